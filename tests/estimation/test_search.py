"""The search with limits, against a sort of all the samples."""

import numpy as np
import pytest

import decluster as dc

pytestmark = pytest.mark.filterwarnings("ignore::decluster.DeclusterWarning")


@pytest.mark.parametrize("on_lattice", [False, True], ids=["no ties", "ties"])
@pytest.mark.parametrize(
    ("radius", "most", "per_octant", "per_hole"),
    [(90, 24, 3, 4), (1e9, 10, 3, 2), (70, 24, 2, 99), (1e9, 12, 99, 3), (60, 40, 1, 1)],
)
def test_limits_per_octant_and_hole_match_a_sort(on_lattice, radius, most, per_octant, per_hole):
    rng = np.random.default_rng(3)
    lengths = rng.choice([1, 2, 5, 40], 60)
    holes = np.repeat(np.arange(60), lengths)
    depth = 2.0 * np.concatenate([np.arange(length) for length in lengths])
    collars = np.stack(np.unravel_index(rng.permutation(100)[:60], (10, 10)), 1) * 20.0
    coords = np.c_[collars[holes], depth]
    if not on_lattice:
        coords += rng.normal(0, 0.3, (60, 3))[holes] * (depth[:, None] + 5)
    grid = dc.Grid((12, 6, 4), (-20, 0, -5), (20, 30, 25))
    search = dc.Search(radius, max_samples=most, max_per_octant=per_octant, max_per_hole=per_hole)
    if per_hole == 99:
        search = dc.Search(radius, max_samples=most, max_per_octant=per_octant)
    if per_octant == 99:
        search = dc.Search(radius, max_samples=most, max_per_hole=per_hole)
    estimator = dc.InverseDistance(search)
    found = dc.estimate(coords, depth, grid, estimator, holes=holes, keep_weights=True).weights
    for node, rows in zip(grid.nodes(), np.split(found.rows, found.starts[1:-1]), strict=True):
        x, y, z = (coords - node).T
        squares = x * x + y * y + z * z
        octants = np.select([(x <= 0) & (y > 0), (x > 0) & (y >= 0), x < 0], [1, 2, 3]) + 4 * (
            z < 0
        )
        taken, in_octant, in_hole = [], [0] * 8, [0] * 60
        for row in np.lexsort((z, y, x, squares))[: np.count_nonzero(squares <= radius**2)]:
            if in_octant[octants[row]] < per_octant and in_hole[holes[row]] < per_hole:
                taken.append(row)
                in_octant[octants[row]] += 1
                in_hole[holes[row]] += 1
        assert sorted(rows) == sorted(taken[:most])


@pytest.mark.parametrize("limits", [{}, {"max_per_octant": 2, "max_per_hole": 5}])
def test_leaving_out_a_densely_sampled_hole_is_estimating_without_it(limits):
    rng, depths = np.random.default_rng(3), np.linspace(0, 100, 4000)
    starts, headings = rng.uniform(0, 100, (4, 1, 3)), rng.normal(size=(4, 1, 3))
    coords = (starts + headings * depths[:, None]).reshape(-1, 3)
    values, holes = rng.normal(size=len(coords)), np.repeat([7, 2, 5, 3], len(depths))
    estimator = dc.InverseDistance(search=dc.Search(max_samples=12, **limits))
    found = dc.cross_validate(coords, values, estimator, holes=holes).values
    for hole in (7, 2, 5, 3):
        kept = holes != hole
        alone = dc.estimate(coords[kept], values[kept], coords[~kept], estimator, holes=holes[kept])
        np.testing.assert_allclose(found[~kept], alone.values, rtol=0, atol=1e-12)


@pytest.mark.parametrize("rows", [3, 40])
def test_a_location_is_left_out_with_any_hole_that_has_a_row_there(rows):
    # At x = 1, hole 5 has one of the rows. So its sample at x = 0 is estimated from x = 9 alone.
    x = np.r_[0, np.ones(rows), 9]
    holes = np.r_[5, np.full(rows - 1, 2), 5, 7]
    values = np.r_[0, np.full(rows, 10), 30]
    found = dc.cross_validate(x, values, dc.InverseDistance(dc.Search(max_samples=1)), holes=holes)
    assert found.values[[0, 1, -2, -1]].tolist() == [30, 0, 30, 10]
