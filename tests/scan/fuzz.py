"""python -m tests.scan.fuzz ROUNDS: decode damaged payloads whose checks have been repaired.

Run it with NUMBA_BOUNDSCHECK=1, so that a stray access raises.
"""

import sys
from dataclasses import replace
from functools import cache

import numpy as np

import streamcodec
from tests.colour.pictures import photo
from tests.cutset.fuzz import damaged
from tests.javascript.streams import take_apart
from tests.text.fuzz import fuzz
from tests.vectors.tampering import of_payloads

from .pages import page


@cache
def _sound(number):
    picture, options = [
        (page(30, 240), {"preset": "reading"}),
        (page(33, 41, 1), {}),
        (page(30, 40, 4), {"max_bytes": 900}),
        (photo(20, 30), {"preset": "reading"}),
    ][number]
    return take_apart(streamcodec.encode(picture, "scan", **options))


def fuzzed(rng):
    """A stream with a level, a number of its tile's header or the image's shape changed."""
    header, (levels,) = _sound(int(rng.integers(4)))
    payloads, victim = [bytearray(level.data) for level in levels], rng.integers(len(levels))
    if (kind := rng.integers(8)) == 0:
        header = replace(header, height=int(rng.integers(1, 50)), channels=int(rng.integers(1, 5)))
    elif kind == 1:
        payloads = (payloads * 2)[: rng.integers(1, len(payloads) + 2)]
    elif kind < 4:
        payloads[0][rng.integers(min(len(payloads[0]), 7))] = rng.choice([0, 1, 2, 5, 8, 255])
    elif kind < 6:
        payloads[victim] = damaged(payloads[victim], rng)
    elif payloads[victim]:
        payloads[victim][rng.integers(len(payloads[victim]))] ^= 1 << rng.integers(8)
    return of_payloads(header, list(map(bytes, payloads)))


def outcome(draw, *arguments):
    """The picture's bytes, or the error's message."""
    try:
        return np.asarray(draw(*arguments)).tobytes()
    except streamcodec.StreamError as error:
        return str(error)


if __name__ == "__main__":
    fuzz(int(sys.argv[1]), fuzzed, outcome)
