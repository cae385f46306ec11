"""Which pixels of which plane are coded when, and how precisely. The passes are gray mode's."""

from itertools import product

from streamcodec.modes.colour.transform import is_chroma
from streamcodec.modes.gray.schedule import Pass, lattice_count

Shape = tuple[int, ...]  # height, width and, if there are several, channels
Round = list[tuple[int, Pass]]  # each pass with the number of its plane

# Spans in levels, by index. Four indices halve a span, until the rest is best sent at once.
_SPANS = (1,) * 6 + tuple(round(2 ** (index / 4)) for index in range(6, 30))
_NO_PASS = 99
# For each round, the index of the finest lattice in a chroma plane, and in any other.
_INDICES = (*((index + 3, index) for index in range(36, 4, -4)), (0, 0))
_GUIDED_INDICES = ((_NO_PASS, 24), (_NO_PASS, 18), (18, 12), (0, 0))
# An error spreads to the pixels predicted from it, so each coarser lattice is one index ahead.
# A guide has the coarse lattices right already.
_MAX_LEAD, _MAX_GUIDED_LEAD = 12, 2
_SKIPPING_LATTICES = 6


def channels_of(shape: Shape) -> int:
    """How many channels a picture has, and so how many planes."""
    return shape[2] if len(shape) > 2 else 1


def plan_rounds(shape: Shape, max_error: int = 0, is_guided: bool = False) -> list[Round]:
    """Rounds that end within `max_error` of every sample. There is always one."""
    final_span, channels = 2 * max_error + 1, channels_of(shape)
    most_lead = _MAX_GUIDED_LEAD if is_guided else _MAX_LEAD
    lattices = range(lattice_count(*shape[:2]))[::-1]
    rounds: list[Round] = []
    planned: set[tuple[int, int, int]] = set()
    for of_chroma, of_others in _GUIDED_INDICES if is_guided else _INDICES:
        rounds.append([])
        for lattice, plane in product(lattices, range(channels)):
            finest = of_chroma if is_chroma(plane, channels) else of_others
            if (index := max(finest - min(lattice, most_lead), 0)) >= len(_SPANS):
                continue
            span = _SPANS[index] * final_span
            if span <= max(_SPANS[-1], final_span) and (plane, lattice, span) not in planned:
                planned.add((plane, lattice, span))
                skips = lattice < _SKIPPING_LATTICES and span > final_span
                rounds[-1].append(
                    (plane, Pass(lattice, span, skips * min(span**2 // 24, 2 * span)))
                )
    return [passes for passes in rounds if passes] or [[]]
