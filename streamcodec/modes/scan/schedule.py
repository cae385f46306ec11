"""What each level of a tile holds, and how precisely its layers are coded."""

from typing import Literal, NamedTuple

from streamcodec.modes.colour.schedule import Round, Shape, channels_of
from streamcodec.modes.colour.transform import is_chroma
from streamcodec.modes.gray.schedule import Pass, lattice_count

LayerName = Literal["paper", "ink", "layout"]
GLYPH_LEVEL = 1
MAX_MASK_LEVELS = 8

# For each round of a layer: how many lattices it has, from the coarsest on, and how many of the
# finest it leaves out in any case; and its spans, in halves of those of the last round.
_ALL = 64
_ROUNDS = {
    "paper": ((7, 2, 2), (10, 2, 3), (_ALL, 2, 4), (_ALL, 0, 2)),
    "ink": ((0, 0, 2), (_ALL, 0, 2)),
    "layout": ((_ALL, 0, 2),),
}
_QUARTER_OCTAVES = (256, 215, 181, 152)
_CHROMA_LAG, _LAGGING_LATTICES = 3, 6  # a wrong hue shows only in large patches
_MIN_SPAN, _MAX_SPAN = 4, 128
_SKIPPING_LATTICES = 4


class Segment(NamedTuple):
    """A part of a payload: a round of a layer, a level of the mask, or the blend's weights."""

    part: LayerName | Literal["mask", "blend"]
    number: int = 0


def plan_segments(mask_levels: int) -> list[list[Segment]]:
    """The segments of each level of the reading copy."""
    return [
        [Segment("paper"), Segment("ink"), Segment("layout")],
        [Segment("paper", 1), Segment("blend"), Segment("mask")],
        [Segment("mask", level) for level in range(1, mask_levels)],
        [Segment("paper", 2), Segment("ink", 1)],
        [Segment("paper", 3)],
    ]


def plan_layer(name: LayerName, shape: Shape, final_span: int) -> list[Round]:
    """The rounds of a layer. `final_span` is that of its finest lattice; four coarser halve it."""
    count, channels = lattice_count(*shape[:2]), channels_of(shape)
    rounds: list[Round] = []
    for depth, finest, halves in _ROUNDS[name]:
        rounds.append([])
        for lattice in reversed(range(max(count - depth, finest), count)):
            for plane in range(channels):
                lags = is_chroma(plane, channels) and lattice < _LAGGING_LATTICES
                octaves, quarters = divmod(lattice - _CHROMA_LAG * lags, 4)
                span = final_span * halves * _QUARTER_OCTAVES[quarters] >> 9 + octaves
                span = min(max(span, _MIN_SPAN), _MAX_SPAN)
                skip_scale = 3 * span // 2 if lattice < _SKIPPING_LATTICES else 0
                rounds[-1].append((plane, Pass(lattice, span, skip_scale)))
    return rounds
