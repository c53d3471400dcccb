import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import decluster as dc

QUARTILES = [0, 0.25, 0.5, 0.75, 1]
#: Deutsch, Frykman and Xie's calibration of porosity on depth.
PAPER = {
    1000: [22, 26, 28, 31, 34],
    1020: [12, 18, 20, 22, 29],
    1040: [9, 15, 16, 18, 25],
    1060: [7, 13, 15, 16, 22],
    1080: [6, 11, 13, 14, 19],
    1100: [5, 9, 10, 12, 16],
    1120: [4, 7, 9, 10, 14],
    1140: [3, 6, 7, 8, 12],
    1160: [2, 4, 5, 6, 9],
    1170: [0, 2, 3, 4, 7],
}
TABLE = dc.Calibration.from_quantiles(list(PAPER), QUARTILES, list(PAPER.values()))


def direct(table, nodes, levels, weights=None):
    """The CDF at `levels` and the mean, node by node."""
    rows = np.array([np.interp(nodes, table.controls, column) for column in table.quantiles.T])
    low, high, mass = rows[:-1], rows[1:], np.diff(table.probabilities)
    width = np.where(high > low, high - low, 1)
    cdf = [mass @ np.where(z >= high, 1, np.clip((z - low) / width, 0, 1)) for z in levels]
    return np.average(cdf, 1, weights), np.average(mass @ (low + high) / 2, weights=weights)


def test_the_papers_table():
    assert round(dc.debias(TABLE, np.linspace(1000, 1170, 4000)).mean, 2) == 12.81


def test_reference_dome(reference):
    rows = np.loadtxt(reference / "sddeclus_dome/run.par", skiprows=10, usecols=range(6))
    table = dc.Calibration.from_quantiles(rows[:, 0], QUARTILES, rows[:, 1:])
    found = dc.debias(table, np.loadtxt(reference / "depth.dat", skiprows=3).reshape(20, 200))
    expected = np.loadtxt(reference / "sddeclus_dome/expected.out", skiprows=4)[:, 1]
    assert_allclose(found.histogram(np.linspace(0, 40, 81)).shares, expected, atol=1e-11)


def test_many_nodes_agree_with_the_direct_sum_on_any_threads():
    rng = np.random.default_rng(0)
    nodes, weights = rng.uniform(995, 1175, 400_000), rng.uniform(size=400_000)
    found, levels = dc.debias(TABLE, nodes, weights=weights), rng.uniform(0, 34, 12)
    cdf, mean = direct(TABLE, nodes, levels, weights)
    assert_allclose(found.cdf(levels), cdf, rtol=0, atol=1e-10)
    assert found.mean == pytest.approx(mean, rel=1e-10)
    assert_array_equal(found.weights, dc.debias(TABLE, nodes, weights=weights, threads=1).weights)


@given(st.integers(0, 10**6))
def test_any_table_with_spikes_and_slivers(seed):
    rng = np.random.default_rng(seed)
    rows = rng.choice([0, 0, 1e-9, 1, 3], (3, 5)).cumsum(1)
    table = dc.Calibration.from_quantiles([0, 1, 3], [0, 0.1, 0.5, 0.6, 1], rows)
    nodes, levels = np.append(rng.uniform(0, 3, 50), [0, 1, 3]), rng.uniform(-1, 9, 20)
    found = dc.debias(table, nodes)
    cdf, mean = direct(table, nodes, levels)
    assert_allclose(found.cdf(levels), cdf, atol=1e-12)
    assert found.mean == pytest.approx(mean, abs=1e-12)


def test_a_spike_and_a_uniform_part_by_hand():
    table = dc.Calibration.from_quantiles([0], [0, 0.4, 1], [[0, 0, 6]])
    found = pickle.loads(pickle.dumps(dc.debias(table, [5, 7])))
    assert (found.mean, found.variance) == pytest.approx((1.8, 0.6 * 12 - 1.8**2))
    assert_allclose(found.cdf([-1e-9, 0, 3, 6]), [0, 0.4, 0.7, 1])
    assert_allclose(found.quantile([0, 0.4, 0.7, 1]), [0, 0, 3, 6], atol=1e-12)
    assert_allclose(found.grade_tonnage([0, 2]).grade, [1.8, 4])
    assert_allclose(found.to_normal([0, 3, 6]), stats.norm.ppf([0.2, 0.7, 1 - 1e-6]))
    assert_allclose(found.from_normal(stats.norm.ppf([0.1, 0.39, 0.7])), [0, 0, 3])


def test_bounds_move_mass_onto_the_limits():
    table = dc.Calibration.from_quantiles([0], [0, 1], [[-2, 8]])
    found = dc.debias(table, [0], bounds=(0, 7))
    assert (found.below, found.above, found.mean) == pytest.approx((0.2, 0.1, 0.7 * 3.5 + 0.7))
    assert_allclose(found.cdf([-0.1, 0, 6.99, 7]), [0, 0.2, 0.899, 1])
    assert dc.debias(table, [0], bounds=(9, None)).mean == 9


def test_pairs_take_their_bins_share():
    pairs = dc.Calibration.from_pairs([0.2, 0.4, 1.5, 9], [1, 3, 10, 99], bins=[0, 1, 2, 3])
    with pytest.warns(dc.DeclusterWarning, match="20% of the nodes"):
        found = dc.debias(pairs, [0.5, 1.1, 1.2, 1.3, 2.5, np.nan])
    assert_array_equal(found.values, [1, 3, 10])
    assert_allclose(found.weights, [1 / 8, 1 / 8, 3 / 4])
    assert found.uncovered == pytest.approx(0.2)


def test_pairs_undo_preferential_sampling():
    rng = np.random.default_rng(2)
    secondary = rng.triangular(0, 1, 1, 5000)
    pairs = dc.Calibration.from_pairs(secondary, 10 * secondary + rng.normal(size=5000))
    assert dc.debias(pairs, np.linspace(0, 1, 1000)).mean == pytest.approx(5, abs=0.1)


@pytest.mark.parametrize(("count", "tolerance"), [(300, 1e-12), (20_000, 1e-5)])
def test_trend_matches_every_sum_of_curve_and_residual(count, tolerance):
    rng = np.random.default_rng(3)
    x, nodes = rng.uniform(2, 4, 80), rng.uniform(-1, 4, count)
    z = x + 0.2 * x**2 + rng.exponential(size=80)
    fit = np.polyfit(x, z, 2)
    sums = np.add.outer(np.polyval(fit, nodes), z - np.polyval(fit, x)).ravel()
    found = dc.debias(dc.Calibration.from_trend(x, z, degree=2), nodes, bounds=(2, None))
    assert found.mean == pytest.approx(np.maximum(sums, 2).mean(), rel=1e-9)
    assert_allclose(found.cdf([2, 3, 6]), [(sums <= c).mean() for c in (2, 3, 6)], atol=tolerance)
    assert found.correlation == pytest.approx(np.corrcoef(np.repeat(nodes, 80), sums)[0, 1])
    assert found.uncovered == pytest.approx(((nodes < x.min()) | (nodes > x.max())).mean())


def test_a_curve_of_ones_own():
    table = {"t": [1, 4], "au": [2, 2]}
    found = dc.debias(
        dc.Calibration.from_trend("t", "au", curve=lambda t: t**0.5, data=table), [9, 16]
    )
    found = pickle.loads(pickle.dumps(found))
    assert (found.name, found.mean) == ("au", pytest.approx(4))


def test_nodes_far_beyond_the_controls_earn_a_warning():
    with pytest.warns(dc.DeclusterWarning, match="50.0% of the nodes lie beyond"):
        assert dc.debias(TABLE, [1170, 3800]).mean == pytest.approx(3.125)


def test_coverage():
    nodes = np.arange(100.0)
    crest = dc.secondary_coverage([*np.linspace(10, 39, 30), np.nan], nodes)
    assert (crest.below, crest.above, crest.range_missed) == pytest.approx((0.1, 0.6, 70 / 99))
    assert crest.needs_debiasing
    assert "60.0% above" in str(crest)
    flanks = dc.secondary_coverage(np.r_[0:20, 80:100], nodes)
    assert (flanks.outside, flanks.gap, flanks.needs_debiasing) == (0, pytest.approx(0.6), True)
    rng = np.random.default_rng(0)
    alarms = [dc.secondary_coverage(rng.choice(nodes, 20), nodes) for _ in range(200)]
    assert np.mean([each.needs_debiasing for each in alarms]) < 0.1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda c: c.from_quantiles([1, 2], [0, 1], [[0, 1], [3, 2]]), "cross in row 1"),
        (lambda c: c.from_quantiles([2, 1], [0, 1], [[0, 1], [2, 3]]), "controls .* row 1"),
        (lambda c: c.from_quantiles([1], [0.1, 0.9], [[0, 1]]), "from 0 to 1"),
        (lambda c: c.from_quantiles([1, 2], [0, 1], [[0, 1]]), "shape"),
        (lambda c: c.from_quantiles([1], [0, 1], [[0, np.nan]]), "missing"),
        (lambda c: c.from_trend([1, 1, 1], [1, 2, 3]), "degree 1 needs"),
        (lambda c: c.from_trend([1, 2, 2], [1, 2, 3], degree=2), "degree 2 needs"),
        (lambda c: dc.debias(c.from_trend([1], [1], curve=np.log), [-1]), "secondary is -1"),
        (lambda c: dc.debias(c.from_pairs([1, 2], [1, 2]), [50, 60]), "no node shares"),
        (lambda c: c.from_pairs([], []), "empty"),
        (lambda c: dc.debias(TABLE, [np.nan]), "no usable rows"),
        (lambda c: dc.debias(PAPER, [1000]), "from_quantiles"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(dc.InputError, match=message):
        call(dc.Calibration)
