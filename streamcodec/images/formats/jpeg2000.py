"""JPEG 2000, as a JP2 file or a bare codestream, with samples at their own depth and sign.

Pillow's OpenJPEG decodes gray of up to 16 bits and colour of up to 8, and imagecodecs the rest.
"""

import struct
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from streamcodec.container.limits import Limits
from streamcodec.errors import ImageError
from streamcodec.images import Picture
from streamcodec.images.formats.frames import open_image
from streamcodec.images.formats.sizes import check_size
from streamcodec.images.stored import METRES_AN_INCH, Resolution, Stored, credible_resolution

_SOC, _COD, _SOT, _EOC = b"\xff\x4f", b"\xff\x52", b"\xff\x90", b"\xff\xd9"  # markers
_CMYK, _SYCC = b"\1\0\0\0\0\0\x0c", b"\1\0\0\0\0\0\x12"  # as colour specification boxes
_PROFILE_METHODS = (b"\2", b"\3")  # how such a box begins if it holds an ICC profile
_SUPERBOXES = (b"jp2h", b"res ")
_OPACITY = 1  # the first type of channel that is no colour
_CUT = "the JPEG 2000 file is damaged or cut short"


class _Codestream(NamedTuple):
    data: bytes
    width: int
    height: int
    depths: list[int]  # of each component
    signs: list[bool]
    is_irreversible: bool  # it uses the lossy wavelet


class Reader:
    """Up to four components are one page of gray or colour, with alpha. More are a page each."""

    def __init__(self, content: bytes, limits: Limits) -> None:
        self._content, self._boxes = content, {b"jp2c": content}
        if not content.startswith(_SOC):
            self._boxes = dict(reversed(list(_boxes(content))))  # the first of a type counts
        self._codestream = _parse(self._boxes.get(b"jp2c", b""))
        check_size(self._codestream.width, self._codestream.height * len(self), limits)
        self._samples: Picture | None = None

    def __len__(self) -> int:
        count = len(self._codestream.depths)
        return count if count > 4 else 1

    def read(self, index: int) -> Stored:
        if self._samples is None:
            self._samples = self._decode()
        samples, depth = self._samples, max(self._codestream.depths)
        if len(self) > 1 or samples.shape[2] == 1:
            values = samples[..., index]
        else:
            values = self._in_colour_order(samples)
        stored = Stored(values, dpi=self._resolution(), is_jpeg=self._codestream.is_irreversible)
        if (space := self._boxes.get(b"colr", b"")).startswith(_PROFILE_METHODS):
            stored = stored._replace(profile=space[3:])
        if space.startswith(_CMYK):
            stored = stored._replace(colour_space="CMYK")
        if b"pclr" in self._boxes:
            return stored._replace(palette=self._palette())
        if values.dtype.kind == "i":
            return stored
        return stored._replace(values=values != 0) if depth == 1 else stored.of_depth(depth)

    def _decode(self) -> Picture:
        """The components, on the last axis. Only the boxes tell a decoder of YCC and CMYK."""
        codestream, space = self._codestream, self._boxes.get(b"colr", b"")[:7]
        count, depth = len(codestream.depths), max(codestream.depths)
        is_rgb = space not in (_CMYK, _SYCC) or count < 3
        data = codestream.data if is_rgb else self._content
        if count <= 4 and depth <= (16 if count == 1 else 8):
            image = open_image(data)
            if image.size != (codestream.width, codestream.height):  # which passed the limits
                raise ImageError(_CUT)
            samples = np.asarray(image.convert("RGB") if image.mode == "CMYK" else image)
            return _at_own_depth(np.atleast_3d(samples), codestream)
        if space == _CMYK:
            raise ImageError("CMYK in JPEG 2000 is read only at 8 bits; save it as RGB")
        try:
            from imagecodecs import jpeg2k_decode
        except ImportError as error:
            raise ImageError(
                f"this JPEG 2000 file ({count} x {depth} bits a pixel) needs imagecodecs; "
                "install that package, or streamcodec's extra [tiff]"
            ) from error
        return np.atleast_3d(jpeg2k_decode(data, planar=False))

    def _in_colour_order(self, samples: Picture) -> Picture:
        """A channel definition box may put the colours and the alpha in any order."""
        channels = list(struct.iter_unpack(">3H", self._boxes.get(b"cdef", b"")[2:]))
        ranked = sorted(channels, key=lambda channel: (min(channel[1], _OPACITY), channel[2]))
        order = [number for number, _, _ in ranked]
        return samples[..., order] if sorted(order) == [*range(samples.shape[2])] else samples

    def _palette(self) -> Picture:
        box = self._boxes[b"pclr"]
        entries, columns = struct.unpack_from(">HB", box)
        depth = (box[3] & 127) + 1
        is_cmyk = self._boxes.get(b"colr", b"").startswith(_CMYK)
        if columns not in (1, 3, 4) or len(set(box[3 : 3 + columns])) > 1 or depth > 16 or is_cmyk:
            raise ImageError("a JPEG 2000 palette is read only as gray, RGB or RGBA of one depth")
        table = np.frombuffer(box, ">u2" if depth > 8 else "u1", entries * columns, 3 + columns)
        palette = np.full((entries, 4), 255, np.uint8)
        palette[:, : max(columns, 3)] = np.rint(table.reshape(-1, columns) * (255 / (2**depth - 1)))
        return palette

    def _resolution(self) -> Resolution | None:
        """That of the capture, or else that for display. Both are in samples a metre."""
        if not (box := self._boxes.get(b"resc") or self._boxes.get(b"resd")):
            return None
        down, per_down, across, per_across, power_down, power_across = struct.unpack(">4H2b", box)
        if not per_down or not per_across:
            return None
        return credible_resolution(
            across / per_across * 10**power_across * METRES_AN_INCH,
            down / per_down * 10**power_down * METRES_AN_INCH,
        )


def _boxes(data: bytes, level: int = 0) -> Iterator[tuple[bytes, bytes]]:
    """The type and the content of each box, also of those within the header."""
    at = 0
    while at + 8 <= len(data):
        (size, kind), start = struct.unpack_from(">I4s", data, at), at + 8
        if size == 1:
            size, start = int.from_bytes(data[start : start + 8]), start + 8
        end = max(at + size, start) if size else len(data)
        if kind in _SUPERBOXES[level:]:
            yield from _boxes(data[start:end], level + 1)
        else:
            yield kind, data[start:end]
        at = end


def _parse(data: bytes) -> _Codestream:
    """Read the main header, and follow the tile-parts to the end: decoders fill in what is cut."""
    at, is_irreversible = len(_SOC), False
    while (marker := data[at : at + 2]) != _EOC:
        length = int.from_bytes(data[at + 2 : at + 4])
        if not marker.startswith(b"\xff") or at + 2 + length > len(data):
            raise ImageError(_CUT)
        if marker == _COD:
            is_irreversible = data[at + 13 : at + 14] == b"\0"
        if marker != _SOT:
            at += 2 + length
        elif size := int.from_bytes(data[at + 6 : at + 10]):
            at += size
        elif (at := data.rfind(_EOC, at)) < 0:  # the last tile-part may leave out its size
            raise ImageError(_CUT)
    right, bottom, left, top, count = struct.unpack_from(">4I16xH", data, 8)
    precisions = data[42 : 42 + 3 * count : 3]
    depths, signs = [(each & 127) + 1 for each in precisions], [each > 127 for each in precisions]
    return _Codestream(data, right - left, bottom - top, depths, signs, is_irreversible)


def _at_own_depth(widened: Picture, codestream: _Codestream) -> Picture:
    """Pillow makes samples unsigned, and shifts them up to fill 8 or 16 bits."""
    bits, count = 8 * widened.itemsize, widened.shape[2]
    depths, deepest = codestream.depths[:count], max(codestream.depths)
    samples = widened >> np.array([bits - depth for depth in depths], widened.dtype)
    if min(depths) < deepest:  # such as an alpha of one bit
        scales = [(2**deepest - 1) / (2**depth - 1) for depth in depths]
        return np.asarray(np.rint(samples * scales).astype(widened.dtype))
    if all(codestream.signs):
        return np.asarray((samples - 2 ** (deepest - 1)).view(f"i{widened.itemsize}"))
    return np.asarray(samples)
