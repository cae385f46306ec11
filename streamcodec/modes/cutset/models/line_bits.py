"""What the trained models know of a line before its first pixel, and the bit that can spare it."""

from typing import NamedTuple

from streamcodec.kernels import Array, inline, routine
from streamcodec.kernels.vectors import lowest_one
from streamcodec.modes.cutset.grid import RUNS, Block, CutsetTile, Line, corner_of, midline, pitch
from streamcodec.modes.cutset.models.contexts import (
    HINTED_SIDE,
    INK_HINT,
    MIDLINES,
    NO_HINT,
    PAPER_HINT,
    SIDES,
    UNIFORM_SIDE,
    block_hint,
    counted,
    depth_of,
)
from streamcodec.modes.cutset.reconstruction.boundary import changes_in, column_bits, row_bits

NOWHERE = 64


class LineContext(NamedTuple):
    """What is known of a line before its first pixel."""

    network: int
    has_error: int  # some guess is known to be wrong, on this line or further in
    shape: int  # these two are features, of the block and of its neighbours
    around: int
    hint: int
    rd_threshold: int  # see `CutsetTile.rd_thresholds`


@inline
def line_bits(pixels: Array, stride: int, line: Line) -> int:
    """Bit t is the line's pixel t, up to its far end."""
    if line.vertical:
        return column_bits(pixels, line.start, stride, line.length)
    return row_bits(pixels, line.start, line.length)


@routine
def code_side(tile: CutsetTile, block: Block, line: Line) -> None:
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
    seems_uniform = near == far == NOWHERE and changes_in(guess, line.length) == 0
    x, y = corner_of(block)
    if line.vertical:
        hint = tile.model.hint(tile, x + reach, y, 0, line.length)
    else:
        hint = tile.model.hint(tile, x, y + reach, line.length, 0)
    if hint in (PAPER_HINT, INK_HINT):
        seems_uniform &= changes_in(line_bits(canvas, stride, line), line.length) == 0
    elif guess:  # the canvas starts as paper
        for offset in range(1, line.last + 1):
            canvas[line.start + offset * along] = guess >> offset & 1
    if not seems_uniform or _code_any_change(tile, block, line, reach == 0, hint):
        shape, around = tile.model.side_features(near, far, reach == 0)
        tile.model.code_line(
            tile, line, LineContext(SIDES, int(seems_uniform), shape, around, hint, 0), 0
        )


@inline
def _last_change(tile: CutsetTile, start: int, vertical: int, length: int) -> int:
    """How far before its end a known side last changes colour."""
    bits = line_bits(tile.canvas, tile.walk.stride, Line(start, vertical, length, 0, 0))
    changes, distance = changes_in(bits, length), NOWHERE
    while changes:
        distance = length - lowest_one(changes)
        changes &= changes - 1
    return distance


@inline
def _code_any_change(tile: CutsetTile, block: Block, line: Line, is_edge: bool, hint: int) -> int:
    """Code whether a side has a change, when nothing known of its block has one."""
    states, above = tile.states, block.slot - pitch(tile, 0)
    context = 4 * tile.canvas[line.start] + 2 * (line.last == line.length) + is_edge
    for neighbour in (block.slot - 1, above, above + 1):
        context = 2 * context + (states[neighbour] & RUNS != 0)
    changes = 0
    if tile.model.coder.encoding:
        changes = changes_in(line_bits(tile.source, tile.walk.stride, line), line.length)
    first = UNIFORM_SIDE if hint == NO_HINT else HINTED_SIDE + 64 * (hint - 1)
    return counted(tile, first + context, int(changes != 0))


@inline
def code_midlines(tile: CutsetTile, block: Block) -> int:
    """Code a split block's midlines, and return how many pixels differed from their guess."""
    runs, hint = tile.states[block.slot] & RUNS, block_hint(tile, block)
    shape, around = tile.model.block_features(tile, block)
    has_error = int(runs == 0 or not tile.walk.implied)
    rd_threshold = pixel_rd_threshold(tile, block)
    known = LineContext(MIDLINES + depth_of(block), has_error, shape, around, hint, rd_threshold)
    misses = 0
    for vertical in range(2):
        line = midline(tile, block, vertical)
        if line.last:
            misses = tile.model.code_line(tile, line, known, misses)
    return misses


@inline
def pixel_rd_threshold(tile: CutsetTile, block: Block) -> int:
    """Only the pixels of small blocks may be flipped, and not where the block's split is fixed."""
    is_loose = (
        tile.walk.is_observed
        and len(tile.rd_thresholds) > 0
        and block.size <= 4
        and tile.rd_thresholds[block.slot] != 0
    )
    return tile.walk.pixel_rd_threshold if is_loose else 0
