"""The smoothness of bilevel pictures, as the 8-point Markov random field sees it.

A clique is a pair of neighbours. Its potential is -beta if they agree, and +beta if they do not,
which is a *transition* or odd bond.
"""

from math import inf
from typing import Literal, NamedTuple

import numpy as np

from streamcodec.errors import OptionError
from streamcodec.images import Picture
from streamcodec.images.arrays import ImageLike
from streamcodec.metrics.pixels import black_pair, black_pixels

# From a clique's first pixel to its second, as (down, right), in the order of `Directions`.
_STEPS = ((0, 1), (1, 0), (1, 1), (1, -1))


class Directions(NamedTuple):
    """A figure for each kind of clique. A diagonal one runs down to the right."""

    horizontal: float
    vertical: float
    diagonal: float
    antidiagonal: float


def transitions(image: ImageLike) -> Directions:
    """How many pairs of neighbours differ."""
    black = black_pixels(image)
    return Directions(*(int(np.count_nonzero(_odd_bonds(black, *step))) for step in _STEPS))


def transition_percentages(original: ImageLike, other: ImageLike) -> Directions:
    """The transitions of `other` as percentages of the original's. None of none is 100."""
    before, after = (transitions(black) for black in black_pair(original, other))
    return Directions(
        *(
            100 * new / old if old else (inf if new else 100.0)
            for old, new in zip(before, after, strict=True)
        )
    )


def mrf_energy(image: ImageLike, beta: float = 0.5) -> float:
    """The sum of the potentials of all cliques. A smoother picture has less."""
    black = black_pixels(image)
    height, width = black.shape
    cliques = sum((height - down) * (width - abs(right)) for down, right in _STEPS)
    return beta * (2 * sum(transitions(black)) - cliques)


def smsim(
    original: ImageLike,
    other: ImageLike,
    *,
    window: int = 3,
    beta: float = 0.5,
    alpha: float = 1.0,
    sigma: float = 1.5,
) -> float:
    """Smoothness similarity, from 0 to 1 for equal pictures.

    Each of five maps compares the probabilities of the two windows around a pixel under one kind
    of clique. The maps are smoothed by a Gaussian of `sigma` pixels, multiplied, and averaged.
    """
    if window < 1 or window % 2 == 0:
        raise OptionError(f"window must be odd and positive, not {window}")

    def similarity(excess: Picture, cliques: Picture, potential: float) -> Picture:
        # 2 sqrt(pq) / (p + q) is the sech of half the gap in energy, and a flip adds 2 potentials.
        gap = _correlate(excess, cliques, "constant")
        return _gaussian_blur(1 / np.cosh(potential * gap), sigma)

    first, second = black_pair(original, other)
    inside = np.pad(np.ones((window, window), bool), 1)
    product = similarity(first != second, inside, alpha)
    for down, right in _STEPS:
        excess = _odd_bonds(first, down, right).astype(np.int8) - _odd_bonds(second, down, right)
        touching = inside | np.roll(inside, (-down, -right), (0, 1))
        product *= similarity(excess, touching, beta)
    return float(product.mean(dtype=np.float64))


def _correlate(plane: Picture, weights: Picture, edge: Literal["constant", "symmetric"]) -> Picture:
    """Each pixel's neighbours, weighted and summed. The sides of `weights` are odd."""
    padded = np.pad(plane.astype(np.float32), [(side // 2,) * 2 for side in weights.shape], edge)
    (height, width), total = plane.shape, np.zeros(plane.shape, np.float32)
    for y, x in np.argwhere(weights):
        total += np.float32(weights[y, x]) * padded[y : y + height, x : x + width]
    return total


def _gaussian_blur(plane: Picture, sigma: float) -> Picture:
    """The Gaussian is cut off at four times `sigma`, and the plane is mirrored at its edges."""
    if (radius := int(4 * sigma + 0.5)) < 1:
        return plane
    taps = np.exp(-0.5 * (np.arange(-radius, radius + 1) / sigma) ** 2)[None]
    taps /= taps.sum()
    # Blurring what falls short of 1 keeps equal pictures at exactly 1, however the taps round.
    return 1 - _correlate(_correlate(1 - plane, taps.T, "symmetric"), taps, "symmetric")


def _odd_bonds(black: Picture, down: int, right: int) -> Picture:
    """True at each pixel that has a neighbour at this step, and differs from it."""
    height, width = black.shape
    left, end = max(-right, 0), width - max(right, 0)
    firsts = np.s_[: height - down, left:end]
    bonds = np.zeros(black.shape, bool)
    bonds[firsts] = black[firsts] != black[down:, left + right : end + right]
    return bonds
