"""What a data set takes on disk, and how long it takes to open one of 100,000 pages.

python -m benchmarks.data_sets CORPUS
"""

import sys
import time
from functools import partial
from itertools import cycle, islice
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np

import streamcodec
from benchmarks.common import corpus_argument, publish, run, saved, table
from streamcodec.container.book import PageRecord, pack_book
from streamcodec.container.book.names import pack_names
from streamcodec.images import Picture

MASKS, PAGES, SIDE, BLOCK, TRIES = 2000, 100_000, 128, 4096, 200
_FRESH = """
import sys, time, streamcodec
start = time.process_time()
(file := streamcodec.open(sys.argv[1]))[sys.argv[2]]
print(time.process_time() - start)
"""


def _masks(corpus: Path) -> list[Picture]:
    """Cuttings from the corpus's stacks, each with more than one label in it."""
    rng, masks = np.random.default_rng(0), list[Picture]()
    for path in (paths := sorted(corpus.glob("stacks/video-*.npz"))):
        stack, wanted = np.load(path)["labels"], len(masks) + MASKS // len(paths)
        while len(masks) < wanted:
            frame, y, x = rng.integers(np.subtract(stack.shape, (0, SIDE, SIDE)))
            if np.ptp(mask := stack[frame, y : y + SIDE, x : x + SIDE].astype(np.uint8)):
                masks.append(mask)
    return masks


def _names(count: int) -> list[str]:
    return [f"train/{number:06}.png" for number in range(count)]


def _on_disk(files: list[bytes]) -> list[str]:
    sizes = list(map(len, files))
    return [f"{sum(sizes):,}", f"{sum(-(-size // BLOCK) * BLOCK for size in sizes):,}"]


def _times(path: Path, names: list[str]) -> tuple[float, float]:
    """The seconds to open a file and read a page by its name, and then to read another."""
    rng, firsts, nexts = np.random.default_rng(0), [], []
    for first, second in rng.integers(len(names), size=(TRIES, 2)):
        start = time.process_time()
        with streamcodec.open(path, threads=1) as file:
            file[names[first]]
            opened = time.process_time()
            file[names[second]]
            nexts.append(time.process_time() - opened)
        firsts.append(opened - start)
    return median(firsts), median(nexts)


def main(corpus: Path) -> None:
    masks = _masks(corpus)
    streams = list(map(partial(streamcodec.encode, mode="labels"), masks))
    data_set = streamcodec.encode_pages(masks, names=_names(len(masks)), mode="labels")
    kinds = {
        "PNG files": [saved(mask, "PNG", optimize=True) for mask in masks],
        "streams": streams,
        "one data set": [data_set],
    }
    rows = [[kind, *_on_disk(files)] for kind, files in kinds.items()]
    publish("data-sets.md", "disk", table([f"{len(masks):,} masks as", "Bytes", "On disk"], rows))
    rows = []
    with TemporaryDirectory() as folder:
        for count in PAGES // 1000, PAGES:
            # The masks are used over and over, so that they need not be encoded again.
            records, names = map(PageRecord, islice(cycle(streams), count)), _names(count)
            (path := Path(folder, f"{count}.stc")).write_bytes(
                b"".join(pack_book(records, pack_names(names)))
            )
            first, later = _times(path, names)
            fresh = min(float(run(sys.executable, "-c", _FRESH, path, names[-1])) for _ in range(3))
            times = (f"{1000 * seconds:.2f} ms" for seconds in (first, later))
            rows.append([f"{count:,}", *times, f"{first / later:.2f}", f"{1000 * fresh:.0f} ms"])
    heading = ["Pages", "Open and read by name", "The next read", "Ratio", "A process's first"]
    publish("data-sets.md", "times", table(heading, rows))


if __name__ == "__main__":
    main(corpus_argument(__doc__))
