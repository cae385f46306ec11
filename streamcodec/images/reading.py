"""Image files in: known by their content, page by page, and under streamcodec's own size limit."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from streamcodec.container.header import COLOUR_MODES, MAGIC
from streamcodec.container.limits import DEFAULT_LIMITS, Limits
from streamcodec.errors import ImageError, StreamcodecError
from streamcodec.images import Picture, formats
from streamcodec.images.binarize import Binarizer
from streamcodec.images.content import Content, FileContent
from streamcodec.images.conversion import convert, convert_to_colour
from streamcodec.images.label_maps import KEEPING, loss_of, with_integers
from streamcodec.images.profiles import fitting_profile, unkept
from streamcodec.images.stored import Resolution, Stored
from streamcodec.words.details import Details
from streamcodec.words.word import PageWords

_RINGING = 32  # the gray levels by which JPEG blurs black and white
_MASK_SHARE = 0.97


class Page(NamedTuple):
    """One picture of a file, ready to encode, and what there is to say about it."""

    picture: Picture
    dpi: Resolution | None
    loss: str | None  # a warning
    note: str | None = None  # advice
    labels: Stored | None = None  # in label mode, where the picture is just their values
    # All that keeps the picture from being the file's own, with or without a warning. To apply a
    # polarity, a maxval or a palette of grays, or to read 0 and 255 as bits, is no conversion.
    conversion: str | None = None
    profile: bytes | None = None  # ICC, in the modes that keep colour

    @property
    def image(self) -> Picture | Stored:
        """What to hand to the encoder."""
        if self.labels is None and self.picture.ndim == 2 and not self.profile:
            return self.picture
        return self.labels or Stored(self.picture, profile=self.profile)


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
        self.is_document = isinstance(self._pages, formats.Document)  # it may have words

    def stored(self, number: int = 1) -> Stored:
        """Read the numbers of a page, whole and upright. The first page has the number 1."""
        if not 1 <= number <= self.page_count:
            raise ImageError(f"there is no page {number}: the file ends at page {self.page_count}")
        with self._reading():
            return self._pages.read(number - 1).upright()

    def page(self, number: int = 1, binarize: Binarizer | None = None, mode: str = "auto") -> Page:
        """Read a page as a viewer shows it, or as the `mode` would keep it."""
        return page_of(self.stored(number), binarize, mode)

    def words(self, number: int = 1) -> PageWords:
        """The words of a page, with their boxes in its pixels."""
        with self._reading():
            if isinstance(self._pages, formats.Document):
                return self._pages.words(number - 1)
            return PageWords([], 0, [])

    def details(self) -> tuple[Details, list[str]]:
        """The title, the outline and the like; and the names of all else that is not a page."""
        with self._reading():
            pages = self._pages
            return pages.details() if isinstance(pages, formats.Document) else (Details(), [])

    @contextmanager
    def _reading(self) -> Iterator[None]:
        """Whatever a reader has made of a file that changed under it, that is the error."""
        try:
            with _explaining_failure():
                yield
        finally:
            if isinstance(self._content, FileContent):
                self._content.check_unchanged()


def page_of(image: Stored, binarize: Binarizer | None = None, mode: str = "auto") -> Page:
    """Do what `ImageFile.page` does, for a caller who has read the stored values already."""
    with _explaining_failure():
        if binarize:
            return _binarized_page(image, binarize)
        if mode in COLOUR_MODES:
            return _colour_page(image)
        if mode == "exact":
            return _exact_page(image)
        return _label_page(image) if mode == "labels" else _shown_page(image, mode)


def _binarized_page(image: Stored, binarize: Binarizer) -> Page:
    picture, loss, _ = binarize(image)
    loss = _joined(image.warning, loss)
    conversion = _joined(loss, None if _shows(image, picture) else "it was binarized")
    return Page(picture, image.dpi, loss, conversion=conversion)


def _shows(image: Stored, white: Picture) -> bool:
    """Whether an image is this bilevel picture as it stands."""
    if image.values.dtype.kind == "f" and not np.isfinite(image.values).all():
        return False
    shown = convert(image)
    is_kept = shown.picture.dtype == bool and not (shown.change or loss_of(image, shown))
    return is_kept and np.array_equal(shown.picture, white)


def _label_page(stored: Stored) -> Page:
    image, notes = with_integers(stored), []
    if image.values.dtype != stored.values.dtype:
        notes.append(f"its whole numbers of {stored.values.dtype} are kept as {image.values.dtype}")
    if image.min_is_white:
        notes.append("its numbers are kept, but not the tag by which viewers show 0 as white")
    return Page(image.values, image.dpi, image.warning, _joined(*notes), image, image.warning)


def _colour_page(image: Stored) -> Page:
    converted = convert_to_colour(image)
    picture, _, change = converted
    loss = _joined(unkept(image), loss_of(image, converted))
    note = f"{change}; {KEEPING}" if change and not loss else None
    profile = fitting_profile(image, picture[0, 0].size)
    return Page(picture, image.dpi, loss, note, None, _joined(loss, change), profile)


def _exact_page(image: Stored) -> Page:
    """Bits and bytes as a viewer shows them, which loses nothing; and other numbers as labels."""
    values = image.values
    if image.palette is None and values.dtype == np.uint8:
        return _colour_page(image)
    if image.palette is None and values.dtype == bool and values.ndim == 2:
        is_opaque = image.transparent is None
        return _shown_page(image, "auto") if is_opaque else _colour_page(image)
    loss = unkept(image, drops_profile=True, drops_key=True)
    bare = image._replace(warning=None, profile=None, transparent=None, colour_space=None)
    return _label_page(bare)._replace(loss=loss, conversion=loss)


def _shown_page(image: Stored, mode: str) -> Page:
    converted = convert(image, "gray" if mode == "gray" else "auto")
    picture, _, change = converted
    loss, note = _joined(image.warning, loss_of(image, converted)), None
    if change and not loss:
        note = f"{change}; --mode exact or --mode labels keeps the stored numbers"
    elif mode == "auto" and not loss and image.is_jpeg and _is_blurred_mask(picture):
        note = "this looks like a mask that JPEG has blurred; --binarize 128 restores it"
    conversion = _joined(loss, change if change and change not in (loss or "") else None)
    return Page(picture, image.dpi, loss, note, conversion=conversion)


def _is_blurred_mask(picture: Picture) -> bool:
    if picture.dtype == bool:
        return False
    dark, light = np.count_nonzero(picture < _RINGING), np.count_nonzero(picture > 255 - _RINGING)
    return bool(dark and light and dark + light >= _MASK_SHARE * picture.size)


def _joined(*messages: str | None) -> str | None:
    return "; ".join(filter(None, messages)) or None


@contextmanager
def _explaining_failure() -> Iterator[None]:
    try:
        yield
    except (StreamcodecError, MemoryError):
        raise
    except Exception as error:  # the libraries' parsers fail on bad files with errors of every type
        raise ImageError(f"the image is damaged or of an unsupported kind ({error})") from error
