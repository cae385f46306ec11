"""Decides whether a decoded picture holds all that a source's pixels do.

It compares with the numbers in the file, and shares no code with the conversions that it checks.
A picture is the same if it has those numbers, or if it leaves out only what says nothing: an alpha
that is opaque everywhere, three equal channels, or the way in which a gray scale is written down.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np

from streamcodec.images import Picture
from streamcodec.images.stored import Stored

_WHITE = 255


class Match(NamedTuple):
    """With neither a conversion nor a difference, the picture is the same as its source."""

    conversion: str | None = None  # what the source has, and the picture has no room for
    difference: str | None = None  # where the two differ
    remark: str | None = None  # how a picture that is the same is stored in another way

    @property
    def is_same(self) -> bool:
        return not (self.conversion or self.difference)


class _Layers(NamedTuple):
    colours: Picture  # one number a pixel, unless some pixel is not gray
    alpha: Picture | None  # None if every pixel is opaque


def match(source: Stored, decoded: Stored, is_labels: bool) -> Match:
    """Compare a source with the values and palette of a stream, which may be in label mode."""
    picture, palette = decoded.values, decoded.palette
    if source.values.shape[:2] != picture.shape[:2]:
        sizes = ("{1}x{0}".format(*each.shape) for each in (source.values, picture))
        return Match(difference="the source has {} pixels, and the stream {}".format(*sizes))
    if source.colour_space:  # the reader has made RGB of it, so its own numbers are not at hand
        return Match(f"{source.colour_space} colours were converted to RGB")
    if source.palette is not None and palette is not None:
        return _match_indices(source, source.palette, picture, palette)
    ours, theirs = _layers(source), _layers(decoded)
    opaque = None if source.alpha is None else source.maximum
    if found := _alpha_difference(ours.alpha, theirs.alpha, opaque):
        conversion = "transparency was dropped" if theirs.alpha is None else None
        return Match(conversion, f"in the alpha channel, {found}")
    if ours.colours.ndim > theirs.colours.ndim:
        kind = "black and white" if picture.dtype == bool else "gray"
        found = _difference(ours.colours, ours.colours[..., :1], shown=theirs.colours)
        return Match(f"colour was converted to {kind}", found)
    if source.palette is not None:
        if ours.colours.ndim > 2 or not _is_gray_scale(source, source.palette):
            return Match("the palette's indices were replaced by their shades")
        result = _match_numbers(Stored(ours.colours), ours.colours, theirs.colours, False)
        return result._replace(remark="a palette of grays is stored as the grays themselves")
    result = _match_numbers(source, ours.colours, theirs.colours, is_labels)
    if source.values.shape != picture.shape and not result.remark:
        return result._replace(
            remark="equal channels or an opaque alpha are stored as fewer channels"
        )
    return result


def _match_indices(source: Stored, ours: Picture, picture: Picture, theirs: Picture) -> Match:
    if found := _difference(source.values, picture):
        return Match(difference=found)
    if np.array_equal(ours, theirs):
        return Match()
    for index in _used_indices(source, ours):
        if index >= len(theirs) or (ours[index] != theirs[index]).any():
            return Match(difference=f"the palettes give index {index} different colours")
    return Match(remark="palette entries that no pixel uses are not kept")


def _match_numbers(source: Stored, ours: Picture, theirs: Picture, is_labels: bool) -> Match:
    """The stream must have the stored numbers, or the very same shades on its own scale."""
    readings = []  # pairs that should be equal, each with the remark that is due if they are
    if is_labels or not source.min_is_white:
        readings.append((ours, theirs, _remark_on_numbers(source, ours, theirs)))
        if not _difference(ours, theirs):
            return Match(remark=readings[0][2])
    if shades := _on_one_scale(source, ours, theirs):
        readings.append((*shades, _remark_on_shades(source, ours, theirs)))
    if not readings:
        return Match("the min-is-white values were inverted and scaled")
    first, second, remark = min(readings, key=lambda pair: np.count_nonzero(_unlike(*pair[:2])))
    if not (found := _difference(first, second)):
        return Match(remark=remark)
    return Match(_lack_of_room(source, ours, theirs), found)


def _on_one_scale(source: Stored, ours: Picture, theirs: Picture) -> tuple[Picture, Picture] | None:
    """Both as shades from black to white, if that takes no rounding and drops no bits."""
    top, their_top = _top_of(source, ours), _white_of(theirs)
    if ours.min() < 0 or ours.max() > top:
        return None
    if source.min_is_white:
        ours = ~ours if ours.dtype == bool else top - ours
    if theirs.dtype == bool:
        return ours, theirs * ours.dtype.type(top)
    if ours.dtype.kind in "bu" and their_top % top == 0:
        return ours.astype(theirs.dtype) * theirs.dtype.type(their_top // top), theirs
    return None


def _lack_of_room(source: Stored, ours: Picture, theirs: Picture) -> str | None:
    """The conversion that explains a difference, if the stream's type cannot hold the source."""
    low, high, white = ours.min(), ours.max(), _top_of(source, ours)
    values = f"the value {low} was" if low == high else f"values from {low} to {high} were"
    if theirs.dtype == bool:
        fits = any(((ours == 0) | (ours == top)).all() for top in (1, white))
        return None if fits else f"{values} converted to black and white"
    is_whole = ours.dtype.kind != "f" or (ours == np.rint(ours)).all()
    is_rounded = source.maximum and _WHITE % source.maximum
    if theirs.dtype == np.uint8 and (is_rounded or not is_whole or low < 0 or high > _WHITE):
        return f"{values} scaled to 8 bits"
    return None


def _remark_on_numbers(source: Stored, ours: Picture, theirs: Picture) -> str | None:
    if source.min_is_white:
        return "min-is-white values are stored without that tag, so they show as a negative"
    if source.maximum and source.maximum != _white_of(theirs):
        return f"values are stored without their maximum of {source.maximum}, so they look darker"
    if ours.dtype.name != theirs.dtype.name:
        return f"the same numbers are stored as {theirs.dtype.name}, and not as {ours.dtype.name}"
    return None


def _remark_on_shades(source: Stored, ours: Picture, theirs: Picture) -> str:
    top = _top_of(source, ours)
    if source.min_is_white:
        return "min-is-white values are stored as the shades that they show"
    if theirs.dtype == bool:
        return f"the values 0 and {top} are stored as black and white"
    return f"the scale from 0 to {top} is stretched to {_white_of(theirs)}"


def _layers(image: Stored) -> _Layers:
    colours, alpha = image.colours, image.alpha
    if alpha is not None and (alpha == (image.maximum or _white_of(alpha))).all():
        alpha = None
    if image.transparent is not None and not (seen := _unlike(colours, image.transparent)).all():
        alpha = seen * np.uint8(_WHITE)
    if image.palette is not None:
        indices, used = _indices(image), image.palette[_used_indices(image, image.palette)]
        if alpha is None and used[:, 3].min() < _WHITE:
            alpha = image.palette[:, 3][indices]
        is_gray = (used[:, :3] == used[:, :1]).all()
        return _Layers(image.palette[:, 0 if is_gray else slice(3)][indices], alpha)
    if colours.ndim == 3 and not _unlike(colours, colours[..., :1]).any():
        colours = colours[..., 0]
    return _Layers(colours, alpha)


def _alpha_difference(ours: Picture | None, theirs: Picture | None, top: int | None) -> str | None:
    if (either := theirs if ours is None else ours) is None:
        return None
    opaque = np.broadcast_to(top or _white_of(either), either.shape)
    return _difference(opaque if ours is None else ours, opaque if theirs is None else theirs)


def _is_gray_scale(image: Stored, palette: Picture) -> bool:
    """Whether the indices are even steps from black to white or back, and so mean nothing more."""
    used = _used_indices(image, palette)
    scales = (used * _WHITE / last for last in (1, max(len(palette) - 1, 1), _WHITE))
    grays = palette[used, 0]
    return any((grays == scale).all() or (grays == _WHITE - scale).all() for scale in scales)


def _indices(image: Stored) -> Picture:
    return image.colours.astype(np.uint8) if image.colours.dtype == bool else image.colours


def _used_indices(image: Stored, palette: Picture) -> Picture:
    is_used = np.zeros(len(palette), bool)
    is_used[_indices(image)] = True
    return np.flatnonzero(is_used)


def _top_of(source: Stored, values: Picture) -> int:
    """The top of a source's scale. Masks of 0 and 255 are often saved in a wider type."""
    return source.maximum or (_WHITE if values.max() == _WHITE else _white_of(values))


def _white_of(values: Picture) -> int:
    """The top of a type's scale. Bool, signed and float values have none but 0 to 1."""
    return int(np.iinfo(values.dtype).max) if values.dtype.kind == "u" else 1


def _unlike(first: Picture, second: Picture | int | tuple[int, ...]) -> Picture:
    """True for each pixel that differs in any channel."""
    if isinstance(second, np.ndarray) and first.ndim != second.ndim:
        first, second = np.atleast_3d(first, second)
    differs: Picture = first != second
    if differs.ndim == 2:
        return differs
    return np.asarray(reduce(np.logical_or, np.moveaxis(differs, 2, 0)))  # quicker than `any`


def _difference(ours: Picture, theirs: Picture, shown: Picture | None = None) -> str | None:
    """How many pixels differ, and the first of them. `shown` has the stream's values, if others."""
    if ours is theirs or not (count := np.count_nonzero(wrong := _unlike(ours, theirs))):
        return None
    y, x = divmod(int(wrong.argmax()), wrong.shape[1])
    mine, other = ((each[y, x] + 0).tolist() for each in (ours, theirs if shown is None else shown))
    pixels = "1 pixel differs," if count == 1 else f"{count:,} pixels differ, the first"
    return f"{pixels} at x={x}, y={y} ({mine} in the source, {other} in the stream)"
