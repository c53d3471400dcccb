"""What the margins of a thick body add to an interval."""

import numpy as np
import pytest

import decluster as dc
from decluster.checks import inputs
from decluster.checks.types import Control
from decluster.model.regions.inferred import Inferred
from decluster.weighting.margins import trend_correction, with_notches
from decluster.weighting.region_points import points_in

BOX = dc.Box((0, 0, 0), (140, 140, 140))


def holes(step, margin):
    """Vertical holes on a square pattern, which keep `margin` from the sides of the box."""
    across = np.arange(margin, 141 - margin, step)
    return np.stack(np.meshgrid(across, across, np.arange(2.0, 140, 4)), -1).reshape(-1, 3)


def correction(coords, values):
    samples, control = inputs.samples(coords, values), Control()
    result = dc.polygonal(coords, values, BOX)
    ground = points_in(BOX, samples, control)
    return result.mean, trend_correction(
        samples, result.weights / len(coords), BOX, ground, control
    )


def test_grade_that_falls_toward_the_boundary_lowers_the_mean_toward_the_truth():
    # A rind of 10 has half the grade, and the holes meet it only at their ends.
    coords = holes(20, 30)
    values = np.where(np.abs(coords - 70).max(1) > 60, 1.0, 2.0)
    truth = 1 + (120 / 140) ** 3
    mean, change = correction(coords, values)
    assert mean - truth > 0.15
    assert abs(mean + change - truth) < 0.5 * (mean - truth)

    order = np.random.default_rng(0).permutation(len(coords))
    assert correction(coords[order], values[order])[1] == pytest.approx(change)


def test_a_trend_from_one_side_to_the_other_needs_no_correction():
    coords = holes(20, 30)
    assert correction(coords, coords[:, 2] / 70)[1] == pytest.approx(0, abs=0.02)


def test_the_ground_below_short_holes_may_belong_to_an_inferred_region():
    coords = holes(20, 10)
    is_short = (np.abs(coords[:, :2] - 60) < 15).all(1)
    samples = inputs.samples(coords[~is_short | (coords[:, 2] > 70)])
    inferred, below = Inferred(samples), (60, 60, 20)
    filled = with_notches(inferred, samples, Control())
    assert not inferred.contains(below)[0] and filled.contains(below)[0]
    assert filled.volume == pytest.approx(BOX.volume, rel=0.05)
