"""The header of a tile in scan mode: the bytes with which its level 0 begins."""

from typing import NamedTuple

from streamcodec.errors import StreamError
from streamcodec.modes.colour.schedule import Round, Shape
from streamcodec.modes.colour.tiles import round_costs
from streamcodec.modes.scan.layers import reduced_shape
from streamcodec.modes.scan.schedule import MAX_MASK_LEVELS, LayerName, plan_layer

NO_MASK = b"\0"  # the whole header of a tile that has no layers
MIN_REDUCTION = 2
_NAMES: tuple[LayerName, ...] = ("paper", "ink", "layout")


class LayerPlan(NamedTuple):
    """The size and the precision of a layer."""

    name: LayerName
    reduction: int
    span: int

    def shape(self, tile: Shape) -> Shape:
        """That of its picture. The layout has one channel, and the others the tile's."""
        return reduced_shape((*tile[:2], 1) if self.name == "layout" else tile, self.reduction)

    def rounds(self, tile: Shape) -> list[Round]:
        return plan_layer(self.name, self.shape(tile), self.span)

    def has_palettes(self, tile: Shape) -> bool:
        """They cost bytes, but keep an opaque page opaque."""
        return self.shape(tile)[2] % 2 == 0


class ScanTileHeader(NamedTuple):
    """How many levels a tile's mask has, and how its layers are coded."""

    mask_levels: int
    layers: tuple[LayerPlan, ...]  # paper, ink and layout

    def pack(self) -> bytes:
        return bytes([self.mask_levels, *(number for each in self.layers for number in each[1:])])

    def cost(self, tile: Shape) -> int:
        """The work of the layers. The mask counts its own."""
        return sum(round_costs(each.shape(tile), each.rounds(tile))[-1] for each in self.layers)


def header_size(first_byte: int) -> int:
    """The bytes of a tile's header."""
    return 1 + 2 * len(_NAMES) * (first_byte > 0)


def read_tile_header(data: bytes) -> ScanTileHeader | None:
    """Check a whole header. That of a tile without layers gives None."""
    if data == NO_MASK:
        return None
    if data[0] > MAX_MASK_LEVELS:
        raise StreamError(f"a tile claims a mask of {data[0]} levels")
    if (reduction := min(data[1::2])) < MIN_REDUCTION:
        raise StreamError(f"a layer of a tile has the impossible reduction {reduction}")
    return ScanTileHeader(data[0], tuple(map(LayerPlan, _NAMES, data[1::2], data[2::2])))
