"""The interval for the true mean."""

import numpy as np
import pytest
from patterns import holes, lattice

import decluster as dc

pytestmark = pytest.mark.filterwarnings("ignore::decluster.DeclusterWarning")
Z90 = 1.6448536
SHAPE = dc.Ellipsoid(60, 30, 15, angles=(30, -10, 0))


def direct_deviation(coords, weights, nodes, model):
    """The standard error, from every pair of samples and nodes."""
    points = np.r_[coords, nodes]
    masses = np.r_[weights / weights.sum(), np.full(len(nodes), -1 / len(nodes))]
    gamma = dc.Variogram(*model.structures).gamma(points[:, None] - points)
    return np.sqrt(-masses @ gamma @ masses + model.nugget * (masses[: len(coords)] ** 2).sum())


@pytest.mark.parametrize(
    "structure",
    [dc.Spherical(1, SHAPE), dc.Exponential(1, SHAPE), dc.Gaussian(1, SHAPE), dc.Power(0.05, 1.2)],
    ids=repr,
)
def test_a_given_variogram_gives_the_textbook_variance(structure):
    rng = np.random.default_rng(0)
    coords, model = rng.random((40, 3)) ** 2 * (80, 80, 20), dc.Variogram(structure, nugget=0.1)
    result = dc.polygonal(coords, rng.normal(size=40), dc.Box((0, 0, 0), (80, 80, 20)))
    nodes = dc.Grid((16, 16, 6), (2.5, 2.5, 20 / 12), (5, 5, 20 / 6)).nodes()
    low, high = result.interval(variogram=model)
    assert (low + high) / 2 == pytest.approx(result.mean)
    expected = direct_deviation(coords, result.weights, nodes, model)
    assert (high - low) / 2 / Z90 == pytest.approx(expected, rel=0.05)


def test_many_samples_on_a_line_give_the_known_extension_variance():
    """Under a linear variogram, n centred samples of segments b leave slope * b / (6 n)."""
    x = np.arange(20_000) + 0.5
    result = dc.polygonal(x, np.sin(x), dc.Box(0, 20_000))
    low, high = result.interval(variogram=dc.Variogram(dc.Spherical(1, 30)))
    assert (high - low) / 2 / Z90 == pytest.approx(np.sqrt(1.5 / 30 / 6 / 20_000), rel=0.08)


def test_the_fitted_interval_holds_the_mean_of_most_gaussian_fields():
    grid, rng = dc.Grid((30, 30), 0.5, 1), np.random.default_rng(0)
    nodes, model = grid.nodes(), dc.Variogram(dc.Spherical(0.8, 9), nugget=0.2)
    root = np.linalg.cholesky(1 - model.gamma(nodes[:, None] - nodes))
    held = []
    for _ in range(40):
        field, rows = root @ rng.normal(size=900), rng.choice(900, 50, replace=False)
        low, high = dc.polygonal(nodes[rows], field[rows], grid).interval(0.7)
        held.append(low < field.mean() < high)
    assert 0.55 <= np.mean(held) <= 0.88


def test_a_biased_method_gets_an_interval_that_reaches_the_truth():
    x = np.r_[0.5:100, 50:60:0.1]
    result = dc.cell(x, 10 * np.exp(-(((x - 55) / 8) ** 2)), size=45)
    low, high = result.interval()
    assert result.mean > 1.2 * (truth := 0.8 * np.sqrt(np.pi))
    assert low <= 1.001 * truth < result.mean < high


@pytest.mark.parametrize("sign", [1, -1])
def test_skewed_values_stretch_the_interval_toward_their_tail(sign):
    """Independent lognormal values, whose mean is exp(sigma^2 / 2)."""
    rng, truth, missed = np.random.default_rng(0), sign * np.exp(1.2**2 / 2), np.zeros(2)
    coords, box = lattice((6, 6), 10), dc.Box((-5, -5), (55, 55))
    for _ in range(60):
        result = dc.polygonal(coords, sign * rng.lognormal(0, 1.2, 36), box)
        low, high = result.interval()
        assert sign * (high + low - 2 * result.mean) > 0
        missed += truth < low, truth > high
    assert missed.sum() <= 0.25 * 60


def test_a_dozen_samples_of_noise_get_the_width_of_students_interval():
    """A variogram that is fitted to them may show continuity, which must not narrow it."""
    rng, coords, box = np.random.default_rng(0), lattice((4, 3), 10), dc.Box((-5, -5), (35, 25))
    for values in rng.normal(size=(10, 12)):
        width = np.ptp(dc.polygonal(coords, values, box).interval())
        assert 0.99 < width / (2 * 1.796 * values.std(ddof=1) / np.sqrt(12)) < 1.3


def test_polygons_that_overcorrect_on_walker_lake_mostly_reach_the_truth(public):
    table = dc.read(public / "walker_exhaustive.csv")
    grades = np.zeros((260, 300))
    grades[table["X"].astype(int) - 1, table["Y"].astype(int) - 1] = table["U"]
    errors, held = [], []
    for corner in range(5, 15):
        first = lattice((13, 15), 20).astype(int) + corner
        richest = first[np.argsort(grades[*first.T])[-40:]]
        around = [(x, y) for x in (-4, 0, 4) for y in (-4, 0, 4) if x or y]
        coords = np.r_[first, (richest[:, None] + around).reshape(-1, 2)]
        result = dc.polygonal(coords, grades[*coords.T], dc.Box((-0.5, -0.5), (259.5, 299.5)))
        low, high = result.interval()
        errors.append(result.mean / grades.mean() - 1)
        held.append(low < grades.mean() < high)
    assert np.mean(errors) < -0.05
    assert np.mean(held) > 0.5


def test_modelled_domains_add_their_variances_by_volume():
    grid = dc.Grid(100, 0.5, 1, domains=np.repeat(["a", "b"], [25, 75]))
    x = np.arange(1, 100, 2.0)
    result = dc.polygonal(x, np.cos(x), grid, by=np.where(x < 25, "a", "b"))
    nugget = dc.Variogram(nugget=1)
    whole, a, b = (np.ptp(r.interval(variogram=nugget)) for r in (result, *result.domains.values()))
    assert whole == pytest.approx(np.hypot(0.25 * a, 0.75 * b))
    assert np.ptp(result.interval()) < max(np.ptp(r.interval()) for r in result.domains.values())


def test_order_and_units_make_no_difference():
    rng = np.random.default_rng(0)
    coords = holes(rng.uniform(0, 100, (20, 2)), 12, 10.0, tilt=10)
    values, order = rng.lognormal(size=240), rng.permutation(240)
    found = dc.cell(coords, values).interval()
    assert dc.cell(coords[order], 1000 * values[order]).interval() == pytest.approx(
        1000 * np.array(found), rel=0.01
    )


def test_unassayed_core_and_a_standardised_variogram_get_warnings():
    coords = holes(lattice((5, 5), 20))
    values = np.random.default_rng(0).lognormal(5, 1, len(coords))
    kept = np.arange(len(coords)) % 30 // 6 != 2
    with pytest.warns(dc.DeclusterWarning, match="20% of the core"):
        dc.cell(coords[kept], values[kept]).interval()
    with pytest.warns(dc.DeclusterWarning, match="sill is 1,"):
        dc.cell(coords, values).interval(variogram=dc.Variogram(dc.Spherical(1, 30)))


def test_core_that_was_set_to_zero_gets_a_warning():
    coords = holes(lattice((5, 5), 20))
    values = np.random.default_rng(0).lognormal(0, 1, len(coords))
    values[np.arange(len(coords)) % 30 // 6 == 2] = 0
    with pytest.warns(dc.DeclusterWarning, match="20% of the samples are exactly zero"):
        dc.cell(coords, values).interval()


def test_what_has_no_interval():
    assert dc.cell(np.arange(60), np.full(60, 3.0)).interval() == pytest.approx((3, 3))
    for result, level, message in [
        (dc.cell([0, 1], [1, 2]), 0.9, "at least 3 samples"),
        (dc.cell([0, 1, 2]), 0.9, "values are needed"),
        (dc.cell([0, 1, 2], [1, 2, 4]), 90, "between 0 and 1"),
    ]:
        with pytest.raises(dc.InputError, match=message):
            result.interval(level)


def test_the_bootstrap_draws_whole_holes():
    """With one value down each hole, the standard error is that of 36 values, and not 1,080."""
    coords, means = holes(lattice((6, 6), 20)), np.random.default_rng(0).normal(size=36)
    values, expected = np.repeat(means, 30), means.std(ddof=1) / 6
    named = dc.bootstrap(coords[:, 2], values, holes=np.repeat(np.arange(36), 30), replicates=4000)
    for found in (dc.bootstrap(coords, values, replicates=4000), named):
        assert found.std == pytest.approx(expected, rel=0.05)
        assert "36 whole holes" in repr(found)
    assert dc.bootstrap(coords, values, holes=False).std == pytest.approx(expected / 5.5, rel=0.1)


def test_a_given_variogram_does_not_hide_the_warning_about_zeros():
    coords = holes(lattice((5, 5), 50))
    grades = np.random.default_rng(0).normal(size=len(coords)).clip(0)
    with pytest.warns(dc.DeclusterWarning, match="exactly zero"):
        dc.polygonal(coords, grades).interval(variogram=dc.Variogram(dc.Spherical(0.3, 60)))


def test_a_warning_about_one_domain_names_it():
    coords = holes(lattice((6, 6), 50))
    is_west = coords[:, 0] < 120
    grades = np.random.default_rng(0).normal(np.where(is_west, 0, 9)).clip(0)
    result = dc.polygonal(coords, grades, by=np.where(is_west, "west", "east"))
    with pytest.warns(dc.DeclusterWarning, match='domain "west": ..% of the samples are exactly'):
        result.domains["west"].interval()
