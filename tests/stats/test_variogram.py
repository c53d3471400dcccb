import pickle
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

import decluster as dc


def scattered(count, axes, seed=0):
    rng = np.random.default_rng(seed)
    return rng.uniform(0, 100, (count, axes)), rng.lognormal(size=count), rng.uniform(size=count)


def every_pair(coords, values, weights, edges, admit=lambda offset, distance: True):
    i, j = np.triu_indices(len(values), 1)
    offset = coords[j] - coords[i]
    distance, weight = np.linalg.norm(offset, axis=1), weights[i] * weights[j]
    for low, high in pairwise(edges):
        keep = (low <= distance) & (distance < high) & admit(offset, distance)
        squares = (values[i] - values[j])[keep] ** 2
        lag, gamma = (np.average(x, weights=weight[keep]) for x in (distance[keep], squares / 2))
        yield lag, gamma, keep.sum()


@pytest.mark.parametrize("axes", [1, 2, 3])
@pytest.mark.parametrize("lags", [None, 6, [5, 10, 15]])
def test_matches_a_loop_over_every_pair(axes, lags):
    coords, values, weights = scattered(400, axes)
    coords[:20] = coords[20:40]
    coords += 5e6
    found = dc.experimental_variogram(coords, values, weights=weights, lags=lags)
    expected = np.array(list(every_pair(coords, values, weights, found.edges))).T
    assert_allclose([found.lags, found.gamma, found.pairs], expected, rtol=1e-10)
    if isinstance(lags, list):
        assert_array_equal(found.edges, [2.5, 7.5, 12.5, 17.5])


def test_direction_with_dip_and_bandwidth():
    coords, values, weights = scattered(500, 3)
    axis = np.array([0.5 * 0.8, 0.75**0.5 * 0.8, -0.6])

    def admit(offset, distance):
        across = np.linalg.norm(np.cross(offset, axis), axis=1)
        return (across <= distance * np.sin(np.radians(20))) & (across <= 12)

    direction, edges = (30, -np.degrees(np.arcsin(0.6))), [0, 20, 40, 60]
    found = dc.experimental_variogram(
        coords,
        values,
        weights=weights,
        edges=edges,
        direction=direction,
        tolerance=20,
        bandwidth=12,
    )
    expected = np.array(list(every_pair(coords, values, weights, edges, admit))).T
    assert_allclose([found.lags, found.gamma, found.pairs], expected)


def test_only_long_lags_use_a_subset_and_no_order_matters():
    coords, noise, _ = scattered(5000, 2)
    values = np.sin(coords[:, 0] / 8) + 0.2 * np.log(noise)
    full = dc.experimental_variogram(coords, values)
    found = dc.experimental_variogram(coords, values, max_pairs=200_000)
    used = np.array(found.parameters["samples_by_lag"])
    assert used[0] == 5000
    assert used[-1] < 700
    assert_allclose(found.gamma[used == 5000], full.gamma[used == 5000], rtol=1e-12)
    assert_allclose(found.gamma, full.gamma, rtol=0.1)
    again = dc.experimental_variogram(coords[::-1], values[::-1], max_pairs=200_000, threads=1)
    assert_array_equal(again.gamma, found.gamma)
    other = dc.experimental_variogram(coords, values, max_pairs=200_000, seed=1)
    assert other.gamma[-1] != found.gamma[-1]


def test_a_stray_sample_does_not_stretch_the_default_lags():
    coords, values, _ = scattered(200, 2)
    coords[0] = 1e7
    assert dc.experimental_variogram(coords, values).edges[-1] == pytest.approx(68, abs=4)


def following(model, azimuth=90):
    """An experimental variogram that lies exactly on `model`."""
    found = dc.experimental_variogram(*scattered(300, 2)[:2], direction=azimuth)
    axis = [np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))]
    return replace(found, gamma=model.gamma(np.outer(found.lags, axis)))


@pytest.mark.parametrize(
    ("structures", "options"),
    [
        ([dc.Spherical(3, 31)], {}),
        ([dc.Exponential(3e-12, 45)], {}),
        ([dc.Gaussian(3, 20)], {"model": "gaussian"}),
        ([dc.Spherical(3, 31)], {"nugget": 1}),
        ([dc.Spherical(3, 15), dc.Spherical(2, 55)], {"structures": 2}),
    ],
)
def test_fit_recovers_a_model(structures, options):
    model = dc.Variogram(*structures, nugget=structures[0].sill / 3)
    found = dc.Variogram.fit(following(model), **options)
    assert found.nugget == pytest.approx(model.nugget, rel=0.005, abs=0)
    for fitted, true in zip(found.structures, structures, strict=True):
        assert type(fitted) is type(true)
        assert_allclose(
            [fitted.sill, fitted.range.major], [true.sill, true.range.major], rtol=0.005
        )


def test_fit_recovers_anisotropy_from_two_directions():
    model = dc.Variogram(dc.Spherical(1, dc.Ellipsoid(50, 18, angles=30)), nugget=0.2)
    found = dc.Variogram.fit([following(model, 30), following(model, 120)])
    offsets = scattered(50, 2)[0] / 3
    assert_allclose(found.gamma(offsets), model.gamma(offsets), rtol=0.002)
    with pytest.raises(dc.InputError, match=r"direction=\(120, 0\)"):
        dc.Variogram.fit([following(model, 30), following(model, 90)])


def test_fit_finds_the_model_of_simulated_fields():
    coords = scattered(700, 2)[0]
    h = np.minimum(np.linalg.norm(coords[:, None] - coords, axis=2) / 20, 1)
    factor = np.linalg.cholesky(0.8 * (1 - 1.5 * h + 0.5 * h**3) + 0.2 * np.eye(700))
    fields = (factor @ np.random.default_rng(1).normal(size=(700, 9))).T
    fits = [dc.Variogram.fit(dc.experimental_variogram(coords, z)) for z in fields]
    gamma = np.mean([fit.gamma([[1e-6], [10], [20], [60]]) for fit in fits], axis=0)
    assert_allclose(gamma / fields.var(axis=1).mean(), [0.2, 0.75, 1, 1], atol=0.07)


def test_rescaling_by_hand():
    found = dc.experimental_variogram([0, 1, 10], [6, 10, 2], weights=[1, 1, 4], edges=[0, 2, 11])
    # The overall mean is 4, and the classes' means are 8 and 5.
    assert_allclose([found.gamma, found.rescaled], [[8, 20], [8 / 4, 20 * 16 / 25]])
    assert dc.experimental_variogram([0, 1], [-1, 2], weights=[1, 2]).rescaled is None


def test_fit_sees_continuity_through_infill_in_high_grades(public):
    table = dc.read(public / "cluster.dat")
    coords = np.column_stack([table["Xlocation"], table["Ylocation"]])
    weights = 1 / (np.linalg.norm(coords[:, None] - coords, axis=2) < 2.5).sum(axis=1)
    found = dc.experimental_variogram(coords, table["Primary"], weights=weights)
    truth = np.loadtxt(public / "true.dat", skiprows=4)[:, 0].reshape(50, 50)
    model = dc.Variogram.fit(found)
    true_share = np.mean(np.diff(truth) ** 2) / 2 / truth.var()
    assert model.gamma([1]) / model.sill == pytest.approx(true_share, abs=0.3)
    assert not dc.Variogram.fit(found, rescale=False).structures


@given(
    st.integers(2, 40), st.integers(1, 3), st.sampled_from([0, 1e-9, 1, 1e12]), st.integers(0, 99)
)
def test_any_small_data_give_a_model_with_a_sill(count, axes, size, seed):
    coords, values, weights = scattered(count, axes, seed)
    found = dc.experimental_variogram(coords.round(-1) * size, values**4, weights=weights**6)
    model = dc.Variogram.fit(pickle.loads(pickle.dumps(found)))
    assert 0 < model.sill < 10 * max(np.nanmax(found.gamma), found.variance)
    assert "gamma" in repr(found)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lags": [500]}, "no pair"),
        ({"lags": [-1, 1]}, "negative"),
        ({"lags": 10**9}, "limit"),
        ({"lags": 3, "edges": [0, 1]}, "not both"),
        ({"direction": 0}, "Widen"),
        ({"direction": 0, "tolerance": 100}, "at most 90"),
        ({"bandwidth": 1}, "needs a direction"),
        ({"weights": [0, 0, 1]}, "two or more"),
        ({}, "do not vary"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(dc.InputError, match=message):
        dc.Variogram.fit(dc.experimental_variogram([0, 1, 2], [4, 4, 4], **options))
