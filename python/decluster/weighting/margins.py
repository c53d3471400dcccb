"""What the margins of a thick body add to the uncertainty of its mean.

A variogram assumes that the grade has no trend, and that the ground is known. At the margins,
where few samples lie, both may fail.
"""

from __future__ import annotations

import numpy as np

from ..checks.inputs import Samples
from ..checks.types import Control, Floats
from ..model.regions.base import Region
from ..model.regions.grid import Grid
from ..model.regions.pattern import measure
from .region_points import EVEN_STEPS

#: A point's depth is the part of a ball around it that is inside. This is its radius, in spacings.
DEPTH_RADIUS = 0.75
#: The most samples, and the most points of the ground, whose depth is measured.
MOST_MEASURED = 20_000
#: Ground between two parts of an inferred region may belong to it, up to this width in spacings.
WIDEST_NOTCH = 4.0

_CUBE = 2 * ((0.5 + np.arange(1.0, 33.0)[:, None] * EVEN_STEPS) % 1) - 1
_HALF_BALL = _CUBE[np.square(_CUBE).sum(1) < 1]
_BALL = np.r_[_HALF_BALL, -_HALF_BALL]


def trend_correction(
    samples: Samples,
    weights: Floats,
    region: Region,
    ground: tuple[Floats, Floats],
    control: Control,
) -> float:
    """How far the ground's mean lies from the weighted samples', if grade changes with depth.

    The ground beyond the outer holes is nearer to the boundary than its nearest samples are. So
    where the grade falls toward the boundary, polygons give too high a mean. This is the slope of
    grade on depth, times the difference between the mean depths of the ground and of the samples.
    """
    offsets = DEPTH_RADIUS * measure(samples, control) * _BALL

    def measured(points: Floats, masses: Floats) -> tuple[slice, Floats, Floats]:
        rows = slice(None, None, len(points) // MOST_MEASURED + 1)
        inside = region._contains((points[rows, None] + offsets).reshape(-1, 3), control)
        return rows, inside.reshape(-1, len(offsets)).mean(1), masses[rows] / masses[rows].sum()

    # The samples are put in an order of their own, so that the rows' order does not matter.
    order = np.flatnonzero(weights > 0)
    order = order[np.lexsort(samples.points[order].T)]
    rows, depths, shares = measured(samples.points[order], weights[order])
    _, ground_depths, fractions = measured(*ground)
    deviations = depths - (shares * depths).sum()
    if not (spread := (shares * deviations**2).sum()) > 1e-4:
        return 0.0
    slope = (shares * deviations * samples.required_values()[order[rows]]).sum() / spread
    return float(slope * ((fractions * ground_depths).sum() - (shares * depths).sum()))


def with_notches(inferred: Region, samples: Samples, control: Control) -> Region:
    """An inferred region, and the ground that may belong to it: that below holes that end short."""
    lattice = inferred._discretized(samples, control)._nodes(3).lattice
    assert lattice is not None
    if lattice.mask is None:
        return inferred
    mask = lattice.mask.reshape(lattice.shape[::-1])
    filled, widest = mask.copy(), WIDEST_NOTCH * measure(samples, control)
    for axis, step in enumerate(lattice.spacing[::-1]):
        own = np.moveaxis(mask, axis, -1)
        places = np.arange(own.shape[-1], dtype=np.float32)
        before = np.maximum.accumulate(np.where(own, places, -np.inf), -1)
        after = np.minimum.accumulate(np.where(own, places, np.inf)[..., ::-1], -1)[..., ::-1]
        filled |= np.moveaxis((after - before) * step <= widest, -1, axis)
    return Grid(lattice.shape, lattice.origin, lattice.spacing, mask=filled.ravel())
