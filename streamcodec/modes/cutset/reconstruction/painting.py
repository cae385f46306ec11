"""The MAP interior of a block: straight chords between paired colour changes.

No flood fill is needed. A row starts in the colour of the left side, and changes colour at
each chord that it crosses.
"""

import numpy as np

from streamcodec.kernels import Array, inline, routine
from streamcodec.kernels.vectors import count_ones, from_bits, load, opaque, store, to_bits
from streamcodec.modes.cutset.grid import MAX_SIZE, Block, CutsetTile, Outline
from streamcodec.modes.cutset.reconstruction.boundary import boundary_point, change_point
from streamcodec.modes.cutset.reconstruction.pairings import PAIRINGS, pairing_of

# By half pixels across, from the most to the left, and down.
_SLOPES = np.floor_divide.outer(
    np.arange(-2 * MAX_SIZE, 2 * MAX_SIZE + 1) << 16, np.arange(2 * MAX_SIZE + 1).clip(1)
).astype(np.int32)


@inline
def reconstruct(outline: Outline, block: Block, choice: int) -> None:
    """Fill the outline's rows with the interior for one of its ranked pairings."""
    draw_chords(outline, block, choice)
    if outline.count > 2:
        draw_bridges(outline, block, choice)


@routine
def draw_chords(outline: Outline, block: Block, choice: int) -> None:
    """The first half of `reconstruct`: the regions between a pairing's chords."""
    changes, pairing, runs = outline.changes, pairing_of(outline, choice), outline.count // 2
    for y in range(1, block.height):
        outline.rows[y] = -(outline.left >> y & 1)
    for chord in range(outline.chords):
        _draw_chord(
            outline, block, outline.chord_ends[2 * chord], outline.chord_ends[2 * chord + 1]
        )
    for chord in range(runs):
        start, end = PAIRINGS[pairing, chord, 0], PAIRINGS[pairing, chord, 1]
        _draw_chord(outline, block, changes[start], changes[end])


@inline
def _draw_chord(outline: Outline, block: Block, start: int, end: int) -> None:
    """Flip the pixels that lie on or to the right of the line between two changes."""
    (x0, y0), (x1, y1) = change_point(block, start), change_point(block, end)
    if y0 > y1:
        x0, y0, x1, y1 = x1, y1, x0, y0
    if y0 == y1:
        return
    slope = _SLOPES[x1 - x0 + 2 * MAX_SIZE, y1 - y0]
    for y in range((y0 >> 1) + 1, y1 + 1 >> 1):
        crossing = (x0 << 16) + slope * (2 * y - y0)
        outline.rows[y] ^= -1 << (crossing + (1 << 17) - 1 >> 17)


@routine
def draw_bridges(outline: Outline, block: Block, choice: int) -> None:
    """Make connected runs 4-connected where their chords alone leave too thin a passage.

    Beyond each chord but the first, the runs on either side of it are connected. Those links
    are just enough to join every region. Ink is drawn last, so it wins where there is no room.
    """
    corner, pairing = _colour_before_first_change(outline), pairing_of(outline, choice)
    for colour in range(2):
        for chord in range(1, outline.count // 2):
            start, end = PAIRINGS[pairing, chord, 0], PAIRINGS[pairing, chord, 1]
            if corner ^ start & 1 == colour:
                _draw_bridge(outline, block, outline.changes[start], outline.changes[end], colour)


@inline
def _colour_before_first_change(outline: Outline) -> int:
    """The corner's colour, unless the corner is in a run that was set aside."""
    colour = outline.left & 1
    for chord in range(outline.chords):
        colour ^= outline.chord_ends[2 * chord] > outline.chord_ends[2 * chord + 1]
    return colour


@routine
def _draw_bridge(outline: Outline, block: Block, start: int, end: int, colour: int) -> None:
    """Draw a 4-connected line that hugs a chord, so that it changes nothing in a wide region."""
    (x0, y0), (x1, y1) = change_point(block, start), change_point(block, end)
    x, y = _inside(block, start)
    last_x, last_y = _inside(block, end + 1)
    step_x, step_y = (1 if last_x > x else -1), (1 if last_y > y else -1)
    # How far on the region's side of the chord a pixel lies, and what each kind of step adds.
    depth = (x1 - x0) * (2 * y - y0) - (y1 - y0) * (2 * x - x0)
    across, down = -2 * step_x * (y1 - y0), 2 * step_y * (x1 - x0)
    # The shallower step is taken if both stay in the region, and else the deeper one.
    sign, rows = 1 if across < down else -1, outline.rows
    lead = sign * (depth + min(across, down)) + (across > down) if across != down else -(1 << 40)
    across, down = sign * across, sign * down
    while x != last_x and y != last_y:
        rows[y] ^= (rows[y] ^ -colour) & 1 << x
        goes_across = opaque(-lead >> 63)
        x, y = x + (step_x & goes_across), y + (step_y & ~goes_across)
        lead += down + (across - down & goes_across)
    span = (2 << max(x, last_x)) - (1 << min(x, last_x))
    for row in range(min(y, last_y), max(y, last_y) + 1):
        rows[row] ^= (rows[row] ^ -colour) & span


@inline
def _inside(block: Block, place: int) -> tuple[int, int]:
    """The interior pixel next to a boundary pixel."""
    x, y = boundary_point(place, block.width, block.height)
    return min(max(x, 1), block.width - 1), min(max(y, 1), block.height - 1)


@routine
def paint(pixels: Array, stride: int, block: Block, rows: Array) -> None:
    """Write rows of bits into a block's interior."""
    inside = from_bits((1 << block.width) - 2, 32)
    for y in range(1, block.height):
        start = block.origin + y * stride
        old = load(pixels, start, 32)
        store(pixels, start, old ^ (old ^ from_bits(rows[y], 32)) & inside)


@inline
def fill(tile: CutsetTile, block: Block) -> None:
    """`reconstruct` and `paint` for a uniform block."""
    canvas, stride, rows = tile.canvas, tile.walk.stride, tile.outline.rows
    colour, inside = canvas[block.origin], from_bits((1 << block.width) - 2, 32)
    for y in range(1, block.height):
        old, rows[y] = load(canvas, block.origin + y * stride, 32), -colour
        store(canvas, block.origin + y * stride, old ^ (old ^ colour) & inside)


@inline
def count_errors(tile: CutsetTile, block: Block) -> int:
    """The interior pixels in which the outline's rows differ from the source."""
    source, stride, rows = tile.source, tile.walk.stride, tile.outline.rows
    errors, inside = 0, (1 << block.width) - 2
    for y in range(1, block.height):
        errors += count_ones(
            (to_bits(load(source, block.origin + y * stride, 32)) ^ rows[y]) & inside
        )
    return errors
