"""The last level: every pixel of a tile in raster order, for the encoder and the decoder alike."""

from typing import NamedTuple

import numpy as np

from streamcodec.entropy.range_coder import CERTAIN, Coder, code_bit, end_step
from streamcodec.kernels import Array, Array1, Array2, inline, kernel
from streamcodec.kernels.records import by_reference
from streamcodec.modes.halftone.model import (
    MARGIN,
    DotModel,
    gather_inputs,
    history_entry,
    learn,
    new_model,
    predict,
    squash,
)

_FINAL_RATE, _EXTRA_RATE = 8, 40
_DECAY_PIXELS = 16384  # after so many, half of the extra rate is left
_SMALL_ERROR = CERTAIN // 128  # below it, one pixel in eight is enough to learn from


class DotLevel(NamedTuple):
    """The state of the last level."""

    dots: Array2[np.bool_]  # the encoder's input, and the decoder's output
    tones: Array2[np.int16]
    screen: Array2[np.int8]
    history: Array1[np.int16]  # flat, with a margin of `MARGIN` above and beside the tile
    rates: Array1[np.int64]  # of learning, for each row
    model: DotModel


def new_dot_level(dots: Array, tones: Array, screen: Array, weights: Array) -> DotLevel:
    """Prepare a level that learns in `weights`: fast at first, to suit an unknown dither."""
    height, width = dots.shape
    stride = width + 2 * MARGIN
    pixels_before = np.arange(height) * width
    return DotLevel(
        dots=dots,
        tones=tones,
        screen=np.ascontiguousarray(screen),
        history=np.zeros((height + MARGIN) * stride, np.int16),
        rates=_FINAL_RATE + _EXTRA_RATE * _DECAY_PIXELS // (_DECAY_PIXELS + pixels_before),
        model=new_model(weights, screen, stride),
    )


@kernel
def code_dots(whole_level: DotLevel, coder: Coder, data: Array1[np.uint8], start: int) -> int:
    """Code the pixels from number `start` on, and return how far that got."""
    level = by_reference(whole_level)
    height, width = level.dots.shape
    left = start % width
    for y in range(start // width, height):
        reached = _code_row(level, coder, data, y, left)
        if reached < width:
            return int(y * width + reached)
        left = 0
    return level.dots.size


@inline
def _code_row(level: DotLevel, coder: Coder, data: Array, y: int, left: int) -> int:
    model, width, period = level.model, level.dots.shape[1], len(level.screen)
    origin = (y + MARGIN) * (width + 2 * MARGIN) + MARGIN
    row, column = y % period, left % period  # within the screen
    for x in range(left, width):
        excess = level.tones[y, x] - level.screen[row, column]
        sets = gather_inputs(model, level.history, origin + x, y, row * period + column, excess)
        logit = predict(model, sets)
        probability = squash(logit)
        dot = code_bit(coder, data, probability, int(level.dots[y, x]))
        if coder.starved:
            return x
        end_step(coder)
        error = dot * CERTAIN - probability
        if abs(error) >= _SMALL_ERROR or (x + y) % 8 == 0:
            learn(model, sets, error * level.rates[y])
        level.dots[y, x], level.history[origin + x] = dot, history_entry(logit, error)
        column = column + 1 if column + 1 < period else 0
    return int(width)


@kernel
def code_raw(dots: Array1[np.bool_], coder: Coder, data: Array1[np.uint8], start: int) -> int:
    """Code a flat array of pixels at one bit each, as `code_dots` does with a model."""
    for pixel in range(start, len(dots)):
        dot = code_bit(coder, data, CERTAIN // 2, int(dots[pixel]))
        if coder.starved:
            return pixel
        end_step(coder)
        dots[pixel] = dot
    return len(dots)
