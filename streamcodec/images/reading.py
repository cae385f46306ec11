"""Image files in: known by their content, page by page, and under streamcodec's own size limit."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePath
from typing import NamedTuple

from streamcodec.container.header import MAGIC
from streamcodec.container.limits import DEFAULT_LIMITS, Limits
from streamcodec.errors import ImageError, StreamcodecError
from streamcodec.images import Picture, advice, formats
from streamcodec.images.arrays import convert
from streamcodec.images.binarize import Binarizer
from streamcodec.images.content import Content, FileContent
from streamcodec.images.meaning import brightness
from streamcodec.images.stored import Resolution, Stored


class Page(NamedTuple):
    """One picture of a file, ready to encode, with a line on what was lost and one of advice."""

    picture: Picture
    dpi: Resolution | None
    loss: str | None
    note: str | None = None
    labels: Stored | None = None  # in label mode, where the picture is just their values

    @property
    def image(self) -> Picture | Stored:
        """What to hand to the encoder."""
        return self.picture if self.labels is None else self.labels


def has_image_suffix(path: PurePath) -> bool:
    """Whether a file found in a folder is meant as an image."""
    return path.suffix.lower() in formats.SUFFIXES


class ImageFile:
    """The pages of an image file: also its frames, its slices, and bands that are no colours.

    A page of a PDF that is no scan is drawn at `dpi`.
    """

    def __init__(
        self, content: Content, limits: Limits = DEFAULT_LIMITS, dpi: Resolution | None = None
    ) -> None:
        if not content:
            raise ImageError("the file is empty")
        if content[: len(MAGIC)] == MAGIC:
            raise ImageError("this is a streamcodec stream already; decode or truncate it")
        self._content = content
        with self._reading():
            self._pages = formats.open_pages(content, limits, dpi)
            self.page_count = len(self._pages)

    def stored(self, number: int = 1) -> Stored:
        """Read the numbers of a page, whole and upright. The first page has the number 1."""
        if not 1 <= number <= self.page_count:
            raise ImageError(f"there is no page {number}: the file ends at page {self.page_count}")
        with self._reading():
            return self._pages.read(number - 1).upright()

    def page(self, number: int = 1, binarize: Binarizer | None = None, mode: str = "auto") -> Page:
        """Read a page as a viewer shows it, or as gray mode or label mode would keep it."""
        image = self.stored(number)
        with _explaining_failure():
            return _page_of(image, binarize, mode)

    @contextmanager
    def _reading(self) -> Iterator[None]:
        """Whatever a reader has made of a file that changed under it, that is the error."""
        try:
            with _explaining_failure():
                yield
        finally:
            if isinstance(self._content, FileContent):
                self._content.check_unchanged()


def _page_of(image: Stored, binarize: Binarizer | None, mode: str) -> Page:
    if binarize:
        picture, loss = binarize(image)
        return Page(picture, image.dpi, image.warning or loss)
    if mode == "labels":
        return Page(image.values, image.dpi, image.warning, labels=image)
    shown = brightness(image)
    picture, loss = convert(image, shown, to_gray=mode == "gray")
    note = advice.on_values(image, shown, picture) if mode == "auto" and not loss else None
    return Page(picture, image.dpi, loss, note)


@contextmanager
def _explaining_failure() -> Iterator[None]:
    try:
        yield
    except (StreamcodecError, MemoryError):
        raise
    except Exception as error:  # the libraries' parsers fail on bad files with errors of every type
        raise ImageError(f"the image is damaged or of an unsupported kind ({error})") from error
