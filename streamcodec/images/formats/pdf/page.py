"""The pixels and the words of one page, and what a reader should be told about them."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from pypdfium2 import raw

from streamcodec.container.limits import Limits
from streamcodec.errors import ImageError
from streamcodec.images.formats.pdf.annotations import annotation_warnings, finish_fields
from streamcodec.images.formats.pdf.excerpt import Excerpt
from streamcodec.images.formats.pdf.geometry import PageGeometry, Raster
from streamcodec.images.formats.pdf.image_data import ends_early, image_size
from streamcodec.images.formats.pdf.layout import DEEPEST_FORM, image_objects
from streamcodec.images.formats.pdf.library import image_pixels, loaded_page
from streamcodec.images.formats.pdf.rendering import draw_page
from streamcodec.images.formats.pdf.scan import find_scan
from streamcodec.images.formats.pdf.text import find_words, placed_words
from streamcodec.images.formats.pdf.visibility import shown_words
from streamcodec.images.formats.sizes import check_size
from streamcodec.images.stored import Resolution, Stored
from streamcodec.words.word import PageWords


class PdfPage(NamedTuple):
    stored: Stored
    raster: Raster  # the part of the view that the pixels cover
    warnings: list[str]  # each goes on from "page 3 ..."


def read_page(excerpt: Excerpt, limits: Limits, dpi: Resolution) -> PdfPage:
    for image in excerpt.images:
        check_size(*image_size(image), limits)
    page = _scan(excerpt, limits) or _drawing(excerpt, limits, dpi)
    if any(map(ends_early, excerpt.images)):
        page.warnings.append("has an image whose data ends early, so a part of it is missing")
    if excerpt.lacks_object:
        page.warnings.append("has an image or other content that is missing from the file")
    return page


def read_words(excerpt: Excerpt, limits: Limits, raster: Raster) -> PageWords:
    """The words that a page shows or has for its scan, on the `raster` of its pixels."""
    losses = ["links"] * excerpt.has_links
    for annotation in excerpt.annotations:
        if annotation.kind == "Widget" and not annotation.is_empty:
            losses.append("form fields' values, except as pixels")
        elif annotation.kind == "FileAttachment":
            losses.append("attached files")
        elif annotation.entries.get("Contents") not in (None, b"()", b"<>"):
            losses.append("comments' text")
    with _loaded(excerpt, limits) as (page, geometry):
        words, has_unknown = find_words(page, geometry.to_view)
        shown = shown_words(words, page, geometry, lambda: _loaded(excerpt, limits))
    losses += ["characters that have no Unicode value"] * has_unknown
    return PageWords(placed_words(shown, raster), len(words) - len(shown), losses)


def _scan(excerpt: Excerpt, limits: Limits) -> PdfPage | None:
    if not excerpt.images:
        return None
    with _loaded(excerpt, limits) as (page, geometry):
        if not (found := find_scan(page, geometry, limits)):
            return None
        return PdfPage(*found, list(annotation_warnings(page, geometry, excerpt.annotations)))


def _drawing(excerpt: Excerpt, limits: Limits, dpi: Resolution) -> PdfPage:
    with _loaded(excerpt, limits) as (page, geometry):
        raster = geometry.raster(dpi)
        check_size(raster.width, raster.height, limits)
        resolution = "{:g}x{:g} dpi".format(*dpi)
        warnings = [f"is not one scanned image, so it was drawn at {resolution} (see --dpi)"]
        if any(image_pixels(image) is None for image in image_objects(page)):
            items = page.get_objects(max_depth=DEEPEST_FORM)
            if sum(item.type != raw.FPDF_PAGEOBJ_FORM for item in items) == 1:
                raise ImageError("the page's image is damaged, or of an unsupported kind")
            warnings.append("has a damaged image, which was left out")
        stored = Stored(draw_page(page, raster), dpi=dpi)
        warnings += annotation_warnings(page, geometry, excerpt.annotations)
        return PdfPage(stored, raster, warnings)


@contextmanager
def _loaded(excerpt: Excerpt, limits: Limits) -> Iterator[tuple[Any, PageGeometry]]:
    with loaded_page(excerpt.file) as page:
        finish_fields(page)
        for image in image_objects(page):
            width, height = image.get_px_size()
            check_size(width or 1, height or 1, limits)
        yield page, PageGeometry.of(page, excerpt.user_unit)
