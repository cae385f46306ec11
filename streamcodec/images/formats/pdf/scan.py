"""A scanned page's own pixels, if a rendering shows that they are all there is to see.

Nothing here lists the ways in which a PDF can hide or cover an image. The page is rendered on the
scan's own grid, and each pixel must be that of an image or of the white paper.
"""

from itertools import islice
from math import ceil, floor, sqrt
from typing import Any, NamedTuple

import numpy as np
from pypdfium2 import PdfMatrix, raw

from streamcodec.container.limits import Limits
from streamcodec.images import Picture
from streamcodec.images.formats.pdf.geometry import POINTS, PageGeometry, Raster, Rectangle
from streamcodec.images.formats.pdf.layout import PlacedImage, ScanLayout, scan_layouts
from streamcodec.images.formats.pdf.library import image_pixels
from streamcodec.images.formats.pdf.rendering import WHITE, draw_area
from streamcodec.images.stored import Stored, credible_resolution

_MAX_LAYOUTS = 3  # that are tried on one page
_CHECK_DPI = 144  # a coarser scan is enlarged for the check, and margins are checked at this
_CHECK_PIXELS = 2**24  # but neither grows beyond so many pixels
# PDFium widens an image to the pixels that it touches, and resamples it if a rounding error adds
# one. So each image is drawn this share of a pixel inside its place.
_INSET = 0.2


class _Piece(NamedTuple):
    """An image, strip or tile of a scan."""

    image: PlacedImage
    place: Rectangle  # in the scan's pixels
    pixels: Picture  # upright
    is_stencil: bool  # its white is transparent

    def in_pixels(self, part: Rectangle, raster: Raster) -> Rectangle:
        """A part of the image's area on the scan. The image's own edges fall on whole pixels."""
        edges = zip(
            part, self.image.area, self.place, part.transformed(raster.from_view), strict=True
        )
        return Rectangle(*(whole if edge == own else cut for edge, own, whole, cut in edges))

    def part(self, area: Rectangle, zoom: int = 1) -> Picture:
        """The pixels on an area of the scan, with a last axis of 1 or 3."""
        moved = area.transformed(PdfMatrix().translate(-self.place.left, -self.place.top))
        part = np.atleast_3d(self.pixels)[_slices(moved)]
        return part if zoom == 1 else part.repeat(zoom, 0).repeat(zoom, 1)


def find_scan(page: Any, geometry: PageGeometry, limits: Limits) -> tuple[Stored, Raster] | None:
    """The scan and where it lies. The search moves images, so load the page anew to draw it."""
    for layout in islice(scan_layouts(page, geometry), _MAX_LAYOUTS):
        raster = layout.raster
        decoded = sum(image.width * image.height for image in layout.images)  # all at once
        if max(raster.width * raster.height, decoded / 2) > limits.max_pixels:
            continue
        zoom = max(floor(min(ceil(_CHECK_DPI / min(raster.dpi) - 0.01), _most_zoom(raster))), 1)
        for image, place in zip(layout.images, layout.places, strict=True):
            image.move(geometry, place.grown(-_INSET / zoom).transformed(raster.to_view))
        if not _has_blank_margins(page, geometry, layout) or not (pieces := _pieces(layout)):
            continue
        is_gray = all(piece.pixels.ndim == 2 for piece in pieces)
        enlarged = Raster(raster.area, raster.width * zoom, raster.height * zoom)
        rendering = draw_area(page, geometry, enlarged, is_gray)
        if shown := _shown_pieces(pieces, raster, rendering, zoom):
            return _joined(shown, raster), raster
    return None


def _most_zoom(raster: Raster) -> float:
    return sqrt(_CHECK_PIXELS / (raster.width * raster.height))


def _has_blank_margins(page: Any, geometry: PageGeometry, layout: ScanLayout) -> bool:
    # The sliver of a pixel that a crop runs through is no margin.
    view, area = geometry.view, layout.raster.area.grown(1).intersection(layout.area)
    beside = view._replace(top=area.top, bottom=area.bottom)
    for margin in (
        view._replace(bottom=area.top),
        view._replace(top=area.bottom),
        beside._replace(right=area.left),
        beside._replace(left=area.right),
    ):
        scale = min(_CHECK_DPI / POINTS, sqrt(_CHECK_PIXELS / (view.width * view.height)))
        raster = Raster(margin, round(margin.width * scale), round(margin.height * scale))
        if not raster.bounds.is_empty and draw_area(page, geometry, raster, False).min() < WHITE:
            return False
    return True


def _pieces(layout: ScanLayout) -> list[_Piece]:
    """The images that can be decoded."""
    pieces = []
    for image, place in zip(layout.images, layout.places, strict=True):
        pixels = image_pixels(image.handle)
        if pixels is not None and image.upright(pixels).shape[:2] == (image.height, image.width):
            is_stencil = _is_stencil(image.handle)
            pixels = image.upright(~pixels if is_stencil else pixels)
            pieces.append(_Piece(image, place, pixels, is_stencil))
    return pieces


def _is_stencil(handle: Any) -> bool:
    """Whether an image is bits that say where to paint, and has no colours of its own."""
    metadata = handle.get_metadata()
    return bool(metadata.bits_per_pixel == 1 and metadata.colorspace == raw.FPDF_COLORSPACE_UNKNOWN)


def _shown_pieces(
    pieces: list[_Piece], raster: Raster, rendering: Picture, zoom: int
) -> list[_Piece]:
    """The pieces that the rendering shows, or none if it shows anything else."""
    shown = []
    is_explained = np.zeros(rendering.shape[:2], bool)  # by a piece that lies higher
    for piece in reversed(pieces):
        # A pixel that a clipping path runs through may be the image's or the paper's.
        place = piece.place.intersection(raster.bounds)
        clip = piece.in_pixels(piece.image.clip, raster)
        inner = clip.grown(-0.49).rounded().intersection(place)
        outer = clip.grown(1).rounded().intersection(place)
        if inner.is_empty or is_explained[_slices(inner, zoom)].all():
            continue
        pixels, there = piece.part(outer, zoom), _slices(outer, zoom)
        is_same = _are_equal(rendering[there], pixels)
        agrees = is_same | is_explained[there]
        if piece.is_stencil:
            is_transparent = pixels[..., 0] == WHITE
            agrees |= is_transparent
            is_same &= ~is_transparent
        within = inner.transformed(PdfMatrix().translate(-outer.left, -outer.top))
        if agrees[_slices(within, zoom)].all():
            is_explained[there] |= is_same
            shown.append(piece)
    if not is_explained.all():
        is_explained |= _are_equal(rendering, np.full((1, 1, 1), WHITE, np.uint8))
    return shown[::-1] if is_explained.all() else []


def _are_equal(rendering: Picture, pixels: Picture) -> Picture:
    """For each pixel. A gray one equals an RGB one whose three values are its own."""
    equal: Picture = rendering[..., 0] == pixels[..., 0]
    for band in range(1, rendering.shape[2]):
        equal &= rendering[..., band] == pixels[..., band % pixels.shape[2]]
    return equal


def _joined(pieces: list[_Piece], raster: Raster) -> Stored:
    """Paint the pieces on white paper, without what is clipped off them."""
    bands = max(np.atleast_3d(piece.pixels).shape[2] for piece in pieces)
    paper = np.full((raster.height, raster.width, bands), WHITE, np.uint8)
    for piece in pieces:
        kept = piece.in_pixels(piece.image.uncropped, raster).rounded()
        kept = kept.intersection(piece.place).intersection(raster.bounds)
        if piece.is_stencil:
            paper[_slices(kept)] &= piece.part(kept)
        else:
            paper[_slices(kept)] = piece.part(kept)
    values = paper[..., 0] if bands == 1 else paper
    return Stored(
        values == WHITE if all(piece.is_stencil for piece in pieces) else values,
        dpi=credible_resolution(*raster.dpi),
        is_jpeg=any("DCTDecode" in piece.image.handle.get_filters() for piece in pieces),
    )


def _slices(area: Rectangle, zoom: int = 1) -> tuple[slice, slice]:
    left, top, right, bottom = (round(edge) * zoom for edge in area)
    return slice(top, bottom), slice(left, right)
