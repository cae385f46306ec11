"""A tile's payloads, one round each, and the work that they may ask for."""

from collections import deque
from collections.abc import Iterator
from itertools import accumulate
from math import prod

import numpy as np

from streamcodec.container.header import Header
from streamcodec.container.packets import Payload
from streamcodec.container.parser import Piece
from streamcodec.container.work import Padder
from streamcodec.images import Picture
from streamcodec.modes.colour.coders import PictureDecoder, PictureEncoder
from streamcodec.modes.colour.schedule import Round, Shape, plan_rounds
from streamcodec.modes.gray.budget import is_cut_to_budget
from streamcodec.modes.gray.tiles import check_level

_VISITS_PER_WORK_UNIT, _DRAWN_SAMPLES_PER_WORK_UNIT = 12, 32


def round_costs(shape: Shape, rounds: list[Round]) -> list[int]:
    """The work of a tile up to the end of each round. The first rounds visit few pixels."""
    pixels, drawing = shape[0] * shape[1], prod(shape) // _DRAWN_SAMPLES_PER_WORK_UNIT
    visits = (sum(pixels >> each.lattice + 1 for _, each in passes) for passes in rounds)
    return [drawing + count // _VISITS_PER_WORK_UNIT for count in accumulate(visits)]


def encode_tile(
    picture: Picture, max_error: int, guide: Picture | None = None
) -> Iterator[Payload]:
    """Code one round at each step. Scan mode gives a `guide`."""
    rounds, padder = plan_rounds(picture.shape, max_error, guide is not None), Padder()
    costs = round_costs(picture.shape, rounds)
    encoder = PictureEncoder(picture, rounds, guide, max_error=max_error)
    for level, data in enumerate(encoder.payloads()):
        yield Payload(padder.padded(data, costs[level]), last=level == len(rounds) - 1)


class TileDecoder:
    """Decodes one tile as its bytes arrive. A round waits until the work budget covers it."""

    def __init__(self, header: Header, shape: Shape, guide: Picture | None = None) -> None:
        rounds = plan_rounds(shape, header.parameter, guide is not None)
        self._max_error, self._is_cut = header.parameter, is_cut_to_budget(header)
        self._coder, self._costs = PictureDecoder(shape, rounds, guide), round_costs(shape, rounds)
        self._held: deque[Piece] = deque()

    def feed(self, piece: Piece) -> None:
        """Decode all that the bytes so far determine."""
        check_level(piece, len(self._costs) - 1, self._is_cut)
        if piece.ends_tile and not self._is_cut:
            piece.work_budget.check(self._costs[-1])
        self._held.append(piece)
        while self._held and self._costs[self._held[0].level] <= piece.work_budget.work:
            due = self._held.popleft()
            is_whole = due.ends_payload and not (due.ends_tile and self._is_cut)
            self._coder.feed(due.level, due.data, is_whole)

    def render(self, picture: Picture, smooth: bool, changes_only: bool) -> None:
        """Draw all of the tile: every new bit trains the field, so any pixel may have changed."""
        is_finished = self._coder.finished_rounds == len(self._costs)
        np.atleast_3d(picture)[:] = self._coder.picture(self._max_error if is_finished else None)
