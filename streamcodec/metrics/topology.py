"""Components and holes. Black is 8-connected and white 4-connected, so no two regions cross."""

import numpy as np

from streamcodec.images import Picture
from streamcodec.images.arrays import ImageLike
from streamcodec.metrics.pixels import black_pixels
from streamcodec.modes.text.analysis.components import count_components


def components(image: ImageLike) -> int:
    """The number of black regions."""
    return count_components(black_pixels(image))


def holes(image: ImageLike) -> int:
    """The number of white regions that do not reach the edge of the image."""
    black = black_pixels(image)
    return count_components(black) - _euler_number(black)


def _euler_number(black: Picture) -> int:
    """Components less holes: the corners, less the edges, plus the faces of the black squares."""
    framed = np.pad(black, 1)
    across, down = framed[:, 1:] | framed[:, :-1], framed[1:] | framed[:-1]
    corners, faces = np.count_nonzero(across[1:] | across[:-1]), np.count_nonzero(black)
    return int(corners - np.count_nonzero(across) - np.count_nonzero(down) + faces)
