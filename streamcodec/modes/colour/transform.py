"""From a picture's channels to its planes, and back.

The planes of an RGB picture are its luma and two *chroma* planes, red less green and blue less
green. A picture that *keeps its channels* has green, red and blue instead. Alpha comes last.
"""

import numpy as np

from streamcodec.images import Picture

CHROMA_DEPTH = 9
_NEUTRAL = 256  # the chroma of a gray pixel
_MIN_GAP_BITS = 0.25


def is_chroma(plane: int, channels: int) -> bool:
    """Whether a plane is that of red or of blue."""
    return channels > 2 and plane in (1, 2)


def to_planes(picture: Picture, keeps_channels: bool) -> list[Picture]:
    """The planes of a picture, in the order in which they are coded."""
    planes = [np.asarray(each, np.int16) for each in np.moveaxis(np.atleast_3d(picture), 2, 0)]
    if len(planes) < 3:
        return planes
    red, green, blue, *alpha = planes
    if keeps_channels:
        return [green, red, blue, *alpha]
    luma = (red + green + blue + 1) // 3
    return [luma, red - green + _NEUTRAL, blue - green + _NEUTRAL, *alpha]


def from_planes(planes: list[Picture], keeps_channels: bool, picture: Picture) -> None:
    """Draw the picture that has these planes, or one that is near them."""
    if len(planes) > 2:
        green, red, blue, *alpha = planes
        if not keeps_channels:
            red, blue = red - _NEUTRAL, blue - _NEUTRAL
            green = green - (red + blue + 1) // 3
            red, blue = red + green, blue + green
        planes = [red, green, blue, *alpha]
    for channel, plane in zip(np.moveaxis(np.atleast_3d(picture), 2, 0), planes, strict=True):
        channel[:] = plane.clip(0, 255).reshape(channel.shape)


def has_gaps(picture: Picture) -> bool:
    """Whether the channels skip so many levels that their palettes save more than a transform.

    A stretched or posterised picture does.
    """
    saved = 0.0
    for channel in range(3):
        counts = np.bincount(picture[..., channel].ravel())
        levels = np.flatnonzero(counts)
        saved += np.log2(np.diff(levels)) @ counts[levels[1:]] / counts.sum()
    return saved > _MIN_GAP_BITS
