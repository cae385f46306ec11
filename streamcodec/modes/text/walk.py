"""The two levels that code glyphs: one places symbols, and one makes the glyphs exact.

Each walk both encodes and decodes. It passes the coder what the page holds, and stores what
comes back. A step is a glyph's numbers, or one pixel.
"""

import numpy as np

from streamcodec.entropy.payload import PayloadBuffer, capacity_for
from streamcodec.entropy.range_coder import (
    MAX_STEP_BITS,
    READING_AT_ONCE,
    WRITING,
    end_step,
    finish_payload,
    start_payload,
    supply,
)
from streamcodec.errors import StreamError
from streamcodec.kernels import Array, Array1, Case, inline, kernel_for, routine
from streamcodec.kernels.records import by_reference
from streamcodec.modes.text import numbers as field
from streamcodec.modes.text.dictionary import PADDING, add_class, add_symbol, kept_symbol
from streamcodec.modes.text.limits import MAX_KEPT, MAX_SIDE
from streamcodec.modes.text.numbers import code_decision, code_number, code_signed, given
from streamcodec.modes.text.page import Glyph, TextPage
from streamcodec.modes.text.pixels import (
    INSTANCE,
    PROTOTYPE,
    REFINEMENT,
    code_bitmap,
    learn_bitmap,
    start_bitmap,
)

_UNSENT, _BAD_BOX, _OUTSIDE, _NO_ROOM = range(1, 5)
_FAULTS = {
    _UNSENT: "uses a symbol that it has not sent",
    _BAD_BOX: f"has a box that is empty or over {MAX_SIDE} pixels a side",
    _OUTSIDE: "has a glyph or a line outside it",
    _NO_ROOM: "has more symbols or pixels than it declared or may have",
}
# A glyph's symbol is an earlier one, or new for this glyph alone, or new and kept for reuse.
_REUSED, _SINGLE_USE, _KEPT = range(3)
_FINE = 16  # a baseline is followed in sixteenths of a pixel


def encode_level(page: TextPage, is_exact: bool) -> bytes:
    """Code a level of a page that has been filled in."""
    coder = page.coder
    coder.encoding = coder.at_once = coder.whole = coder.fresh = True
    buffer = PayloadBuffer(capacity_for(len(page.exact) + MAX_STEP_BITS * len(page.glyphs)))
    return buffer.written(walk_level(page, is_exact, buffer.data, True, True))


def decode_level(page: TextPage, is_exact: bool, data: Array, is_new: bool, is_whole: bool) -> None:
    """Read a level as far as `data` goes, and raise `StreamError` if it breaks a rule."""
    page.coder.at_once = is_new and is_whole
    walk_level(page, is_exact, data, is_new, is_whole)
    if fault := page.cursor.fault:
        raise StreamError(f"a tile {_FAULTS[fault]}")


@kernel_for(READING_AT_ONCE, WRITING, Case())
def walk_level(
    whole: TextPage, is_exact: bool, data: Array1[np.uint8], is_new: bool, is_whole: bool
) -> int:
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
            atlas = page.exact if is_exact else dictionary.bitmaps
            if not code_bitmap(page.pixels, coder, data, atlas):
                return 0
            symbol_class = dictionary.classes[dictionary.symbols[glyph.symbol].class_number]
            learn_bitmap(page.pixels, dictionary.means, symbol_class)
            cursor.in_bitmap = False
        cursor.glyph += 1
    return finish_payload(coder, data) if coder.encoding else 0


@routine
def _code_glyph(page: TextPage, data: Array, glyph: Glyph) -> int:
    """Code a glyph's numbers, and return a fault or 0. Nothing changes if the coder starves."""
    _code_line(page, data, glyph)
    is_known = _code_symbol(page, data, glyph)
    if is_known:
        _code_place(page, data, glyph)
    if page.coder.starved:
        return 0
    return (_check(page) or _accept(page, glyph)) if is_known else _UNSENT


@inline
def _code_line(page: TextPage, data: Array, glyph: Glyph) -> None:
    """Whether the glyph opens a line, and if so, where that lies."""
    pending, cursor, model, coder = page.pending, page.cursor, page.numbers, page.coder
    pending.line_top, pending.baseline, pending.history = (
        cursor.line_top,
        cursor.baseline,
        cursor.history,
    )
    given(model, cursor.history & 0xFFFF, cursor.right >> 4, cursor.right >> 7)
    pending.opens_line = code_decision(model, coder, data, field.BREAK, 0, glyph.opens_line)
    if pending.opens_line:
        given(model, 0, 0, 0)
        pending.line_top += code_number(
            model, coder, data, field.TOP, glyph.line_top - pending.line_top
        )
        depth = code_number(model, coder, data, field.BASELINE, glyph.baseline - pending.line_top)
        pending.baseline, pending.history = (pending.line_top + depth) * _FINE, 0


@inline
def _code_symbol(page: TextPage, data: Array, glyph: Glyph) -> bool:
    """The glyph's class and symbol. Return false if the dictionary has no such one."""
    pending, dictionary, model, coder = page.pending, page.dictionary, page.numbers, page.coder
    used, symbol, before = (
        dictionary.used,
        dictionary.symbols[glyph.symbol],
        pending.history & 0xFFFF,
    )
    given(model, before, pending.history, 2 * before + (page.cursor.gap > 6))
    class_id = symbol.class_number + 1 if symbol.class_number < used.classes else 0
    class_id = pending.class_id = code_number(model, coder, data, field.CLASS_ID, class_id)
    if class_id > used.classes:
        return False
    pending.class_number = class_id - 1 if class_id else used.classes
    symbol_class = dictionary.classes[pending.class_number]
    pending.width, pending.height, pending.symbol_kind, pending.rank = (
        symbol_class.width,
        symbol_class.height,
        _KEPT,
        0,
    )
    if not class_id:
        given(model, 0, 0, 0)
        pending.height = code_number(model, coder, data, field.HEIGHT, symbol_class.height)
        given(model, pending.height, pending.height >> 2, 0)
        pending.width = code_number(model, coder, data, field.WIDTH, symbol_class.width)
        return True
    given(model, class_id, min(symbol_class.kept, 8), min(symbol_class.uses, 8))
    symbol_kind = _REUSED if glyph.symbol < used.symbols else _SINGLE_USE + symbol.is_kept
    pending.symbol_kind = code_number(model, coder, data, field.SYMBOL_KIND, symbol_kind)
    if pending.symbol_kind == _REUSED and symbol_class.kept > 1:
        given(model, class_id, symbol_class.kept, class_id << 16 | before)
        pending.rank = code_number(model, coder, data, field.RANK, symbol.rank)
    return bool(pending.symbol_kind <= _KEPT and pending.rank < symbol_class.kept)


@inline
def _code_place(page: TextPage, data: Array, glyph: Glyph) -> None:
    """The corner of the glyph's box: after the one before it, and on the baseline."""
    pending, cursor, model, coder = page.pending, page.cursor, page.numbers, page.coder
    symbol_class, class_id = page.dictionary.classes[pending.class_number], pending.class_id
    pair = class_id << 16 | pending.history & 0xFFFF
    which, left = (field.INDENT, cursor.indent) if pending.opens_line else (field.GAP, cursor.right)
    given(model, pair & 0xFFFF, class_id, pair)
    pending.left = left + code_signed(model, coder, data, which, glyph.left - left)
    fine = (
        pending.baseline
        - (symbol_class.ascent if class_id else pending.height * _FINE)
        + _FINE // 2
    )
    top = min(max(fine // _FINE, -MAX_SIDE), page.height)
    given(
        model,
        class_id or 0x10000 + pending.height,
        4 * min(symbol_class.uses, 3) + (fine >> 2 & 3),
        pair,
    )
    pending.top = top + code_signed(model, coder, data, field.Y_OFFSET, glyph.top - top)


@inline
def _check(page: TextPage) -> int:
    pending = page.pending
    width, height = pending.width, pending.height
    if min(width, height) < 1 or max(width, height) > MAX_SIDE:
        return _BAD_BOX
    is_inside = -width < pending.left < page.width and -height < pending.top < page.height
    if not is_inside or pending.line_top >= page.height:
        return _OUTSIDE
    is_full = (
        pending.symbol_kind == _KEPT
        and page.dictionary.classes[pending.class_number].kept == MAX_KEPT
    )
    return (
        _NO_ROOM
        if is_full or page.cursor.pixels + width * height + PADDING > len(page.exact)
        else 0
    )


@inline
def _accept(page: TextPage, glyph: Glyph) -> int:
    """Add the pending glyph to the dictionary and the page, and start on its bitmap if new."""
    pending, dictionary = page.pending, page.dictionary
    if not pending.class_id and not add_class(dictionary, pending.width, pending.height):
        return _NO_ROOM
    symbol_class, number = dictionary.classes[pending.class_number], dictionary.used.symbols
    if pending.symbol_kind != _REUSED and not add_symbol(
        dictionary, pending.class_number, pending.symbol_kind == _KEPT
    ):
        return _NO_ROOM
    reference = kept_symbol(dictionary, symbol_class, pending.rank)
    glyph.symbol = reference if pending.symbol_kind == _REUSED else number
    symbol = dictionary.symbols[glyph.symbol]
    if pending.symbol_kind != _REUSED:
        kind = REFINEMENT if pending.class_id else PROTOTYPE
        start_bitmap(page.pixels, dictionary, dictionary.symbols[reference], kind, symbol.start)
        page.cursor.in_bitmap = True
    symbol.remaining += 1
    symbol_class.uses += 1
    _move_on(page, glyph)
    return 0


@inline
def _move_on(page: TextPage, glyph: Glyph) -> None:
    pending, cursor = page.pending, page.cursor
    glyph.left, glyph.top, glyph.start = pending.left, pending.top, cursor.pixels
    glyph.opens_line, glyph.line_top = pending.opens_line, pending.line_top
    if pending.opens_line:
        cursor.line, cursor.line_top, cursor.indent = cursor.glyph, pending.line_top, pending.left
    cursor.pixels += pending.width * pending.height
    cursor.gap, cursor.right = pending.left - cursor.right, pending.left + pending.width
    cursor.history = (pending.history & 0xFFFF) << 16 | pending.class_number + 1
    symbol_class, ascent = (
        page.dictionary.classes[pending.class_number],
        pending.baseline - pending.top * _FINE,
    )
    if not pending.class_id:
        symbol_class.ascent = ascent
    # A glyph far off is a comma's symbol as an apostrophe, and must not drag the line along.
    deviation = min(max(symbol_class.ascent - ascent, -2 * _FINE), 2 * _FINE)
    symbol_class.ascent -= deviation // min(symbol_class.uses, 16)
    cursor.baseline = pending.baseline + (deviation >> 1)


@routine
def _code_copy(page: TextPage, data: Array, glyph: Glyph) -> None:
    """Code whether a glyph equals its symbol. If it does not, its bitmap follows."""
    symbol, is_copy = page.dictionary.symbols[glyph.symbol], 1
    if symbol.is_kept:
        copies = min(symbol.copies, 3)
        given(
            page.numbers,
            4 * min(symbol.remaining, 16) + copies,
            4 * symbol.class_number + copies,
            glyph.symbol,
        )
        is_copy = code_decision(page.numbers, page.coder, data, field.COPY, 0, glyph.is_copy)
    if page.coder.starved:
        return
    glyph.is_copy, symbol.copies, symbol.remaining = (
        is_copy,
        symbol.copies + is_copy,
        symbol.remaining - 1,
    )
    if not is_copy:
        start_bitmap(page.pixels, page.dictionary, symbol, INSTANCE, glyph.start)
        page.cursor.in_bitmap = True
