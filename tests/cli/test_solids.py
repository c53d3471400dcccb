"""The options for wireframes, block models and boundaries, and the command `flag`."""

import json
from pathlib import Path

import numpy as np
import pytest
from known_solids import box, rotation, sub_blocked

import decluster as dc


def save(name, names, *columns):
    np.savetxt(name, np.column_stack(columns), "%.10g", ",", header=names, comments="")


@pytest.fixture
def deposit(command):
    """Samples that are rich along a vein, with wireframes, in the command's folder."""
    plan = np.indices((10, 10)).reshape(2, -1).T * 20 + 10
    grade = np.where(np.abs(plan[:, 0] - plan[:, 1]) <= 20, 5, 1)
    save("samples.csv", "x,y,z,au", plan, np.full(100, 10), grade)
    for name, upper in [("west", (80, 200, 20)), ("all", (200, 200, 20))]:
        vertices, triangles = box((0, 0, 0), upper)
        lines = [f"v {x} {y} {z}" for x, y, z in vertices]
        Path(f"{name}.obj").write_text(
            "\n".join(lines + ["f {} {} {}".format(*t) for t in triangles + 1])
        )
    return command


def vein_model():
    return sub_blocked(
        (10, 10, 2), (20, 20, 10), (2, 2, 2), lambda at: abs(at[:, 0] - at[:, 1]) <= 20
    )


def test_a_sub_blocked_model_is_weighed_by_volume(deposit):
    centres, sizes = vein_model()
    save("model.csv", "XC,YC,ZC,XINC,YINC,ZINC,pct", centres, sizes, 100 * (centres[:, 0] < 20))
    line = "polygonal samples.csv -v au --json --blocks"
    assert deposit(line, "model.csv").json["mean"] == pytest.approx(2.12)
    for option in ("--fraction", "--inside"):
        assert deposit(line, "model.csv", option, "pct").json["mean"] == pytest.approx(1.8)
    save("centres.csv", "x,y,z", centres)
    refused = deposit(line, "centres.csv")
    assert refused.status == 1
    assert "sub-blocked model needs columns of sizes" in refused.err
    save("odd.csv", "x,y,z,a,b,c", centres, sizes)
    assert deposit(line, "odd.csv", "--block-size", "a,b,c").json["mean"] == pytest.approx(2.12)


@pytest.mark.parametrize("levels", [1, 2])
def test_a_regular_model_serves_samples_in_plan(deposit, levels):
    nodes = dc.Grid((10, 10, levels), 10, 20).nodes()
    save("model.csv", "XC,YC,ZC,XINC,YINC,ZINC", nodes, np.full_like(nodes, 20))
    found = deposit("polygonal samples.csv -v au --coords x,y --json --blocks model.csv").json
    assert (found["mean"], found["volume"]) == pytest.approx((2.12, 40_000))


def test_a_turned_model_needs_no_sizes(deposit):
    nodes = dc.Grid((8, 6, 2), (40, 20, 5), (15, 20, 10)).nodes() @ rotation(-15)
    save("model.csv", "x,y,z", nodes.round(3))
    found = deposit("polygonal samples.csv -v au --json --blocks model.csv").json
    assert "azimuth 345" in " ".join(found["notes"])
    assert found["volume"] == pytest.approx(96 * 3000, rel=1e-4)


def test_wireframes_are_domains(deposit):
    found = deposit(
        "polygonal samples.csv -v au --json --wireframe west.obj --wireframe rest=all.obj"
    )
    assert found.json["mean"] == pytest.approx(2.12)
    volumes = {name: each["volume"] for name, each in found.json["domains"].items()}
    assert volumes == pytest.approx({"west": 320_000, "rest": 480_000})
    twice = deposit("polygonal samples.csv -v au --wireframe west.obj --wireframe west=all.obj")
    assert 'two wireframes are named "west"' in twice.err
    assert deposit("polygonal samples.csv -v au --wireframe west.obj -o west.obj").status == 1


def test_a_boundary_file_limits_3d_samples(deposit):
    ring = [(0, 0), (20, 0), (20, 200), (0, 200), (0, 0)]
    Path("lease.geojson").write_text(json.dumps({"type": "Polygon", "coordinates": [ring]}))
    found = deposit("polygonal samples.csv -v au --json --boundary lease.geojson")
    assert found.json["mean"] == pytest.approx(1.8)
    assert "--wireframe" in deposit("polygonal samples.csv -v au --boundary west.obj").err


def test_flag_labels_samples(deposit):
    found = deposit("flag samples.csv --wireframe ore=west.obj -o out.csv --json").json
    assert (found["domains"]["ore"]["rows"], found["outside"]) == (40, 60)
    table = dc.read("out.csv")
    assert table["domain"].tolist() == ["ore" if x < 80 else None for x in table["x"]]
    assert "--wireframe" in deposit("flag samples.csv -o out.csv").err


def test_flag_gives_fractions_and_keeps_a_models_header(deposit):
    header = [
        "EAST,NORTH,RL,_EAST,_NORTH,_RL,CU,AU",
        "R,R,R,R,R,R,R,R",
        "0,50,0,50,0,10,Bottom-Left",
    ]
    rows = [f"{x},0,0,50,50,10,1,2" for x in (0, 50, 100)]
    Path("model.csv").write_text("\n".join([*header, *rows, ""]))
    line = "flag model.csv --wireframe west.obj --wireframe all.obj --fractions -o out.csv"
    assert deposit(line).status == 0
    lines = Path("out.csv").read_text().splitlines()
    assert lines[:3] == [header[0] + ",domain,west_fraction,all_fraction", *header[1:]]
    added = [line.split(",")[8:] for line in lines[3:]]
    assert [row[0] for row in added] == ["west", "west", "all"]
    np.testing.assert_allclose(np.array(added)[:, 1:].astype(float), [(1, 0), (0.6, 0.4), (0, 1)])


def test_a_regular_model_with_no_sizes_is_shared_exactly(command):
    depths = np.tile(np.arange(1.0, 10, 2), 4)
    x, y = np.repeat([(20, 20), (60, 20), (20, 60), (60, 60)], 5, axis=0).T
    # The lower blocks' centres lie on the only rich samples, which are 2 m long.
    dc.write("s.csv", {"x": x, "y": y, "z": depths, "au": np.where(depths == 5, 6, 1)})
    nodes = dc.Grid((2, 2, 2), (20, 20, 5), (40, 40, 10)).nodes()
    dc.write("m.csv", dict(zip("xyz", nodes.T, strict=True)))
    found = command("polygonal s.csv -v au --blocks m.csv --json").json
    # The upper bench, which has no samples, goes to the top sample of each hole.
    assert found["mean"] == pytest.approx((2 * 6 + 18 * 1) / 20)
