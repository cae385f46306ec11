"""What a tile begins with: its *palette*, the gray levels that occur, and its corner pixel.

Intervals end on levels of the palette, so a stretched or posterised picture pays nothing for the
levels that it lacks.
"""

from typing import Annotated

import numpy as np

from streamcodec.entropy.counts import code_counted, uniform_counts
from streamcodec.entropy.payload import PayloadCoder
from streamcodec.entropy.range_coder import CERTAIN, Coder, code_bit, end_step
from streamcodec.images import Picture
from streamcodec.kernels import Array, Array1, Array2, kernel
from streamcodec.kernels.records import new_record
from streamcodec.modes.gray.distribution import UNIT

LEVELS = 256
MAX_LEVELS = 2 * LEVELS  # colour mode's differences of two channels have a depth of 9 bits
MAX_PREAMBLE_BITS = MAX_LEVELS + 9


class Palette:
    """Tables by gray level. `above` and `below` lead to the nearest level that occurs."""

    above: Annotated[Array, np.int64, MAX_LEVELS]
    below: Annotated[Array, np.int64, MAX_LEVELS]
    border: Annotated[Array, np.int64, MAX_LEVELS + 1]  # in units, under each level


class PreambleCoder:
    """Writes the preamble of a `source`, or without one, reads it as it arrives.

    Its bits are one for each level, and then those of the corner pixel. Unless it `has_palette`,
    every level may occur, and only the corner pixel is coded.
    """

    def __init__(
        self, source: Picture | None = None, depth: int = 8, has_palette: bool = True
    ) -> None:
        self.levels, self._places = 1 << depth, np.arange(depth)[::-1]
        self._bits = np.zeros(self.levels + depth, np.uint8)
        self._counts, self._known = uniform_counts(2), 0 if has_palette else self.levels
        self._bits[: self._known] = 1
        if source is not None:
            self._bits[source] = 1
            self._bits[self.levels :] = source[0, 0] >> self._places & 1

    def code(self, payload: PayloadCoder) -> bool:
        """Go on for as long as the bytes last, and return whether all bits are known."""
        coder, data, bits = payload.coder, payload.data, self._bits
        self._known = _code_bits(coder, data, self._counts, bits, self._known, self.levels)
        return self._known == len(bits)

    @property
    def corner(self) -> int:
        """The level of the top left pixel, which occurs whatever the other bits say."""
        return int((self._bits[self.levels :] << self._places).sum())

    @property
    def is_flat(self) -> bool:
        """Whether no other level occurs, so that no pass has a bit."""
        return bool(np.count_nonzero(self._bits[: self.levels]) == self._bits[self.corner])

    def palette(self) -> Palette:
        """The tables of the levels that occur."""
        occurs = self._bits[: self.levels].copy()
        occurs[self.corner] = 1
        levels, palette = np.flatnonzero(occurs), new_record(Palette)
        under = np.searchsorted(levels, np.arange(MAX_LEVELS + 1))  # how many are under each
        palette.above[:] = levels.take(under[:-1], mode="clip")
        palette.below[:] = levels.take(under[1:] - 1, mode="clip")
        # The darkest and the lightest level own the tails, as in an overexposed photograph.
        halfway = (levels[:-1] + levels[1:]) * UNIT // 2
        borders = np.concatenate([[-LEVELS * UNIT], halfway, [(self.levels + LEVELS) * UNIT]])
        palette.border[:] = borders[under]
        return palette


@kernel
def _code_bits(
    coder: Coder,
    data: Array1[np.uint8],
    counts: Array2[np.int64],
    bits: Array1[np.uint8],
    start: int,
    levels: int,
) -> int:
    """Code the bits from `start` on, and return how many are known."""
    for place in range(start, len(bits)):
        if place < levels:
            bit = code_counted(coder, data, counts, bits[place - 1] if place else 0, bits[place])
        else:
            bit = code_bit(coder, data, CERTAIN // 2, bits[place])
        if coder.starved:
            return place
        end_step(coder)
        bits[place] = bit
    return len(bits)
