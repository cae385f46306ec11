"""Version 1's lines: which window and features stand for each pixel.

A pixel is coded as "differs from the pixel before it". Where the reconstruction shows one colour
for several pixels ahead, one bit says whether that whole *stretch* holds a change.
"""

import numpy as np

from streamcodec.entropy.model import code_predicted
from streamcodec.entropy.range_coder import CERTAIN
from streamcodec.kernels import inline, routine
from streamcodec.kernels.vectors import count_ones, lowest_one, pack, store, to_bits
from streamcodec.modes.cutset.grid import RUNS, Block, CutsetTile, Line
from streamcodec.modes.cutset.models.contexts import (
    NO_HINT,
    QUIET,
    SIZE_2,
    SIZE_4,
    counted,
    neighbours,
)
from streamcodec.modes.cutset.models.line_bits import LineContext, line_bits, pixel_rd_threshold
from streamcodec.modes.cutset.models.version1.views import (
    VIEWS,
    busy_pixels,
    cut_sections,
    window_at,
    with_extras,
)
from streamcodec.modes.cutset.reconstruction.boundary import changes_in

# A distance from 0 to 64 in one of eleven buckets, of which the last stands for "none".
_BUCKET = np.digitize(np.arange(65), [1, 2, 3, 4, 6, 8, 11, 15, 21, 64])
_BUCKETS = 11
_STRETCH_HEAD, _STRETCH_QUESTION = 8, 16


@inline
def no_hint(tile: CutsetTile, x: int, y: int, width: int, height: int) -> int:
    """There is no sketch."""
    return NO_HINT


@inline
def side_features(near: int, far: int, is_edge: bool) -> tuple[int, int]:
    """`LineContext.shape` and `LineContext.around` for a side."""
    return _BUCKET[near], _BUCKET[far] + _BUCKETS * is_edge


@inline
def block_features(tile: CutsetTile, block: Block) -> tuple[int, int]:
    """`LineContext.shape` and `LineContext.around` for a midline."""
    return min(tile.states[block.slot] & RUNS, 4), neighbours(tile, block)


@inline
def code_centre(tile: CutsetTile, block: Block) -> None:
    """Code the one pixel inside a mixed block of 2."""
    known = LineContext(
        SIZE_2, 0, 1, neighbours(tile, block), NO_HINT, pixel_rd_threshold(tile, block)
    )
    _code_line(tile, Line(block.origin + 1, 1, 2, 1, 0), known, 0)


@routine
def code_line(tile: CutsetTile, line: Line, known: LineContext, misses: int) -> int:
    """Code a line's pixels, and return `misses` plus those that differed from their guess."""
    return _code_line(tile, line, known, misses)


@inline
def _code_line(tile: CutsetTile, line: Line, known: LineContext, misses: int) -> int:
    canvas, stride, view = tile.canvas, tile.walk.stride, VIEWS[known.network]
    step, sections = stride if line.vertical else 1, tile.outline.sections
    guess = line_bits(canvas, stride, line)
    cut_sections(tile, view, line)
    busy_for_paper = busy_for_ink = -1
    if known.network < SIZE_4:
        stops = 1 << line.gap | -2 << line.last
        busy_for_paper = busy_pixels(sections, view, 0) | stops
        busy_for_ink = busy_pixels(sections, view, 1) | stops
    truth = line_bits(tile.source, stride, line) if tile.model.coder.encoding else 0
    history = -(guess & 1)  # the line's pixels so far, the latest in bit 0
    offset, due = 1, 0  # a change is due within so many pixels
    while offset <= line.last:
        colour = history & 1
        changes = (truth ^ -colour) >> offset
        span = min(lowest_one((busy_for_ink if colour else busy_for_paper) >> offset), view.stretch)
        if offset == line.gap:
            colour = guess >> offset & 1
        elif due == 0 and span > 1:
            has_change = int(lowest_one(changes) < span)
            if _ask(
                tile,
                line,
                known,
                offset,
                guess,
                history,
                misses,
                _STRETCH_QUESTION + span,
                has_change,
            ):
                due = span
            else:
                offset, history = offset + span, (history ^ -colour) << span ^ -colour
            continue
        elif due == 1 or _ask(tile, line, known, offset, guess, history, misses, due, changes & 1):
            colour, due = colour ^ 1, 0
        canvas[line.start + offset * step] = colour
        misses += colour ^ guess >> offset & 1
        offset, history, due = offset + 1, 2 * history + colour, max(due - 1, 0)
    return misses


@inline
def _ask(
    tile: CutsetTile,
    line: Line,
    known: LineContext,
    offset: int,
    guess: int,
    history: int,
    misses: int,
    question: int,
    change: int,
) -> int:
    """Code whether a pixel, or a stretch from it on, differs from the pixel before.

    `question` is how soon a change is due, or `_STRETCH_QUESTION` plus the length of a stretch.
    """
    walk, model, colour = tile.walk, tile.model, history & 1
    window = window_at(tile.outline.sections, VIEWS[known.network], offset, colour)
    line_state = 2 * (3 * known.has_error + min((misses + 1) // 2, 2)) + colour
    is_stretch = question > _STRETCH_QUESTION
    if (is_stretch or question == 0) and to_bits(window) == 0:
        context = 4 * line_state + (
            min((question - _STRETCH_QUESTION) // 3 + 1, 3) if is_stretch else 0
        )
        return counted(tile, QUIET + 64 * known.network + context, change)
    position = 32 * line.vertical + offset - 1
    ahead = changes_in(guess, line.length) >> offset - 1
    end = line.gap if offset < line.gap else line.length
    must_change = guess >> end & 1 ^ colour if line.last < line.length else 2
    expected = guess >> offset & 1 ^ colour
    features = (
        position,
        line_state,
        _BUCKETS * (guess >> offset - 1 & 1 ^ colour) + _BUCKET[lowest_one(ahead)],
        _BUCKETS * must_change + _BUCKET[end - offset],
        4 * known.shape + min(count_ones(ahead), 3),
        known.around,
        min(walk.misses >> 10, 23),
        question,
    )
    store(model.scratch.features, 0, pack(features, np.int16))
    if known.network == SIZE_4:
        head = 2 * (3 + offset // 2 if line.vertical else offset - 1) + expected
    elif is_stretch:
        head = _STRETCH_HEAD + line.vertical
    else:
        head = 4 * (question > 0) + 2 * line.vertical + expected
    window = with_extras(window, (history ^ -colour) >> 1, position, 2 * question + colour)
    model.state.rd_threshold = known.rd_threshold
    change = code_predicted(model, known.network, head, window, change)
    if model.coder.fresh:
        walk.misses += (change ^ expected) * CERTAIN - walk.misses >> 7
    return change
