"""What the encoder and the decoder ask of a mode. A mode is imported when it is first used."""

from collections.abc import Iterator
from importlib import import_module
from typing import Any, NamedTuple, Protocol, cast

import numpy as np
from numpy.typing import NDArray

from streamcodec.container.header import Header
from streamcodec.container.packets import Payload
from streamcodec.container.parser import Piece
from streamcodec.options import Options

# Rows of pixels: bool with True for white, or uint8 for gray.
Picture = NDArray[Any]


class Encoding(NamedTuple):
    """A header, and for each tile an iterator that codes one more level at each step."""

    header: Header
    tiles: list[Iterator[Payload]]
    cut: int | None = None  # the stream stops after so many bytes


class TileDecoder(Protocol):
    """The decoder of one tile. Payloads reach it in level order, in pieces of any size."""

    def feed(self, piece: Piece) -> None:
        """Decode all that the bytes so far determine."""

    def render(self, picture: Picture, smooth: bool, changes_only: bool) -> None:
        """Draw the tile. With `changes_only`, `picture` still holds the previous drawing."""


class Mode(Protocol):
    """The names that the package of a mode exports."""

    PIXEL: type[np.generic]

    def encode_tiles(self, picture: Picture, header: Header, options: Options) -> Encoding:
        """Check the options, fill in the mode's part of `header`, and prepare the tiles."""

    def check_header(self, header: Header) -> None:
        """Raise `StreamError` if no encoder could have written `header`."""

    def tile_decoder(self, header: Header, width: int, height: int) -> TileDecoder:
        """Start on a tile of the given size."""


def load_mode(name: str) -> Mode:
    """Import the package of a mode, and numba with it."""
    return cast(Mode, import_module(f"streamcodec.{name}"))
