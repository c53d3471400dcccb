"""A planted bias is flagged where it is, and nowhere else."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.spatial import cKDTree
from validation_cases import FIRST_SCORING_SEED, deposit, flagged, planted

import decluster as dc


@pytest.fixture(scope="module")
def sound():
    result, model, grades = deposit(FIRST_SCORING_SEED, 0.6)
    return dc.validate(result, model, grades), model, grades


def test_a_kriged_model_has_no_flag(sound):
    assert flagged(sound[0]) == set()
    # The test would be empty if the swaths were not judged.
    for part in sound[0].domains.values():
        assert all(np.isfinite(swaths.low).sum() >= 8 for swaths in part.swaths.values())


@pytest.mark.parametrize("bias", [0.1, -0.1])
@pytest.mark.parametrize("axis", range(3))
def test_ten_percent_in_one_domain_and_in_one_swath(sound, axis, bias):
    grades, place = planted(*sound, axis, bias)
    with pytest.warns(dc.DeclusterWarning, match='mean in domain "west" is'):
        found = dc.validate(sound[0].samples, sound[1], grades)
    assert flagged(found) == {("west",), place}
    assert np.flatnonzero(found.swaths[place[1]].flagged).tolist() == [place[2]]


def test_a_mirrored_model_is_flagged_though_its_mean_is_right(sound):
    found, model, grades = sound
    upside_down = grades.reshape(20, 48, 60)[::-1]
    mirrored = dc.validate(found.samples, model, upside_down)
    assert not any(part.flagged for part in mirrored.domains.values())
    assert mirrored.swaths["z"].flagged.sum() >= 4


def test_the_nearest_sample_model_against_a_search(sound):
    found, model, _ = sound
    east, nodes = found.domains["east"], model.nodes()[model.domains == "east"]
    points = (
        nodes.repeat(8, 0)
        + np.random.default_rng(0).uniform(-0.5, 0.5, (8 * len(nodes), 3)) * model.spacing
    )
    values = east.samples.values[cKDTree(east.samples.coords).query(points)[1]]
    for axis in (1, 2):
        swaths = east.swaths["xyz"[axis]]
        which = (points[:, axis] // swaths.width).astype(int)
        assert_allclose(swaths.nearest, np.bincount(which, values) / np.bincount(which), rtol=0.02)


def test_a_bias_among_widely_spaced_erratic_holes_is_found_at_the_samples():
    # Neighbouring holes are unrelated, so the nearest-sample model is a noisy guide to a swath.
    rng, model = np.random.default_rng(0), dc.Grid((120, 60, 6), 2.5, 5)
    collars = rng.uniform(0, 1, (260, 2)) * (600, 300)
    coords = np.c_[collars.repeat(6, 0), np.tile(np.arange(2.5, 30, 5), 260)]
    values = rng.lognormal(0, 1, 260).repeat(6) * rng.lognormal(0, 0.1, len(coords))
    estimator = dc.InverseDistance(dc.Search(max_samples=60), power=3)
    grades = dc.estimate(coords, values, model, estimator).values
    result = dc.polygonal(coords, values, model)
    assert not dc.validate(result, model, grades, swath_width=50).swaths["x"].flagged.any()
    for swath in (3, 6, 9):
        biased = grades * np.where(model.nodes()[:, 0] // 50 == swath, 1.1, 1)
        found = dc.validate(result, model, biased, swath_width=50).swaths["x"]
        assert found.flagged[swath]
        assert found.at_samples[swath] == pytest.approx(0.1, abs=0.03)
