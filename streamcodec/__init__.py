"""A streaming progressive image codec: any start of a stream is a preview, and all of it exact."""

from streamcodec.books.encoding import encode_pages, write_pages
from streamcodec.container.book import extract_page
from streamcodec.container.header import Header
from streamcodec.container.info import Info, info
from streamcodec.container.limits import Limits
from streamcodec.container.packets import Packet
from streamcodec.container.parser import LevelEnd, StreamEnd
from streamcodec.container.truncation import truncate
from streamcodec.decoding.decoder import Decoder, decode, icc_profile, palette
from streamcodec.encoding.encoder import Encoder, encode
from streamcodec.errors import (
    DamagedError,
    ImageError,
    LimitError,
    OptionError,
    StreamcodecError,
    StreamError,
    TruncatedError,
    UnsupportedError,
)
from streamcodec.images.arrays import ConversionWarning
from streamcodec.integrations import pillow as _pillow

_pillow.register()

__all__ = [
    "ConversionWarning",
    "DamagedError",
    "Decoder",
    "Encoder",
    "Header",
    "ImageError",
    "Info",
    "LevelEnd",
    "LimitError",
    "Limits",
    "OptionError",
    "Packet",
    "StreamEnd",
    "StreamError",
    "StreamcodecError",
    "TruncatedError",
    "UnsupportedError",
    "decode",
    "encode",
    "encode_pages",
    "extract_page",
    "icc_profile",
    "info",
    "palette",
    "truncate",
    "write_pages",
]
