"""The trained model: which window and cues stand for a pixel, a split or a connection.

A pixel is coded as "differs from the pixel before it". Bits that are all but certain skip the
networks and are merely counted, which is most of the speed.
"""

import numpy as np

from streamcodec.cutset.connections import energy_of, pairing_of
from streamcodec.cutset.grid import OWED, RUNS, SPLIT, Block, Line, Tile, pitch
from streamcodec.cutset.reconstruction import paint, reconstruct
from streamcodec.cutset.runs import changes_in, column_bits, row_bits
from streamcodec.cutset.windows import (
    GRID,
    LARGE_BLOCKS,
    MIDLINES,
    SMALL_BLOCKS,
    block_window,
    cut_sections,
    is_quiet,
    window_at,
    with_extras,
)
from streamcodec.entropy.counts import code_counted
from streamcodec.entropy.model import code_predicted
from streamcodec.entropy.range_coder import CERTAIN
from streamcodec.jit import inline, routine
from streamcodec.jit.vectors import count_ones, lowest_one, pack, store

# Counted contexts. Each kind has a row of 64 for each depth: 0 for a block of 32, 4 for one of 2.
_QUIET_GRID_PIXEL, _PLAIN_SIDE, _QUIET_PIXEL, _PLAIN_SPLIT = 0, 64, 2 * 64, 7 * 64
CONTEXTS = 12 * 64

# A distance from 0 to 64 in one of eleven grades, of which the last stands for "none".
_GRADE = np.digitize(np.arange(65), [1, 2, 3, 4, 6, 8, 11, 15, 21, 64])
_GRADES = 11


@inline
def _depth(size: int) -> int:
    return int(5 - lowest_one(size))


@inline
def _counted(tile: Tile, context: int, bit: int) -> int:
    model = tile.model
    return code_counted(model.coder, model.data, model.counts, context, bit)


@routine
def _line_bits(tile: Tile, line: Line, from_source: bool) -> int:
    pixels = tile.source if from_source else tile.canvas
    if line.vertical:
        return column_bits(pixels, line.start, tile.walk.stride, line.length)
    return row_bits(pixels, line.start, line.length)


@inline
def _neighbours(tile: Tile, block: Block) -> int:
    """Which of the four neighbours have shown detail, as a number below 36."""
    states, below = tile.states, pitch(tile, block.level)
    left, above = states[block.index - 1], states[block.index - below]
    right, under = states[block.index + 1], states[block.index + below]
    before = 3 * _detail(left) + _detail(above)
    return 4 * before + 2 * int(right & RUNS != 0) + int(under & RUNS != 0)


@inline
def _detail(state: int) -> int:
    """0 for a block that stayed whole or is not there, 1 for a split mixed one, 2 for a plain."""
    return int(state & SPLIT != 0) << int(state & RUNS == 0)


@routine
def code_side(tile: Tile, block: Block, line: Line) -> None:
    """Code a side of a block of the coarse grid. Its guess is the opposite side."""
    canvas, stride = tile.canvas, tile.walk.stride
    along, across = (stride, 1) if line.vertical else (1, stride)
    opposite = Line(block.origin, line.vertical, line.length, line.last, 0)
    reach = (line.start - block.origin) // across
    guess = _line_bits(tile, opposite, False) if reach else -np.int64(canvas[line.start])
    # How far back from each end of the line the adjoining side changes colour.
    near = far = 64
    for back in range(reach, 0, -1):
        place = line.start - back * across
        near = back if canvas[place] != canvas[place + across] else near
        place += line.length * along
        if line.last < line.length and canvas[place] != canvas[place + across]:
            far = back
    is_calm = near == far == 64 and changes_in(guess, line.length) == 0
    is_plain = False
    if is_calm:
        states, below = tile.states, pitch(tile, 0)
        busy = int(states[block.index - 1] & RUNS != 0) + 2 * int(
            states[block.index - below] & RUNS != 0
        )
        busy += 4 * int(states[block.index - below + 1] & RUNS != 0)
        context = _PLAIN_SIDE + 16 * (line.last == line.length) + 8 * (reach == 0) + busy
        changes = (
            changes_in(_line_bits(tile, line, True), line.length)
            if tile.model.coder.encoding
            else 0
        )
        is_plain = not _counted(tile, context + 32 * canvas[line.start], int(changes != 0))
    for offset in range(1, line.last + 1):
        canvas[line.start + offset * along] = guess >> offset & 1
    if not is_plain:
        _code_pixels(
            tile, GRID, line, int(is_calm), 0, _GRADE[near], _GRADE[far] + _GRADES * (reach == 0)
        )


@inline
def code_midline(tile: Tile, block: Block, line: Line, misses: int) -> int:
    """Code a midline, and return how many pixels of the block have now differed from the guess."""
    state = tile.states[block.index]
    runs, is_owed = min(state & RUNS, 4), int(state & RUNS == 0 or not tile.walk.implied)
    number = MIDLINES + _depth(block.size)
    return _code_pixels(tile, number, line, is_owed, misses, runs, _neighbours(tile, block))


@routine
def _code_pixels(
    tile: Tile, number: int, line: Line, is_owed: int, misses: int, shape: int, around: int
) -> int:
    """Code a line. `is_owed` says that a guess is known to be wrong, here or further in."""
    walk, model, view, canvas = tile.walk, tile.model, tile.views[number], tile.canvas
    step = walk.stride if line.vertical else 1
    guess = _line_bits(tile, line, False)
    guessed_changes = changes_in(guess, line.length)
    cut_sections(tile, view, line)
    colour = guess & 1
    history = -colour  # the line's pixels so far, the latest in bit 0
    for offset in range(1, line.last + 1):
        place, guessed = line.start + offset * step, guess >> offset & 1
        if offset != line.gap:
            change = tile.source[place] ^ colour
            window = window_at(tile.outline.sections, view, offset, colour)
            mood = 2 * (3 * is_owed + min((misses + 1) // 2, 2)) + colour
            end = line.gap if offset < line.gap else line.length
            must_change = guess >> end & 1 ^ colour if line.last < line.length else 2
            if is_quiet(view, window) and (history ^ -colour) & 0xF == 0:
                first = _QUIET_PIXEL + 64 * (number - MIDLINES) if number else _QUIET_GRID_PIXEL
                change = _counted(
                    tile, first + 4 * mood + 2 * line.vertical + (must_change == 1), change
                )
            else:
                spot, ahead = 32 * line.vertical + offset - 1, guessed_changes >> offset - 1
                was_missed = guess >> offset - 1 & 1 ^ colour
                cues = (
                    spot,
                    mood,
                    _GRADES * was_missed + _GRADE[lowest_one(ahead)],
                    _GRADES * must_change + _GRADE[end - offset],
                    4 * shape + min(count_ones(ahead), 3),
                    around,
                    min(walk.misses >> 10, 23),
                )
                store(model.scratch.cues, 0, pack(cues, np.int16))
                lane = line.vertical
                if number == MIDLINES + 3:
                    lane = 3 + offset // 2 if line.vertical else offset - 1
                window = with_extras(window, (history ^ -colour) >> 1, spot, colour)
                change = code_predicted(
                    model, number, 2 * lane + (guessed ^ colour), window, change
                )
                if model.coder.fresh:
                    walk.misses += (change ^ colour ^ guessed) * CERTAIN - walk.misses >> 7
            colour ^= change
            misses += colour ^ guessed
            canvas[place] = colour
        else:
            colour = guessed
        history = 2 * history + colour
    return misses


@inline
def code_split(tile: Tile, block: Block, split: int) -> int:
    """Code whether a block is split. For a block of 2 that says that its centre is wrong."""
    state = tile.states[block.index]
    around = _owed_context(tile, block) if state & OWED else _neighbours(tile, block)
    if state & RUNS:
        return _code_split_by_network(tile, block, around, split)
    context = _PLAIN_SPLIT + 64 * _depth(block.size) + around
    seen = tile.walk.plain_splits
    is_common = seen[2 * around] >= 4 and 32 * seen[2 * around] > seen[2 * around + 1]
    if is_common and not state & OWED:
        split = _code_split_by_network(tile, block, around, split)
    else:
        split = _counted(tile, context, split)
    if tile.model.coder.fresh:
        seen[2 * around] += split
        seen[2 * around + 1] += 1
    return split


@routine
def _owed_context(tile: Tile, block: Block) -> int:
    """Of four siblings that owe a split: which this one is, and whether one before it paid."""
    below, sibling = pitch(tile, block.level), 2 * (block.row & 1) + (block.column & 1)
    eldest, paid = block.index - (block.row & 1) * below - (block.column & 1), 0
    for elder in range(sibling):
        paid |= tile.states[eldest + elder // 2 * below + elder % 2] & SPLIT
    return 36 + 2 * sibling + int(paid != 0)


@routine
def _code_split_by_network(tile: Tile, block: Block, around: int, split: int) -> int:
    runs, depth = min(tile.states[block.index] & RUNS, 4), _depth(block.size)
    rate = min(tile.walk.split_rate >> 12, 15)
    cues = (depth, 1 + runs, 0, 0, 0, 1 + around, 1 + rate)
    store(tile.model.scratch.cues, 0, pack(cues, np.int16))
    split = _code_about_block(tile, block, 3 + int(runs > 0), split)
    if runs and tile.model.coder.fresh:
        tile.walk.split_rate += split * CERTAIN - tile.walk.split_rate >> 5
    return split


@routine
def code_connection(tile: Tile, block: Block, choice: int) -> int:
    """Paint the pairings in order of rank, and ask of each whether to go on to the next."""
    outline = tile.outline
    for rank in range(outline.choices):
        reconstruct(outline, block, rank)
        paint(tile.canvas, tile.walk.stride, block, outline.rows)
        if rank == outline.choices - 1:
            break
        energy = energy_of(outline, rank)
        cues = (
            _depth(block.size),
            6 + 2 * pairing_of(outline, rank) + (outline.left & 1),
            1 + 2 * rank + int(outline.chords > 0),
            1 + min(4 * (energy_of(outline, rank + 1) - energy) // block.size, 23),
            1 + min(2 * (energy - energy_of(outline, 0)) // block.size, 15),
            0,
            0,
        )
        store(tile.model.scratch.cues, 0, pack(cues, np.int16))
        if not _code_about_block(tile, block, outline.count // 2 - 2, int(choice > rank)):
            return rank
    return outline.choices - 1


@routine
def _code_about_block(tile: Tile, block: Block, question: int, bit: int) -> int:
    """Ask the block networks one of five questions: three on connections, two on splits."""
    number = LARGE_BLOCKS if block.size > 8 else SMALL_BLOCKS
    window = block_window(tile, tile.views[number], block.origin, block.size)
    head = 2 * question + int(block.size == 32 or block.size < 8)
    return code_predicted(tile.model, number, head, with_extras(window, 0, head, block.size), bit)
