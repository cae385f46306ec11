"""A tile's payloads: the preamble and the first round, and then one round each."""

from collections.abc import Iterator

from streamcodec.container.header import Header
from streamcodec.container.packets import Payload
from streamcodec.container.parser import Piece
from streamcodec.entropy.payload import PayloadCoder
from streamcodec.errors import StreamError
from streamcodec.images import Picture
from streamcodec.modes.gray.budget import is_cut_to_budget
from streamcodec.modes.gray.coders import RoundCoder
from streamcodec.modes.gray.preamble import MAX_PREAMBLE_BITS, PreambleCoder
from streamcodec.modes.gray.schedule import plan_rounds

MID_GRAY = 128
_PIXELS_PER_WORK_UNIT = 2
MAX_VISIT_BYTES = 6  # no gray level is less likely than 2 ** -29, and rounding adds a few bits


def encode_tile(picture: Picture, max_error: int) -> Iterator[Payload]:
    """Code one round at each step."""
    height, width = picture.shape
    preamble, rounds = PreambleCoder(picture), plan_rounds(width, height, max_error)
    round_coder = RoundCoder(width, height, preamble, picture)
    payload = PayloadCoder(MAX_VISIT_BYTES * picture.size + 2 * MAX_PREAMBLE_BITS)
    for level, passes in enumerate(rounds):
        payload.start()
        if level == 0:
            preamble.code(payload)
        round_coder.code(passes, payload)
        yield Payload(payload.finish(), last=level == len(rounds) - 1)


def tile_cost(pixels: int, start: bytes, is_whole: bool) -> int:
    """The work of a tile whose level 0 has this `start`. One of a single gray level takes none."""
    payload, preamble = PayloadCoder(), PreambleCoder()
    payload.start()
    payload.receive(start, is_whole)
    is_flat = preamble.code(payload) and preamble.is_flat
    return 0 if is_flat else pixels // _PIXELS_PER_WORK_UNIT


def draw_blank(picture: Picture) -> None:
    """Draw a tile of which nothing is known."""
    picture[:] = MID_GRAY


def check_level(piece: Piece, last_level: int, may_end_early: bool) -> None:
    """Refuse a tile that goes on after its last round, or ends before it."""
    if piece.level > last_level:
        raise StreamError(f"the stream has a level {piece.level}, after its last round")
    if piece.level < last_level and piece.ends_tile and not may_end_early:
        raise StreamError(f"a tile ends with level {piece.level}, before its last round")


class TileDecoder:
    """Decodes one tile as its bytes arrive."""

    def __init__(self, header: Header, width: int, height: int) -> None:
        self._header, self._width, self._height = header, width, height
        self._rounds = plan_rounds(width, height, header.parameter)
        self._payload, self._level = PayloadCoder(), -1
        self._preamble, self._finished_rounds = PreambleCoder(), 0
        self._round_coder: RoundCoder | None = None
        self._flat = MID_GRAY  # what it shows without a round coder

    def feed(self, piece: Piece) -> None:
        """Decode all that the bytes so far determine."""
        payload, was_cut = self._payload, piece.ends_tile and is_cut_to_budget(self._header)
        check_level(piece, len(self._rounds) - 1, was_cut)
        if piece.level > self._level:
            self._level = piece.level
            payload.start()
        payload.receive(piece.data, piece.ends_payload and not was_cut)
        if self._round_coder is None:
            if not self._preamble.code(payload):
                return
            if self._preamble.is_flat:
                self._flat = self._preamble.corner
                return
            self._round_coder = RoundCoder(self._width, self._height, self._preamble)
        if self._finished_rounds == self._level:
            self._finished_rounds += self._round_coder.code(self._rounds[self._level], payload)

    def render(self, picture: Picture, smooth: bool, changes_only: bool) -> None:
        """Draw all of the tile: every new bit trains the field, so any pixel may have changed."""
        if self._round_coder is None:
            picture[:] = self._flat
        elif self._finished_rounds < len(self._rounds):
            picture[:] = self._round_coder.preview()
        else:
            picture[:] = self._round_coder.final_picture(self._header.parameter)
