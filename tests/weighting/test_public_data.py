"""Answers on other people's data: GSLIB's cluster.dat, Walker Lake, oil sands, Jura, declustr."""

import numpy as np
import pytest

import decluster as dc


def columns(path, *numbers):
    table = dc.read(path)
    *coords, values = (table.columns[number] for number in numbers)
    return {"coords": coords, "values": values, "data": table}


def test_cluster(public):
    data = columns(public / "cluster.dat", 0, 1, 2)
    grid = dc.Grid((100, 100), 0.25, 0.5)
    swept = dc.cell(**data, sizes=np.linspace(1, 40, 51), origins=5, criterion="min")
    assert (swept.naive_mean, swept.mean) == pytest.approx((4.35043, 2.48505), abs=1e-5)
    assert swept.change == pytest.approx(-42.88, abs=0.005)
    assert dc.polygonal(**data, region=grid).mean == pytest.approx(2.28886, abs=1e-5)
    exact = dc.polygonal(**data, region=dc.Box((0, 0), (50, 50)))
    assert exact.mean == pytest.approx(2.28846, abs=1e-5)
    kriging = dc.Kriging(dc.Variogram(dc.Spherical(0.8, 1000), nugget=0.2))
    kriged = dc.estimation_weights(**data, grid=grid, estimator=kriging)
    assert kriged.mean == pytest.approx(3.66715, abs=1e-5)


def test_walker_lake(public):
    data = columns(public / "walker.dat", 1, 2, 3)
    assert dc.cell(**data, size=20).mean == pytest.approx(291.5283, abs=1e-4)
    on_grid = dc.polygonal(**data, region=dc.Grid((260, 300), 1, 1))
    assert (on_grid.naive_mean, on_grid.mean) == pytest.approx((435.2987, 275.9814), abs=1e-4)


def test_oil_sands(public):
    table = dc.read(public / "oilsands.dat", missing=[-9])
    result = dc.cell(table.columns[1:4], "Bitumen", size=(400, 400, 10), data=table)
    assert result.naive_mean == pytest.approx(7.7089, abs=1e-4)
    assert result.mean == pytest.approx(7.227, abs=1e-3)


def test_jura_by_rock_type(public):
    samples, nodes = dc.read(public / "jura_prediction.dat"), dc.read(public / "jura_grid.csv")
    names = np.array(["", "Argovian", "Kimmeridgian", "Sequanian", "Portlandian", "Quaternary"])
    rock = names[samples["Rock"].astype(int)]
    model = dc.Grid.from_nodes(["Xloc", "Yloc"], domains="Rock", data=nodes)
    found = dc.compare(samples.columns[:2], "Co", region=model, by=rock, data=samples)
    on_map = {name: np.mean(nodes["Rock"] == name) for name in names[1:]}
    for result in found.values():
        shares = {name: result.weights[rock == name].sum() / len(rock) for name in on_map}
        assert shares == pytest.approx(on_map)


def test_declustr_within_its_mask(public):
    samples, mask = dc.read(public / "declustr_samples.csv"), dc.read(public / "declustr_mask.csv")
    coords, nodes = (np.c_[table["x"], table["y"]] for table in (samples, mask))
    distances = np.linalg.norm(np.unique(nodes, axis=0)[:, None] - coords, axis=2)
    wins = distances <= distances.min(1, keepdims=True) + 1e-9
    expected = (wins / wins.sum(1, keepdims=True)).mean(0) * len(coords)
    region = dc.Grid.from_nodes(["x", "y"], data=mask)
    assert dc.polygonal(coords, region=region).weights == pytest.approx(expected)
