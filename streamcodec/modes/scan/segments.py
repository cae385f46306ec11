"""The segments of a payload. Each but the last begins with its length."""

from collections.abc import Iterator, Sequence

from streamcodec.container.header import pack_number
from streamcodec.errors import StreamError
from streamcodec.modes.scan.schedule import Segment

_LONGEST_NUMBER = 5


def join_segments(segments: Sequence[bytes]) -> bytes:
    """A payload of these segments."""
    framed = [pack_number(len(segment)) + segment for segment in segments[:-1]]
    return b"".join([*framed, *segments[-1:]])


class SegmentParser:
    """Divides one payload, which arrives in pieces of any size."""

    def __init__(self, segments: Sequence[Segment]) -> None:
        self._segments = list(segments)  # those that are not whole yet
        self._length = self._digits = 0
        self._has_length = False  # from then on, `_length` counts the bytes that are still due

    def feed(self, data: bytes, is_whole: bool) -> Iterator[tuple[Segment, bytes, bool]]:
        """Yield each segment that has new bytes or ends, those bytes, and whether it does end."""
        while len(self._segments) > 1:
            data = self._read_length(data)
            if not self._has_length:
                break
            own, data = data[: self._length], data[self._length :]
            self._length -= len(own)
            if own or not self._length:
                yield self._segments[0], own, not self._length
            if self._length:
                break
            del self._segments[0]
            self._digits, self._has_length = 0, False
        if len(self._segments) > 1 and is_whole:
            raise StreamError("a level of a tile ends before its last segment")
        if len(self._segments) == 1 and (data or is_whole):
            yield self._segments[0], data, is_whole

    def _read_length(self, data: bytes) -> bytes:
        while data and not self._has_length:
            if self._digits == _LONGEST_NUMBER:
                raise StreamError("the length of a segment has no end")
            self._length |= (data[0] & 0x7F) << 7 * self._digits
            self._digits, self._has_length, data = self._digits + 1, data[0] < 0x80, data[1:]
        return data
