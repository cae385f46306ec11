"""Whether a picture's components make text mode worth a try."""

import numpy as np

from streamcodec.images import Picture
from streamcodec.kernels import Array
from streamcodec.modes.text.analysis.components import MAX_GLYPH_SIDE, find_ink, longer_sides
from streamcodec.modes.text.analysis.layout import MIN_LETTER

_FEW_LETTERS, _MANY_LETTERS = 40, 600
_BAND, _ONE_IN, _MIN_BANDS = 96, 3, 4  # of a tall picture, every third band of rows is looked at
_MOSTLY, _WHOLLY = 0.6, 0.95  # of the runs, by which the bytes go
_RUNS_A_ROW = 1.2  # a letter has about 1.5, and a round object in a mask has 1
_MIN_RECURRING = 0.4  # most printed letters do, and few pieces of a drawing
# Sides count as alike within a pixel, and from 32 on within 3%.
_GRADES = np.rint(np.cumsum(32 / np.arange(MAX_GLYPH_SIDE + 1).clip(32))).astype(np.int64)


def has_letters(picture: Picture) -> bool:
    """Whether components like letters are the whole picture, or recur and are much of it."""
    sample = picture
    if (bands := len(picture) // (_ONE_IN * _BAND)) >= _MIN_BANDS:
        sample = picture[: bands * _ONE_IN * _BAND].reshape(bands, _ONE_IN * _BAND, -1)[:, -_BAND:]
    ink = find_ink(sample)
    is_letter = ink.is_small & (longer_sides(ink.components) >= MIN_LETTER)
    letters, runs = np.count_nonzero(is_letter), np.count_nonzero(is_letter[ink.runs.owner])
    if letters < _FEW_LETTERS or runs < _RUNS_A_ROW * ink.components["height"][is_letter].sum():
        return False
    share = runs / len(ink.runs.owner)
    if share < _MOSTLY and letters * share * picture.size < _MANY_LETTERS * sample.size:
        return False
    return bool(share >= _WHOLLY or _recurring(ink.components[is_letter]) >= _MIN_RECURRING)


def _recurring(letters: Array) -> float:
    """The share of the letters' rows that are in one with about the box of three others."""
    rows, columns = _GRADES[letters["height"]], _GRADES[letters["width"]]
    pitch = _GRADES[-1] + 2
    boxes = rows * pitch + columns
    counts = np.bincount(boxes, minlength=pitch * pitch)
    alike = sum(counts[boxes + y * pitch + x] for y in (-1, 0, 1) for x in (-1, 0, 1))
    return float(np.average(alike >= 4, weights=letters["height"]))
