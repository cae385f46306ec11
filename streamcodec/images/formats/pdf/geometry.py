"""Where things lie on a page. Its crop, rotation and scale are applied here, and nowhere else.

There are three systems of coordinates:

- *User space* is the file's own, in which PDFium gives the boxes of objects and characters.
- The *view* is the page as a viewer shows it: cropped, turned and scaled by `/UserUnit`. It is
  measured in points, rightwards and downwards from its top left corner.
- A `Raster` counts the pixels of a picture that covers some part of the view.
"""

from collections.abc import Callable
from math import ceil
from typing import Any, NamedTuple, Self

from pypdfium2 import PdfMatrix

from streamcodec.images.stored import Resolution

POINTS = 72  # to the inch


class Rectangle(NamedTuple):
    """A part of the view or of a raster."""

    left: float
    top: float
    right: float
    bottom: float

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def height(self) -> float:
        return self.bottom - self.top

    @property
    def is_empty(self) -> bool:
        return not (self.width > 0 and self.height > 0)

    def intersection(self, other: Self) -> "Rectangle":
        return Rectangle(*map(max, self[:2], other[:2]), *map(min, self[2:], other[2:]))

    def union(self, other: Self) -> "Rectangle":
        return Rectangle(*map(min, self[:2], other[:2]), *map(max, self[2:], other[2:]))

    def grown(self, margin: float) -> "Rectangle":
        left, top, right, bottom = self
        return Rectangle(left - margin, top - margin, right + margin, bottom + margin)

    def rounded(self, rounding: Callable[[float], int] = round) -> "Rectangle":
        return Rectangle(*map(rounding, self))

    def transformed(self, matrix: Any) -> "Rectangle":
        return Rectangle(*matrix.on_rect(*self))


class Raster(NamedTuple):
    """A grid of pixels, and the part of the view that it covers."""

    area: Rectangle
    width: int
    height: int

    @property
    def bounds(self) -> Rectangle:
        return Rectangle(0, 0, self.width, self.height)

    @property
    def dpi(self) -> Resolution:
        return self.width * POINTS / self.area.width, self.height * POINTS / self.area.height

    @property
    def from_view(self) -> Any:
        return mapping(self.area, self.bounds)

    @property
    def to_view(self) -> Any:
        return mapping(self.bounds, self.area)

    def cropped(self, pixels: Rectangle) -> "Raster":
        return Raster(pixels.transformed(self.to_view), int(pixels.width), int(pixels.height))


class PageGeometry(NamedTuple):
    to_view: Any  # the matrix from user space
    view: Rectangle  # what the crop box leaves of the page
    media: Rectangle  # the whole sheet, in the view's coordinates
    user_unit: float  # in points

    @classmethod
    def of(cls, page: Any, user_unit: Any) -> Self:
        unit = float(user_unit) if isinstance(user_unit, int | float) and user_unit > 0 else 1.0
        # PDFium's bounding box is the crop box within the media box.
        crop, media = Rectangle(*page.get_bbox()), Rectangle(*page.get_mediabox())
        turned = PdfMatrix().rotate(page.get_rotation()).scale(unit, -unit)
        corner = crop.transformed(turned)
        to_view = turned.translate(-corner.left, -corner.top)
        return cls(to_view, crop.transformed(to_view), media.transformed(to_view), unit)

    def raster(self, dpi: Resolution) -> Raster:
        """The whole view, at a resolution."""
        sides = zip((self.view.width, self.view.height), dpi, strict=True)
        width, height = (ceil(round(side * dots / POINTS, 2)) for side, dots in sides)
        return Raster(self.view, width, height)


def mapping(source: Rectangle, target: Rectangle) -> Any:
    """The matrix that moves and stretches one rectangle onto another."""
    moved = PdfMatrix().translate(-source.left, -source.top)
    stretched = moved.scale(target.width / source.width, target.height / source.height)
    return stretched.translate(target.left, target.top)


def inverse(matrix: Any) -> Any:
    a, b, c, d, e, f = matrix.get()
    det = a * d - b * c
    return PdfMatrix().translate(-e, -f).multiply(PdfMatrix(d / det, -b / det, -c / det, a / det))
