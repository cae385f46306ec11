"""A palette's colours. Each is coded when its label first appears, and the rest at the end."""

from streamcodec.images.colours import OPAQUE, VOC_COLOURS
from streamcodec.kernels import inline, routine
from streamcodec.modes.labels.contexts import CHANNEL, COLOUR, counted
from streamcodec.modes.labels.state import LabelTile, LabelWalk


@inline
def lacks_colour(walk: LabelWalk, label: int) -> bool:
    """Whether the palette has a colour for `label` that is still to be coded."""
    return label & 255 < walk.colours and not walk.has_colour[label & 255]


@routine
def code_colour(tile: LabelTile, label: int) -> None:
    """Code a label's colour. This must be the last thing in its step."""
    walk, index = tile.walk, label & 255
    wanted, colour = walk.palette[index], 0
    defaults = (VOC_COLOURS[index], walk.last_colour, OPAQUE + index * 0x010101)
    for number in range(3):
        if _colour_bit(tile, COLOUR + number, wanted == defaults[number]):
            colour = defaults[number]
            break
    else:
        is_opaque = _colour_bit(tile, COLOUR + 3, wanted >= OPAQUE)
        colour, bit = OPAQUE * is_opaque, 0
        for shift in range(31 - 8 * is_opaque, -1, -1):
            context = CHANNEL + 16 * (shift >= 24) + 2 * (shift & 7) + bit
            bit = _colour_bit(tile, context, wanted >> shift & 1 != 0)
            colour |= bit << shift
    if not tile.model.coder.starved:
        walk.palette[index] = walk.last_colour = colour
        walk.has_colour[index] = 1


@routine
def _colour_bit(tile: LabelTile, context: int, bit: bool) -> int:
    return counted(tile, context, int(bit))
