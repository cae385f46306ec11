"""Version 1 is closed. Every digest here was taken from release 1, and is never to be updated."""

from hashlib import sha256
from types import SimpleNamespace

import numpy as np
import pytest

import streamcodec

from . import write
from .store import VERSION_1, listed, stored_panels, title

VECTORS = "cb7e75e7c7677c7470e11d0b413ed0cae8b717bd7990ef71b5ece4a8c04b3e0f"
# How often a vector's picture is repeated down and across, and release 1's stream of that.
LARGER = {
    "cutset": ((47, 3), "f12b434d10e5af71"),
    "cutset-large": ((2, 2), "d20b5cdc59c20344"),
    "halftone": ((8, 3), "ae94b4c6961d3687"),
    "halftone-screen": ((8, 3), "7110e91f1af504ac"),
    "gray": ((5, 5), "88153897002f53fe"),
    "gray-few-levels": ((5, 5), "fa02f187cb9afee8"),
}
LOSSLESS = [
    path
    for path in listed("accept", [VERSION_1])
    if streamcodec.info(path.read_bytes()).ending == "exact" and path.stem != "header-long-form"
]


def vector(name):
    return (VERSION_1 / "accept" / f"{name}.stc").read_bytes()


def test_the_vectors_are_those_of_release_1():
    digest = sha256()
    for pattern in "index.json", "accept/*", "reject/*":
        for path in sorted(VERSION_1.glob(pattern)):
            digest.update(path.name.encode() + sha256(path.read_bytes()).digest())
    assert digest.hexdigest() == VECTORS


@pytest.mark.parametrize("path", LOSSLESS, ids=title)
def test_format_1_writes_a_lossless_vector_again(path):
    data = path.read_bytes()
    header = streamcodec.info(data)
    options = {name: getattr(header, name) for name in ("mode", "preset", "tile_size", "dpi")}
    if header.mode == "cutset":
        options |= {"block_size": header.block_size, "pooled": "pooled" in path.stem}
    picture = stored_panels(path)[: header.height]
    assert streamcodec.encode(picture, format=1, **options) == data


@pytest.mark.parametrize("name", LARGER)
def test_format_1_chooses_and_writes_what_release_1_did(name):
    repeats, digest = LARGER[name]
    picture = np.tile(streamcodec.decode(vector(name)), repeats)
    assert sha256(streamcodec.encode(picture, format=1)).hexdigest().startswith(digest)


def test_format_1_has_no_newer_mode():
    with pytest.raises(streamcodec.OptionError, match="format 1 has no text mode"):
        streamcodec.encode(np.eye(9, dtype=bool), "text", format=1)


def test_the_writer_takes_no_stream_of_version_1(tmp_path):
    (tmp_path / "index.json").write_text("kept")
    source = SimpleNamespace(accepted=lambda: [("old", vector("gray"))], rejected=list)
    with pytest.raises(SystemExit, match="frozen"):
        write.write(source, tmp_path)
    assert (tmp_path / "index.json").read_text() == "kept"


def test_the_writer_cannot_be_pointed_at_version_1():
    with pytest.raises(SystemExit, match=r"name the modes|frozen"):
        write.main([".."])
