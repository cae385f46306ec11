"""The plain numbers with which a tile begins."""

from typing import NamedTuple

from streamcodec.container.header import pack_number
from streamcodec.container.tiles import Region
from streamcodec.errors import StreamError
from streamcodec.text.limits import Counts

_WHITE_INK, _HAS_UNDERLAY = 1, 2
_NUMBERS, _LONGEST_NUMBER = 11, 5
NO_REST = Region(0, 0, 0, 0)


class Opening(NamedTuple):
    """A tile's colours, where its rest lies, and how many glyphs it has."""

    white_ink: bool
    has_underlay: bool  # a sketch of the rest follows
    rest: Region
    counts: Counts

    def pack(self) -> bytes:
        flags = _WHITE_INK * self.white_ink + _HAS_UNDERLAY * self.has_underlay
        return b"".join(map(pack_number, (flags, *self.rest, *self.counts)))


def read_opening(data: bytes, width: int, height: int) -> tuple[Opening, bytes] | None:
    """The checked opening of a tile and the bytes after it, or None if `data` ends within it."""
    numbers, value, place = [], 0, 0
    for length, byte in enumerate(data, 1):
        value, place = value | (byte & 0x7F) << 7 * place, place + 1
        if byte < 0x80:
            numbers.append(value)
            value = place = 0
        elif place == _LONGEST_NUMBER:
            raise StreamError("a number in the opening of a tile has no end")
        if len(numbers) == _NUMBERS:
            return _checked(numbers, Region(0, 0, width, height)), data[length:]
    return None


def _checked(numbers: list[int], tile: Region) -> Opening:
    flags, rest, counts = numbers[0], Region(*numbers[1:5]), Counts(*numbers[5:])
    if flags > _WHITE_INK + _HAS_UNDERLAY * (rest != NO_REST):
        raise StreamError(f"a tile has the impossible flags {flags}")
    if rest != (rest.intersect(tile) or NO_REST):
        raise StreamError("the rest of a tile does not lie within it")
    if excess := counts.excess(tile.width * tile.height):
        raise StreamError(f"a tile claims {excess}")
    return Opening(bool(flags & _WHITE_INK), bool(flags & _HAS_UNDERLAY), rest, counts)
