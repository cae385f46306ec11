"""Tiles whose work is known from their start. It is not begun until their bytes pay for all."""

from collections.abc import Callable, Iterator
from typing import cast

from streamcodec.container.packets import Payload
from streamcodec.container.parser import Piece
from streamcodec.container.work import Padder
from streamcodec.images import Picture
from streamcodec.modes import SketchedTileDecoder, TileDecoder

# The most work that a tile can take, given the start of its level 0 and whether that is whole.
Cost = Callable[[bytes, bool], int]
_LONGEST_OPENING = 1024  # no cost depends on more bytes


class Deferred:
    """Holds a tile's pieces back until they pay its `cost`, and draws it `blank` meanwhile.

    So any start of a stream has a picture. A tile that ends unpaid is refused, unless it `is_cut`.
    """

    def __init__(
        self,
        start: Callable[[], TileDecoder],
        cost: Cost,
        blank: Callable[[Picture], None],
        is_cut: bool = False,
    ) -> None:
        self._start, self._cost, self._blank, self._is_cut = start, cost, blank, is_cut
        self._decoder: TileDecoder | None = None
        self._held: list[Piece] = []
        self._opening, self._work = b"", 0
        self._is_blank = True  # in the latest drawing

    @property
    def reached(self) -> int:
        """The rows from the top in which its own drawing takes the sketch's place."""
        return cast(SketchedTileDecoder, self._decoder).reached if self._decoder else 0

    def feed(self, piece: Piece) -> None:
        """Decode all that the bytes so far determine and pay for."""
        if self._decoder:
            self._decoder.feed(piece)
            return
        if piece.level == 0:
            self._opening += piece.data[: _LONGEST_OPENING - len(self._opening)]
            self._work = self._cost(self._opening, piece.ends_payload)
        if piece.ends_tile and not self._is_cut:
            piece.work_budget.check(self._work)
        if self._work > piece.work_budget.work:
            self._held.append(piece)
            return
        decoder = self._start()
        for each in (*self._held, piece):
            decoder.feed(each._replace(work_budget=piece.work_budget))
        self._decoder, self._held = decoder, []

    def render(self, picture: Picture, smooth: bool, changes_only: bool) -> None:
        """Draw the tile."""
        if self._decoder:
            self._decoder.render(picture, smooth, changes_only and not self._is_blank)
        elif not changes_only:
            self._blank(picture)
        self._is_blank = self._decoder is None


def padded_to_cost(payloads: Iterator[Payload], cost: Cost) -> Iterator[Payload]:
    """The payloads of a tile, the last of them long enough for the default limit."""
    padder, work = Padder(), 0
    for level, (data, last) in enumerate(payloads):
        if level == 0:
            work = cost(data[:_LONGEST_OPENING], True)
        yield Payload(padder.padded(data, work * last), last)
