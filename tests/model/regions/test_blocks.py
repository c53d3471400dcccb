import pickle
import warnings

import numpy as np
import pytest
from known_solids import rotation, sub_blocked

import decluster as dc
from decluster.checks.types import Control

MAP = np.array([470_121.0, 7_118_838.0, 1200.0])
RNG = np.random.default_rng(0)
POINTS = RNG.uniform(0, 1, (200, 3)) * (120, 100, 40)
VALUES = RNG.lognormal(0, 1.2, 200)
BOX = dc.Box((0, 0, 0), (120, 100, 40))


def near_vein(centres):
    return np.abs(centres[:, 0] - centres[:, 1]) < 25


def model(parts=(2, 2, 2), size=(20, 10, 5)):
    shape = np.divide(BOX.upper, size).astype(int)
    return sub_blocked(shape, size, parts, near_vein)


def cut_at_random(seed, cuts=300):
    """The box, cut again and again at any place."""
    rng, boxes = np.random.default_rng(seed), [BOX._corners()]
    for _ in range(cuts):
        low = boxes.pop(0)
        high, axis = low.copy(), rng.integers(3)
        low[1, axis] = high[0, axis] = low[0, axis] + np.ptp(low[:, axis]) * rng.uniform(0.3, 0.7)
        boxes += [low, high]
    return np.mean(boxes, axis=1), np.ptp(boxes, axis=1)


def volumes(points, region, **options):
    result = dc.polygonal(points, region=region, **options)
    return result.weights / len(points) * result.volume


@pytest.mark.parametrize(
    "blocks", [([(60, 50, 20)], (120, 100, 40)), model(), model((3, 5, 1)), cut_at_random(1)]
)
@pytest.mark.parametrize(
    "options", [{}, {"anisotropy": dc.Ellipsoid(4, 2, 1, angles=(75, 40, 0)), "max_distance": 25}]
)
def test_any_splitting_gives_the_shares_of_the_solid(blocks, options):
    with warnings.catch_warnings(action="error"):
        found = volumes(POINTS, dc.Blocks(*blocks), **options)
    np.testing.assert_allclose(found, volumes(POINTS, BOX, **options), rtol=1e-6)


def test_shares_follow_each_blocks_fraction():
    centres, sizes = cut_at_random(2, 25)
    fractions = np.random.default_rng(3).choice([0, 0.25, 0.6, 1], len(centres))
    boxes = [dc.Box(*each) for each in zip(centres - sizes / 2, centres + sizes / 2, strict=True)]
    expected = fractions @ [volumes(POINTS, each) for each in boxes]
    blocks = dc.Blocks(centres, sizes, fractions=fractions)
    np.testing.assert_allclose(volumes(POINTS, blocks), expected, atol=1e-4)
    assert blocks.volume == pytest.approx(expected.sum())
    inside = np.array([each.contains(POINTS) for each in boxes]).T @ fractions > 0
    assert (blocks.contains(POINTS) == inside).all()


@pytest.mark.parametrize("axes", [1, 2])
@pytest.mark.parametrize("options", [{}, {"max_distance": 4}])
def test_fewer_axes(axes, options):
    blocks = sub_blocked((6, 10)[:axes], (20, 10)[:axes], (4, 2)[:axes], lambda at: at[:, 0] < 50)
    box, points = dc.Box(BOX.lower[:axes], BOX.upper[:axes]), POINTS[:, :axes]
    found = volumes(points, dc.Blocks(*blocks), **options)
    np.testing.assert_allclose(found, volumes(points, box, **options), rtol=1e-6)


@pytest.mark.parametrize(
    "angles",
    [(0,), (0.4,), (33.37,), (45,), (90,), (118,), (291.5,), (30, -20), (65, 35, 12), (0, 1.5)],
)
@pytest.mark.parametrize("decimals", [1, 9])
@pytest.mark.parametrize(
    "blocks",
    [model(), model((1, 1, 1)), model((4, 4, 2), (20, 20, 10)), model((3, 3, 3), (10,) * 3)],
)
def test_the_rotation_is_inferred_from_rounded_centres_in_any_order(angles, decimals, blocks):
    turn, order = rotation(*angles), np.random.default_rng(4).permutation(len(blocks[0]))
    centres, sizes = (blocks[0] @ turn + MAP).round(decimals), blocks[1].round(max(decimals, 3))
    with warnings.catch_warnings(action="error"):
        region = dc.Blocks(centres[order], sizes[order])
        result = dc.polygonal(POINTS @ turn + MAP, VALUES, region)
    assert result.mean == pytest.approx(dc.polygonal(POINTS, VALUES, BOX).mean, rel=0.002)
    assert region._faces(Control()).count() == 6
    if len(angles) == 1:
        # Rounding of 0.05 across a model 100 wide can hide a turn of 0.03 degrees.
        error = (region.angles[0] - angles[0] + 45) % 90 - 45
        assert abs(error) <= (0.035 if decimals == 1 else 0.001)
        assert region.angles[1:] == (0, 0)


@pytest.mark.parametrize("angles", [(0, -5), (0, -25), (90, -40), (0, 0, 20)])
@pytest.mark.parametrize("size", [(10, 10, 2), (25, 25, 1), (10, 10, 10), (2, 20, 20)])
@pytest.mark.parametrize("shape", [(8, 8, 1), (12, 10, 8)])
def test_a_model_that_dips_along_a_map_axis_is_found_to_dip(angles, size, shape):
    """Its blocks still lie in level rows along the other axis, as those of a level model do."""
    turn, centres = rotation(*angles), dc.Grid(shape, np.divide(size, 2), size).nodes()
    points = np.random.default_rng(0).uniform(0.002, 0.998, (500, 3)) * size * shape
    assert dc.Blocks((centres @ turn + MAP).round(3), size).contains(points @ turn + MAP).all()


@pytest.mark.parametrize("size", [(20, 10, 5), (25, 25, 1), (2, 20, 20)])
@pytest.mark.parametrize("kept", [0.1, 0.3, 0.6])
def test_a_sparse_level_model_is_not_turned(size, kept):
    centres = dc.Grid((8, 8, 4), MAP, size).nodes()
    for seed in range(8):
        some = np.random.default_rng(seed).random(len(centres)) < kept
        assert dc.Blocks(centres[some].round(2), size).angles == (0, 0, 0)


def test_sizes_may_name_their_axis_in_brackets():
    table = {"Y": [5, 5], "X": [10, 25], "size(Y)": [10, 10], "size(X)": [20, 10]}
    assert dc.Blocks.from_table(table).volumes.tolist() == [200, 100]


def test_a_seam_with_any_heights_is_found_to_be_turned():
    rng = np.random.default_rng(5)
    plan = (np.indices((15, 12)).reshape(2, -1).T + 0.5) * (10, 20)
    centres = np.column_stack([plan, rng.uniform(0, 1, 180)]) @ rotation(25)
    sizes = np.column_stack([np.tile((10, 20), (180, 1)), rng.uniform(2, 4, 180)])
    assert dc.Blocks(centres.round(2), sizes.round(2)).angles == (25, 0, 0)


@pytest.mark.parametrize("count", [1, 2, 3, 8, 40, 300])
def test_no_rotation_is_seen_in_scattered_blocks(count):
    centres, sizes = model()
    for seed in range(6):
        rng = np.random.default_rng(seed)
        some = rng.choice(len(centres), count, replace=False)
        assert dc.Blocks(centres[some], sizes[some]).angles == (0, 0, 0)
        apart = dc.Grid((7, 7, 7), 0, 25).nodes()[:count] + rng.uniform(-7, 7, (count, 3))
        assert dc.Blocks(apart, 10).angles == (0, 0, 0)


def test_overlapping_blocks_are_reported():
    centres, sizes = model()
    with pytest.warns(dc.DeclusterWarning, match="blocks overlap"):
        dc.polygonal(POINTS, region=dc.Blocks(np.r_[centres, centres[:1]], np.r_[sizes, sizes[:1]]))


def test_domains_take_their_volumes():
    centres, sizes = model()
    blocks = dc.Blocks(centres, sizes, domains=np.where(centres[:, 0] < 40, "west", "east"))
    is_west = POINTS[:, 0] < 60
    result = dc.polygonal(POINTS, VALUES, blocks, by=np.where(is_west, "west", "east"))
    west = dc.polygonal(POINTS[is_west], VALUES[is_west], dc.Box((0, 0, 0), (40, 100, 40)))
    assert result.domains["west"].mean == pytest.approx(west.mean)
    assert result.weights[is_west].sum() == pytest.approx(200 / 3)


def test_no_method_depends_on_the_splitting():
    turn, kriging = rotation(30, 10), dc.Variogram(dc.Spherical(0.8, 40), nugget=0.2)
    splittings = [([(60, 50, 20)], (120, 100, 40)), model((4, 2, 2)), cut_at_random(1)]
    first, *others = (
        dc.compare(
            POINTS @ turn,
            VALUES,
            region=dc.Blocks(at @ turn, sizes, angles=(30, 10)),
            variogram=kriging,
        )
        for at, sizes in splittings
    )
    for other in others:
        for method, result in first.items():
            np.testing.assert_allclose(other[method].weights, result.weights, atol=1e-4)
        assert other.interval() == pytest.approx(first.interval(), rel=1e-5)


def test_the_nearest_sample_as_an_estimator_gives_the_exact_shares():
    centres, sizes = cut_at_random(2, 25)
    blocks = dc.Blocks(centres, sizes, fractions=np.arange(len(centres)) % 3 / 2)
    nearest = dc.InverseDistance(search=dc.Search(max_samples=1))
    found = dc.estimation_weights(POINTS, VALUES, blocks, nearest)
    assert found.mean == pytest.approx(dc.polygonal(POINTS, VALUES, blocks).mean, rel=0.002)
    assert found.volume == pytest.approx(blocks.volume)


def test_small_bodies_far_apart_are_each_filled_finely():
    far = np.array([40_000, 30_000, 2000])
    points, values = np.r_[POINTS, POINTS + far], np.r_[VALUES, VALUES[::-1]]
    blocks = dc.Blocks([(60, 50, 20), np.add(far, (60, 50, 20))], (120, 100, 40), angles=0)
    nearest = dc.InverseDistance(search=dc.Search(max_samples=1))
    found = dc.estimation_weights(points, values, blocks, nearest)
    assert found.mean == pytest.approx(dc.polygonal(points, values, blocks).mean, rel=0.002)


def test_estimation_weights_give_the_mean_of_a_fine_model_by_volume():
    (centres, sizes), turn = model(size=(4, 4, 2)), rotation(30, 10)
    blocks = dc.Blocks(centres @ turn, sizes, fractions=np.where(centres[:, 1] < 40, 0.5, 1))
    estimates = dc.estimate(POINTS @ turn, VALUES, blocks, dc.InverseDistance()).values
    found = dc.estimation_weights(POINTS @ turn, VALUES, blocks, dc.InverseDistance())
    assert found.mean == pytest.approx(np.average(estimates, weights=blocks.volumes), rel=0.002)


def test_each_block_is_estimated_at_its_own_size():
    centres, sizes = (each[::40] for each in model())
    kriging = dc.Kriging(dc.Variogram(dc.Spherical(1, 60)), discretization=(3, 3, 2))
    found = dc.estimate(POINTS, VALUES, dc.Blocks(centres, sizes), kriging).values
    grids = [dc.Grid((1, 1, 1), *each) for each in zip(centres, sizes, strict=True)]
    expected = [dc.estimate(POINTS, VALUES, grid, kriging).values.item() for grid in grids]
    np.testing.assert_allclose(found, expected, rtol=1e-9)


def test_a_pickle_and_other_threads_give_the_same_bits():
    centres, sizes = model()
    blocks = dc.Blocks(centres @ rotation(20), sizes, fractions=near_vein(centres) / 2 + 0.5)
    one = dc.polygonal(POINTS, region=blocks, threads=1).weights
    copy = pickle.loads(pickle.dumps(blocks))
    assert copy == blocks
    assert (dc.polygonal(POINTS, region=copy, threads=3).weights == one).all()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"centres": np.empty((0, 3))}, "no blocks"),
        ({"centres": [(0, 0, np.nan), (1, 0, 0)]}, "missing a coordinate"),
        ({"sizes": (1, 1)}, "one for each of the 3 axes"),
        ({"sizes": 0}, "greater than zero"),
        ({"sizes": [(1, 1, 1), (1, -1, 1)]}, "greater than zero in row 1"),
        ({"fractions": [50, 100]}, "percentages"),
        ({"fractions": [0, 0]}, "empty"),
        ({"fractions": [1, np.nan]}, "missing in row 1"),
        ({"domains": ["a"]}, "each of the 2 blocks"),
        ({"angles": (1, 2, 3, 4)}, "1 to 3 numbers"),
    ],
)
def test_wrong_arguments_are_refused(arguments, cause):
    with pytest.raises(dc.InputError, match=cause):
        dc.Blocks(**{"centres": [(0, 0, 0), (1, 0, 0)], "sizes": 1, **arguments})


def layouts(centres, sizes, turn):
    """A model's text as each package writes it."""

    def rows(*columns):
        return [",".join(f"{x:.3f}" for x in row) for row in np.column_stack(columns)]

    ones, azimuth = np.ones(len(centres)), np.degrees(np.arctan2(*turn[1, :2]))
    names = "IJK,XC,YC,ZC,XINC,YINC,ZINC,XMORIG,YMORIG,ZMORIG,NX,NY,NZ"
    yield [names, *rows(ones, centres, sizes, np.outer(ones, [*MAP, 6, 10, 8]))]
    header = [f"#   azimuth: {azimuth:g} degrees (clockwise)", "#   dip: 0 degrees", "#   pitch: 0"]
    header += ["#   parent block size: 20 10 5", "X,Y,Z,dX,dY,dZ,cu"]
    yield ["# model", *header, *rows(centres, sizes, ones)]
    header = ["centroid_x,centroid_y,centroid_z,dim_x,dim_y,dim_z,volume,cu"]
    header += [f"Variable {a}:,,,,,,,{b}" for a, b in [("descriptions", "Cu"), ("types", "float")]]
    header += ["  ", "Variable defaults:,,,,,,,-99"]
    yield [*header, *rows(centres, sizes, sizes.prod(1), ones)]
    for position, shift in [("Centre", 0), ("Bottom-Left", -0.5), ("Top-Right", 0.5), ("1", -0.5)]:
        header = ["EAST,NORTH,RL,_EAST,_NORTH,_RL,CU,AU", ",".join(["REAL"] * 8)]
        header += ["{},20,{},10,{},5,".format(*MAP) + position]
        header += [f"{azimuth:g},0,0,0,0,0"] if azimuth else []
        yield [*header, *rows(centres + shift * sizes @ turn, sizes, ones, ones)]
    yield [
        "east;north;elev;size_x;size_y;size_z",
        *(r.replace(",", ";") for r in rows(centres - sizes / 2 @ turn, sizes)),
    ]


@pytest.mark.parametrize(("azimuth", "end"), [(0, "\n"), (30, "\r\n")])
def test_the_packages_layouts(tmp_path, azimuth, end):
    (centres, sizes), turn = model(), rotation(azimuth)
    centres = centres @ turn + MAP
    for lines in layouts(centres, sizes, turn):
        (tmp_path / "model.csv").write_bytes(end.join([*lines, ""]).encode())
        blocks = dc.Blocks.read(tmp_path / "model.csv")
        np.testing.assert_allclose(blocks.centres, centres, rtol=0, atol=0.002, err_msg=lines[0])
        assert (blocks.sizes == sizes).all()
        assert (blocks.angles, blocks.fractions) == ((azimuth, 0, 0), None)


def test_a_rotated_model_in_its_own_coordinates_is_refused():
    table = dict(zip(["XC", "YC", "ZC", "XINC", "YINC", "ZINC"], np.hstack(model()).T, strict=True))
    table |= {
        f"ANGLE{k}": np.full(len(table["XC"]), angle) for k, angle in enumerate((30, 0, 0), 1)
    }
    with pytest.raises(dc.InputError, match="Export world coordinates"):
        dc.Blocks.from_table(table)


@pytest.mark.parametrize("azimuth", [0, 20])
def test_regular_blocks_need_no_sizes(azimuth):
    centres = (model((1, 1, 1))[0] @ rotation(azimuth) + MAP).round(3)
    blocks = dc.Blocks.from_table(dict(zip("xyz", centres.T, strict=True)))
    assert (blocks.sizes.tolist(), blocks.angles) == ([20, 10, 5], (azimuth, 0, 0))


@pytest.mark.parametrize(
    "centres",
    [model()[0], model((3, 3, 3))[0], model((1, 1, 4))[0], model((1, 1, 1))[0] @ rotation(20)],
)
def test_a_grid_refuses_what_is_not_regular(centres):
    with pytest.raises(dc.InputError, match="use Blocks"):
        dc.Grid.from_nodes(centres)


@pytest.mark.parametrize("kept", [0.02, 0.2, 0.5, 0.8])
def test_a_grid_takes_any_part_of_a_regular_model(kept):
    nodes = dc.Grid((20, 15, 12), 5, (10, 5, 2)).nodes()
    for seed in range(10):
        some = nodes[np.random.default_rng(seed).random(len(nodes)) < kept]
        assert dc.Grid.from_nodes(some).active == len(some)


def test_the_bunny(public):
    blocks = dc.Blocks.read(public / "bunny_blocks.csv", domains="Bunny")
    assert blocks.angles == (350, 0, 0)
    assert blocks.volume == pytest.approx(8 * 6 * 8 * 400**3)
    assert dc.Blocks.read(public / "bunny_blocks.csv")._faces(Control()).count() == 6
