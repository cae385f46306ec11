"""The paper's codec: both estimators on fields with known parameters, and the two stages."""

import numpy as np
import pytest
from scipy import signal

import streamcodec
from streamcodec import metrics
from streamcodec.modes.gray.full_range.bayes import FieldParameters, posterior_means
from streamcodec.modes.gray.full_range.blocks import range_terms, regenerate
from streamcodec.modes.gray.full_range.metropolis import is_stationary, sample_means

from .support import scene


def causal_fields(first, second, count, size):
    """Equation 3, pixel by pixel, driven by Gaussian noise."""
    fields = np.zeros((count, size + 1, size + 2))
    noise = np.random.default_rng(0).normal(0, 10, fields.shape)
    for y in range(1, size + 1):
        for x in range(1, size + 1):
            nearest = fields[:, y, x - 1] + fields[:, y - 1, x]
            diagonal = fields[:, y - 1, x - 1] + fields[:, y - 1, x + 1]
            fields[:, y, x] = first * nearest + second * diagonal + noise[:, y, x]
    return fields[:, 1:, 1:-1]


def chain_means(fields):
    return sample_means(fields, np.random.default_rng(0))


def test_coefficients_follow_equation_1a():
    parameters = FieldParameters(gain=4, alpha=2, theta=np.pi / 6, phi=np.pi / 3)
    assert parameters.coefficients(3) == pytest.approx([0.5, -(3**0.5) / 4, -0.5])


@pytest.mark.parametrize("truth", [(0.9, 1.25, 1.1, 0.5), (-0.8, 1.4, 2.0, 0.3)])
def test_posterior_means_find_all_four_parameters_of_a_long_series(truth):
    # Section 4 treats the pixels as one series, in which many ranges tell the parameters apart.
    gain, alpha, theta, phi = truth
    lags = np.arange(1, 25)
    feedback = gain * np.sin(lags * theta) * np.cos(lags * phi) / alpha**lags
    series = signal.lfilter([1], [1, *-feedback], np.random.default_rng(0).normal(size=20_000))
    lagged = np.lib.stride_tricks.sliding_window_view(series, 25)[:, ::-1]
    found = posterior_means(lagged.T[None], points=50)
    assert np.ravel(found) == pytest.approx(truth, abs=0.08)


@pytest.mark.parametrize("truth", [(0.35, 0.1), (0.45, -0.15), (-0.3, 0.1)])
def test_posterior_means_predict_a_field_almost_as_well_as_its_true_coefficients(truth):
    # Two ranges cannot tell four parameters apart, so only the fit is held against the truth.
    terms = range_terms(causal_fields(*truth, count=20, size=48))
    found = posterior_means(terms).coefficients(2)
    error = terms[:, 0] - np.einsum("nr,nrp->np", found, terms[:, 1:])
    assert error.std() == pytest.approx(10, rel=0.02)
    assert terms[:, 0].std() > 11
    assert (np.sign(found.mean(axis=0)) == np.sign(truth)).all()


@pytest.mark.parametrize("zeta", [(0.6, 0.2), (0.9, -0.4), (-0.5, 0.3)])
def test_metropolis_hastings_finds_the_error_model(zeta):
    found = chain_means(causal_fields(zeta[0] / 2, zeta[1] / 2, count=20, size=48))
    assert found.mean(axis=0) == pytest.approx(zeta, abs=0.02)


def test_the_chain_samples_the_posterior_that_a_grid_integrates():
    (field,) = causal_fields(0.4, 0.05, count=1, size=5)
    field[0, :2] = 25, -5  # far apart, so that the acceptance step matters
    later = range_terms(field[None])[0, :, 2:]
    zeta = np.stack(np.meshgrid(np.arange(-1.995, 2, 0.01), np.arange(-0.995, 1, 0.01)), -1)
    first, second = zeta[(zeta[..., 1] < 0.999 - abs(zeta[..., 0]))].T
    weights = np.stack([np.ones_like(first), -first / 2, -second / 2], axis=1)
    error = np.square(weights @ later).sum(axis=1)
    # The textbook variance and first autocorrelation of a second-order process.
    rho = first / (1 - second)
    variance = 1 / ((1 - second**2) * (1 - rho**2))
    error += (25**2 + 5**2 + 2 * rho * 25 * 5) / (variance * (1 - rho**2))
    density = error ** -(25 / 2) / (variance * np.sqrt(1 - rho**2))
    expected = np.average([first, second], axis=1, weights=density)
    assert chain_means(np.tile(field, (400, 1, 1))).mean(axis=0) == pytest.approx(
        expected, abs=0.02
    )


def test_the_chain_stays_stationary_on_explosive_and_blank_fields():
    fields = np.concatenate([causal_fields(0.6, 0.1, count=30, size=8), np.zeros((1, 8, 8))])
    assert is_stationary(chain_means(fields)).all()
    assert is_stationary(np.array([(0.5, 0.5), (-0.5, 0.5), (0, -1)])).sum() == 0


def test_a_block_grows_from_its_seeds():
    (block,) = regenerate(0, np.array([[8, 4]]), np.array([[64, 7, 8, 9]]))
    assert block[0].tolist() == [64, 32, 16, 8, 7, 4, 2, 1]
    assert block[1, :2].tolist() == [64 / 2 + 32 / 4, (40 + 32) / 2 + (64 + 16) / 4]
    assert block[4, ::4].tolist() == [8, 9]


@pytest.mark.parametrize("shape", [(1, 1), (5, 19), (64, 64)])
def test_the_first_stage_keeps_its_seeds_exact(shape):
    picture = scene(*shape)
    data = streamcodec.encode(picture, "gray", preset="full-range")
    assert [level.level for level in streamcodec.info(data).levels] == [0, 1]
    assert np.array_equal(streamcodec.decode(data, level=0)[::4, ::4], picture[::4, ::4])


def test_each_stage_improves_on_the_one_before():
    picture = scene(96, 96)
    data = streamcodec.encode(picture, preset="full-range")
    stages = [np.full_like(picture, 128), *(streamcodec.decode(data, level) for level in (0, 1))]
    assert min(np.diff([metrics.psnr(picture, stage) for stage in stages])) > 1
