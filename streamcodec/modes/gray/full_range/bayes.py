"""The four parameters of the full-range field, as posterior means (section 4 of the paper)."""

from typing import NamedTuple

import numpy as np

from streamcodec.kernels import Array

# The priors: alpha - 1 is exponential with rate beta, and the noise's variance is inverted gamma
# with shape delta and, as its mean, the variance of the field.
_BETA, _DELTA = 1.0, 2.0
_MIN_VARIANCE = 1 / 12  # that of rounding to gray levels
_TINY = 1e-12


class FieldParameters(NamedTuple):
    """K, alpha, theta and phi, in arrays that broadcast together."""

    gain: Array
    alpha: Array
    theta: Array
    phi: Array

    def coefficients(self, ranges: int) -> Array:
        """a_r = K sin(r theta) cos(r phi) / alpha^r for r = 1 to `ranges`, along a last axis."""
        r = np.arange(1, ranges + 1)
        gain, alpha, theta, phi = (np.asarray(value)[..., None] for value in self)
        return np.asarray(gain * np.sin(r * theta) * np.cos(r * phi) / alpha**r)


def posterior_means(terms: Array, points: int = 10) -> FieldParameters:
    """Estimate each field from its `range_terms`, integrating on `points` a parameter.

    As in equation 20, alpha comes first, then the angles given alpha, and then K given all three.
    """
    products, pixels = terms @ terms.swapaxes(1, 2), terms.shape[2]  # the paper's T and N
    shares = (np.arange(points) + 0.5) / points
    alphas = 1 - np.log1p(-shares) / _BETA  # quantiles of the prior, so it needs no weights
    thetas, phis = (grid.ravel() for grid in np.meshgrid(shares * np.pi, shares * np.pi / 2))
    one = np.ones(1)

    grid = FieldParameters(
        one, alphas.repeat(points**2), np.tile(thetas, points), np.tile(phis, points)
    )
    alpha = _posterior(products, pixels, grid) @ grid.alpha
    posterior = _posterior(products, pixels, FieldParameters(one, alpha[:, None], thetas, phis))
    theta, phi = posterior @ thetas, posterior @ phis
    a, b = _quadratic(products, FieldParameters(one, alpha[:, None], theta[:, None], phi[:, None]))
    return FieldParameters((b / a)[:, 0], alpha, theta, phi)


def _posterior(products: Array, pixels: int, grid: FieldParameters) -> Array:
    """Equation 18 at each point of a grid, which is the density with K and the noise summed out."""
    a, b = _quadratic(products, grid)
    energy = products[:, :1, 0]
    c = energy - b * b / a + 2 * (_DELTA - 1) * (energy / pixels + _MIN_VARIANCE)
    logarithm = -(pixels / 2 + _DELTA) * np.log(c) - np.log(a / c) / 2
    density = np.exp(logarithm - logarithm.max(axis=1, keepdims=True))
    return np.asarray(density / density.sum(axis=1, keepdims=True))


def _quadratic(products: Array, grid: FieldParameters) -> tuple[Array, Array]:
    """The a and b of equation 14: the squared error of a field is a K^2 - 2 b K + T_00."""
    shapes = grid.coefficients(products.shape[1] - 1)
    a = np.einsum("...r,...r", shapes @ products[:, 1:, 1:], shapes)
    return a + _TINY, (shapes @ products[:, 1:, :1])[..., 0]
