import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import decluster as dc

#: Evenly spaced in probability, so they stand for the normal distribution without sampling noise.
NORMAL = stats.norm.ppf((np.arange(400_000) + 0.5) / 400_000)


@pytest.fixture
def skewed():
    rng = np.random.default_rng(1)
    return rng.lognormal(0, 1, 300), rng.uniform(0.1, 3, 300)


def test_hand_calculation():
    found = dc.Distribution([10, 10, 10, 2, np.nan], [2 / 3, 2 / 3, 2 / 3, 2, np.nan])
    assert (found.mean, found.variance, found.cv) == pytest.approx((6, 16, 2 / 3))
    assert_allclose(found.cdf([1.9, 2, 9, 10, np.inf, np.nan]), [0, 0.5, 0.5, 1, 1, np.nan])
    assert_array_equal(found.quantile([0, 0.5, 0.51, 1, np.nan]), [2, 2, 10, 10, np.nan])


def test_whole_weights_act_as_repeats(skewed):
    values, counts = skewed[0], np.ceil(skewed[1]).astype(int)
    found, repeats = dc.Distribution(values, counts), np.repeat(values, counts)
    assert found.variance == pytest.approx(repeats.var())
    assert found.skewness == pytest.approx(stats.skew(repeats))
    p = np.linspace(0, 1, 38)
    assert_array_equal(found.quantile(p), np.quantile(repeats, p, method="inverted_cdf"))
    for bins in (7, [0.5, values[0], 4]):
        expected, edges = np.histogram(repeats, bins)
        assert_allclose(found.histogram(bins).shares, expected / len(repeats), atol=1e-14)
        assert_allclose(found.histogram(bins).edges, edges)
    cutoffs = [-1, values[3], 2, values.max()]
    curve = found.grade_tonnage(cutoffs)
    assert_allclose(curve.tonnage, [(repeats >= c).mean() for c in cutoffs])
    assert_allclose(curve.grade, [repeats[repeats >= c].mean() for c in cutoffs])
    assert np.isnan(found.grade_tonnage(1e9).grade).all()


def test_quantiles_at_exact_steps_of_a_million_values():
    found = dc.Distribution(np.arange(1.0, 1_000_001), np.full(1_000_000, 0.1))
    assert found.variance == pytest.approx((1e12 - 1) / 12)
    assert "_curve" not in vars(found), "the moments need no sort"
    assert_array_equal(found.quantile([0.1, 0.5, 0.9]), [1e5, 5e5, 9e5])


def test_negative_weights_keep_the_mean_and_a_rising_cdf():
    found = dc.Distribution([1, 2, 3, 4], [0.5, -0.2, 0.4, 0.3])
    assert found.mean == pytest.approx(2.5)
    assert_allclose(found.cdf([1, 2, 3, 4]), [0.4, 0.4, 0.7, 1])


def test_scores_stand_at_the_middle_of_each_step():
    found = dc.Distribution([3, 1, 1, 7], [1, 2, 2, 5])
    expected = stats.norm.ppf([0.2, 0.2, 0.45, 0.75, 0.75, np.nan]).reshape(2, 3)
    assert_allclose(found.to_normal([[-5, 1, 3], [7, np.inf, np.nan]]), expected, atol=1e-14)


def test_equal_weights_interpolate_between_middle_probabilities(skewed):
    values = np.sort(skewed[0])
    expected = np.interp(stats.norm.cdf(NORMAL), (np.arange(300) + 0.5) / 300, values)
    assert_allclose(dc.Distribution(values).from_normal(NORMAL), expected, rtol=1e-6)


def test_back_transform_keeps_the_mean_and_the_spikes(skewed):
    values, weights = np.clip(skewed[0], 0.5, None), skewed[1]
    values[:30] = 2.0
    found = dc.Distribution(values, weights)
    back = found.from_normal(NORMAL)
    assert back.mean() == pytest.approx(np.average(values, weights=weights), rel=1e-4)
    for spike in (0.5, 2.0):
        share = weights[values == spike].sum() / weights.sum()
        assert (back == spike).mean() == pytest.approx(share, abs=1e-5)
    assert_array_equal(back, found.from_normal(NORMAL, threads=1))
    between = np.linspace(0.5, values.max(), 1000)
    assert_allclose(found.from_normal(found.to_normal(between)), between, rtol=1e-6)


def test_tails_go_toward_the_bounds_given(skewed):
    values = skewed[0]
    found = dc.Distribution(*skewed)
    assert_array_equal(found.from_normal([-9, 9]), [values.min(), values.max()])
    assert_array_equal(found.from_normal([-np.inf, np.inf], (0, 99)), [0, 99])
    assert_array_equal(found.from_normal([-9, 9], (1, None)), [1, values.max()])
    assert found.from_normal(NORMAL, (0, 1e9)).mean() == pytest.approx(found.mean, rel=0.01)
    assert_array_equal(found.from_normal(found.to_normal(values), (0, 99)), values)


@given(
    st.lists(st.tuples(st.floats(-1e15, 1e15), st.floats(1e-3, 1e3)), min_size=1, max_size=60),
    st.sampled_from([1e-300, 1.0]),
)
@pytest.mark.filterwarnings("ignore::decluster.DeclusterWarning")
def test_any_samples_survive_the_round_trip(rows, unit):
    values, weights = np.array(rows).T * unit
    found = pickle.loads(pickle.dumps(dc.Distribution(values, weights)))
    assert_array_equal(found.from_normal(found.to_normal(values)), values)
    assert found.histogram(5).shares.sum() == pytest.approx(1)
    assert values.min() <= found.mean <= values.max()
    assert np.isfinite(found.skewness)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: dc.Distribution([]), "empty"),
        (lambda: dc.Distribution([np.nan]), "no usable rows"),
        (lambda: dc.Distribution([1, 2], [1]), "weights has 1"),
        (lambda: dc.Distribution([1, 2], [0, 0]), "greater than zero"),
        (lambda: dc.Distribution([1, np.inf]), "infinite in row 1"),
        (lambda: dc.Distribution([1, 2]).quantile(50), "from 0 to 1"),
        (lambda: dc.Distribution([1, 2]).histogram([2, 1]), "rising order"),
        (lambda: dc.Distribution([1, 2]).histogram(10**12), "limit"),
        (lambda: dc.Distribution([1, 2]).from_normal(0, (3, 1)), "lower limit first"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(dc.InputError, match=message):
        call()


def test_proportions():
    table = {"rock": ["b", "a", "", "b", "a"], "w": [1, 2, 9, 5, np.nan]}
    with pytest.warns(dc.DeclusterWarning, match="1 of 5 rows"):
        assert dc.proportions("rock", "w", data=table) == {"a": 0.25, "b": 0.75}
    assert dc.proportions([2.0, 1.0, np.nan, 2.0, 2.0]) == {1: 0.25, 2: 0.75}
