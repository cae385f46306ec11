"""A small stream of each kind that the JavaScript decoder reads."""

from functools import cache
from itertools import pairwise

import numpy as np

import streamcodec
from streamcodec.container.packets import Payload
from streamcodec.container.parser import Parser, Piece
from streamcodec.sketch import SketchDecoder
from tests.cutset.pictures import blobs, drawing
from tests.gray.support import scene
from tests.halftone.support import diffused, noise, screened
from tests.text.pages import illustrated, scanned

from .node import as_bytes

# How to make the picture, the mode, and the options.
KINDS = {
    "cutset": (drawing, "cutset", {}),
    "cutset-white-ink": (lambda *shape: ~blobs(*shape), "cutset", {}),
    "cutset-noise": (noise, "cutset", {}),
    "cutset-blocks-of-1": (blobs, "cutset", {"block_size": 1}),
    "cutset-blocks-of-2": (drawing, "cutset", {"block_size": 2}),
    "cutset-blocks-of-4": (blobs, "cutset", {"block_size": 4}),
    "cutset-blocks-of-16": (blobs, "cutset", {"block_size": 16}),
    "cutset-blocks-of-8": (drawing, "cutset", {"block_size": 8}),
    "cutset-threshold": (drawing, "cutset", {"threshold": 0.05}),
    "cutset-topology": (drawing, "cutset", {"threshold": 0.2, "keep_topology": True}),
    "cutset-max-bytes": (drawing, "cutset", {"max_bytes": 150}),
    "cutset-version-1": (drawing, "cutset", {"format": 1}),
    "cutset-version-1-white-ink": (lambda *shape: ~blobs(*shape), "cutset", {"format": 1}),
    "cutset-version-1-blocks-of-8": (noise, "cutset", {"format": 1, "block_size": 8}),
    "cutset-version-1-threshold": (drawing, "cutset", {"format": 1, "threshold": 0.05}),
    "cutset-progressive": (drawing, "cutset", {"preset": "progressive"}),
    "cutset-progressive-pooled": (blobs, "cutset", {"preset": "progressive", "pooled": True}),
    "cutset-progressive-lossy": (noise, "cutset", {"preset": "progressive", "threshold": 0.4}),
    "cutset-hierarchical": (drawing, "cutset", {"preset": "hierarchical", "threshold": 0.05}),
    "cutset-extended": (noise, "cutset", {"preset": "extended", "block_size": 5}),
    "cutset-decision-bit": (noise, "cutset", {"preset": "decision-bit", "block_size": 32}),
    "cutset-basic": (noise, "cutset", {"preset": "basic"}),
    "gray": (scene, "gray", {}),
    "gray-few-levels": (lambda *shape: scene(*shape) // 40 * 40, "gray", {}),
    "gray-max-error": (scene, "gray", {"max_error": 3}),
    "gray-max-bytes": (scene, "gray", {"max_bytes": 90}),
    "halftone": (diffused, "halftone", {}),
    "halftone-version-1": (diffused, "halftone", {"format": 1}),
    "halftone-screen": (screened, "halftone", {}),
    "halftone-white-dots": (lambda *shape: diffused(*shape) & screened(*shape), "halftone", {}),
    "halftone-plain": (noise, "halftone", {}),
    "text": (scanned, "text", {}),
    "text-white-ink": (lambda *shape: ~illustrated(*shape), "text", {}),
    "text-noise": (noise, "text", {}),
}
MODES = ("cutset", "gray", "halftone")


@cache
def stream(kind, height, width, **more):
    make, mode, options = KINDS[kind]
    return streamcodec.encode(make(height, width), mode, **options | more)


def header_size(data):
    return len(take_apart(data)[0].pack())


def take_apart(data):
    """The header of a whole stream, and the payloads of each tile."""
    header, *events = Parser().feed(data)
    tiles = [[] for _ in header.tiling]
    for piece in (event for event in events if isinstance(event, Piece)):
        tiles[piece.tile].append(Payload(piece.data, piece.ends_tile))
    return header, tiles


def sketch_of(data):
    return _read_sketch(data)[0]


def sketch_size(data):
    return _read_sketch(data)[1]


def _read_sketch(data):
    header, ((first, *_), *_) = take_apart(data)
    decoder = SketchDecoder(header.width, header.height)
    rest = decoder.feed(first.data, True)
    return decoder.sketch, len(first.data) - len(rest)


def assert_as_in_python(picture, data, **options):
    expected = as_bytes(streamcodec.decode(data, **options))
    assert np.array_equal(picture, expected), f"after {len(data)} bytes, with {options}"


def assert_agreement_at(node, data, cuts):
    """Two decoders take turns, and each redraws only what it takes to have changed."""
    decoders = {True: node.decoder(), False: node.decoder()}
    for start, end in pairwise([0, *cuts]):
        for smooth, decoder in decoders.items():
            decoder.feed(data[start:end])
            assert_as_in_python(decoder.image(smooth=smooth), data[:end], smooth=smooth)


def spread_cuts(data, count):
    return sorted({round(cut) for cut in np.geomspace(header_size(data), len(data), count)})


def assert_same_outcomes(node, outcome, refusals, fuzzed, seeds):
    """Both decoders give one picture or error for each refusal, and for fuzzed streams and cuts."""
    streams = [data for data, _ in refusals.values()]
    for seed in range(seeds):
        rng = np.random.default_rng(seed)
        streams += [whole := fuzzed(rng), whole[: rng.integers(header_size(whole), len(whole))]]
    for number, data in enumerate(streams):
        assert outcome(node.decode, data) == outcome(streamcodec.decode, data), number
