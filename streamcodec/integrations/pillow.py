"""`Image.open("a.stc")` and `image.save("a.stc")`. Importing streamcodec registers both."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from typing import IO, Any

from PIL import Image, ImageFile

from streamcodec.container.header import MAGIC, Header
from streamcodec.container.limits import DEFAULT_LIMITS
from streamcodec.container.parser import Parser
from streamcodec.container.summary import info
from streamcodec.decoder import decode
from streamcodec.encoder import encode
from streamcodec.errors import StreamError
from streamcodec.modes import load_mode
from streamcodec.options import Options

FORMAT = "STC"
LIMITS = DEFAULT_LIMITS  # for opening, since `Image.open` passes no arguments on
_LONGEST_HEADER = 64


class StreamFileError(StreamError, OSError):
    """A bad stream, which is also the `OSError` that Pillow's callers expect of a bad file."""


class StreamImageFile(ImageFile.ImageFile):
    """A whole or cut stream. Once it is loaded, `info["ending"]` says which."""

    format = FORMAT
    format_description = "streamcodec progressive stream"

    def _open(self) -> None:
        assert self.fp is not None
        start = self.fp.tell()
        header = _read_header(self.fp.read(_LONGEST_HEADER))
        self._size = header.width, header.height
        self._mode = "1" if load_mode(header.mode).PIXEL(0).dtype == bool else "L"
        if header.dpi:
            self.info["dpi"] = header.dpi
        self.tile = [ImageFile._Tile(FORMAT, (0, 0, *self.size), start, (self.info,))]

    def load_seek(self, position: int) -> None:
        """That this exists tells `ImageFile.Parser` to gather all bytes before it decodes."""
        assert self.fp is not None
        self.fp.seek(position)


class _PixelDecoder(ImageFile.PyDecoder):
    _pulls_fd = True

    def decode(self, buffer: Any) -> tuple[int, int]:
        assert self.fd is not None
        data, (image_info,) = self.fd.read(), self.args
        with _as_file_error():
            image_info["ending"] = info(data, limits=LIMITS).ending
            picture = decode(data, limits=LIMITS)
            self.set_as_raw(picture.tobytes(), "1;8" if self.mode == "1" else "L")
        return -1, 0


def register() -> None:
    Image.register_open(FORMAT, StreamImageFile, lambda prefix: prefix.startswith(MAGIC))
    Image.register_decoder(FORMAT, _PixelDecoder)
    Image.register_save(FORMAT, _save)
    Image.register_extension(FORMAT, ".stc")


def _save(image: Image.Image, file: IO[bytes], _name: str | bytes) -> None:
    names = {"limits", *(field.name for field in fields(Options))}
    options = {name: value for name, value in image.encoderinfo.items() if name in names}
    options["format"] = image.encoderinfo.get("format_version")  # `save` keeps `format` to itself
    file.write(encode(image, **options))


def _read_header(start: bytes) -> Header:
    parser = Parser(LIMITS)
    with _as_file_error():
        next(parser.feed(start), None)
        return parser.require_header()


@contextmanager
def _as_file_error() -> Iterator[None]:
    try:
        yield
    except StreamError as error:
        raise StreamFileError(str(error)) from error
