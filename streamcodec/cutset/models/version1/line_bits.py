"""The trained model's bits about cutset pixels: which window and cues stand for each.

A pixel is coded as "differs from the pixel before it". Where the reconstruction shows one colour
for several pixels ahead, one bit says whether that whole *stretch* holds a change.
"""

from typing import NamedTuple

import numpy as np

from streamcodec.cutset.grid import RUNS, Block, Line, Tile, pitch
from streamcodec.cutset.models.version1.contexts import (
    PLAIN_SIDE,
    QUIET,
    counted,
    depth_of,
    neighbours,
)
from streamcodec.cutset.models.version1.views import (
    GRID,
    MIDLINES,
    busy_pixels,
    cut_sections,
    window_at,
    with_extras,
)
from streamcodec.cutset.reconstruction.boundary import changes_in, column_bits, row_bits
from streamcodec.entropy.model import code_predicted
from streamcodec.entropy.range_coder import CERTAIN
from streamcodec.jit import Array, inline, routine
from streamcodec.jit.vectors import count_ones, lowest_one, pack, store, to_bits

# A distance from 0 to 64 in one of eleven grades, of which the last stands for "none".
_GRADE = np.digitize(np.arange(65), [1, 2, 3, 4, 6, 8, 11, 15, 21, 64])
_GRADES = 11
_NOWHERE = 64
_FOURS, _TWOS = MIDLINES + 3, MIDLINES + 4
_STRETCH_HEAD, _STRETCH_CUE = 8, 16


class Setting(NamedTuple):
    """What is known of a line before its first pixel."""

    network: int
    is_owed: int  # some guess is known to be wrong, on this line or further in
    shape: int  # these two are cues, of the block and of its neighbours
    around: int
    stake: int  # what an encoder would pay to have a pixel right; see `Progress.stake`


@inline
def _line_bits(pixels: Array, stride: int, line: Line) -> int:
    if line.vertical:
        return column_bits(pixels, line.start, stride, line.length)
    return row_bits(pixels, line.start, line.length)


@routine
def code_side(tile: Tile, block: Block, line: Line) -> None:
    """Code a side of a block of the coarse grid. Its guess is the opposite side."""
    canvas, stride = tile.canvas, tile.walk.stride
    along, across = (stride, 1) if line.vertical else (1, stride)
    reach = (line.start - block.origin) // across
    guess, near, far = -int(canvas[line.start] & 1), _NOWHERE, _NOWHERE
    if reach:
        guess = _line_bits(canvas, stride, Line(block.origin, line.vertical, line.length, 0, 0))
        near = _last_change(tile, block.origin, 1 - line.vertical, reach)
        if line.last < line.length:
            far = _last_change(tile, block.origin + line.length * along, 1, reach)
    for offset in range(1, line.last + 1):
        canvas[line.start + offset * along] = guess >> offset & 1
    is_calm = near == far == _NOWHERE and changes_in(guess, line.length) == 0
    if not is_calm or _code_any_change(tile, block, line, reach == 0):
        around = _GRADE[far] + _GRADES * (reach == 0)
        _code_long_line(tile, line, Setting(GRID, int(is_calm), _GRADE[near], around, 0), 0)


@inline
def _last_change(tile: Tile, start: int, vertical: int, length: int) -> int:
    """How far before its end a known side last changes colour."""
    bits = _line_bits(tile.canvas, tile.walk.stride, Line(start, vertical, length, 0, 0))
    changes, distance = changes_in(bits, length), _NOWHERE
    while changes:
        distance = length - lowest_one(changes)
        changes &= changes - 1
    return distance


@inline
def _code_any_change(tile: Tile, block: Block, line: Line, is_edge: bool) -> int:
    """Code whether a side has a change, when nothing known of its block has one."""
    states, above = tile.states, block.slot - pitch(tile, 0)
    context = 4 * tile.canvas[line.start] + 2 * (line.last == line.length) + is_edge
    for neighbour in (block.slot - 1, above, above + 1):
        context = 2 * context + (states[neighbour] & RUNS != 0)
    changes = 0
    if tile.model.coder.encoding:
        changes = changes_in(_line_bits(tile.source, tile.walk.stride, line), line.length)
    return counted(tile, PLAIN_SIDE + context, int(changes != 0))


@inline
def code_midline(tile: Tile, block: Block, line: Line, misses: int) -> int:
    """Code a midline, and return how many pixels of the block have now differed from the guess."""
    runs = tile.states[block.slot] & RUNS
    is_owed, around = int(runs == 0 or not tile.walk.implied), neighbours(tile, block)
    shape = min(runs, 4)
    if block.size == 4:  # inlined apart, so that the compiler can drop all about stretches
        setting = Setting(_FOURS, is_owed, shape, around, _pixel_stake(tile, block))
        return _code_line(tile, line, setting, misses)
    setting = Setting(MIDLINES + depth_of(block), is_owed, shape, around, 0)
    return _code_long_line(tile, line, setting, misses)


@inline
def code_centre(tile: Tile, block: Block) -> None:
    """Code the one pixel inside a mixed block of 2."""
    setting = Setting(_TWOS, 0, 1, neighbours(tile, block), _pixel_stake(tile, block))
    _code_line(tile, Line(block.origin + 1, 1, 2, 1, 0), setting, 0)


@inline
def _pixel_stake(tile: Tile, block: Block) -> int:
    """A block whose split is binding has true pixels too."""
    is_loose = len(tile.stakes) > 0 and tile.stakes[block.slot] != 0
    return tile.walk.pixel_stake if is_loose else 0


@routine
def _code_long_line(tile: Tile, line: Line, setting: Setting, misses: int) -> int:
    return _code_line(tile, line, setting, misses)


@inline
def _code_line(tile: Tile, line: Line, setting: Setting, misses: int) -> int:
    canvas, stride, view = tile.canvas, tile.walk.stride, tile.views[setting.network]
    step, sections = stride if line.vertical else 1, tile.outline.sections
    guess = _line_bits(canvas, stride, line)
    cut_sections(tile, view, line)
    busy_for_paper = busy_for_ink = -1
    if setting.network < _FOURS:
        stops = 1 << line.gap | -2 << line.last
        busy_for_paper = busy_pixels(sections, view, 0) | stops
        busy_for_ink = busy_pixels(sections, view, 1) | stops
    truth = _line_bits(tile.source, stride, line) if tile.model.coder.encoding else 0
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
    window = window_at(tile.outline.sections, tile.views[setting.network], offset, colour)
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
    cues = (
        spot,
        mood,
        _GRADES * (guess >> offset - 1 & 1 ^ colour) + _GRADE[lowest_one(ahead)],
        _GRADES * must_change + _GRADE[end - offset],
        4 * setting.shape + min(count_ones(ahead), 3),
        setting.around,
        min(walk.misses >> 10, 23),
        question,
    )
    store(model.scratch.cues, 0, pack(cues, np.int16))
    if setting.network == _FOURS:
        head = 2 * (3 + offset // 2 if line.vertical else offset - 1) + expected
    elif is_stretch:
        head = _STRETCH_HEAD + line.vertical
    else:
        head = 4 * (question > 0) + 2 * line.vertical + expected
    window = with_extras(window, (history ^ -colour) >> 1, spot, 2 * question + colour)
    model.progress.stake = setting.stake
    change = code_predicted(model, setting.network, head, window, change)
    model.progress.stake = 0
    if model.coder.fresh:
        walk.misses += (change ^ expected) * CERTAIN - walk.misses >> 7
    return change
