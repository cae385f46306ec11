"""The decoder of a tile: its header, its layers if it has any, and the rounds of its pixels."""

from dataclasses import replace

import numpy as np

from streamcodec.container.header import READING_LEVEL, Header
from streamcodec.container.parser import HeldError, Piece
from streamcodec.errors import StreamError
from streamcodec.images import Picture
from streamcodec.modes.colour import tiles as colour
from streamcodec.modes.colour.coders import blank_pixel
from streamcodec.modes.colour.schedule import plan_rounds
from streamcodec.modes.deferred import Deferred
from streamcodec.modes.gray.budget import is_cut_to_budget
from streamcodec.modes.gray.tiles import check_level
from streamcodec.modes.scan.layer_decoding import LayersDecoder
from streamcodec.modes.scan.layers import Layer, TileLayers
from streamcodec.modes.scan.tile_header import header_size, read_tile_header


class ScanTileDecoder:
    """Decodes one tile as its bytes arrive."""

    def __init__(self, header: Header, width: int, height: int, guide: None = None) -> None:
        self._is_reading = header.preset == "reading"
        # To colour mode, a reading copy is the start of an exact stream.
        self._header = replace(header, lossy=False) if self._is_reading else header
        self._is_cut = is_cut_to_budget(self._header)
        self._shape = height, width, header.channels
        self._start = b""  # the tile's header, as far as it has come
        self._last_level = self._reading_cost = 0
        self._layers: LayersDecoder | None = None
        self._deferred: Deferred | None = None  # the same, behind the work budget
        self._pixels: colour.TileDecoder | None = None
        self._error = HeldError()

    def feed(self, piece: Piece) -> None:
        """Decode all that the bytes so far determine."""
        self._error.feed(self._decode, piece)

    def render(self, picture: Picture, smooth: bool, changes_only: bool) -> None:
        """Draw all of the tile."""
        if latest := self._pixels or self._deferred:
            latest.render(np.atleast_3d(picture), smooth, False)
        else:
            _draw_blank(np.atleast_3d(picture))

    def layers(self) -> TileLayers:
        """The layers so far. A tile that has no mask is all paper."""
        return self._layers.layers() if self._layers else TileLayers(Layer(self._picture(), 1))

    def _picture(self) -> Picture:
        self.render(picture := np.empty(self._shape, np.uint8), True, False)
        return picture

    def _decode(self, piece: Piece) -> None:
        if not (self._pixels or self._deferred):
            if (data := self._read_header(piece)) is None:
                return
            piece = piece._replace(data=data)
        check_level(piece, self._last_level, self._is_cut)
        is_whole = piece.ends_payload and not (piece.ends_tile and self._is_cut)
        if is_whole and piece.level == READING_LEVEL and (self._deferred or self._is_reading):
            piece.work_budget.check(self._reading_cost)
        if self._deferred is None:
            assert self._pixels
            goes_on = self._is_reading and piece.level == READING_LEVEL
            self._pixels.feed(piece._replace(ends_tile=piece.ends_tile and not goes_on))
        elif piece.level <= READING_LEVEL:
            self._deferred.feed(piece._replace(ends_payload=is_whole, ends_tile=False))
        else:
            if self._pixels is None:
                self._pixels = colour.TileDecoder(self._header, self._shape, self._picture())
            level, budget = piece.level - READING_LEVEL - 1, piece.work_budget
            self._pixels.feed(
                piece._replace(level=level, work_budget=budget.after(self._reading_cost))
            )

    def _read_header(self, piece: Piece) -> bytes | None:
        """Start on the tile once its header is whole, and return the bytes that follow that."""
        self._start += piece.data
        if not self._start or len(self._start) < (size := header_size(self._start[0])):
            if piece.ends_payload and not (piece.ends_tile and self._is_cut):
                raise StreamError("level 0 of a tile ends within its header")
            return None
        header, shape = read_tile_header(self._start[:size]), self._shape
        rounds = plan_rounds(shape, self._header.parameter, is_guided=header is not None)
        if header:
            self._layers = layers = LayersDecoder(header, shape)
            self._reading_cost, self._last_level = header.cost(shape), READING_LEVEL + len(rounds)
            self._deferred = Deferred(lambda: layers, lambda *_: self._reading_cost, _draw_blank)
        else:
            self._reading_cost = colour.round_costs(shape, rounds[: READING_LEVEL + 1])[-1]
            self._pixels, self._last_level = (
                colour.TileDecoder(self._header, shape),
                len(rounds) - 1,
            )
        if self._is_reading:
            self._last_level = min(self._last_level, READING_LEVEL)
        return self._start[size:]


def _draw_blank(picture: Picture) -> None:
    picture[:] = blank_pixel(picture.shape[2])
