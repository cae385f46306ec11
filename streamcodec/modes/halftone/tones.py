"""The coarse levels: how densely dots cover ever smaller blocks.

A level enlarges the tones of the one before it, and corrects each by a whole number of steps.
Exact sums would mostly describe the dither's noise, so the steps are coarse.
"""

import numpy as np

from streamcodec.entropy.counts import code_counted, uniform_counts
from streamcodec.entropy.range_coder import Coder, end_step
from streamcodec.kernels import Array, Array1, Array2, inline, kernel

FULL = 128  # the tone of a block full of dots; an empty one has -FULL
FINEST_BLOCK = 8
_MAX_BLOCKS = 16  # along a side of level 0
_STEPS = {8: 24, 16: 16}
_COARSE_STEP = 12
_LARGEST_CORRECTION = 31
_SLOPE_BOUNDS = (7, 13, 25, 49)

# The counted contexts: 20 for each of a magnitude's first four unary bits, and 9 for the sign.
_MAGNITUDE_CONTEXTS = 4 * (len(_SLOPE_BOUNDS) + 1)
_SIGN_CONTEXT = 4 * _MAGNITUDE_CONTEXTS
_CONTEXTS = _SIGN_CONTEXT + 9


def block_sizes(width: int, height: int) -> list[int]:
    """The block size of each level of tones, coarsest first."""
    sizes = [FINEST_BLOCK]
    while sizes[0] * _MAX_BLOCKS < max(width, height):
        sizes.insert(0, 2 * sizes[0])
    return sizes


class ToneLevel:
    """One tone for each block of a tile. Corrections that have not arrived count as zero."""

    def __init__(self, width: int, height: int, size: int, coarser: "ToneLevel | None") -> None:
        self._width, self._height, self._size = width, height, size
        self._step = _STEPS.get(size, _COARSE_STEP)
        rows, columns = shape = self._shape(size)
        self._predicted = _enlarge(coarser.tones(), shape) if coarser else np.zeros(shape, np.int16)
        self._counts: Array = coarser._counts if coarser else uniform_counts(_CONTEXTS)
        self._slopes = _slope_buckets(self._predicted)
        self._padded = np.zeros((rows + 1, columns + 2), np.int16)
        self._corrections = self._padded[1:, 1:-1]
        self.most_bits = rows * columns * (_LARGEST_CORRECTION + 1)

    def fit(self, dots: Array) -> None:
        """Choose the corrections, as an encoder."""
        wanted = _block_tones(dots, self._size)
        error = wanted - self._predicted
        # Zero is cheapest, so round towards it; but stray dots would show in a blank block.
        rounding = np.where(abs(wanted) == FULL, self._step * 7 // 8, self._step * 3 // 8)
        self._corrections[:] = np.sign(error) * ((abs(error) + rounding) // self._step)

    def code(self, coder: Coder, data: Array, start: int) -> int:
        """Code the corrections."""
        return _code_corrections(coder, data, self._counts, self._slopes, self._padded, start)

    def tones(self) -> Array:
        """The tone of each block."""
        return np.asarray((self._predicted + self._corrections * self._step).clip(-FULL, FULL))

    def pixel_tones(self) -> Array:
        """The tones enlarged to one for each pixel."""
        tones, size = self.tones(), self._size
        while size := size // 2:
            tones = _enlarge(tones, self._shape(size))
        return tones

    def _shape(self, size: int) -> tuple[int, int]:
        return -(-self._height // size), -(-self._width // size)


def _block_tones(dots: Array, size: int) -> Array:
    tops, lefts = (np.arange(0, length, size) for length in dots.shape)
    bands = np.stack([dots[top : top + size].sum(0, dtype=np.int32) for top in tops])
    areas = np.outer(np.diff(tops, append=len(dots)), np.diff(lefts, append=dots.shape[1]))
    sums = np.add.reduceat(bands, lefts, axis=1, dtype=np.int64)
    return np.asarray((2 * FULL * sums + areas // 2) // areas - FULL)


def _enlarge(tones: Array, shape: tuple[int, int]) -> Array:
    """Double the columns and then the rows, and cut the result to `shape`."""
    wider, larger = np.empty((len(tones), shape[1]), np.int16), np.empty(shape, np.int16)
    _double_columns(tones, wider)
    _double_rows(wider, larger)
    return larger


@kernel
def _double_columns(tones: Array2[np.int16], wider: Array2[np.int16]) -> None:
    last = tones.shape[1] - 1
    for y in range(len(wider)):
        for x in range(wider.shape[1]):
            near, own, far = _sources(x, last)
            wider[y, x] = _blend(tones[y, near], tones[y, own], tones[y, far])


@kernel
def _double_rows(tones: Array2[np.int16], taller: Array2[np.int16]) -> None:
    for y in range(len(taller)):
        near, own, far = _sources(y, len(tones) - 1)
        for x in range(taller.shape[1]):
            taller[y, x] = min(
                max(_blend(tones[near, x], tones[own, x], tones[far, x]), -FULL), FULL
            )


@inline
def _sources(index: int, last: int) -> tuple[int, int, int]:
    """The coarse place that holds a fine one, between its nearer and its further neighbour."""
    own = index >> 1
    before, after = max(own - 1, 0), min(own + 1, last)
    return (after, own, before) if index & 1 else (before, own, after)


@inline
def _blend(near: int, own: int, far: int) -> int:
    return 3 * near + 14 * own - far + 8 >> 4


def _slope_buckets(tones: Array) -> Array:
    """How steep the prediction is at each block. Corrections gather where it is steep."""
    padded = np.pad(tones, 1, mode="edge")
    across, down = padded[1:-1, 2:] - padded[1:-1, :-2], padded[2:, 1:-1] - padded[:-2, 1:-1]
    return np.asarray(np.digitize(abs(across) + abs(down), _SLOPE_BOUNDS))


@kernel
def _code_corrections(
    coder: Coder,
    data: Array1[np.uint8],
    counts: Array2[np.int64],
    slopes: Array2[np.int64],
    padded: Array2[np.int16],
    start: int,
) -> int:
    for block in range(start, slopes.size):
        row, column = divmod(block, slopes.shape[1])
        left, above = padded[row + 1, column], padded[row, column + 1]
        activity = min(abs(left) + abs(above) + abs(padded[row, column + 2]), 3)
        wanted = padded[row + 1, column + 1]
        correction = _code_magnitude(
            coder, data, counts, 4 * slopes[row, column] + activity, abs(wanted)
        )
        signs = _SIGN_CONTEXT + 3 * np.sign(left) + np.sign(above) + 4
        if correction and code_counted(coder, data, counts, signs, int(wanted < 0)):
            correction = -correction
        if coder.starved:
            return block
        end_step(coder)
        padded[row + 1, column + 1] = correction
    return slopes.size


@inline
def _code_magnitude(coder: Coder, data: Array, counts: Array, context: int, wanted: int) -> int:
    """Code a number in unary: is it above 0, above 1, and so on."""
    for magnitude in range(_LARGEST_CORRECTION):
        unary_context = min(magnitude, 3) * _MAGNITUDE_CONTEXTS + context
        if not code_counted(coder, data, counts, unary_context, int(wanted > magnitude)):
            return magnitude
    return _LARGEST_CORRECTION
