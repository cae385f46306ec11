"""Scan mode in JavaScript: Python's pixels at every cut, and Python's refusals."""

import pytest

import streamcodec
from benchmarks.javascript import WEB
from tests.colour.pictures import photo
from tests.scan.fuzz import fuzzed, outcome
from tests.scan.pages import page
from tests.scan.refusals import refusals

from .node import node_process
from .streams import assert_agreement_at, assert_as_in_python, assert_same_outcomes, spread_cuts


@pytest.mark.parametrize(
    ("make", "options"),
    [
        (lambda: page(90, 260), {}),
        (lambda: page(61, 47, 1), {"max_error": 2}),
        (lambda: page(40, 70, 2), {"max_bytes": 700}),
        (lambda: page(50, 110, 4), {"preset": "reading", "tile_size": 64}),
        (lambda: photo(30, 40), {"preset": "reading"}),
    ],
)
def test_a_page_is_redrawn_as_it_arrives(node, make, options):
    data = streamcodec.encode(make(), "scan", **options)
    ends = [level.end for level in streamcodec.info(data).levels]
    amid_the_mask = range(ends[0], ends[2], (ends[2] - ends[0]) // 12 + 1)
    assert_agreement_at(node, data, sorted({*spread_cuts(data, 12), *amid_the_mask, *ends}))


@pytest.mark.slow
def test_both_decoders_refuse_and_draw_the_same(node):
    assert_same_outcomes(node, outcome, refusals(), fuzzed, 80)


def test_the_page_can_be_read_before_any_weights_can_be_had(tmp_path):
    data = streamcodec.encode(page(60, 260), "scan", preset="reading")
    for source in (WEB / "codec").rglob("*.js"):
        if "cutset" not in source.relative_to(WEB).parts:
            copy = tmp_path / source.relative_to(WEB / "codec")
            copy.parent.mkdir(exist_ok=True, parents=True)
            copy.write_bytes(source.read_bytes())
    (tmp_path / "package.json").write_text('{"type": "module"}')
    with node_process(tmp_path / "decoder.js") as node:
        decoder = node.decoder(data)
        decoder.call("loadNext")
        assert_as_in_python(decoder.image(partial=True), data, level=1)
