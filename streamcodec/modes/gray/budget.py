"""A stream of at most so many bytes. The best bytes come first, so it is the exact one, cut."""

from bisect import bisect_right
from dataclasses import replace

from streamcodec.container.header import Header
from streamcodec.container.packets import Payload, join_tiles
from streamcodec.errors import OptionError
from streamcodec.modes import Encoding
from streamcodec.parallel import map_tiles


def is_cut_to_budget(header: Header) -> bool:
    """Whether the last payload of each tile was cut to fit a byte budget."""
    return header.lossy and not header.parameter


def fit_budget(exact: Encoding, max_bytes: int, threads: int | None) -> Encoding:
    """Keep the levels that fit, and in every tile the same share of the next."""
    header = exact.header
    tiles: list[list[Payload]] = [[] for _ in exact.tiles]
    unfinished = list(range(len(tiles)))
    while unfinished:
        coded = map_tiles(next, [exact.tiles[tile] for tile in unfinished], threads)
        for tile, payload in zip(unfinished, coded, strict=True):
            tiles[tile].append(payload)
        if len(join_tiles(header, tiles)) > max_bytes:
            header = replace(header, lossy=True)
            tiles = _longest_cut(header, tiles, max_bytes)
            break
        unfinished = [tile for tile in unfinished if not tiles[tile][-1].last]
    return Encoding(header, [iter(payloads) for payloads in tiles])


def _longest_cut(header: Header, tiles: list[list[Payload]], max_bytes: int) -> list[list[Payload]]:
    # A cut is a number of steps. Each level has as many as the longest payload has bytes.
    steps = max(len(payload.data) for payloads in tiles for payload in payloads) or 1

    def cut(place: int) -> list[list[Payload]]:
        level, step = divmod(place, steps)
        return [_cut_tile(payloads, level, step + 1, steps) for payloads in tiles]

    def size(place: int) -> int:
        return len(join_tiles(header, cut(place)))

    fitting = bisect_right(range(steps * max(map(len, tiles))), max_bytes, key=size)
    if not fitting:
        raise OptionError(f"{max_bytes} bytes hold no picture: this image needs {size(0)} or more")
    return cut(fitting - 1)


def _cut_tile(payloads: list[Payload], level: int, step: int, steps: int) -> list[Payload]:
    *earlier, (data, _) = payloads[: level + 1]
    kept = len(data) * step // steps if len(earlier) == level else len(data)
    return [*earlier, Payload(data[:kept], last=True)]
