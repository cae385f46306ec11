"""The plain numbers with which a tile begins."""

from typing import NamedTuple

from streamcodec.container.header import pack_number
from streamcodec.container.tiles import Region
from streamcodec.errors import StreamError
from streamcodec.modes.text.limits import MOST_FAMILIES, Counts

_WHITE_INK, _HAS_UNDERLAY, _HAS_PRIMER = 1, 2, 4
_NUMBERS, _PRIMER_NUMBERS, _LONGEST_NUMBER = 11, 7, 5
NO_REST = Region(0, 0, 0, 0)


class Opening(NamedTuple):
    """A tile's colours, where its rest lies, and how many glyphs it has."""

    white_ink: bool
    has_underlay: bool  # a sketch of the rest follows
    rest: Region
    counts: Counts
    primer: Counts | None = None
    primer_size: int = 0  # in bytes

    @property
    def price(self) -> int:
        """The work that level 0 has to pay for. The rest counts its own."""
        return self.counts.price + (self.primer.price if self.primer else 0)

    def pack(self) -> bytes:
        flags = _WHITE_INK * self.white_ink + _HAS_UNDERLAY * self.has_underlay
        primer = (*self.primer, self.primer_size) if self.primer else ()
        flags += _HAS_PRIMER * bool(primer)
        return b"".join(map(pack_number, (flags, *self.rest, *self.counts, *primer)))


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
        if numbers and len(numbers) == _NUMBERS + _PRIMER_NUMBERS * bool(numbers[0] & _HAS_PRIMER):
            return _checked(numbers, Region(0, 0, width, height)), data[length:]
    return None


def _checked(numbers: list[int], tile: Region) -> Opening:
    flags, rest, counts = numbers[0], Region(*numbers[1:5]), Counts(*numbers[5:_NUMBERS])
    if flags & ~_HAS_PRIMER > _WHITE_INK + _HAS_UNDERLAY * (rest != NO_REST):
        raise StreamError(f"a tile has the impossible flags {flags}")
    if rest != (rest.intersect(tile) or NO_REST):
        raise StreamError("the rest of a tile does not lie within it")
    if excess := counts.excess(tile.width * tile.height):
        raise StreamError(f"a tile claims {excess}")
    opening = Opening(bool(flags & _WHITE_INK), bool(flags & _HAS_UNDERLAY), rest, counts)
    if not flags & _HAS_PRIMER:
        return opening
    primer = Counts(*numbers[_NUMBERS:-1])
    if excess := primer_excess(primer, counts, tile.width * tile.height):
        raise StreamError(f"a tile claims {excess}")
    return opening._replace(primer=primer, primer_size=numbers[-1])


def primer_excess(primer: Counts, own: Counts, tile_pixels: int) -> str | None:
    """What is over its limit in the primer of a tile, if anything is."""
    if (families := primer.families + own.families) > MOST_FAMILIES:
        return f"{families} families, where the limit is {MOST_FAMILIES}"
    return primer.excess(tile_pixels)
