"""The parity of shared bytes."""

from binascii import crc32

import numpy as np
import pytest

from streamcodec.container.parity import protect, protected_size, recover


def noise(size, seed=0):
    return np.random.default_rng(seed).bytes(size)


def test_the_stored_bytes_are_as_specified():
    data = noise(46)
    stored = np.frombuffer(protect(data), np.uint8)
    assert stored[:50].tobytes() == data + crc32(data).to_bytes(4)
    assert len(stored) == 53
    assert not any(np.bitwise_xor.reduce(stored[column::3]) for column in range(3))


def test_any_size_comes_back():
    for size in range(1, 300):
        stored = protect(data := noise(size))
        assert len(stored) == protected_size(size)
        assert recover(stored) == (data, "sound")


@pytest.mark.parametrize("size", [12, 77, 500])
def test_a_burst_of_three_quarters_of_a_row_is_mended_wherever_it_lies(size):
    stored = protect(data := noise(size))
    length = max(3 * (len(stored) // 17) // 4, 1)
    for start in range(len(stored) - length + 1):
        damaged = np.frombuffer(stored, np.uint8).copy()
        damaged[start : start + length] ^= np.frombuffer(noise(length, start), np.uint8) | 1
        state = "mended" if start < size + 4 else "sound"
        assert recover(damaged.tobytes()) == (data, state)


def test_two_places_far_apart_are_known_to_be_beyond_mending():
    stored = bytearray(protect(noise(500)))
    stored[3] ^= 1
    stored[400] ^= 2
    assert recover(bytes(stored)) == (stored[:500], "damaged")
