import pickle
import time
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

import decluster as dc

MODEL = dc.Variogram(dc.Spherical(0.8, 40), nugget=0.2)
NODES = dc.Grid((20, 20), 2.5, 5).nodes()
ROCKS = np.where(NODES[:, 0] < 25, "ore", "waste")
METHODS = {
    "cell": lambda xy, v, _, **k: dc.cell(xy, v, size=17, **k),
    "window": lambda xy, v, _, **k: dc.moving_window(xy, v, window=12, **k),
    "polygonal": dc.polygonal,
    "inverse": lambda *a, **k: dc.estimation_weights(*a, dc.InverseDistance(), **k),
    "kriging": lambda *a, **k: dc.estimation_weights(*a, dc.Kriging(MODEL, dc.Search()), **k),
    "global": lambda *a, **k: dc.estimation_weights(*a, dc.Kriging(MODEL), **k),
}


def grid(**options):
    return dc.Grid((20, 20), 2.5, 5, **options)


def samples():
    rng = np.random.default_rng(1)
    coords = np.r_[rng.uniform(0, 100, (70, 2)), rng.uniform(0, 25, (60, 2))]
    ore = coords[:, 0] < 25
    return coords, rng.uniform(0, 1, 130) + 5 * ore, np.where(ore, "ore", "waste")


@pytest.mark.parametrize("name", ["inverse", "kriging", "global"])
def test_without_a_model_a_node_belongs_to_the_domain_of_its_nearest_sample(name):
    coords, values, rock = samples()
    nearest = rock[np.linalg.norm(NODES[:, None] - coords, axis=2).argmin(1)]
    expected = METHODS[name](coords, values, grid(domains=nearest), by=rock)
    assert_allclose(METHODS[name](coords, values, grid(), by=rock).weights, expected.weights)


@pytest.mark.parametrize("region", [None, grid(), dc.Box((0, 0), (100, 100))])
def test_without_a_model_polygons_do_not_depend_on_the_domains(region):
    coords, values, rock = samples()
    expected = dc.polygonal(coords, values, region).weights
    assert_allclose(dc.polygonal(coords, values, region, by=rock).weights, expected)


@pytest.mark.parametrize("region", [None, dc.Box((0, 0), (200, 200))])
def test_a_regular_pattern_keeps_its_means_in_each_domain(region):
    xy = 10.0 * np.indices((20, 20)).reshape(2, -1).T + 5
    rock = np.where(xy[:, 0] < 60, "ore", "waste")
    au = np.where(rock == "ore", 6 - xy[:, 0] / 12, 0.2)
    for result in dc.compare(xy, au, region=region, by=rock).values():
        assert result.domains["ore"].mean == pytest.approx(3.5, rel=0.03)
        assert result.mean == pytest.approx(0.3 * 3.5 + 0.7 * 0.2, rel=0.03)


def test_a_domain_with_no_ground_is_named():
    with pytest.warns(dc.DeclusterWarning, match='"far": samples but no ground'):
        result = dc.polygonal([1, 3, 30], region=dc.Box(0, 4), by=["a", "b", "far"])
    assert_allclose(result.weights, [1.5, 1.5, 0])


@pytest.mark.parametrize("name", ["cell", "window"])
def test_without_a_model_a_domain_takes_its_share_of_a_run_over_all(name):
    coords, values, rock = samples()
    method = METHODS[name]
    result, overall = method(coords, values, grid(), by=rock), method(coords, values, grid())
    for label in ("ore", "waste"):
        own = rock == label
        alone = method(coords[own], values[own], grid())
        assert_allclose(result.domains[label].weights, alone.weights)
        assert_allclose(result.weights[own], alone.weights * overall.weights[own].mean())


@pytest.mark.parametrize("name", ["polygonal", "inverse", "kriging", "global"])
def test_with_a_model_no_sample_takes_weight_from_another_rock_type(name):
    coords, values, rock = samples()
    result = METHODS[name](coords, values, grid(domains=ROCKS), by=rock)
    ore = rock == "ore"
    alone = METHODS[name](coords[ore], values[ore], grid(mask=ROCKS == "ore"))
    assert_allclose(result.weights[ore], alone.weights * 0.25 * 130 / ore.sum())
    parts = result.domains
    assert result.mean == pytest.approx(0.25 * parts["ore"].mean + 0.75 * parts["waste"].mean)
    assert "waste" in repr(pickle.loads(pickle.dumps(result)))


def test_labels_match_as_numbers_or_as_text():
    coords, values, rock = samples()
    model = grid(domains=np.where(ROCKS == "ore", "1", "2"))
    result = dc.polygonal(coords, values, model, by=np.where(rock == "ore", 1.0, 2.0))
    assert list(result.domains) == [1, 2]
    with pytest.raises(dc.InputError, match="same labels"):
        dc.polygonal(coords, values, model, by=rock)


@pytest.mark.parametrize("method", [dc.cell, dc.moving_window])
@pytest.mark.parametrize("small", [300, 3000])
def test_domains_that_run_side_by_side_have_the_same_bits_as_in_turn(method, small, monkeypatch):
    rng = np.random.default_rng(0)
    coords, values = rng.random((3000, 2)) ** 2, rng.lognormal(size=3000)
    rock = (8 * coords[:, 0]).astype(int)
    monkeypatch.setattr("decluster.weighting.domains.SMALL_DOMAIN", small)
    together = method(coords, values, by=rock, threads=3)
    monkeypatch.setattr("decluster.weighting.domains.SMALL_DOMAIN", 0)
    in_turn = method(coords, values, by=rock, threads=1)
    assert list(together.domains) == list(in_turn.domains)
    assert (together.weights == in_turn.weights).all()


def test_the_first_domain_that_fails_gives_the_error_and_later_ones_do_not_start(monkeypatch):
    weighed = []

    def weigh(plan, own, control):
        weighed.append(label := own.points[0, 0])
        if len(own) == 1 and label > 1:
            time.sleep(0.2 if label == 2 else 0)
            raise dc.InputError(f"domain {label:g} fails.")

    monkeypatch.setattr("decluster.weighting.cell_plan.Plan.weigh", weigh)
    with pytest.raises(dc.InputError, match="domain 2 fails"):
        dc.cell(np.arange(50), by=np.arange(50), threads=2)
    assert max(weighed) <= 4


def test_stopping_the_job_stops_the_kernels_of_the_domains(monkeypatch):
    stopped, coords = [], np.random.default_rng(0).random((2000, 3))

    def weigh(plan, own, control):
        try:
            for _ in range(5000):
                dc.spacing(coords)
        except KeyboardInterrupt:
            stopped.append(len(own))
            raise

    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr("decluster.weighting.cell_plan.Plan.weigh", weigh)
    with pytest.raises(KeyboardInterrupt):
        dc.cell([0, 1, 2], by=["a", "b", "b"], threads=1, progress=interrupt)
    assert stopped == [3]


@pytest.mark.parametrize("thickness", [8, 200])
def test_a_domains_sweep_is_that_of_its_own_samples_also_after_storing(thickness):
    rng = np.random.default_rng(2)
    collars, depths = rng.random((150, 2)) ** 2 * 900, np.linspace(0, thickness, 8)
    coords = np.c_[collars.repeat(8, 0), np.tile(depths, 150)]
    values, east = rng.lognormal(size=len(coords)), coords[:, 0] > 200
    result = dc.cell(coords, values, by=east)
    expected = dc.cell(coords[east], values[east]).sweep
    assert np.array_equal(result.domains[True].sweep, expected)
    stored = pickle.loads(pickle.dumps(result))
    assert np.array_equal(stored.domains[True]._weighting.sweep, expected)
    assert dc.cell(coords, by=east).domains[True].sweep is None


def test_domains_with_only_nodes_or_only_samples_are_named():
    coords, values, rock = samples()
    rock[0] = "dyke"
    model = grid(domains=np.where(NODES[:, 1] > 90, "cover", ROCKS))
    with pytest.warns(dc.DeclusterWarning) as caught:
        result = dc.polygonal(coords, values, model, by=rock)
    told = " ".join(str(each.message) for each in caught)
    assert '"cover": ground but no samples' in told
    assert '"dyke": samples but no ground' in told
    assert result.weights[0] == 0


def test_rows_left_out_do_not_shift_the_domains():
    coords, values, rock = samples()
    gappy = np.where(np.arange(130) % 7 == 0, np.nan, values)
    kept = ~np.isnan(gappy)
    result = dc.cell(coords, gappy, size=17, by=rock)
    assert_allclose(result.weights[kept], dc.cell(coords[kept], size=17, by=rock[kept]).weights)
    ore = result.apply(2 * gappy).domains["ore"]
    assert_allclose(ore.values, 2 * values[ore.rows])


def test_compare_runs_each_method_as_a_user_would():
    coords, values, rock = samples()
    model = grid(domains=ROCKS)
    found = dc.compare(coords, values, region=model, variogram=MODEL, by=rock)
    assert list(found) == ["cell", "polygonal", "inverse_distance", "kriging", "global_kriging"]
    for key, name in [("polygonal",) * 2, ("kriging",) * 2, ("global_kriging", "global")]:
        assert found[key].mean == METHODS[name](coords, values, model, by=rock).mean
    assert found["cell"].weights[rock == "ore"].sum() == pytest.approx(0.25 * 130)
    assert "Global kriging" in repr(pickle.loads(pickle.dumps(found)))


@pytest.mark.parametrize(
    "region",
    [
        None,
        dc.Box((0, 0), (100, 100)),
        dc.Polygon([(0, 0), (100, 0), (100, 100), (50, 60), (0, 100)]),
    ],
)
def test_compare_estimates_over_the_same_region_as_the_polygons(region):
    coords, values, _ = samples()
    found = dc.compare(coords, values, region=region, search=dc.Search(max_samples=1))
    assert found["inverse_distance"].mean == pytest.approx(found["polygonal"].mean, rel=0.01)
    assert f"spherical with sill {found.variogram.structures[0].sill:g}" in repr(found)
    assert found.experimental is not None


def test_compare_warns_once_when_the_methods_disagree():
    coords, values, _ = samples()
    with pytest.warns(dc.DeclusterWarning) as caught:
        found = dc.compare(coords, values, region=dc.Box((-300, 0), (100, 100)))
    told = [str(each.message) for each in caught]
    assert told == list(dict.fromkeys(told)) == found.warnings
    assert "disagree widely" in told[-1]


@pytest.mark.parametrize("labels", [(0, 3, 7), (5, 2, 59), (-1, 0, 4), (2, 60, 900)])
@pytest.mark.parametrize("kind", [np.int16, np.int64, np.float64])
def test_whole_numbers_of_any_size_name_their_domains(labels, kind):
    by = np.tile(labels, 20).astype(kind)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dc.DeclusterWarning)
        result = dc.cell(np.arange(60.0), by + 0.5, size=5, by=by)
    assert list(result.domains) == sorted(labels)
    for label, domain in result.domains.items():
        assert type(label) is int
        assert domain.rows.tolist() == list(range(labels.index(label), 60, 3))
