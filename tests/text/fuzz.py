"""python -m tests.text.fuzz ROUNDS: decode damaged payloads whose checks have been repaired.

Run it with NUMBA_BOUNDSCHECK=1, so that a stray access raises.
"""

import sys
from dataclasses import replace
from functools import cache

import numpy as np

import streamcodec
from streamcodec import StreamError
from streamcodec.modes.text.limits import Totals
from tests.cutset.fuzz import damaged
from tests.cutset.pictures import noise
from tests.javascript.streams import take_apart
from tests.vectors.tampering import of_payloads

from .pages import illustrated, rendered, scanned
from .refusals import dots, tile

_ROOMY = Totals(1000, 1000, 1000, 130_000, 130_000, 130_000)


@cache
def _sound(number):
    pages = scanned(90, 260), ~illustrated(240, 130), rendered(70, 100), noise(40, 70, 0)
    return take_apart(streamcodec.encode(pages[number], "text"))


def fuzzed(rng):
    """A stream with a few bits flipped, a level or the image's size changed, or all made up."""
    if rng.integers(5) == 0:
        code = dots(int(rng.integers(1, 9)), int(rng.choice([1, 17, 255])), left=250)[1]
        return tile(_ROOMY, code[: rng.integers(40)] + rng.bytes(99), rng.bytes(99))
    header, (levels,) = _sound(int(rng.integers(4)))
    payloads, victim = [bytearray(level.data) for level in levels], rng.integers(len(levels))
    if (kind := rng.integers(8)) == 0:
        header = replace(header, width=max(header.width + int(rng.integers(-9, 9)), 1))
    elif kind == 1:
        payloads = (payloads * 2)[: rng.integers(1, len(payloads) + 2)]
    elif kind < 4:
        payloads[victim] = damaged(payloads[victim], rng)
    elif payloads[victim]:
        payloads[victim][rng.integers(len(payloads[victim]))] ^= 1 << rng.integers(8)
    return of_payloads(header, list(map(bytes, payloads)))


def outcome(draw, *arguments):
    """The picture's black pixels, or the error's message."""
    try:
        return (draw(*arguments) == 0).tobytes()
    except StreamError as error:
        return str(error)


def _in_chunks(data, size):
    decoder = streamcodec.Decoder()
    for start in range(0, len(data), size):
        decoder.feed(data[start : start + size])
        if decoder.header and start % 5 == 0:
            decoder.image()
    return decoder.image()


def fuzz(rounds, fuzzed, outcome):
    """Check that each stream, whole and cut, has one outcome in whatever chunks it comes."""
    refused = 0
    for seed in range(rounds):
        print("seed", seed, flush=True)
        rng = np.random.default_rng(seed)
        whole = fuzzed(rng)
        for data in (whole[: rng.integers(len(whole))], whole):
            expected = outcome(streamcodec.decode, data)
            assert outcome(_in_chunks, data, int(rng.integers(20, 99))) == expected
        refused += isinstance(expected, str)
    assert rounds / 10 < refused < 9 * rounds / 10
    print(rounds, "rounds done")


if __name__ == "__main__":
    fuzz(int(sys.argv[1]), fuzzed, outcome)
