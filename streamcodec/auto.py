"""The choice of a mode, from the options and a cheap look at the picture. It imports no mode."""

import numpy as np

from streamcodec.container.header import PRESETS
from streamcodec.errors import ImageError
from streamcodec.modes import Picture
from streamcodec.options import Options

_ROWS = 32  # about so many are looked at,
_LEAST_STEP = 7  # but never more than one in seven
_FAR = (4, 5, 6, 8, 12)  # distances at which common screens repeat
_CALM, _BUSY = 0.1, 0.35  # shares of neighbours that differ, beyond which nothing else matters


def asked_mode(options: Options) -> str:
    """The mode that the options name, by itself or by one of its presets; or else "auto"."""
    if options.mode != "auto":
        return options.mode
    return next((mode for mode, names in PRESETS.items() if options.preset in names[1:]), "auto")


def choose_mode(picture: Picture, options: Options) -> str:
    """The mode to code a bool or uint8 picture in."""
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


def looks_dithered(picture: Picture) -> bool:
    """Whether halftone mode is likely to code a bilevel picture in fewer bytes than cutset mode.

    In shapes, a pixel is more like its neighbour than like any pixel further off. A dither breaks
    that rule: diffusion and noise make neighbours no more alike, and a screen repeats.
    """
    step = max(len(picture) // _ROWS, _LEAST_STEP) | 1  # odd, to meet every row of a screen
    rows = picture[min(step, len(picture)) // 2 :: step]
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
