"""Under the compiler's own passes, code means what it does in Python."""

import gc
from itertools import product

import numpy as np
import pytest

from streamcodec.kernels import Array1, Array3, inline, kernel, routine

NUMBERS = -7, -1, 0, 1, 6, 9


def loops(start, stop, step):
    total = 0
    for i in range(stop):
        total = 3 * total + i + 1
    for i in range(start, stop):
        total += 5 * i
    for i in range(start, stop, 3):
        total = 2 * total + i
    for i in range(stop, start, -2):
        total = 2 * total - i
    for i in range(start, stop, step):
        if i == 4:
            break
        total += 7 * i
    return total


def extremes(small, one, other):
    byte = small[0]
    return min(one, other), max(one, other, byte), min(byte, small[1]), int(byte), max(one, 0.5)


def shuffle(cube, flags, z, y, x):
    cube[z, y, x] = cube[0, 1, 2] + 300
    flags[x] = cube[z, y, x] > 50
    return flags[x - 1]


compiled_loops, compiled_extremes, compiled_shuffle = (
    routine(loops),
    inline(extremes),
    routine(shuffle),
)


@kernel
def run_loops(start: int, stop: int, step: int) -> int:
    return compiled_loops(start, stop, step)


@kernel
def run_extremes(small: Array1[np.uint8], one: int, other: int, out: Array1[np.float64]) -> None:
    out[0], out[1], out[2], out[3], out[4] = compiled_extremes(small, one, other)


@kernel
def run_shuffle(cube: Array3[np.uint8], flags: Array1[np.bool_], z: int, y: int, x: int) -> int:
    return 1000 * compiled_shuffle(cube, flags, z, y, x) + cube[-1, -1, -1]


def test_loops_take_the_steps_of_range():
    for arguments in product(NUMBERS, NUMBERS, (-2, 1, 4)):
        assert run_loops(*arguments) == loops(*arguments)
    assert gc.isenabled()


def test_a_callee_s_error_reaches_python():
    with pytest.raises(IndexError):
        run_loops(0, 5, 0)


def test_min_and_max_heed_the_sign_of_each_type():
    for pair in product(NUMBERS, NUMBERS):
        run_extremes(np.uint8([200, 3]), *pair, results := np.empty(5))
        assert tuple(results) == extremes([200, 3], *pair)


def test_an_index_finds_its_element():
    cube = np.arange(120, dtype=np.uint8).reshape(3, 4, 10)
    flags, expected = np.array([False, True, False, False]), cube.copy()
    expected[2, 1, 2] = (int(cube[0, 1, 2]) + 300) % 256
    assert run_shuffle(cube, flags, 2, 1, 2) == 1000 + int(expected[-1, -1, -1])
    assert np.array_equal(cube, expected)
    assert flags.tolist() == [False, True, True, False]
