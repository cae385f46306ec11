"""Both decoders against the stored vectors. A failure here means that the format has changed."""

import json

import numpy as np
import pytest
from PIL import Image

import streamcodec
from streamcodec.container.header import PRESETS
from tests.javascript.node import node_process

from .write import FOLDER, panels

INDEX = json.loads((FOLDER / "index.json").read_text())


@pytest.fixture(scope="module", params=["python", "javascript"])
def decode(request):
    if request.param == "python":
        yield streamcodec.decode
    else:
        with node_process() as node:
            yield node.decode


def test_every_preset_has_a_vector():
    covered = {(vector["mode"], vector["preset"]) for vector in INDEX["accept"].values()}
    assert covered == {(mode, preset) for mode in PRESETS for preset in PRESETS[mode]}


@pytest.mark.parametrize("name", INDEX["accept"])
def test_a_good_stream_gives_its_pixels(decode, name):
    vector, data = INDEX["accept"][name], (FOLDER / "accept" / f"{name}.stc").read_bytes()
    if decode is not streamcodec.decode and vector["preset"] != "default":
        with pytest.raises(streamcodec.UnsupportedError, match=vector["preset"]):
            decode(data)
        return
    with Image.open(FOLDER / "accept" / f"{name}.png") as expected:
        assert np.array_equal(panels(decode, data, vector["cut"]), expected.convert("L"))


@pytest.mark.parametrize("name", INDEX["reject"])
def test_a_bad_stream_gives_its_error(decode, name):
    with pytest.raises(streamcodec.StreamError) as caught:
        decode((FOLDER / "reject" / f"{name}.stc").read_bytes())
    assert caught.type.__name__ == INDEX["reject"][name]
