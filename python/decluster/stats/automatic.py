"""A variogram model for one domain, with no choices left to the user.

The body's plane comes from the sample locations. Within it, four directions are compared to find
the major axis, and pairs are kept to one level of the layering.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..checks.inputs import Samples
from ..checks.types import Control, Floats, Triple
from ..errors import InputError
from ..model.axes import angles_of, body_axes, direction_of
from ..model.ellipsoid import Ellipsoid
from ..model.holes import Holes, sums_by
from ..model.regions.layer import Layer, projected
from ..model.regions.pattern import measure
from ..model.variogram import Spherical, Variogram
from ..stored import Versioned
from .experimental import (
    Cone,
    ExperimentalVariogram,
    Request,
    default_edges,
    level_height,
    reach_of,
)
from .fit import best_model, range_under

#: The pairs to draw for each direction. More would not change a fit of three or four numbers.
PAIRS = 400_000
#: Of more samples than this, only so many are used, in whole holes.
MOST_SAMPLES = 12_000
#: Ranges within the plane that differ by less than this ratio may do so by chance.
LEAST_ANISOTROPY = 1.8
#: With fewer holes, or samples that are not in holes, directions in the plane are not compared.
FEWEST_FOR_DIRECTIONS = 60
#: With fewer holes or samples than this, a fit is mostly chance.
FEWEST_FOR_FIT = 15
#: The range, in spacings, where the data show none: each sample just reaches its neighbours.
ASSUMED_RANGE = 1.5
#: A structure with less than this fraction of the sill is taken as no continuity.
LEAST_STRUCTURE = 0.15
#: Values are very skewed if their declustered coefficient of variation is above this.
SKEWED = 1.5
#: They are erratic too if the variogram has risen to this fraction of its sill at one spacing.
ERRATIC = 0.6
#: The least range, in spacings, for global kriging of a layer; and how that is reported.
INTERCEPT_RANGE = 3.0
WIDENED = f"in a layer, every range is made at least {INTERCEPT_RANGE:g} spacings"
#: For more samples than this, global kriging's ranges are cut to that many spacings.
MANY_SAMPLES = 30_000
SHORTENED = f"for so many samples, every range is made at most {INTERCEPT_RANGE:g} spacings"


@dataclass(frozen=True, eq=False)
class FittedVariogram(Versioned):
    """A domain's variogram model, and what it rests on.

    Attributes
    ----------
    model : Variogram
        The model that is used.
    experimental : tuple of ExperimentalVariogram
        One for each direction that was fitted; none if the model was given.
    source : str
        Whether it was given, fitted or assumed.
    doubt : str or None
        Why the data do not support the fit, if they do not.
    """

    model: Variogram
    experimental: tuple[ExperimentalVariogram, ...] = ()
    source: str = "given"
    doubt: str | None = None


class _Directions(NamedTuple):
    """Measures variograms along the axes of a body."""

    request: Request
    axes: Floats
    #: The samples' coordinates on those axes.
    local: Floats
    #: How far apart across the plane two samples of one level may be.
    height: float
    control: Control

    def vector(self, angle: float) -> Floats:
        """The unit vector in the plane, at so many degrees clockwise from the strike."""
        turn = math.radians(angle)
        return np.asarray(math.sin(turn) * self.axes[0] + math.cos(turn) * self.axes[1])

    def in_plane(self, angle: float | None, tolerance: float) -> ExperimentalVariogram | None:
        """At `angle` from the strike, or in all directions of the plane."""
        vector, cosine = self.vector(angle or 0.0), math.sin(math.radians(90 - tolerance))
        cone = Cone(vector.tolist(), cosine, math.inf, self.axes[2].tolist(), self.height)
        direction = None if angle is None and self.height == math.inf else direction_of(vector)
        edges = default_edges(reach_of(self.local * (1, 1, 0)))
        return self.request.measure(edges, direction, cone, True, self.control)

    def across(self, holes: Holes) -> ExperimentalVariogram | None:
        """Across the plane, in a cone that is wide enough to hold most holes."""
        normal, lengths = self.axes[2], np.linalg.norm(holes.spans, axis=1)
        cosines = np.abs((holes.spans * normal).sum(1))[lengths > 0] / lengths[lengths > 0]
        cone = Cone(normal.tolist(), min(0.92, 0.98 * float(np.median(cosines))))
        edges = default_edges(0.7 * float(np.quantile(lengths[holes.numbers], 0.75)) + self.height)
        return self.request.measure(edges, direction_of(normal), cone, True, self.control)


def fitted(samples: Samples, weights: Floats, control: Control) -> FittedVariogram:
    """A nugget and one spherical structure, fitted under the declustering `weights`."""
    weights = weights.clip(0)
    rows = np.c_[samples.points, samples.required_values(), weights / weights.sum()]
    holes = Holes.of(samples, control) if samples.axes == 3 else None
    request = Request(_thinned(rows, holes), samples.name, is_weighted=True, max_pairs=PAIRS)
    layer = Layer.of(samples, control)
    spacing = layer.spacing if layer else measure(samples, control)
    axes = body_axes(samples, control)
    local = projected(samples.points - samples.points[0], axes)
    height = math.inf if holes is None else level_height(holes)
    directions = _Directions(request, axes, local, height, control)
    count = len(samples) if holes is None else len(holes.centres)

    found: list[ExperimentalVariogram] = []
    try:
        model, found = _fit(directions, holes, samples.axes > 1 and count >= FEWEST_FOR_DIRECTIONS)
    except InputError:
        model = None
    if doubt := _doubt(model, spacing, count, holes is not None):
        mean = (rows[:, 3] * rows[:, 4]).sum()
        variance = float((rows[:, 4] * (rows[:, 3] - mean) ** 2).sum())
        model = _assumed(model, spacing, variance, axes)
        source = f"assumed, with a range of {ASSUMED_RANGE:g} spacings"
        return FittedVariogram(model, tuple(found), source, doubt)
    assert model is not None
    return FittedVariogram(model, tuple(found), "fitted to the declustered variogram")


def _thinned(rows: Floats, holes: Holes | None) -> Floats:
    """The rows that have weight; or, of too many, a choice that does not depend on their order.

    A hole is chosen with a chance that grows with its weight, and then counts for more by the
    inverse of that chance. So the few sparse holes are kept among many close ones.
    """
    if len(rows) > MOST_SAMPLES and (holes is None or len(holes.centres) > FEWEST_FOR_DIRECTIONS):
        numbers = np.arange(len(rows)) if holes is None else holes.numbers
        centres = rows[:, :4] if holes is None else holes.centres.astype(np.float32)
        mean_weights = sums_by(numbers, rows[:, 4]) / np.bincount(numbers)
        chances = np.minimum(MOST_SAMPLES * (mean_weights + 1 / len(rows)) / 2, 1)
        draws = np.empty(len(centres))
        draws[np.lexsort(centres.T)] = np.random.default_rng(0).random(len(centres))
        weights = rows[:, 4] * np.where(draws < chances, 1 / chances, 0)[numbers]
        if weights.any():
            rows = np.c_[rows[:, :4], weights / weights.sum()]
    return rows[rows[:, 4] > 0]


def is_skewed(values: Floats, weights: Floats) -> bool:
    """Whether a few high values hold much of the total, under the declustering `weights`."""
    mean = np.average(values, weights=weights)
    deviation = np.sqrt(np.average((values - mean) ** 2, weights=weights))
    return bool(values.min() >= 0 and deviation > SKEWED * mean > 0)


def is_erratic(samples: Samples, weights: Floats, model: Variogram, control: Control) -> bool:
    """Whether the values are very skewed, and a high one says little of its sparse neighbours."""
    if not is_skewed(samples.required_values(), weights):
        return False
    offsets = measure(samples, control) * np.eye(3)[: samples.axes]
    return bool(np.min(model.gamma(offsets)) > ERRATIC * model.sill)


def shortened(model: Variogram, spacing: float) -> Variogram:
    """A fitted `model` that reaches only a few spacings, with the same slope at short distances.

    Global kriging's time follows the pairs within range, and its weights hardly depend on them.
    """
    (structure,) = model.structures
    factor = min(INTERCEPT_RANGE * spacing / max(structure.range.ranges), 1.0)
    sill, *ranges = (float(f"{factor * x:.4g}") for x in (structure.sill, *structure.range.ranges))
    shape = Ellipsoid(*ranges, angles=structure.range.angles)
    return Variogram(Spherical(sill, shape), nugget=model.nugget)


def for_intercepts(model: Variogram, spacing: float) -> Variogram:
    """A fitted `model`, widened for weighting the whole intercepts of a layer.

    Where the layer rolls, nearby holes lie at different levels, and the fit takes them as
    unrelated. Global kriging would then leave their clusters with too much weight.
    """
    (structure,) = model.structures
    least = float(f"{INTERCEPT_RANGE * spacing:.4g}")
    major, minor = (max(each, least) for each in structure.range.ranges[:2])
    shape = Ellipsoid(major, minor, min(major, minor), angles=structure.range.angles)
    return Variogram(Spherical(structure.sill, shape), nugget=model.nugget)


def _model(found: list[ExperimentalVariogram], angles: Triple = (0.0, 0.0, 0.0)) -> Variogram:
    return best_model(found, angles, ["spherical"], to_variance=True)


def _fit(
    directions: _Directions, holes: Holes | None, may_turn: bool
) -> tuple[Variogram | None, list[ExperimentalVariogram]]:
    """The model, and the experimental variograms along its axes."""
    plane = directions.in_plane(None, 90)
    across = None if holes is None else directions.across(holes)
    down, normal = [across] if across else [], directions.axes[2]
    if plane is None:
        return (_model(down) if down else None), down
    if may_turn and (angle := _major_angle(directions)) is not None:
        major, minor = directions.in_plane(angle, 30), directions.in_plane(angle + 90, 30)
        if major and minor:
            found = [major, minor, *down]
            model = _model(found, angles_of(directions.vector(angle), normal))
            # The direction comes from the ranks, and the values themselves may show the reverse.
            if any(each.range.ranges[1] > each.range.ranges[0] for each in model.structures):
                found = [minor, major, *down]
                model = _model(found, angles_of(directions.vector(angle + 90), normal))
            return model, found
    model = _model([plane, *down])
    if not down or not model.structures:
        return model, [plane, *down]
    (structure,) = model.structures
    along, through, _ = structure.range.ranges
    shape = Ellipsoid(along, along, through, angles=angles_of(directions.axes[1], normal))
    return Variogram(Spherical(structure.sill, shape), nugget=model.nugget), [plane, *down]


def _major_angle(directions: _Directions) -> float | None:
    """The angle from the strike of the longest range, if the ranges clearly differ.

    Around an ellipse, the logarithm of the range is nearly ``a + b cos(2 t) + c sin(2 t)``, and
    four directions give b and c. They are measured on the values' ranks, so that a few extreme
    values cannot set the direction.
    """
    rows = directions.request.rows.copy()
    _, index, counts = np.unique(rows[:, 3], return_inverse=True, return_counts=True)
    # Ranks about zero are not rescaled for the proportional effect, which they do not have.
    rows[:, 3] = (counts.cumsum() - counts / 2)[index] / len(rows) - 0.5
    directions = directions._replace(request=directions.request._replace(rows=rows))
    plane = directions.in_plane(None, 90)
    if plane is None or not (model := _model([plane])).structures:
        return None
    logarithms = []
    for angle in (0, 45, 90, 135):
        if (found := directions.in_plane(angle, 22.5)) is None:
            return None
        logarithms.append(math.log(range_under(found, model)))
    b, c = (logarithms[0] - logarithms[2]) / 2, (logarithms[1] - logarithms[3]) / 2
    if 2 * math.hypot(b, c) < math.log(LEAST_ANISOTROPY):
        return None
    return float(round(math.degrees(math.atan2(c, b)) / 2))


def _doubt(model: Variogram | None, spacing: float, count: int, in_holes: bool) -> str | None:
    """Why `model` cannot be trusted between the sparse samples, if it cannot."""
    what = "holes" if in_holes else "samples"
    if model is None:
        return "no variogram could be fitted, since the values do not vary between nearby samples"
    if count < FEWEST_FOR_FIT:
        return f"under {FEWEST_FOR_FIT} {what} are too few to fit a variogram"
    if model.nugget > (1 - LEAST_STRUCTURE) * model.sill:
        return "the variogram shows almost no continuity"
    if (longest := max(model.structures[0].range.ranges[:2])) < 0.5 * spacing:
        return f"the fitted range of {longest:g} is far below the {what}' spacing of {spacing:.4g}"
    return None


def _assumed(model: Variogram | None, spacing: float, variance: float, axes: Floats) -> Variogram:
    """A model that reaches between the sparse samples, and keeps what the fit showed across."""
    reach = float(f"{ASSUMED_RANGE * spacing:.4g}")
    sill = float(f"{variance:.4g}") if 1e-50 < variance < 1e50 else 1.0
    shape, nugget = Ellipsoid(reach), 0.0 if model is None else min(model.nugget / model.sill, 0.5)
    if model and model.structures and len(set(ranges := model.structures[0].range.ranges)) > 1:
        shape = Ellipsoid(reach, reach, min(ranges[2], reach), angles=angles_of(axes[1], axes[2]))
    nugget = float(f"{nugget * sill:.4g}")
    return Variogram(Spherical(float(f"{sill - nugget:.4g}"), shape), nugget=nugget)
