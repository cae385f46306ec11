"""Defers decoding a tile until enough of its bytes have arrived to stay within `max_work`.

This serves the modes in which the start of a tile tells its *cost*, the most work that it can take.
"""

from collections.abc import Callable, Iterator
from typing import cast

from streamcodec.container.packets import Payload
from streamcodec.container.parser import Piece
from streamcodec.container.work import Padder
from streamcodec.images import Picture
from streamcodec.modes import SketchedTileDecoder, TileDecoder

# Takes the start of level 0 and whether that is whole. None says that more bytes must tell.
Cost = Callable[[bytes, bool], int | None]
_COST_BYTES = 1024  # no cost depends on more


class Deferred:
    """Holds a tile's pieces back until its work budget covers its `cost`, and draws it `blank`.

    So any start of a stream has a picture. A tile that ends before then is refused, unless it
    `is_cut`. If the cost `is_due_early`, the budget must cover it by the end of level 0.
    """

    def __init__(
        self,
        start: Callable[[], TileDecoder],
        cost: Cost,
        blank: Callable[[Picture], None],
        is_cut: bool = False,
        is_due_early: bool = False,
    ) -> None:
        self._start, self._cost, self._blank = start, cost, blank
        self._is_cut, self._is_due_early = is_cut, is_due_early
        self._decoder: TileDecoder | None = None
        self._held: list[Piece] = []
        self._first_bytes = b""  # of level 0, as far as it is held
        self._work: int | None = None
        self._is_blank = True  # in the latest drawing

    @property
    def reached(self) -> int:
        """The rows from the top in which its own drawing takes the sketch's place."""
        return cast(SketchedTileDecoder, self._decoder).reached if self._decoder else 0

    def feed(self, piece: Piece) -> None:
        """Decode all that the bytes so far determine, if the work budget allows it."""
        if self._decoder:
            self._decoder.feed(self._after_cost(piece, piece))
            return
        first_bytes = self._first_bytes
        if piece.level == 0:
            first_bytes += piece.data[: _COST_BYTES - len(first_bytes)]
            self._work = self._cost(first_bytes, piece.ends_payload)
        if (piece.ends_payload if self._is_due_early else piece.ends_tile) and not self._is_cut:
            piece.work_budget.check(self._work or 0)
        if self._work is None or self._work > piece.work_budget.work:
            self._first_bytes = first_bytes
            self._held.append(piece)
            return
        decoder = self._start()
        for each in (*self._held, piece):
            decoder.feed(self._after_cost(each, piece))
        self._decoder, self._held = decoder, []

    def _after_cost(self, piece: Piece, latest: Piece) -> Piece:
        """A decoder may count work of its own besides the cost, as text's does for its residue."""
        return piece._replace(work_budget=latest.work_budget.after(self._work or 0))

    def render(self, picture: Picture, smooth: bool, changes_only: bool) -> None:
        """Draw the tile."""
        if self._decoder:
            self._decoder.render(picture, smooth, changes_only and not self._is_blank)
        elif not changes_only:
            self._blank(picture)
        self._is_blank = self._decoder is None


def padded_to_cost(
    payloads: Iterator[Payload], cost: Cost, is_due_early: bool = False
) -> Iterator[Payload]:
    """A tile's payloads, padded so that `Deferred` accepts them under the default limit."""
    padder, work = Padder(), 0
    for level, (data, last) in enumerate(payloads):
        if level == 0:
            work = cost(data[:_COST_BYTES], True) or 0
        yield Payload(padder.padded(data, work * (last or is_due_early)), last)
