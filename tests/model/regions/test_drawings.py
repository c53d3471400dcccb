import json
import struct
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from known_solids import QUADS, box, ring, volume_of

import decluster as dc

MAP = np.array([470_121.25, 7_118_838.123, 1200.0])
VERTICES, TRIANGLES = box(MAP, MAP + np.array([10, 20, 0.3]))


def stl_text(vertices, triangles):
    facets = (
        "facet normal 0 0 0\n outer loop\n"
        + "".join(f"  vertex {x!r} {y!r} {z!r}\n" for x, y, z in corners)
        + " endloop\nendfacet\n"
        for corners in vertices[triangles].tolist()
    )
    return f"solid ore body\n{''.join(facets)}endsolid ore body\n"


def stl_binary(vertices, triangles, title=b"solid, but binary", count=None):
    records = (struct.pack("<12fH", 0, 0, 0, *each.ravel(), 0) for each in vertices[triangles])
    return title.ljust(80) + struct.pack("<I", count or len(triangles)) + b"".join(records)


def obj(vertices, faces, corner="{}".format):
    lines = [
        "# made for a test",
        "o ore",
        *(f"v {x!r} {y!r} {z!r}" for x, y, z in vertices.tolist()),
    ]
    return "\n".join(lines + ["f " + " ".join(map(corner, face + 1)) for face in faces]) + "\n"


def dxf(*entities):
    groups = [(0, "SECTION"), (2, "ENTITIES"), *(g for each in entities for g in each)]
    return "".join(f"{code:>3}\n{value}\n" for code, value in [*groups, (0, "ENDSEC"), (0, "EOF")])


def point(at, code=10):
    return [(code + 10 * axis, float(x)) for axis, x in enumerate(at)]


def faces(vertices, polygons, layer="ORE"):
    for polygon in polygons:
        corners = [
            g for k, v in enumerate([*polygon, polygon[-1]][:4]) for g in point(vertices[v], 10 + k)
        ]
        yield [(0, "3DFACE"), (8, layer), *corners]


def line(vertices, layer="0", closed=1):
    return [(0, "LWPOLYLINE"), (8, layer), (70, closed), *(g for at in vertices for g in point(at))]


@pytest.fixture
def saved(tmp_path):
    def save(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


FILES = {
    "a.stl": stl_text(VERTICES, TRIANGLES),
    "b.STL": stl_text(VERTICES, TRIANGLES).upper().replace("\n", "\r\n"),
    "stl.txt": stl_text(VERTICES, TRIANGLES),
    "a.obj": obj(VERTICES, TRIANGLES),
    "quads.obj": obj(VERTICES, QUADS, "{0}/{0}/1".format),
    "backward.obj": obj(VERTICES, QUADS - 9).replace("f ", "f \\\n"),
    "a.dxf": dxf(*faces(VERTICES, TRIANGLES)),
    "quads.dxf": dxf(*faces(VERTICES, QUADS)).replace("\n", "\r\n"),
    "halves.dxf": dxf(*faces(VERTICES, QUADS[:5], "floor"), *faces(VERTICES, QUADS[5:], "roof")),
    "corners.csv": "X1,Y1,Z1,X2,Y2,Z2,X3,Y3,Z3\n"
    + "\n".join(",".join(map(repr, row)) for row in VERTICES[TRIANGLES].reshape(-1, 9).tolist()),
}


@pytest.mark.parametrize("name", FILES)
def test_text_keeps_map_coordinates_exactly(saved, name):
    solid = dc.Wireframe.read(saved(name, FILES[name]))
    assert sorted(solid.vertices.tolist()) == sorted(VERTICES.tolist())
    assert (solid.volume, solid.mended) == (pytest.approx(60), ())


@pytest.mark.parametrize("name", ["ore.stl", "ore.bin"])
def test_binary_stl(saved, name):
    mesh = ring(12, 6)
    solid = dc.Wireframe.read(saved(name, stl_binary(*mesh)))
    assert solid.volume == pytest.approx(volume_of(*mesh), rel=1e-6)


def test_datamines_pair_of_tables(saved):
    rows = [f"1,{10 * k + 5},{x!r},{y!r},{z!r}" for k, (x, y, z) in enumerate(VERTICES.tolist())]
    points = saved("orept.csv", "\n".join(["GROUP,PID,XP,YP,ZP", *rows[::-1]]))
    rows = [f"{k},{a},{b},{c},7" for k, (a, b, c) in enumerate(10 * TRIANGLES + 5)]
    triangles = saved("oretr.csv", "\n".join(["TRIANGLE,PID1,PID2,PID3,COLOUR", *rows]))
    for files in [(points,), (triangles,), (points, triangles), (triangles, points)]:
        assert dc.Wireframe.read(*files).volume == pytest.approx(60)
    assert dc.Wireframe(dc.read(points), dc.read(triangles).to_pandas()).volume == pytest.approx(60)
    with pytest.raises(dc.InputError, match="point 6, which is not in the table"):
        dc.Wireframe.read(points, saved("other.csv", "PID1,PID2,PID3\n5,15,6\n"))


def test_mesh_objects():
    padded = np.insert(QUADS, 0, 4, axis=1).ravel()
    for mesh in [
        SimpleNamespace(vertices=VERTICES, faces=TRIANGLES),
        SimpleNamespace(vertices=VERTICES, triangles=TRIANGLES),
        SimpleNamespace(points=VERTICES, faces=padded),
        SimpleNamespace(points=VERTICES, cells_dict={"triangle": TRIANGLES}),
    ]:
        assert dc.Wireframe(mesh).volume == pytest.approx(60)


def test_the_meshes_of_other_libraries():
    trimesh, meshio = pytest.importorskip("trimesh"), pytest.importorskip("meshio")
    solid = trimesh.Trimesh(VERTICES, TRIANGLES)
    for mesh in (solid, solid.scene(), meshio.Mesh(VERTICES, [("triangle", TRIANGLES)])):
        assert dc.Wireframe(mesh).volume == pytest.approx(60)


@pytest.mark.filterwarnings("ignore")
def test_the_meshes_of_pyvista():
    cube = pytest.importorskip("pyvista").Cube(MAP, 10, 20, 0.3, point_dtype="float64")
    for mesh in (cube, cube.triangulate(), cube.cast_to_unstructured_grid()):
        assert dc.Wireframe(mesh).volume == pytest.approx(60)


def test_the_meshes_of_open3d():
    open3d = pytest.importorskip("open3d")
    cube = open3d.geometry.TriangleMesh.create_box(10, 20, 0.25)
    for mesh in (cube, open3d.t.geometry.TriangleMesh.from_legacy(cube)):
        assert dc.Wireframe(mesh).volume == pytest.approx(50)


def test_dxf_as_another_program_writes_it(tmp_path):
    ezdxf = pytest.importorskip("ezdxf")
    drawing = ezdxf.new()
    space = drawing.modelspace()
    space.add_polyface({"layer": "polyface"}).append_faces(VERTICES[QUADS].tolist())
    with space.add_mesh({"layer": "mesh"}).edit_data() as mesh:
        mesh.vertices, mesh.faces = (VERTICES + 50).tolist(), QUADS.tolist()
    lattice, (vertices, triangles) = space.add_polymesh((8, 5), {"layer": "ring"}), ring(8, 5)
    for k, vertex in enumerate(vertices.tolist()):
        lattice.set_mesh_vertex(divmod(k, 5), vertex)
    lattice.close(True, True)
    space.add_lwpolyline([(0, 0, 0), (4, 0, 1), (4, 2, 0), (0, 2, 0)], "xyb", close=True)
    drawing.saveas(path := tmp_path / "all.dxf")
    volumes = {"polyface": 60, "MESH": 60, "ring": volume_of(vertices, triangles)}
    for layer, volume in volumes.items():
        assert dc.Wireframe.read(path, layer=layer).volume == pytest.approx(volume)
    assert dc.Wireframe.read(path).volume == pytest.approx(sum(volumes.values()))
    assert dc.Polygon.read(path).area == pytest.approx(8 + np.pi / 2, rel=1e-4)


def test_each_layer_is_a_solid(saved):
    outer, inner = box((0,) * 3, (9,) * 3), box((1,) * 3, (2,) * 3, inward=True)
    path = saved("two.dxf", dxf(*faces(*outer, "halo"), *faces(*inner, "ore")))
    assert dc.Wireframe.read(path).volume == pytest.approx(729)
    assert dc.Wireframe.read(path, layer="ore").volume == pytest.approx(1)
    with pytest.raises(dc.InputError, match='It has "halo", "ore"'):
        dc.Wireframe.read(path, layer="waste")


BINARY = stl_binary(*box((0, 0, 0), (1, 1, 1)))
MESH = [(0, "MESH"), (92, 3), *point((0, 0, 0)), *point((1, 0, 0)), *point((0, 1, 0))]
FAULTY = [
    ("a.stl", BINARY[:-70], "gives 12 triangles, but the file holds 10"),
    ("a.stl", stl_binary(VERTICES, TRIANGLES, count=4_000_000_000), "gives 4000000000 triangles"),
    ("a.stl", BINARY[:96] + struct.pack("<f", np.nan) + BINARY[100:], "triangle 1 .* not a number"),
    ("a.stl", FILES["a.stl"][:-40], "cut short"),
    ("a.stl", "", "is empty"),
    ("a.stl", "x,y,z\n1,2,3\n", "not an STL file"),
    ("a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 4000000000\n", "line 4: .*out of range"),
    ("a.obj", "v 0 0 0\nf 1 0 -2\n", "line 2: .*out of range"),
    ("a.obj", "v 0 0 nan\n", 'line 1: "nan" is not a coordinate'),
    ("a.obj", "v 0 0 0\n", "holds no triangles"),
    ("a.dxf", FILES["a.dxf"][:-200], "cut short"),
    ("a.dxf", dxf([*MESH, (93, 4), (90, 3), (90, 0), (90, 1), (90, 3)]), "out of range"),
    ("a.dxf", dxf([*MESH, (93, 4_000_000_000), (90, 3)]), "its counts"),
    ("a.dxf", dxf([(0, "POLYLINE"), (70, 16), (71, 2**31), (72, 2**31)]), "its counts"),
    ("a.dxf", dxf([(0, "3DSOLID")]), "3DSOLID entities are not read"),
    ("a.dxf", dxf(line([(0, 0), (1, 0), (0, 1)])), "Polygon.read"),
    ("a.dxf", b"AutoCAD Binary DXF\r\n\x1a\0", "binary DXF"),
    ("a.dm", b"\0" * 99, "Datamine.*Export"),
    ("a.00t", b"\0" * 99, "Vulcan.*Export"),
    ("a.msh", b"%ARANZ-1.0", "Leapfrog.*Export"),
    ("a.csv", "x,y,z\n1,2,3\n", "PID1"),
]


@pytest.mark.parametrize(("name", "content", "cause"), FAULTY, ids=lambda each: str(each)[:24])
def test_a_faulty_file_is_refused_by_cause(saved, name, content, cause):
    with pytest.raises(dc.InputError, match=cause) as caught:
        dc.Wireframe.read(saved(name, content))
    assert name in str(caught.value)


@pytest.mark.parametrize("name", ["a.stl", "a.obj", "a.dxf"])
def test_damage_gives_a_solid_or_a_clear_refusal(saved, name):
    rng, refused = np.random.default_rng(1), 0
    for _ in range(150):
        content = np.frombuffer(FILES[name].encode(), np.uint8).copy()
        content[rng.integers(len(content), size=2)] = rng.choice(list(b"0123456789 -.e\n"), 2)
        try:
            assert dc.Wireframe.read(saved(name, content.tobytes())).volume > 0
        except dc.InputError:
            refused += 1
    assert 0 < refused < 150


def square(low, high):
    return [(low, low), (high, low), (high, high), (low, high), (low, low)]


#: An area with a hole, an island in the hole, and a second area.
RINGS = [square(0, 10), square(2, 8), square(4, 5), square(20, 22)]
AREA = 100 - 36 + 1 + 4
GEOMETRY = {"type": "MultiPolygon", "coordinates": [RINGS[:2], RINGS[2:3], RINGS[3:]]}
FEATURES = {"type": "FeatureCollection", "features": [{"type": "Feature", "geometry": GEOMETRY}]}
BOUNDARIES = {
    "a.geojson": json.dumps(FEATURES),
    "json.txt": json.dumps(GEOMETRY),
    "a.dxf": dxf(*(line(each[:-1]) for each in RINGS)),
    "unflagged.dxf": dxf(*(line(each, closed=0) for each in RINGS)),
    "a.csv": "East,North\n" + "".join(f"{x},{y}\n" for each in RINGS for x, y in each),
    "named.csv": "XP,YP,ZP,PVALUE\n"
    + "".join(f"{x},{y},9,{k}\n" for k, each in enumerate(RINGS) for x, y in each[:-1]),
}


@pytest.mark.parametrize("name", BOUNDARIES)
def test_boundaries_with_holes_and_islands(saved, name):
    polygon = dc.Polygon.read(saved(name, BOUNDARIES[name]))
    assert polygon.area == AREA
    inside = polygon.contains([(1, 1), (3, 3), (4.5, 4.5), (21, 21), (15, 15), (np.nan, 1)])
    assert inside.tolist() == [True, False, True, True, False, False]


@pytest.mark.filterwarnings("ignore:.*crs")
@pytest.mark.parametrize("name", ["a.shp", "a.gpkg"])
def test_gis_files(tmp_path, monkeypatch, name):
    raw, shapely = pytest.importorskip("pyogrio.raw"), pytest.importorskip("shapely")
    shape = shapely.from_geojson(json.dumps(GEOMETRY))
    raw.write(tmp_path / name, np.array([shape.wkb], object), [], [], geometry_type="MultiPolygon")
    assert dc.Polygon.read(tmp_path / name).area == AREA
    assert dc.polygonal([(1, 1)], region=shape).volume == pytest.approx(AREA)
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:150])
    with pytest.raises(dc.InputError, match=name):
        dc.Polygon.read(tmp_path / name)
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(dc.InputError, match='extra "gis"'):
        dc.Polygon.read(tmp_path / name)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.stl", BINARY, "wireframe"),
        ("a.dxf", FILES["a.dxf"], "Wireframe.read"),
        ("a.dxf", dxf([(0, "CIRCLE")]), "CIRCLE entities are not read"),
        ("a.geojson", json.dumps(FEATURES)[:-9], "not valid GeoJSON"),
        ("a.geojson", '{"type": "Point", "coordinates": [1, 2]}', "no polygon"),
        ("a.geojson", json.dumps(FEATURES).replace('"Feature"', '"feature"'), 'type "feature"'),
        ("a.geojson", '{"type": "Polygon", "coordinates": [1, 2]}', "not as GeoJSON"),
        ("a.geojson", "[" * 100_000, "not valid GeoJSON"),
    ],
    ids=lambda each: str(each)[:24],
)
def test_what_is_no_boundary_is_refused(saved, name, content, cause):
    with pytest.raises(dc.InputError, match=cause):
        dc.Polygon.read(saved(name, content))


def test_the_border_of_switzerland(public):
    # The country has 41,285 square kilometres.
    assert dc.Polygon.read(public / "sic97_borders.dxf").area == pytest.approx(41_285e6, rel=0.01)


def test_lines_beside_a_closed_polyline_are_not_passed_over_silently(saved):
    stray = [(0, "LINE"), *point((2, 2)), *point((8, 2), 11)]
    with pytest.warns(dc.DeclusterWarning, match="LINE entities are not read"):
        dc.Polygon.read(saved("a.dxf", dxf(line([(0, 0), (9, 0), (0, 9)]), stray)))
