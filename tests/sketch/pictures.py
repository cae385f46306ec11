"""A picture for each kind of sketch that cutset mode's encoder chooses."""

import numpy as np
from scipy import ndimage

from tests.cutset.pictures import blobs


def shapes():
    return blobs(150, 210, blur=14)


def traces():
    regions = blobs(200, 230, blur=20)
    return ~regions | ndimage.binary_erosion(regions, border_value=1)


def traces_and_ink():
    picture = traces()
    picture[10:60, 10:55] = False
    return picture


def coarse_shapes():
    """So few corners that the finest sketch would be too large a part of the stream."""
    return (np.arange(270) // 56 % 2 == 0)[:, None] | (np.arange(300) < 20)


SKETCHED = {
    make.__name__.replace("_", "-"): make
    for make in (shapes, traces, traces_and_ink, coarse_shapes)
}
