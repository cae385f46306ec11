"""PDF, by PDFium: a scanned page is its embedded image, exactly, and any other page is drawn."""

import os
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from ctypes import c_float, c_int, c_uint
from math import ceil, hypot
from typing import Any, TypeAlias

import numpy as np
import pypdfium2 as pdfium
from pypdfium2 import raw

from streamcodec.container.limits import Limits
from streamcodec.errors import ImageError
from streamcodec.images import Picture
from streamcodec.images.content import Content, as_file
from streamcodec.images.formats import NoImageError
from streamcodec.images.formats.sizes import check_size
from streamcodec.images.stored import ORIENTATIONS, Resolution, Stored, credible_resolution

Box: TypeAlias = tuple[float, ...]  # left, bottom, right and top, in points

_BLACK, _WHITE = (0, 0, 0, 255), (255, 255, 255, 255)
_POINTS = 72  # to the inch
_LARGEST_PAGE = 14_400  # points
_DEFAULT_DPI = (300.0, 300.0)
_SLACK = 1.0  # points by which a scan may miss the edge of what it covers
_UNSEEN_ANNOTATIONS = (raw.FPDF_ANNOT_LINK, raw.FPDF_ANNOT_POPUP)
_LOCKED = (raw.FPDF_ERR_PASSWORD, raw.FPDF_ERR_SECURITY)
_LOCK = threading.Lock()  # PDFium allows one thread at a time, even for different files
if hasattr(os, "register_at_fork"):  # a child must not inherit PDFium in the middle of a call
    os.register_at_fork(
        before=_LOCK.acquire, after_in_parent=_LOCK.release, after_in_child=_LOCK.release
    )


class Reader:
    """Keeps nothing of PDFium's between calls, so the garbage collector never calls into it."""

    def __init__(self, content: Content, limits: Limits, dpi: Resolution | None) -> None:
        self._content, self._limits, self._dpi = content, limits, dpi or _DEFAULT_DPI
        with self._document() as document:
            self._count = len(document)

    def __len__(self) -> int:
        return self._count

    def read(self, index: int) -> Stored:
        with self._document() as document, closing(document[index]) as page:
            for image in page.get_objects([raw.FPDF_PAGEOBJ_IMAGE]):
                width, height = image.get_px_size()
                check_size(width or 1, height or 1, self._limits)
            image = _only_image(page)
            scan = image and _scan(page, image)
            return scan or self._drawn(page, index + 1)

    def _drawn(self, page: Any, number: int) -> Stored:
        sides = zip(page.get_size(), self._dpi, strict=True)
        width, height = (ceil(round(side * dpi / _POINTS, 2)) for side, dpi in sides)
        check_size(width, height, self._limits)
        warning = "page {} is not one scanned image, so it was drawn at {:g}x{:g} dpi (see --dpi)"
        values = _rendered(page, width, height)
        return Stored(values, dpi=self._dpi, warning=warning.format(number, *self._dpi))

    @contextmanager
    def _document(self) -> Iterator[Any]:
        with _LOCK:
            try:
                document = pdfium.PdfDocument(as_file(self._content))
            except pdfium.PdfiumError as error:
                if raw.FPDF_GetLastError() in _LOCKED:
                    raise NoImageError("the PDF is encrypted; remove its password") from error
                raise ImageError("the PDF is damaged or cut short, or has no pages") from error
            with closing(document):
                yield document


def _only_image(page: Any) -> Any:
    """The image that is all there is to see on a page, if there is one."""
    for index in range(raw.FPDFPage_GetAnnotCount(page)):
        annotation = raw.FPDFPage_GetAnnot(page, index)
        kind = raw.FPDFAnnot_GetSubtype(annotation)
        raw.FPDFPage_CloseAnnot(annotation)
        if kind not in _UNSEEN_ANNOTATIONS:
            return None
    *below, top = [item for item in page.get_objects() if _is_painted(item)] or [None]
    if not top or top.type != raw.FPDF_PAGEOBJ_IMAGE or not _is_whole(page, top):
        return None
    if _is_stencil(top):
        return top if all(map(_is_white, below)) and _fill(top) == _BLACK else None
    # Text recognition may put its words behind the scan, and a scanner a white sheet.
    covers = all(_is_inside(_bounds(item), _bounds(top)) or _is_white(item) for item in below)
    return top if covers and _is_opaque(top) else None


def _is_painted(item: Any) -> bool:
    if item.type == raw.FPDF_PAGEOBJ_TEXT:
        return bool(raw.FPDFTextObj_GetTextRenderMode(item) != raw.FPDF_TEXTRENDERMODE_INVISIBLE)
    return bool(item.type != raw.FPDF_PAGEOBJ_FORM)  # its content is listed after it


def _is_whole(page: Any, image: Any) -> bool:
    """Whether no part of an image is cut off by the page's edge or by a clipping path."""
    frames, clip = [page.get_bbox()], raw.FPDFPageObj_GetClipPath(image)
    for path in range(raw.FPDFClipPath_CountPaths(clip)):
        corners = []
        for index in range(raw.FPDFClipPath_CountPathSegments(clip, path)):
            x, y = c_float(), c_float()
            raw.FPDFPathSegment_GetPoint(raw.FPDFClipPath_GetPathSegment(clip, path, index), x, y)
            corners.append(_on_page(pdfium.PdfMatrix(), image).on_point(x.value, y.value))
        frames.append((*np.min(corners, axis=0), *np.max(corners, axis=0)))
    return all(_is_inside(_bounds(image), frame) for frame in frames)


def _is_inside(inner: Box, outer: Box) -> bool:
    overhangs = np.subtract(inner, outer) * (-1, -1, 1, 1)
    return bool(overhangs.max() <= _SLACK)


def _is_opaque(image: Any) -> bool:
    """PDFium tells of an image's own mask only by applying it, at a pixel to the point."""
    left, bottom, right, top = image.get_bounds()
    if raw.FPDFPageObj_HasTransparency(image) or max(right - left, top - bottom) > _LARGEST_PAGE:
        return False
    shown = image.get_bitmap(render=True, scale_to_original=False)
    if shown.mode != "BGRA" or (shown.to_numpy()[2:-2, 2:-2, 3] == 255).all():
        return True
    image.get_bitmap()  # fails if the image is broken, which drawing would pass over in silence
    return False


def _is_white(item: Any) -> bool:
    """Whether an item is a white shape without an outline."""
    rule, is_stroked = c_int(), c_int()
    is_path = raw.FPDFPath_GetDrawMode(item, rule, is_stroked)
    return bool(is_path and not is_stroked.value and _fill(item) == _WHITE)


def _fill(item: Any) -> tuple[int, ...]:
    rgba = [c_uint(value) for value in _BLACK]  # what a page starts with
    raw.FPDFPageObj_GetFillColor(item, *rgba)
    return tuple(part.value for part in rgba)


def _is_stencil(image: Any) -> bool:
    """Whether the image is bits that say where to paint, and has no colours of its own."""
    metadata = image.get_metadata()
    return bool(metadata.bits_per_pixel == 1 and metadata.colorspace == raw.FPDF_COLORSPACE_UNKNOWN)


def _scan(page: Any, image: Any) -> Stored | None:
    """An image's pixels and how the page turns them, unless it is set at a slant."""
    matrix = _on_page(image.get_matrix(), image).rotate(page.get_rotation())
    a, b, c, d, _, _ = matrix.get()
    across, down = hypot(a, b), hypot(c, d)
    is_turned = abs(b) > abs(a)
    slant = max(abs(a), abs(d)) if is_turned else max(abs(b), abs(c))
    if slant > _SLACK / 10 or not across or not down:
        return None
    # A page's y points up, and so does that of an image, whose first row is its top.
    steps = (-b, -c) if is_turned else (d, a)
    wanted = (is_turned, *(1 if step > 0 else -1 for step in steps))
    values = _pixels(image.get_bitmap())
    height, width = values.shape[:2]
    return Stored(
        values == 0 if _is_stencil(image) else values,
        orientation=next(number for number, turn in ORIENTATIONS.items() if turn == wanted),
        dpi=credible_resolution(width * _POINTS / across, height * _POINTS / down),
        is_jpeg="DCTDecode" in image.get_filters(),
    )


def _bounds(item: Any) -> Box:
    return tuple(_on_page(pdfium.PdfMatrix(), item).on_rect(*item.get_bounds()))


def _on_page(matrix: Any, item: Any) -> Any:
    """Follow a matrix by those of the forms that an item lies in."""
    while item := item.container:
        matrix = matrix.multiply(item.get_matrix())
    return matrix


def _rendered(page: Any, width: int, height: int) -> Picture:
    bitmap = pdfium.PdfBitmap.new_native(width, height, raw.FPDFBitmap_BGR)
    raw.FPDFBitmap_FillRect(bitmap, 0, 0, width, height, 0xFFFFFFFF)
    raw.FPDF_RenderPageBitmap(bitmap, page, 0, 0, width, height, 0, raw.FPDF_ANNOT)
    return _pixels(bitmap)


def _pixels(bitmap: Any) -> Picture:
    """Copy gray or RGB pixels out of PDFium's memory."""
    values = bitmap.to_numpy()
    return np.array(values if values.ndim == 2 else values[..., 2::-1])
