import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist

import decluster as dc

MODEL = dc.Variogram(dc.Spherical(0.8, 40), nugget=0.2)
GRID = dc.Grid((20, 20), 2.5, 5)
UTM = np.array([470121, 9718838.1])


def scattered(seed, count=60):
    return np.random.default_rng(seed).uniform(0, 100, (count, 2))


@given(st.integers(0, 99), st.integers(1, 3), st.floats(5, 90), st.floats(0, 180))
def test_node_counts_match_a_table_of_distances(seed, refine, reach, azimuth):
    coords, mask = scattered(seed), scattered(seed + 1, 400)[:, 0] < 70
    grid = dc.Grid(GRID.shape, GRID.origin, 5, mask=mask)
    fine = dc.Grid((20 * refine,) * 2, 2.5 / refine, 5 / refine).nodes()
    fine = fine[mask[(fine // 5 @ (1, 20)).astype(int)]]
    sin, cos = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))
    metric = np.array([(sin, cos), (-3 * cos, 3 * sin)]).T
    distances = cdist(fine @ metric, coords @ metric)
    counts = np.bincount(distances.argmin(1), distances.min(1) <= reach, len(coords))
    shape = dc.Ellipsoid(30, 10, angles=azimuth)
    found = dc.polygonal(coords, region=grid, refine=refine, max_distance=reach, anisotropy=shape)
    assert_allclose(found.weights, counts / counts.mean())


def test_ties_are_shared_even_where_coordinates_are_rounded():
    lattice = dc.Grid((10, 10), UTM + 0.05, 0.1).nodes()
    # Every node is a corner between up to four samples.
    weights = dc.polygonal(lattice, region=dc.Grid((11, 11), UTM, 0.1)).weights.reshape(10, 10)
    along = np.r_[1.5, np.ones(8), 1.5]
    assert_allclose(weights, np.outer(along, along) / 1.21)


def test_collocated_samples_act_as_one():
    found = dc.polygonal([0, 0, 2], region=dc.Grid(3, 0, 1)).weights
    assert_allclose(found, [0.75, 0.75, 1.5])


def test_a_region_that_does_not_fit_the_samples():
    with pytest.raises(dc.InputError, match="grid is 2D"):
        dc.polygonal(np.eye(3), region=GRID)
    with pytest.raises(dc.InputError, match="max_distance"):
        dc.polygonal(scattered(1) + 900, region=GRID, max_distance=5)
    with pytest.warns(dc.DeclusterWarning, match="too coarse"):
        dc.polygonal(scattered(1, 900), region=GRID)


@given(st.integers(0, 99), st.floats(1, 200))
def test_window_counts_match_a_table_of_distances(seed, major):
    coords = np.random.default_rng(seed).uniform(0, 100, (300, 3))
    # Azimuth 90 and dip -90 stand the major axis upright, and leave the minor one along y.
    scaled = coords / (major / 5, major / 2, major)
    expected = 1 / (cdist(scaled, scaled) <= 1).sum(1)
    window = dc.Ellipsoid(major, major / 2, major / 5, angles=(90, -90, 0))
    assert_allclose(dc.moving_window(coords, window=window).weights, expected / expected.mean())


ESTIMATORS = [
    dc.InverseDistance(dc.Search(30)),
    dc.InverseDistance(),
    dc.Kriging(MODEL, dc.Search(25, min_samples=4)),
    dc.Kriging(MODEL, dc.Search(), drift=["x", "y"], discretization=(2, 2)),
    dc.Kriging(MODEL),
    dc.Kriging(dc.Variogram(dc.Power(1, 1.3)), drift=["x"], discretization=(2, 3)),
]


@pytest.mark.parametrize("estimator", ESTIMATORS)
def test_the_declustered_mean_is_the_mean_of_the_estimates(estimator):
    coords, values = scattered(3), scattered(4)[:, 0]
    grid = dc.Grid(GRID.shape, GRID.origin, 5, mask=scattered(5, 400)[:, 0] < 70)
    options = {"quality": dc.Quality(d=scattered(6)[:, 0] / 20)}
    estimates = dc.estimate(coords, values, grid, estimator, **options).values
    result = dc.estimation_weights(coords, values, grid, estimator, **options)
    assert result.mean == pytest.approx(np.nanmean(estimates), rel=1e-9)
    assert result.weights.sum() == pytest.approx(60)


def test_noisy_and_small_samples_count_for_less():
    coords, kriging = dc.Grid((8, 8), 6.25, 12.5).nodes(), dc.Kriging(MODEL, dc.Search())
    poor = np.arange(64) == 27
    plain = dc.estimation_weights(coords, None, GRID, kriging).weights[27]
    for quality in [
        dc.Quality(error_variance=poor * 0.5),
        dc.Quality(volume=np.where(poor, 0.2, 1), point_volume=1),
        dc.Quality(d=poor * 20),
    ]:
        weights = dc.estimation_weights(coords, None, GRID, kriging, quality=quality).weights
        assert weights[27] < 0.7 * plain


def test_negative_totals_are_kept_or_clipped():
    line, grid = [0, 1, 2, 3], dc.Grid(5, 4, 1)
    smooth = dc.Kriging(dc.Variogram(dc.Gaussian(1, 9), nugget=0.01))
    with pytest.warns(dc.DeclusterWarning, match="negative total"):
        kept = dc.estimation_weights(line, [4, 3, 2, 1], grid, smooth)
    clipped = dc.estimation_weights(line, None, grid, smooth, negative="clip").weights
    assert kept.weights.min() < 0
    assert "Declustered" in repr(kept)
    assert_allclose(clipped, kept.weights.clip(0) / kept.weights.clip(0).mean())


def test_global_kriging_refuses_too_many_samples_at_once():
    unbounded = dc.Kriging(dc.Variogram(dc.Exponential(0.8, 40), nugget=0.2))
    with pytest.raises(dc.InputError, match="Search"):
        dc.estimation_weights(scattered(1, 250_001), None, GRID, unbounded)
    with pytest.raises(dc.InputError, match="Search"):
        dc.estimate(scattered(1, 30_001), np.ones(30_001), GRID, dc.Kriging(MODEL))


def test_near_an_unsampled_margin_only_cell_weights_stay_equal():
    coords = dc.Grid((8, 10), 5, 10).nodes()
    margin = coords[:, 0] == 75
    assert_allclose(dc.cell(coords, size=10).weights, 1)
    assert_allclose(dc.polygonal(coords, region=GRID).weights[margin], 3 * 0.8)
    kriged = dc.estimation_weights(coords, None, GRID, dc.Kriging(MODEL, dc.Search())).weights
    assert kriged[margin].min() > 1.3 * np.median(kriged)


def test_the_ends_of_a_string_get_more_kriging_weight():
    string = np.c_[np.full(11, 50), np.arange(40, 61, 2)]
    beside = dc.Grid((20, 11), (2.5, 40), (5, 2))
    weights = dc.estimation_weights(string, None, beside, dc.Kriging(MODEL)).weights
    assert weights[0] == pytest.approx(weights[-1])
    assert weights[0] > 2 * weights[1:-1].mean()


@pytest.mark.parametrize("coords", [[(3, 4)], [(3, 4)] * 5, [(k, 2 * k) for k in range(9)]])
def test_one_sample_one_place_or_one_line(coords):
    values = np.arange(len(coords))
    results = [
        *dc.compare(coords, values).values(),
        *dc.compare(coords, values, region=GRID).values(),
        dc.polygonal(coords, values, dc.Box((0, 0), (9, 20))),
        dc.moving_window(coords, values),
    ]
    assert_array_equal([round(result.weights.sum(), 9) for result in results], len(coords))


@pytest.mark.parametrize("corner", [(0, 0, 0), (512_345.6, 7_123_456.7, 301.3)])
def test_a_node_among_dense_samples_is_shared_by_the_eight_around_it(corner):
    # So many samples for each node are looked up in the tree. Rounding must not break the ties.
    steps = np.indices((40, 40, 40)).reshape(3, -1).T
    grid = dc.Grid((3, 3, 3), np.add(corner, 0.55), 1.3)
    is_beside = np.isin(steps, [5, 6, 18, 19, 31, 32]).all(1)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dc.DeclusterWarning)
        weights = dc.polygonal((corner + 0.1 * steps).round(1), region=grid).weights
    assert_allclose(weights, is_beside * 64_000 / 216)
