"""A tile of the default stream: its plan, its levels of tones, and then its dots."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from streamcodec.container.packets import Payload
from streamcodec.container.parser import Piece, check_ending
from streamcodec.images import Picture
from streamcodec.jit import Array
from streamcodec.modes.halftone.dots import code_dots, code_plain, new_dot_level
from streamcodec.modes.halftone.payloads import PayloadReader, Walk, write_payload
from streamcodec.modes.halftone.plan import Plan, PlanReader
from streamcodec.modes.halftone.preview import dither
from streamcodec.modes.halftone.tones import ToneLevel, block_sizes
from streamcodec.modes.halftone.trained import starting_weights

_SHARPER_THAN_SKETCH = 32  # pixels a block


class TileCoder:
    """The sequence of levels, which the encoder and the decoder of a tile share."""

    def __init__(self, dots: Array, plan: Plan) -> None:
        self._dots, self._plan = dots, plan
        self._height, self._width = dots.shape
        self._tones: ToneLevel | None = None

    def _block_sizes(self) -> list[int]:
        return [] if self._plan.plain else block_sizes(self._width, self._height)

    def _start_tones(self, size: int) -> ToneLevel:
        self._tones = ToneLevel(self._width, self._height, size, self._tones)
        return self._tones

    def _start_dots(self) -> Walk:
        if self._plan.plain:
            return partial(code_plain, self._dots.ravel())
        weights = starting_weights(self._plan.prior)
        level = new_dot_level(self._dots, self._pixel_tones(), self._plan.screen, weights)
        return partial(code_dots, level)

    def _pixel_tones(self) -> Array:
        return self._tones.pixel_tones() if self._tones else np.zeros(self._dots.shape, np.int16)


class TileEncoder(TileCoder):
    """Codes the dots of one tile, a C-contiguous array, by a given plan."""

    def payloads(self) -> Iterator[Payload]:
        """Code one level at each step."""
        opening = self._plan.pack()
        for size in self._block_sizes():
            tones = self._start_tones(size)
            tones.fit(self._dots)
            yield Payload(opening + write_payload(tones.walk, tones.most_bits), last=False)
            opening = b""
        yield Payload(opening + write_payload(self._start_dots(), self._dots.size), last=True)


class TileDecoder(TileCoder):
    """Decodes one tile as its bytes arrive."""

    def __init__(self, width: int, height: int) -> None:
        super().__init__(np.zeros((height, width), bool), Plan())
        self._opening = PlanReader()
        self._reader: PayloadReader | None = None
        self._exact = 0  # pixels in raster order
        self._drawn: int | None = None  # `_exact` at the last drawing, if its tones still hold
        self._guess: Array | None = None
        self._has_tones = False

    @property
    def reached(self) -> int:
        """All rows once a fine level of tones is whole, and until then the exact ones."""
        return self._height if self._has_tones else int(self._exact // self._width)

    def feed(self, piece: Piece) -> None:
        """Decode all that the bytes so far determine."""
        data = self._opening.strip(piece)
        if data is None:
            return
        if self._plan is not self._opening.plan:
            self._plan, self._guess, self._drawn = self._opening.plan, None, None
        sizes = self._block_sizes()
        check_ending(piece, last_level=len(sizes))
        has_tones = piece.level < len(sizes)
        reader = self._reader or PayloadReader(
            self._start_tones(sizes[piece.level]).walk if has_tones else self._start_dots()
        )
        reader.feed(data, piece.ends_payload)
        self._reader = None if piece.ends_payload else reader
        if has_tones:
            self._guess = self._drawn = None
            self._has_tones |= piece.ends_payload and sizes[piece.level] <= _SHARPER_THAN_SKETCH
        else:
            self._exact = reader.done

    def render(self, picture: Picture, smooth: bool, changes_only: bool) -> None:
        """Draw the exact pixels, and dithered tones after them. There is nothing to smooth."""
        rows, columns = divmod(self._exact, self._width)
        first, end = 0, self._height
        if changes_only and self._drawn is not None:
            first, end = self._drawn // self._width, rows + 1
        white_dots = self._plan.white_dots
        if rows < self._height:
            if self._guess is None:
                self._guess = dither(self._pixel_tones(), self._plan.screen)
            np.equal(self._guess[rows:end], white_dots, picture[rows:end])
            picture[rows, :columns] = self._dots[rows, :columns] == white_dots
        np.equal(self._dots[first:rows], white_dots, picture[first:rows])
        self._drawn = self._exact
