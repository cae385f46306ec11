"""Bytes in, events out: the incremental parsers of a stream, and of one tile's packets."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator
from os import PathLike
from typing import NamedTuple

from streamcodec.container.estimate import TimeBudget
from streamcodec.container.header import Header, read_header
from streamcodec.container.limits import DEFAULT_LIMITS, Limits
from streamcodec.container.packets import MAX_LEVELS, check_size, packet_check, read_length
from streamcodec.container.profile import is_due
from streamcodec.container.work import FRAME_BYTES, UNLIMITED, WorkBudget
from streamcodec.errors import DamagedError, StreamError, TruncatedError

Bytes = bytes | bytearray | memoryview


class Piece(NamedTuple):
    """The next bytes of a payload. Only the piece that ends it has passed the check."""

    level: int
    tile: int
    data: bytes
    ends_payload: bool = False
    ends_tile: bool = False
    work_budget: WorkBudget = UNLIMITED  # of its tile, up to the end of this piece


class LevelEnd(NamedTuple):
    """Level `level` is whole once the stream's first `end` bytes have arrived."""

    level: int
    end: int


class StreamEnd(NamedTuple):
    """The stream is complete, and `end` bytes long."""

    end: int


class PacketSpan(NamedTuple):
    """Where a packet lies among the bytes that were fed, its length and its check included."""

    level: int
    tile: int
    start: int
    end: int
    ends_tile: bool


Event = Header | Piece | LevelEnd | StreamEnd


def as_bytes(chunk: Bytes) -> bytes:
    """The bytes of any buffer."""
    return chunk if type(chunk) is bytes else as_view(chunk).tobytes()


def as_view(data: Bytes) -> memoryview:
    """A view of any buffer. For anything else, the error says how to get the bytes."""
    try:
        return memoryview(data)
    except TypeError:
        advice = ""
        if isinstance(data, str | PathLike):
            advice = "; if that is a path, pass Path(name).read_bytes()"
        elif hasattr(data, "read"):
            advice = "; pass what its read() returns"
        raise StreamError(f"a stream is bytes, not {type(data).__name__}{advice}") from None


class _PacketParser(ABC):
    """Splits packets, given in chunks of any size, into checked pieces."""

    def __init__(self, limits: Limits) -> None:
        self.spans: list[PacketSpan] = []  # the last may not have arrived whole
        self.received = 0
        self.limits = limits  # they may be replaced until the header has arrived
        self._counted: dict[int, int] = {}  # by tile, the bytes that count towards its work budget
        self.profile = b""  # packed, once it has arrived
        self._profile_size = 0  # until then
        self._buffer = bytearray()
        self._error: StreamError | None = None
        self._events = self._parse()

    def feed(self, chunk: Bytes) -> Iterator[Event]:
        """Take more bytes, and parse them as the result is iterated.

        Damage raises after the events that precede it, and again on every later call.
        """
        data = as_bytes(chunk)
        self._buffer += data
        self.received += len(data)
        return self._drain()

    def _drain(self) -> Iterator[Event]:
        if self._error:
            raise self._error
        try:
            for event in self._events:
                if event is None:
                    return
                yield event
        except StreamError as error:
            self._error = error
            raise

    @abstractmethod
    def _parse(self) -> Iterator[Event | None]:
        """Yield events, and None while bytes run short."""

    @abstractmethod
    def _damage(self, level: int, start: int) -> DamagedError:
        """The error for a bad packet that begins at byte `start`."""

    def _packet(
        self, head: bytes, level: int, tile: int, time: TimeBudget
    ) -> Generator[Piece | None, None, bool]:
        """Parse one packet, and return whether it is the last of its tile."""
        buffer, start = self._buffer, self._position
        try:
            while (frame := read_length(buffer)) is None:
                yield None
        except ValueError:
            raise self._damage(level, start) from None
        if level == MAX_LEVELS:
            raise self._damage(level, start)
        length, last, first = frame
        del buffer[:first]
        size = length + check_size(length)
        self.spans.append(PacketSpan(level, tile, start, start + first + size, last))
        counted = self._counted.get(tile, 0) + FRAME_BYTES
        has_profile = not tile and is_due(self._profile_size, counted - FRAME_BYTES, last)
        passed_on = profile_size = self._profile_size * has_profile
        while len(buffer) < size:
            if fresh := bytes(buffer[passed_on:length]):
                passed_on += len(fresh)
                yield Piece(level, tile, fresh, work_budget=self._budget(counted + passed_on, time))
            else:
                yield None
        data, check = bytes(buffer[:length]), buffer[length:size]
        del buffer[:size]
        if check != packet_check(head, level, tile, last, data):
            raise self._damage(level, start)
        self._counted[tile] = counted + length
        if profile_size > length:
            raise StreamError(f"level {level} is too short for the ICC profile")
        if profile_size:
            self.profile, self._profile_size = data[:profile_size], 0
        yield Piece(level, tile, data[passed_on:], True, last, self._budget(counted + length, time))
        return last

    def _budget(self, size: int, time: TimeBudget) -> WorkBudget:
        return WorkBudget(size, self.limits.max_work, time.work(size))

    @property
    def _position(self) -> int:
        return self.received - len(self._buffer)


class Parser(_PacketParser):
    """Parses a stream: its header, and then every tile's packet of one level after another."""

    def __init__(self, limits: Limits = DEFAULT_LIMITS) -> None:
        super().__init__(limits)
        self.header: Header | None = None
        self.header_size = 0
        self.levels: list[LevelEnd] = []
        self.complete = False

    def read_profile(self, data: Bytes) -> None:
        """Parse a stream only as far as it takes to have its `profile`."""
        for _ in self.feed(data):
            if not self._profile_size:
                return

    def require_header(self, held: int = 0) -> Header:
        """Return the header, or say why there is none. So many more bytes wait to be fed."""
        if self.header is None:
            received = self.received + held
            raise self._error or TruncatedError(
                f"the stream ends inside its header, after {received} bytes"
                if received
                else "the stream is empty"
            )
        return self.header

    def _parse(self) -> Iterator[Event | None]:
        while (found := read_header(self._buffer)) is None:
            yield None
        header, size = found
        del self._buffer[:size]
        self.limits.check(header)
        time = TimeBudget(header, self.limits.max_seconds)
        self.header, self.header_size, self._profile_size = header, size, header.profile_size
        yield header
        head, tiles = header.binding(), list(range(len(header.tiling)))
        while tiles:
            unfinished = []
            for tile in tiles:
                if not (yield from self._packet(head, len(self.levels), tile, time)):
                    unfinished.append(tile)
            tiles = unfinished
            self.levels.append(LevelEnd(len(self.levels), self._position))
            self.complete = not tiles
            yield self.levels[-1]
        yield StreamEnd(self._position)
        while not self._buffer:
            yield None
        raise DamagedError(
            f"the stream ends at byte {self._position}, but more bytes follow it", len(self.levels)
        )

    def _damage(self, level: int, start: int) -> DamagedError:
        return DamagedError(f"level {level} is damaged at byte {start}; {_intact(level)}", level)


class TileParser(_PacketParser):
    """Parses the packets of one tile alone, as a region request brings them."""

    def __init__(self, header: Header, tile: int, limits: Limits = DEFAULT_LIMITS) -> None:
        super().__init__(limits)
        self._head, self._tile = header.binding(), tile
        self._time, self._profile_size = TimeBudget(header, limits.max_seconds), header.profile_size

    def _parse(self) -> Iterator[Event | None]:
        level = 0
        while not (yield from self._packet(self._head, level, self._tile, self._time)):
            level += 1
        while not self._buffer:
            yield None
        raise DamagedError(f"tile {self._tile} has ended, but more bytes follow it", level + 1)

    def _damage(self, level: int, start: int) -> DamagedError:
        message = f"level {level} of tile {self._tile} is damaged; {_intact(level)}"
        return DamagedError(message, level)


def _intact(levels: int) -> str:
    which = {0: "no level is", 1: "level 0 is"}.get(levels, f"levels 0 to {levels - 1} are")
    return f"{which} intact"


class HeldError:
    """Stops a tile's decoding at its first error, and raises that once the payload is whole.

    Until then the cause may be damage, which the packet's check tells.
    """

    def __init__(self) -> None:
        self._error: StreamError | None = None

    def feed(self, decode: Callable[[Piece], None], piece: Piece) -> None:
        """Pass a piece on, unless an earlier one was at fault."""
        if self._error is None:
            try:
                decode(piece)
            except StreamError as error:
                self._error = error
        if self._error and piece.ends_payload:
            raise self._error


def check_ending(piece: Piece, last_level: int) -> None:
    """Refuse a tile that ends before its last level, or goes on after it."""
    if piece.ends_payload and piece.ends_tile != (piece.level == last_level):
        verb = "ends at" if piece.ends_tile else "goes on after"
        raise StreamError(f"a tile {verb} level {piece.level}, but its last level is {last_level}")
