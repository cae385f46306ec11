"""Sorts glyphs into families: those alike enough to predict each other's pixels.

A family may hold several characters, since it never decides what a preview shows.
"""

from typing import NamedTuple

import numpy as np

from streamcodec.jit import Array, inline, kernel, routine
from streamcodec.jit.records import by_reference, new_records
from streamcodec.jit.vectors import convert, dot_pairs, load, splat, store, total
from streamcodec.modes.text.finding.components import FINE, LARGEST, Component
from streamcodec.modes.text.finding.softening import (
    BLACK,
    LANES,
    PAIRS,
    PITCH,
    REACH,
    new_easel,
    outline,
    soften,
    window,
    wipe,
)

_USUAL_REACH = 0.5
_SAMPLE, _COMMON, _LEAST_INK = 1500, 4, 40  # the glyphs that tell how rough the print is
_REACH, _LEAST_REACH, _MOST_REACH = 5.5, 0.3, 1.0  # the first is in their distances from the mean
_MOST_OF_A_SIZE = 24  # families of one width and height that a glyph is compared with
_MOST_SLACK = 4  # pixels by which the sides of a glyph and of its family's founder may differ
_SIZES = LARGEST + 2 * _MOST_SLACK + 1


class _Family:
    """The running mean of a family's softened members, in a window of the easel."""

    corner: int
    columns: int
    rows: int
    start: int  # of the mean
    ink: int  # these three are the founder's
    centre_x: int
    centre_y: int
    members: int
    next: int  # the family of the same size that was founded before it, or 0


class _Sorting(NamedTuple):
    """The families so far."""

    easel: Array
    families: Array  # counted from 1
    means: Array
    latest: Array  # for each height and width, the family that was founded last
    reach: int  # in 256ths


class Families:
    """The families of some distinct bitmaps. `numbers` holds that of each.

    A glyph may join a family whose distance is within `reach` times its outline.
    """

    def __init__(self, glyphs: Array, pool: Array, reach: float = _USUAL_REACH) -> None:
        room = (glyphs["height"] + 2 * REACH) * (glyphs["width"] + 2 * REACH + LANES)
        self._sorting = _Sorting(
            new_easel(),
            new_records(_Family, len(glyphs) + 2),
            np.empty(room.sum(), np.int16),
            np.zeros((_SIZES, _SIZES), np.int64),
            round(256 * reach),
        )
        self.numbers = np.zeros(len(glyphs), np.int64)
        # Each glyph joins or founds a family, and then chooses again among settled means.
        for _ in range(2):
            _sort(self._sorting, glyphs, pool, self.numbers, np.empty((2, 0), np.int64))

    def misfits(self, strangers: Array, pool: Array, is_open: Array) -> Array:
        """Two rows: the outlines of other components, and their distances from the nearest of the
        families that are open. Where none is near, that is the end of the reach."""
        self._sorting.families["members"][: len(is_open)] *= is_open
        misfits = np.empty((2, len(strangers)), np.int64)
        _sort(self._sorting, strangers, pool, np.zeros(len(strangers), np.int64), misfits)
        return np.asarray(misfits / BLACK**2)


def fitting_reach(glyphs: Array, pool: Array) -> float:
    """How unlike a family's members may be.

    Rough print would break each letter into dozens of families, each of which has to be
    learned. Clean print gains by families that keep like letters apart.
    """
    if not len(glyphs):
        return _USUAL_REACH
    sample = glyphs[:: len(glyphs) // _SAMPLE + 1].copy()
    families = Families(sample, pool)
    outlines, distances = families.misfits(sample, pool, np.bincount(families.numbers) >= _COMMON)
    is_telling = (sample["ink"] >= _LEAST_INK) & (distances < 0.98 * _USUAL_REACH * outlines)
    if not is_telling.any():
        return _USUAL_REACH
    roughness = np.median(distances[is_telling] / outlines[is_telling])
    return float(np.clip(_REACH * roughness, _LEAST_REACH, _MOST_REACH))


@kernel
def _sort(whole: _Sorting, glyphs: Array, pool: Array, numbers: Array, misfits: Array) -> None:
    """Move each glyph to its nearest family or, if there is room in `misfits`, only measure it."""
    sorting, founded = by_reference(whole), 0  # only the first pass founds any
    for index in range(len(glyphs)):
        glyph, before = glyphs[index], numbers[index]
        soften(glyph, pool, sorting.easel)
        sorting.families[before].members -= 1
        length = outline(sorting.easel, glyph)
        number, distance = _nearest(sorting, glyph, length * sorting.reach >> 8)
        if misfits.size:
            misfits[0, index], misfits[1, index] = length, distance
        else:
            if not (number := number or before):
                number = founded = founded + 1
                _found(sorting, glyph, number)
            sorting.families[number].members += 1
            if number != before:
                _blend(sorting, number)
            numbers[index] = number
        wipe(glyph, sorting.easel)


@routine
def _nearest(sorting: _Sorting, glyph: Component, least: int) -> tuple[int, int]:
    """The family that is nearest to the glyph on the easel, or 0, and its distance or `least`."""
    best = 0
    across, down = _slack(glyph.width), _slack(glyph.height)
    for height in range(max(glyph.height - down, 1), glyph.height + down + 1):
        for width in range(max(glyph.width - across, 1), glyph.width + across + 1):
            number = sorting.latest[height, width]
            for _ in range(_MOST_OF_A_SIZE):
                if not number:
                    break
                family = sorting.families[number]
                if family.members and _may_join(glyph, family):
                    distance = _distance(sorting, family, least)
                    if distance < least:
                        best, least = number, distance
                number = family.next
    return best, least


@inline
def _may_join(glyph: Component, family: _Family) -> bool:
    """A quick test, which also keeps a family's frame close to its founder's box."""
    apart = max(abs(family.centre_x - glyph.centre_x), abs(family.centre_y - glyph.centre_y))
    return apart <= _MOST_SLACK * FINE and 3 * abs(family.ink - glyph.ink) <= glyph.ink + 8


@inline
def _slack(side: int) -> int:
    return min(2 + side // 20, _MOST_SLACK)


@inline
def _distance(sorting: _Sorting, family: _Family, enough: int) -> int:
    """The squared distance from the easel to a family's mean, as far as it is below `enough`."""
    result = 0
    for first in range(4):  # every fourth row tells most families off
        squares = splat(0, np.int32, PAIRS)
        for y in range(first, family.rows, 4):
            for x in range(0, family.columns, LANES):
                mean = load(sorting.means, family.start + y * family.columns + x, LANES)
                unlike = load(sorting.easel, family.corner + y * PITCH + x, LANES) - (mean >> 4)
                squares += dot_pairs(unlike, unlike)
        result += total(squares)
        if result * 5 > enough * (first + 2):
            return enough
    return result


@inline
def _found(sorting: _Sorting, glyph: Component, number: int) -> None:
    family = sorting.families[number]
    family.corner, family.ink = window(glyph), glyph.ink
    family.centre_x, family.centre_y = glyph.centre_x, glyph.centre_y
    family.rows = glyph.height + 2 * REACH
    family.columns = (glyph.width + 2 * REACH + LANES - 1) // LANES * LANES
    family.next = sorting.latest[glyph.height, glyph.width]
    sorting.latest[glyph.height, glyph.width] = number
    sorting.families[number + 1].start = family.start + family.rows * family.columns


@inline
def _blend(sorting: _Sorting, number: int) -> None:
    """Take the glyph on the easel into a family's mean, which has four more bits."""
    family = sorting.families[number]
    share = 256 // min(family.members, 32)
    for y in range(family.rows):
        for x in range(0, family.columns, LANES):
            place = family.start + y * family.columns + x
            mean = convert(load(sorting.means, place, LANES), np.int32)
            new = convert(load(sorting.easel, family.corner + y * PITCH + x, LANES), np.int32) << 4
            store(sorting.means, place, convert(mean + ((new - mean) * share >> 8), np.int16))
