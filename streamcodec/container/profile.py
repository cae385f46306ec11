"""The ICC profile of a colour or scan stream, which waits until there is a picture to apply it to.

It is deflated, and goes before one payload of tile 0.
"""

import zlib
from collections.abc import Iterator

from streamcodec.container.packets import Payload
from streamcodec.container.work import FRAME_BYTES
from streamcodec.errors import StreamError

MAX_PROFILE_BYTES = 1 << 24
FRAMING = 12  # the most that a profile adds to the header, and to a packet's length and check


def is_due(size: int, earlier: int, is_last: bool) -> bool:
    """Whether a profile goes before a payload, if the `earlier` packets count so many bytes."""
    return is_last or earlier >= 2 * size


def with_profile(payloads: Iterator[Payload], packed: bytes) -> Iterator[Payload]:
    """The payloads of tile 0 as the stream holds them."""
    earlier = 0
    for data, last in payloads:
        if is_due(len(packed), earlier, last):
            yield Payload(packed + data, last)
            break
        yield Payload(data, last)
        earlier += FRAME_BYTES + len(data)
    yield from payloads


def pack_profile(profile: bytes | None) -> bytes:
    """A profile's bytes in a stream."""
    return zlib.compress(profile, 9) if profile else b""


def unpack_profile(packed: bytes) -> bytes | None:
    """Read what `pack_profile` wrote."""
    if not packed:
        return None
    inflater = zlib.decompressobj()
    try:
        profile = inflater.decompress(packed, MAX_PROFILE_BYTES + 1)
    except zlib.error:
        profile = b""
    if not (inflater.eof and 0 < len(profile) <= MAX_PROFILE_BYTES):
        raise StreamError("the stream's ICC profile cannot be inflated")
    return profile
