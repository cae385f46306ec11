"""PBM, PGM, PPM and PAM, plain or raw. A file may hold any number of images, end to end."""

import re
from typing import NamedTuple

import numpy as np

from streamcodec.container.limits import Limits
from streamcodec.errors import ImageError
from streamcodec.images import Picture
from streamcodec.images.content import Content
from streamcodec.images.formats.sizes import check_size
from streamcodec.images.stored import Stored

_WINDOW = 256  # bytes
_COMMENT = rb"#[^\r\n]*+"
_GAP = rb"(?:\s|%s)*+" % _COMMENT
_MAGIC = re.compile(_GAP + rb"P([1-7])(?=[\s#])")
_TRAILER = re.compile(_GAP + rb"...", re.DOTALL)  # enough to tell that no image follows
_NUMBER = re.compile(_GAP + rb"(\d{1,10})(?:%s)?\s" % _COMMENT)
_PLAIN_RASTER = re.compile(rb"(?:[\d\s]++|%s)*+" % _COMMENT)
_PAM_HEADER = re.compile(rb"(.*?\n)ENDHDR[ \t\r]*\n", re.DOTALL)
_PAM_FIELD = re.compile(rb"^\s*([A-Z]+)[ \t]+(\S+)", re.MULTILINE)
_PAM_PICTURES = (b"BLACKANDWHITE", b"GRAYSCALE", b"RGB")


class _Image(NamedTuple):
    kind: int  # the digit after the P
    width: int
    height: int
    depth: int
    maximum: int
    start: int
    has_bands: bool = False  # its samples are no colours

    @property
    def raw_size(self) -> int:
        if self.kind == 4:
            return (self.width + 7) // 8 * self.height
        return self.width * self.height * self.depth * (1 if self.maximum <= 255 else 2)


class Reader:
    def __init__(self, content: Content, limits: Limits) -> None:
        self._content, self._limits = content, limits
        self._pages: list[tuple[_Image, int, int | None]] = []  # with its end and its band
        end = 0
        while found := _find_image(content, end):
            image, end = found
            if not 1 <= image.maximum <= 65535 or not 1 <= image.depth <= len(content):
                raise ImageError("the Netpbm header gives an impossible maxval or depth")
            check_size(image.width, image.height)
            bands = range(image.depth) if image.has_bands else [None]
            self._pages += [(image, end, band) for band in bands]

    def __len__(self) -> int:
        return len(self._pages)

    def read(self, index: int) -> Stored:
        image, end, band = self._pages[index]
        check_size(image.width, image.height, self._limits)
        raster, count = self._content[image.start : end], image.width * image.height
        samples = _plain(raster, image) if image.kind <= 3 else _raw(raster, image)
        if len(samples) < count * image.depth:
            raise ImageError(f"the file is cut short in its image {index + 1}")
        values = samples[: count * image.depth].reshape(image.height, image.width, image.depth)
        if band is not None or image.depth == 1:
            values = values[..., band or 0]
        return Stored(values, maximum=None if image.maximum in (255, 65535) else image.maximum)


def _find_image(content: Content, start: int) -> tuple[_Image, int] | None:
    """The next image and its end. A window on the file grows until it holds all of its text."""
    size = _WINDOW
    while True:
        text, rest = content[start : start + size], len(content) - start
        is_all, size = size >= rest, 4 * size
        if not (magic := _MAGIC.match(text)):
            if is_all or _TRAILER.match(text):
                return None
            continue
        try:
            kind = int(magic[1])
            image = _pam(text, magic.end()) if kind == 7 else _pnm(text, kind, magic.end(), rest)
        except ImageError:
            if is_all:
                raise
            continue
        plain = _PLAIN_RASTER.match(text, image.start) if kind <= 3 else None
        if is_all or (plain.end() if plain else image.start) < len(text):
            end = plain.end() if plain else image.start + image.raw_size
            return image._replace(start=start + image.start), start + end


def _pnm(content: bytes, kind: int, start: int, size: int) -> _Image:
    numbers, end = [], start
    for _ in range(2 if kind in (1, 4) else 3):
        if not (number := _NUMBER.match(content, end)):
            raise ImageError("the Netpbm header is damaged or cut short")
        numbers.append(int(number[1]))
        end = number.end()
    width, height, maximum = (*numbers, 255)[:3]
    image = _Image(kind, width, height, 3 if kind in (3, 6) else 1, maximum, end)
    # One byte ends the header, but a writer that ends every line in CR LF puts two there.
    is_dos = content[end - 1 : end + 1] == b"\r\n" and b"\r\n" in content[start:end]
    return image._replace(start=end + (is_dos and end + image.raw_size < size))


def _pam(content: bytes, start: int) -> _Image:
    header = _PAM_HEADER.match(content, start)
    fields = dict(_PAM_FIELD.findall(header[1])) if header else {}
    names = b"WIDTH", b"HEIGHT", b"DEPTH", b"MAXVAL"
    if not header or not all(fields.get(name, b"").isdigit() for name in names):
        raise ImageError("the PAM header is damaged or cut short")
    width, height, depth, maximum = (int(fields[name]) for name in names)
    is_picture = depth <= 4 and fields.get(b"TUPLTYPE", b"").startswith(_PAM_PICTURES)
    return _Image(7, width, height, depth, maximum, header.end(), has_bands=not is_picture)


def _raw(raster: bytes, image: _Image) -> Picture:
    if len(raster) < image.raw_size:
        return np.empty(0)
    if image.kind == 4:
        rows = np.frombuffer(raster, np.uint8).reshape(image.height, -1)
        return np.unpackbits(~rows, axis=1, count=image.width).view(bool).ravel()
    if image.maximum <= 255:
        return np.frombuffer(raster, np.uint8)
    return np.frombuffer(raster, ">u2").astype(np.uint16)


def _plain(raster: bytes, image: _Image) -> Picture:
    text = re.sub(_COMMENT, b" ", raster).strip()
    if image.kind == 1:  # whose digits need no space between them
        samples, maximum = np.frombuffer(text.translate(None, b" \t\n\v\f\r"), np.uint8) - 48, 1
    else:
        samples, maximum = np.fromstring(text, np.int64, sep=" "), image.maximum
    if samples[: image.width * image.height * image.depth].max(initial=0) > maximum:
        raise ImageError(f"the Netpbm file holds a value above its maximum of {maximum}")
    return samples == 0 if image.kind == 1 else samples.astype(np.min_scalar_type(maximum))
