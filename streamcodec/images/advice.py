"""What to tell someone whose image another option would serve better."""

import numpy as np

from streamcodec.images import Picture
from streamcodec.images.depth import Conversion
from streamcodec.images.meaning import Brightness, labels
from streamcodec.images.stored import Stored

_ROWS = 64  # so many are looked at first
_LEAST_RUN = 4  # the mean length of a label map's runs; a photo's are shorter than 2
_LEAST_RUNS = 2  # the mean number of runs that one label has
_FEW_LABELS = 64  # so many are a label map's, even with one run each
_RINGING = 32  # the gray levels by which JPEG blurs black and white
_MASK_SHARE = 0.97


def on_labels(image: Stored, converted: Conversion) -> str | None:
    """The warning on a conversion, with a way out if what it has changed looks like labels."""
    picture, loss = converted
    if not loss and image.palette is None:
        return None
    glance = labels(image._replace(values=image.values[:: -(-len(picture) // _ROWS)]))
    if np.count_nonzero(glance[:, 1:] != glance[:, :-1]) > glance.size / _LEAST_RUN:
        return loss
    stored = labels(image)
    starts = np.ones(stored.shape, bool)
    starts[:, 1:] = stored[:, 1:] != stored[:, :-1]
    runs = np.count_nonzero(starts)
    count = len(np.unique(stored[starts]))
    merged = max(count - len(np.unique(picture[starts])), 0)
    if count > max(_FEW_LABELS, runs / _LEAST_RUNS) or not (loss or merged):
        return loss
    return (
        f"{loss or 'the palette repeats a colour'}; this looks like a label map, and {merged} of "
        f"its {count} labels were merged: --mode labels keeps them all, and --binarize nonzero "
        "or --binarize label=N makes a mask"
    )


def on_values(image: Stored, shown: Brightness, picture: Picture) -> str | None:
    """A note on two values that were not black and white, or on a mask that JPEG has blurred."""
    if picture.dtype != bool:
        if image.is_jpeg and not shown.loss and _is_blurred_mask(picture):
            return "this looks like a mask that JPEG has blurred; --binarize 128 restores it"
        return None
    ending = "became black and white; --mode labels keeps them"
    if shown.lighter is not None:
        return f"its colours {ending}"
    low, high = shown.values.min(), shown.values.max()
    if low == high or (low == 0 and high in (1, 255, 65535)):
        return None
    return f"its values {low} and {high} {ending}"


def _is_blurred_mask(gray: Picture) -> bool:
    dark, light = np.count_nonzero(gray < _RINGING), np.count_nonzero(gray > 255 - _RINGING)
    return bool(dark and light and dark + light >= _MASK_SHARE * gray.size)
