"""A group: one stream that holds several slices of a stack, and shows one of them.

Its header's `parameter` gives the number of slices, and the index of the one that it shows. The
packets do not depend on that index, so another header is all that it takes to show another slice.
"""

from dataclasses import replace

from streamcodec.container.header import SLICE_UNIT, STACK, Header, read_header
from streamcodec.errors import StreamError

MAX_SLICES = SLICE_UNIT - 1


def slices_in(header: Header) -> int:
    """The slices of a group, or 0 if the stream is no group."""
    return header.parameter % SLICE_UNIT if header.preset == STACK else 0


def shown_slice(header: Header) -> int:
    """The index, from 0, of the slice that a group's stream shows."""
    return header.parameter // SLICE_UNIT


def slice_stream(group: bytes, index: int) -> bytes:
    """A group, or any start of one, as the stream of a slice. It is empty until the header ends."""
    if (found := read_header(group)) is None:
        return b""
    header, size = found
    if not 0 <= index < (count := slices_in(header)):
        raise StreamError(f"its group has {count} slices, and no slice {index}")
    return replace(header, parameter=SLICE_UNIT * int(index) + count).pack() + group[size:]
