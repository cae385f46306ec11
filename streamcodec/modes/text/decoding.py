"""The decoder of a tile: its opening and glyphs, the levels of its rest, and then exactness."""

import numpy as np

from streamcodec.container.parser import Piece
from streamcodec.errors import StreamError
from streamcodec.images import Picture
from streamcodec.modes.text.dictionary import new_dictionary
from streamcodec.modes.text.drawing import draw_glyphs, whole_lines
from streamcodec.modes.text.opening import NO_REST, Opening, read_opening
from streamcodec.modes.text.page import Page, new_page
from streamcodec.modes.text.primer import PrimerDecoder
from streamcodec.modes.text.rest import RestDecoder
from streamcodec.modes.text.walk import FAULTS, walk_level


class TileDecoder:
    """Decodes one tile as its bytes arrive."""

    def __init__(self, width: int, height: int) -> None:
        self._width, self._height = width, height
        self._opening: Opening | None = None
        self._rest: RestDecoder | None = None
        self._primer: PrimerDecoder | None = None  # from the end of the underlay on
        self._page: Page | None = None  # from the end of the primer on
        self._data = bytearray()  # of the opening, and then of the level of glyphs under way
        self._is_new = True  # that level has not been walked yet
        self._is_exact = False  # it is the last one
        self._only_adds = False  # the latest drawing needs nothing but the rest's changes
        self._error: StreamError | None = None

    @property
    def reached(self) -> int:
        """The rows from the top in which the tile's own drawing takes the sketch's place."""
        if self._page is None:
            return 0
        return self._height if self._is_placed(self._page) else int(self._page.cursor.line_top)

    def feed(self, piece: Piece) -> None:
        """Decode all that the bytes so far determine."""
        if self._error is None:
            try:
                self._decode(piece)
            except StreamError as error:
                self._error = error
        # Until the payload is whole, the cause may be damage, which the packet's check tells.
        if self._error and piece.ends_payload:
            raise self._error

    def render(self, picture: Picture, smooth: bool, changes_only: bool) -> None:
        """Draw the rest, and the glyphs over it."""
        opening, page, changes_only = self._opening, self._page, changes_only and self._only_adds
        if not changes_only:
            picture[:] = not (opening and opening.white_ink)
        if opening is None or page is None:
            return
        if self._rest:
            self._rest.render(picture[opening.rest.slices], smooth, changes_only)
            self._only_adds = self._rest.is_shown
        shown = np.arange(len(page.glyphs)) if self._is_placed(page) else whole_lines(page)
        exact = int(page.cursor.glyph) if self._is_exact else 0
        draw_glyphs(page, shown, exact, picture, opening.white_ink)

    def _is_placed(self, page: Page) -> bool:
        return self._is_exact or page.cursor.glyph == len(page.glyphs)

    def _decode(self, piece: Piece) -> None:
        if piece.level == 0:
            if (data := self._open(piece)) is not None:
                self._walk(data, piece.ends_payload)
        elif self._rest and not self._rest.is_complete:
            self._rest.feed(piece)
        else:
            self._is_exact, self._only_adds = True, False
            self._walk(piece.data, piece.ends_payload)
        if piece.ends_tile and self._rest and not self._rest.is_complete:
            raise StreamError("a tile ends before its rest does")
        if piece.ends_payload and self._is_exact and not piece.ends_tile:
            raise StreamError("a tile goes on after its glyphs are exact")

    def _open(self, piece: Piece) -> bytes | None:
        """Take the opening, underlay and primer off level 0, and return any bytes that follow."""
        if self._page is not None:
            return piece.data
        data: bytes | None = piece.data
        if self._opening is None:
            self._data += piece.data
            if not (found := read_opening(bytes(self._data), self._width, self._height)):
                if piece.ends_payload:
                    raise StreamError("level 0 of a tile ends within its opening")
                return None
            if piece.ends_payload:
                piece.work_budget.check(found[0].price)
            if found[0].price > piece.work_budget.work:
                return None
            (self._opening, data), self._data = found, bytearray()
            if (box := self._opening.rest) != NO_REST:
                self._rest = RestDecoder(box.width, box.height, self._opening.has_underlay)
        if self._rest and self._rest.underlay and not self._primer:
            data = self._rest.underlay.feed(data or b"", piece.ends_payload)
        if data is None:
            return None
        opening, counts = self._opening, self._opening.counts
        if not opening.primer:
            self._page = new_page(self._width, self._height, counts, new_dictionary(counts))
            return data
        self._primer = self._primer or PrimerDecoder(opening.primer, opening.primer_size, counts)
        if (data := self._primer.feed(data, piece.ends_payload)) is not None:
            self._page = self._primer.page(self._width, self._height)
        return data

    def _walk(self, more: bytes, is_whole: bool) -> None:
        assert self._page is not None
        self._data += more
        data = np.frombuffer(self._data, np.uint8)
        walk_level(self._page, self._is_exact, data, self._is_new, is_whole)
        if fault := self._page.cursor.fault:
            raise StreamError(f"a tile {FAULTS[fault]}")
        self._is_new = is_whole
        if is_whole:
            self._data = bytearray()
