"""From numbers of any depth to one bit, or to eight."""

from typing import NamedTuple

import numpy as np

from streamcodec.errors import ImageError
from streamcodec.images import Picture

_SENSOR_DEPTHS = (10, 12, 16)  # in bits; files do not say how many of their 16 are in use


class Conversion(NamedTuple):
    """A picture, and a line on what was lost in making it, if anything was."""

    picture: Picture
    loss: str | None = None


def one_bit(values: Picture) -> Picture | None:
    """Where the higher of two values is, or None if there are more. One value is low only if 0."""
    if values.dtype == bool:
        return values
    lowest, highest = extremes(values)
    if lowest == highest:
        return values > 0
    high: Picture = values == highest
    is_all = np.count_nonzero(high) + np.count_nonzero(values == lowest) == values.size
    return high if is_all else None


def eight_bits(values: Picture) -> Conversion:
    """Whole numbers from 0 to 255 stay as they are, and others are scaled."""
    if values.dtype == np.uint8:
        return Conversion(values)
    if values.dtype == bool:
        return Conversion(np.where(values, np.uint8(255), np.uint8(0)))
    lowest, highest = extremes(values)
    is_whole = values.dtype.kind != "f" or bool((values == np.rint(values)).all())
    if is_whole and lowest >= 0 and highest <= 255:
        return Conversion(values.astype(np.uint8))
    black, white = _full_range(float(lowest), float(highest))
    gray = np.empty(values.shape, np.uint8)
    for target, row in zip(gray, values, strict=True):  # by rows, to keep the floats few
        target[:] = np.rint((row.astype(float) - black) * (255 / (white - black)))
    return Conversion(gray, f"values from {black:g} to {white:g} were scaled to 8 bits")


def stretched(values: Picture, maximum: int) -> Picture:
    """Values from 0 to `maximum`, over all of 8 bits or, if that is too few, of 16."""
    dtype = np.uint8 if maximum <= 255 else np.uint16
    levels = np.rint(np.arange(np.iinfo(dtype).max + 1) / maximum * np.iinfo(dtype).max)
    return np.asarray(levels.clip(0, np.iinfo(dtype).max).astype(dtype)[values])


def extremes(values: Picture) -> tuple[float, float]:
    lowest, highest = values.min(), values.max()
    if not (np.isfinite(lowest) and np.isfinite(highest)):
        raise ImageError("the image holds NaN or infinity; replace them, as numpy.nan_to_num does")
    return lowest, highest


def _full_range(lowest: float, highest: float) -> tuple[float, float]:
    """The values that stand for black and white: a usual range if one fits, or the extremes."""
    for white in (1, 255, *(2**depth - 1 for depth in _SENSOR_DEPTHS)):
        if lowest >= 0 and highest <= white:
            return 0, white
    return (lowest, highest) if lowest < highest else (min(lowest, 0), max(highest, 0))
