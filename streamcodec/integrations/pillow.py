"""`Image.open("a.stc")` and `image.save("a.stc")`. Importing streamcodec registers both."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from io import SEEK_END, BytesIO
from itertools import chain
from typing import IO, Any

from PIL import Image, ImageFile, ImageMode, ImagePalette, ImageSequence

from streamcodec.books.encoding import write_pages
from streamcodec.container.book import SIGNATURE, Book, is_book
from streamcodec.container.header import MAGIC, Header
from streamcodec.container.info import info
from streamcodec.container.limits import DEFAULT_LIMITS
from streamcodec.container.parser import Parser
from streamcodec.decoding.decoder import decode, palette
from streamcodec.encoding.encoder import encode
from streamcodec.errors import StreamError
from streamcodec.images.writing import transparency
from streamcodec.modes import new_picture
from streamcodec.options import Options

FORMAT = "STC"
LIMITS = DEFAULT_LIMITS  # for opening, since `Image.open` passes no arguments on
_LONGEST_HEADER = 64


class StreamFileError(StreamError, OSError):
    """A bad stream, which is also the `OSError` that Pillow's callers expect of a bad file."""


class StreamImageFile(ImageFile.ImageFile):
    """A whole or cut stream. Once it is loaded, `info["ending"]` says which.

    The pages of a book are its frames.
    """

    format = FORMAT
    format_description = "streamcodec progressive stream"

    def _open(self) -> None:
        assert self.fp is not None
        self._start, self._frame, self._book = self.fp.tell(), 0, None
        self.n_frames, self.is_animated = 1, False
        if not is_book(self.fp.read(len(SIGNATURE))):
            self.fp.seek(self._start)
            self._open_stream()
            return
        self._fp, self._close_exclusive_fp_after_loading = self.fp, False
        with _as_file_error():
            self._book = Book(self._read, LIMITS)
        self.n_frames, self.is_animated = self._book.pages, self._book.pages > 1
        self._open_page(0)

    def seek(self, frame: int) -> None:
        if self._seek_check(frame):
            self._open_page(frame)
            Image._decompression_bomb_check(self.size)

    def tell(self) -> int:
        return self._frame

    def _read(self, place: int, size: int) -> bytes:
        """No more is asked of the file than it has, whatever the index claims."""
        size = min(size, self._fp.seek(0, SEEK_END) - self._start - place)
        self._fp.seek(self._start + place)
        return self._fp.read(max(size, 0))

    def _open_page(self, frame: int) -> None:
        assert self._book
        with _as_file_error():
            stream = self._book.record(frame + 1).stream
        _read_header(stream[:_LONGEST_HEADER])  # a bad page leaves the present one in place
        self.fp, self._frame, self._im, self.palette, self.info = (
            BytesIO(stream),
            frame,
            None,
            None,
            {},
        )
        self._open_stream()

    def _open_stream(self) -> None:
        assert self.fp is not None
        start = self.fp.tell()
        header = _read_header(self.fp.read(_LONGEST_HEADER))
        self._size = header.width, header.height
        self._mode = _pillow_mode(header)
        if header.legend and header.legend.colours:  # Pillow wants a palette before any pixel
            self.fp.seek(start)
            with _as_file_error():
                colours = palette(self.fp.read(), limits=LIMITS)
            assert colours is not None
            self._mode, self.palette = "P", ImagePalette.raw("RGB", colours[:, :3].tobytes())
            self.info |= transparency(colours)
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
            pixels = picture.astype(ImageMode.getmode(self.mode).typestr, copy=False)
            self.set_as_raw(pixels.tobytes(), "1;8" if self.mode == "1" else self.mode)
        return -1, 0


def register() -> None:
    Image.register_open(FORMAT, StreamImageFile, lambda prefix: prefix.startswith(MAGIC))
    Image.register_decoder(FORMAT, _PixelDecoder)
    Image.register_save(FORMAT, _save)
    Image.register_save_all(FORMAT, _save_all)
    Image.register_extension(FORMAT, ".stc")


def _save(image: Image.Image, file: IO[bytes], _name: str | bytes) -> None:
    file.write(encode(image, **_options(image)))


def _save_all(image: Image.Image, file: IO[bytes], _name: str | bytes) -> None:
    def frames() -> Iterator[Image.Image]:
        for each in chain([image], image.encoderinfo.get("append_images", ())):
            shown = each.tell()
            yield from ImageSequence.Iterator(each)
            each.seek(shown)

    write_pages(file, frames(), **_options(image))


def _options(image: Image.Image) -> dict[str, Any]:
    names = {"limits", *(field.name for field in fields(Options))}
    options = {name: value for name, value in image.encoderinfo.items() if name in names}
    options["format"] = image.encoderinfo.get("format_version")  # `save` keeps `format` to itself
    return options


def _pillow_mode(header: Header) -> str:
    pixel = new_picture(header, 1, 1)
    kind, channels = pixel.dtype.str[1:], pixel.size
    # The samples of a wider type are stored as narrow as their values allow.
    stored = header.legend.sample_bytes if header.legend else 1
    if channels > 1 and kind[0] == "u" and stored == 1:
        return ("LA", "RGB", "RGBA")[channels - 2]
    if channels == 1 and stored <= (4 if kind[0] == "i" else 2):
        return {"b1": "1", "u1": "L", "u2": "I;16"}.get(kind, "I")
    raise StreamFileError(
        f"Pillow has no mode for these labels of {pixel.dtype.name}; use streamcodec.decode"
    )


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
