"""The errors of a colour picture, over all its channels."""

from math import inf, log10, sqrt

import numpy as np

from streamcodec.images import Picture
from streamcodec.images.arrays import ImageLike, as_stored
from streamcodec.images.conversion import convert_to_colour
from streamcodec.metrics.pixels import WHITE, of_one_size


def colour_pair(original: ImageLike, other: ImageLike) -> tuple[Picture, Picture]:
    """Two images with the same channels, signed so that they can be subtracted."""
    pictures = [
        np.atleast_3d(convert_to_colour(as_stored(each)).picture) for each in (original, other)
    ]
    of_one_size(*(picture[..., 0] for picture in pictures))
    is_rgb = any(picture.shape[2] > 2 for picture in pictures)
    has_alpha = any(picture.shape[2] % 2 == 0 for picture in pictures)

    def widened(picture: Picture) -> Picture:
        colours = picture[..., :3] if picture.shape[2] > 2 else picture[..., [0] * (1 + 2 * is_rgb)]
        alpha = picture[..., -1] if picture.shape[2] % 2 == 0 else np.full(picture.shape[:2], WHITE)
        return (np.dstack([colours, alpha]) if has_alpha else colours).astype(np.int16)

    return widened(pictures[0]), widened(pictures[1])


def compare_colours(original: ImageLike, other: ImageLike) -> dict[str, float]:
    """`peak_error`, `rmse` and `psnr` over the samples of all channels."""
    errors = np.abs(np.subtract(*colour_pair(original, other)))
    rmse = sqrt(np.square(errors, dtype=np.int32).mean())
    psnr = 20 * log10(WHITE / rmse) if rmse else inf
    return {"peak_error": int(errors.max()), "rmse": rmse, "psnr": psnr}
