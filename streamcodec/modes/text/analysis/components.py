"""The 8-connected components of a picture's ink, found on its runs.

Labelling each pixel instead would take ten times as long on a page, and four bytes a pixel.
"""

from typing import NamedTuple

import numpy as np

from streamcodec.images import Picture
from streamcodec.kernels import Array, Array1, Array2, inline, kernel
from streamcodec.kernels.records import new_records
from streamcodec.kernels.vectors import lowest_one
from streamcodec.modes.text.dictionary import PADDING

MAX_GLYPH_SIDE = 224  # side of a glyph
FINE = 16  # a centre is measured in sixteenths of a pixel


class Component:
    """A connected piece of ink."""

    left: int
    top: int
    width: int
    height: int
    ink: int
    centre_x: int  # of mass, from the corner of the box
    centre_y: int
    sum_x: int  # of its pixels' coordinates from that corner, and of their squares
    sum_y: int
    squares_x: int
    squares_y: int
    digest: int  # of its bitmap
    start: int  # of its bitmap in an atlas


class Runs(NamedTuple):
    """The horizontal runs of ink, and the component that each belongs to."""

    row: Array1[np.int32]
    left: Array1[np.int32]
    end: Array1[np.int32]
    owner: Array1[np.int32]


class Ink(NamedTuple):
    """The pixels of one colour of a picture, and a `Component` for each connected set of them."""

    width: int
    height: int
    is_white: bool
    runs: Runs
    components: Array

    @property
    def is_small(self) -> Array:
        """Which components are small enough to be glyphs."""
        return longer_sides(self.components) <= MAX_GLYPH_SIDE


def longer_sides(components: Array) -> Array:
    """The width or the height of each component, whichever is more."""
    sides: Array = np.maximum(components["width"], components["height"])
    return sides


def find_ink(picture: Picture) -> Ink:
    """Ink is the rarer colour or, where neither is rare, that with more pixels in glyphs.

    The picture may come in bands of rows, along a third axis.
    """
    width = picture.shape[-1]
    bits = np.packbits(picture, axis=-1, bitorder="little").reshape(-1, -(-width // 8))
    white = int(np.bitwise_count(bits).sum()) / picture.size
    colours = [white < 0.5] if abs(white - 0.5) > 0.25 else [False, True]
    found = [_find_components(bits, width, is_white) for is_white in colours]
    return max(found, key=lambda ink: ink.components["ink"][ink.is_small].sum())


def find_components(ink: Picture) -> Ink:
    """The components of the pixels that are True."""
    bits = np.packbits(ink, axis=1, bitorder="little")
    return _find_components(bits, ink.shape[1], is_white=True)


def count_components(ink: Picture) -> int:
    """The number of components of the pixels that are True."""
    bits = np.packbits(ink, axis=1, bitorder="little")
    return _find_runs(bits, ink.shape[1], is_white=True)[1]


def cut_out(ink: Ink, chosen: Array) -> tuple[Array, Array]:
    """The components of these numbers with their `start` set, and an atlas of their bitmaps."""
    each = ink.components[chosen]
    areas = each["width"] * each["height"]
    each["start"] = np.cumsum(areas) - areas
    atlas = np.zeros(areas.sum() + PADDING, np.int8)
    origins = each["start"] - each["top"] * each["width"] - each["left"]
    paint(ink, chosen, origins, each["width"], atlas)
    return each, atlas


def first_equals(components: Array, atlas: Array) -> Array:
    """For each component that has been cut out, the first one with the same bitmap."""
    _, firsts, inverse = np.unique(components["digest"], return_index=True, return_inverse=True)
    equals: Array = firsts[inverse]
    _confirm(components, atlas, equals)
    return equals


def paint(
    ink: Ink, chosen: Array, origins: Array | int, pitches: Array | int, atlas: Array
) -> None:
    """Flip the pixels of some components in `atlas`, with the picture's corner at their origins."""
    layout = np.zeros((len(ink.components), 2), np.int64)
    layout[chosen, 0], layout[chosen, 1] = origins, pitches
    _paint(ink.runs, layout, atlas)


def _find_runs(bits: Array, width: int, is_white: bool) -> tuple[Runs, int]:
    """The runs of one colour, and the number of their components."""
    edges = _edges(bits, width, is_white)
    runs = Runs(*np.empty((4, int(np.bitwise_count(edges).sum()) // 2), np.int32))
    return runs, _connect(edges.view(np.int64), runs)


def _find_components(bits: Array, width: int, is_white: bool) -> Ink:
    runs, count = _find_runs(bits, width, is_white)
    return Ink(width, len(bits), is_white, runs, measure(runs, count))


def measure(runs: Runs, count: int) -> Array:
    """A `Component` for each owner of runs. The runs of each must be in raster order."""
    components = new_records(Component, count)
    _measure(runs, components)
    for axis in "xy":
        components[f"centre_{axis}"] = np.rint(FINE * components[f"sum_{axis}"] / components["ink"])
    return components


def _edges(bits: Array, width: int, is_white: bool) -> Array:
    """Rows of words, with a bit for each pixel that starts a run of ink or follows one."""
    packed = np.zeros((len(bits), width // 64 * 8 + 8), np.uint8)
    packed[:, : bits.shape[1]] = bits
    if not is_white:
        packed ^= np.packbits(np.arange(8 * packed.shape[1]) < width, bitorder="little")
    words = packed.view("<u8")
    before = words << 1
    before[:, 1:] |= words[:, :-1] >> 63
    edges: Array = words ^ before
    return edges


@kernel
def _connect(edges: Array2[np.int64], runs: Runs) -> int:
    """List the runs, number their components in raster order, and return how many there are."""
    row, left, end, owner = runs
    count = above = 0
    for y in range(len(edges)):
        first, is_inside = count, False
        for word in range(edges.shape[1]):
            bits = edges[y, word]
            while bits:
                x = 64 * word + lowest_one(bits)
                bits &= bits - 1
                is_inside = not is_inside
                if is_inside:
                    row[count], left[count], owner[count] = y, x, count
                else:
                    end[count] = x
                    count += 1
        for run in range(first, count):
            while above < first and end[above] < left[run]:
                above += 1
            other = above
            while other < first and left[other] <= end[run]:
                one, two = _root(owner, run), _root(owner, other)
                owner[max(one, two)] = min(one, two)
                other += 1
        above = first
    components = 0
    for run in range(count):  # a run's parent comes before it, and so has its number already
        is_root = owner[run] == run
        owner[run] = components if is_root else owner[owner[run]]
        components += is_root
    return components


@inline
def _root(parents: Array, run: int) -> int:
    while parents[run] != run:
        parents[run] = parents[parents[run]]
        run = parents[run]
    return run


@kernel
def _measure(runs: Runs, components: Array1[Component]) -> None:
    row, left, end, owner = runs
    for run in range(len(row)):
        each = components[owner[run]]
        if not each.ink:
            each.left, each.top = left[run], row[run]
        right = max(each.left + each.width, end[run])
        each.left = min(each.left, left[run])
        each.width, each.height = right - each.left, row[run] + 1 - each.top
        each.ink += end[run] - left[run]
    for run in range(len(row)):
        each = components[owner[run]]
        x, y, length = left[run] - each.left, row[run] - each.top, end[run] - left[run]
        each.sum_x += (2 * x + length - 1) * length // 2
        each.sum_y += y * length
        last = length - 1
        each.squares_x += length * (6 * x * (x + last) + last * (2 * last + 1)) // 6
        each.squares_y += length * y * y
        mixed = (each.digest + (y << 32 | x << 16 | length)) * 0x2545F4914F6CDD1D
        each.digest = mixed ^ mixed >> 29


@kernel
def _paint(runs: Runs, layout: Array2[np.int64], atlas: Array1[np.int8]) -> None:
    row, left, end, owner = runs
    for run in range(len(row)):
        origin, pitch = layout[owner[run], 0], layout[owner[run], 1]
        if pitch:
            for x in range(left[run], end[run]):
                atlas[origin + row[run] * pitch + x] ^= 1


@kernel
def _confirm(
    components: Array1[Component], atlas: Array1[np.int8], equals: Array1[np.int64]
) -> None:
    """Separate any two whose digests collide: exactness must not rest on a hash."""
    for number in range(len(components)):
        one, other = components[number], components[equals[number]]
        is_unlike = one.width != other.width or one.height != other.height
        if is_unlike or _differ(atlas, one.start, other.start, one.width * one.height):
            equals[number] = number


@inline
def _differ(atlas: Array, one: int, other: int, length: int) -> bool:
    unlike = 0
    for pixel in range(length):
        unlike |= atlas[one + pixel] ^ atlas[other + pixel]
    return unlike != 0
