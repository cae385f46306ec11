"""The two levels that code glyphs: one places shapes, and one makes the glyphs exact.

Each walk both encodes and decodes. It passes the coder what the page holds, and stores what
comes back. A step is a glyph's numbers, or one pixel.
"""

import numpy as np

from streamcodec.entropy.range_coder import (
    MOST_STEP_BITS,
    end_step,
    finish_payload,
    start_payload,
    supply,
)
from streamcodec.jit import Array, inline, kernel, routine
from streamcodec.jit.records import by_reference
from streamcodec.modes.text import numbers as field
from streamcodec.modes.text.dictionary import SPARE, add_family, add_shape, kept_shape
from streamcodec.modes.text.limits import MOST_KEPT, MOST_SIDE
from streamcodec.modes.text.numbers import code_decision, code_number, code_signed, given
from streamcodec.modes.text.page import Glyph, Page
from streamcodec.modes.text.pixels import (
    FOUNDER,
    MEMBER,
    VARIANT,
    code_bitmap,
    learn_bitmap,
    start_bitmap,
)

_UNSENT, _BAD_FRAME, _ASTRAY, _NO_ROOM = range(1, 5)
FAULTS = {
    _UNSENT: "uses a shape that it has not sent",
    _BAD_FRAME: f"has a frame that is empty or over {MOST_SIDE} pixels a side",
    _ASTRAY: "has a glyph or a line outside it",
    _NO_ROOM: "has more shapes or pixels than it declared or may have",
}
_OLD, _ONCE, _KEPT = range(3)  # a glyph's novelty: whether its shape is new, and will be kept
_FINE = 16  # a baseline is followed in sixteenths of a pixel


def encode_level(page: Page, is_exact: bool) -> bytes:
    """Code a level of a page that has been filled in."""
    page.coder.encoding = True
    # No bit takes more than two bytes, and memory that stays untouched costs nothing.
    data = np.empty(2 * (len(page.exact) + MOST_STEP_BITS * len(page.glyphs)) + 8, np.uint8)
    return data[: walk_level(page, is_exact, data, True, True)].tobytes()


@kernel
def walk_level(whole: Page, is_exact: bool, data: Array, is_new: bool, is_whole: bool) -> int:
    """Code a level as far as `data` goes. An encoder gets the length of the payload back."""
    page = by_reference(whole)
    coder, cursor, dictionary = page.coder, page.cursor, page.dictionary
    if is_new:
        start_payload(coder)
        cursor.glyph = 0
    if not coder.encoding:
        supply(coder, data, len(data), is_whole)
    while cursor.glyph < len(page.glyphs):
        glyph = page.glyphs[cursor.glyph]
        if not cursor.in_bitmap:
            if is_exact:
                _code_copy(page, data, glyph)
            else:
                cursor.fault = _code_glyph(page, data, glyph)
            if coder.starved or cursor.fault:
                break
            end_step(coder)
        if cursor.in_bitmap:
            pool = page.exact if is_exact else dictionary.bitmaps
            if not code_bitmap(page.pixels, coder, data, pool):
                return 0
            family = dictionary.families[dictionary.shapes[glyph.shape].family]
            learn_bitmap(page.pixels, dictionary.means, family)
            cursor.in_bitmap = False
        cursor.glyph += 1
    return finish_payload(coder, data) if coder.encoding else 0


@routine
def _code_glyph(page: Page, data: Array, glyph: Glyph) -> int:
    """Code a glyph's numbers, and return a fault or 0. Nothing changes if the coder starves."""
    _code_line(page, data, glyph)
    is_known = _code_shape(page, data, glyph)
    if is_known:
        _code_place(page, data, glyph)
    if page.coder.starved:
        return 0
    return (_check(page) or _accept(page, glyph)) if is_known else _UNSENT


@inline
def _code_line(page: Page, data: Array, glyph: Glyph) -> None:
    """Whether the glyph opens a line, and if so, where that lies."""
    draft, cursor, model, coder = page.draft, page.cursor, page.numbers, page.coder
    draft.line_top, draft.baseline, draft.history = cursor.line_top, cursor.baseline, cursor.history
    given(model, cursor.history & 0xFFFF, cursor.right >> 4, cursor.right >> 7)
    draft.opens_line = code_decision(model, coder, data, field.BREAK, 0, glyph.opens_line)
    if draft.opens_line:
        given(model, 0, 0, 0)
        draft.line_top += code_number(
            model, coder, data, field.TOP, glyph.line_top - draft.line_top
        )
        depth = code_number(model, coder, data, field.BASELINE, glyph.baseline - draft.line_top)
        draft.baseline, draft.history = (draft.line_top + depth) * _FINE, 0


@inline
def _code_shape(page: Page, data: Array, glyph: Glyph) -> bool:
    """The glyph's family and shape. Return false if the dictionary has no such one."""
    draft, dictionary, model, coder = page.draft, page.dictionary, page.numbers, page.coder
    extent, shape, before = (
        dictionary.extent,
        dictionary.shapes[glyph.shape],
        draft.history & 0xFFFF,
    )
    given(model, before, draft.history, 2 * before + (page.cursor.gap > 6))
    name = shape.family + 1 if shape.family < extent.families else 0
    name = draft.name = code_number(model, coder, data, field.FAMILY, name)
    if name > extent.families:
        return False
    draft.family = name - 1 if name else extent.families
    family = dictionary.families[draft.family]
    draft.width, draft.height, draft.novelty, draft.rank = family.width, family.height, _KEPT, 0
    if not name:
        given(model, 0, 0, 0)
        draft.height = code_number(model, coder, data, field.HEIGHT, family.height)
        given(model, draft.height, draft.height >> 2, 0)
        draft.width = code_number(model, coder, data, field.WIDTH, family.width)
        return True
    given(model, name, min(family.kept, 8), min(family.uses, 8))
    novelty = _OLD if glyph.shape < extent.shapes else _ONCE + shape.is_kept
    draft.novelty = code_number(model, coder, data, field.NOVELTY, novelty)
    if draft.novelty == _OLD and family.kept > 1:
        given(model, name, family.kept, name << 16 | before)
        draft.rank = code_number(model, coder, data, field.RANK, shape.rank)
    return bool(draft.novelty <= _KEPT and draft.rank < family.kept)


@inline
def _code_place(page: Page, data: Array, glyph: Glyph) -> None:
    """The corner of the glyph's frame: after the one before it, and on the baseline."""
    draft, cursor, model, coder = page.draft, page.cursor, page.numbers, page.coder
    family, name = page.dictionary.families[draft.family], draft.name
    pair = name << 16 | draft.history & 0xFFFF
    which, left = (field.INDENT, cursor.indent) if draft.opens_line else (field.GAP, cursor.right)
    given(model, pair & 0xFFFF, name, pair)
    draft.left = left + code_signed(model, coder, data, which, glyph.left - left)
    fine = draft.baseline - (family.rise if name else draft.height * _FINE) + _FINE // 2
    top = min(max(fine // _FINE, -MOST_SIDE), page.height)
    given(model, name or 0x10000 + draft.height, 4 * min(family.uses, 3) + (fine >> 2 & 3), pair)
    draft.top = top + code_signed(model, coder, data, field.DROP, glyph.top - top)


@inline
def _check(page: Page) -> int:
    draft = page.draft
    width, height = draft.width, draft.height
    if min(width, height) < 1 or max(width, height) > MOST_SIDE:
        return _BAD_FRAME
    is_inside = -width < draft.left < page.width and -height < draft.top < page.height
    if not is_inside or draft.line_top >= page.height:
        return _ASTRAY
    is_full = draft.novelty == _KEPT and page.dictionary.families[draft.family].kept == MOST_KEPT
    return (
        _NO_ROOM if is_full or page.cursor.pixels + width * height + SPARE > len(page.exact) else 0
    )


@inline
def _accept(page: Page, glyph: Glyph) -> int:
    """Enter the draft in the dictionary and the page, and start on its bitmap if that is new."""
    draft, dictionary = page.draft, page.dictionary
    if not draft.name and not add_family(dictionary, draft.width, draft.height):
        return _NO_ROOM
    family, number = dictionary.families[draft.family], dictionary.extent.shapes
    if draft.novelty != _OLD and not add_shape(dictionary, draft.family, draft.novelty == _KEPT):
        return _NO_ROOM
    guide = kept_shape(dictionary, family, draft.rank)
    glyph.shape = guide if draft.novelty == _OLD else number
    shape = dictionary.shapes[glyph.shape]
    if draft.novelty != _OLD:
        kind = VARIANT if draft.name else FOUNDER
        start_bitmap(page.pixels, dictionary, dictionary.shapes[guide], kind, shape.start)
        page.cursor.in_bitmap = True
    shape.waiting += 1
    family.uses += 1
    _move_on(page, glyph)
    return 0


@inline
def _move_on(page: Page, glyph: Glyph) -> None:
    draft, cursor = page.draft, page.cursor
    glyph.left, glyph.top, glyph.start = draft.left, draft.top, cursor.pixels
    glyph.opens_line, glyph.line_top = draft.opens_line, draft.line_top
    if draft.opens_line:
        cursor.line, cursor.line_top, cursor.indent = cursor.glyph, draft.line_top, draft.left
    cursor.pixels += draft.width * draft.height
    cursor.gap, cursor.right = draft.left - cursor.right, draft.left + draft.width
    cursor.history = (draft.history & 0xFFFF) << 16 | draft.family + 1
    family, rise = page.dictionary.families[draft.family], draft.baseline - draft.top * _FINE
    if not draft.name:
        family.rise = rise
    # A glyph far off is a comma's shape as an apostrophe, and must not drag the line along.
    miss = min(max(family.rise - rise, -2 * _FINE), 2 * _FINE)
    family.rise -= miss // min(family.uses, 16)
    cursor.baseline = draft.baseline + (miss >> 1)


@routine
def _code_copy(page: Page, data: Array, glyph: Glyph) -> None:
    """Code whether a glyph equals its shape. If it does not, its bitmap follows."""
    shape, is_copy = page.dictionary.shapes[glyph.shape], 1
    if shape.is_kept:
        copies = min(shape.copies, 3)
        given(
            page.numbers,
            4 * min(shape.waiting, 16) + copies,
            4 * shape.family + copies,
            glyph.shape,
        )
        is_copy = code_decision(page.numbers, page.coder, data, field.COPY, 0, glyph.is_copy)
    if page.coder.starved:
        return
    glyph.is_copy, shape.copies, shape.waiting = is_copy, shape.copies + is_copy, shape.waiting - 1
    if not is_copy:
        start_bitmap(page.pixels, page.dictionary, shape, MEMBER, glyph.start)
        page.cursor.in_bitmap = True
