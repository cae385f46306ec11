"""A kernel runs on arguments of its annotated types, and refuses all others."""

import sys
from typing import Any, NamedTuple

import numpy as np
import pytest

import streamcodec
from streamcodec.kernels import Array1, Array2, Case, kernel, kernel_for
from streamcodec.kernels.records import new_record
from tests.cutset.pictures import drawing

Word = np.int16 | np.uint32


class Counter:
    count: int
    doubles: bool


class Pair(NamedTuple):
    counter: Counter
    rows: Array2[Word]
    unused: Any


@kernel_for(Case(doubles=True), Case(doubles=False))
def add_up(pair: Pair, weights: Array1[Word], scale: float, is_counted: bool) -> float:
    total = 0.0
    for y in range(pair.rows.shape[0]):
        for x in range(pair.rows.shape[1]):
            total += pair.rows[y, x] * weights[x]
            pair.counter.count += is_counted
    return scale * total * (2 if pair.counter.doubles else 1)


@kernel
def has_zero(data: Array1[np.uint8]) -> bool:
    count = 0
    for byte in data:
        count += byte == 0
    return count > 0


@pytest.mark.parametrize("kind", [np.int16, np.uint32])
@pytest.mark.parametrize("doubles", [False, True])
def test_a_call_finds_the_code_for_its_types_and_flags(kind, doubles):
    counter, rows = new_record(Counter), np.arange(6, dtype=kind).reshape(2, 3)
    counter.doubles = doubles
    total = add_up(Pair(counter, rows, object()), kind([1, 10, 100]), 0.5, np.True_)
    assert (total, counter.count) == (753 / (2 - doubles), 6)


ROWS, WEIGHTS = np.ones((2, 4), np.int16), np.ones(4, np.int16)


@pytest.mark.parametrize(
    "arguments",
    [
        (ROWS, WEIGHTS.astype(np.uint32), 1.0, True),
        (ROWS, WEIGHTS.astype(np.uint16), 1.0, True),
        (ROWS, WEIGHTS.astype(">i2"), 1.0, True),
        (ROWS[0], WEIGHTS, 1.0, True),
        (ROWS[:, ::2], WEIGHTS, 1.0, True),
        (ROWS.T, WEIGHTS, 1.0, True),
        (ROWS, [1, 1, 1, 1], 1.0, True),
        (ROWS, WEIGHTS, "1", True),
        (ROWS, WEIGHTS, 1.0),
    ],
)
def test_other_arguments_are_refused_and_let_go(arguments):
    counter, (rows, *others) = new_record(Counter), arguments
    with pytest.raises(TypeError, match="add_up are not as annotated"):
        add_up(Pair(counter, rows, None), *others)
    holders = sys.getrefcount(counter), sys.getrefcount(rows)
    with pytest.raises(TypeError):
        add_up(Pair(counter, rows, None), *others)
    assert (sys.getrefcount(counter), sys.getrefcount(rows)) == holders
    assert counter.count == 0


def test_any_buffer_serves_as_an_array_and_is_given_back():
    data = bytearray(b"ab")
    assert has_zero(data) is False
    data.append(0)  # which Python refuses while the buffer is lent
    assert has_zero(bytes(data)) is True


def layouts(picture):
    """The same pixels, as other programs may hold them."""
    wide = np.repeat(picture, 2, axis=1)
    unaligned = np.frombuffer(b"\0" + picture.tobytes(), picture.dtype, offset=1)
    yield from (np.asfortranarray(picture), wide[:, ::2], picture[::-1].copy()[::-1])
    yield unaligned.reshape(picture.shape)


@pytest.mark.parametrize("shape", [(70, 97), (1, 70), (65, 1)], ids=str)
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"format": 1},
        {"threshold": 0.1, "keep_topology": True},
        {"max_bytes": 90},
        {"preset": "hierarchical", "threshold": 0.1},
        {"mode": "text"},
        {"mode": "halftone"},
        {"preset": "two-pass"},
        {"mode": "gray"},
        {"preset": "full-range"},
        {"mode": "labels"},
    ],
    ids=str,
)
def test_every_mode_takes_a_picture_in_any_layout(shape, options):
    picture = np.ascontiguousarray(drawing(70, 97)[: shape[0], : shape[1]])
    if options.get("mode") == "labels":
        picture = picture * np.uint16(700)
    for tile_size in None, 32:
        data = streamcodec.encode(picture, **options, tile_size=tile_size)
        for other in layouts(picture):
            assert streamcodec.encode(other, **options, tile_size=tile_size) == data
        for cut in len(data) * 3 // 4, len(data):
            whole = streamcodec.decode(data[: max(cut, 40)])
            assert np.array_equal(
                streamcodec.decode(data[: max(cut, 40)], region=(0, 0, 1, shape[0])), whole[:, :1]
            )
