"""Image files out, in the formats that keep every pixel."""

from io import BytesIO
from typing import Any

from PIL import Image

from streamcodec.errors import ImageError
from streamcodec.modes import Picture

# Pillow's name for the format of each suffix.
FORMATS = {
    "png": "PNG",
    "tif": "TIFF",
    "tiff": "TIFF",
    "pbm": "PPM",
    "pgm": "PPM",
    "pnm": "PPM",
    "bmp": "BMP",
    "gif": "GIF",
    "xbm": "XBM",
}


def image_file(picture: Picture, suffix: str, dpi: tuple[float, float] | None = None) -> bytes:
    """Return the content of an image file. `suffix` is a key of `FORMATS`."""
    is_bilevel = picture.dtype == bool
    if suffix in ("pbm", "xbm") and not is_bilevel:
        raise ImageError(f"a .{suffix} file cannot hold a gray picture; use .png or .pgm")
    image = Image.fromarray(~picture if suffix == "xbm" else picture)  # a set bit of XBM is ink
    settings: dict[str, Any] = {"dpi": dpi} if dpi else {}
    if suffix == "pgm":
        image = image.convert("L")
    elif suffix == "bmp":
        settings.setdefault("dpi", (0, 0))  # or Pillow writes 96
    elif FORMATS[suffix] == "TIFF":
        settings["compression"] = "group4" if is_bilevel else "tiff_adobe_deflate"
    elif suffix == "gif" and max(image.size) > 0xFFFF:
        raise ImageError("a .gif file cannot be over 65535 pixels a side; use .png")
    content = BytesIO()
    image.save(content, FORMATS[suffix], **settings)
    return content.getvalue()
