"""The decoder of a tile: its header and glyphs, its residue, and the exact glyphs."""

import numpy as np

from streamcodec.container.parser import HeldError, Piece
from streamcodec.entropy.payload import PayloadBuffer
from streamcodec.errors import StreamError
from streamcodec.images import Picture
from streamcodec.modes.text.dictionary import new_dictionary
from streamcodec.modes.text.drawing import draw_glyphs, whole_lines
from streamcodec.modes.text.page import TextPage, new_page
from streamcodec.modes.text.residue import ResidueDecoder
from streamcodec.modes.text.shared_dictionary import SharedDictionaryDecoder
from streamcodec.modes.text.tile_header import NO_RESIDUE, TextTileHeader, read_tile_header
from streamcodec.modes.text.walk import decode_level


class TileDecoder:
    """Decodes one tile as its bytes arrive."""

    def __init__(self, width: int, height: int) -> None:
        self._width, self._height = width, height
        self._header: TextTileHeader | None = None
        self._residue: ResidueDecoder | None = None
        self._shared: SharedDictionaryDecoder | None = None
        self._page: TextPage | None = None  # once all that precedes the glyphs has been read
        self._buffer = PayloadBuffer()  # the header, and then the level of glyphs under way
        self._is_new = True  # that level has not been walked yet
        self._is_exact = False  # it is the last one
        self._only_adds = False  # the latest drawing needs nothing but the residue's changes
        self._error = HeldError()

    @property
    def reached(self) -> int:
        """The rows from the top in which the tile's own drawing takes the sketch's place."""
        if self._page is None:
            return 0
        return self._height if self._is_placed(self._page) else int(self._page.cursor.line_top)

    def feed(self, piece: Piece) -> None:
        """Decode all that the bytes so far determine."""
        self._error.feed(self._decode, piece)

    def render(self, picture: Picture, smooth: bool, changes_only: bool) -> None:
        """Draw the residue, and the glyphs over it."""
        header, page, changes_only = self._header, self._page, changes_only and self._only_adds
        if not changes_only:
            picture[:] = not (header and header.white_ink)
        if header is None or page is None:
            return
        if self._residue:
            self._residue.render(picture[header.residue.slices], smooth, changes_only)
            self._only_adds = self._residue.is_shown
        shown = np.arange(len(page.glyphs)) if self._is_placed(page) else whole_lines(page)
        exact = int(page.cursor.glyph) if self._is_exact else 0
        draw_glyphs(page, shown, exact, picture, header.white_ink)

    def _is_placed(self, page: TextPage) -> bool:
        return self._is_exact or page.cursor.glyph == len(page.glyphs)

    def _decode(self, piece: Piece) -> None:
        if piece.level == 0:
            if (data := self._read_preamble(piece)) is not None:
                self._walk(data, piece.ends_payload)
        elif self._residue and not self._residue.is_complete:
            self._residue.feed(piece)
        else:
            self._is_exact, self._only_adds = True, False
            self._walk(piece.data, piece.ends_payload)
        if piece.ends_tile and self._residue and not self._residue.is_complete:
            raise StreamError("a tile ends before its residue does")
        if piece.ends_payload and self._is_exact and not piece.ends_tile:
            raise StreamError("a tile goes on after its glyphs are exact")

    def _read_preamble(self, piece: Piece) -> bytes | None:
        """Read the header, the residue's sketch and the shared dictionary. Return what follows."""
        if self._page is not None:
            return piece.data
        data = piece.data if self._header else self._read_header(piece)
        if data is not None and self._residue and self._residue.sketch and not self._shared:
            data = self._residue.sketch.feed(data, piece.ends_payload)
        if data is None or self._header is None:
            return None
        totals, shared = self._header.totals, self._header.shared
        if not shared:
            self._page = new_page(self._width, self._height, totals, new_dictionary(totals))
            return data
        if self._shared is None:
            self._shared = SharedDictionaryDecoder(shared, self._header.shared_size, totals)
        if (data := self._shared.feed(data, piece.ends_payload)) is not None:
            self._page = self._shared.page(self._width, self._height)
        return data

    def _read_header(self, piece: Piece) -> bytes | None:
        self._buffer.append(piece.data)
        found = read_tile_header(self._buffer.received.tobytes(), self._width, self._height)
        if not found:
            if piece.ends_payload:
                raise StreamError("level 0 of a tile ends within its header")
            return None
        self._header, data = found
        self._buffer.clear()
        if (box := self._header.residue) != NO_RESIDUE:
            self._residue = ResidueDecoder(box.width, box.height, self._header.has_sketch)
        return data

    def _walk(self, more: bytes, is_whole: bool) -> None:
        assert self._page is not None
        self._buffer.append(more)
        decode_level(self._page, self._is_exact, self._buffer.received, self._is_new, is_whole)
        self._is_new = is_whole
        if is_whole:
            self._buffer.clear()
