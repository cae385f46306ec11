"""Version 2's lines: four pixels from each forward pass, or one bit for a quiet stretch."""

from typing import NamedTuple

from streamcodec.kernels import inline, routine
from streamcodec.kernels.vectors import count_ones, lowest_one, to_bits, with_bytes
from streamcodec.modes.cutset.grid import CutsetTile, Line
from streamcodec.modes.cutset.models.contexts import QUIET, SIDES, counted
from streamcodec.modes.cutset.models.line_bits import LineContext, line_bits
from streamcodec.modes.cutset.models.version2.features import (
    HINT_BITS,
    count_miss,
    rate_bits,
    thermometer,
    trace_bits,
)
from streamcodec.modes.cutset.models.version2.network import FIRST
from streamcodec.modes.cutset.models.version2.trees import BitTree, code_tree
from streamcodec.modes.cutset.models.version2.views import (
    LONGEST_STRETCH,
    SECTIONS,
    busy_pixels,
    cut_sections,
    window_at,
)
from streamcodec.modes.cutset.reconstruction.boundary import changes_in

GROUP = 4
_OFFSET = thermometer(2, 3, 5, 6, 9, 13, 17, 25)
_DISTANCE = 255 ^ thermometer(1, 2, 3, 4, 6, 9, 14, 22)  # the nearer, the more bits
_SPAN, _MISSES, _CHANGES = thermometer(4, 6, 8, 12), thermometer(1, 3), thermometer(2, 3)
_PIXEL_BYTES = 2 * SECTIONS
_WINDOW_BYTES = _PIXEL_BYTES + 11


class _LineCursor(NamedTuple):
    """How far a line has come. Pixels are bits, and 1 where they differ from the latest one."""

    offset: int  # of the next pixel
    colour: int  # of the latest
    pixels: int  # those before `offset`
    guess: int  # all, as they were before any was coded
    misses: int
    due: int  # a change is due within so many pixels
    traces: int  # see `trace_bits`


@routine
def code_line(tile: CutsetTile, line: Line, known: LineContext, misses: int) -> int:
    """Code a line's pixels, and return `misses` plus those that differed from their guess."""
    stride, sections, number = tile.walk.stride, tile.outline.sections, known.network
    guess, stops = line_bits(tile.canvas, stride, line), 1 << line.gap | -2 << line.last
    truth = line_bits(tile.source, stride, line) if tile.model.coder.encoding else 0
    truth ^= (truth ^ guess) & 1 << line.gap
    cut_sections(tile, number, line)
    busy_for_paper = busy_pixels(sections, number, 0) | stops
    busy_for_ink = busy_pixels(sections, number, 1) | stops
    pixels, offset, due, traces = guess & 1, 1, 0, trace_bits(tile, line) if number == SIDES else 0
    while offset <= line.last:
        colour, count = pixels >> offset - 1 & 1, min(GROUP, line.last + 1 - offset)
        span = lowest_one((busy_for_ink if colour else busy_for_paper) >> offset)
        stretch = min(span, LONGEST_STRETCH[number]) if due == 0 and span >= count else 0
        count = max(count, stretch)
        changed = (truth ^ -colour) >> offset & (1 << count) - 1
        progress = _LineCursor(
            offset, colour, pixels ^ -colour, guess ^ -colour, misses, due, traces
        )
        changed = _ask(tile, line, known, progress, stretch, count, changed)
        if stretch and changed:
            due = stretch
            continue
        pixels |= ((changed ^ -colour) & (1 << count) - 1) << offset
        misses += count_ones((pixels ^ guess) >> offset & (1 << count) - 1)
        offset, due = offset + count, 0 if changed else max(due - count, 0)
    wrong, step = (pixels ^ guess) & (2 << line.last) - 1, stride if line.vertical else 1
    while wrong:
        tile.canvas[line.start + lowest_one(wrong) * step] ^= 1
        wrong &= wrong - 1
    return misses


@inline
def _ask(
    tile: CutsetTile,
    line: Line,
    known: LineContext,
    at: _LineCursor,
    stretch: int,
    count: int,
    changed: int,
) -> int:
    """Code which of `count` pixels differ from the latest, or for a stretch whether any does."""
    window = window_at(tile.outline.sections, known.network, at.offset, at.colour)
    line_state = at.colour | known.has_error << 1 | _MISSES[at.misses] << 2
    if stretch and to_bits(window) == 0:
        context = QUIET + 64 * known.network + 4 * line_state + (stretch >> 2)
        return counted(tile, context, int(changed != 0))
    ahead, is_bound = changes_in(at.guess, line.length) >> at.offset, int(line.last < line.length)
    end = line.gap if at.offset <= line.gap else line.length
    features = (
        at.pixels << 9 >> at.offset,
        _OFFSET[at.offset],
        _DISTANCE[end - at.offset],
        _DISTANCE[end - at.offset] * (at.guess >> end & is_bound),
        _DISTANCE[lowest_one(ahead)] >> 3 | _CHANGES[count_ones(ahead)] << 5,
        line_state | line.vertical << 4 | is_bound << 5 | (at.due > 0) << 6 | (stretch > 0) << 7,
        HINT_BITS[2 * known.hint + at.colour] | known.shape << 5,
        known.around,
        rate_bits(tile),
        _SPAN[stretch] | _SPAN[at.due] << 4,
        at.traces,
    )
    tree, guess = BitTree(known.network, 0, 1, 0, int(changed != 0), 0), 0
    if not stretch:
        tree = BitTree(known.network, 1, count, 1 << line.gap >> at.offset, changed, 0)
        guess = at.guess >> at.offset & (1 << count) - 1
    path = code_tree(tile, tree, with_bytes(window, _PIXEL_BYTES, features), _WINDOW_BYTES, FIRST)
    count_miss(tile, path != guess)
    return path
