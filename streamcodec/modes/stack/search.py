"""The encoder's search for moves: which object of a slice each one of the slice before became."""

from typing import Annotated, NamedTuple

import numpy as np

from streamcodec.kernels import Array, Array1, Case, inline, kernel_for, routine
from streamcodec.kernels.records import by_reference, new_record
from streamcodec.kernels.vectors import count_ones, load, to_bits
from streamcodec.modes.labels.stages import Stage
from streamcodec.modes.labels.state import LabelTile
from streamcodec.modes.labels.walk import widened
from streamcodec.modes.stack.moves import name_bits
from streamcodec.modes.stack.objects import fill, list_objects, number_of, run_end
from streamcodec.modes.stack.state import MAX_OBJECTS, ObjectTable, full_plane
from streamcodec.modes.stack.walk import SlicePredictor

_MAX_CLIMBS = 24
_MIN_MENDED = 48  # pixels that a shift must put right to pay for its bits
_RUN = 4  # numbers in a run: its y, its first x and the one after its last, and its object's next
_NEIGHBOURS = np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])


class Moments:
    """The area of each object of a slice, and the sums of its pixels' coordinates."""

    areas: Annotated[Array, np.int64, MAX_OBJECTS]
    xs: Annotated[Array, np.int64, MAX_OBJECTS]
    ys: Annotated[Array, np.int64, MAX_OBJECTS]
    run_counts: Annotated[Array, np.int64, MAX_OBJECTS]
    first_runs: Annotated[Array, np.int64, MAX_OBJECTS]  # a place in `Search.runs`, or 0


class Search(NamedTuple):
    """Working space. The *targets* are the objects of the slice that is to be coded."""

    source: Stage  # where that slice lies in `LabelTile.source`
    targets: ObjectTable
    of_targets: Moments
    of_objects: Moments
    runs: Array1[np.int32]


def new_search(width: int, height: int, stride: int) -> Search:
    """Room for the search. A slice with more runs than fit here is noise, and gets no moves."""
    source = new_record(Stage)
    source.width, source.height, source.stride = width, height, stride
    runs = np.empty(_RUN * (width * height // 4 + 2), np.int32)
    return Search(source, new_record(ObjectTable), new_record(Moments), new_record(Moments), runs)


@kernel_for(Case(predictor=SlicePredictor))
def find_moves(whole_tile: LabelTile, whole_search: Search) -> bool:
    """Fill in the moves from the tile's slice to its source, and return whether they pay."""
    tile, search = by_reference(whole_tile), by_reference(whole_search)
    objects, plane, background = tile.predictor.objects, full_plane(tile), tile.walk.background
    list_objects(search.targets, tile.source, search.source, background)
    list_objects(objects, tile.planes, plane, background)
    if not (
        _measure(search.of_targets, search.runs, search.targets, tile.source, search.source)
        and _measure(search.of_objects, search.runs, objects, tile.planes, plane)
    ):
        return False
    moved = 0
    for number in range(objects.count):
        objects.names[number] = objects.labels[number]
        objects.across[number] = objects.down[number] = 0
        target = _successor(tile, search, number)
        if target >= 0:
            objects.names[number] = search.targets.labels[target]
            _find_shift(tile, search, number, target)
        is_shifted = objects.across[number] | objects.down[number] != 0
        moved += is_shifted or objects.names[number] != objects.labels[number]
    return bool(8 * moved > objects.count)


@routine
def _measure(
    moments: Moments, runs: Array, objects: ObjectTable, keys: Array, plane: Stage
) -> bool:
    """Fill in the moments and the runs of some objects, unless the runs do not fit."""
    for sums in (moments.areas, moments.xs, moments.ys, moments.run_counts, moments.first_runs):
        fill(sums, 0, objects.count, 0)
    place = _RUN
    for y in range(plane.height):
        start, right = plane.origin + y * plane.stride, 0
        while right < plane.width:
            label, left = widened(keys, start + right), right
            right = run_end(keys, start + left, start + plane.width, label) - start
            number = number_of(objects, label)
            if number < 0:
                continue
            if place == len(runs):
                return False
            runs[place], runs[place + 1], runs[place + 2] = y, left, right
            runs[place + 3], moments.first_runs[number] = moments.first_runs[number], place
            moments.run_counts[number] += 1
            moments.areas[number] += right - left
            moments.xs[number] += (right - left) * (left + right)
            moments.ys[number] += (right - left) * 2 * y
            place += _RUN
    return True


@routine
def _overlap(
    tile: LabelTile, search: Search, number: int, label: int, across: int, down: int
) -> int:
    """The pixels of a shifted object that have `label` in the source."""
    runs, source, total = search.runs, search.source, 0
    place = search.of_objects.first_runs[number]
    while place:
        y, right = runs[place] + down, min(runs[place + 2] + across, source.width)
        if 0 <= y < source.height:
            for x in range(max(runs[place + 1] + across, 0), right, 32):
                alike = ~to_bits(load(tile.source, y * source.stride + x, 32) ^ label)
                total += count_ones(alike & (1 << min(right - x, 32)) - 1)
        place = np.int64(runs[place + 3])
    return total


@inline
def _successor(tile: LabelTile, search: Search, number: int) -> int:
    """The target that an object became: one of like size that covers it, or else its namesake."""
    label, area = tile.predictor.objects.labels[number], search.of_objects.areas[number]
    namesake, cover = number_of(search.targets, label), _commonest(tile, search, number)
    target = number_of(search.targets, cover)
    if target < 0 or target == namesake or (cover ^ label) >> name_bits(tile) & _high_bits(tile):
        return namesake
    overlap = _overlap(tile, search, number, cover, 0, 0)
    is_alike = 4 * overlap > max(area, search.of_targets.areas[target])
    if is_alike and 4 * _overlap(tile, search, number, label, 0, 0) < overlap:
        return target
    return namesake


@inline
def _high_bits(tile: LabelTile) -> int:
    return -1 if tile.walk.depth > name_bits(tile) else 0


@inline
def _commonest(tile: LabelTile, search: Search, number: int) -> int:
    """The source's label at the middles of most of an object's runs, if there is such a one."""
    runs, place = search.runs, search.of_objects.first_runs[number]
    leader, lead = tile.walk.background, 0
    while place:
        left, right = runs[place + 1], runs[place + 2]
        label = widened(tile.source, runs[place] * search.source.stride + (left + right) // 2)
        if label != tile.walk.background:
            lead += right - left if label == leader else left - right
            if lead < 0:
                leader, lead = label, -lead
        place = np.int64(runs[place + 3])
    return leader


@inline
def _find_shift(tile: LabelTile, search: Search, number: int, target: int) -> None:
    """Climb to the best overlap, from no shift or from that of the centres. Keep it if it pays."""
    before, after, label = search.of_objects, search.of_targets, search.targets.labels[target]
    area, new_area = before.areas[number], after.areas[target]
    across = (after.xs[target] // new_area - before.xs[number] // area + 1) >> 1
    down = (after.ys[target] // new_area - before.ys[number] // area + 1) >> 1
    unshifted = _overlap(tile, search, number, label, 0, 0)
    best = _overlap(tile, search, number, label, across, down)
    if best <= unshifted:
        best, across, down = unshifted, 0, 0
    for _ in range(_MAX_CLIMBS):
        x, y = across, down
        for way in range(len(_NEIGHBOURS)):
            to_x, to_y = x + _NEIGHBOURS[way, 0], y + _NEIGHBOURS[way, 1]
            overlap = _overlap(tile, search, number, label, to_x, to_y)
            if overlap > best:
                best, across, down = overlap, to_x, to_y
        if across == x and down == y:
            break
    wrong, mended = area + new_area - 2 * unshifted, 2 * (best - unshifted)
    if mended > _MIN_MENDED and 8 * mended > wrong:
        tile.predictor.objects.across[number], tile.predictor.objects.down[number] = across, down
