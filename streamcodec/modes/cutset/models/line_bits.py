"""What the trained models know of a line before its first pixel, and the bit that can spare it."""

from typing import NamedTuple

from streamcodec.jit import Array, inline, routine
from streamcodec.jit.vectors import lowest_one
from streamcodec.modes.cutset.grid import RUNS, Block, Line, Tile, corner_of, midline, pitch
from streamcodec.modes.cutset.models.contexts import (
    HINTED_SIDE,
    INK_HINT,
    MIDLINES,
    NO_HINT,
    PAPER_HINT,
    PLAIN_SIDE,
    SIDES,
    block_hint,
    counted,
    depth_of,
)
from streamcodec.modes.cutset.reconstruction.boundary import changes_in, column_bits, row_bits

NOWHERE = 64


class Setting(NamedTuple):
    """What is known of a line before its first pixel."""

    network: int
    is_owed: int  # some guess is known to be wrong, on this line or further in
    shape: int  # these two are cues, of the block and of its neighbours
    around: int
    hint: int
    stake: int  # what an encoder would pay to have a pixel right; see `Tile.stakes`


@inline
def line_bits(pixels: Array, stride: int, line: Line) -> int:
    """Bit t is the line's pixel t, up to its far end."""
    if line.vertical:
        return column_bits(pixels, line.start, stride, line.length)
    return row_bits(pixels, line.start, line.length)


@routine
def code_side(tile: Tile, block: Block, line: Line) -> None:
    """Code a side of a block of the coarse grid. Its guess is the sketch, or the opposite side."""
    canvas, stride = tile.canvas, tile.walk.stride
    along, across = (stride, 1) if line.vertical else (1, stride)
    reach = (line.start - block.origin) // across
    guess, near, far = -int(canvas[line.start] & 1), NOWHERE, NOWHERE
    if reach:
        guess = line_bits(canvas, stride, Line(block.origin, line.vertical, line.length, 0, 0))
        near = _last_change(tile, block.origin, 1 - line.vertical, reach)
        if line.last < line.length:
            far = _last_change(tile, block.origin + line.length * along, 1, reach)
    is_calm = near == far == NOWHERE and changes_in(guess, line.length) == 0
    x, y = corner_of(block)
    if line.vertical:
        hint = tile.model.hint(tile, x + reach, y, 0, line.length)
    else:
        hint = tile.model.hint(tile, x, y + reach, line.length, 0)
    if hint in (PAPER_HINT, INK_HINT):
        is_calm &= changes_in(line_bits(canvas, stride, line), line.length) == 0
    elif guess:  # the canvas starts as paper
        for offset in range(1, line.last + 1):
            canvas[line.start + offset * along] = guess >> offset & 1
    if not is_calm or _code_any_change(tile, block, line, reach == 0, hint):
        shape, around = tile.model.side_cues(near, far, reach == 0)
        tile.model.code_line(tile, line, Setting(SIDES, int(is_calm), shape, around, hint, 0), 0)


@inline
def _last_change(tile: Tile, start: int, vertical: int, length: int) -> int:
    """How far before its end a known side last changes colour."""
    bits = line_bits(tile.canvas, tile.walk.stride, Line(start, vertical, length, 0, 0))
    changes, distance = changes_in(bits, length), NOWHERE
    while changes:
        distance = length - lowest_one(changes)
        changes &= changes - 1
    return distance


@inline
def _code_any_change(tile: Tile, block: Block, line: Line, is_edge: bool, hint: int) -> int:
    """Code whether a side has a change, when nothing known of its block has one."""
    states, above = tile.states, block.slot - pitch(tile, 0)
    context = 4 * tile.canvas[line.start] + 2 * (line.last == line.length) + is_edge
    for neighbour in (block.slot - 1, above, above + 1):
        context = 2 * context + (states[neighbour] & RUNS != 0)
    changes = 0
    if tile.model.coder.encoding:
        changes = changes_in(line_bits(tile.source, tile.walk.stride, line), line.length)
    first = PLAIN_SIDE if hint == NO_HINT else HINTED_SIDE + 64 * (hint - 1)
    return counted(tile, first + context, int(changes != 0))


@inline
def code_midlines(tile: Tile, block: Block) -> int:
    """Code a split block's midlines, and return how many pixels differed from their guess."""
    runs, hint = tile.states[block.slot] & RUNS, block_hint(tile, block)
    shape, around = tile.model.block_cues(tile, block)
    is_owed, stake = int(runs == 0 or not tile.walk.implied), pixel_stake(tile, block)
    setting, misses = Setting(MIDLINES + depth_of(block), is_owed, shape, around, hint, stake), 0
    for vertical in range(2):
        line = midline(tile, block, vertical)
        if line.last:
            misses = tile.model.code_line(tile, line, setting, misses)
    return misses


@inline
def pixel_stake(tile: Tile, block: Block) -> int:
    """Only the pixels of small blocks give way, and not where the block's split is binding."""
    is_loose = len(tile.stakes) > 0 and block.size <= 4 and tile.stakes[block.slot] != 0
    return tile.walk.pixel_stake if is_loose else 0
