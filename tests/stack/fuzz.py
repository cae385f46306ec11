"""python -m tests.stack.fuzz ROUNDS: decode damaged payloads whose checks have been repaired.

Run it with NUMBA_BOUNDSCHECK=1, so that a stray access raises.
"""

import sys
from dataclasses import replace

from streamcodec.container.packets import Payload, join_tiles
from tests.cutset.fuzz import damaged
from tests.javascript.streams import take_apart
from tests.scan.fuzz import outcome
from tests.text.fuzz import fuzz

from .support import shown


def fuzzed(rng, kinds=("classes", "palette")):
    """A slice of random size, with random damage."""
    header, tiles = take_apart(shown(rng.choice(kinds), rng.integers(9), 40, 60))
    if rng.integers(2):
        height, width = map(int, rng.choice([1, 2, 8, 9, 32, 33, *rng.integers(1, 64, 5)], 2))
        header = replace(header, height=height, width=width)
    tiles = [[Payload(damaged(data, rng), last) for data, last in tile] for tile in tiles]
    if not rng.integers(5):  # any payload is valid, but not any number of them
        tiles[-1] = [*tiles[-1][:-2], tiles[-1][-1]]
    return join_tiles(header, tiles)


if __name__ == "__main__":
    fuzz(int(sys.argv[1]), fuzzed, outcome)
