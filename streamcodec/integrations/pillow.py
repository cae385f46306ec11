"""`Image.open("a.stc")` and `image.save("a.stc")`. Importing streamcodec registers both.

What only saving or a palette needs is imported when it is used, to keep that import cheap.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from io import SEEK_END
from itertools import chain
from typing import IO, Any

import numpy as np
from PIL import Image, ImageFile, ImageMode

from streamcodec.container.book import Book, is_book
from streamcodec.container.header import COLOUR_MODES, MAGIC, Header, read_header
from streamcodec.container.info import info
from streamcodec.container.limits import DEFAULT_LIMITS
from streamcodec.container.packets import check_size, read_length
from streamcodec.decoding.decoder import Decoder, decode, icc_profile
from streamcodec.errors import StreamError, TruncatedError
from streamcodec.images import Picture
from streamcodec.options import Options

FORMAT = "STC"
MIME_TYPE = "application/x-streamcodec"
LIMITS = DEFAULT_LIMITS  # for opening, since `Image.open` passes no arguments on
_HEADER_ROOM, _LENGTH_ROOM = 64, 8  # bytes in which any header fits, and any packet's length


class StreamFileError(StreamError, OSError):
    """A bad stream, which is also the `OSError` that Pillow's callers expect of a bad file."""


class StreamImageFile(ImageFile.ImageFile):
    """A whole or cut stream. Once it is decoded, `info["ending"]` says which.

    The pages of a book are its frames. There are no Pillow tiles: `load` does all the work.
    """

    format = FORMAT
    format_description = "streamcodec progressive stream"
    n_frames, is_animated = 1, False
    _frame = 0
    _book: Book | None = None
    _page: bytes | None = None  # the stream of a book's frame
    _picture: Picture | None = None  # decoded, and not yet copied to Pillow

    def _open(self) -> None:
        assert self.fp is not None
        self._start, self._fp = self.fp.tell(), self.fp
        start = self.fp.read(_HEADER_ROOM)
        with _as_file_error():
            if not is_book(start):
                self._describe(start)
                return
            self._book = Book(self._read, LIMITS)
        self.n_frames, self.is_animated = self._book.pages, self._book.pages > 1
        self._open_page(0)

    def seek(self, frame: int) -> None:
        if self._seek_check(frame):
            self._open_page(frame)
            Image._decompression_bomb_check(self.size)

    def tell(self) -> int:
        return self._frame

    def load(self) -> Any:
        if self._im is None:
            pixels, layout = self._decoded(), "1;8" if self.mode == "1" else self.mode
            self.im = Image.frombytes(self.mode, self.size, pixels.data, "raw", layout).im
            self._picture, self.readonly = None, 0
        return Image.Image.load(self)

    @property
    def __array_interface__(self) -> dict[str, Any]:
        """numpy gets the decoder's own array, unless Pillow already has the pixels."""
        if self._im is not None:
            return super().__array_interface__
        pixels = self._decoded()
        return {"version": 3, "data": pixels, "shape": pixels.shape, "typestr": pixels.dtype.str}

    def verify(self) -> None:
        """Check every packet, of all pages of a book, without decoding a pixel.

        A cut stream fails too, unless `ImageFile.LOAD_TRUNCATED_IMAGES` is set.
        """
        try:
            with _as_file_error():
                found = info(self._read(0), limits=LIMITS)
                if not (found.complete or ImageFile.LOAD_TRUNCATED_IMAGES):
                    raise TruncatedError(f"the stream is cut after {found.size:,} bytes")
        finally:
            super().verify()

    def _read(self, place: int, size: int | None = None) -> bytes:
        """No more is asked of the file than it has, whatever a book's index claims."""
        if size is not None:
            size = max(min(size, self._fp.seek(0, SEEK_END) - self._start - place), 0)
        self._fp.seek(self._start + place)
        return self._fp.read(-1 if size is None else size)

    def _open_page(self, frame: int) -> None:
        assert self._book
        with _as_file_error():
            page = self._book.record(frame + 1).stream
            _pillow_mode(_read_header(page)[0])  # a bad page leaves the present one in place
            self._frame, self._page, self._picture = frame, page, None
            self._im, self.palette, self.info = None, None, {}
            self._describe(page)

    def _describe(self, start: bytes) -> None:
        self._header, self._header_size = header, _ = _read_header(start)
        self._size, self._mode = (header.width, header.height), _pillow_mode(header)
        if header.dpi:
            self.info["dpi"] = header.dpi
        if header.legend and header.legend.colours:
            self._decode_with_palette()
        if header.profile_size and (
            profile := icc_profile(self._page or self._read(0), limits=LIMITS)
        ):
            self.info["icc_profile"] = profile

    def _decode_with_palette(self) -> None:
        """Pillow wants a palette at once, and its colours come with the labels that use them."""
        from PIL import ImagePalette

        from streamcodec.images.writing import transparency

        decoder = Decoder(limits=LIMITS)
        decoder.feed(self._page or self._read(0))
        colours = decoder.palette
        assert colours is not None
        self._mode, self.palette = "P", ImagePalette.raw("RGB", colours[:, :3].tobytes())
        self.info |= transparency(colours)
        self._keep(decoder.image(copy=False), decoder.complete)

    def _decoded(self) -> Picture:
        if self._picture is None:
            data = self._page or self._read(0)
            with _as_file_error():
                picture = decode(data, limits=LIMITS)
            self._keep(picture, _is_complete(data, self._header, self._header_size))
        if self.fp and not self._book:
            if self._exclusive_fp:
                self.fp.close()
            self.fp = None
        assert self._picture is not None
        return self._picture

    def _keep(self, picture: Picture, is_complete: bool) -> None:
        self._picture = np.ascontiguousarray(picture, ImageMode.getmode(self.mode).typestr)
        self._picture.flags.writeable = False
        whole = "lossy" if self._header.lossy else "exact"
        self.info["ending"] = whole if is_complete else "cut"


def register() -> None:
    Image.register_open(FORMAT, StreamImageFile, lambda prefix: prefix.startswith(MAGIC))
    Image.register_save(FORMAT, _save)
    Image.register_save_all(FORMAT, _save_all)
    Image.register_extension(FORMAT, ".stc")
    Image.register_mime(FORMAT, MIME_TYPE)


def _save(image: Image.Image, file: IO[bytes], _name: str | bytes) -> None:
    from streamcodec.encoding.encoder import encode

    file.write(encode(image, **_options(image)))


def _save_all(image: Image.Image, file: IO[bytes], _name: str | bytes) -> None:
    from PIL import ImageSequence

    from streamcodec.books.encoding import write_pages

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
    if not (legend := header.legend):
        has_tones = header.mode in ("gray", *COLOUR_MODES)
        return ("L", "LA", "RGB", "RGBA")[header.channels - 1] if has_tones else "1"
    # The samples of a wider type are stored as narrow as their values allow.
    kind, channels, stored = legend.dtype[1:], legend.channels, legend.sample_bytes
    if channels > 1 and kind[0] == "u" and stored == 1:
        return ("LA", "RGB", "RGBA")[channels - 2]
    if channels == 1 and stored <= (4 if kind[0] == "i" else 2):
        return {"b1": "1", "u1": "L", "u2": "I;16"}.get(kind, "I")
    name = np.dtype(legend.dtype).name
    raise StreamError(f"Pillow has no mode for these labels of {name}; use streamcodec.decode")


def _read_header(start: bytes) -> tuple[Header, int]:
    if not (found := read_header(start)):
        raise TruncatedError(f"the stream ends inside its header, after {len(start)} bytes")
    LIMITS.check(found[0])
    return found


def _is_complete(data: bytes, header: Header, at: int) -> bool:
    """Whether every tile of a stream that has just been decoded, and so checked, has its end."""
    ends = 0
    while frame := read_length(data[at : at + _LENGTH_ROOM]):
        length, is_last, first = frame
        at, ends = at + first + length + check_size(length), ends + is_last
    return at == len(data) and ends == len(header.tiling)


@contextmanager
def _as_file_error() -> Iterator[None]:
    try:
        yield
    except StreamError as error:
        raise StreamFileError(str(error)) from error
