"""From stored values to the bilevel or 8-bit picture that a viewer shows, in one pass.

`convert` lists the steps, and they follow it in that order. Each says what it has lost.
"""

from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from PIL import Image

from streamcodec.errors import ImageError
from streamcodec.images import Picture
from streamcodec.images.stored import Stored

# What becomes of an image of at most two values. Any other image becomes gray.
#   "auto"       black and white
#   "gray"       its own levels if they are 8-bit grays, and else 0 and 255
#   "threshold"  its gray levels, unless the values are 0 and 1
Target: TypeAlias = Literal["auto", "gray", "threshold"]

_LUMA = (299, 587, 114)  # ITU-R 601, in thousandths
_ROW_STEP = 32  # one row in so many settles most questions about a photo
_COMMON_MAXIMA = (1, 255, 1023, 4095, 65535)  # files seldom say how many of 16 bits are in use


class Conversion(NamedTuple):
    """A picture, and how it differs from the stored image."""

    picture: Picture
    loss: str | None = None  # colour or depth is gone, which calls for a warning
    change: str | None = None  # the numbers are others, as most users would want them


def convert(image: Stored, target: Target = "auto") -> Conversion:
    """Return bool pixels (True is white) or uint8 ones."""
    losses: list[str] = []
    changes: list[str] = []

    colours, alpha = _expand(image)
    is_negative = image.min_is_white
    if alpha is not None:
        colours, is_negative = _over_white(colours, alpha, image, losses), False
    elif is_negative and colours.dtype in (bool, np.uint8):
        colours, is_negative = ~colours, False  # deeper values wait until their range is known

    values, lighter = _luma(colours, image, losses)
    if alpha is not None and lighter is None and is_blank(values) and not is_blank(alpha):
        values, losses = alpha, []  # a white shape on nothing
        changes.append("its alpha channel became the image")
    elif alpha is not None:
        changes.append("its transparency was laid over white")

    white = None
    if not _keeps_levels(values, lighter is not None, target):
        white = _higher_of_two(values) if lighter is None else lighter

    if white is None:
        picture = to_8_bits(values, image, losses)
    else:
        changes += _bilevel_change(values, lighter is not None, is_negative)
        picture = to_8_bits(white, image, losses) if target == "gray" else white
    return Conversion(~picture if is_negative else picture, _joined(losses), _joined(changes))


def convert_to_colour(image: Stored) -> Conversion:
    """Return uint8 pixels with the channels that the image has, alpha included."""
    values, losses = image.values, list[str]()
    is_plain = image.palette is None and image.transparent is None and not image.maximum
    if values.dtype == np.uint8 and is_plain and not image.min_is_white:
        return Conversion(values)
    colours, alpha = _expand(image)
    colours = to_8_bits(colours, image, losses)
    colours = ~colours if image.min_is_white else colours
    if alpha is not None:
        colours = np.dstack([colours, _opacity(alpha, image)])
    elif image.alpha is not None:
        colours = np.dstack([colours, np.full(values.shape[:2], 255, np.uint8)])
    change = None if image.palette is None else "its palette's indices became colours"
    return Conversion(colours, _joined(losses), change)


def _expand(image: Stored) -> tuple[Picture, Picture | None]:
    """Apply the palette, maximum and colour key. The alpha is None if every pixel is opaque."""
    colours, alpha = image.colours, image.alpha
    if image.transparent is not None:
        differs = colours != image.transparent
        alpha = differs if differs.ndim == 2 else differs.any(axis=2)
    if image.palette is not None:
        indices = colours.astype(np.uint8) if colours.dtype == bool else colours
        if alpha is None and image.palette[:, 3].min() < 255:
            alpha = image.palette[:, 3][indices]
        table = image.palette[:, 0] if is_gray(image.palette) else image.palette[:, :3]
        colours = table[indices]
    elif image.maximum:
        colours = _stretched(colours, image.maximum)
        if image.alpha is not None:
            alpha = _stretched(image.alpha, image.maximum)
    return colours, None if alpha is None or _opacity(alpha, image).min() == 255 else alpha


def _stretched(values: Picture, maximum: int) -> Picture:
    """Values from 0 to `maximum`, over all of 8 bits or, if that is too few, of 16."""
    dtype = np.uint8 if maximum <= 255 else np.uint16
    levels = np.rint(np.arange(np.iinfo(dtype).max + 1) / maximum * np.iinfo(dtype).max)
    return np.asarray(levels.clip(0, np.iinfo(dtype).max).astype(dtype)[values])


def _opacity(alpha: Picture, image: Stored) -> Picture:
    """Alpha in 8 bits. A deeper one that goes no further than 1 is a fraction."""
    if alpha.dtype not in (bool, np.uint8) and alpha.max() <= 1:
        alpha = np.rint(alpha.clip(0, 1) * 255.0)
    return to_8_bits(alpha, image, [])


def _over_white(colours: Picture, alpha: Picture, image: Stored, losses: list[str]) -> Picture:
    if image.transparent is not None and colours.dtype == np.uint16:  # nothing need be blended
        return np.where(alpha if colours.ndim == 2 else alpha[..., None], colours, np.uint16(65535))
    colours = to_8_bits(colours, image, losses)
    layer = Image.fromarray(~colours if image.min_is_white else colours)
    paper = Image.new(layer.mode, layer.size, "white")
    paper.paste(layer, mask=Image.fromarray(_opacity(alpha, image)))
    return np.asarray(paper)


def _luma(colours: Picture, image: Stored, losses: list[str]) -> tuple[Picture, Picture | None]:
    """A value for each pixel; and of two colours, which may share one, where the lighter is."""
    if colours.ndim == 2:
        return colours, None
    if colours.dtype.kind == "f":
        _extremes(colours)  # NaN is unlike itself, and would pass for a colour
    if is_gray(colours):
        return colours[..., 0], None
    may_be_two = _lighter_of_two(colours[::_ROW_STEP]) is not None
    if (lighter := _lighter_of_two(colours) if may_be_two else None) is None:
        losses.append("colour was converted to gray")
    rgb = to_8_bits(colours, image, losses if lighter is None else [])
    return np.asarray(Image.fromarray(rgb).convert("L")), lighter


def _lighter_of_two(colours: Picture) -> Picture | None:
    def matches(colour: Picture) -> Picture:
        red, green, blue = (colours[..., band] == colour[band] for band in range(3))
        return np.asarray(red & green & blue)

    first = colours[0, 0]
    is_first = matches(first)
    second = colours[np.unravel_index(is_first.argmin(), is_first.shape)]
    if not (is_first | matches(second)).all():
        return None
    return matches(max(first, second, key=lambda rgb: (np.dot(rgb.astype(float), _LUMA), *rgb)))


def _keeps_levels(values: Picture, is_two_colours: bool, target: Target) -> bool:
    """Whether the picture is gray, however few its values are."""
    if target == "threshold":
        return is_two_colours or not {*_extremes(values)} <= {0, 1} or not _are_bytes(values)
    if target == "gray" and not is_two_colours:
        return values.dtype == np.uint8 or (_are_bytes(values) and values.max() > 1)
    return False


def _higher_of_two(values: Picture) -> Picture | None:
    """Where the higher of two values is, or None if there are more. One value is high if over 0."""
    if values.dtype == bool:
        return values
    lowest, highest = _extremes(values)
    if lowest == highest:
        return values > 0
    high: Picture = values == highest
    is_all = np.count_nonzero(high) + np.count_nonzero(values == lowest) == values.size
    return high if is_all else None


def _bilevel_change(values: Picture, is_two_colours: bool, is_negative: bool) -> list[str]:
    """What to say of one or two values, unless they stood for black and white already."""
    if is_two_colours:
        return ["its colours became black and white"]
    if values.dtype == bool:
        return []
    low, high = _extremes(values)
    if low in (0, high) and high in (0, 1, 255, 65535):
        return []
    if low == high:
        return [f"its one value {low} became {'white' if (low > 0) != is_negative else 'black'}"]
    ends = "white and black" if is_negative else "black and white"
    return [f"its values {low} and {high} became {ends}"]


def to_8_bits(values: Picture, image: Stored, losses: list[str]) -> Picture:
    """Whole numbers from 0 to 255 stay as they are. Others are scaled, which joins `losses`."""
    if values.dtype == bool:
        return np.where(values, np.uint8(255), np.uint8(0))
    if _are_bytes(values):
        return values.astype(np.uint8, copy=False)
    low, high = _full_range(values, image.depth)
    gray = np.empty(values.shape, np.uint8)
    for target, row in zip(gray, values, strict=True):  # by rows, to keep the floats few
        target[:] = np.rint((row.astype(float) - low) * (255 / (high - low)))
    if image.maximum:  # the user knows the values as they were before `_stretched`
        high *= image.maximum / 65535
    black, white = (high, low) if image.min_is_white else (low, high)
    losses.append(f"values were scaled to 8 bits, with {black:g} as black and {white:g} as white")
    return gray


def _full_range(values: Picture, depth: int) -> tuple[float, float]:
    """The narrowest common range that holds the values, or else their own."""
    lowest, highest = map(float, _extremes(values))
    for white in sorted({*_COMMON_MAXIMA, 2**depth - 1} - {0}):
        if lowest >= 0 and highest <= white:
            return 0, white
    return (lowest, highest) if lowest < highest else (min(lowest, 0), max(highest, 0))


def _are_bytes(values: Picture) -> bool:
    """Whether all values are whole numbers from 0 to 255."""
    if values.dtype in (bool, np.uint8):
        return True
    lowest, highest = _extremes(values)
    return bool(lowest >= 0 and highest <= 255) and are_whole(values)


def _extremes(values: Picture) -> tuple[float, float]:
    lowest, highest = values.min(), values.max()
    if not (np.isfinite(lowest) and np.isfinite(highest)):
        raise ImageError("the image holds NaN or infinity; replace them, as numpy.nan_to_num does")
    return lowest, highest


def _joined(clauses: list[str]) -> str | None:
    return ", and ".join(clauses) or None


def are_whole(values: Picture) -> bool:
    return values.dtype.kind != "f" or bool((values == np.rint(values)).all())


def is_blank(values: Picture) -> bool:
    return bool(values.min() == values.max())


def is_gray(colours: Picture) -> bool:
    """Whether red, green and blue are equal throughout."""
    parts = colours[::_ROW_STEP], colours
    return all(np.array_equal(part[..., 0], part[..., band]) for part in parts for band in (1, 2))
