"""The frame around one level of one tile: a length, the payload and a check."""

from binascii import crc32, crc_hqx
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from streamcodec.container.header import Header

MAX_LEVELS = 32
_LONG_PAYLOAD = 1024  # from here on, two more bytes of check no longer count
_LONGEST_LENGTH = 6
_PARITY, _MORE, _DIGIT = 0x80, 0x40, 0x3F


class Payload(NamedTuple):
    """One coded level of a tile, and whether the tile ends with it."""

    data: bytes
    last: bool


class Packet(bytes):
    """The bytes of one level of one tile. A stream's first packet begins with the header."""

    level: int
    tile: int

    def __new__(cls, data: bytes, level: int = 0, tile: int = 0) -> "Packet":
        packet = super().__new__(cls, data)
        packet.level, packet.tile = level, tile
        return packet


def frame_level(
    header: Header, level: int, payloads: Sequence[tuple[int, Payload]]
) -> Iterator[Packet]:
    """Frame one level, given as the number and the payload of each tile that has it."""
    head = header.binding()
    for tile, payload in payloads:
        start = header.pack() if level == tile == 0 else b""
        yield Packet(start + _framed(head, level, tile, *payload), level, tile)


def join_tiles(header: Header, tiles: Sequence[Sequence[Payload]]) -> bytes:
    """Build a whole stream from all payloads of all tiles."""
    head = header.binding()
    packets = [
        _framed(head, level, tile, *levels[level])
        for level in range(max(map(len, tiles)))
        for tile, levels in enumerate(tiles)
        if level < len(levels)
    ]
    return b"".join([header.pack(), *packets])


def _framed(head: bytes, level: int, tile: int, data: bytes, last: bool) -> bytes:
    return _pack_length(2 * len(data) + last) + data + packet_check(head, level, tile, last, data)


def check_size(length: int) -> int:
    """The bytes of check that follow a payload of `length` bytes."""
    return 2 if length < _LONG_PAYLOAD else 4


def packet_check(head: bytes, level: int, tile: int, last: bool, data: bytes) -> bytes:
    """A CRC that also binds the payload to its header and to its place in the stream."""
    place = head + (level << 40 | last << 32 | tile).to_bytes(6)
    if len(data) < _LONG_PAYLOAD:
        return crc_hqx(data, crc_hqx(place, 0xFFFF)).to_bytes(2)
    return crc32(data, crc32(place)).to_bytes(4)


def _pack_length(value: int) -> bytes:
    """Six bits a byte, lowest first, each byte with odd parity.

    A damaged length would hide the packet's check and look like a cut, so it has its own.
    """
    byte = value & _DIGIT | _MORE * (value > _DIGIT)
    byte |= _PARITY * (byte.bit_count() % 2 == 0)
    return bytes([byte]) + (_pack_length(value >> 6) if byte & _MORE else b"")


def read_length(data: bytes | bytearray) -> tuple[int, bool, int] | None:
    """A payload's length, its `last` flag and where it begins; None if more bytes are needed.

    Raises `ValueError` if they are damaged.
    """
    value = 0
    for place, byte in enumerate(data[:_LONGEST_LENGTH], 1):
        value |= (byte & _DIGIT) << 6 * (place - 1)
        if byte.bit_count() % 2 == 0 or (byte & _MORE and place == _LONGEST_LENGTH):
            raise ValueError("a damaged length")
        if not byte & _MORE:
            return value >> 1, value & 1 == 1, place
    return None
