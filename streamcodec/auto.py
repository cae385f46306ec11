"""The choice of a mode, from the options and a cheap look at the picture. It imports no mode."""

import numpy as np

from streamcodec.container.header import PRESETS
from streamcodec.errors import ImageError
from streamcodec.modes import Picture
from streamcodec.options import Options

_ROWS = 32  # about so many are looked at,
_LEAST_STEP = 7  # but never more than one in seven
_WORD = 64  # pixels are compared within words of so many
# To the neighbour, and to where common screens repeat.
_DISTANCES = np.array([[1], [4], [5], [6], [8], [12]], np.uint64)
_PAIRS = (_WORD - _DISTANCES).ravel().tolist()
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
    if rows.size < _WORD:
        return False
    words = np.packbits(rows, bitorder="little")[: rows.size // _WORD * 8].view("<u8")
    unlike = np.bitwise_count((words ^ words << _DISTANCES) >> _DISTANCES).sum(1).tolist()
    near, *far = (count / (len(words) * pairs) for count, pairs in zip(unlike, _PAIRS, strict=True))
    if not _CALM < near < _BUSY:
        return bool(near >= _BUSY)
    return bool(min(far) < max(1.15 * near, 0.55 * max(far)))
