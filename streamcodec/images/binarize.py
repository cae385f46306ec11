"""The ways to make a bilevel picture of an image that has more than two values."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from PIL import Image

from streamcodec.errors import ImageError, OptionError
from streamcodec.images import Picture
from streamcodec.images.adaptive import find_page_ink
from streamcodec.images.conversion import Conversion, convert, is_blank
from streamcodec.images.label_maps import label_numbers
from streamcodec.images.stored import Stored

CHOICES = "a threshold from 1 to 255, otsu, adaptive, dither, nonzero or label=N"

# What tells ink from the grain of blank paper; see `_is_grain`.
_FAINT, _INVISIBLE = 48, 12  # contrasts, in gray levels
_SEPARATION = 4  # noise splits into classes 2.7 of their deviations apart, and shading 3.5
_SPECKLE = 0.7  # how often neighbours differ, over how often they would by chance
_CLEAN_SPLIT = 0.8  # the share of the variance that lies between the classes
_OUTLIER = 6  # in deviations of the grain


@dataclass(frozen=True)
class Binarizer:
    """A rule that says which pixels are white."""

    method: str
    number: int = 0  # the threshold or the label

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read a rule as `--binarize` takes it."""
        if text in ("otsu", "adaptive", "dither", "nonzero"):
            return cls(text)
        try:
            if text.startswith("label="):
                return cls("label", int(text.removeprefix("label="), 0))
            if 1 <= int(text) <= 255:
                return cls("threshold", int(text))
        except ValueError:
            pass
        raise OptionError(f"a way to binarize is {CHOICES}, not {text!r}")

    def __call__(self, image: Stored) -> Conversion:
        if self.method == "nonzero":
            return Conversion(_objects(image))
        if self.method == "label":
            return Conversion(_one_label(label_numbers(image), self.number))
        if self.method == "threshold":
            return _thresholded(convert(image, "threshold").picture, self.number)
        gray = convert(image).picture
        if gray.dtype == bool:
            return Conversion(gray)
        if self.method == "dither":
            return Conversion(np.asarray(Image.fromarray(gray).convert("1")))
        return _by_otsu(gray) if self.method == "otsu" else _adaptively(image, gray)


def otsu_threshold(gray: Picture) -> int:
    """The lowest white value of the split with the most variance between its two classes."""
    counts = _histogram(gray)
    dark, dark_sum = counts.cumsum(), (counts * np.arange(256)).cumsum()
    spread = (dark_sum * dark[-1] - dark * dark_sum[-1]) ** 2
    return int(np.argmax(spread / np.maximum(dark * (dark[-1] - dark), 1))) + 1


def _thresholded(gray: Picture, threshold: int) -> Conversion:
    if gray.dtype == bool:
        return Conversion(gray)
    white = gray >= threshold
    if is_blank(white) and not is_blank(gray):
        return Conversion(
            white,
            f"the threshold {threshold} leaves the image blank: "
            f"its gray levels go from {gray.min()} to {gray.max()}",
        )
    return Conversion(white)


def _adaptively(image: Stored, gray: Picture) -> Conversion:
    """Tell ink from the paper around it; by colour too, if the file holds plain RGB."""
    is_rgb = image.values.shape[2:] == (3,) and image.values.dtype == np.uint8
    is_plain = image.maximum is None and image.transparent is None and not image.min_is_white
    ink = find_page_ink(image.values if is_rgb and is_plain else gray)
    if not ink.mask.any():
        warning = "adaptive finds no ink on this page; give a threshold to keep its shades"
        return Conversion(~ink.mask, None if is_blank(gray) else warning)
    return Conversion(ink.mask if ink.is_light else ~ink.mask)


def _by_otsu(gray: Picture) -> Conversion:
    """Split by Otsu's threshold, unless that finds nothing but the paper's grain."""
    white = gray >= (threshold := otsu_threshold(gray))
    counts = _histogram(gray)
    if not _is_grain(counts, threshold, white):
        return Conversion(white)
    # A few marks weigh less than the grain of a whole page, so they are sought apart.
    paper, variance = _moments(counts)
    margin = max(_FAINT, _OUTLIER * variance**0.5)
    white = gray >= paper - margin if paper >= 128 else gray > paper + margin
    warning = "otsu finds only the grain of a blank page; give a threshold to keep that"
    return Conversion(white, warning if is_blank(white) else None)


def _is_grain(counts: Picture, threshold: int, white: Picture) -> bool:
    """Whether the classes of a split are faint and run into each other, as speckle or shading."""
    dark = counts * (np.arange(256) < threshold)
    rarer, commoner = sorted((dark, counts - dark), key=np.sum)
    (rare_mean, _), (common_mean, common_variance) = _moments(rarer), _moments(commoner)
    contrast = abs(rare_mean - common_mean)
    if contrast >= _FAINT or contrast >= max(_INVISIBLE, _SEPARATION * common_variance**0.5):
        return False
    share = rarer.sum() / counts.sum()
    unlike_by_chance = 2 * share * (1 - share)
    if np.count_nonzero(white[:, 1:] != white[:, :-1]) > _SPECKLE * unlike_by_chance * white.size:
        return True
    mean, variance = _moments(counts)
    return bool(mean >= 128 and contrast**2 * share * (1 - share) < _CLEAN_SPLIT * variance)


def _histogram(gray: Picture) -> Picture:
    return np.array(Image.fromarray(gray).histogram(), float)


def _moments(counts: Picture) -> tuple[float, float]:
    """The mean and the variance of a histogram."""
    levels = np.arange(256)
    mean = float(np.average(levels, weights=counts))
    return mean, float(np.average((levels - mean) ** 2, weights=counts))


def _objects(image: Stored) -> Picture:
    """All that has a label and is not transparent; or, if no such pixel is there, the alpha."""
    objects: Picture = label_numbers(image) != 0
    if image.alpha is None or is_blank(visible := image.alpha != 0):
        return objects
    objects &= visible
    return objects if objects.any() else visible


def _one_label(values: Picture, label: int) -> Picture:
    mask = np.asarray(values == label)
    if not mask.any():
        present = [str(value) for value in np.unique(values)[:9]]
        listed = ", ".join(present[:8]) + ", ..." * (len(present) > 8)
        raise ImageError(f"no pixel has the label {label}; the labels are {listed}")
    return mask
