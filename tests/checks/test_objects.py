"""The data objects of other packages, and longitude and latitude."""

import json
import pickle
import sys

import geopandas
import meshio
import numpy as np
import pandas as pd
import polars
import pyproj
import pytest
import shapely
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import decluster as dc

RNG = np.random.default_rng(0)
XY = np.r_[RNG.uniform(0, 100, (50, 2)), RNG.uniform(40, 60, (30, 2))]
AU = RNG.lognormal(size=80)
POINTS = geopandas.GeoDataFrame({"au": AU}, geometry=shapely.points(XY))
EXPECTED = dc.polygonal(XY, AU).weights


@pytest.mark.parametrize(
    ("coords", "values", "data"),
    [
        (POINTS, "au", None),
        (POINTS.geometry, "au", POINTS),
        ("geometry", "au", POINTS),
        (list(POINTS.geometry), AU, None),
        (["x", "y"], "au", polars.LazyFrame({"x": XY[:, 0], "y": XY[:, 1], "au": AU})),
    ],
)
def test_points_come_from_geometries_or_a_lazy_frame(coords, values, data):
    result = dc.polygonal(coords, values, data=data)
    assert_array_equal(result.weights, EXPECTED)
    assert_array_equal(result.values, AU)


def test_a_lazy_frame_that_changes_its_order_keeps_each_row_whole():
    frame = polars.LazyFrame({"x": XY[:, 0], "y": XY[:, 1], "au": XY[:, 0]})
    shuffled = frame.map_batches(lambda rows: rows.sample(fraction=1, shuffle=True))
    result = dc.cell(["x", "y"], "au", size=9, data=shuffled)
    assert_array_equal(result.coords[:, 0], result.values)
    found = dc.Distribution("x", "au", data=shuffled)
    assert_array_equal(found.values, found.weights)


def test_geometries_that_are_not_points_are_refused():
    with pytest.raises(dc.InputError, match="row 0 is a Polygon"):
        dc.cell(POINTS.buffer(1))


@pytest.mark.parametrize("wrap", [lambda shape: shape, lambda shape: geopandas.GeoSeries([shape])])
def test_a_multipolygon_with_a_hole_is_a_region(wrap):
    shape = shapely.box(0, 0, 60, 100) - shapely.box(10, 10, 30, 30) | shapely.box(70, 0, 100, 50)
    result = dc.polygonal(XY, AU, wrap(shape))
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(XY), extend_to=shape))
    in_order = [cells[shapely.contains_xy(cells, x, y)][0] for x, y in XY]
    areas = shapely.area(shapely.intersection(in_order, shape))
    assert_allclose(result.weights, areas / areas.mean(), atol=1e-9)
    features = json.loads(json.dumps(result.to_geojson()))["features"]
    drawn = [shapely.geometry.shape(f["geometry"]).area if f["geometry"] else 0 for f in features]
    assert_allclose(drawn, areas, atol=1e-9)


def test_a_north_up_raster_is_a_region_and_results_go_back_to_it():
    x, y = np.arange(5, 100, 10), np.arange(95, 0, -10)
    north = xr.DataArray(np.where(y[:, None] + 0 * x > 50, 1, np.nan), {"y": y, "x": x})
    grid = dc.Grid((10, 10), 5, 10, mask=np.arange(100) >= 50)
    assert_array_equal(dc.polygonal(XY, AU, north).weights, dc.polygonal(XY, AU, grid).weights)
    estimator = dc.InverseDistance()
    found = grid.to_xarray(dc.estimate(XY, AU, north, estimator))["estimate"]
    assert_allclose(found.sel(x=15, y=85), dc.estimate(XY, AU, [(15, 85)], estimator).values[0])
    assert np.isnan(found.sel(x=15, y=15))
    assert grid.to_xarray(np.zeros((3, 100))).dims == ("realization", "y", "x")


def test_a_viewer_reads_the_weighted_samples(tmp_path):
    result = dc.cell(np.c_[XY, AU], np.r_[np.nan, AU[1:]], size=9, by=XY[:, 0] > 50)
    result.to_vtk(tmp_path / "samples.vtu")
    mesh = meshio.read(tmp_path / "samples.vtu")
    assert_array_equal(mesh.points, np.c_[XY, AU][1:])
    assert_array_equal(mesh.point_data["weight"], result.weights[1:])
    assert_array_equal(mesh.point_data["domain"], XY[1:, 0] > 50)


@pytest.mark.parametrize("absent", ["polars", "pyarrow"])
def test_parquet_keeps_its_types_through_a_copy(absent, tmp_path, monkeypatch):
    frame = pd.DataFrame(
        {"hole": ["007", None], "n": [1, 2**60 + 1], "au": [1.5, np.nan], "ok": [True, False]}
    )
    frame.to_parquet(tmp_path / "a.parquet")
    with monkeypatch.context() as without:
        without.setitem(sys.modules, absent, None)
        table = dc.read(tmp_path / "a.parquet")
        table.write(tmp_path / "b.parquet", {"w": [0.5, np.nan]})
        pickle.loads(pickle.dumps(table)).write(tmp_path / "c.parquet", {"w": [1, 2]})
    assert table["hole"].tolist() == ["007", None]
    assert table["n"].tolist() == ["1", str(2**60 + 1)]
    pd.testing.assert_frame_equal(
        pd.read_parquet(tmp_path / "b.parquet"), frame.assign(w=[0.5, np.nan])
    )
    assert dc.read(tmp_path / "c.parquet").columns == [*frame, "w"]


def test_a_truncated_parquet_file_is_refused(tmp_path):
    dc.write(tmp_path / "a.parquet", {"au": AU})
    assert_array_equal(dc.read(tmp_path / "a.parquet")["au"], AU)
    (tmp_path / "b.parquet").write_bytes((tmp_path / "a.parquet").read_bytes()[:200])
    with pytest.raises(dc.InputError, match="not a whole Parquet file"):
        dc.read(tmp_path / "b.parquet")


@pytest.mark.parametrize(
    ("packages", "call", "extra"),
    [
        (["pyarrow", "polars"], lambda: dc.write("a.parquet", {"au": AU}), "parquet"),
        (["pyproj"], lambda: dc.cell(XY / 100, project=True), "gis"),
        (["xarray"], lambda: dc.Grid(3, 0, 1).to_xarray([1, 2, 3]), "xarray"),
    ],
)
def test_a_missing_package_names_its_extra(packages, call, extra, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    for package in packages:
        monkeypatch.setitem(sys.modules, package, None)
    with pytest.raises(dc.InputError, match=f'extra "{extra}"'):
        call()


@pytest.mark.parametrize("west", [10, 179, -181])
def test_projected_weights_are_areas_on_the_globe_also_across_the_180th_meridian(west):
    longitudes = (west + np.array([0.5, 1.5, 0.5, 1.5]) + 180) % 360 - 180
    degrees = np.c_[longitudes, [60.5, 60.5, 61.5, 61.5]]
    east = (west + 2 + 180) % 360 - 180
    boundary = dc.Polygon([(west, 60), (east, 60), (east, 62), (west, 62)])
    result = dc.polygonal(degrees, region=boundary, project=True)

    def area(south):
        ring = shapely.segmentize(shapely.box(0, south, 1, south + 1), 0.01)
        return pyproj.Geod(ellps="WGS84").geometry_area_perimeter(ring)[0]

    areas = np.array([area(60), area(60), area(61), area(61)])
    assert result.volume == pytest.approx(areas.sum(), rel=1e-5)
    assert_allclose(result.weights, areas / areas.mean(), rtol=2e-3)
    assert "+proj=laea" in str(result)
    corners = np.array(result.to_geojson()["features"][0]["geometry"]["coordinates"][0])
    assert corners[:, 1].min() == pytest.approx(60, abs=1e-6)


def test_a_geographic_frame_is_projected_and_its_boundary_converted():
    degrees = np.array([10, 60]) + XY / 100
    frame = geopandas.GeoDataFrame({"au": AU}, geometry=shapely.points(degrees), crs=4326)
    expected = dc.polygonal(degrees, AU, dc.Box((10, 60), (11, 61)), project=True)
    boundary = geopandas.GeoSeries([shapely.segmentize(shapely.box(10, 60, 11, 61), 0.1)], crs=4326)
    assert_allclose(
        dc.polygonal(frame, "au", boundary.to_crs(32632)).weights, expected.weights, 1e-4
    )
    with pytest.warns(dc.DeclusterWarning, match="longitude and latitude"):
        dc.cell(frame, "au", project=False)


def test_what_cannot_be_projected_is_refused():
    with pytest.raises(dc.InputError, match="too wide"):
        dc.cell([(0, 0), (100, 10), (50, 60)], project=True)
    with pytest.raises(dc.InputError, match="expected in degrees"):
        dc.cell(XY * 1000, project=True)
    with pytest.raises(dc.InputError, match="Grid cannot be projected"):
        dc.polygonal(XY / 100, region=dc.Grid((2, 2), 0, 1), project=True)


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("a.txt", b"solid ore\n facet normal 0 0 1\n", "STL wireframe"),
        ("a.stl", bytes(134), "STL wireframe"),
        ("a.dat", b"# ore\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", "OBJ wireframe"),
        ("a.csv", b"  0\r\nSECTION\r\n  2\r\n", "DXF drawing"),
        ("a.json", b'{"type": "FeatureCollection"}', "GeoJSON"),
        ("a.db", b"SQLite format 3\0", "GeoPackage"),
        ("a.dm", b"MODEL\0\0\0", "Datamine's own format"),
    ],
)
def test_a_file_of_another_kind_is_refused_as_what_it_is(read, name, content, kind):
    with pytest.raises(dc.InputError, match=kind):
        read(content, name)


LEASE, PIT = shapely.box(0, 0, 100, 100), shapely.box(20, 20, 80, 80)


@pytest.mark.parametrize("name", ["a.gpkg", "a.shp", "a.geojson"])
@pytest.mark.parametrize(
    "shapes",
    [
        [LEASE, PIT],
        [LEASE - PIT, PIT],
        [shapely.box(0, 0, 60, 100), shapely.box(40, 0, 100, 100)],
        [LEASE, None],
    ],
    ids=["nested", "inlier", "overlapping", "with no shape"],
)
def test_the_features_of_a_layer_are_joined(tmp_path, name, shapes):
    layer = geopandas.GeoDataFrame(geometry=shapes, crs=32633)
    layer.to_file(tmp_path / name)
    assert dc.Polygon.read(tmp_path / name).area == pytest.approx(100 * 100)
    assert dc.polygonal(XY, AU, layer).volume == pytest.approx(100 * 100)


def test_geometries_serve_as_domains():
    result = dc.polygonal(XY, AU, dc.Domains({"pit": PIT, "lease": LEASE}))
    assert [part.volume for part in result.domains.values()] == pytest.approx([3600, 6400])


@pytest.mark.parametrize("as_domain", [False, True])
def test_a_files_boundary_is_converted_to_the_samples_system(tmp_path, as_domain):
    points = POINTS.set_geometry(POINTS.translate(700_000, 6_600_000)).set_crs(32632)
    lease = geopandas.GeoSeries([LEASE], crs=32632).translate(700_000, 6_600_000)
    lease.to_crs(32633).to_file(tmp_path / "a.gpkg")
    boundary = dc.Polygon.read(tmp_path / "a.gpkg")
    found = dc.polygonal(points, "au", dc.Domains({"a": boundary}) if as_domain else boundary)
    assert_allclose(found.weights, dc.polygonal(XY, AU, LEASE).weights, rtol=1e-4)


def test_points_whose_heights_are_all_zero_are_in_plan():
    points = shapely.points(np.c_[XY, np.zeros(len(XY))])
    assert dc.polygonal(points, AU, LEASE).volume == pytest.approx(100 * 100)


def test_a_frame_in_degrees_is_thinned_in_metres():
    # A degree of latitude is 111 km, so the first two stations share a cell of 50 km.
    points = geopandas.GeoSeries(shapely.points([(5, 58), (5, 58.1), (5, 59), (5, 60)]), crs=4326)
    assert len(dc.thin(points, 50_000)) == 3


CENTRES = np.arange(5.0, 100, 10)
WEST = xr.DataArray(
    np.tile(np.where(CENTRES < 50, 2.0, np.nan), (10, 1)), {"y": CENTRES[::-1], "x": CENTRES}
)


@pytest.mark.parametrize(
    "raster",
    [
        WEST.to_dataset(name="a").assign(spatial_ref=0),
        WEST.fillna(-9999).assign_attrs(_FillValue=-9999),
        WEST.expand_dims(band=[1]),
    ],
    ids=["dataset", "fill value", "one band"],
)
def test_a_rasters_nodes_with_no_value_are_outside(raster):
    assert dc.polygonal(XY, AU, raster).volume == pytest.approx(50 * 100)


def test_a_mask_of_whole_numbers_is_not_taken_as_full_silently():
    with pytest.warns(dc.DeclusterWarning, match="only 0 and 1"):
        dc.polygonal(XY, AU, WEST.notnull().astype("uint8"))


def test_the_bare_values_of_a_north_up_raster_get_a_warning():
    with pytest.warns(dc.DeclusterWarning, match="Give the xarray object"):
        dc.validate(dc.polygonal(XY, AU, WEST), WEST, WEST.values)


def test_estimates_in_another_order_than_their_blocks_get_a_warning():
    table = pd.DataFrame(dc.Grid((10, 10), 5, 10).nodes(), columns=["x", "y"]).assign(au=1.0)
    blocks = dc.Blocks.from_table(table.sample(frac=1, random_state=0))
    for given in ({"estimates": table["au"]}, {"estimates": "au", "data": table}):
        with pytest.warns(dc.DeclusterWarning, match="row labels of estimates differ"):
            dc.validate(dc.polygonal(XY, AU, blocks), blocks, **given)
