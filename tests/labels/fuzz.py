"""python -m tests.labels.fuzz ROUNDS [KIND...]: decode damaged payloads whose checks are right.

Run it with NUMBA_BOUNDSCHECK=1, so that a stray access raises.
"""

import sys

import numpy as np

import streamcodec
from streamcodec.container.packets import Payload, join_tiles
from tests.cutset.fuzz import damaged
from tests.javascript.streams import take_apart

from .support import KINDS, sample


def hostile(rng, kinds):
    """A stream of random size with random damage, and a place to cut it."""
    height, width = rng.choice([1, 2, 8, 9, 33, 64, 65, *rng.integers(1, 100, 5)], 2)
    header, tiles = take_apart(sample(rng.choice(kinds), height, width)[1])
    tiles = [[Payload(damaged(data, rng), last) for data, last in tile] for tile in tiles]
    data = join_tiles(header, tiles)
    return data, int(rng.integers(len(header.pack()), len(data) + 1))


def outcome(decode, *arguments):
    """The picture, or the error that only a plain tile's whole rows may give."""
    try:
        return decode(*arguments).tolist()
    except streamcodec.StreamError as error:
        assert "does not hold its rows" in str(error)
        return None


def in_chunks(data):
    decoder = streamcodec.Decoder(threads=1)
    for start in range(0, len(data), 7):
        decoder.feed(data[start : start + 7])
    return decoder.image()


if __name__ == "__main__":
    rounds = int(sys.argv[1])
    for seed in range(rounds):
        print("seed", seed, flush=True)
        data, cut = hostile(np.random.default_rng(seed), sys.argv[2:] or list(KINDS))
        for part in data[:cut], data:
            assert outcome(in_chunks, part) == outcome(streamcodec.decode, part)
    print(rounds, "rounds done")
