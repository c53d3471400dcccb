import copy
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import decluster as dc

SPH = dc.Variogram(dc.Spherical(1, 10))
SQUARE = [(0, 0), (9, 0), (9, 9), (0, 9)]


def spherical(*ranges, angles):
    return dc.Variogram(dc.Spherical(1, dc.Ellipsoid(*ranges, angles=angles)))


@pytest.mark.parametrize(
    ("model", "offset", "expected"),
    [
        (dc.Variogram(dc.Exponential(1, 10)), [10], 0.950213),
        (dc.Variogram(dc.Gaussian(2, 10)), [5], 2 * (1 - np.exp(-0.75))),
        (dc.Variogram(dc.HoleEffect(1, 10)), [10], 2),
        (dc.Variogram(dc.Power(3, 1.5), nugget=1), [4], 25),
        (dc.Variogram(dc.Power(1, 1, anisotropy=dc.Ellipsoid(8, 2))), [1, 0], 4),
        (dc.Variogram(nugget=1), [0, 0, 0], 0),
        (spherical(100, 25, 10, angles=30), (25, 43.30127, 0), 0.6875),
        (spherical(100, 25, 10, angles=30), (43.30127, 25, 0), 1),
        (spherical(100, 25, 10, angles=(0, -30, 0)), (0, 43.30127, -25), 0.6875),
        (spherical(100, 25, 10, angles=(0, -30, 0)), (0, 43.30127, 25), 1),
        (spherical(50, 25, 5, angles=(30, 30, 30)), (10, 10, 5), 0.494778),
    ],
)
def test_gamma(model, offset, expected):
    assert model.gamma([offset]) == pytest.approx([expected], abs=1e-6)


@pytest.mark.parametrize(
    "value",
    [
        dc.Grid((2, 2), 0, 1, mask=[1, 0, 1, 1], domains=["a", "b", "a", "a"]),
        dc.Box((0, 0), (1, 2)),
        dc.Polygon(SQUARE, holes=[[(1, 1), (3, 1), (1, 3)]]),
        dc.Kriging(dc.Variogram(dc.Power(1, 1)), dc.Search(dc.Ellipsoid(3, 2)), drift=["x"]),
        dc.InverseDistance(power=1),
        dc.Quality(d=[1, np.nan], volume="length", point_volume=1),
    ],
)
def test_values_are_frozen_comparable_and_picklable(value):
    twin = pickle.loads(pickle.dumps(value))
    assert twin == value == copy.deepcopy(value)
    assert hash(twin) == hash(value)
    assert value != dc.Box(0, 1)
    assert repr(value).startswith(f"{type(value).__name__}(")
    with pytest.raises(AttributeError):
        value.anything = 1


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: dc.Variogram(), "variogram is zero"),
        (lambda: dc.Spherical(-1, 10), "sill cannot be negative"),
        (lambda: dc.Spherical(1, 0), "range must be greater than zero"),
        (lambda: dc.Power(1, 2), "between 0 and 2"),
        (lambda: dc.Kriging(dc.Variogram(dc.Power(1, 1)), mean=0), "no sill"),
        (lambda: dc.Kriging(SPH, mean=0, drift=["x"]), "not both"),
        (lambda: dc.Kriging(SPH, drift=["w"]), "drift term"),
        (lambda: dc.Search(min_samples=9, max_samples=8), "nothing could be estimated"),
        (lambda: dc.Search(max_samples=10**6), "limit"),
        (lambda: dc.Quality(error_variance=[0, -1]), "negative in row 1"),
        (lambda: dc.Quality(volume=[0], point_volume=1), "volume is zero"),
        (lambda: dc.Quality(volume=[1]), "point_volume"),
        (lambda: dc.Grid((3, 2), 0, 0), "spacing"),
        (lambda: dc.Grid((10**6,) * 3, 0, 1), "limit"),
        (lambda: dc.Grid((3, 2), 0, 1, mask=np.ones((3, 2))), r"mask has shape \(3, 2\)"),
        (lambda: dc.Grid(2, 0, 1, mask=[1, -999]), "neither 0 nor 1"),
        (lambda: dc.Box((0, 0), (1, 0)), "empty along y"),
        (lambda: dc.Polygon([(0, 0), (4, 4), (4, 0), (0, 3)]), "crosses"),
        (lambda: dc.Polygon([(0, 0), (1, 1), (2, 2)]), "no area"),
        (lambda: dc.Polygon(SQUARE, holes=[[(11, 1), (13, 1), (11, 3)]]), "outside the boundary"),
        (lambda: dc.Grid.from_nodes([0, 1, 2, 3.4, 5]), "off the regular spacing"),
    ],
)
def test_bad_values_are_refused_by_name(make, cause):
    with pytest.raises(dc.InputError, match=cause):
        make()


def test_nodes_run_x_fastest():
    grid = dc.Grid((3, 2, 2), 0, 1, domains=np.arange(12).reshape(2, 2, 3))
    assert_array_equal(grid.nodes() @ (1, 3, 6), np.arange(12))
    assert_array_equal(grid.domains, np.arange(12))


def test_a_block_model_gives_back_its_grid():
    rng = np.random.default_rng(1)
    mask = rng.random(7 * 5 * 3) < 0.6
    grid = dc.Grid((7, 5, 3), (470121.5, 5118838.1, -20), (10 / 3, 12.5, 2), mask=mask)
    rows = rng.permutation(np.flatnonzero(mask))
    found = dc.Grid.from_nodes(grid.nodes()[rows].round(2), domains=rows % 3)
    assert found.shape == grid.shape
    assert_allclose(found.spacing, grid.spacing, atol=0.005)
    assert_array_equal(found.mask, mask)
    assert_array_equal(found.domains[rows], rows % 3)


def test_the_largest_ring_of_a_table_is_the_boundary():
    x, y = np.array([(1, 1), (3, 1), (1, 3), *SQUARE]).T
    table = {"x": x, "y": y, "ring": list("aaabbbb")}
    assert dc.Polygon.from_table(["x", "y"], rings="ring", data=table).area == 79


@pytest.mark.parametrize("frame", [dict, pd.DataFrame, pl.DataFrame])
def test_frames_give_the_same_as_arrays(frame):
    data = frame({"X": [0, 1, 0, 20, 21], "y": [0, 0, 1, 20, 20], "au": [10.0, 10, 10, 2, None]})
    result = dc.cell(["x", "y"], "au", size=5, origins=1, data=data)
    assert_allclose(result.weights, [2 / 3, 2 / 3, 2 / 3, 2, np.nan])


@pytest.mark.parametrize("dtype", ["f4", ">f8", "i2", "u8", object])
def test_any_order_and_type_of_array(dtype):
    coords = np.random.default_rng(2).integers(0, 99, (60, 3))
    awkward = np.asfortranarray(coords[::-1].astype(dtype))[::-1]
    expected = dc.cell(coords.astype(float), size=13).weights
    assert_array_equal(dc.cell(awkward, size=13).weights, expected)


@pytest.mark.parametrize(
    ("coords", "values", "options", "cause"),
    [
        ([0, 1, 2], [1, 2], {}, "2 entries, but there are 3 rows"),
        ([0, 1], [np.nan, np.nan], {}, "no usable rows"),
        ([0, np.inf], [1, 2], {}, "infinite in row 1"),
        (np.zeros((2, 4)), None, {}, "1 to 3 columns"),
        ([0, 1], ["1", "<0.01"], {}, '"<0.01" is not a number'),
        (["x"], "gold", {"data": {"x": [0], "Golde": [1]}}, 'Did you mean "Golde"'),
        ([0, 1], [1, 2], {"threads": 0}, "threads"),
    ],
)
def test_bad_samples_are_refused_by_name(coords, values, options, cause):
    with pytest.raises(dc.InputError, match=cause):
        dc.cell(coords, values, size=1, **options)
