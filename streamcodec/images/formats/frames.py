"""The frames of a file as Pillow reads them, which is right for JPEG, WebP and float maps."""

from importlib import import_module
from io import BytesIO

from PIL import Image
from PIL.ImageFile import ImageFile

from streamcodec.container.limits import Limits
from streamcodec.errors import ImageError
from streamcodec.images.formats.pillow import read_image
from streamcodec.images.formats.sizes import check_size
from streamcodec.images.stored import Stored

# Only these of Pillow's plugins see a file: some of the others start programs.
_PLUGINS = ("Png", "Ppm", "Bmp", "Gif", "Jpeg", "Jpeg2K", "WebP")


class Reader:
    def __init__(self, content: bytes, limits: Limits) -> None:
        self._image, self._limits = open_image(content), limits
        self._failure: tuple[int, str] | None = None  # the frame, and the message

    def __len__(self) -> int:
        # The further frames of a camera's JPEG are previews and depth maps.
        return 1 if self._image.format == "MPO" else getattr(self._image, "n_frames", 1)

    def read(self, index: int) -> Stored:
        check_size(*self._image.size, self._limits)  # a seek draws the frames before this one
        if index != self._image.tell():
            self._image.seek(index)
            check_size(*self._image.size, self._limits)
        # After a failure Pillow takes the frame as loaded, and would hand out what it has of it.
        if self._failure and index >= self._failure[0]:
            raise ImageError(self._failure[1])
        try:
            return read_image(self._image)
        except ImageError as error:
            self._failure = index, str(error)
            raise


def open_image(content: bytes) -> ImageFile:
    """Do what `Image.open` does, less its size limit, which belongs to the host program."""
    for plugin in _PLUGINS:
        import_module(f"PIL.{plugin}ImagePlugin")
        factory, accepts = Image.OPEN[plugin.upper().replace("2K", "2000")]
        if accepts and accepts(content[:16]) is True:
            return factory(BytesIO(content), "")
    raise ImageError("this build of Pillow cannot read the file's format")
