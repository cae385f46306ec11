"""The codec of the paper that introduced the Full Range Gaussian Markov Random Field.

Level 0 describes each block by that field, and level 1 what is left by the error model.
docs/gray.md says how the points that the paper leaves open are settled here.
"""

from streamcodec.modes.gray.full_range.blocks import BLOCK_SIZE
from streamcodec.modes.gray.full_range.stages import TileDecoder, encode_tile

__all__ = ["BLOCK_SIZE", "TileDecoder", "encode_tile"]
