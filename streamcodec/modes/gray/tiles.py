"""A tile's payloads: the opening and the first round, and then one round each."""

from collections.abc import Iterator

import numpy as np

from streamcodec.container.header import Header
from streamcodec.container.packets import Payload
from streamcodec.container.parser import Piece
from streamcodec.entropy.counts import uniform_counts
from streamcodec.errors import StreamError
from streamcodec.images import Picture
from streamcodec.modes.gray.budget import stops_short
from streamcodec.modes.gray.channel import Channel
from streamcodec.modes.gray.knowledge import Knowledge
from streamcodec.modes.gray.opening import OPENING_BITS, code_opening, only_level, opening_of
from streamcodec.modes.gray.schedule import plan_rounds

_MID_GRAY = 128
_PIXELS_A_WORK = 2
_MOST_VISIT_BYTES = 6  # no gray level is less likely than 2 ** -29, and rounding adds a few bits


def encode_tile(picture: Picture, max_error: int) -> Iterator[Payload]:
    """Code one round at each step."""
    height, width = picture.shape
    opening, rounds = opening_of(picture), plan_rounds(width, height, max_error)
    knowledge = Knowledge(width, height, opening, picture)
    channel = Channel(_MOST_VISIT_BYTES * picture.size + 2 * OPENING_BITS)
    for level, passes in enumerate(rounds):
        channel.start()
        if level == 0:
            code_opening(channel.coder, channel.data, uniform_counts(2), opening, 0)
        knowledge.code(passes, channel)
        yield Payload(channel.finish(), last=level == len(rounds) - 1)


def price_of(pixels: int, start: bytes, is_whole: bool) -> int:
    """The work of a tile whose level 0 has this `start`. One of a single gray level takes none."""
    channel, bits = Channel(), np.zeros(OPENING_BITS, np.uint8)
    channel.start()
    channel.receive(start, is_whole)
    known = code_opening(channel.coder, channel.data, uniform_counts(2), bits, 0)
    is_flat = known == OPENING_BITS and only_level(bits) is not None
    return 0 if is_flat else pixels // _PIXELS_A_WORK


def draw_blank(picture: Picture) -> None:
    """Draw a tile of which nothing is known."""
    picture[:] = _MID_GRAY


class TileDecoder:
    """Decodes one tile as its bytes arrive."""

    def __init__(self, header: Header, width: int, height: int) -> None:
        self._header, self._width, self._height = header, width, height
        self._rounds = plan_rounds(width, height, header.parameter)
        self._channel, self._level = Channel(), -1
        self._opening, self._opening_counts = np.zeros(OPENING_BITS, np.uint8), uniform_counts(2)
        self._opening_known = self._finished_rounds = 0
        self._knowledge: Knowledge | None = None
        self._flat = _MID_GRAY  # what it shows without that

    def feed(self, piece: Piece) -> None:
        """Decode all that the bytes so far determine."""
        channel, last_level = self._channel, len(self._rounds) - 1
        was_cut = piece.ends_tile and stops_short(self._header)
        if piece.level > last_level:
            raise StreamError(f"the stream has a level {piece.level}, after its last round")
        if piece.level < last_level and piece.ends_tile and not was_cut:
            raise StreamError(f"a tile ends with level {piece.level}, before its last round")
        if piece.level > self._level:
            self._level = piece.level
            channel.start()
        channel.receive(piece.data, piece.ends_payload and not was_cut)
        if self._knowledge is None:
            self._opening_known = code_opening(
                channel.coder,
                channel.data,
                self._opening_counts,
                self._opening,
                self._opening_known,
            )
            if self._opening_known < OPENING_BITS:
                return
            if (level := only_level(self._opening)) is not None:
                self._flat = level  # no round has a bit
                return
            self._knowledge = Knowledge(self._width, self._height, self._opening)
        if self._finished_rounds == self._level:
            self._finished_rounds += self._knowledge.code(self._rounds[self._level], channel)

    def render(self, picture: Picture, smooth: bool, changes_only: bool) -> None:
        """Draw all of the tile: every new bit teaches the field, so any pixel may have changed."""
        if self._knowledge is None:
            picture[:] = self._flat
        elif self._finished_rounds < len(self._rounds):
            picture[:] = self._knowledge.preview()
        else:
            picture[:] = self._knowledge.final_picture(self._header.parameter)
