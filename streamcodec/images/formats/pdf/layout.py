"""How the images of a page lie, and the pixel grid that the strips or tiles of a scan share."""

from collections.abc import Iterator
from ctypes import c_float
from functools import reduce
from math import isclose
from typing import Any, NamedTuple

from pypdfium2 import PdfMatrix, raw

from streamcodec.images import Picture
from streamcodec.images.formats.pdf.geometry import (
    PageGeometry,
    Raster,
    Rectangle,
    inverse,
    mapping,
)

DEEPEST_FORM = 64  # as deep as PDFium draws
_UNIT_SQUARE = Rectangle(0, 0, 1, 1)
_MAX_SLANT = 0.1  # points by which an image's side may leave the horizontal or the vertical
_ROUNDING = 1.0  # points by which a writer may round the page's size, or a clipping path's
_SAME_SCALE = 0.002  # the share by which the resolutions of two strips may differ


class PlacedImage(NamedTuple):
    """An image whose sides run along those of the page. Its rectangles are in the view."""

    handle: Any
    matrix: Any  # from the image's unit square
    area: Rectangle
    clip: Rectangle  # the part of `area` within the bounds of all its clipping paths
    width: int  # in pixels, as it is shown
    height: int

    @property
    def uncropped(self) -> Rectangle:
        """The part that counts as shown. A clipping path that only grazes it cuts nothing."""
        edges = zip(self.clip, self.area, strict=True)
        return Rectangle(*(own if abs(cut - own) < _ROUNDING else cut for cut, own in edges))

    def upright(self, pixels: Picture) -> Picture:
        a, b, c, d, _, _ = self.matrix.get()
        # An image's first row is at the top of its unit square, where y is 1.
        if abs(b) > abs(a):
            return pixels.swapaxes(0, 1)[:: 1 if b > 0 else -1, :: -1 if c > 0 else 1]
        return pixels[:: -1 if d > 0 else 1, :: 1 if a > 0 else -1]

    def move(self, geometry: PageGeometry, area: Rectangle) -> None:
        """Have PDFium draw the image upon another area from now on, with no slant."""
        a, b, c, d, e, f = self.matrix.get()
        square = PdfMatrix(0, b, c, 0, e, f) if abs(b) > abs(a) else PdfMatrix(a, 0, 0, d, e, f)
        moved = square.multiply(mapping(_UNIT_SQUARE.transformed(square), area))
        self.handle.set_matrix(moved.multiply(inverse(_to_view(self.handle, geometry))))


class ScanLayout(NamedTuple):
    """Images of one resolution on one raster, in the order in which they are painted."""

    raster: Raster  # what the page's edge leaves of them
    area: Rectangle  # all of them, in the view
    images: list[PlacedImage]
    places: list[Rectangle]  # of each, in the raster's pixels


def image_objects(page: Any) -> list[Any]:
    """Every image that a page paints, even if it is hidden, from the first to the last."""
    return list(page.get_objects([raw.FPDF_PAGEOBJ_IMAGE], DEEPEST_FORM))


def scan_layouts(page: Any, geometry: PageGeometry) -> Iterator[ScanLayout]:
    """One layout for each resolution, beginning with that of the image of the most pixels."""
    images = [image for handle in image_objects(page) if (image := _placed(handle, geometry))]
    while images:
        largest = max(reversed(images), key=lambda image: image.width * image.height)
        alike = [image for image in images if _has_scale_of(largest, image)]
        images = [image for image in images if not _has_scale_of(largest, image)]
        if layout := _layout(alike, largest, geometry):
            yield layout


def _placed(handle: Any, geometry: PageGeometry) -> PlacedImage | None:
    matrix = handle.get_matrix().multiply(_to_view(handle, geometry))
    a, b, c, d, _, _ = map(abs, matrix.get())
    width, height = handle.get_px_size()
    if b > a:
        a, b, c, d, width, height = c, d, a, b, height, width
    if max(b, c) > _MAX_SLANT or not (a and d and width and height):
        return None
    centre = Rectangle(*(matrix.on_point(0.5, 0.5) * 2))
    area = Rectangle(*(x + side / 2 for x, side in zip(centre, (-a, -d, a, d), strict=True)))
    clip = reduce(Rectangle.intersection, clip_bounds(handle, geometry), area)
    if clip.intersection(geometry.view).is_empty:
        return None
    return PlacedImage(handle, matrix, area, clip, width, height)


def _to_view(item: Any, geometry: PageGeometry) -> Any:
    """The matrix from the space of the form that an object lies in, or else of the page."""
    matrix = PdfMatrix()
    while item := item.container:
        matrix = matrix.multiply(item.get_matrix())
    return matrix.multiply(geometry.to_view)


def clip_bounds(item: Any, geometry: PageGeometry) -> Iterator[Rectangle]:
    """Of an object's clipping paths and those of its forms. A form's box is one of them."""
    x, y = c_float(), c_float()
    while item:
        clip, matrix = raw.FPDFPageObj_GetClipPath(item), _to_view(item, geometry)
        for path in range(raw.FPDFClipPath_CountPaths(clip)):
            points = []
            for index in range(raw.FPDFClipPath_CountPathSegments(clip, path)):
                segment = raw.FPDFClipPath_GetPathSegment(clip, path, index)
                raw.FPDFPathSegment_GetPoint(segment, x, y)
                points.append(Rectangle(*(matrix.on_point(x.value, y.value) * 2)))
            if points:
                yield reduce(Rectangle.union, points)
        item = item.container


def _has_scale_of(model: PlacedImage, image: PlacedImage) -> bool:
    """Whether an image would keep its number of pixels at the resolution of another."""
    across = image.area.width * model.width / model.area.width
    down = image.area.height * model.height / model.area.height
    sides = (across, image.width), (down, image.height)
    return all(abs(found - own) < 0.5 + own * _SAME_SCALE for found, own in sides)


def _layout(
    images: list[PlacedImage], model: PlacedImage, geometry: PageGeometry
) -> ScanLayout | None:
    across = [(image.area.left, image.area.right, image.width) for image in images]
    down = [(image.area.top, image.area.bottom, image.height) for image in images]
    lefts = _first_pixels(across, model.width / model.area.width)
    tops = _first_pixels(down, model.height / model.area.height)
    places = [
        Rectangle(left, top, left + image.width, top + image.height)
        for image, left, top in zip(images, lefts, tops, strict=True)
    ]
    _, _, width, height = reduce(Rectangle.union, places)
    area = reduce(Rectangle.union, (image.area for image in images))
    whole = Raster(area, int(width), int(height))
    kept = _on_page(area, geometry).transformed(whole.from_view).rounded()
    if kept.is_empty:
        return None
    shift = PdfMatrix().translate(-kept.left, -kept.top)
    raster = whole if kept == whole.bounds else whole.cropped(kept)
    return ScanLayout(raster, area, images, [place.transformed(shift) for place in places])


def _first_pixels(spans: list[tuple[float, float, int]], scale: float) -> list[int]:
    """Where each span of (start, end, pixels) begins on an axis that has `scale` pixels a point.

    Each is measured from its neighbour, so that a file's rounded coordinates do not add up.
    """
    firsts = [0] * len(spans)
    edges = [(min(spans)[0], 0)]
    for index in sorted(range(len(spans)), key=spans.__getitem__):
        start, end, pixels = spans[index]
        _, edge, pixel = min((abs(start - edge), edge, pixel) for edge, pixel in edges)
        firsts[index] = max(pixel + round((start - edge) * scale), 0)
        edges = [(start, firsts[index]), (end, firsts[index] + pixels)]
    return firsts


def _on_page(area: Rectangle, geometry: PageGeometry) -> Rectangle:
    """What the view leaves of a scan. A sheet that is only rounded down cuts nothing off."""
    edges = zip(area, area.intersection(geometry.view), geometry.media, strict=True)
    return Rectangle(
        *(
            own if abs(own - cut) < _ROUNDING and isclose(cut, sheet, abs_tol=0.01) else cut
            for own, cut, sheet in edges
        )
    )
