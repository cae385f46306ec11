"""Fills the parts of a layer that hardly show from ever coarser means, by *pull-push*.

S. J. Gortler, R. Grzeszczuk, R. Szeliski and M. F. Cohen, "The Lumigraph", SIGGRAPH, 1996.
"""

import numpy as np

from streamcodec.kernels import Array, Array3, inline, kernel

_PULL = np.float32(0.12)  # the weight at which a pixel is halfway to the mean around it
_NEAR, _FAR = np.float32(0.75), np.float32(0.25)


def fill(sums: Array) -> None:
    """Turn the weighted sums of some channels into means. The last channel has the weights."""
    height, width, channels = sums.shape
    if height * width == 1:
        sums[..., :-1] /= max(sums[0, 0, -1], 1e-9)
        return
    coarse = np.zeros((-(-height // 2), -(-width // 2), channels), np.float32)
    _pull(sums, coarse)
    fill(coarse)
    _push(coarse, sums)


@kernel
def _pull(fine: Array3[np.float32], coarse: Array3[np.float32]) -> None:
    """Add up squares of four."""
    for y in range(len(fine)):
        for x in range(fine.shape[1]):
            for channel in range(fine.shape[2]):
                coarse[y >> 1, x >> 1, channel] += fine[y, x, channel]


@kernel
def _push(coarse: Array3[np.float32], fine: Array3[np.float32]) -> None:
    """Make means of the fine sums, with a little of the coarse means, interpolated."""
    last = fine.shape[2] - 1
    for y in range(len(fine)):
        near, far = coarse[y >> 1], coarse[_second_nearest(y, len(coarse))]
        for x in range(fine.shape[1]):
            own, other = x >> 1, _second_nearest(x, len(near))
            scale = np.float32(1) / (fine[y, x, last] + _PULL)
            for channel in range(last):
                around = _NEAR * (_NEAR * near[own, channel] + _FAR * near[other, channel])
                around += _FAR * (_NEAR * far[own, channel] + _FAR * far[other, channel])
                fine[y, x, channel] = (fine[y, x, channel] + _PULL * around) * scale


@inline
def _second_nearest(place: int, length: int) -> int:
    return min(max((place >> 1) + 2 * (place & 1) - 1, 0), length - 1)
