"""Stacks against crackle, and against books of the same slices.

python -m benchmarks.stacks CORPUS
"""

import lzma
from pathlib import Path
from statistics import geometric_mean

import crackle
import numpy as np

import streamcodec
from benchmarks.common import best_time, corpus_argument, publish, table
from streamcodec.kernels import Array

_HEADING = "Stack", "Bytes", "Over crackle", "Over a book", "Decode", "Encode", "One slice"
_CRACKLE_ORDERS, _TIMED_ORDER = (0, 3, 5), 5
_SLICES_READ = 8


def _read(data: bytes, index: int | slice = slice(None)) -> Array:
    with streamcodec.open(data, threads=1) as file:
        return np.asarray(file[index])


def _crackle(stack: Array, order: int = _TIMED_ORDER) -> bytes:
    return bytes(crackle.compress(np.asfortranarray(stack.T), markov_model_order=order, parallel=1))


def measure(stack: Array) -> tuple[int, list[float]]:
    """The bytes of a stack, and the ratios of its row."""
    data, peer = streamcodec.encode_stack(stack), _crackle(stack)
    if not np.array_equal(_read(data), stack):
        raise SystemExit("the round trip of a stack is not exact")
    smallest = min(len(lzma.compress(_crackle(stack, order))) for order in _CRACKLE_ORDERS)
    some = np.random.default_rng(0).integers(len(stack), size=_SLICES_READ).tolist()
    whole = best_time(lambda: _read(data))
    return len(data), [
        len(data) / smallest,
        len(data) / len(streamcodec.encode_pages(stack, mode="labels")),
        whole / best_time(lambda: crackle.decompress(peer, parallel=1)),
        best_time(lambda: streamcodec.encode_stack(stack, threads=1))
        / best_time(lambda: _crackle(stack)),
        best_time(lambda: [_read(data, index) for index in some]) / len(some) / whole * len(stack),
    ]


def main(corpus: Path) -> None:
    if not (paths := sorted((corpus / "stacks").glob("*.npz"))):
        raise SystemExit(f"{corpus / 'stacks'} holds no .npz files")
    results = {path.stem: measure(np.load(path)["labels"]) for path in paths}
    rows = [[name, f"{size:,}", *ratios] for name, (size, ratios) in results.items()]
    means = map(geometric_mean, zip(*(ratios for _, ratios in results.values()), strict=True))
    publish("stacks.md", "figures", table(_HEADING, [*rows, ["**geometric mean**", "", *means]]))


if __name__ == "__main__":
    main(corpus_argument(__doc__))
