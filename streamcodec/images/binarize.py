"""The ways to make a bilevel picture of an image that has more than two values."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from PIL import Image

from streamcodec.errors import ImageError, OptionError
from streamcodec.images.appearance import labels
from streamcodec.images.arrays import convert
from streamcodec.modes import Picture

CHOICES = "a threshold from 1 to 255, otsu, dither, nonzero or label=N"


@dataclass(frozen=True)
class Binarizer:
    """A rule that says which pixels are white."""

    method: str
    number: int = 0  # the threshold or the label

    @classmethod
    def parse(cls, text: str) -> Self:
        """Read a rule as `--binarize` takes it."""
        if text in ("otsu", "dither", "nonzero"):
            return cls(text)
        try:
            if text.startswith("label="):
                return cls("label", int(text.removeprefix("label="), 0))
            if 1 <= int(text) <= 255:
                return cls("threshold", int(text))
        except ValueError:
            pass
        raise OptionError(f"a way to binarize is {CHOICES}, not {text!r}")

    def __call__(self, image: Image.Image) -> Picture:
        if self.method == "nonzero":
            return np.asarray(labels(image) != 0)
        if self.method == "label":
            return _one_label(labels(image), self.number)
        gray = convert(image).picture
        if gray.dtype == bool:
            return gray
        if self.method == "dither":
            return np.asarray(Image.fromarray(gray).convert("1"))
        return gray >= (otsu_threshold(gray) if self.method == "otsu" else self.number)


def otsu_threshold(gray: Picture) -> int:
    """The lowest white value of the split with the most variance between its two classes."""
    counts = np.array(Image.fromarray(gray).histogram(), float)
    dark, dark_sum = counts.cumsum(), (counts * np.arange(256)).cumsum()
    spread = (dark_sum * dark[-1] - dark * dark_sum[-1]) ** 2
    return int(np.argmax(spread / np.maximum(dark * (dark[-1] - dark), 1))) + 1


def _one_label(values: Picture, label: int) -> Picture:
    mask = np.asarray(values == label)
    if not mask.any():
        present = [str(value) for value in np.unique(values)[:9]]
        listed = ", ".join(present[:8]) + ", ..." * (len(present) > 8)
        raise ImageError(f"no pixel has the label {label}; the labels are {listed}")
    return mask
