"""Sorts glyphs into classes: those alike enough to predict each other's pixels.

A class may hold several characters, since it never decides what a preview shows.
"""

from typing import NamedTuple

import numpy as np

from streamcodec.kernels import Array, Array1, Array2, inline, kernel, routine
from streamcodec.kernels.records import by_reference, new_records
from streamcodec.kernels.vectors import convert, dot_pairs, load, splat, store, total
from streamcodec.modes.text.analysis.blurring import (
    BLACK,
    BLUR_RADIUS,
    LANES,
    PAIRS,
    PITCH,
    blur,
    erase,
    new_canvas,
    outline,
    window,
)
from streamcodec.modes.text.analysis.components import FINE, MAX_GLYPH_SIDE, Component

_USUAL_THRESHOLD = 0.5
_SAMPLE, _COMMON, _MIN_INK = 1500, 4, 40  # the glyphs that tell how rough the print is
_THRESHOLD_FACTOR = 5.5  # times their median distance from their class's mean
_MIN_THRESHOLD, _MAX_THRESHOLD = 0.3, 1.0
_MAX_OF_A_SIZE = 24  # classes of one width and height that a glyph is compared with
_MAX_SLACK = 4  # pixels by which the sides of a glyph and of its class's prototype may differ
_SIZES = MAX_GLYPH_SIDE + 2 * _MAX_SLACK + 1


class _ClassMean:
    """The running mean of a class's blurred members, in a window of the canvas."""

    corner: int
    columns: int
    rows: int
    start: int  # of the mean
    ink: int  # these three are the prototype's
    centre_x: int
    centre_y: int
    members: int
    next: int  # the class of the same size that was added before it, or 0


class _ClassifierState(NamedTuple):
    """The classes so far."""

    canvas: Array1[np.int16]
    classes: Array1[_ClassMean]  # counted from 1
    means: Array1[np.int16]
    latest: Array2[np.int64]  # for each height and width, the class that was added last
    threshold: int  # in 256ths


class Classifier:
    """The classes of some distinct bitmaps. `numbers` holds that of each.

    A glyph may join a class whose distance is within `threshold` times its outline.
    """

    def __init__(self, glyphs: Array, atlas: Array, threshold: float = _USUAL_THRESHOLD) -> None:
        room = (glyphs["height"] + 2 * BLUR_RADIUS) * (glyphs["width"] + 2 * BLUR_RADIUS + LANES)
        self._state = _ClassifierState(
            new_canvas(),
            new_records(_ClassMean, len(glyphs) + 2),
            np.empty(room.sum(), np.int16),
            np.zeros((_SIZES, _SIZES), np.int64),
            round(256 * threshold),
        )
        self.numbers = np.zeros(len(glyphs), np.int64)
        # Each glyph joins or starts a class, and then chooses again among settled means.
        for _ in range(2):
            _classify(self._state, glyphs, atlas, self.numbers, np.empty((2, 0), np.int64))

    def distances_to(self, others: Array, atlas: Array, is_open: Array) -> Array:
        """Two rows: the outlines of other components, and their distances from the nearest of the
        classes that are open. Where none is near, the distance is the threshold."""
        self._state.classes["members"][: len(is_open)] *= is_open
        measures = np.empty((2, len(others)), np.int64)
        _classify(self._state, others, atlas, np.zeros(len(others), np.int64), measures)
        return np.asarray(measures / BLACK**2)


def fitting_threshold(glyphs: Array, atlas: Array) -> float:
    """How unlike a class's members may be.

    Rough print would break each letter into dozens of classes, each of which has to be
    learned. Clean print gains by classes that keep like letters apart.
    """
    if not len(glyphs):
        return _USUAL_THRESHOLD
    sample = glyphs[:: len(glyphs) // _SAMPLE + 1].copy()
    classifier = Classifier(sample, atlas)
    outlines, distances = classifier.distances_to(
        sample, atlas, np.bincount(classifier.numbers) >= _COMMON
    )
    is_informative = (sample["ink"] >= _MIN_INK) & (distances < 0.98 * _USUAL_THRESHOLD * outlines)
    if not is_informative.any():
        return _USUAL_THRESHOLD
    roughness = np.median(distances[is_informative] / outlines[is_informative])
    return float(np.clip(_THRESHOLD_FACTOR * roughness, _MIN_THRESHOLD, _MAX_THRESHOLD))


@kernel
def _classify(
    whole: _ClassifierState,
    glyphs: Array1[Component],
    atlas: Array1[np.int8],
    numbers: Array1[np.int64],
    measures: Array2[np.int64],
) -> None:
    """Move each glyph to its nearest class. If `measures` is not empty, only fill that in."""
    state, count = by_reference(whole), 0  # only the first pass adds classes
    for index in range(len(glyphs)):
        glyph, before = glyphs[index], numbers[index]
        blur(glyph, atlas, state.canvas)
        state.classes[before].members -= 1
        length = outline(state.canvas, glyph)
        number, distance = _nearest(state, glyph, length * state.threshold >> 8)
        if measures.size:
            measures[0, index], measures[1, index] = length, distance
        else:
            if not (number := number or before):
                number = count = count + 1
                _add_class(state, glyph, number)
            state.classes[number].members += 1
            if number != before:
                _blend(state, number)
            numbers[index] = number
        erase(glyph, state.canvas)


@routine
def _nearest(state: _ClassifierState, glyph: Component, least: int) -> tuple[int, int]:
    """The class that is nearest to the glyph on the canvas, or 0, and its distance or `least`."""
    best = 0
    across, down = _slack(glyph.width), _slack(glyph.height)
    for height in range(max(glyph.height - down, 1), glyph.height + down + 1):
        for width in range(max(glyph.width - across, 1), glyph.width + across + 1):
            number = state.latest[height, width]
            for _ in range(_MAX_OF_A_SIZE):
                if not number:
                    break
                symbol_class = state.classes[number]
                if symbol_class.members and _may_join(glyph, symbol_class):
                    distance = _distance(state, symbol_class, least)
                    if distance < least:
                        best, least = number, distance
                number = symbol_class.next
    return best, least


@inline
def _may_join(glyph: Component, symbol_class: _ClassMean) -> bool:
    """A quick test, which also keeps a class's box close to its prototype's box."""
    apart = max(
        abs(symbol_class.centre_x - glyph.centre_x), abs(symbol_class.centre_y - glyph.centre_y)
    )
    return apart <= _MAX_SLACK * FINE and 3 * abs(symbol_class.ink - glyph.ink) <= glyph.ink + 8


@inline
def _slack(side: int) -> int:
    return min(2 + side // 20, _MAX_SLACK)


@inline
def _distance(state: _ClassifierState, symbol_class: _ClassMean, enough: int) -> int:
    """The squared distance from the canvas to a class's mean, as far as it is below `enough`."""
    result = 0
    for first in range(4):  # every fourth row rules most classes out
        squares = splat(0, np.int32, PAIRS)
        for y in range(first, symbol_class.rows, 4):
            for x in range(0, symbol_class.columns, LANES):
                mean = load(state.means, symbol_class.start + y * symbol_class.columns + x, LANES)
                unlike = load(state.canvas, symbol_class.corner + y * PITCH + x, LANES) - (
                    mean >> 4
                )
                squares += dot_pairs(unlike, unlike)
        result += total(squares)
        if result * 5 > enough * (first + 2):
            return enough
    return result


@inline
def _add_class(state: _ClassifierState, glyph: Component, number: int) -> None:
    symbol_class = state.classes[number]
    symbol_class.corner, symbol_class.ink = window(glyph), glyph.ink
    symbol_class.centre_x, symbol_class.centre_y = glyph.centre_x, glyph.centre_y
    symbol_class.rows = glyph.height + 2 * BLUR_RADIUS
    symbol_class.columns = (glyph.width + 2 * BLUR_RADIUS + LANES - 1) // LANES * LANES
    symbol_class.next = state.latest[glyph.height, glyph.width]
    state.latest[glyph.height, glyph.width] = number
    state.classes[number + 1].start = symbol_class.start + symbol_class.rows * symbol_class.columns


@inline
def _blend(state: _ClassifierState, number: int) -> None:
    """Take the glyph on the canvas into a class's mean, which has four more bits."""
    symbol_class = state.classes[number]
    share = 256 // min(symbol_class.members, 32)
    for y in range(symbol_class.rows):
        for x in range(0, symbol_class.columns, LANES):
            place = symbol_class.start + y * symbol_class.columns + x
            mean = convert(load(state.means, place, LANES), np.int32)
            new = (
                convert(load(state.canvas, symbol_class.corner + y * PITCH + x, LANES), np.int32)
                << 4
            )
            store(state.means, place, convert(mean + ((new - mean) * share >> 8), np.int16))
