"""Finding holes, and the defaults in seams and veins."""

import warnings

import numpy as np
import pytest
from patterns import holes, lattice, turned

import decluster as dc
from decluster.checks.inputs import samples
from decluster.model.axes import angles_of, axes_of
from decluster.model.holes import Holes, hole_numbers
from decluster.running.control import Control

pytestmark = pytest.mark.filterwarnings("ignore::decluster.DeclusterWarning")


def seam(collars, counts, relief=0.0, dip=0.0, seed=0):
    """Vertical holes of 2 m composites, with a lean roof and floor. Gives coords, grades, holes."""
    rng, rows = np.random.default_rng(seed), []
    for hole, ((x, y), count) in enumerate(zip(collars, counts, strict=True)):
        top = rng.uniform(-relief, relief) - x * np.tan(np.radians(dip))
        rows += [(x, y, top - 2 * k, 9 if 0 < k < count - 1 else 1, hole) for k in range(count)]
    rows = np.array(rows)
    return rows[:, :3], rows[:, 3], rows[:, 4].astype(int)


def same_groups(found, true):
    return len(set(zip(found, true, strict=True))) == len(set(found)) == len(set(true))


def test_inclined_holes_are_found_across_gaps_in_any_order():
    rng = np.random.default_rng(0)
    strings = [turned(holes([(0, 0)], tilt=t), rng.uniform(0, 360)) for t in rng.uniform(0, 15, 36)]
    coords = np.concatenate(strings) + np.repeat(np.c_[lattice((6, 6), 40), np.zeros(36)], 30, 0)
    true = np.repeat(np.arange(36), 30)
    rows = rng.permutation(np.flatnonzero(np.arange(len(true)) % 30 // 5 != 2))
    assert same_groups(hole_numbers(samples(coords[rows].round(2)), Control()), true[rows])


def test_scattered_samples_and_grids_have_no_holes():
    for coords in (np.random.default_rng(0).random((800, 3)), lattice((7, 7, 7), 5)):
        assert hole_numbers(samples(coords), Control()) is None


def test_lengths_run_halfway_to_each_neighbour_but_not_across_a_gap():
    depths = np.array([0, 2, 4, 6, 7, 27, 29, 29])
    found = Holes.of(samples(np.c_[np.zeros((8, 2)), -depths]), Control())
    assert found.lengths == pytest.approx([2, 2, 2, 1.5, 1.5, 2, 1, 1])
    assert found.gap_centres == pytest.approx(np.array([[0, 0, -17]]))


@pytest.mark.parametrize("angles", [(0, 0, 0), (30, -20, 10), (250, -70, -60), (100, 0, 45)])
def test_angles_and_axes_agree_with_the_variogram(angles):
    right, major, normal = axes_of(angles)
    model = dc.Variogram(dc.Spherical(1, dc.Ellipsoid(8, 4, 2, angles=angles)))
    assert model.gamma([4 * major, 2 * right, normal]) == pytest.approx([0.6875] * 3)
    assert angles_of(major, normal) == pytest.approx(angles)


@pytest.mark.parametrize("method", [dc.cell, dc.polygonal])
@pytest.mark.parametrize(
    ("relief", "dip", "most"), [(0, 0, 12), (8, 0, 12), (4, 35, 8), (4, 0, 70)]
)
def test_a_layer_with_no_clusters_gets_no_correction(method, relief, dip, most):
    counts = np.random.default_rng(1).integers(most // 2, most, 100)
    coords, grades, _ = seam(lattice((10, 10), 60), counts, relief, dip)
    assert method(coords, grades).mean == pytest.approx(grades.mean(), rel=0.01)


def test_polygons_in_a_layer_are_areas_times_thicknesses():
    collars = np.r_[lattice((8, 8), 100), [(320, 310), (290, 330), (450, 440)]]
    coords, grades, hole = seam(collars, np.random.default_rng(0).integers(3, 12, 67), relief=6)
    areas = dc.polygonal(collars, region=dc.Box((-50, -50), (750, 750))).weights * 800**2 / 67
    found = dc.polygonal(coords, grades)
    assert found.weights == pytest.approx(areas[hole] / areas[hole].mean(), rel=0.02)
    assert found.volume == pytest.approx(2 * areas[hole].sum(), rel=0.02)


@pytest.mark.parametrize("method", [dc.cell, dc.polygonal])
def test_an_oblique_hole_counts_for_its_true_thickness(method):
    collars = lattice((8, 8), 50)
    straight = np.add(holes(np.delete(collars, 27, 0), 4, 2.0), (0, 0, 3))
    oblique = holes([(0, 0)], 8, 2.0, tilt=60)
    weights = method(np.r_[straight, oblique - oblique.mean(0) + (*collars[27], 0)]).weights
    assert weights[-8:].sum() == pytest.approx(weights[4 * 36 : 4 * 37].sum(), rel=0.01)


def test_default_cells_follow_a_turned_vein_and_given_angles():
    collars = np.r_[lattice((8, 8), 50), 150 + 12 * lattice((4, 4), 1) + 5]
    coords, _, hole = seam(collars, np.full(80, 5))
    grades = np.where(hole < 64, 1.0, 5.0)
    level, steep = dc.cell(coords, grades), dc.cell(turned(coords, 40, 70), grades)
    assert steep.mean == pytest.approx(level.mean, rel=0.03)
    assert abs(steep.parameters["angles"][2]) == pytest.approx(70)
    given = dc.cell(turned(coords, 0, 90), grades, angles=(0, 0, 0))
    assert given.cell_size[1:] == pytest.approx((50, 50))
    assert given.mean == pytest.approx(level.mean, rel=0.03)


def test_the_sweep_of_a_layer_passes_through_its_mean():
    collars = np.random.default_rng(0).uniform(0, 600, (70, 2))
    coords, grades, _ = seam(collars, np.random.default_rng(1).integers(3, 9, 70), relief=3)
    found = dc.cell(coords, grades)
    assert found.parameters["layer"]
    assert found.sweep.means[12] == pytest.approx(found.mean)
    assert found.apply(2 * grades).sweep.means == pytest.approx(2 * found.sweep.means)


def test_a_given_size_ignores_the_layer():
    coords, _, _ = seam(lattice((4, 2), 100), [2] * 4 + [8] * 4)
    weights = dc.cell(coords, size=(100, 100, 1000), origins=1).weights
    assert weights[0] == pytest.approx(4 * weights[-1])


def test_cells_that_only_favour_the_edges_name_a_better_method():
    coords = lattice((4, 40), (50, 5))
    grades = np.where((coords[:, 1] < 15) | (coords[:, 1] > 180), 1.0, 9.0)
    with pytest.warns(dc.DeclusterWarning, match="hardly clustered.*Polygonal"):
        dc.cell(coords, grades)


def test_inverse_distances_that_move_an_unclustered_mean_name_a_better_method():
    """Two of the eight levels have the grade 1, and the others 9, so the mean is 7."""
    coords = lattice((6, 6, 8), (50, 50, 5))
    grades = np.where((coords[:, 2] < 5) | (coords[:, 2] > 30), 1.0, 9.0)
    box = dc.Box((-25, -25, -2.5), (275, 275, 37.5))
    with pytest.warns(dc.DeclusterWarning, match=r"hardly clustered, so inverse.* gives 7\."):
        dc.estimation_weights(coords, grades, box, dc.InverseDistance())


def test_windows_that_only_favour_the_ends_of_holes_name_a_better_method():
    coords = lattice((5, 5, 40), (50, 50, 5))
    grades = np.where((coords[:, 2] < 15) | (coords[:, 2] > 180), 1.0, 9.0)
    with pytest.warns(dc.DeclusterWarning, match="hardly clustered, so windows.*Polygonal"):
        dc.moving_window(coords, grades)


@pytest.mark.parametrize("side", [8, 40])
@pytest.mark.parametrize("by_domain", [False, True])
def test_polygons_that_favour_the_walls_of_a_layer_name_a_better_method(side, by_domain):
    """Every hole has the grades 1, 9, 9, 9, 9, 9, 9 and 1, whose mean is 7."""
    coords, grades, _ = seam(lattice((side, side), 60), [8] * side**2, relief=6)
    box = dc.Box((-30, -30, -21), (60 * side - 30, 60 * side - 30, 7))
    with pytest.warns(dc.DeclusterWarning, match="its walls.* the mean is 7 and not.*compare"):
        found = dc.polygonal(coords, grades, dc.Domains({"seam": box}) if by_domain else box)
    assert found.mean < 6


@pytest.mark.parametrize(("unassayed", "method"), [(0, "kriging"), (6, "polygonal")])
def test_polygons_are_recommended_in_a_layer_with_unassayed_core(unassayed, method):
    coords, _, _ = seam(lattice((8, 8), 60), [20] * 64)
    grades, depth = np.random.default_rng(0).lognormal(size=len(coords)), -coords[:, 2] / 2
    kept, box = (depth < 7) | (depth >= 7 + unassayed), dc.Box((-30, -30, -39), (450, 450, 1))
    assert dc.compare(coords[kept], grades[kept], region=box).recommended == method


def test_polygons_are_recommended_in_a_layer_with_an_unassayed_roof_and_floor():
    coords, _, _ = seam(lattice((8, 8), 60), [8] * 64)
    grades = np.random.default_rng(0).lognormal(size=len(coords))
    found = dc.compare(coords, grades, region=dc.Box((-30, -30, -17), (450, 450, 3)))
    assert found.recommended == "polygonal"


def test_an_unassayed_roof_and_floor_are_pointed_out():
    coords, grades, _ = seam(lattice((8, 8), 60), [8] * 64)
    # The samples cover 16 m, and the region reaches 2 m above and below them.
    result = dc.polygonal(coords, grades, dc.Box((-30, -30, -17), (450, 450, 3)))
    with pytest.warns(dc.DeclusterWarning, match="20% of the layer's thickness lies beyond"):
        result.interval()


ORE = (-30, -30, -9), (450, 450, 1)


@pytest.mark.parametrize(
    "region", [dc.Box(*ORE), dc.Blocks([np.mean(ORE, axis=0)], np.ptp(ORE, axis=0), angles=0)]
)
def test_waste_below_the_region_gets_none_of_its_holes_weight(region):
    coords, _, hole = seam(lattice((8, 8), 60), [20] * 64)
    grades = np.where(coords[:, 2] > -9, 5, 1) * np.random.default_rng(0).uniform(0.9, 1.1, 1280)
    found, right = dc.compare(coords, grades, region=region), grades[coords[:, 2] > -9].mean()
    assert found["kriging"].mean == pytest.approx(right, rel=0.002)
    assert found.interval()[0] < right < found.interval()[1]
    options = {"holes": hole, "strings": "correct"}
    weights = dc.estimation_weights(coords, None, region, dc.InverseDistance(), **options).weights
    assert not weights[coords[:, 2] < -9].any()


def test_a_holes_weight_follows_the_fractions_of_its_blocks():
    coords, _, hole = seam(lattice((8, 8), 60), [10] * 64)
    grades, centres = np.where(coords[:, 2] > -9, 5, 1), [(210, 210, -4), (210, 210, -14)]
    benches = dc.Blocks(centres, (480, 480, 10), angles=0, fractions=[1, 0.25])
    options = {"holes": hole, "strings": "correct"}
    found = dc.estimation_weights(coords, grades, benches, dc.InverseDistance(), **options)
    assert found.mean == pytest.approx((5 + 0.25) / 1.25)


def test_a_domains_own_samples_all_count_where_blocks_only_approximate_it():
    coords, grades, hole = seam(lattice((9, 9), 57), [8] * 81, dip=10)
    nodes = dc.Grid((26, 26, 30), (-18, -18, -110), (20, 20, 4)).nodes()
    depths = -nodes[:, 2] - nodes[:, 0] * np.tan(np.radians(10))
    blocks = dc.Blocks(nodes[(depths > -1) & (depths < 15)], (20, 20, 4))
    assert not blocks.contains(coords).all()
    options = {"holes": hole, "strings": "correct"}
    found = dc.estimation_weights(coords, grades, blocks, dc.InverseDistance(), **options)
    assert found.mean == pytest.approx(7)


@pytest.mark.parametrize("offset", [(0.2, 0, 0), (1, 0, 0), (1, 0, 2), (0.5, 0.5, 0.7), (3, 0, 0)])
@pytest.mark.parametrize("method", [dc.cell, dc.polygonal])
def test_twin_holes_share_the_weight_of_one(method, offset):
    coords = holes(lattice((8, 8), 40), 5, 5.0)
    coords = np.r_[coords, coords[27 * 5 : 28 * 5] + offset]
    hole = np.repeat(np.arange(65), 5)
    assert same_groups(hole_numbers(samples(coords), Control()), hole)
    weights = method(coords).weights
    pair, ordinary = weights[np.isin(hole, (27, 64))].sum(), weights[hole == 45].sum()
    assert pair == pytest.approx(ordinary, rel=0.06)


@pytest.mark.parametrize("offset", [(0.001, 0, 0), (0, 0, 0.01), (0.5, 0, 0), (0.3, -0.3, 0.2)])
@pytest.mark.parametrize("tilt", [0, 30])
@pytest.mark.parametrize("twinned", [25, 16])
def test_holes_that_nearly_all_have_a_close_twin_are_not_short_holes(offset, tilt, twinned):
    single = holes(lattice((5, 5), 40), 30, 2.0, tilt=tilt)
    coords = np.r_[single, single[: 30 * twinned] + offset]
    assert same_groups(hole_numbers(samples(coords), Control()), np.arange(len(coords)) // 30)
    assert dc.cell(coords).parameters["spacing"] == pytest.approx(40, rel=0.02)
    # Each hole stands for 40 by 40 in plan, and for the depth of its 60 of core.
    volume = 25 * 40 * 40 * 60 * np.cos(np.radians(tilt))
    assert dc.polygonal(coords).volume == pytest.approx(volume, rel=0.01)


def test_samples_that_are_repeated_with_other_rounding_count_their_core_twice_and_no_more():
    single = turned(holes(lattice((5, 5), 40), 30, 2.0, tilt=20), 17) + 0.00123
    found = Holes.of(samples(np.r_[single, single.round(2)]), Control())
    assert len(found.centres) == 50
    assert found.lengths == pytest.approx(2, rel=0.02)


@pytest.mark.parametrize("across", [(0, 0, 1), (0, 1, 0)])
def test_level_lines_of_pairs_across_a_seam_or_a_vein_stay_pairs(across):
    between_lines = np.cross((1, 0, 0), across)
    firsts = lattice((30, 4), 1) * (5, 100) @ np.array([(1, 0, 0), between_lines])
    found = hole_numbers(samples(np.r_[firsts, firsts + across]), Control())
    assert same_groups(found, np.arange(240) % 120)


@pytest.mark.parametrize(("count", "step"), [(8, 10), (16, 5)])
def test_a_small_sparse_pod_is_declustered_against_a_dense_one(count, step):
    plan = np.r_[lattice((4, 4), 20), lattice((count, count), step) + np.array([800, 0])]
    assert dc.spacing(plan) == pytest.approx(20)
    for coords in (plan, holes(plan, 5, 4.0)):
        grades = np.where(coords[:, 0] > 500, 3, 1)
        assert dc.polygonal(coords, grades).mean == pytest.approx(2, rel=0.01)


def test_polygons_in_a_level_layer_give_no_warning():
    coords, grades, _ = seam(lattice((8, 8), 60), [8] * 64)
    with warnings.catch_warnings(action="error"):
        found = dc.polygonal(coords, grades, dc.Box((-30, -30, -15), (450, 450, 1)))
    assert found.mean == pytest.approx(7)


@pytest.mark.parametrize(
    ("file", "coords", "variable", "count", "reference"),
    [
        ("oilsands.dat", ["East", "North", "Elevation"], "Bitumen", 280, 7.83),
        ("bauxite_north_strat.csv", ["X", "Y", "Z_MID"], "SR1", 1754, 3.90),
    ],
)
def test_real_layers(public, file, coords, variable, count, reference):
    """The reference is each hole's area times its thickness."""
    table = dc.read(public / file)
    assert dc.bootstrap(coords, variable, data=table).parameters["holes"] == count
    for method, result in dc.compare(coords, variable, data=table).items():
        limit = 0.04 if "kriging" in method else 0.02
        assert result.mean == pytest.approx(reference, rel=limit), method


def test_the_height_of_a_layers_cell_is_printed_in_words():
    coords, grades, _ = seam(lattice((6, 6), 100), [8] * 36)
    assert "cell size: 100 by 100 in the plane of the layer" in repr(dc.cell(coords, grades))
