"""Global kriging weights at sizes that are solved without the matrix, against a dense solve."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import decluster as dc

pytestmark = pytest.mark.filterwarnings("ignore::decluster.DeclusterWarning")
GRID = dc.Grid((6, 5, 4), (25, 30, 12), (50, 60, 25))
TILTED = dc.Ellipsoid(120, 70, 30, angles=(30, -10, 5))


def drilled(holes, seed=1):
    """Inclined holes of 50 samples in a box of 300 by 300 by 100."""
    rng = np.random.default_rng(seed)
    heading = np.c_[rng.normal(0, 0.2, (holes, 2)), np.ones(holes)]
    collars = np.c_[rng.uniform(0, 300, (holes, 2)), rng.uniform(0, 2, holes)]
    return (collars[:, None] + 2 * np.arange(50)[:, None] * heading[:, None]).reshape(-1, 3)


def textbook(coords, model, *, noise=0.0, linear=False):
    """The weights of the mean of `GRID`'s nodes, from the system in variograms."""

    def drift(at):
        return np.c_[np.ones(len(at)), at][:, : 4 if linear else 1]

    among = model.gamma(coords[:, None] - coords) - np.diag(noise + np.zeros(len(coords)))
    terms, nodes = drift(coords), GRID.nodes()
    matrix = np.block([[among, terms], [terms.T, np.zeros((terms.shape[1],) * 2)]])
    side = np.r_[model.gamma(coords[:, None] - nodes).mean(1), drift(nodes).mean(0)]
    return np.linalg.solve(matrix, side)[: len(coords)] * len(coords)


def weights(coords, model, drift=(), **options):
    kriging = dc.Kriging(model, drift=drift)
    return dc.estimation_weights(coords, None, GRID, kriging, **options).weights


@pytest.mark.parametrize(
    ("holes", "model", "linear"),
    [
        (32, dc.Variogram(dc.Spherical(0.9, 100), nugget=0.1), False),
        (32, dc.Variogram(dc.Spherical(4e-5, 25), dc.Spherical(5e-5, TILTED)), True),
        (32, dc.Variogram(dc.Spherical(0.6, 40), dc.Exponential(0.3, TILTED), nugget=0.05), False),
        (32, dc.Variogram(nugget=1), True),
        # Every covariance is near the sill, so single precision loses much of their differences.
        (32, dc.Variogram(dc.Spherical(1, 20_000), nugget=0.002), False),
    ],
)
def test_weights_match_a_dense_solve(holes, model, linear):
    coords = drilled(holes)
    found = weights(coords, model, ("x", "y", "z") if linear else ())
    assert_allclose(found, textbook(coords, model, linear=linear), rtol=0, atol=1e-5)


def test_collocated_samples_with_their_own_errors():
    coords, model = drilled(32), dc.Variogram(dc.Spherical(0.9, TILTED), nugget=0.1)
    coords[::9] = coords[1::9]
    noise = np.random.default_rng(2).uniform(0.01, 0.5, len(coords))
    found = weights(coords, model, quality=dc.Quality(error_variance=noise))
    assert_allclose(found, textbook(coords, model, noise=noise), rtol=0, atol=1e-5)


def test_d_and_volume_match_the_mean_of_each_nodes_weights():
    coords, model = drilled(32), dc.Variogram(dc.Spherical(0.9, TILTED), nugget=0.1)
    rng = np.random.default_rng(3)
    d, volume = rng.uniform(0, 9, len(coords)), rng.uniform(1, 4, len(coords))
    quality = dc.Quality(d=d, volume=volume, point_volume=2)
    each = dc.estimate(coords, d, GRID, dc.Kriging(model), quality=quality, keep_weights=True)
    expected = np.bincount(each.weights.rows, each.weights.weights) * len(coords) / GRID.size
    assert_allclose(weights(coords, model, quality=quality), expected, rtol=0, atol=1e-5)


def test_the_same_bits_for_any_threads_and_order_of_rows():
    coords, model = drilled(40), dc.Variogram(dc.Spherical(0.9, 60), nugget=0.1)
    expected = weights(coords, model, threads=1)
    assert_array_equal(weights(coords, model, threads=3), expected)
    assert_allclose(weights(coords[::-1], model)[::-1], expected, rtol=1e-14)


def test_dense_samples_satisfy_the_kriging_equations_with_any_threads():
    """With over 10,000 samples in range of each, the solver also works on patches of them."""
    coords, model = drilled(250), dc.Variogram(dc.Spherical(0.9, 400), nugget=0.1)
    found = weights(coords, model, threads=1)
    assert_array_equal(weights(coords, model, threads=3), found)
    assert found.mean() == pytest.approx(1, abs=1e-12)
    # The two sides of every equation differ by the same Lagrange multiplier.
    rows = coords[::97, None]
    sides = model.gamma(rows - coords) @ found, model.gamma(rows - GRID.nodes()).mean(1)
    assert np.ptp(sides[0] - len(coords) * sides[1]) < 1e-6


def test_more_samples_than_a_matrix_allows():
    """Samples out of each other's range, each at one node of the grid, weigh the same."""
    grid = dc.Grid((200, 160), 0, 10)
    kriging = dc.Kriging(dc.Variogram(dc.Spherical(0.9, 4), nugget=0.1))
    assert_allclose(dc.estimation_weights(grid.nodes(), None, grid, kriging).weights, 1, atol=1e-6)


def test_an_unbounded_model_has_a_lower_limit():
    kriging = dc.Kriging(dc.Variogram(dc.Exponential(1, 20)))
    with pytest.raises(dc.InputError, match=r"limit of 250,000.*spherical"):
        dc.estimation_weights(np.arange(250_001), None, dc.Grid(3, 50, 100), kriging)
