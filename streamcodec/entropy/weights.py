"""Trained weights: their file, and their expansion into the tables that the kernel reads.

A weights file is a zlib stream of the arrays of `Weights`, in order, little-endian, after two
16-bit numbers: how many networks it holds and how many counted contexts.
"""

import struct
import zlib
from functools import cache
from math import prod
from pathlib import Path
from typing import NamedTuple

import numpy as np

from streamcodec.entropy import network as net
from streamcodec.kernels import Array
from streamcodec.kernels.records import new_records

FOLDER = Path(__file__).with_name("trained")
# What stands for 1.0 in the file, where that is coarser than in the kernel.
FEATURE_ONE, BIAS_ONE, STORED_OUTPUT_ONE = 8, 32, 128


class Weights(NamedTuple):
    """The weights of one mode as they are stored. All but `priors` have a row for each network."""

    window: Array
    features: Array
    second: Array
    bias: Array
    output: Array
    masks: Array
    priors: Array  # the starting counts of the counted contexts


def blank_weights(networks: int, contexts: int) -> Weights:
    """Arrays of zeros, in the shapes and types of the file."""
    return Weights(
        window=np.zeros((networks, 8 * net.INPUT_BYTES, net.FIRST), "i1"),
        features=np.zeros((networks, net.FEATURES * net.FEATURE_VALUES, net.FIRST), "i1"),
        second=np.zeros((networks, net.HEADS, net.FIRST, net.SECOND), "i1"),
        bias=np.zeros((networks, net.HEADS, net.SECOND), "<i2"),
        output=np.zeros((networks, net.HEADS, net.SECOND), "<i2"),
        masks=np.zeros((networks, net.CONTEXTS, net.LANES), "<i2"),
        priors=np.zeros((contexts, 2), "<i4"),
    )


def pack_weights(weights: Weights) -> bytes:
    """The bytes of a weights file."""
    networks = struct.pack("<2H", len(weights.window), len(weights.priors))
    networks += b"".join(array.tobytes() for array in weights[:-1])
    # The networks are noise that matches only make dearer, but the priors repeat themselves.
    packer, priors = zlib.compressobj(9, memLevel=5, strategy=zlib.Z_RLE), weights.priors.tobytes()
    start = packer.compress(networks) + packer.flush(zlib.Z_FULL_FLUSH)
    return start + zlib.compress(priors, 9, -15) + zlib.adler32(networks + priors).to_bytes(4)


def unpack_weights(packed: bytes) -> Weights:
    """The arrays in a weights file."""
    raw, offset = zlib.decompress(packed), 4
    weights = blank_weights(*struct.unpack_from("<2H", raw))
    for array in weights:
        array[:] = np.frombuffer(raw, array.dtype, prod(array.shape), offset).reshape(array.shape)
        offset += array.nbytes
    return weights


def expand(weights: Weights) -> Array:
    """An array of `Network` records. The row of a byte is the sum of the rows of its bits."""
    count = len(weights.window)
    networks = new_records(net.Network, count)
    rows = networks["rows"].reshape(count, -1, net.FIRST)
    of_bytes = rows[:, : net.FEATURE_ROW].reshape(count, 256, -1, net.FIRST)
    of_bytes = of_bytes[:, :, : net.INPUT_BYTES]
    of_bits = weights.window.astype(np.int16).reshape(count, 1, net.INPUT_BYTES, 8, net.FIRST)
    for bit in range(8):
        np.add(of_bytes[:, : 1 << bit], of_bits[..., bit, :], of_bytes[:, 1 << bit : 2 << bit])
    of_features = rows[:, net.FEATURE_ROW :].reshape(count, net.FEATURE_VALUES, -1, net.FIRST)
    stored = weights.features.reshape(count, net.FEATURES, -1, net.FIRST)
    of_features[:, :, : net.FEATURES] = stored.swapaxes(1, 2)
    of_features *= net.FIRST_ONE // FEATURE_ONE
    pairs = weights.second.reshape(count, net.HEADS, net.FIRST // 2, 2, net.SECOND)
    networks["second"] = pairs.swapaxes(-1, -2).reshape(count, -1)
    networks["bias"] = weights.bias.reshape(count, -1)
    networks["bias"] *= net.FIRST_ONE * net.SECOND_ONE // BIAS_ONE
    networks["output"] = weights.output.reshape(count, -1)
    networks["output"] *= net.OUTPUT_ONE // STORED_OUTPUT_ONE
    networks["masks"][:, : net.CONTEXTS * net.LANES] = weights.masks.reshape(count, -1)
    return networks


class Trained(NamedTuple):
    """A mode's weights, ready for use."""

    networks: Array
    priors: Array

    @classmethod
    def of(cls, weights: Weights) -> "Trained":
        return cls(expand(weights), weights.priors.astype(np.int64))


@cache
def shipped(mode: str) -> Trained:
    """The weights that are part of the format, loaded once."""
    return Trained.of(unpack_weights((FOLDER / f"{mode}.weights").read_bytes()))
