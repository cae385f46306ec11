"""What stored values stand for: the brightness that a viewer shows, or labels."""

from typing import NamedTuple

import numpy as np
from PIL import Image

from streamcodec.images import Picture
from streamcodec.images.depth import Conversion, eight_bits, extremes, one_bit, stretched
from streamcodec.images.stored import Stored

_LUMA = (299, 587, 114)  # ITU-R 601, in thousandths
_GLANCE = 32  # one row in so many settles most questions about a photo


class Brightness(NamedTuple):
    """A number of any depth for each pixel, as the image looks when it is laid over white."""

    values: Picture
    loss: str | None = None
    is_negative: bool = False  # higher is darker, and only the depth's range can say how dark
    lighter: Picture | None = None  # where the lighter of two colours is; they may share a value

    def bilevel(self) -> Picture | None:
        """True for the lighter of two values or colours, or None if there are more."""
        white = one_bit(self.values) if self.lighter is None else self.lighter
        return ~white if self.is_negative and white is not None else white

    def gray(self) -> Conversion:
        """The 8-bit levels, however few they are."""
        gray, loss = eight_bits(self.values)
        return Conversion(~gray if self.is_negative else gray, loss or self.loss)

    def picture(self) -> Conversion:
        """The bilevel picture if there is one, and else the gray one."""
        white = self.bilevel()
        return self.gray() if white is None else Conversion(white, self.loss)


def brightness(image: Stored) -> Brightness:
    """Look up the palette, lay the image over white, and take the luma of its colours."""
    colours, alpha = _layer(image)
    if alpha is None:
        if image.min_is_white and colours.dtype == np.uint8:
            return _opaque(~colours)
        return _opaque(colours)._replace(is_negative=image.min_is_white)
    if image.transparent is not None and colours.dtype == np.uint16:
        opaque = alpha if colours.ndim == 2 else alpha[..., None]
        shown = _opaque(np.where(opaque, colours, np.uint16(65535)))
    else:
        colours, loss = eight_bits(colours)
        shown = _opaque(_over_white(~colours if image.min_is_white else colours, alpha))
        shown = shown._replace(loss=shown.loss or loss)
    is_hidden = shown.lighter is None and is_blank(shown.values) and not is_blank(alpha)
    return Brightness(alpha) if is_hidden else shown


def labels(image: Stored) -> Picture:
    """Return the number stored for each pixel: its value, its palette index or its 0xRRGGBB."""
    colours = image.colours
    if colours.ndim == 2:
        return colours
    if _is_gray(colours):
        return colours[..., 0]
    if colours.dtype != np.uint16 or not (colours % 257).any():
        colours = eight_bits(colours).picture
    bits = 8 if colours.max() <= 255 else 16
    red: Picture = colours[..., 0].astype(f"u{bits // 2}")
    return np.asarray((red << bits | colours[..., 1]) << bits | colours[..., 2])


def is_blank(values: Picture) -> bool:
    return bool(values.min() == values.max())


def _layer(image: Stored) -> tuple[Picture, Picture | None]:
    """The grays or colours of the pixels, and their alpha unless all are opaque."""
    colours, alpha = image.colours, image.alpha
    if image.transparent is not None:
        differs = colours != image.transparent
        alpha = differs if differs.ndim == 2 else differs.any(axis=2)
    if image.palette is not None:
        indices = colours.astype(np.uint8) if colours.dtype == bool else colours
        if alpha is None and image.palette[:, 3].min() < 255:
            alpha = image.palette[:, 3][indices]
        table = image.palette[:, 0] if _is_gray(image.palette) else image.palette[:, :3]
        colours = table[indices]
    elif image.maximum:
        colours = stretched(colours, image.maximum)
        if image.alpha is not None:
            alpha = stretched(image.alpha, image.maximum)
    return colours, None if alpha is None or _opacity(alpha).min() == 255 else alpha


def _opacity(alpha: Picture) -> Picture:
    """Alpha in 8 bits. A deeper one that goes no further than 1 is a share."""
    if alpha.dtype not in (bool, np.uint8) and alpha.max() <= 1:
        alpha = np.rint(alpha.clip(0, 1) * 255.0)
    return eight_bits(alpha).picture


def _over_white(colours: Picture, alpha: Picture) -> Picture:
    layer = Image.fromarray(colours)
    paper = Image.new(layer.mode, layer.size, "white")
    paper.paste(layer, mask=Image.fromarray(_opacity(alpha)))
    return np.asarray(paper)


def _opaque(colours: Picture) -> Brightness:
    if colours.ndim == 2:
        return Brightness(colours)
    if colours.dtype.kind == "f":
        extremes(colours)  # NaN is unlike itself, and would pass for a colour
    if _is_gray(colours):
        return Brightness(colours[..., 0])
    narrow, loss = eight_bits(colours)
    gray = np.asarray(Image.fromarray(narrow).convert("L"))
    may_be_two = _lighter_of_two(colours[::_GLANCE]) is not None
    if may_be_two and (lighter := _lighter_of_two(colours)) is not None:
        return Brightness(gray, lighter=lighter)
    return Brightness(gray, "colour was converted to gray" + (f", and {loss}" if loss else ""))


def _lighter_of_two(colours: Picture) -> Picture | None:
    first = colours[0, 0]
    is_first = _matches(colours, first)
    second = colours[np.unravel_index(is_first.argmin(), is_first.shape)]
    if not (is_first | _matches(colours, second)).all():
        return None
    lighter = max(first, second, key=lambda rgb: (np.dot(rgb.astype(float), _LUMA), *rgb))
    return _matches(colours, lighter)


def _matches(colours: Picture, colour: Picture) -> Picture:
    red, green, blue = (colours[..., band] == colour[band] for band in range(3))
    return np.asarray(red & green & blue)


def _is_gray(colours: Picture) -> bool:
    parts = colours[::_GLANCE], colours
    return all(np.array_equal(part[..., 0], part[..., band]) for part in parts for band in (1, 2))
