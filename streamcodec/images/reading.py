"""Image files in: known by their content, page by page, and under streamcodec's own size limit."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from io import BytesIO
from pathlib import PurePath
from typing import Any, NamedTuple

from PIL import Image, ImageChops
from PIL.ExifTags import Base as Tag
from PIL.ImageFile import ImageFile as PillowFile

from streamcodec.container.header import MAGIC, Header
from streamcodec.container.limits import DEFAULT_LIMITS, Limits
from streamcodec.errors import ImageError, StreamcodecError
from streamcodec.images.arrays import convert, resolution
from streamcodec.images.binarize import Binarizer
from streamcodec.modes import Picture

# Only these of Pillow's plugins see a file: some of the others start programs.
_PLUGINS = {
    "Png": (".png",),
    "Tiff": (".tif", ".tiff"),
    "Ppm": (".pbm", ".pgm", ".ppm", ".pnm"),
    "Bmp": (".bmp",),
    "Gif": (".gif",),
    "Xbm": (".xbm",),
    "Jpeg": (".jpg", ".jpeg"),
    "WebP": (".webp",),
}
_SUFFIXES = frozenset(suffix for suffixes in _PLUGINS.values() for suffix in suffixes)
_PNG_KEY_SCALES = {"L;2": 85, "L;4": 17}


class Page(NamedTuple):
    """One picture of a file, ready to encode, and a line on what was lost in reading it."""

    picture: Picture
    dpi: tuple[float, float] | None
    loss: str | None


def has_image_suffix(path: PurePath) -> bool:
    """Whether a file found in a folder is meant as an image."""
    return path.suffix.lower() in _SUFFIXES


class ImageFile:
    """The pages of an image file, or the frames of an animation."""

    def __init__(self, content: bytes, limits: Limits = DEFAULT_LIMITS) -> None:
        self._limits = limits
        with _explaining_failure():
            self._image = _open(content)
            # The further frames of a camera's JPEG are previews and depth maps.
            is_photo = self._image.format == "MPO"
            self.page_count: int = 1 if is_photo else getattr(self._image, "n_frames", 1)

    def page(self, number: int = 1, binarize: Binarizer | None = None) -> Page:
        """Read a page as a viewer shows it. The first has the number 1."""
        if not 1 <= number <= self.page_count:
            raise ImageError(f"there is no page {number}: the file ends at page {self.page_count}")
        with _explaining_failure():
            image = self._seek(number - 1)
            dpi = resolution(image)
            picture, loss = (binarize(image), None) if binarize else convert(image)
        return Page(picture, dpi, loss)

    def _seek(self, frame: int) -> Image.Image:
        image = self._image
        if frame != image.tell():
            if image.format == "TIFF":
                image.info.pop("dpi", None)  # or a page without a unit inherits it
            image.seek(frame)
        self._limits.check(Header(image.width, image.height, mode="cutset"))
        if not image.tile:
            return image
        if image.format == "TIFF":
            _allocate_large_tiff(image)
        elif image.format == "PNG" and "transparency" in image.info:
            _scale_transparent_colour(image)
        elif image.format == "XBM":
            return ImageChops.invert(image)  # a set bit is ink everywhere but in Pillow
        return image


def _open(content: bytes) -> PillowFile:
    """Do what `Image.open` does, less its size limit, which belongs to the host program."""
    if not content:
        raise ImageError("the file is empty")
    if content.startswith(MAGIC):
        raise ImageError("this is a streamcodec stream already; decode or truncate it")
    for plugin in _PLUGINS:
        import_module(f"PIL.{plugin}ImagePlugin")
        factory, accepts = Image.OPEN[plugin.upper()]
        if accepts and accepts(content[:16]) is True:
            return factory(BytesIO(content), "")
    raise ImageError("not a PNG, TIFF, PBM, PGM, PPM, BMP, GIF, XBM, JPEG or WebP image")


def _allocate_large_tiff(image: Any) -> None:
    """Pillow applies its limit again when it allocates a TIFF page, unless that is done."""
    if Image.MAX_IMAGE_PIXELS and image.width * image.height > Image.MAX_IMAGE_PIXELS:
        stored_size = image.tag_v2[Tag.ImageWidth], image.tag_v2[Tag.ImageLength]
        image.im = Image.new(image.mode, stored_size).im


def _scale_transparent_colour(image: Any) -> None:
    """Pillow brings a PNG's pixels to 8 bits, but not the colour that stands for transparent."""
    stored_as, key = image.tile[0].args, image.info["transparency"]
    if stored_as in _PNG_KEY_SCALES and key * _PNG_KEY_SCALES[stored_as] <= 255:
        image.info["transparency"] = key * _PNG_KEY_SCALES[stored_as]
    elif stored_as == "RGB;16B":
        image.info["transparency"] = tuple(value >> 8 for value in key)


@contextmanager
def _explaining_failure() -> Iterator[None]:
    try:
        yield
    except (StreamcodecError, MemoryError):
        raise
    except Exception as error:  # Pillow's parsers fail on bad files with errors of every type
        raise ImageError(f"the image is damaged or of an unsupported kind ({error})") from error
