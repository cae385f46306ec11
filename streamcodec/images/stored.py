"""The values that an image holds, before anything is made of them, and which way is up."""

from typing import NamedTuple, TypeAlias

import numpy as np

from streamcodec.container.header import MAX_DPI
from streamcodec.images import Picture

Resolution: TypeAlias = tuple[float, float]

# For each EXIF orientation: whether rows become columns, and then the steps down and across.
ORIENTATIONS = {
    1: (False, 1, 1),
    2: (False, 1, -1),
    3: (False, -1, -1),
    4: (False, -1, 1),
    5: (True, 1, 1),
    6: (True, 1, -1),
    7: (True, -1, -1),
    8: (True, -1, 1),
}
METRES_AN_INCH = 0.0254
_NO_UNIT, _UNITS_AN_INCH = 1, {None: 1, 2: 1, 3: 2.54}  # by TIFF's numbers for them
_NOMINAL_DPI = 72


class Stored(NamedTuple):
    """An image's numbers, whole, and what its file says about them."""

    # Rows of real numbers; or with a last axis of 2, 3 or 4 for gray and alpha, RGB or RGBA.
    values: Picture
    palette: Picture | None = None  # a row of 8-bit RGBA for each value
    transparent: int | tuple[int, ...] | None = None  # the one value or colour that is
    maximum: int | None = None  # the value for full brightness, if not that of 8 or 16 bits
    min_is_white: bool = False  # otherwise the highest value is white, and so is True
    orientation: int = 1
    dpi: Resolution | None = None
    is_jpeg: bool = False
    warning: str | None = None  # what kept the reader from giving exactly what the file holds
    depth: int = 0  # the bits of a sample, if they are more than 8 and do not fill its type
    profile: bytes | None = None  # ICC
    colour_space: str | None = None  # that of the file, such as CMYK, if RGB was made of it

    @property
    def colours(self) -> Picture:
        """The values without their alpha."""
        if self.alpha is None:
            return self.values
        return self.values[..., 0] if self.values.shape[2] == 2 else self.values[..., :3]

    @property
    def alpha(self) -> Picture | None:
        return self.values[..., -1] if self.values.shape[2:] in ((2,), (4,)) else None

    def of_depth(self, bits: int) -> "Stored":
        """The same image, whose unsigned samples have so many bits."""
        if bits == 8 * self.values.itemsize:
            return self
        return self._replace(maximum=2**bits - 1) if bits < 8 else self._replace(depth=bits)

    def upright(self) -> "Stored":
        """The same image with its first row on top. No pixel is copied."""
        if self.orientation == 1 or self.orientation not in ORIENTATIONS:
            return self
        is_turned, down, across = ORIENTATIONS[self.orientation]
        values = np.swapaxes(self.values, 0, 1) if is_turned else self.values
        dpi = upright_resolution(self.dpi, self.orientation)
        return self._replace(values=values[::down, ::across], orientation=1, dpi=dpi)


def upright_resolution(dpi: Resolution | None, orientation: int) -> Resolution | None:
    is_turned, _, _ = ORIENTATIONS.get(orientation, ORIENTATIONS[1])
    return (dpi[1], dpi[0]) if dpi and is_turned else dpi


def credible_resolution(across: float, down: float) -> Resolution | None:
    """The dots per inch that a file states, unless they are a filler or out of range."""
    # Pillow reports 1 dpi for a TIFF without resolution, and copies of the image inherit that.
    if (across, down) == (1, 1) or not (0.01 <= across <= MAX_DPI and 0.01 <= down <= MAX_DPI):
        return None
    return _tidy(across), _tidy(down)


def aspect_resolution(across: float, down: float) -> Resolution | None:
    """A resolution for densities without a unit, which say only that pixels are not square."""
    if across == down or min(across, down) <= 0:
        return None
    is_plausible = min(across, down) >= _NOMINAL_DPI and max(across, down) <= MAX_DPI
    scale = 1 if is_plausible else _NOMINAL_DPI / min(across, down)
    return credible_resolution(scale * across, scale * down)


def tagged_resolution(across: float, down: float, unit: int | None) -> Resolution | None:
    """The resolution that the tags of TIFF or EXIF state. Their unit is the inch by default."""
    if unit == _NO_UNIT:
        return aspect_resolution(across, down)
    scale = _UNITS_AN_INCH.get(unit, 0)
    return credible_resolution(scale * across, scale * down)


def _tidy(dpi: float) -> float:
    """Undo the rounding to dots a metre, which turns 300 dpi into 299.9994."""
    return float(round(dpi)) if dpi > 1 and abs(dpi - round(dpi)) < METRES_AN_INCH else dpi
