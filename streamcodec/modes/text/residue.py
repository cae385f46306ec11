"""The residue of a tile, all its ink that is no glyph, as a cutset picture.

Each of its payloads follows a byte that says whether it is the last. Until the first is whole,
a sketch of it may show.
"""

from collections.abc import Iterator

from streamcodec.container.header import Header
from streamcodec.container.packets import Payload
from streamcodec.container.parser import Piece
from streamcodec.container.tiles import Region
from streamcodec.errors import StreamError
from streamcodec.images import Picture
from streamcodec.modes import TileDecoder
from streamcodec.sketch import SketchDecoder

_FORMAT = 2


def _header(width: int, height: int) -> Header:
    return Header(width, height, "cutset", format=_FORMAT)


def encode_residue(picture: Picture) -> Iterator[Payload]:
    """Code one level at each step."""
    from streamcodec.modes.cutset.coders import Policy, TileEncoder

    height, width = picture.shape
    for data, last in TileEncoder(_header(width, height), picture, Policy()).payloads():
        yield Payload(bytes([last]) + data, last)


class ResidueDecoder:
    """Decodes the residue from a tile's levels 1 and up."""

    def __init__(self, width: int, height: int, has_sketch: bool) -> None:
        self.sketch = SketchDecoder(width, height) if has_sketch else None
        self.is_complete = False
        self._width, self._height = width, height
        self._cutset: TileDecoder | None = None
        self._is_last: int | None = None  # of the payload under way
        self._has_grid = False

    def feed(self, piece: Piece) -> None:
        """Decode all that the bytes so far determine."""
        from streamcodec.modes.cutset.coders import TileDecoder

        data = piece.data
        if self._is_last is None:
            if not data or data[0] > 1:
                raise StreamError("a level of a tile's residue does not begin with 0 or 1")
            self._is_last, data = data[0], data[1:]
        if self._cutset is None:
            self._cutset = TileDecoder(
                _header(self._width, self._height), self._width, self._height
            )
        self.is_complete = piece.ends_payload and self._is_last == 1
        if data or piece.ends_payload:
            own = piece._replace(level=piece.level - 1, data=data, ends_tile=self.is_complete)
            self._cutset.feed(own)
        if piece.ends_payload:
            self._is_last, self._has_grid = None, True

    @property
    def is_shown(self) -> bool:
        """Whether its own drawing has replaced its sketch."""
        return self._has_grid

    def render(self, picture: Picture, smooth: bool, changes_only: bool) -> None:
        """Draw the residue, or its sketch, or nothing."""
        if self._cutset and self._has_grid:
            self._cutset.render(picture, smooth, changes_only)
        elif self.sketch and self.sketch.is_open:
            self.sketch.draw(picture, Region(0, 0, self._width, self._height))
