"""Decodes arbitrary payloads whose checks are right. Run it with NUMBA_BOUNDSCHECK=1."""

import numpy as np

import streamcodec
from streamcodec.modes.halftone.tones import block_sizes

from .support import screened, stream_of


def main():
    random = np.random.default_rng(5)

    def junk():
        least, most = [(0, 255), (0, 0), (255, 255), (0, 3)][random.integers(4)]
        return random.integers(least, most + 1, random.integers(257, 900), np.uint8).tobytes()

    for first in range(256):
        width, height = map(int, random.choice([1, 2, 7, 33, 140], 2))
        levels = 1 if first & 0x40 else len(block_sizes(width, height)) + 1
        for preset, count in (("default", levels), ("two-pass", 2)):
            header = streamcodec.Header(width, height, "halftone", preset)
            data = stream_of(header, [bytes([first]) + junk(), *(junk() for _ in range(count - 1))])
            for end in (len(data), random.integers(len(header.pack()), len(data))):
                assert streamcodec.decode(data[:end]).shape == (height, width)
            if first % 16 == 0:
                streamcodec.encode(screened(height, width), "halftone", preset=preset)


if __name__ == "__main__":
    main()
