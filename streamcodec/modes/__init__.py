"""What the encoder and the decoder ask of a mode. A mode is imported when it is first used."""

from collections.abc import Iterator
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple, Protocol, cast

import numpy as np

from streamcodec.container.header import STACK, Header
from streamcodec.container.packets import Payload
from streamcodec.container.parser import Piece
from streamcodec.container.tiles import Region
from streamcodec.images import Picture
from streamcodec.options import Options


class Encoding(NamedTuple):
    """A header, and for each tile an iterator that codes one more level at each step."""

    header: Header
    tiles: list[Iterator[Payload]]
    cut: int | None = None  # the stream stops after so many bytes
    sketch: bytes = b""  # goes before the first payload of tile 0

    def sketched_tiles(self) -> list[Iterator[Payload]]:
        """The tiles' payloads as the stream holds them."""

        def first_tile() -> Iterator[Payload]:
            data, last = next(self.tiles[0])
            yield Payload(self.sketch + data, last)
            yield from self.tiles[0]

        return [first_tile(), *self.tiles[1:]]


class SketchDecoder(Protocol):
    """The decoder of the small picture of a whole image with which its first payload begins."""

    @property
    def is_open(self) -> bool:
        """Whether enough has arrived to draw it."""

    def feed(self, data: bytes, is_last: bool) -> bytes | None:
        """Take the payload's next bytes. Once the sketch is whole, return those that follow it."""

    def draw(self, picture: Picture, region: Region) -> None:
        """Draw a region of the image that begins at the left side of a tile."""


class TileDecoder(Protocol):
    """The decoder of one tile. Payloads reach it in level order, in pieces of any size."""

    def feed(self, piece: Piece) -> None:
        """Decode all that the bytes so far determine."""

    def render(self, picture: Picture, smooth: bool, changes_only: bool) -> None:
        """Draw the tile. With `changes_only`, `picture` still holds the previous drawing."""


class SketchedTileDecoder(TileDecoder, Protocol):
    """The decoder of one tile of a stream that has a sketch."""

    @property
    def reached(self) -> int:
        """The rows from the top in which its own drawing takes the sketch's place."""


class Coloured(Protocol):
    """The decoder of a tile or a sketch of a stream that has a palette."""

    def colours(self) -> dict[int, int]:
        """The colours that have arrived, by index, with red in the lowest byte."""


class Mode(Protocol):
    """The names that the package of a mode exports."""

    PIXEL: type[np.generic]  # unless the header has a legend

    def encode_tiles(self, picture: Any, header: Header, options: Options) -> Encoding | None:
        """Check the options, fill in the mode's part of `header`, and prepare the tiles.

        None says that the header's preset cannot code this picture, and another must be tried.
        """

    def check_header(self, header: Header) -> None:
        """Raise `StreamError` if no encoder could have written `header`."""

    def sketch_decoder(self, header: Header) -> SketchDecoder | None:
        """Start on the stream's sketch, if it has one."""

    def tile_decoder(self, header: Header, width: int, height: int, guide: Any) -> TileDecoder:
        """Start on a tile of the given size.

        Tiles can be decoded alone, so only one that is the whole image may build on the sketch.
        Its `guide` is the sketch's decoder, which is whole before the tile's first piece.
        """


@cache
def load_mode(name: str) -> Mode:
    """Import the package of a mode."""
    return cast(Mode, import_module(f"{__name__}.{name}"))


def mode_of(header: Header) -> Mode:
    """The package that decodes a stream. Groups of slices have one of their own."""
    return load_mode(STACK if header.preset == STACK else header.mode)


def new_picture(header: Header, width: int, height: int) -> Picture:
    """An uninitialised array for a picture of this size, in the stream's type of pixel."""
    if legend := header.legend:
        channels = (legend.channels,) if legend.channels > 1 else ()
        return np.empty((height, width, *channels), legend.dtype)
    if header.channels > 1:
        return np.empty((height, width, header.channels), np.uint8)
    return np.empty((height, width), load_mode(header.mode).PIXEL)
