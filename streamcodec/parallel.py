"""Work on tiles side by side. Kernels release the GIL, so threads are enough."""

import os
import sys
from collections.abc import Callable, Collection
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


def usable_cores() -> int:
    """The cores that this process may run on."""
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def map_tiles(work: Callable[[T], R], tiles: Collection[T], threads: int | None) -> list[R]:
    """Apply `work` to each tile, in order, on `threads` threads or else on one a core.

    Once one has failed, no further tile is begun.
    """
    workers = min(len(tiles), threads or usable_cores()) if len(tiles) > 1 else 1
    if workers == 1:
        return [work(tile) for tile in tiles]
    from concurrent.futures import ThreadPoolExecutor  # a tenth of the time to start

    failures: list[Exception] = []

    def unless_failed(tile: T) -> R:
        if failures:
            raise failures[0]
        try:
            return work(tile)
        except Exception as error:
            failures.append(error)
            raise

    with ThreadPoolExecutor(workers) as pool:
        return list(pool.map(unless_failed, tiles))
