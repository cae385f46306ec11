import numpy as np
import pytest
from scipy.special import expit

from streamcodec.entropy import network as net
from streamcodec.entropy.model import SAMPLE_BIT, SAMPLE_SIZE
from streamcodec.entropy.weights import blank_weights
from tests.test_entropy import reference_logit
from training.fit import fit_network, fit_priors


@pytest.mark.slow
def test_the_shipped_integers_learn_a_rule_that_needs_the_hidden_layers():
    rng = np.random.default_rng(0)
    samples = np.zeros((20_000, SAMPLE_SIZE), np.int16)
    samples[:, 5] = rng.integers(4, size=len(samples))
    samples[:, SAMPLE_BIT] = np.isin(samples[:, 5], (1, 2)) ^ (rng.random(len(samples)) < 0.1)
    results = [blank_weights(1, 1), blank_weights(1, 1)]
    for weights in results:
        fit_network(weights, 0, samples, 3_000_000, 5, np.random.default_rng(1))
    assert all(map(np.array_equal, *results))
    for value, chance in enumerate([0.1, 0.9, 0.9, 0.1]):
        window = samples[samples[:, 5] == value][0, : net.LANES]
        logit = reference_logit(results[0], 0, 0, window, np.zeros(net.FEATURES, int))
        assert expit(logit / 32) == pytest.approx(chance, abs=0.05)


def test_priors_are_firm_where_images_agree_and_weak_where_they_differ():
    rng = np.random.default_rng(0)
    ones = np.stack([rng.binomial(1000, 0.02, 200), rng.binomial(1000, rng.random(200))], 1)
    firm, weak = fit_priors(np.stack([ones, np.full_like(ones, 1000)], -1))
    assert firm[0] / firm[1] == pytest.approx(0.02, rel=0.25)
    assert firm[1] > 100 * weak[1]
