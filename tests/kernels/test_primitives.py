"""The primitives that have an instruction in AVX2 agree with numpy, with it and without."""

import numpy as np
import pytest

from streamcodec.kernels import Array1, Case
from streamcodec.kernels.compiler import build
from streamcodec.kernels.functions import Kernel
from streamcodec.kernels.targets import host_target
from streamcodec.kernels.vectors import dot_bytes, dot_pairs, load, rounded_product, store


def apply(
    words: Array1[np.int16],
    others: Array1[np.int16],
    unsigned: Array1[np.uint8],
    signed: Array1[np.int8],
    pairs: Array1[np.int32],
    products: Array1[np.int16],
    byte_pairs: Array1[np.int16],
) -> None:
    for start in range(0, len(words), 32):  # one and two of the processor's vectors
        store(pairs, start // 2, dot_pairs(load(words, start, 32), load(others, start, 32)))
        for half in (start, start + 16):
            store(products, half, rounded_product(load(words, half, 16), others[half]))
            both = dot_bytes(load(unsigned, 2 * half, 32), load(signed, 2 * half, 32))
            store(byte_pairs, half, both)


def numbers(kind, count, rng):
    """Half of them are the extremes, at which sums wrap or saturate."""
    least, most = np.iinfo(kind).min, np.iinfo(kind).max
    usual, extreme = rng.integers(least, most, count), rng.choice([least, most], count)
    return np.where(rng.random(count) < 0.5, usual, extreme).astype(kind)


@pytest.mark.parametrize(
    "target", [host_target().platform.targets[0], host_target()], ids=["baseline", "best"]
)
def test_the_primitives_wrap_round_and_saturate_as_numpy_says(target, monkeypatch):
    monkeypatch.setattr(build, "host_target", lambda: target)
    rng, count = np.random.default_rng(0), 4096
    words, others = numbers(np.int16, count, rng), numbers(np.int16, count, rng)
    unsigned, signed = numbers(np.uint8, 2 * count, rng), numbers(np.int8, 2 * count, rng)
    pairs, (products, byte_pairs) = np.zeros(count // 2, np.int32), np.zeros((2, count), np.int16)
    Kernel(apply, (Case(),))(words, others, unsigned, signed, pairs, products, byte_pairs)
    wide = words.astype(np.int64)
    assert np.array_equal(pairs, (wide * others).reshape(-1, 2).sum(1).astype(np.int32))
    rounded = wide * others[::16].repeat(16) + (1 << 14) >> 15
    assert np.array_equal(products, rounded.astype(np.int16))
    sums = (unsigned.astype(np.int64) * signed).reshape(-1, 2).sum(1)
    assert np.array_equal(byte_pairs, sums.clip(-(1 << 15), (1 << 15) - 1))
