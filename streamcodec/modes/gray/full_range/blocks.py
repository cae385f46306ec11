"""Blocks, and the causal model that both stages regenerate them with (equations 3 and 22).

A pixel is a1 times the sum of its neighbours to the left and above, which are at range 1, plus
a2 times the sum of the two diagonally above it, at range 2. Beyond its block the field is zero.
"""

import numpy as np

from streamcodec.images import Picture
from streamcodec.kernels import Array

BLOCK_SIZE = 8
COEFFICIENT_ONE = 16
_MAX_VALUE = 255

# The (row, column) of the seed pixels of each stage.
SEEDS = (((0, 0), (0, 4), (4, 0), (4, 4)), ((2, 2), (2, 6), (6, 2), (6, 6)))


def split_blocks(picture: Picture) -> Array:
    """The blocks of a picture in raster order. Its last row and column fill those at the edge."""
    padded = np.pad(picture, [(0, -length % BLOCK_SIZE) for length in picture.shape], "edge")
    grid = padded.reshape(len(padded) // BLOCK_SIZE, BLOCK_SIZE, -1, BLOCK_SIZE).swapaxes(1, 2)
    return grid.reshape(-1, BLOCK_SIZE, BLOCK_SIZE).astype(np.int16)


def join_blocks(blocks: Array, width: int, height: int) -> Picture:
    """The picture that `split_blocks` took apart."""
    grid = blocks.reshape(-(-height // BLOCK_SIZE), -1, BLOCK_SIZE, BLOCK_SIZE).swapaxes(1, 2)
    return grid.reshape(len(grid) * BLOCK_SIZE, -1)[:height, :width]


def range_terms(fields: Array) -> Array:
    """Three rows for each field: its pixels, and the sums of their neighbours at either range."""
    padded = np.pad(fields.astype(np.float64), ((0, 0), (1, 0), (1, 1)))
    first = padded[:, 1:, :-2] + padded[:, :-1, 1:-1]
    second = padded[:, :-1, :-2] + padded[:, :-1, 2:]
    return np.stack([fields, first, second], axis=1).reshape(len(fields), 3, -1)


def regenerate(stage: int, coefficients: Array, seeds: Array) -> Array:
    """Grow blocks from their seed pixels in raster order, in integers."""
    padded = np.zeros((BLOCK_SIZE + 1, BLOCK_SIZE + 2, len(seeds)), np.int32)
    for row, column in np.ndindex(BLOCK_SIZE, BLOCK_SIZE):
        above, here = padded[row, column:], padded[row + 1, column:]
        if (row, column) in SEEDS[stage]:
            here[1] = seeds[:, SEEDS[stage].index((row, column))]
            continue
        weighted = coefficients[:, 0] * (here[0] + above[1])
        weighted += coefficients[:, 1] * (above[0] + above[2])
        rounded = (weighted + COEFFICIENT_ONE // 2) // COEFFICIENT_ONE
        here[1] = rounded.clip(-_MAX_VALUE, _MAX_VALUE)
    return padded[1:, 1:-1].transpose(2, 0, 1)
