"""An image's values as labels, and the warning on labels that a conversion has not kept."""

import numpy as np

from streamcodec.images import Picture
from streamcodec.images.conversion import Conversion, are_whole, is_gray, to_8_bits
from streamcodec.images.stored import Stored

_SAMPLED_ROWS = 64
_MIN_RUN = 4  # the mean length of a label map's runs; a photo's are shorter than 2
_MIN_RUNS = 2  # the mean number of runs that one label has
_FEW_LABELS = 64  # so many are a label map's, even with one run each
_WAY_OUT = (
    "--mode exact or --mode labels keeps them all, "
    "and --binarize nonzero or --binarize label=N makes a mask"
)
KEEPING = "--mode exact keeps the image as it is"


def label_numbers(image: Stored) -> Picture:
    """Return the number stored for each pixel: its value, its palette index or its 0xRRGGBB."""
    colours = image.colours
    if colours.ndim == 2:
        return colours
    if is_gray(colours):
        return colours[..., 0]
    if colours.dtype != np.uint16 or not (colours % 257).any():
        colours = to_8_bits(colours, image, [])
    bits = 8 if colours.max() <= 255 else 16
    red: Picture = colours[..., 0].astype(f"u{bits // 2}")
    return np.asarray((red << bits | colours[..., 1]) << bits | colours[..., 2])


def with_integers(image: Stored) -> Stored:
    """Labels are integers, so floats that are all whole numbers become the same integers."""
    values = image.values
    if values.dtype.kind == "f" and are_whole(values):
        for dtype in np.int32, np.int64:
            limit = -np.iinfo(dtype).min
            if -limit <= float(values.min()) and float(values.max()) < limit:
                return image._replace(values=values.astype(dtype))
    return image


def loss_of(image: Stored, converted: Conversion) -> str | None:
    """The warning on a conversion. If the image looks like a label map, it tells of the labels."""
    return _loss_of_labels(image, converted) or (converted.loss and f"{converted.loss}; {KEEPING}")


def _loss_of_labels(image: Stored, converted: Conversion) -> str | None:
    picture, loss, change = converted
    may_hide = bool(change) and _has_transparency(image)
    if not (loss or may_hide or image.palette is not None):
        return None
    sample = image.values[:: -(-len(picture) // _SAMPLED_ROWS)]
    starts = _run_starts(sample)
    is_noisy = np.count_nonzero(starts[:, 1:]) * _MIN_RUN > starts.size
    # Noise is no label map, unless it is of a few values that transparency would hide unannounced.
    if is_noisy and (loss or not may_hide or _count(sample[starts]) > _FEW_LABELS):
        return None
    starts = _run_starts(image.values)
    count = _count(image.values[starts])
    merged = max(count - _count(picture[starts]), 0)
    if count > max(_FEW_LABELS, np.count_nonzero(starts) / _MIN_RUNS) or not (loss or merged):
        return None
    cause = loss or (change if may_hide else "the palette repeats a colour")
    if merged:
        fate = f"whose numbers were changed, and {merged} of its {count} labels were merged"
    else:
        fate = f"and the numbers of its {count} labels were changed"
    return f"{cause}; this looks like a label map, {fate}: {_WAY_OUT}"


def _has_transparency(image: Stored) -> bool:
    if image.palette is not None and image.palette[:, 3].min() < 255:
        return True
    return image.alpha is not None or image.transparent is not None


def _run_starts(values: Picture) -> Picture:
    """Where a pixel begins its row, or differs from the one before it."""
    starts = np.ones(values.shape[:2], bool)
    differs = values[:, 1:] != values[:, :-1]
    starts[:, 1:] = differs if values.ndim == 2 else differs.any(axis=2)
    return starts


def _count(pixels: Picture) -> int:
    """How many distinct pixels a list of values, or of rows of samples, holds."""
    if pixels.ndim == 2:
        size = pixels[0].nbytes
        pixels = np.ascontiguousarray(pixels).view(f"u{size}" if size in (2, 4, 8) else f"V{size}")
    return len(np.unique(pixels))
