"""Which pixels of which plane are coded when, and how precisely. The passes are gray mode's."""

from collections.abc import Iterable
from itertools import product

from streamcodec.modes.colour.transform import is_chroma
from streamcodec.modes.gray.schedule import Pass, lattice_count

Shape = tuple[int, ...]  # height, width and, if there are several, channels
Round = list[tuple[int, Pass]]  # each pass with the number of its plane

# Spans in gray levels. Four indices halve a span, and it falls faster once errors are invisible.
_SPANS = (1, 3, 3, 4, 5, 7, 9, 12, 15, 18, 22, 26, 31, 37, 44, 53, 63, 75, 90, 107)
_CHROMA_LAG = 3
_MOST_LEAD, _MOST_GUIDED_LEAD = 12, 2
_INDICES, _GUIDED_INDICES = range(28, -5, -4), (20, 17, 14, 8, -3)
_SKIPPING_LATTICES = 4


def channels_of(shape: Shape) -> int:
    """How many channels a picture has, and so how many planes."""
    return shape[2] if len(shape) > 2 else 1


def plan_rounds(shape: Shape, max_error: int = 0, is_guided: bool = False) -> list[Round]:
    """Rounds that end within `max_error` of every sample. There is always one."""
    final_span, channels = 2 * max_error + 1, channels_of(shape)
    most_lead = _MOST_GUIDED_LEAD if is_guided else _MOST_LEAD
    rounds: list[Round] = []
    planned: set[tuple[int, int, int]] = set()
    for start in _GUIDED_INDICES if is_guided else _INDICES:
        rounds.append([])
        for lattice, plane in _order(shape):
            lag = _CHROMA_LAG * is_chroma(plane, channels)
            if (index := max(start - min(lattice, most_lead) + lag, 0)) >= len(_SPANS):
                continue
            span = _SPANS[index] * final_span
            if span <= max(_SPANS[-1], final_span) and (plane, lattice, span) not in planned:
                planned.add((plane, lattice, span))
                codes_all = lattice >= _SKIPPING_LATTICES or index in (0, 5, 6, 7, 8)
                rounds[-1].append((plane, Pass(lattice, span, 0 if codes_all else 3 * span // 2)))
    return [passes for passes in rounds if passes] or [[]]


def _order(shape: Shape) -> Iterable[tuple[int, int]]:
    """Each lattice from coarse to fine, with each plane."""
    return product(reversed(range(lattice_count(*shape[:2]))), range(channels_of(shape)))
