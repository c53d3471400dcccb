import pickle
import warnings
from itertools import product

import numpy as np
import pytest
from known_solids import box, joined, ring, rotation, volume_of, winding

import decluster as dc
from decluster.checks.types import Control

MAP = np.array([470_121.0, 7_118_838.1, 1200.0])
CUBE = box((0, 0, 0), (10, 10, 10))
RING = ring(30, 12)


def volumes(points, region, **options):
    """The volume that is nearest to each point."""
    result = dc.polygonal(points, region=region, **options)
    return result.weights / len(points) * result.volume


def scattered(count, seed, low=0, high=100):
    return np.random.default_rng(seed).uniform(low, high, (count, 3))


def disordered(mesh, seed):
    """The same surface with no shared vertices, half its triangles turned, in random order."""
    rng = np.random.default_rng(seed)
    corners = rng.permutation(mesh[0][mesh[1]])
    turned = rng.random(len(corners)) < 0.5
    corners[turned] = corners[turned, ::-1]
    return corners.reshape(-1, 3), np.arange(3 * len(corners)).reshape(-1, 3)


def test_contains_matches_the_winding_number():
    points = scattered(60_000, 1)
    inside = dc.Wireframe(*RING).contains(points)
    assert 0.05 < inside.mean() < 0.2
    assert (inside[:600] == (winding(*RING, points[:600]) != 0)).all()
    # Many points take a quicker path than a few do.
    assert (inside[:40_000] == dc.Wireframe(*RING).contains(points[:40_000])).all()


def test_a_grid_gives_what_its_nodes_do():
    grid = dc.Grid((45, 41, 39), -5, 2.5)
    for solid in (dc.Wireframe(*RING), dc.Wireframe(*CUBE)):
        assert (solid.contains(grid) == solid.contains(grid.nodes())).all()
    assert dc.Wireframe(*CUBE).contains(grid).sum() == 4**3


@pytest.mark.parametrize("shear", [np.eye(3), np.array([(1, 0.5, 0.25), (0, 1, 0.5), (1, 0, 2)])])
def test_a_point_on_shared_faces_is_in_exactly_one_solid(shear):
    lattice = np.array(list(product(np.arange(0.5, 8, 0.5), repeat=3))) @ shear + MAP.round()
    count = np.zeros(len(lattice))
    for k, lower in enumerate(product((0, 4), repeat=3)):
        vertices, triangles = box(lower, np.add(lower, 4), other_diagonals=k % 3 == 0)
        count += dc.Wireframe(vertices @ shear + MAP.round(), triangles).contains(lattice)
    assert (count == 1).all()


SHAPES = {
    "void": ([CUBE, box((2, 2, 2), (4, 4, 4), inward=True)], 992),
    "inverted, with a void": (
        [box((0, 0, 0), (10, 10, 10), inward=True), box((2,) * 3, (4,) * 3)],
        992,
    ),
    "island in a void": (
        [CUBE, box((1,) * 3, (9,) * 3, inward=True), box((2,) * 3, (4,) * 3)],
        496,
    ),
    "apart, one inverted": ([CUBE, box((20, 0, 0), (25, 10, 10), inward=True)], 1500),
    "overlapping": ([CUBE, box((5, 5, 5), (15, 15, 15))], 1875),
    "overlapping, one inverted": ([CUBE, box((5, 5, 5), (15, 15, 15), inward=True)], 1875),
    "overlapping, with faces in line": ([CUBE, box((5, 0, 0), (15, 10, 10))], 1500),
    "crossing": ([box((0, 4, 4), (10, 6, 6)), box((4, 0, 3), (6, 10, 7))], 112),
    "sharing a face": ([CUBE, box((10, 0, 0), (15, 10, 10))], 1500),
    "sharing a face, other diagonals": (
        [CUBE, box((10, 0, 0), (15, 10, 10), other_diagonals=True)],
        1500,
    ),
    "sharing part of a face": ([CUBE, box((10, 2, 2), (15, 4, 4))], 1020),
    "sharing an edge": ([CUBE, box((10, 10, 0), (15, 15, 10))], 1250),
    "twice": ([CUBE, CUBE], 1000),
    "twice, other diagonals": ([CUBE, box((0,) * 3, (10,) * 3, other_diagonals=True)], 1000),
    "two-sided": ([CUBE, box((0,) * 3, (10,) * 3, inward=True)], 1000),
}


@pytest.mark.parametrize("name", SHAPES)
def test_bodies_and_voids(name):
    parts, volume = SHAPES[name]
    vertices, triangles = joined(*parts)
    points = scattered(40, 2, -1, 16)
    upright = dc.Wireframe(vertices, triangles)
    assert upright.volume == pytest.approx(volume, rel=1e-9)
    expected = volumes(points, upright)
    assert expected.sum() == pytest.approx(volume, rel=1e-9)
    assert upright.contains(dc.Grid((30, 20, 20), -0.5, 1)).sum() == volume

    turn = rotation(33, 21, 8)
    turned = vertices @ turn + MAP, triangles
    for mesh in (turned, disordered(turned, 3), disordered(turned, 4)):
        if mesh is not turned and "void" in name:
            continue
        found = volumes(points @ turn + MAP, dc.Wireframe(*mesh))
        np.testing.assert_allclose(found, expected, atol=1e-7 * volume)


def test_a_void_is_found_by_nesting_when_directions_are_random():
    outer = ring(30, 12, 0)
    inner = box((-2, -2, -2), (2, 2, 2))[0] + np.array([30, 0, 0]) @ rotation(20, 25, 10) + 50
    solid = dc.Wireframe(*disordered(joined(outer, (inner, CUBE[1])), 5))
    assert solid.volume == pytest.approx(volume_of(*outer) - 64)
    assert solid.notes == ("It has 1 body and 1 void.",)


def test_a_shell_inside_that_faces_the_same_way_is_no_void():
    with pytest.warns(dc.DeclusterWarning, match="1 shell lies inside another"):
        assert dc.Wireframe(*joined(CUBE, box((2,) * 3, (4,) * 3))).volume == pytest.approx(1000)


def test_a_sound_wireframe_gives_no_warning():
    with warnings.catch_warnings(action="error"):
        assert (
            dc.Wireframe(RING[0][RING[1]].reshape(-1, 3), np.arange(2160).reshape(-1, 3)).mended
            == ()
        )


def faulty_meshes():
    vertices, triangles = RING
    turned = triangles.copy()
    turned[:7] = turned[:7, ::-1]
    yield vertices, turned, "7 triangles were turned"
    yield vertices, np.delete(triangles, [5, 300], 0), "2 gaps with 6 open edges"
    yield vertices, np.r_[triangles, triangles[:3]], "3 repeated triangles"
    flap = [[*triangles[0, :2], len(vertices)]]
    yield np.r_[vertices, [[0, 0, 0]]], np.r_[triangles, flap], "1 triangle that bounds nothing"
    yield *joined(RING, (np.eye(3), np.array([[0, 1, 2]]))), "1 triangle that bounds nothing"
    apart = vertices[triangles].reshape(-1, 3) + scattered(2160, 6, -1e-6, 1e-6)
    yield apart, np.arange(2160).reshape(-1, 3), "1,800 vertices were joined"
    (a, b, c), middle = triangles[0], len(vertices)
    halves = np.r_[triangles[1:], [(a, middle, c), (b, middle, c)]]
    yield np.r_[vertices, [(vertices[a] + vertices[b]) / 2]], halves, "1 edge was split"


@pytest.mark.parametrize(("vertices", "triangles", "said"), list(faulty_meshes()))
def test_faults_are_mended_and_reported(vertices, triangles, said):
    with pytest.warns(dc.DeclusterWarning, match=said):
        solid = dc.Wireframe(vertices, triangles)
    assert solid.volume == pytest.approx(volume_of(*RING), rel=1e-6)
    points = scattered(2000, 7)
    assert (solid.contains(points) == dc.Wireframe(*RING).contains(points)).all()


def test_an_inner_wall_is_dropped_even_if_it_is_larger_than_the_part_behind_it():
    vertices, triangles = joined(CUBE, box((10, 0, 0), (10.1, 10, 10)))
    rim, tip = [4, 6, 7, 5], len(vertices)
    wall = [(rim[k], rim[k - 1], tip) for k in range(4)]
    outer = np.delete(triangles, [2, 3, 12, 13], 0)
    solid = dc.Wireframe(np.r_[vertices, [(1, 5, 5)]], np.r_[outer, wall])
    assert solid.volume == pytest.approx(1010)


@pytest.mark.parametrize(
    ("vertices", "triangles", "cause"),
    [
        (CUBE[0], CUBE[1][-2:], r"open surface.* 4 edges.*\(0, 0, 10\) and \(10, 10, 10\)"),
        (CUBE[0], CUBE[1][:-2], "open surface"),
        (RING[0], RING[1][RING[0][RING[1], 2].mean(1) > 50], "open surface"),
        (*joined(CUBE, (CUBE[0] * 3, CUBE[1][-2:])), "part of the wireframe is an open"),
        (CUBE[0] * (1, 1, 0), CUBE[1], "open surface|encloses nothing"),
        (np.zeros((3, 3)), [(0, 1, 2)], "encloses nothing"),
        (CUBE[0], CUBE[1] + 1, "vertex 8, which is out of range.*Subtract 1"),
        (CUBE[0], -CUBE[1], "out of range"),
        (CUBE[0], CUBE[1] + 0.5, "not a whole number"),
        (CUBE[0], [], "no triangles"),
        (CUBE[0][:, :2], CUBE[1], "three columns"),
        (np.where(CUBE[0] > 0, np.nan, 0), CUBE[1], "missing a coordinate"),
        ("ore.stl", None, "Wireframe.read"),
    ],
)
def test_what_is_no_solid_is_refused_by_cause(vertices, triangles, cause):
    with pytest.raises(dc.InputError, match=cause):
        dc.Wireframe(vertices, triangles)


LAYOUTS = {
    "scattered": scattered(150, 8, -3, 13),
    "on faces and corners": np.array(list(product(range(0, 11, 2), repeat=3)), float),
    "walls on the faces": np.array(list(product(range(-1, 12, 2), repeat=3)), float),
    "holes": np.array([(x, y, z) for x, y, _ in scattered(9, 9, 0, 10) for z in np.r_[-1:12:0.5]]),
    "one": np.array([(5.0, 5.0, 10.0)]),
    "repeated": np.repeat(scattered(10, 10, 0, 10), 2, 0),
}
OPTIONS = [
    {},
    {"max_distance": 1.7},
    {"anisotropy": dc.Ellipsoid(9, 3, 1, angles=(30, -20, 10))},
    {"anisotropy": dc.Ellipsoid(4, 2, 1, angles=(75, 40, 0)), "max_distance": 4},
]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("options", OPTIONS)
@pytest.mark.parametrize("origin", [np.zeros(3), MAP])
def test_shares_of_a_cube_are_those_of_a_box(layout, options, origin):
    points = LAYOUTS[layout] + origin
    expected = volumes(points, dc.Box(origin, origin + 10), **options)
    found = volumes(points, dc.Wireframe(CUBE[0] + origin, CUBE[1]), **options)
    np.testing.assert_allclose(found, expected, atol=3e-7 * expected.max())


@pytest.mark.parametrize("options", OPTIONS)
def test_shares_add_and_subtract_as_boxes_do(options):
    boxes = [((0, 0, 0), (10, 10, 10)), ((5, 5, 5), (13, 13, 13)), ((1, 1, 1), (4, 4, 6))]
    solid = dc.Wireframe(*joined(box(*boxes[0]), box(*boxes[1]), box(*boxes[2], inward=True)))
    points = LAYOUTS["scattered"]
    first, second, void, both = (
        volumes(points, dc.Box(*each), **options) for each in [*boxes, ((5, 5, 5), (10, 10, 10))]
    )
    expected = first + second - both - void
    np.testing.assert_allclose(volumes(points, solid, **options), expected, atol=1e-8)


@pytest.mark.parametrize("options", [{}, {**OPTIONS[3], "max_distance": 30}])
def test_shares_of_a_curved_solid_match_a_fine_grid(options):
    solid, points = dc.Wireframe(*RING), scattered(60, 11)
    grid = dc.Grid((200,) * 3, 0.25, 0.5)
    counted = volumes(points, dc.Grid(grid.shape, 0.25, 0.5, mask=solid.contains(grid)), **options)
    found = volumes(points, solid, **options)
    np.testing.assert_allclose(found, counted, atol=0.004 * found.max())
    if not options:
        assert found.sum() == pytest.approx(volume_of(*RING), rel=1e-12)


def test_a_surface_that_passes_through_itself_counts_once():
    vertices, triangles = ring(40, 10, 0)
    # Pushing half the ring across makes it run through the other half.
    vertices = vertices + np.outer((vertices[:, 0] - 50).clip(0), (-2.1, 0.1, 0.05)) * (
        np.abs(vertices[:, 1:2] - 50) < 25
    )
    solid, grid = dc.Wireframe(vertices, triangles), dc.Grid((240,) * 3, -10, 0.5)
    assert solid.volume == pytest.approx(solid.contains(grid).sum() / 8, rel=0.001)
    assert abs(solid.volume / abs(volume_of(vertices, triangles)) - 1) > 0.02


def test_results_do_not_depend_on_threads_or_pickling():
    solid, points = dc.Wireframe(*RING), scattered(900, 12)
    copy = pickle.loads(pickle.dumps(solid))
    assert copy == solid
    one = dc.polygonal(points, region=solid, threads=1).weights
    assert (one == dc.polygonal(points, region=copy, threads=3).weights).all()


def test_fractions_are_exact():
    grid = dc.Grid((5, 4, 4), (-1, 1, 1), (4, 4, 3))
    half = np.array(grid.spacing) / 2
    overlap = np.minimum(grid.nodes() + half, 10) - np.maximum(grid.nodes() - half, 0)
    expected = overlap.clip(0).prod(1) / 48
    np.testing.assert_allclose(dc.Wireframe(*CUBE).fractions(grid), expected, atol=1e-12)
    turn = rotation(40, 15, 5)
    blocks = dc.Blocks(grid.nodes() @ turn, grid.spacing, angles=(40, 15, 5))
    found = dc.Wireframe(CUBE[0] @ turn, CUBE[1]).fractions(blocks)
    np.testing.assert_allclose(found, expected, atol=1e-10)
    filled = dc.Wireframe(*RING).fractions(dc.Grid((20, 20, 20), 2.5, 5))
    assert filled.sum() * 125 == pytest.approx(volume_of(*RING), rel=1e-12)


def test_crossings_are_where_a_segment_enters_or_leaves():
    solid = dc.Wireframe(*joined(CUBE, box((5, 0, 0), (15, 10, 10))))
    starts = np.array(
        [(5, 5, 20), (-5, 5, 5), (-1, -1, -1), (1, 1, 1), (-1, 1, 5), (3, 4, 10)], float
    )
    ends = np.array([(5, 5, -20), (20, 5, 5), (4, 4, 4), (2, 2, 2), (1, -1, 5), (3, 4, 8)], float)
    segments, places = solid._crossings(starts, ends, Control())
    assert segments.tolist() == [0, 0, 1, 1, 2, 5]
    np.testing.assert_allclose(places, [0.25, 0.5, 0.2, 0.8, 0.2, 0], atol=1e-12)


def test_the_outline_is_the_edge_of_the_shadow():
    outline = dc.Wireframe(*box((1, 2, 3), (5, 8, 13)))._outline((0, 2))
    assert sorted(outline.reshape(-1, 4).tolist()) == [
        [1, 3, 1, 13],
        [1, 3, 5, 3],
        [1, 13, 5, 13],
        [5, 3, 5, 13],
    ]


def test_estimation_weights_follow_the_solid():
    solid, points = dc.Wireframe(*RING), scattered(30, 13)
    nearest = dc.InverseDistance(search=dc.Search(max_samples=1))
    found = dc.estimation_weights(points, None, solid, nearest).weights
    np.testing.assert_allclose(found, dc.polygonal(points, region=solid).weights, atol=0.06)


def test_babbitt(public):
    with pytest.warns(dc.DeclusterWarning, match="1 gap with 3 open edges"):
        solid = dc.Wireframe.read(public / "babbitt" / "Mpz.stl")
    assert solid.volume == pytest.approx(6.2625e10, rel=1e-4)
    points = np.random.default_rng(14).uniform(*solid._corners(), (3000, 3))
    assert volumes(points, solid).sum() == pytest.approx(solid.volume, rel=1e-9)


@pytest.mark.parametrize("splits", [1, 2])
def test_an_inverted_body_that_shares_edges_with_another_keeps_their_overlap(splits):
    trimesh = pytest.importorskip("trimesh")
    meshes = [box([0] * 3, [100] * 3), box([50] * 3, [150] * 3, inward=True)]
    for _ in range(splits):
        meshes = [trimesh.remesh.subdivide(*mesh) for mesh in meshes]
    solid = dc.Wireframe(*joined(*meshes))
    assert solid.volume == pytest.approx(2 * 100**3 - 50**3)
    assert solid.contains([(75, 75, 75), (25, 25, 25), (125, 125, 125)]).all()
