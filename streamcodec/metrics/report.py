"""All metrics of a pair of pictures at once, as figures or as a picture."""

import numpy as np

from streamcodec.container.legend import Legend
from streamcodec.images import Picture
from streamcodec.images.arrays import ImageLike, as_stored
from streamcodec.images.colours import label_colours
from streamcodec.metrics.agreement import error_rate, iou
from streamcodec.metrics.colours import colour_pair
from streamcodec.metrics.fidelity import peak_error, psnr, rmse, wsnr
from streamcodec.metrics.labels import wrong_mask
from streamcodec.metrics.pixels import WHITE, gray_levels, gray_pair, is_bilevel
from streamcodec.metrics.smoothness import mrf_energy, smsim, transition_percentages
from streamcodec.metrics.topology import components, holes

_DARKER, _LIGHTER = (213, 40, 0), (0, 100, 220)  # told apart with any kind of colour vision


def compare(original: ImageLike, other: ImageLike) -> dict[str, float]:
    """Every metric that applies, by name. Those of structure need two bilevel pictures."""
    first, second = gray_levels(original), gray_levels(other)
    figures: dict[str, float] = {}
    if is_bilevel(first) and is_bilevel(second):
        for metric in (error_rate, iou, smsim):
            figures[metric.__name__] = metric(first, second)
        for direction, share in transition_percentages(first, second)._asdict().items():
            figures[f"{direction}_transitions"] = share
        for measure in (mrf_energy, components, holes):
            figures[f"{measure.__name__}_original"] = measure(first)
            figures[f"{measure.__name__}_other"] = measure(second)
    for metric in (peak_error, rmse, psnr, wsnr):
        figures[metric.__name__] = metric(first, second)
    return figures


def difference_picture(original: ImageLike, other: ImageLike) -> Picture:
    """A pale RGB copy of the original, red where `other` is darker and blue where it is lighter.

    The largest difference gets the full colour.
    """
    first, second = gray_pair(original, other)
    return _drawn_changes(first, (second - first)[..., None])


def colour_difference_picture(original: ImageLike, other: ImageLike) -> Picture:
    """The same for colours. Each pixel goes by the channel that differs most."""
    first, second = colour_pair(original, other)
    change = np.take_along_axis(second - first, np.abs(second - first).argmax(2, keepdims=True), 2)
    return _drawn_changes(first[..., first.shape[2] // 3], change)


def _drawn_changes(first: Picture, change: Picture) -> Picture:
    strength = np.abs(change).astype(np.float32) / max(int(np.abs(change).max()), 1)
    pale = WHITE - (WHITE - first[..., None]) // 4
    colour = np.where(change < 0, np.array(_DARKER, np.int16), np.array(_LIGHTER, np.int16))
    return np.asarray(np.rint(pale + strength * (colour - pale)), np.uint8)


def wrong_labels_picture(original: ImageLike, other: ImageLike) -> Picture:
    """A pale RGB picture of the original's labels, red where `other` has different ones."""
    stored = as_stored(original)
    legend = Legend(stored.values.dtype.str, stored.values[0, 0].size, stored.values.itemsize)
    colours = label_colours(stored.values, legend, stored.palette)[..., :3]
    picture: Picture = WHITE - (WHITE - colours) // 4
    picture[wrong_mask(original, other)] = _DARKER
    return picture
