"""The messages between server and client, as docs/spec/protocol.md defines them.

Bytes in, messages out, and back: there is no socket here, and no rule on their order.
"""

import re
from dataclasses import dataclass, fields
from typing import Any, TypeAlias, cast, get_args

import msgpack

from streamcodec.errors import StreamcodecError

SUBPROTOCOL = "streamcodec.v1"
MAX_DATA = 16_384  # stream bytes in one message
MAX_REPLY = 65_536  # bytes in any message from a server
MAX_TILES = 512  # in one request, so that it fits the message size that servers allow by default
_MAX_NUMBER = 2**53 - 1  # JavaScript's largest exact integer


class ProtocolError(StreamcodecError):
    """The peer sent something that the protocol does not allow."""


@dataclass(frozen=True)
class Get:
    """Asks for a stream. Without a name, that is the one in the connection's URL."""

    id: int
    name: str | None = None
    level: int | None = None
    max_bytes: int | None = None
    rate: int | None = None  # bits a second
    offset: int | None = None
    version: str | None = None  # of the bytes before `offset`
    format: str | None = None  # "png" asks for the same picture as a PNG file
    max_format: int | None = None  # the highest version that the client reads; None stands for 1
    page: int | None = None  # counted from 1; None stands for the first


@dataclass(frozen=True)
class Tiles:
    """Asks for the packets of some tiles, or for the header unless `version` is the stream's."""

    id: int
    name: str | None = None
    level: int | None = None
    max_bytes: int | None = None  # of this request alone
    rate: int | None = None
    version: str | None = None
    tiles: list[int] | None = None
    offsets: list[int] | None = None  # for each of `tiles`, the bytes that the client has of it
    max_format: int | None = None
    page: int | None = None


@dataclass(frozen=True)
class List:
    """Asks for the names of all images."""

    id: int
    batch: int | None = None  # 1 allows `Entries` in place of `Entry`


@dataclass(frozen=True)
class Cancel:
    """Ends a request early."""

    id: int


@dataclass(frozen=True)
class Start:
    """Data follows from `offset` on. That is 0 if the version to resume is gone."""

    id: int
    version: str
    offset: int
    warning: str | None = None  # what was lost in reading the image
    pages: int | None = None  # of the file, if it has several


@dataclass(frozen=True)
class Size:
    """The length of the whole stream, sent as soon as the server knows it."""

    id: int
    size: int


@dataclass(frozen=True)
class Data:
    """The next bytes of the stream. They never reach across the end of a level."""

    id: int
    data: bytes


@dataclass(frozen=True)
class Level:
    """The data so far ends a level, at byte `end` of the stream."""

    id: int
    level: int
    end: int


@dataclass(frozen=True)
class Head:
    """The header of a stream, from which a client works out the tiles of its region."""

    id: int
    version: str
    data: bytes
    warning: str | None = None
    pages: int | None = None
    # The shared dictionary of a book's page: its name, and where it lies among the bytes of tile 0.
    shared: str | None = None
    shared_start: int | None = None
    shared_size: int | None = None


@dataclass(frozen=True)
class Part:
    """The next bytes of one tile, all from its packet of one level."""

    id: int
    tile: int
    level: int
    data: bytes


@dataclass(frozen=True)
class Entry:
    """One image of a listing, and the size of its file."""

    id: int
    name: str
    file_size: int


@dataclass(frozen=True)
class Entries:
    """Several images of a listing. Each is the size of its file, a space, its name and a NUL."""

    id: int
    text: str

    def sizes(self) -> dict[str, int]:
        """The size of each file, by its name."""
        if not re.fullmatch(r"(?:[0-9]{1,16} [^\0]*\0)*", self.text):
            raise ProtocolError("the text of an entries message is malformed")
        entries = (entry.split(" ", 1) for entry in self.text.split("\0")[:-1])
        return {name: int(size) for size, name in entries}


@dataclass(frozen=True)
class Done:
    """Ends a request that went well."""

    id: int
    reason: str  # complete, level, max-bytes, cut, head or cancelled


@dataclass(frozen=True)
class Error:
    """Ends a request that failed."""

    id: int
    code: str  # bad-request, not-found, unreadable, damaged, too-large, too-new, busy or internal
    message: str


Request: TypeAlias = Get | Tiles | List | Cancel
Reply: TypeAlias = Start | Size | Data | Level | Head | Part | Entry | Entries | Done | Error

_REQUESTS = {kind.__name__.lower(): kind for kind in get_args(Request)}
_REPLIES = {kind.__name__.lower(): kind for kind in get_args(Reply)}


def pack(message: Request | Reply) -> bytes:
    """Return a message's bytes: an array of its kind and its fields, less the nils at the end."""
    items = [type(message).__name__.lower(), *vars(message).values()]
    while items[-1] is None:
        items.pop()
    return cast(bytes, msgpack.packb(items))


def read_request(packed: bytes | str) -> Request:
    """Parse a message from a client."""
    return cast(Request, _read(packed, _REQUESTS))


def early_request(subprotocol: str) -> bytes | None:
    """The message that a subprotocol carries after `SUBPROTOCOL` and a dot, if it has one."""
    match = re.fullmatch(rf"{re.escape(SUBPROTOCOL)}\.((?:[0-9a-f]{{2}}){{1,128}})", subprotocol)
    return bytes.fromhex(match[1]) if match else None


def read_reply(packed: bytes | str) -> Reply:
    """Parse a message from a server."""
    return cast(Reply, _read(packed, _REPLIES))


def _read(packed: bytes | str, kinds: dict[str, Any]) -> object:
    if isinstance(packed, str):
        raise ProtocolError("a message must be binary, not text")
    try:
        items = msgpack.unpackb(packed)
    except (ValueError, TypeError, msgpack.UnpackException):
        raise ProtocolError("a message must be one msgpack value") from None
    if not (isinstance(items, list) and items and isinstance(items[0], str) and items[0] in kinds):
        raise ProtocolError(f"a message must be an array that begins with {', '.join(kinds)}")
    name, *given = items
    values = []
    for place, field in enumerate(fields(kinds[name])):  # later fields are for later releases
        value = given[place] if place < len(given) else None
        if problem := _problem(value, get_args(field.type) or (field.type,)):
            raise ProtocolError(f"the {field.name} of a {name} message {problem}")
        values.append(value)
    return kinds[name](*values)


def _problem(value: object, types: tuple[object, ...]) -> str | None:
    if isinstance(value, list) and list[int] in types:
        return next(filter(None, (_problem(item, (int,)) for item in value)), None)
    if type(value) not in types:
        return "is missing" if value is None else "has the wrong type"
    if isinstance(value, int) and not 0 <= value <= _MAX_NUMBER:
        return "is out of range"
    return None
