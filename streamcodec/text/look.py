"""Whether a picture's components make text mode worth a try."""

import numpy as np

from streamcodec.modes import Picture
from streamcodec.text.finding.components import find_ink, longer_sides
from streamcodec.text.finding.layout import LEAST_LETTER

_FEW_LETTERS, _MANY_LETTERS = 40, 600
_BAND, _ONE_IN, _LEAST_BANDS = 96, 3, 4  # of a tall picture, every third band of rows is looked at
_MOSTLY = 0.6  # of the runs, by which the bytes go
_RUNS_A_ROW = 1.2  # a letter has about 1.5, and a round object in a mask has 1


def has_letters(picture: Picture) -> bool:
    """Whether components like letters are most of the picture, or very many."""
    sample = picture
    if (bands := len(picture) // (_ONE_IN * _BAND)) >= _LEAST_BANDS:
        sample = picture[: bands * _ONE_IN * _BAND].reshape(bands, _ONE_IN * _BAND, -1)[:, -_BAND:]
    ink = find_ink(sample)
    is_letter = ink.is_small & (longer_sides(ink.components) >= LEAST_LETTER)
    letters, runs = np.count_nonzero(is_letter), np.count_nonzero(is_letter[ink.runs.owner])
    if letters < _FEW_LETTERS or runs < _RUNS_A_ROW * ink.components["height"][is_letter].sum():
        return False
    share = runs / len(ink.runs.owner)
    return bool(share >= _MOSTLY or letters * share * picture.size >= _MANY_LETTERS * sample.size)
