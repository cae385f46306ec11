"""What all tiles of a stream are coded under: its header and its sketch."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from streamcodec.container.header import Header
from streamcodec.container.packets import Payload, join_tiles
from streamcodec.images import Picture
from streamcodec.modes import Encoding
from streamcodec.modes.cutset.coders import Policy, TileEncoder
from streamcodec.sketch import Sketch, encode_sketch


class Preamble(NamedTuple):
    """A stream without its tiles."""

    header: Header
    sketch: bytes = b""
    guide: Sketch | None = None  # the sketch, if one tile is the whole image

    def with_loss(self, lossy: bool) -> "Preamble":
        return self._replace(header=replace(self.header, lossy=lossy))

    def with_sketch_within(self, picture: Picture, most_bytes: float) -> "Preamble":
        """With a coarser sketch, if this one is larger and saves the tile too little."""
        if len(self.sketch) <= most_bytes or (self.guide and self.guide.is_of_shapes):
            return self
        return preamble_of(self.header, picture, int(most_bytes))

    def encoder(self, picture: Picture, policy: Policy) -> TileEncoder:
        """Start on a tile."""
        return TileEncoder(self.header, picture, policy, self.guide)

    def encoding(self, tiles: Iterable[Iterable[Payload]], cut: int | None = None) -> Encoding:
        """Hand over tiles, whether they are coded already or as they are read."""
        return Encoding(self.header, [iter(payloads) for payloads in tiles], cut, self.sketch)

    def stream(self, tiles: Sequence[Sequence[Payload]]) -> bytes:
        """The bytes of the stream that holds these tiles."""
        return join_tiles(self.header, [list(t) for t in self.encoding(tiles).sketched_tiles()])


def preamble_of(header: Header, picture: Picture, most_bytes: int | None = None) -> Preamble:
    """Code the sketch, if the header's version has one, and if it can be, in so many bytes."""
    if header.format == 1:
        return Preamble(header)
    is_guide = len(header.tiling) == 1
    data, sketch = encode_sketch(picture, is_guide, most_bytes=most_bytes)
    return Preamble(header, data, sketch if is_guide else None)
