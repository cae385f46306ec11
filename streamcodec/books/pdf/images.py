"""A page's pixels as the images of a PDF: exact, or in the layers of a reading copy."""

import struct
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from io import BytesIO
from typing import Any, NamedTuple

import numpy as np
from PIL import Image, TiffImagePlugin

from streamcodec.books.pdf.jbig2 import encode_jbig2
from streamcodec.container.tiles import Region
from streamcodec.images import Picture
from streamcodec.modes.scan.layers import Layer, TileLayers

_INK_SHARE = 0.25  # of the bytes for the colours of a tile
_MIN_LAYER_BYTES = 400


class PdfImage(NamedTuple):
    """An image as a PDF stores it."""

    shape: tuple[int, ...]  # height, width and, if there are several, channels
    bits: int
    data: bytes
    entries: dict[str, Any]  # its filter, and what goes with that
    mask: "PdfImage | None" = None  # where it is opaque


class Placed(NamedTuple):
    image: PdfImage
    area: Region  # in the page's pixels
    tile: Region  # what shows of it


def exact_image(picture: Picture) -> PdfImage:
    """A picture of bools, or of one to four channels of bytes."""
    if picture.dtype == bool:
        return min(_bilevel_images(picture), key=lambda image: len(image.data))
    if picture.shape[2:] in ((2,), (4,)):
        colours = picture[..., :3] if picture.shape[2] == 4 else picture[..., 0]
        is_opaque = picture[..., -1].min() == 255
        return exact_image(colours)._replace(
            mask=None if is_opaque else exact_image(picture[..., -1])
        )
    # The pixel data of a PNG file is just what the filter takes.
    png, place, pieces = _saved(picture, "PNG"), 8, []
    while place < len(png):
        size, kind = struct.unpack_from(">I4s", png, place)
        pieces += [png[place + 8 : place + 8 + size]] * (kind == b"IDAT")
        place += size + 12
    rows = {"/Predictor": 15, "/Colors": picture[0, 0].size, "/Columns": picture.shape[1]}
    return PdfImage(picture.shape, 8, b"".join(pieces), _filter("FlateDecode", rows))


def layered_images(tiles: Sequence[tuple[Region, TileLayers]], most_bytes: int) -> list[Placed]:
    """Each tile's paper, and its ink under its exact mask. The colours get the other bytes."""
    masks = [_ink_mask(layers) for _, layers in tiles]
    left = most_bytes - sum(len(mask.data) for mask in masks if mask)
    pixels, placed = sum(tile.width * tile.height for tile, _ in tiles), []
    for (tile, (paper, ink, _, _)), mask in zip(tiles, masks, strict=True):
        share = left * tile.width * tile.height / pixels
        placed.append(_placed(paper, tile, share * (1 - _INK_SHARE) if ink else share, None))
        if ink:
            placed.append(_placed(ink, tile, share * _INK_SHARE, mask))
    return placed


def _ink_mask(layers: TileLayers) -> PdfImage | None:
    """It covers what the ink's picture does, which reaches a little beyond the tile."""
    if layers.ink is None or layers.mask is None:
        return None
    (picture, reduction), mask = layers.ink, layers.mask
    beyond = [
        (0, reduction * own - side) for own, side in zip(picture.shape, mask.shape, strict=False)
    ]
    image = exact_image(~np.pad(mask, beyond))
    return image._replace(entries=image.entries | {"/Decode": [1, 0]})


def _placed(layer: Layer, tile: Region, most_bytes: float, mask: PdfImage | None) -> Placed:
    picture = layer.picture[..., 0] if layer.picture.shape[2] == 1 else layer.picture
    ratio = max(picture.size / max(most_bytes, _MIN_LAYER_BYTES), 1)
    data = _saved(
        picture, "JPEG2000", quality_layers=[ratio], irreversible=True, mct=int(picture.ndim > 2)
    )
    height, width = (layer.reduction * side for side in picture.shape[:2])
    image = PdfImage(picture.shape, 8, data, _filter("JPXDecode"), mask)
    return Placed(image, tile._replace(width=width, height=height), tile)


def _bilevel_images(is_white: Picture) -> Iterator[PdfImage]:
    shape = height, width = is_white.shape
    if data := encode_jbig2(~is_white):
        yield PdfImage(shape, 1, data, _filter("JBIG2Decode"))
    yield PdfImage(
        shape, 1, zlib.compress(np.packbits(is_white, axis=1).tobytes()), _filter("FlateDecode")
    )
    with suppress(OSError):  # a Pillow without libtiff
        tiff = _saved(~is_white, "TIFF", compression="group4", strip_size=2**31 - 1)
        tags = TiffImagePlugin.TiffImageFile(BytesIO(tiff)).tag_v2
        (start,), (size,) = (
            tags[TiffImagePlugin.STRIPOFFSETS],
            tags[TiffImagePlugin.STRIPBYTECOUNTS],
        )
        fax = {"/K": -1, "/Columns": width, "/Rows": height}
        yield PdfImage(shape, 1, tiff[start : start + size], _filter("CCITTFaxDecode", fax))


def _filter(name: str, parameters: dict[str, int] | None = None) -> dict[str, Any]:
    return {"/Filter": f"/{name}"} | ({"/DecodeParms": parameters} if parameters else {})


def _saved(picture: Picture, file_format: str, **options: Any) -> bytes:
    Image.fromarray(picture).save(file := BytesIO(), file_format, **options)
    return file.getvalue()
