"""Version 1's lines: which window and features stand for each pixel.

A pixel is coded as "differs from the pixel before it". Where the reconstruction shows one colour
for several pixels ahead, one bit says whether that whole *stretch* holds a change.
"""

import numpy as np

from streamcodec.entropy.model import code_predicted
from streamcodec.entropy.range_coder import CERTAIN
from streamcodec.jit import inline, routine
from streamcodec.jit.vectors import count_ones, lowest_one, pack, store, to_bits
from streamcodec.modes.cutset.grid import RUNS, Block, Line, Tile
from streamcodec.modes.cutset.models.contexts import (
    FOURS,
    NO_HINT,
    QUIET,
    TWOS,
    counted,
    neighbours,
)
from streamcodec.modes.cutset.models.line_bits import Setting, line_bits, pixel_stake
from streamcodec.modes.cutset.models.version1.views import (
    VIEWS,
    busy_pixels,
    cut_sections,
    window_at,
    with_extras,
)
from streamcodec.modes.cutset.reconstruction.boundary import changes_in

# A distance from 0 to 64 in one of eleven grades, of which the last stands for "none".
_GRADE = np.digitize(np.arange(65), [1, 2, 3, 4, 6, 8, 11, 15, 21, 64])
_GRADES = 11
_STRETCH_HEAD, _STRETCH_CUE = 8, 16


@inline
def no_hint(tile: Tile, x: int, y: int, width: int, height: int) -> int:
    """There is no sketch."""
    return NO_HINT


@inline
def side_cues(near: int, far: int, is_edge: bool) -> tuple[int, int]:
    """`Setting.shape` and `Setting.around` for a side."""
    return _GRADE[near], _GRADE[far] + _GRADES * is_edge


@inline
def block_cues(tile: Tile, block: Block) -> tuple[int, int]:
    """`Setting.shape` and `Setting.around` for a midline."""
    return min(tile.states[block.slot] & RUNS, 4), neighbours(tile, block)


@inline
def code_centre(tile: Tile, block: Block) -> None:
    """Code the one pixel inside a mixed block of 2."""
    setting = Setting(TWOS, 0, 1, neighbours(tile, block), NO_HINT, pixel_stake(tile, block))
    _code_line(tile, Line(block.origin + 1, 1, 2, 1, 0), setting, 0)


@routine
def code_line(tile: Tile, line: Line, setting: Setting, misses: int) -> int:
    """Code a line's pixels, and return `misses` plus those that differed from their guess."""
    return _code_line(tile, line, setting, misses)


@inline
def _code_line(tile: Tile, line: Line, setting: Setting, misses: int) -> int:
    canvas, stride, view = tile.canvas, tile.walk.stride, VIEWS[setting.network]
    step, sections = stride if line.vertical else 1, tile.outline.sections
    guess = line_bits(canvas, stride, line)
    cut_sections(tile, view, line)
    busy_for_paper = busy_for_ink = -1
    if setting.network < FOURS:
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
                tile, line, setting, offset, guess, history, misses, _STRETCH_CUE + span, has_change
            ):
                due = span
            else:
                offset, history = offset + span, (history ^ -colour) << span ^ -colour
            continue
        elif due == 1 or _ask(
            tile, line, setting, offset, guess, history, misses, due, changes & 1
        ):
            colour, due = colour ^ 1, 0
        canvas[line.start + offset * step] = colour
        misses += colour ^ guess >> offset & 1
        offset, history, due = offset + 1, 2 * history + colour, max(due - 1, 0)
    return misses


@inline
def _ask(
    tile: Tile,
    line: Line,
    setting: Setting,
    offset: int,
    guess: int,
    history: int,
    misses: int,
    question: int,
    change: int,
) -> int:
    """Code whether a pixel, or a stretch from it on, differs from the pixel before.

    `question` is how soon a change is due, or `_STRETCH_CUE` plus the length of a stretch.
    """
    walk, model, colour = tile.walk, tile.model, history & 1
    window = window_at(tile.outline.sections, VIEWS[setting.network], offset, colour)
    mood = 2 * (3 * setting.is_owed + min((misses + 1) // 2, 2)) + colour
    is_stretch = question > _STRETCH_CUE
    if (is_stretch or question == 0) and to_bits(window) == 0:
        context = 4 * mood + (min((question - _STRETCH_CUE) // 3 + 1, 3) if is_stretch else 0)
        return counted(tile, QUIET + 64 * setting.network + context, change)
    spot = 32 * line.vertical + offset - 1
    ahead = changes_in(guess, line.length) >> offset - 1
    end = line.gap if offset < line.gap else line.length
    must_change = guess >> end & 1 ^ colour if line.last < line.length else 2
    expected = guess >> offset & 1 ^ colour
    features = (
        spot,
        mood,
        _GRADES * (guess >> offset - 1 & 1 ^ colour) + _GRADE[lowest_one(ahead)],
        _GRADES * must_change + _GRADE[end - offset],
        4 * setting.shape + min(count_ones(ahead), 3),
        setting.around,
        min(walk.misses >> 10, 23),
        question,
    )
    store(model.scratch.features, 0, pack(features, np.int16))
    if setting.network == FOURS:
        head = 2 * (3 + offset // 2 if line.vertical else offset - 1) + expected
    elif is_stretch:
        head = _STRETCH_HEAD + line.vertical
    else:
        head = 4 * (question > 0) + 2 * line.vertical + expected
    window = with_extras(window, (history ^ -colour) >> 1, spot, 2 * question + colour)
    model.state.rd_threshold = setting.stake
    change = code_predicted(model, setting.network, head, window, change)
    if model.coder.fresh:
        walk.misses += (change ^ expected) * CERTAIN - walk.misses >> 7
    return change
