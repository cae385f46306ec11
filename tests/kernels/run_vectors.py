"""Runs the installed kernels on the vectors, for a processor or an emulator that pytest is not on.

It fails unless every vector decodes to its pixels. Then it prints the library's name and a digest
of what the encoders make of those pictures, which is the same for all libraries.
"""

import sys
from hashlib import sha256
from pathlib import Path

import numpy as np

import streamcodec
from streamcodec.kernels.targets import host_target

sys.path.append(str(Path(__file__).parents[2]))  # last, so that an installed package comes first

from tests.javascript.node import as_bytes
from tests.vectors.store import listed, panels, stored_panels

LOSSY = {
    "cutset": [{"threshold": 0.1, "keep_topology": True}, {"max_bytes": 200}, {"format": 1}],
    "gray": [{"max_error": 2}, {"max_bytes": 500}],
    "colour": [{"max_error": 2}, {"max_bytes": 500}],
}


def encoders_digest():
    digest = sha256()
    for path, vector in listed("accept").items():
        data = path.read_bytes()
        pictures = panels(streamcodec.decode, data, vector["cut"])
        assert np.array_equal(as_bytes(pictures), stored_panels(path)), path
        picture, mode, preset = pictures[: len(pictures) // 4], vector["mode"], vector["preset"]
        if preset == "stack":
            digest.update(streamcodec.encode_stack([picture, picture[::-1], picture]))
        elif picture.size < 1 << 20:
            digest.update(streamcodec.encode(picture, mode, preset=preset))
            for options in LOSSY.get(mode, []):
                digest.update(streamcodec.encode(picture, mode, **options))
    return digest.hexdigest()


if __name__ == "__main__":
    print(host_target().processor, encoders_digest())
