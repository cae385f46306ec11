"""Ways to make the streams that a decoder must reject."""

from binascii import crc_hqx

from streamcodec.container.packets import Payload, join_tiles


def checked(header):
    """The bytes of a header, with the check that they need."""
    return header + crc_hqx(header, 0xFFFF).to_bytes(2)


def flipped(data, place):
    return data[:place] + bytes([data[place] ^ 1]) + data[place + 1 :]


def of_payloads(header, payloads):
    """A stream of one tile whose checks are right, whatever its payloads hold."""
    last = len(payloads) - 1
    return join_tiles(header, [[Payload(data, n == last) for n, data in enumerate(payloads)]])
