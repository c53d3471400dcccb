"""The variograms that `compare` fits, and the method that it recommends."""

import pickle

import numpy as np
import pytest
from patterns import holes, lattice, turned

import decluster as dc
from decluster.checks.inputs import samples
from decluster.model.axes import axes_of
from decluster.weighting.strings import corrected

pytestmark = pytest.mark.filterwarnings("ignore::decluster.DeclusterWarning")


def fields(coords, shape, count=1, seed=0):
    """Values of 10 plus 0.1 + 0.9 Sph(`shape`), from a dense Cholesky factor."""
    model = dc.Variogram(dc.Spherical(0.9, shape), nugget=0.1)
    root = np.linalg.cholesky(1 - model.gamma(coords[:, None] - coords))
    return 10 + (root @ np.random.default_rng(seed).normal(size=(len(coords), count))).T


def fitted(coords, values, **options):
    return dc.compare(coords, values, methods=["cell"], **options)


@pytest.fixture(scope="module")
def layered():
    collars = lattice((8, 8), 40) + np.random.default_rng(0).uniform(-12, 12, (64, 2))
    coords = holes(collars, 20)
    return coords, fields(coords, dc.Ellipsoid(150, 150, 10), 5)


def test_the_fit_finds_the_layering_of_a_dipping_body(layered):
    coords, values = layered
    shapes = [fitted(turned(coords, 30, 50), z).variogram.structures[0].range for z in values]
    major, minor, across = np.median([shape.ranges for shape in shapes], axis=0)
    assert (np.sqrt(major * minor), across) == pytest.approx((150, 10), rel=0.3)
    assert abs(axes_of(shapes[0].angles)[2] @ turned([(0, 0, 1)], 30, 50)[0]) > 0.999


def test_the_directional_recipe_recovers_the_horizontal_range(layered):
    coords, values = layered

    def horizontal(z, **options):
        ways = [(0, 0), (90, 0), (0, -90)]
        found = [dc.experimental_variogram(coords, z, direction=way, **options) for way in ways]
        return dc.Variogram.fit(found, model="spherical").structures[0].range.ranges[:2]

    assert np.median([horizontal(z) for z in values]) == pytest.approx(150, rel=0.3)
    assert np.median([horizontal(z, bandwidth=np.inf) for z in values]) < 100


def test_each_domain_gets_its_own_direction():
    xy = np.random.default_rng(0).uniform(0, 300, (700, 2))
    values = [fields(xy, dc.Ellipsoid(90, 20, angles=azimuth))[0] for azimuth in (30, 110)]
    found = fitted(np.r_[xy, xy + 300], np.concatenate(values), by=np.repeat([30, 110], 700))
    for azimuth, each in found.variograms.items():
        shape = each.model.structures[0].range
        assert shape.angles[0] == pytest.approx(azimuth, abs=15)
        assert shape.major > 2 * shape.minor


def test_noise_is_doubted_and_polygons_are_recommended():
    rng = np.random.default_rng(0)
    with pytest.warns(dc.DeclusterWarning, match="kriging assumes"):
        found = dc.compare(rng.uniform(0, 100, (300, 2)), rng.normal(size=300))
    assert found.variograms[None].doubt
    assert found.recommended == "polygonal"


def test_erratic_skewed_values_get_cells_and_layers_get_corrected_kriging(layered):
    rng = np.random.default_rng(0)
    found = dc.compare(rng.uniform(0, 100, (300, 2)), rng.lognormal(0, 1.5, 300))
    assert (found.recommended, "skewed" in found.reason) == ("cell", True)
    given = {"coords": layered[0], "values": layered[1][0], "methods": ["polygonal", "kriging"]}
    assert dc.compare(**given).recommended == "polygonal"
    found = dc.compare(**given, region=dc.Box((-20, -20, -39), (300, 300, 1)))
    assert found.answer is found["kriging"]
    assert np.ptp(found.answer.weights.reshape(64, 20), axis=1).max() < 1e-9
    assert repr(found).startswith("Recommended: kriging, with a mean of")
    assert pickle.loads(pickle.dumps(found)).interval() == pytest.approx(found.interval(), abs=0.02)


def test_the_string_correction_keeps_totals_and_shares_them_by_length():
    given = samples(
        [0, 1, 3, 10, 11], numbers={"lengths": [1, 1, 2, 1, 3]}, categories={"holes": list("aaabb")}
    )
    assert corrected(given, np.array([4.0, 0, 4, 3, 1])) == pytest.approx([2, 2, 4, 1, 3])


def test_methods_are_chosen_by_name_and_match_their_own_functions():
    rng = np.random.default_rng(0)
    coords = holes(rng.uniform(0, 100, (15, 2)), 10, 12.0, tilt=5) + rng.normal(0, 0.1, (150, 3))
    values, lengths = rng.lognormal(size=150), rng.uniform(1, 2, 150)
    found = dc.compare(coords, values, methods=["moving_window", "polygonal"])
    assert list(found) == ["moving_window", "polygonal"]
    assert np.array_equal(found["moving_window"].weights, dc.moving_window(coords).weights)
    assert np.array_equal(found["polygonal"].weights, dc.polygonal(coords).weights)
    by_length = fitted(coords, values, lengths=lengths)
    assert np.array_equal(by_length.answer.weights, dc.cell(coords, lengths=lengths).weights)
    for methods, message in [([], "empty"), (["cells"], "methods")]:
        with pytest.raises(dc.InputError, match=message):
            dc.compare(coords, values, methods=methods)


def test_a_limit_per_hole_is_used():
    coords, grid = holes([(0, 0), (10, 0)], 5), dc.Grid((1, 1, 1), (1, 0, 0), 1)
    options = {"region": grid, "methods": "inverse_distance", "search": dc.Search(max_per_hole=1)}
    found = dc.compare(coords, np.arange(10), holes=np.repeat([1, 2], 5), **options)
    assert np.flatnonzero(found.answer.weights).tolist() == [0, 5]
    with pytest.raises(dc.InputError, match="needs each sample's hole"):
        dc.compare(coords, np.arange(10), **options)


def test_the_printout_has_no_python_notation_and_names_methods_outside_the_interval():
    # Cells know nothing of the region, which here holds only the richer samples.
    x = np.r_[1:100:2.0, 54.05:56:0.2]
    found = dc.compare(x, 10 - abs(x - 55) / 10, region=dc.Box(30, 80))
    text, (low, high) = " ".join(repr(found).split()), found.interval()
    assert "the nearest 24 samples at any distance" in text
    assert not any(name in text for name in ("Search(", "Variogram(", "Box(", "Grid(", "inf,"))
    remark = text.partition("Outside the 90% interval: ")[2].partition(". Such")[0]
    assert not low <= found["cell"].mean <= high
    for name, result in found.items():
        listed = f"{name.replace('_', ' ')} ({result.mean:.4g})" in remark
        assert listed == (not low <= result.mean <= high)
