"""Version 2's weights: a file for each level, and their expansion for the kernel.

A file is a zlib stream, as all weights files are, around the bytes of `pack_tables`.
"""

import zlib
from functools import cache
from pathlib import Path
from typing import Annotated, NamedTuple

import numpy as np

from streamcodec.entropy.tables import pack_tables, unpack_tables
from streamcodec.entropy.weights import FOLDER
from streamcodec.kernels import Array
from streamcodec.kernels.records import layout, new_records
from streamcodec.modes.cutset.models.contexts import CONTEXTS, MIDLINES, SIDES, SIZE_2, SIZE_4
from streamcodec.modes.cutset.models.version2 import network as net
from streamcodec.modes.cutset.models.version2.trees import MATCH_LENGTHS
from streamcodec.modes.cutset.models.version2.views import BLOCKS, NETWORKS, REPAINT

# The networks that each level is the first to need, with blocks of 32.
LEVELS = (
    [SIDES, BLOCKS, REPAINT],
    [MIDLINES],
    [MIDLINES + 1, REPAINT + 1],
    [MIDLINES + 2, REPAINT + 2],
    [SIZE_4, SIZE_2],
)
STORED_OUTPUT_ONE, MATCH_WEIGHT_STEP = 32, 128


class StoredNetwork:
    """One network as its file holds it."""

    first: Annotated[Array, np.int8, 8 * net.INPUT_BYTES * net.FIRST]  # bit, unit
    second: Annotated[Array, np.int8, net.FIRST * net.SECOND]
    output: Annotated[Array, np.int8, net.NODES * net.SECOND]
    match_weights: Annotated[Array, np.int8, MATCH_LENGTHS]
    first_bias: Annotated[Array, np.int8, net.FIRST]
    second_bias: Annotated[Array, np.int16, net.SECOND]
    masks: Annotated[Array, np.uint8, 4 * net.LANES]


_COLUMNS = {
    "first": net.FIRST,
    "first_bias": net.FIRST,
    "second": net.SECOND,
    "second_bias": net.SECOND,
    "output": net.SECOND,
    "match_weights": MATCH_LENGTHS,
    "masks": 4 * net.LANES,
}


class TreeWeights(NamedTuple):
    """All weights as they are stored."""

    networks: Array  # of `StoredNetwork`
    priors: Array  # the starting counts of the counted contexts, as `prior_counts` takes them


class PreparedWeights(NamedTuple):
    """The weights, ready for use."""

    networks: Array
    outputs: Array
    match_weights: Array
    priors: Array


def blank_weights() -> TreeWeights:
    """Zeros, in the shapes and types of the files."""
    return TreeWeights(np.zeros(NETWORKS, layout(StoredNetwork)), np.zeros((CONTEXTS, 2), np.int16))


def file_of(level: int, folder: Path = FOLDER) -> Path:
    """Where a level's weights are."""
    return folder / f"cutset-{level}.weights"


def pack_level(weights: TreeWeights, level: int) -> bytes:
    """The bytes of a level's file."""
    return zlib.compress(pack_tables(_tables(weights, level)), 0)


def read_weights(folder: Path = FOLDER) -> TreeWeights:
    """The weights in the files of all levels."""
    weights = blank_weights()
    for level in range(len(LEVELS)):
        tables, data = _tables(weights, level), zlib.decompress(file_of(level, folder).read_bytes())
        for table, numbers in zip(
            tables, unpack_tables(data, [t.shape for t in tables]), strict=True
        ):
            table[:] = numbers
    return weights


def _tables(weights: TreeWeights, level: int) -> list[Array]:
    """Views of all that a level's file holds, in order."""
    tables = [
        weights.networks[name][number].reshape(-1, columns)
        for number in LEVELS[level]
        for name, columns in _COLUMNS.items()
    ]
    return tables if level else [*tables, weights.priors]


def prior_counts(priors: Array) -> Array:
    """Ones and all bits, from the ones and the zeros in steps of about half a doubling from 8."""
    steps = priors.astype(np.int64) + 6
    ones, zeros = (2 + steps % 2 << steps // 2 >> 1).T
    return np.stack([ones, ones + zeros], 1)


def prepare(weights: TreeWeights) -> PreparedWeights:
    """Lay the weights out for the kernel. The row of a byte is the sum of the rows of its bits."""
    stored, networks = weights.networks, new_records(net.TreeNetwork, NETWORKS)
    rows = networks["rows"].reshape(NETWORKS, 256, net.PITCH, net.FIRST)
    of_bits = stored["first"].reshape(NETWORKS, 1, net.INPUT_BYTES, 8, net.FIRST)
    for bit in range(8):
        np.add(rows[:, : 1 << bit], of_bits[..., bit, :], rows[:, 1 << bit : 2 << bit])
    pairs = stored["second"].reshape(NETWORKS, net.FIRST // 2, 2, net.SECOND)
    networks["second"] = pairs.swapaxes(-1, -2).reshape(NETWORKS, -1)
    networks["first_bias"], networks["second_bias"] = stored["first_bias"], stored["second_bias"]
    networks["masks"] = stored["masks"].view(np.int16)
    networks["output"] = stored["output"].astype(np.int16) * (net.OUTPUT_ONE // STORED_OUTPUT_ONE)
    match_weights = stored["match_weights"][:REPAINT].astype(np.int16).ravel() * MATCH_WEIGHT_STEP
    return PreparedWeights(
        networks, networks["output"][:REPAINT].copy(), match_weights, prior_counts(weights.priors)
    )


@cache
def shipped() -> PreparedWeights:
    """The weights that are part of the format, loaded once."""
    return prepare(read_weights())
