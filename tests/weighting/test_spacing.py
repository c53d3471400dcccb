"""The data spacing, and the default sizes that follow from it."""

import designs
import numpy as np
import pytest
from campaign import campaign
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from patterns import LATTICES, holes, lattice, turned

import decluster as dc
from decluster.checks.inputs import samples
from decluster.running.control import Control
from decluster.weighting import defaults


def survey(design, seed=0):
    return (designs.STANDARD | designs.VARIED)[design](np.random.default_rng(seed)).coords


def cell_size(coords):
    return defaults.cell(samples(coords), None, Control()).size


@pytest.mark.parametrize("name", LATTICES)
def test_a_lattice_gives_its_widest_step(name):
    assert dc.spacing(LATTICES[name]) == pytest.approx(20, rel=0.01)


@pytest.mark.parametrize(
    "design",
    [
        "infill at highs",
        "winding band",
        "two areas",
        "drillholes",
        "tight clusters",
        "heavy infill",
        "turned pattern",
        "vertical holes",
        "holes of uneven depth",
    ],
)
def test_infill_and_outline_do_not_count(design):
    for seed in range(3):
        assert dc.spacing(survey(design, seed)) == pytest.approx(20, rel=0.15)


@pytest.mark.parametrize("dip", [0, 30, 60, 85])
@pytest.mark.parametrize("design", ["infill at highs", "winding band", "two areas"])
def test_a_thin_dipping_sheet(design, dip):
    plan = survey(design)
    sheet = np.c_[plan, np.random.default_rng(1).normal(0, 0.5, len(plan))]
    assert dc.spacing(turned(sheet, 40, dip)) == pytest.approx(20, rel=0.15)


@pytest.mark.filterwarnings("ignore:.*far from all the others")
def test_stray_samples_in_any_direction_leave_the_spacing_of_holes_as_it_was():
    coords = survey("drillholes")
    strays = np.random.default_rng(0).normal(size=(40, 3, 3)) * (3000, 3000, 100)
    found = [dc.spacing(np.r_[coords, stray]) for stray in strays]
    assert found == pytest.approx([dc.spacing(coords)] * 40, rel=0.05)


@pytest.mark.parametrize("distance", [500, 1e6, 1e18])
@pytest.mark.parametrize("axes", [1, 2, 3])
def test_stray_samples_do_not_count(axes, distance):
    pattern = [lattice((40,), 20), survey("infill at highs"), survey("drillholes")][axes - 1]
    strays = distance * np.array([[3, 1, 0.1], [-2, 0.5, 0], [6, 2, 0.2]])[:, :axes]
    for count in (1, 3):
        assert dc.spacing(np.r_[pattern, strays[:count]]) == pytest.approx(20, rel=0.15)


def test_a_stray_hole_does_not_count():
    collars = np.r_[lattice((6, 6), 20), [(5000, 300), (-900, 40)]]
    assert dc.spacing(holes(collars)) == pytest.approx(20)


def test_few_wide_holes_outweigh_many_blastholes():
    blastholes = np.c_[403 + lattice((150, 150), 2), np.full(22500, 9.0)]
    coords = np.r_[holes(lattice((8, 8), 150), 10), blastholes]
    assert dc.spacing(coords) == pytest.approx(150, rel=0.05)


def test_infill_on_a_line():
    line = np.r_[20.0 * np.arange(30), 101 + np.arange(39), 305, 310, 315, 2000 + 20 * np.arange(9)]
    assert dc.spacing(line) == pytest.approx(20)


@pytest.mark.parametrize("design", ["infill at highs", "random", "dipping seam"])
def test_order_rotation_and_units_make_no_difference(design):
    coords = survey(design)
    found = dc.spacing(coords, threads=1)
    assert dc.spacing(np.random.default_rng(0).permutation(coords), threads=3) == found
    assert dc.spacing(np.r_[coords, coords[::2]]) == found
    assert dc.spacing(turned(coords, 33) + 5e6) == pytest.approx(found)
    for unit in (1e-200, 0.3048, 1e15):
        assert dc.spacing(coords * unit) / unit == pytest.approx(found)


def test_a_plane_in_space_is_measured_as_in_2d():
    plan = survey("in proportion to grade")
    level = np.c_[plan, np.full(len(plan), 350.0)]
    assert dc.spacing(level) == pytest.approx(dc.spacing(plan))
    assert dc.spacing(turned(level, 20, 50) + 5e6) == pytest.approx(dc.spacing(plan))


def test_the_fewest_samples():
    assert dc.spacing([(3, 4)]) == dc.spacing([(3, 4, 5)] * 9) == 1
    assert dc.spacing([(0, 0), (3, 4)]) == pytest.approx(5)
    assert dc.spacing(holes([(7, 7)], tilt=30)) == pytest.approx(2)
    assert dc.spacing(["x", "y"], data={"x": [0, 6, 0, 6], "y": [0, 0, 6, 6]}) == 6


@given(
    arrays(float, st.tuples(st.integers(1, 30), st.integers(1, 3)), elements=st.floats(-1e20, 1e20))
)
def test_any_locations_have_usable_defaults(coords):
    assert all(0 < size < np.inf for size in cell_size(coords))


def test_the_standard_campaign():
    assert dc.spacing(campaign(100_000).coords) == pytest.approx(50, rel=0.15)


def test_walker_lake(public):
    x, y, values = np.loadtxt(public / "walker.dat", skiprows=8, usecols=(1, 2, 3)).T
    assert dc.spacing(np.c_[x, y]) == pytest.approx(20, rel=0.15)
    assert dc.cell(np.c_[x, y], values).mean == pytest.approx(277.98, rel=0.07)
    assert dc.polygonal(np.c_[x, y], values).mean == pytest.approx(277.98, rel=0.03)


def test_the_sweep_brackets_and_holds_the_spacing():
    sizes = defaults.sweep(37.3)
    assert 37.3 in sizes
    assert sizes.min() < 37.3 / 2 < 37.3 * 2 < sizes.max()


def test_the_ends_of_even_holes_get_no_extra_cell_weight():
    weights = dc.cell(holes(lattice((6, 6), 20))).weights.reshape(36, -1)
    assert weights == pytest.approx(np.broadcast_to(weights[:, :1], weights.shape))


def test_cells_have_levels_where_sampling_varies_with_depth():
    first = holes(lattice((6, 6), 20), 50)
    infill = holes(5 + lattice((10, 10), 10), 8) - (0, 0, 40)
    assert cell_size(np.r_[first, infill])[2] <= 20
    assert cell_size(lattice((6, 6, 6), 20)) == pytest.approx((20, 20, 20))


def test_cell_weight_follows_the_thickness_of_a_flat_layer():
    collars = lattice((10, 10), 200)
    thin, thick = holes(collars[:50], 10), holes(collars[50:], 30)
    weights = dc.cell(np.r_[thin, thick]).weights
    assert weights[: len(thin)].sum() / weights.sum() == pytest.approx(0.25, abs=0.06)
