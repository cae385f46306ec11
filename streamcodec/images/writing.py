"""Image files out, in the formats that keep every pixel."""

import struct
import warnings
import zlib
from collections.abc import Iterable
from io import BytesIO
from typing import IO, Any

import numpy as np
from PIL import Image
from PIL.ExifTags import Base as Tag

from streamcodec.container.legend import Legend
from streamcodec.errors import ImageError
from streamcodec.images import Picture
from streamcodec.images.arrays import ConversionWarning
from streamcodec.images.ifd import HEADER_SIZE, Chain, link_offset, longs, pack_header
from streamcodec.images.profiles import is_standard
from streamcodec.images.stored import METRES_AN_INCH, Resolution, Stored

# The format of each suffix, by Pillow's name where it has one.
FORMATS = {
    "png": "PNG",
    "tif": "TIFF",
    "tiff": "TIFF",
    "pbm": "PPM",
    "pgm": "PPM",
    "ppm": "PPM",
    "pnm": "PPM",
    "bmp": "BMP",
    "gif": "GIF",
    "xbm": "XBM",
    "npy": "NPY",
}
_PNG_COLOUR_TYPES = {2: 4, 3: 2, 4: 6}  # by the number of channels
_STRIP_TAGS = Tag.StripOffsets, Tag.StripByteCounts


def default_suffix(legend: Legend | None) -> str:
    """PNG, or TIFF for labels of a type that PNG does not have."""
    return "png" if legend is None or legend.dtype[1:] in ("b1", "u1", "u2") else "tif"


def image_file(
    picture: Picture,
    suffix: str,
    dpi: Resolution | None = None,
    palette: Picture | None = None,
    profile: bytes | None = None,
) -> bytes:
    """Return the content of an image file. `suffix` is a key of `FORMATS`.

    With a `palette`, which has a row of RGBA for each index, the picture holds indices. An ICC
    `profile` is kept by PNG and TIFF.
    """
    content = BytesIO()
    if profile and FORMATS[suffix] not in ("PNG", "TIFF") and not is_standard(profile):
        loss = f"a .{suffix} file cannot keep the ICC profile; use .png or .tif"
        warnings.warn(loss, ConversionWarning, stacklevel=2)
    is_bytes = picture.dtype == np.uint8 or (picture.dtype == bool and picture.ndim == 2)
    if suffix == "npy":
        np.save(content, picture)
    elif FORMATS[suffix] == "TIFF" and not is_bytes:
        _write_deep_tiff(content, picture, dpi)
    elif (
        not is_bytes and (picture := _narrowed(picture, suffix)).ndim == 3 and picture.itemsize > 1
    ):
        _write_deep_png(content, picture, dpi)
    else:
        _write_with_pillow(content, Stored(picture, palette, dpi=dpi, profile=profile), suffix)
    return content.getvalue()


def join_tiffs(file: IO[bytes], pages: Iterable[bytes]) -> int:
    """Write the TIFF files of `image_file` into one empty file, and return how many there were."""
    count, order, link, end = 0, "", HEADER_SIZE - 4, HEADER_SIZE
    for page in pages:
        chain = Chain(page)
        if not count:
            file.write(pack_header(order := chain.order))
        if chain.order != order or end + 2 * len(page) >= 2**32:
            raise ImageError("these pages do not fit in one TIFF; write numbered files")
        (directory,) = chain
        starts, sizes = (chain.numbers(directory, tag) for tag in _STRIP_TAGS)
        strips = range(starts[0], starts[-1] + sizes[-1])
        moved = chain.copy(directory, directory.entries, strips, end)
        file.seek(link)
        file.write(longs(order, end).data)
        file.seek(end)
        link = end + link_offset(len(directory.entries))
        end += file.write(moved + bytes(len(moved) % 2))  # a directory starts on an even byte
        count += 1
    return count


def _narrowed(labels: Picture, suffix: str) -> Picture:
    """The same values in the 8 or 16 bits that the format has."""
    least, most = int(labels.min()), int(labels.max())
    has_16_bits = suffix == "png" or (suffix in ("pgm", "pnm") and labels.ndim == 2)
    if least < 0 or most >> (16 if has_16_bits else 8):
        raise ImageError(
            f"a .{suffix} file cannot hold labels from {least} to {most}; use .tif or .npy"
        )
    is_deep = has_16_bits and (most > 255 or labels.dtype.str[1:] == "u2")
    return labels.astype(np.uint16 if is_deep else np.uint8)


def _write_deep_tiff(file: BytesIO, labels: Picture, dpi: Resolution | None) -> None:
    import tifffile

    channels = labels[0, 0].size
    tifffile.imwrite(
        file,
        labels.astype(np.uint8) if labels.dtype == bool else labels,
        photometric="rgb" if channels > 2 else "minisblack",
        planarconfig="contig" if channels > 1 else None,
        extrasamples=None if channels % 2 else ["unassalpha"],
        compression="zlib",
        resolution=dpi,
        metadata=None,
    )


def _write_deep_png(file: BytesIO, labels: Picture, dpi: Resolution | None) -> None:
    """Pillow has no mode for 16-bit colour."""
    height, width, channels = labels.shape
    rows = np.pad(labels.astype(">u2").reshape(height, -1).view(np.uint8), ((0, 0), (1, 0)))
    chunks = [b"IHDR" + struct.pack(">2I2B3x", width, height, 16, _PNG_COLOUR_TYPES[channels])]
    if dpi:
        chunks.append(b"pHYs" + struct.pack(">2IB", *(round(x / METRES_AN_INCH) for x in dpi), 1))
    file.write(b"\x89PNG\r\n\x1a\n")
    for chunk in *chunks, b"IDAT" + zlib.compress(rows.tobytes()), b"IEND":
        file.write((len(chunk) - 4).to_bytes(4) + chunk + zlib.crc32(chunk).to_bytes(4))


def transparency(palette: Picture) -> dict[str | tuple[int, int], Any]:
    """A palette's alphas, as they stand in the `info` of a Pillow image."""
    alphas = palette[:, 3].tobytes().rstrip(b"\xff")
    is_one_index = alphas.lstrip(b"\xff") == b"\0"
    return {"transparency": len(alphas) - 1 if is_one_index else alphas} if alphas else {}


def _palette_image(indices: Picture, palette: Picture) -> Image.Image:
    # Writers drop the bits of an index that a short palette has no use for.
    missing = max(int(indices.max()) + 1 - len(palette), 0)
    image = Image.fromarray(indices)
    image.putpalette(palette[:, :3].tobytes() + bytes(3 * missing))
    image.info |= transparency(palette)
    return image


def _write_with_pillow(file: BytesIO, stored: Stored, suffix: str) -> None:
    picture, palette, dpi = stored.values, stored.palette, stored.dpi
    is_bilevel = picture.dtype == bool
    if suffix in ("pbm", "xbm") and not is_bilevel:
        raise ImageError(f"a .{suffix} file cannot hold a gray picture; use .png or .pgm")
    is_rgb = picture.shape[2:] == (3,) and suffix in ("bmp", "pnm", "ppm")
    if picture.ndim == 3 and FORMATS[suffix] not in ("PNG", "TIFF") and not is_rgb:
        raise ImageError(f"a .{suffix} file cannot keep these colours; use .png or .tif")
    if palette is not None and FORMATS[suffix] != "PPM":
        image = _palette_image(picture, palette)
    else:
        image = Image.fromarray(~picture if suffix == "xbm" else picture)  # XBM's set bit is ink
    settings: dict[str, Any] = {"dpi": dpi} if dpi else {}
    if stored.profile and FORMATS[suffix] in ("PNG", "TIFF"):
        settings["icc_profile"] = stored.profile
    if suffix in ("pgm", "ppm") and is_bilevel:
        image = image.convert("L")
    elif suffix == "bmp":
        settings.setdefault("dpi", (0, 0))  # or Pillow writes 96
    elif FORMATS[suffix] == "TIFF":
        settings["compression"] = "group4" if is_bilevel else "tiff_adobe_deflate"
    elif suffix == "gif" and max(image.size) > 0xFFFF:
        raise ImageError("a .gif file cannot be over 65535 pixels a side; use .png")
    elif suffix == "gif" and palette is not None:
        settings["optimize"] = False  # which would number the labels anew
        if isinstance(alphas := image.info.pop("transparency", b""), int) or 0 in alphas:
            settings["transparency"] = int(palette[:, 3].argmin())  # GIF has room for one
    image.save(file, FORMATS[suffix], **settings)
