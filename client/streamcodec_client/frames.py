"""What a client shows: one picture of a stream that is still arriving."""

from dataclasses import dataclass

from streamcodec import Header
from streamcodec.images import Picture


@dataclass(frozen=True, eq=False)
class Frame:
    """The whole picture or the region asked for, as well as the bytes so far tell it."""

    image: Picture
    level: int  # the finest whole level, or -1
    bytes_received: int
    size: int | None  # of the whole stream, if the server knows it yet
    complete: bool
    header: Header
    palette: Picture | None = None  # of a label map that has one, as rows of RGBA
    icc_profile: bytes | None = None  # of a colour picture that has one, once it has arrived
