"""Adam over a flat array of parameters that are to end as integers, for either kind of network."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from streamcodec.kernels import Array, Array1, routine

BATCH = 1024


class Descent(NamedTuple):
    """The state of the optimiser."""

    parameters: Array1[np.float32]
    step: Array1[np.float32]  # what one unit of the stored integer is worth, for each parameter
    most: Array1[np.float32]
    is_free: Array1[np.float32]
    used: Array1[np.float32]  # the parameters as this batch sees them, rounded or not
    gradient: Array1[np.float32]
    mean: Array1[np.float32]
    square: Array1[np.float32]
    rows: Array1[np.float32]  # the first layer for each value of each nibble of the window
    row_gradient: Array1[np.float32]
    transposed: Array1[np.float32]  # the second layer, with the inputs last
    scratch: Array1[np.float32]


def new_descent(parameters: int, rows: int, second: int, scratch: int) -> Descent:
    """Arrays of these lengths. Every parameter is 0, and free."""
    state = Descent(*map(aligned_zeros, [parameters] * 8 + [rows, rows, second, scratch]))
    state.is_free[:] = state.square[:] = 1
    return state


def aligned_zeros(length: int) -> Array:
    """Floats that start on a cache line."""
    raw = np.zeros(length + 16, np.float32)
    return raw[-raw.ctypes.data % 64 // 4 :][:length]


@routine
def use_parameters(state: Descent, rounded: bool) -> None:
    """Let the next batch see the parameters, or the integers that they would become."""
    used, parameters, step = state.used, state.parameters, state.step
    for index in range(len(used)):
        weight = parameters[index]
        used[index] = np.rint(weight / step[index]) * step[index] if rounded else weight


@routine
def adam(state: Descent, rate: float, decay: float, pull: float) -> None:
    """Take one step, and clear the gradient. `pull` draws even small weights towards zero."""
    gradient, mean, square, parameters = state.gradient, state.mean, state.square, state.parameters
    is_free, most, single = state.is_free, state.most, np.float32
    for index in range(len(parameters)):
        slope = gradient[index] + single(1e-12)  # so that nothing decays into slow subnormals
        gradient[index] = 0
        mean[index] += single(0.1) * (slope - mean[index])
        square[index] += single(0.005) * (slope * slope - square[index])
        weight = parameters[index]
        move = mean[index] / (single(sqrt(square[index])) + single(0.02)) + single(decay) * weight
        move += min(max(single(100) * weight, single(-1)), single(1)) * single(pull)
        weight -= single(rate) * is_free[index] * move
        parameters[index] = min(max(weight, -most[index]), most[index])
