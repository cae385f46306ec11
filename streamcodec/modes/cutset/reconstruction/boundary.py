"""The runs on a block's boundary, found as the places where its colour changes.

Boundary pixels are numbered clockwise from the top left corner. Change t lies between pixels
t and t + 1, so k runs of ink have 2k changes.
"""

from streamcodec.kernels import Array, inline, routine
from streamcodec.kernels.vectors import count_ones, load, lowest_one, opaque, to_bits
from streamcodec.modes.cutset.grid import Block, CutsetTile, Outline


@inline
def row_bits(pixels: Array, start: int, last: int) -> int:
    """Pixels 0 to `last` of a row, as the bits of an integer."""
    return int(to_bits(load(pixels, start, 32)) | pixels[start + 32] << 32) & (2 << last) - 1


@inline
def column_bits(pixels: Array, start: int, stride: int, last: int) -> int:
    """Pixels 0 to `last` of a column, as the bits of an integer."""
    bits = 0
    for y in range(last, -1, -1):
        bits = opaque(2 * bits + pixels[start + y * stride])
    return bits


@inline
def changes_in(bits: int, last: int) -> int:
    """Bit t says whether pixels t and t + 1 differ, among pixels 0 to `last`."""
    return (bits ^ bits >> 1) & (1 << last) - 1


@inline
def boundary_point(place: int, width: int, height: int) -> tuple[int, int]:
    """The x and y that lie `place` steps clockwise from the top left corner."""
    x = min(place, width) - min(max(place - width - height, 0), width)
    y = min(max(place - width, 0), height) - max(place - 2 * width - height, 0)
    return x, y


@inline
def change_point(block: Block, change: int) -> tuple[int, int]:
    """Where a change lies, in half pixels."""
    return boundary_point(2 * change + 1, 2 * block.width, 2 * block.height)


@routine
def find_changes(tile: CutsetTile, block: Block) -> int:
    """List the boundary's changes in the outline, in order, and return the number of ink runs."""
    canvas, stride, outline = tile.canvas, tile.walk.stride, tile.outline
    origin, width, height = block.origin, block.width, block.height
    outline.left = column_bits(canvas, origin, stride, height)
    outline.count = outline.chords = 0
    top = row_bits(canvas, origin, width)
    right = column_bits(canvas, origin + width, stride, height)
    bottom = row_bits(canvas, origin + height * stride, width)
    _append(outline, changes_in(top, width), 0, 1)
    _append(outline, changes_in(right, height), width, 1)
    _append(outline, changes_in(bottom, width), 2 * width + height - 1, -1)
    _append(outline, changes_in(outline.left, height), 2 * (width + height) - 1, -1)
    return outline.count // 2


@inline
def _append(outline: Outline, bits: int, first: int, direction: int) -> None:
    """Add the changes of one side. The bottom and the left side run against the clock."""
    count = count_ones(bits)
    slot = outline.count if direction > 0 else outline.count + count - 1
    outline.count += count
    while bits:
        outline.changes[slot] = first + direction * lowest_one(bits)
        slot += direction
        bits &= bits - 1


@routine
def set_aside_short_runs(outline: Outline, block: Block, most_runs: int, extended: bool) -> None:
    """Merge the shortest runs into their surroundings until `most_runs` of ink are left.

    With extended connection bits a run of either colour may go, and is then connected to
    itself. Otherwise only ink runs go, as if they were paper.
    """
    changes, perimeter = outline.changes, 2 * (block.width + block.height)
    while outline.count > 2 * most_runs:
        count, shortest, least = outline.count, 0, perimeter
        changes[count] = changes[0] + perimeter
        for run in range(count):
            length = changes[run + 1] - changes[run]
            if length < least and (extended or (outline.left ^ run) & 1 == 0):
                shortest, least = run, length
        start, end = changes[shortest], changes[shortest + 1 if shortest + 1 < count else 0]
        if extended:
            outline.chord_ends[2 * outline.chords] = start
            outline.chord_ends[2 * outline.chords + 1] = end
            outline.chords += 1
        else:
            for place in range(start + 1, start + 1 + least):
                x, y = boundary_point(place % perimeter, block.width, block.height)
                outline.left &= ~((x == 0) << y)
        outline.count = 0
        for index in range(count):
            if changes[index] != start and changes[index] != end:
                changes[outline.count] = changes[index]
                outline.count += 1
