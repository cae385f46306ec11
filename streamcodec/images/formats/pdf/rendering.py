"""A page as PDFium draws it, on white paper and with its annotations."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from pypdfium2 import PdfMatrix, raw

from streamcodec.images import Picture
from streamcodec.images.formats.pdf.geometry import PageGeometry, Raster

WHITE = 255


def draw_page(page: Any, raster: Raster) -> Picture:
    """RGB pixels of the whole view."""
    with _paper(raster, is_gray=False) as (bitmap, pixels):
        raw.FPDF_RenderPageBitmap(
            bitmap, page, 0, 0, raster.width, raster.height, 0, raw.FPDF_ANNOT
        )
    return pixels[..., ::-1]


def draw_area(
    page: Any, geometry: PageGeometry, raster: Raster, is_gray: bool, paper: int = WHITE
) -> Picture:
    """Any part of the page, even beyond its edge, with a last axis of 1 or 3.

    An enlarged image keeps its square pixels.
    """
    # PDFium crops and turns the page before it applies the matrix, but does not scale it.
    matrix = PdfMatrix().scale(geometry.user_unit, geometry.user_unit).multiply(raster.from_view)
    clip, flags = raw.FS_RECTF(*raster.bounds), raw.FPDF_ANNOT | raw.FPDF_RENDER_NO_SMOOTHIMAGE
    with _paper(raster, is_gray) as (bitmap, pixels):
        if paper != WHITE:
            pixels.fill(paper)
        raw.FPDF_RenderPageBitmapWithMatrix(bitmap, page, matrix.to_raw(), clip, flags)
    return pixels[..., ::-1]


@contextmanager
def _paper(raster: Raster, is_gray: bool) -> Iterator[tuple[Any, Picture]]:
    """A white bitmap, and the array of gray or BGR pixels that is its memory."""
    pixels = np.full((raster.height, raster.width, 1 if is_gray else 3), WHITE, np.uint8)
    layout = raw.FPDFBitmap_Gray if is_gray else raw.FPDFBitmap_BGR
    memory, stride = pixels.ctypes.data, pixels.strides[0]
    if not (bitmap := raw.FPDFBitmap_CreateEx(raster.width, raster.height, layout, memory, stride)):
        raise MemoryError
    try:
        yield bitmap, pixels
    finally:
        raw.FPDFBitmap_Destroy(bitmap)
