"""The choice of a mode, from the options and a cheap look at the picture.

A picture that looks like a page is coded in each mode that might suit it, and the smallest stream
is kept. No mode is imported until the look has found a reason to.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from streamcodec.container.header import PRESETS, Header, newest_format
from streamcodec.container.tiles import DEFAULT_TILE_SIZE, usual_tile_size
from streamcodec.errors import ImageError
from streamcodec.images import Picture
from streamcodec.modes import Coded, Encoding, load_mode
from streamcodec.options import Options
from streamcodec.parallel import map_tiles

_ROWS = 32  # about so many are looked at,
_LEAST_STEP = 7  # but never more than one in seven
_FAR = (4, 5, 6, 8, 12)  # distances at which common screens repeat
_CALM, _BUSY = 0.1, 0.35  # shares of neighbours that differ, beyond which nothing else matters
_LEAST_EDGES = 2000  # along all rows; a few dozen letters have as many
_MOST_INK = 0.3  # of a page's pixels, unless it has pictures or black margins
_MOST_RUN = 24  # the mean width of its strokes, in pixels
_HANDICAPS = {"text": 1.05}  # it shows pictures late, so it has to save more than a few bytes
_STRETCH = 16  # bytes of a row, so few that a skewed page still has gaps between its lines
_LINED = 0.06  # the share of stretches that are busy where the one above is blank, or the reverse


def asked_mode(options: Options) -> str:
    """The mode that the options name, by itself or by one of its presets; or else "auto"."""
    if options.mode != "auto":
        return options.mode
    return next((mode for mode, names in PRESETS.items() if options.preset in names[1:]), "auto")


def choose_mode(picture: Picture, options: Options) -> str:
    """The mode to code a bool or uint8 picture in, unless it turns out to be a page."""
    asked = asked_mode(options)
    if picture.dtype != bool:
        if asked not in ("auto", "gray"):
            raise ImageError(
                f"the image has more than two values, and {asked} mode codes two; "
                "choose gray mode, or make the image bilevel first"
            )
        return "gray"
    if asked != "auto":
        return asked
    return "halftone" if not options.particular() and looks_dithered(picture) else "cutset"


def encode_smallest(picture: Any, header: Header, options: Options) -> Encoding:
    """Prepare the tiles in the header's mode or, for a page, in that with the fewest bytes."""
    modes = _contestants(picture, header, options)
    if len(modes) == 1:
        return load_mode(header.mode).encode_tiles(picture, header, options)
    best: Coded | None = None
    for mode in modes:
        if version := newest_format(mode, "default", options.highest_format):
            own = replace(header, mode=mode, format=version)
            encoding = load_mode(mode).encode_tiles(picture, own, options)
            best = _if_smaller(encoding, best, options.threads) or best
    assert best
    return best.encoding()


def _contestants(picture: Picture, header: Header, options: Options) -> list[str]:
    """The modes to try, the likeliest first."""
    if header.mode not in ("cutset", "halftone") or asked_mode(options) != "auto":
        return [header.mode]
    if header.mode == "halftone":
        is_print = looks_lined(picture) or looks_lined(picture.T)
        return ["text", "halftone", "cutset"] if is_print else ["halftone"]
    if looks_printed(picture) and options.highest_format > 1 and not options.particular():
        from streamcodec.modes.text.look import has_letters

        # A huge image is served in parts, and would have to be coded twice before its first byte.
        if usual_tile_size(picture.size) == DEFAULT_TILE_SIZE and has_letters(picture):
            return ["text", "cutset"]
    return ["cutset"]


def _if_smaller(encoding: Encoding, best: Coded | None, threads: int | None) -> Coded | None:
    """Code level after level, and give up as soon as the stream has lost to `best`."""
    bound = best.size * _HANDICAPS.get(best.header.mode, 1) if best else float("inf")
    levels = encoding.sketched_tiles()
    coded, unfinished = Coded(encoding.header, [[] for _ in levels]), list(range(len(levels)))
    while unfinished:
        map_tiles(lambda tile: coded.tiles[tile].append(next(levels[tile])), unfinished, threads)
        if coded.size >= bound:
            return None
        unfinished = [tile for tile in unfinished if not coded.tiles[tile][-1].last]
    return coded


def _some_rows(picture: Picture) -> Picture:
    step = max(len(picture) // _ROWS, _LEAST_STEP) | 1  # odd, to meet every row of a screen
    return picture[min(step, len(picture)) // 2 :: step]


def looks_dithered(picture: Picture) -> bool:
    """Whether halftone mode is likely to code a bilevel picture in fewer bytes than cutset mode.

    In shapes, a pixel is more like its neighbour than like any pixel further off. A dither breaks
    that rule: diffusion and noise make neighbours no more alike, and a screen repeats.
    """
    rows = _some_rows(picture)
    if rows.size <= 2 * _FAR[-1]:
        return False
    pixels = int.from_bytes(np.packbits(rows).tobytes()) >> -rows.size % 8

    def unlike(distance: int) -> float:
        """The share of pixels that differ from the one so far before them."""
        pairs = rows.size - distance
        unpaired = pixels >> pairs
        return ((pixels ^ pixels >> distance).bit_count() - unpaired.bit_count()) / pairs

    near = unlike(1)
    if not _CALM < near < _BUSY:
        return near >= _BUSY
    far = [unlike(distance) for distance in _FAR]
    return min(far) < max(1.15 * near, 0.55 * max(far))


def looks_printed(picture: Picture) -> bool:
    """Whether a bilevel picture has many thin strokes on an empty ground, or lines of them."""
    rows = _some_rows(picture)
    pixels = int.from_bytes(np.packbits(rows).tobytes())
    edges, white = (pixels ^ pixels >> 1).bit_count(), pixels.bit_count()
    if edges * len(picture) < _LEAST_EDGES * len(rows):
        return False
    ink = min(white, rows.size - white)
    return (ink < _MOST_INK * rows.size and 2 * ink < _MOST_RUN * edges) or looks_lined(picture)


def looks_lined(picture: Picture) -> bool:
    """Whether stretches of strokes and blank ones lie above each other, as in lines of print."""
    steps = np.arange(_ROWS)
    # Pairs of places, each a different way apart, so that no spacing of lines hides from them all.
    first = steps * len(picture) // _ROWS
    numbers = np.array([first, first + 1, first + 4 + steps, first + 5 + steps]) % len(picture)
    rows = np.packbits(picture[numbers], axis=2)
    edges = np.bitwise_count((rows ^ rows >> 1) & 0x7F)
    edges = np.add.reduceat(edges, np.arange(0, rows.shape[2], _STRETCH), axis=2)
    upper, lower = np.maximum(edges[::2], edges[1::2])  # a screen may leave every other row blank
    is_break = np.maximum(upper, lower) >= 4 * np.minimum(upper, lower) + 12
    return bool(np.count_nonzero(is_break) > max(_LINED * is_break.size, 3))
