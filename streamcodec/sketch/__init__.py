"""The sketch: a tiny picture of a whole bilevel image, which comes before any tile's bytes.

It needs no trained weights. Its bytes begin the first payload, and tell where they end.
"""

from streamcodec.sketch.choice import is_white_ink
from streamcodec.sketch.coders import SketchDecoder, encode_sketch
from streamcodec.sketch.lattice import Sketch

__all__ = ["Sketch", "SketchDecoder", "encode_sketch", "is_white_ink"]
