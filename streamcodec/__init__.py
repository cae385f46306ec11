"""A streaming progressive image codec: any start of a stream is a preview, and all of it exact."""

from importlib import import_module
from typing import TYPE_CHECKING

from streamcodec.container.book import extract_page
from streamcodec.container.header import Header
from streamcodec.container.info import Info, info
from streamcodec.container.limits import Limits
from streamcodec.container.packets import Packet
from streamcodec.container.parser import LevelEnd, StreamEnd
from streamcodec.container.truncation import truncate
from streamcodec.decoding.decoder import Decoder, decode, icc_profile, palette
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
from streamcodec.integrations import pillow as _pillow

# These are imported when they are first used, so that a process that only decodes starts sooner.
_MODULES = {
    "encode_pages": "books.encoding",
    "write_pages": "books.encoding",
    "StreamFile": "books.file",
    "open": "books.file",  # not in `__all__`, or `import *` would hide Python's own
    "encode_stack": "books.stacks.encoding",
    "write_stack": "books.stacks.encoding",
    "Encoder": "encoding.encoder",
    "encode": "encoding.encoder",
    "ConversionWarning": "images.arrays",
    "Word": "words.word",
}

if TYPE_CHECKING:
    from streamcodec.books.encoding import encode_pages, write_pages
    from streamcodec.books.file import StreamFile
    from streamcodec.books.file import open as open
    from streamcodec.books.stacks.encoding import encode_stack, write_stack
    from streamcodec.encoding.encoder import Encoder, encode
    from streamcodec.images.arrays import ConversionWarning
    from streamcodec.words.word import Word
else:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module = import_module(f"{__name__}.{_MODULES[name]}")
        return globals().setdefault(name, getattr(module, name))

    def __dir__() -> list[str]:
        return sorted({*globals(), *_MODULES})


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
    "StreamFile",
    "StreamcodecError",
    "TruncatedError",
    "UnsupportedError",
    "Word",
    "decode",
    "encode",
    "encode_pages",
    "encode_stack",
    "extract_page",
    "icc_profile",
    "info",
    "palette",
    "truncate",
    "write_pages",
    "write_stack",
]
