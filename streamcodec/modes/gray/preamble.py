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
PREAMBLE_BITS = LEVELS + 8


class Palette:
    """Tables by gray level. `above` and `below` lead to the nearest level that occurs."""

    above: Annotated[Array, np.int64, LEVELS]
    below: Annotated[Array, np.int64, LEVELS]
    border: Annotated[Array, np.int64, LEVELS + 1]  # in units, between a level and those under it


class PreambleCoder:
    """Writes the `bits` of a preamble, or without them, reads them as they arrive.

    Unless it `has_palette`, every level may occur, and only the corner pixel is coded.
    """

    def __init__(self, bits: Array | None = None, has_palette: bool = True) -> None:
        self.bits = np.zeros(PREAMBLE_BITS, np.uint8) if bits is None else bits
        self._counts, self._known = uniform_counts(2), 0 if has_palette else LEVELS
        self.bits[: self._known] = 1

    def code(self, payload: PayloadCoder) -> bool:
        """Go on for as long as the bytes last, and return whether all bits are known."""
        self._known = _code_bits(payload.coder, payload.data, self._counts, self.bits, self._known)
        return self._known == PREAMBLE_BITS


def preamble_of(picture: Picture) -> Array:
    """A bit for each gray level, and then the bits of the corner pixel."""
    occurs = np.zeros(LEVELS, np.uint8)
    occurs[picture] = 1
    return np.concatenate([occurs, np.unpackbits(picture[0, :1])])


def only_level(bits: Array) -> int | None:
    """The gray level of a tile that has just one."""
    corner = int(np.packbits(bits[LEVELS:])[0])
    return corner if np.count_nonzero(bits[:LEVELS]) == bits[corner] else None


def read_preamble(bits: Array) -> tuple[Palette, int]:
    """The palette and the corner pixel, which occurs whatever the bits say."""
    corner = int(np.packbits(bits[LEVELS:])[0])
    levels = np.union1d(np.flatnonzero(bits[:LEVELS]), corner)
    under = np.searchsorted(levels, np.arange(LEVELS + 1))  # how many levels are under each
    palette = new_record(Palette)
    palette.above[:] = levels.take(under[:-1], mode="clip")
    palette.below[:] = levels.take(under[1:] - 1, mode="clip")
    # The darkest and the lightest level own the tails, as they do in an overexposed photograph.
    halfway = (levels[:-1] + levels[1:]) * UNIT // 2
    palette.border[:] = np.concatenate([[-LEVELS * UNIT], halfway, [2 * LEVELS * UNIT]])[under]
    return palette, corner


@kernel
def _code_bits(
    coder: Coder,
    data: Array1[np.uint8],
    counts: Array2[np.int64],
    bits: Array1[np.uint8],
    start: int,
) -> int:
    """Code the bits from `start` on, and return how many are known."""
    for place in range(start, PREAMBLE_BITS):
        if place < LEVELS:
            bit = code_counted(coder, data, counts, bits[place - 1] if place else 0, bits[place])
        else:
            bit = code_bit(coder, data, CERTAIN // 2, bits[place])
        if coder.starved:
            return place
        end_step(coder)
        bits[place] = bit
    return PREAMBLE_BITS
