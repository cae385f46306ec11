"""A simpler stand-in for a picture, to be coded in its place where some error is allowed.

Ragged edges and specks make cutsets costly, and mislead the guesses between them. Blurring and
thresholding again removes them, and each coarse block takes the blur that serves it best.
"""

import numpy as np

from streamcodec.cutset.frame import Frame
from streamcodec.cutset.lossy.pruning import Survey
from streamcodec.jit import Array
from streamcodec.modes import Picture

_BLURS = (0.6, 0.8, 1.1, 1.5, 2.1, 3.0)  # standard deviations, in pixels
_DISCOUNT = 0.8  # on the price, since the encoder's stakes save some of the same bits
_SEAM_BITS = 1  # about what it costs a block to differ from its neighbours


class Simplifier:
    """Surveys one tile under each blur, given the survey of its true pixels."""

    def __init__(self, frame: Frame, plain: Survey) -> None:
        self._frame = frame
        sources = (_blurred(plain.source, blur) for blur in _BLURS)
        self._surveys = [plain, *(Survey(frame, source, plain.source) for source in sources)]

    def at_price(self, price: float, threshold: float = 1.0) -> Survey:
        """Survey the best stand-in. It leaves half of each block's allowance for other errors."""
        losses, plain = self._losses(price * _DISCOUNT), self._surveys[0]
        errors = np.array([survey.least_errors for survey in self._surveys])
        losses[2 * errors > plain.tree.grid(plain.tree.allowances(threshold), 0)] = np.inf
        source, size = plain.source.copy(), self._frame.header.block_size
        cells = source[:-1, :-1]  # the last row and column lie in none, and stay as they are
        choices = losses.argmin(0).astype(np.uint8).repeat(size, 0).repeat(size, 1)
        choices = choices[: cells.shape[0], : cells.shape[1]]
        for number, survey in enumerate(self._surveys):
            np.copyto(cells, survey.source[:-1, :-1], where=choices == number)
        return Survey(self._frame, source, plain.source)

    def _losses(self, price: float) -> Array:
        """Each coarse block's loss under each blur, in the shape that suits the best of them."""
        shapes = {survey: survey.best_shape(price) for survey in self._surveys}
        usual = min(shapes, key=lambda survey: survey.losses(price, shapes[survey]).sum())
        return np.array(
            [
                survey.losses(price, shapes[usual]) + price * _SEAM_BITS * (survey is not usual)
                for survey in self._surveys
            ]
        )


def _blurred(picture: Picture, blur: float) -> Picture:
    from scipy import ndimage  # which is slow to import

    return np.asarray(ndimage.gaussian_filter(picture, blur, output=np.float32) > 0.5)
