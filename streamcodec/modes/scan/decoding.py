"""The decoder of a tile: its header, its layers if it has any, and the rounds of its pixels."""

import numpy as np

from streamcodec.container.header import READING_LEVEL, Header
from streamcodec.container.parser import Piece
from streamcodec.errors import StreamError
from streamcodec.images import Picture
from streamcodec.modes.colour.coders import PictureDecoder, blank_pixel, picture_cost
from streamcodec.modes.colour.schedule import Round, Shape, plan_rounds
from streamcodec.modes.deferred import Deferred
from streamcodec.modes.gray.budget import is_cut_to_budget
from streamcodec.modes.scan.layer_decoding import LayersDecoder
from streamcodec.modes.scan.layers import Layer, TileLayers
from streamcodec.modes.scan.tile_header import header_size, read_tile_header


class _PixelsDecoder:
    """Decodes the rounds of a tile's own pixels. Its pieces count their levels from the first."""

    def __init__(
        self, shape: Shape, rounds: list[Round], guide: Picture | None, max_error: int
    ) -> None:
        self._coder, self._max_error = PictureDecoder(shape, rounds, guide), max_error

    def feed(self, piece: Piece) -> None:
        self._coder.feed(piece.level, piece.data, piece.ends_payload)

    def render(self, picture: Picture, smooth: bool, changes_only: bool) -> None:
        coder = self._coder
        if coder.finished_rounds == len(coder.rounds):
            picture[:] = coder.picture(self._max_error)
        else:
            picture[:] = coder.picture()


class ScanTileDecoder:
    """Decodes one tile as its bytes arrive."""

    def __init__(self, header: Header, width: int, height: int, guide: None = None) -> None:
        self._header, self._shape = header, (height, width, header.channels)
        self._is_reading = header.preset == "reading"
        self._is_cut = is_cut_to_budget(header) and not self._is_reading
        self._start = b""  # the tile's header, as far as it has come
        self._layers: LayersDecoder | None = None
        self._parts: list[Deferred] = []  # that of the layers, if any, and that of the pixels
        self._first_round = self._last_level = self._layers_cost = 0
        self._shown = 0  # the latest part that has begun
        self._error: StreamError | None = None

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
        """Draw all of the tile."""
        if self._parts:
            self._parts[self._shown].render(np.atleast_3d(picture), smooth, False)
        else:
            _draw_blank(np.atleast_3d(picture))

    def layers(self) -> TileLayers:
        """The layers so far. A tile that has no mask is all paper."""
        if self._layers:
            return self._layers.layers()
        self.render(picture := np.empty(self._shape, np.uint8), True, False)
        return TileLayers(Layer(picture, 1))

    def _decode(self, piece: Piece) -> None:
        if not self._parts:
            piece = piece._replace(data=self._read_header(piece))
            if not self._parts:
                return
        if piece.level > self._last_level:
            raise StreamError(f"the stream has a level {piece.level}, after its last round")
        if piece.ends_tile and self._is_cut:
            piece = piece._replace(ends_payload=False, ends_tile=False)
        elif piece.ends_tile and piece.level < self._last_level:
            raise StreamError(f"a tile ends with level {piece.level}, before its last round")
        if (number := piece.level - self._first_round) >= 0:
            self._shown, budget = len(self._parts) - 1, piece.work_budget.after(self._layers_cost)
            self._parts[-1].feed(piece._replace(level=number, work_budget=budget))
        else:
            ends = piece.ends_payload and piece.level == READING_LEVEL
            self._parts[0].feed(piece._replace(ends_tile=ends))

    def _read_header(self, piece: Piece) -> bytes:
        """Start the tile's parts once its header is whole, and return the bytes that follow it."""
        self._start += piece.data
        if not self._start or len(self._start) < (size := header_size(self._start[0])):
            if piece.ends_payload and not (piece.ends_tile and self._is_cut):
                raise StreamError("level 0 of a tile ends within its header")
            return b""
        shape, blank, cost = self._shape, _draw_blank, picture_cost(self._shape)
        if header := read_tile_header(self._start[:size]):
            self._layers = layers = LayersDecoder(header, shape)
            self._first_round, self._layers_cost = READING_LEVEL + 1, header.cost(shape)
            self._parts.append(Deferred(lambda: layers, lambda *_: self._layers_cost, blank))
            blank = self._draw_layers
        rounds = plan_rounds(shape, self._header.parameter, is_guided=header is not None)
        self._last_level = self._first_round + len(rounds) - 1
        if self._is_reading:
            self._last_level = min(self._last_level, READING_LEVEL)
        self._parts.append(Deferred(lambda: self._start_pixels(rounds), lambda *_: cost, blank))
        return self._start[size:]

    def _start_pixels(self, rounds: list[Round]) -> _PixelsDecoder:
        guide = None
        if self._layers:
            self._draw_layers(guide := np.empty(self._shape, np.uint8))
        return _PixelsDecoder(self._shape, rounds, guide, self._header.parameter)

    def _draw_layers(self, picture: Picture) -> None:
        self._parts[0].render(picture, True, False)


def _draw_blank(picture: Picture) -> None:
    picture[:] = blank_pixel(picture.shape[2])
