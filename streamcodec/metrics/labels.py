"""How well two label maps agree. Their stored values count, and not how they look."""

import numpy as np

from streamcodec.errors import ImageError
from streamcodec.images import Picture
from streamcodec.images.arrays import ImageLike, as_stored


def wrong_pixels(original: ImageLike, other: ImageLike) -> int:
    """The number of pixels whose labels differ."""
    return int(np.count_nonzero(wrong_mask(original, other)))


def mean_iou(original: ImageLike, other: ImageLike) -> float:
    """The mean, over the labels that either map has, of each label's intersection over union."""
    first, second = _pair(original, other)
    # Labels are numbered by their runs, which are far fewer than the pixels.
    starts = np.ones(first.shape[:2], bool)
    starts[:, 1:] = ((first[:, 1:] != first[:, :-1]) | (second[:, 1:] != second[:, :-1])).any(2)
    lengths = np.diff(np.flatnonzero(starts), append=starts.size)
    runs = np.concatenate([first[starts], second[starts]])
    ranks = np.unique(runs, axis=0, return_inverse=True)[1].reshape(2, -1)
    areas = np.bincount(ranks.ravel(), np.tile(lengths, 2))
    shared = np.bincount(ranks[0], lengths * (ranks[0] == ranks[1]), len(areas))
    return float(np.mean(shared / (areas - shared)))


def compare_labels(original: ImageLike, other: ImageLike) -> dict[str, float]:
    """Both measures by name, and the wrong pixels' share."""
    wrong = wrong_mask(original, other)
    return {
        "wrong_pixels": int(np.count_nonzero(wrong)),
        "wrong_share": float(wrong.mean()),
        "mean_iou": mean_iou(original, other),
    }


def wrong_mask(original: ImageLike, other: ImageLike) -> Picture:
    """True where the labels differ."""
    first, second = _pair(original, other)
    return np.asarray((first != second).any(axis=2))


def _pair(original: ImageLike, other: ImageLike) -> tuple[Picture, Picture]:
    """The values of both, each with an axis for its channels."""
    first, second = (np.atleast_3d(as_stored(image).values) for image in (original, other))
    if first.shape != second.shape:
        forms = ("{1}x{0} pixels of {2} channels".format(*x.shape) for x in (first, second))
        raise ImageError("maps of {} and {} cannot be compared".format(*forms))
    if {first.dtype.kind, second.dtype.kind} == {"i", "u"}:  # or they might be joined as floats
        return first.astype(np.int64), second.astype(np.int64)
    return first, second
