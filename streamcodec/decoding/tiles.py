"""The tiles of a stream as a decoder holds them, and the sketch that shows until they come."""

from typing import cast

from streamcodec.container.estimate import TimeBudget
from streamcodec.container.header import Header
from streamcodec.container.limits import DEFAULT_LIMITS, Limits
from streamcodec.container.parser import Piece
from streamcodec.container.tiles import Region
from streamcodec.images import Picture
from streamcodec.images.colours import as_palette
from streamcodec.modes import Coloured, SketchedTileDecoder, TileDecoder, mode_of


class _SketchLayer:
    """The sketch of a stream, if it has one. Its bytes come before those of tile 0."""

    def __init__(self, header: Header, limits: Limits) -> None:
        self._header = header
        self._has_time = TimeBudget(header, limits.max_seconds).covers_sketch
        self.pieces = 0  # this grows whenever the sketch may look different
        self.clear()

    def clear(self) -> None:
        """Start again from no bytes."""
        self.decoder = mode_of(self._header).sketch_decoder(self._header)
        self._is_due = self.decoder is not None
        self.pieces += 1

    @property
    def is_shown(self) -> bool:
        """Whether enough has arrived to draw it, and the limits leave time for that."""
        return self._has_time and self.decoder is not None and self.decoder.is_open

    def strip(self, piece: Piece) -> Piece | None:
        """Take what is the sketch's off a piece of tile 0, and return the rest, if there is any."""
        if self.decoder is None or not self._is_due:
            return piece
        rest = self.decoder.feed(piece.data, piece.ends_payload)
        self._is_due, self.pieces = rest is None, self.pieces + 1
        return None if rest is None else piece._replace(data=rest)


class ReceivedTile:
    """One tile of a stream: the pieces that have arrived, and their decoder."""

    def __init__(self, header: Header, region: Region, sketch_layer: _SketchLayer) -> None:
        self.region = region
        self.level, self.complete = -1, False
        self._header, self._sketch_layer = header, sketch_layer
        self._is_first = region.x == region.y == 0
        self._pieces: list[Piece] = []
        self._decoder: TileDecoder | None = None
        self._decoded = 0
        self._smooth: bool | None = None  # how it was last drawn; None if that drawing is void
        self._drawn = 0  # the pieces in that drawing,
        self._sketched = 0  # and those of the sketch, if it could show there

    def add(self, piece: Piece) -> None:
        if own := self._sketch_layer.strip(piece) if self._is_first else piece:
            self._pieces.append(own)
        if piece.ends_payload:
            self.level, self.complete = piece.level, piece.ends_tile

    def catch_up(self) -> TileDecoder:
        """Decode the pieces that are new."""
        if self._decoder is None:
            header, (_, _, width, height) = self._header, self.region
            is_alone = (width, height) == (header.width, header.height)
            guide = self._sketch_layer.decoder if is_alone else None
            self._decoder = mode_of(header).tile_decoder(header, width, height, guide)
        for piece in self._pieces[self._decoded :]:
            self._decoder.feed(piece)
            self._decoded += 1
        return self._decoder

    def is_drawn(self, smooth: bool) -> bool:
        is_current = (self._smooth, self._drawn) == (smooth, len(self._pieces))
        return is_current and self._sketched in (0, self._sketch_layer.pieces)

    def draw(self, picture: Picture, smooth: bool) -> None:
        """Bring this tile's part of `picture`, which is the same at every call, up to date."""
        changes_only = smooth == self._smooth and not self._sketched
        is_sketched = self.render(picture[self.region.slices], smooth, changes_only)
        self._smooth, self._drawn = smooth, len(self._pieces)
        self._sketched = self._sketch_layer.pieces * is_sketched

    def render(self, picture: Picture, smooth: bool, changes_only: bool = False) -> bool:
        """Draw the tile alone, and return whether it leaves any rows to the sketch."""
        sketch, (x, y, width, height) = self._sketch_layer.decoder, self.region
        reached = height
        if sketch is not None and not self.complete:
            reached = cast(SketchedTileDecoder, self.catch_up()).reached if self._pieces else 0
        if reached or not self._sketch_layer.is_shown:
            self.catch_up().render(picture, smooth, changes_only)
        if reached < height and sketch is not None and self._sketch_layer.is_shown:
            sketch.draw(picture[reached:], Region(x, y + reached, width, height - reached))
        return reached < height

    def colours(self) -> dict[int, int]:
        """The palette's colours that have come with this tile's bytes."""
        sketch = self._sketch_layer.decoder if self._is_first else None
        decoders = sketch, self.catch_up() if self._pieces else None
        found = (cast(Coloured, decoder).colours() for decoder in decoders if decoder)
        return {index: colour for colours in found for index, colour in colours.items()}

    def drop_unchecked(self) -> None:
        """Forget an unfinished payload, and all that was decoded from it."""
        if self._is_first and self.level < 0:
            self._sketch_layer.clear()
            self.release()
        while self._pieces and not self._pieces[-1].ends_payload:
            self._pieces.pop()
            self.release()

    def release(self) -> None:
        """Free the decoder's memory. The pieces stay, so it can be rebuilt."""
        self._decoder, self._decoded, self._smooth = None, 0, None


def new_tiles(header: Header, limits: Limits = DEFAULT_LIMITS) -> list[ReceivedTile]:
    """The tiles of a stream, before any of their bytes. Its mode checks the header first."""
    mode_of(header).check_header(header)
    sketch_layer = _SketchLayer(header, limits)
    return [ReceivedTile(header, region, sketch_layer) for region in header.tiling]


def palette_of(header: Header, tiles: list[ReceivedTile]) -> Picture | None:
    """The palette so far, if the stream has one. Any tile that has ended has all of it."""
    if not (size := header.legend.colours if header.legend else 0):
        return None
    colours: dict[int, int] = {}
    for tile in [tile for tile in tiles if tile.complete][:1] or tiles:
        colours |= tile.colours()
    return as_palette(colours, size)
