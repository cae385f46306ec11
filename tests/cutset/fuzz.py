"""python -m tests.cutset.fuzz ROUNDS: decode damaged payloads whose checks have been repaired.

Run it with NUMBA_BOUNDSCHECK=1, so that a stray access raises.
"""

import sys
from dataclasses import replace

import numpy as np

import streamcodec
from streamcodec.container.header import PRESETS
from streamcodec.container.packets import Payload, join_tiles
from streamcodec.container.parser import Parser, Piece
from streamcodec.modes.cutset.presets import PRESETS as RULES
from tests.cutset.pictures import blobs, drawing, noise


def damaged(payload, rng):
    data = bytearray(payload)
    kind = rng.integers(5)
    if kind == 0:
        return rng.bytes(int(rng.integers(400)))
    if kind == 1:
        return bytes([rng.choice([0, 255])]) * int(rng.integers(40))
    if kind == 2 and data:
        data[rng.integers(len(data))] ^= 1 << rng.integers(8)
    return bytes(data)


def fuzz_once(rng):
    preset = rng.choice(["default"] * 4 + list(PRESETS["cutset"]))
    size = rng.choice([size for size in range(1, 33) if RULES[preset].allows(size)] + [32] * 3)
    height, width = rng.choice([1, 2, 3, 33, 64, 65, *rng.integers(1, 140, 6)], 2)
    picture = rng.choice([blobs, drawing, noise])(height, width, rng.integers(99))
    parser = Parser()
    options = {"format": int(rng.choice([1, 2, 2])), "tile_size": int(rng.choice([64, 2048, 2048]))}
    if preset == "default" and rng.random() < 0.2:  # the lossy encoder's kernels have bounds too
        options |= {"threshold": 0.1, "keep_topology": bool(rng.integers(2))}
    data = streamcodec.encode(picture, mode="cutset", preset=preset, block_size=size, **options)
    pieces = [event for event in parser.feed(data) if isinstance(event, Piece)]
    tiles = [[] for _ in parser.header.tiling]
    for piece in pieces:  # the first begins with the sketch, if there is one
        tiles[piece.tile].append(Payload(damaged(piece.data, rng), piece.ends_tile))
    data = join_tiles(replace(parser.header, lossy=bool(rng.integers(2))), tiles)

    decoder, cut = streamcodec.Decoder(), int(rng.integers(parser.header_size, len(data) + 1))
    for start in range(0, cut, 7):
        decoder.feed(data[start : min(start + 7, cut)])
    assert np.array_equal(decoder.image(), streamcodec.decode(data[:cut]))
    decoder.feed(data[cut:])
    assert np.array_equal(decoder.image(), streamcodec.decode(data))


if __name__ == "__main__":
    rounds = int(sys.argv[1])
    for seed in range(rounds):
        print("seed", seed, flush=True)
        fuzz_once(np.random.default_rng(seed))
    print(rounds, "rounds done")
