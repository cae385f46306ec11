"""The two coefficients of the error model, by Metropolis-Hastings (section 5 of the paper)."""

import numpy as np

from streamcodec.kernels import Array
from streamcodec.modes.gray.full_range.blocks import range_terms

_BURN_IN, _DRAWS = 20, 100
_RIDGE = 1e-3  # keeps the proposal proper for a residual that is all zeros


def is_stationary(zeta: Array) -> Array:
    """The paper's three conditions on (zeta 1, zeta 2), which lie along the last axis."""
    first, second = zeta[..., 0], zeta[..., 1]
    return np.asarray((first + second < 1) & (second - first < 1) & (second > -1))


def sample_means(fields: Array, rng: np.random.Generator) -> Array:
    """The posterior mean of (zeta 1, zeta 2) for each field, from one chain a field."""
    # The first two pixels come from the stationary distribution, and the others from the model.
    first_pixels = fields[:, 0, :2].astype(np.float64)
    terms = range_terms(fields)[:, :, 2:]
    terms[:, 1:] /= 2  # the model weighs the mean of each pair of neighbours, not their sum
    products = terms @ terms.swapaxes(1, 2)
    gram, cross = products[:, 1:, 1:] + _RIDGE * np.eye(2), products[:, 1:, 0]
    covariance = np.linalg.inv(gram)
    least_squares, root = _apply(covariance, cross), np.linalg.cholesky(covariance)

    zeta, total = np.zeros_like(cross), np.zeros_like(cross)
    for draw in range(_BURN_IN + _DRAWS):
        log_precision, misfit = _stationary_fit(zeta, first_pixels)
        error = products[:, 0, 0] + (zeta * (_apply(gram, zeta) - 2 * cross)).sum(axis=1)
        variance = (error + misfit + _RIDGE) / rng.chisquare(fields[0].size, len(zeta))
        noise = _apply(root, rng.standard_normal(zeta.shape))
        candidate = least_squares + np.sqrt(variance)[:, None] * noise
        candidate = np.where(is_stationary(candidate)[:, None], candidate, zeta)
        # The proposal is the likelihood of the later pixels, so only that of the first two is left.
        new_log_precision, new_misfit = _stationary_fit(candidate, first_pixels)
        log_odds = (new_log_precision - log_precision - (new_misfit - misfit) / variance) / 2
        zeta = np.where((-rng.exponential(size=len(zeta)) < log_odds)[:, None], candidate, zeta)
        if draw >= _BURN_IN:
            total += zeta
    return np.asarray(total / _DRAWS)


def _stationary_fit(zeta: Array, first_pixels: Array) -> tuple[Array, Array]:
    """The log determinant and the quadratic form of the precision of two stationary values."""
    diagonal, off_diagonal = 1 - zeta[:, 1] ** 2, -zeta[:, 0] * (1 + zeta[:, 1])
    first, second = first_pixels.T
    form = diagonal * (first**2 + second**2) + 2 * off_diagonal * first * second
    return np.log(diagonal**2 - off_diagonal**2), form


def _apply(matrices: Array, vectors: Array) -> Array:
    return np.asarray(np.einsum("nij,nj->ni", matrices, vectors))
