"""Strings components into lines of text. A preview shows a line whole or not at all, so that no
character appears without its dot, its accent or one of its strokes."""

import numpy as np

from streamcodec.kernels import Array, Array1, kernel
from streamcodec.kernels.records import new_records
from streamcodec.modes.text.analysis.components import Component

NO_LINE = -1


class _Line:
    """The right end of a line so far."""

    right: int
    middle: int  # twice the row that its latest letters are centred on
    height: int  # of those letters


def find_lines(glyphs: Array, size: int, rows: int) -> Array:
    """For each `Component`, the number of its line. `size` is the height of a usual letter."""
    is_letter = 5 * glyphs["height"] >= 3 * size
    # A mark waits until the letters on both sides of it have their lines.
    order = np.argsort(glyphs["left"] + np.where(is_letter, 0, 2 * size), kind="stable")
    numbers = np.empty(len(glyphs), np.int64)
    latest = np.full(rows, NO_LINE)
    _sweep(glyphs, is_letter, order, size, new_records(_Line, len(glyphs)), latest, numbers)
    return numbers


@kernel
def _sweep(
    glyphs: Array1[Component],
    is_letter: Array1[np.bool_],
    order: Array1[np.int64],
    size: int,
    lines: Array1[_Line],
    latest: Array1[np.int64],
    numbers: Array1[np.int64],
) -> None:
    """Go from left to right. `latest` holds for each row the line that was last centred on it."""
    count = 0
    for index in order:
        glyph = glyphs[index]
        middle, best, least = 2 * glyph.top + glyph.height, NO_LINE, 1 << 30
        reach = 2 * size + glyph.height
        for row in range(max(middle // 2 - reach, 0), min(middle // 2 + reach, len(latest))):
            if latest[row] == NO_LINE:
                continue
            line = lines[latest[row]]
            height, gap = max(line.height, glyph.height), max(glyph.left - line.right, 0)
            apart = abs(middle - line.middle)
            allowed = 4 * height // 3 if is_letter[index] else 2 * height + size // 2
            if apart <= allowed and gap <= 6 * height and 4 * apart + gap < least:
                best, least = latest[row], 4 * apart + gap
        if best == NO_LINE:
            best, count = count, count + 1
            lines[best].middle, lines[best].height = middle, max(glyph.height, size)
        line = lines[best]
        line.right = max(line.right, glyph.left + glyph.width)
        if is_letter[index]:
            line.middle += (middle - line.middle + 2) // 4
            line.height += (glyph.height - line.height + 2) // 4
        latest[min(line.middle // 2, len(latest) - 1)] = numbers[index] = best
