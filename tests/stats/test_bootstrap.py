import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import decluster as dc


def campaign(count):
    """Samples down holes, with values that follow the normal distribution closely."""
    rng = np.random.default_rng(0)
    collars = np.repeat(rng.uniform(0, 200, (count // 20, 2)), 20, axis=0)
    coords = np.column_stack([collars, np.arange(count) % 20 * 2.0])
    values = rng.permutation(stats.norm.ppf((np.arange(count) + 0.5) / count))
    return coords, values, rng.uniform(0.2, 2, count)


def test_two_values_give_the_binomial():
    found = dc.bootstrap(np.arange(20), np.arange(20) < 6, replicates=20_000)
    counts = np.bincount((found.means * 20).round().astype(int), minlength=21)
    assert_allclose(counts / 20_000, stats.binom.pmf(np.arange(21), 20, 0.3), atol=0.01)
    assert found.interval(0.9) == pytest.approx(
        stats.binom.ppf([0.05, 0.95], 20, 0.3) / 20, abs=0.051
    )


def test_independent_error_follows_the_weights():
    coords, values, weights = campaign(200)
    values = np.exp(values) * weights
    found = dc.bootstrap(coords, values, weights, replicates=10_000)
    share = weights / weights.sum()
    variance = np.cov(values, aweights=weights, ddof=0)
    assert found.mean == pytest.approx(share @ values)
    assert found.means.mean() == pytest.approx(found.mean, rel=0.005)
    assert found.std == pytest.approx(np.sqrt(variance * share @ share), rel=0.03)


@pytest.mark.parametrize("nugget", [0, 0.5])
def test_correlated_error_matches_the_full_covariance(nugget):
    coords, values, weights = campaign(1000)
    h = np.minimum(np.linalg.norm((coords[:, None] - coords) / [60, 120, 25], axis=2), 1)
    covariance = (1 - nugget) * (1 - 1.5 * h + 0.5 * h**3) + nugget * np.eye(1000)
    share = weights / weights.sum()
    expected = np.sqrt(np.cov(values, aweights=weights, ddof=0) * share @ covariance @ share)
    model = dc.Variogram(dc.Spherical(1 - nugget, dc.Ellipsoid(120, 60, 25)), nugget=nugget)
    found = dc.bootstrap(coords, values, weights, variogram=model.scaled(7), replicates=4000)
    assert found.std == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize("model", [None, dc.Variogram(dc.Gaussian(1, 500)), dc.Variogram(nugget=1)])
def test_seed_alone_decides(model):
    coords, values, _ = campaign(100)
    coords[:10] = coords[0]
    options = {"variogram": model, "replicates": 50}
    found = pickle.loads(pickle.dumps(dc.bootstrap(coords, values, **options)))
    assert_array_equal(found.means, dc.bootstrap(coords, values, threads=1, **options).means)
    assert_allclose(
        found.means, dc.bootstrap(coords[::-1], values[::-1], **options).means, atol=1e-12
    )
    assert not np.allclose(found.means, dc.bootstrap(coords, values, seed=1, **options).means)
    assert "95% interval" in repr(found)


def test_one_sample_earns_a_warning():
    with pytest.warns(dc.DeclusterWarning, match="too narrow"):
        found = dc.bootstrap([[0, 0]], [3], variogram=dc.Variogram(dc.Spherical(1, 5)))
    assert found.interval() == (3, 3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"variogram": dc.Variogram(dc.Power(1, 1))}, "needs a sill"),
        ({"variogram": dc.Variogram(dc.HoleEffect(1, 20))}, "not a valid covariance"),
        ({"replicates": 10**12}, "limit"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(dc.InputError, match=message):
        dc.bootstrap(*campaign(100), **options)
