"""The header of a tile in text mode: the numbers with which its level 0 begins."""

from typing import NamedTuple

from streamcodec.container.header import pack_number
from streamcodec.container.tiles import Region
from streamcodec.errors import StreamError
from streamcodec.modes.text.limits import MAX_CLASSES, Totals

_WHITE_INK, _HAS_SKETCH, _HAS_SHARED = 1, 2, 4
_NUMBERS, _SHARED_NUMBERS, _LONGEST_NUMBER = 11, 7, 5
NO_RESIDUE = Region(0, 0, 0, 0)


class TextTileHeader(NamedTuple):
    """A tile's colours, where its residue lies, and how many glyphs it has."""

    white_ink: bool
    has_sketch: bool  # a sketch of the residue follows
    residue: Region
    totals: Totals
    shared: Totals | None = None
    shared_size: int = 0  # in bytes

    @property
    def cost(self) -> int:
        """The work of the glyphs. The residue counts its own."""
        return self.totals.cost + (self.shared.cost if self.shared else 0)

    def pack(self) -> bytes:
        flags = _WHITE_INK * self.white_ink + _HAS_SKETCH * self.has_sketch
        shared = (*self.shared, self.shared_size) if self.shared else ()
        flags += _HAS_SHARED * bool(shared)
        return b"".join(map(pack_number, (flags, *self.residue, *self.totals, *shared)))


def read_tile_header(data: bytes, width: int, height: int) -> tuple[TextTileHeader, bytes] | None:
    """The checked header of a tile and the bytes after it, or None if `data` ends within it."""
    numbers, value, place = [], 0, 0
    for length, byte in enumerate(data, 1):
        value, place = value | (byte & 0x7F) << 7 * place, place + 1
        if byte < 0x80:
            numbers.append(value)
            value = place = 0
        elif place == _LONGEST_NUMBER:
            raise StreamError("a number in the header of a tile has no end")
        if numbers and len(numbers) == _NUMBERS + _SHARED_NUMBERS * bool(numbers[0] & _HAS_SHARED):
            return _checked(numbers, Region(0, 0, width, height)), data[length:]
    return None


def glyph_cost(width: int, height: int, start: bytes, is_whole: bool) -> int | None:
    """The cost of a tile whose level 0 begins with `start`, or None until its header tells.

    A bad header costs nothing, so that the tile's decoder starts and reports it.
    """
    try:
        found = read_tile_header(start, width, height)
    except StreamError:
        return 0
    if found:
        return found[0].cost
    return 0 if is_whole else None


def _checked(numbers: list[int], tile: Region) -> TextTileHeader:
    flags, residue, totals = numbers[0], Region(*numbers[1:5]), Totals(*numbers[5:_NUMBERS])
    if flags & ~_HAS_SHARED > _WHITE_INK + _HAS_SKETCH * (residue != NO_RESIDUE):
        raise StreamError(f"a tile has the impossible flags {flags}")
    if residue != (residue.intersect(tile) or NO_RESIDUE):
        raise StreamError("the residue of a tile does not lie within it")
    if excess := totals.excess(tile.width * tile.height):
        raise StreamError(f"a tile claims {excess}")
    header = TextTileHeader(bool(flags & _WHITE_INK), bool(flags & _HAS_SKETCH), residue, totals)
    if not flags & _HAS_SHARED:
        return header
    shared = Totals(*numbers[_NUMBERS:-1])
    if excess := shared_excess(shared, totals, tile.width * tile.height):
        raise StreamError(f"a tile claims {excess}")
    return header._replace(shared=shared, shared_size=numbers[-1])


def shared_excess(shared: Totals, own: Totals, tile_pixels: int) -> str | None:
    """What is over its limit in the shared dictionary of a tile, if anything is."""
    if (classes := shared.classes + own.classes) > MAX_CLASSES:
        return f"{classes} classes, where the limit is {MAX_CLASSES}"
    return shared.excess(tile_pixels)
