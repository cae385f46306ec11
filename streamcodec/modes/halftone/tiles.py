"""A tile of the default stream: its parameters, its levels of tones, and then its dots."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from streamcodec.container.packets import Payload
from streamcodec.container.parser import Piece, check_ending
from streamcodec.entropy.payload import PayloadCoder, capacity_for
from streamcodec.entropy.range_coder import Coder
from streamcodec.images import Picture
from streamcodec.kernels import Array
from streamcodec.modes.halftone.dots import code_dots, code_raw, new_dot_level
from streamcodec.modes.halftone.parameters import ParameterReader, TileParameters
from streamcodec.modes.halftone.preview import dither
from streamcodec.modes.halftone.tones import ToneLevel, block_sizes
from streamcodec.modes.halftone.trained import starting_weights

_SHARPER_THAN_SKETCH = 32  # the side of a block, in pixels

# Codes a level's items in raster order, from the one with the given number on, until they
# end or the coder starves. It returns the number of the first item that is still to be coded.
LevelCoder = Callable[[Coder, Array, int], int]


def encode_level(code: LevelCoder, most_bits: int) -> bytes:
    """The payload of a level of at most so many binary decisions."""
    payload = PayloadCoder(capacity_for(most_bits))
    payload.start()
    code(payload.coder, payload.data, 0)
    return payload.finish()


class HalftoneLevels:
    """The sequence of levels, which the encoder and the decoder of a tile share."""

    def __init__(self, dots: Array, parameters: TileParameters) -> None:
        self._dots, self._parameters = dots, parameters
        self._height, self._width = dots.shape
        self._tones: ToneLevel | None = None

    def _block_sizes(self) -> list[int]:
        return [] if self._parameters.raw else block_sizes(self._width, self._height)

    def _start_tones(self, size: int) -> ToneLevel:
        self._tones = ToneLevel(self._width, self._height, size, self._tones)
        return self._tones

    def _start_dots(self) -> LevelCoder:
        if self._parameters.raw:
            return partial(code_raw, self._dots.ravel())
        weights = starting_weights(self._parameters.prior)
        level = new_dot_level(self._dots, self._pixel_tones(), self._parameters.screen, weights)
        return partial(code_dots, level)

    def _pixel_tones(self) -> Array:
        return self._tones.pixel_tones() if self._tones else np.zeros(self._dots.shape, np.int16)


class HalftoneEncoder(HalftoneLevels):
    """Codes the dots of one tile, a C-contiguous array, with given parameters."""

    def payloads(self) -> Iterator[Payload]:
        """Code one level at each step."""
        prefix = self._parameters.pack()
        for size in self._block_sizes():
            tones = self._start_tones(size)
            tones.fit(self._dots)
            yield Payload(prefix + encode_level(tones.code, tones.most_bits), last=False)
            prefix = b""
        yield Payload(prefix + encode_level(self._start_dots(), self._dots.size), last=True)


class TileDecoder(HalftoneLevels):
    """Decodes one tile as its bytes arrive."""

    def __init__(self, width: int, height: int) -> None:
        super().__init__(np.zeros((height, width), bool), TileParameters())
        self._reader = ParameterReader()
        self._payload = PayloadCoder()
        self._code: LevelCoder | None = None  # of the level that has begun and not ended
        self._done = 0  # of that level's items
        self._exact = 0  # pixels in raster order
        self._drawn: int | None = None  # `_exact` at the last drawing, if its tones still hold
        self._preview: Array | None = None
        self._has_tones = False

    @property
    def reached(self) -> int:
        """All rows once a fine level of tones is whole, and until then the exact ones."""
        return self._height if self._has_tones else int(self._exact // self._width)

    def feed(self, piece: Piece) -> None:
        """Decode all that the bytes so far determine."""
        data = self._reader.strip(piece)
        if data is None:
            return
        if self._parameters is not self._reader.parameters:
            self._parameters, self._preview, self._drawn = self._reader.parameters, None, None
        sizes = self._block_sizes()
        check_ending(piece, last_level=len(sizes))
        has_tones = piece.level < len(sizes)
        payload, code = self._payload, self._code
        if code is None:
            code = self._start_tones(sizes[piece.level]).code if has_tones else self._start_dots()
            payload.start()
            self._done = 0
        payload.receive(data, piece.ends_payload)
        self._done = code(payload.coder, payload.data, self._done)
        self._code = None if piece.ends_payload else code
        if has_tones:
            self._preview = self._drawn = None
            self._has_tones |= piece.ends_payload and sizes[piece.level] <= _SHARPER_THAN_SKETCH
        else:
            self._exact = self._done

    def render(self, picture: Picture, smooth: bool, changes_only: bool) -> None:
        """Draw the exact pixels, and dithered tones after them. There is nothing to smooth."""
        rows, columns = divmod(self._exact, self._width)
        first, end = 0, self._height
        if changes_only and self._drawn is not None:
            first, end = self._drawn // self._width, rows + 1
        white_dots = self._parameters.white_dots
        if rows < self._height:
            if self._preview is None:
                self._preview = dither(self._pixel_tones(), self._parameters.screen)
            np.equal(self._preview[rows:end], white_dots, picture[rows:end])
            picture[rows, :columns] = self._dots[rows, :columns] == white_dots
        np.equal(self._dots[first:rows], white_dots, picture[first:rows])
        self._drawn = self._exact
