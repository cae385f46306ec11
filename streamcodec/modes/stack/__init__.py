"""Groups of slices: label mode, with the slices beside each one as more context.

docs/spec/stacks.md has the format, and `container.group` the meaning of a group's header.
"""

from math import prod
from typing import Any

import numpy as np

from streamcodec.container.group import MAX_SLICES
from streamcodec.container.header import STACK, Header
from streamcodec.container.packets import Payload, join_tiles
from streamcodec.container.tiles import DEFAULT_TILE_SIZE, Region
from streamcodec.errors import ImageError
from streamcodec.kernels import Array
from streamcodec.modes.labels.keys import legend_of
from streamcodec.modes.labels.stages import BLOCK_SIZE
from streamcodec.modes.stack.arms import ArmEncoder
from streamcodec.modes.stack.reading import GroupReader, check_header
from streamcodec.modes.stack.tiles import TileDecoder
from streamcodec.parallel import map_tiles

__all__ = ["GroupReader", "check_header", "encode_group", "group_size"]

_USUAL_SLICES = 23  # a slice then needs about six others
_MAX_BYTES = 1 << 28


def group_size(shape: tuple[int, ...], dtype: Any, length: int | None = None) -> int:
    """The slices to a group, for slices of this shape and type.

    Given the `length` of the stack, the size is evened out so that the last group is no stub.
    """
    most = min(max(_MAX_BYTES // max(prod(shape) * np.dtype(dtype).itemsize, 1), 1), _USUAL_SLICES)
    return -(-length // -(-length // most)) if length else most


def encode_group(
    slices: Array,
    *,
    palette: Array | None = None,
    tile_size: int = DEFAULT_TILE_SIZE,
    dpi: tuple[float, float] | None = None,
    threads: int | None = 1,
) -> bytes:
    """The stream of a group of slices, of shape (count, height, width) or with channels last."""
    if slices.ndim not in (3, 4) or not slices.size or len(slices) > MAX_SLICES:
        raise ImageError(
            f"a group is 1 to {MAX_SLICES} slices that are not empty, not of shape {slices.shape}"
        )
    count, height, width = slices.shape[:3]
    legend = legend_of(slices, 0 if palette is None else len(palette), is_stack=True)
    header = Header(
        width, height, "labels", STACK, BLOCK_SIZE, tile_size, False, count, dpi, 3, legend
    )

    def code_tile(region: Region) -> list[Payload]:
        values = slices[:, *region.slices]
        room = values.size * legend.key_bytes
        while (levels := ArmEncoder(values, legend, palette).levels(room + 4096)) is None:
            room *= 4
        return [Payload(data, level == len(levels)) for level, data in enumerate(levels, 1)]

    return join_tiles(header, map_tiles(code_tile, list(header.tiling), threads))


def sketch_decoder(header: Header) -> None:
    """A group has no sketch."""


def tile_decoder(header: Header, width: int, height: int, guide: None) -> TileDecoder:
    """Start on a tile of the given size."""
    assert header.legend
    return TileDecoder(header, header.legend, width, height)
