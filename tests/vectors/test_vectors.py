"""Both decoders against the stored vectors. A failure here means that the format has changed."""

import numpy as np
import pytest

import streamcodec
from streamcodec.container.header import MODELS
from tests.javascript.node import as_bytes, node_process

from .store import listed, panels, stored_panels, title

ACCEPT, REJECT = listed("accept"), listed("reject")


@pytest.fixture(scope="module", params=["python", "javascript"])
def decode(request):
    if request.param == "python":
        yield streamcodec.decode
    else:
        with node_process() as node:
            yield node.decode


@pytest.mark.parametrize("mode", MODELS)
def test_every_model_has_a_vector(mode):
    streams = [streamcodec.info(path.read_bytes()) for path in ACCEPT]
    assert {(one.preset, one.format) for one in streams if one.mode == mode} == set(MODELS[mode])


@pytest.mark.parametrize("path", ACCEPT, ids=title)
def test_a_good_stream_gives_its_pixels(decode, path):
    vector, data = ACCEPT[path], path.read_bytes()
    if decode is not streamcodec.decode and vector["preset"] in ("full-range", "two-pass"):
        with pytest.raises(streamcodec.UnsupportedError, match=vector["preset"]):
            decode(data)
        return
    assert np.array_equal(as_bytes(panels(decode, data, vector["cut"])), stored_panels(path))


@pytest.mark.parametrize("path", REJECT, ids=title)
def test_a_bad_stream_gives_its_error(decode, path):
    with pytest.raises(streamcodec.StreamError) as caught:
        decode(path.read_bytes())
    assert caught.type.__name__ == REJECT[path]
