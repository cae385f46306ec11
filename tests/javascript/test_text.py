"""Text mode in JavaScript, on streams larger and more hostile than those of the other tests."""

import pytest

import streamcodec
from benchmarks.javascript import WEB
from tests.text.fuzz import fuzzed, outcome
from tests.text.pages import illustrated, scanned
from tests.text.refusals import refusals

from .node import node_process
from .streams import assert_agreement_at, assert_as_in_python, assert_same_outcomes, header_size


@pytest.mark.parametrize(
    "make",
    [
        lambda: illustrated(300, 400),
        lambda: ~scanned(300, 400, columns=2, skew=3),
        lambda: scanned(420, 500, em=200),
    ],
)
def test_a_page_is_redrawn_as_it_arrives(node, make):
    data = streamcodec.encode(make(), "text")
    cuts = range(header_size(data), len(data), len(data) // 40)
    assert_agreement_at(node, data, [*cuts, len(data)])


@pytest.mark.slow
def test_both_decoders_refuse_and_draw_the_same(node):
    assert_same_outcomes(node, outcome, refusals(), fuzzed, 150)


def test_the_glyphs_are_drawn_before_any_weights_can_be_had(tmp_path):
    data = streamcodec.encode(illustrated(200, 300), "text")
    for source in (WEB / "codec").rglob("*.js"):
        if "cutset" not in source.relative_to(WEB).parts:
            copy = tmp_path / source.relative_to(WEB / "codec")
            copy.parent.mkdir(exist_ok=True, parents=True)
            copy.write_bytes(source.read_bytes())
    (tmp_path / "package.json").write_text('{"type": "module"}')
    with node_process(tmp_path / "decoder.js") as node:
        decoder = node.decoder(data)
        decoder.call("loadNext")
        assert_as_in_python(decoder.image(partial=True), data, level=0)
