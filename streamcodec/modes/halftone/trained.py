"""The constants that training/halftone.py builds: zlib streams of one signed byte an element."""

import zlib
from functools import cache
from pathlib import Path

import numpy as np

from streamcodec.kernels import Array
from streamcodec.modes.halftone.model import INPUTS, SETS, WEIGHT_ONE, zero_weights

PRIORS_PATH = Path(__file__).with_name("halftone.weights")
PATTERNS_PATH = Path(__file__).with_name("two-pass.patterns")
WEIGHT_UNIT = WEIGHT_ONE // 64


def starting_weights(prior: int) -> Array:
    """A copy of a prior's weights for a model to learn in."""
    weights = zero_weights()
    weights[:] = _load(PRIORS_PATH).reshape(-1, SETS, INPUTS)[prior]
    weights *= WEIGHT_UNIT
    return weights


def probable_patterns() -> Array:
    """The most probable C-value for each context and S-value."""
    return _load(PATTERNS_PATH).reshape(-1, 5)


def save(path: Path, values: Array) -> None:
    """Write one of the files."""
    path.write_bytes(zlib.compress(values.astype(np.int8).tobytes(), 9))


@cache
def _load(path: Path) -> Array:
    return np.frombuffer(zlib.decompress(path.read_bytes()), np.int8)
