"""What the samples tell of the true mean of their ground.

The true mean is expected near the polygonal mean, since infill biases that one least. The
variance of its error comes from a fitted variogram. Every method's interval is drawn from these.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple, Protocol
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from .. import _core
from ..checks.inputs import Samples
from ..checks.types import Control, Floats
from ..errors import InputError
from ..model.holes import Holes, sums_by
from ..model.regions.base import Proximity, Region
from ..model.regions.inferred import Inferred
from ..model.regions.layer import Layer, in_plane, projected
from ..model.remembered import remembering
from ..model.variogram import Variogram
from ..running.control import running
from ..stats.automatic import fitted, is_erratic
from ..text.wording import named_domains
from .margins import trend_correction, with_notches
from .region_points import points_in
from .strings import corrected
from .unsampled import about_unsampled_core

#: With fewer samples than this, nothing can be said of their spread.
FEWEST_SAMPLES = 3
#: The continuity that up to so many holes or samples show is given no credit.
FEW_FOR_CONTINUITY = 20
#: The sparse samples follow no pattern if their areas vary by more than this coefficient.
IRREGULAR = 0.33
#: Sampling follows the values if declustering moves the mean by this many standard errors.
PREFERRED = 4.0
#: Polygons leave this fraction of the bias of clustering, in a given region and in an inferred
#: one, whose boundary infill pushes outward. Both were measured on simulated campaigns.
BIAS_LEFT, BIAS_LEFT_INFERRED = 0.01, 0.02
#: An inferred boundary is itself uncertain, which raises the variance by about this factor.
INFERRED_BOUNDARY = 1.15
#: Where infill follows single erratic highs, up to this fraction of the correction is too much.
#: It was measured on campaigns over Walker Lake's U.
OVERCORRECTED = 0.2


class Weighted(Protocol):
    """What is needed of a `Declustering`."""

    @property
    def method(self) -> str: ...
    @property
    def domains(self) -> Mapping[Any, Weighted]: ...
    @property
    def rows(self) -> NDArray[np.intp] | None: ...
    @property
    def _samples(self) -> Samples: ...
    @property
    def _weights(self) -> Floats: ...
    @property
    def _region(self) -> Region | None: ...


class Uncertainty(NamedTuple):
    """The estimate that the true mean is expected near, and the variance of its error."""

    centre: float
    variance: float = 0.0
    #: How many independent holes or samples that variance rests on.
    freedom: float = 1.0
    #: The skewness of the error.
    skewness: float = 0.0
    #: How much higher than the variance allows the true mean may be, in a 90% interval.
    overcorrection: float = 0.0
    cautions: tuple[str, ...] = ()


class _Prepared(NamedTuple):
    """Work that was done with a result, and need not be done again."""

    #: The polygonal result on the same ground, if this one is not it.
    polygonal: Weighted | None
    measures: dict[object, Any]
    threads: int | None


_prepared: WeakKeyDictionary[Weighted, _Prepared] = WeakKeyDictionary()
_found: WeakKeyDictionary[Weighted, Uncertainty] = WeakKeyDictionary()


def prepare(
    results: Iterable[Weighted],
    polygonal: Weighted,
    measures: dict[object, Any],
    threads: int | None,
) -> None:
    """Let the results of one comparison share their work, when an interval is asked for."""
    results = list(results)
    for result in [*results, polygonal]:
        _prepared[result] = _Prepared(None if result is polygonal else polygonal, measures, threads)
    for label, own in polygonal.domains.items():
        prepare((r.domains[label] for r in results if label in r.domains), own, measures, threads)


def modelled_domains(result: Weighted) -> list[tuple[Weighted, float]]:
    """In a rock-type model, each domain's result and its fraction of the volume."""
    if not result.domains or result._region is None or not result._region._has_parts():
        return []
    weights = result._samples.per_row(result._weights) / len(result._weights)
    return [(part, float(np.nansum(weights[part.rows]))) for part in result.domains.values()]


def error_variance(
    points: Floats,
    weights: Floats,
    nodes: Floats,
    fractions: Floats,
    model: Variogram,
    control: Control,
) -> float:
    """``2 sum_i w_i gamma(i, R) - sum_ij w_i w_j gamma(i, j) - gamma(R, R)``, where gamma is
    averaged over the `nodes` of the region R. The `weights` and the `fractions` each sum to 1."""
    locations, masses = np.r_[points, nodes] - nodes[0], np.r_[weights, -fractions]
    structured = _core.structured_variance(locations, masses, model._spec(), control)
    return structured + model.nugget * float(np.square(weights).sum())


def uncertainty_of(result: Weighted) -> Uncertainty:
    """The uncertainty of the mean of the ground that `result` stands for. It is found once."""
    polygonal, measures, threads = _prepared.get(result) or _Prepared(None, {}, None)
    if polygonal is not None:
        return uncertainty_of(polygonal)
    if result not in _found:
        if len(result._samples) < FEWEST_SAMPLES:
            raise InputError(
                f"an interval needs at least {FEWEST_SAMPLES} samples, or a variogram of your own."
            )
        if domains := modelled_domains(result):
            _found[result] = _of_model(result._samples, domains)
        else:
            with remembering(measures), running("interval", threads, False) as control:
                found = _of_ground(result, control)
            _found[result] = found._replace(cautions=_in_domain(result, found.cautions))
    return _found[result]


def _in_domain(result: Weighted, cautions: tuple[str, ...]) -> tuple[str, ...]:
    """The `cautions`, each after the name of the result's domain if it is a domain's."""
    if result.rows is None or (by := result._samples.labels.get("by")) is None:
        return cautions
    return tuple(f"{named_domains([by.names[by.codes[0]]])}: {caution}" for caution in cautions)


def _of_model(samples: Samples, domains: list[tuple[Weighted, float]]) -> Uncertainty:
    """The volumes of the domains are known, and their errors are independent."""
    # A domain with too few samples may differ from its estimate as much as any sample does.
    spread = float(samples.required_values().var())
    parts = [
        uncertainty_of(part)
        if len(part._samples) >= FEWEST_SAMPLES
        else Uncertainty(float(part._samples.required_values().mean()), spread, FEWEST_SAMPLES)
        for part, _ in domains
    ]
    centres, variances, freedoms, skews, overcorrections = np.array([p[:-1] for p in parts]).T
    fractions = np.array([fraction for _, fraction in domains])
    centre, variances = float((fractions * centres).sum()), fractions**2 * variances
    if not (variance := float(variances.sum())) > 0:
        return Uncertainty(centre)
    # Satterthwaite's degrees of freedom for a sum of variances.
    freedom = 1 / ((variances / variance) ** 2 / freedoms).sum()
    cautions = dict.fromkeys(caution for part in parts for caution in part.cautions)
    skewness = (skews * (variances / variance) ** 1.5).sum()
    overcorrection = (fractions * overcorrections).sum()
    return Uncertainty(centre, variance, freedom, skewness, overcorrection, tuple(cautions))


def _of_ground(result: Weighted, control: Control) -> Uncertainty:
    samples, region = result._samples, result._region or Inferred(result._samples)
    values, layer = samples.required_values(), Layer.of(samples, control)

    def evened(weights: Floats) -> Floats:
        return np.asarray(
            (corrected(samples, weights, control, region) if layer else weights) / weights.sum()
        )

    is_polygonal = result.method == "polygonal"
    if is_polygonal and result._region is not None:
        weights = evened(result._weights)
    else:
        weights = evened(region._shares(samples, Proximity(), control).sizes)
    centre = float(((evened(result._weights) if is_polygonal else weights) * values).sum())
    if not np.ptp(values) > 0:
        return Uncertainty(centre)
    cautions = list(about_unsampled_core(samples, region, control))
    is_thick = layer is None and samples.axes == 3 and Holes.of(samples, control) is not None
    trend = 0.0
    if layer:
        samples, weights, ground = _in_plane(layer, samples, weights, region, control)
    elif is_thick and isinstance(region, Inferred):
        ground = points_in(with_notches(region, samples, control), samples, control)
    else:
        ground = points_in(region, samples, control)
        if is_thick:
            trend = trend_correction(samples, weights, region, ground, control)

    holes = Holes.of(samples, control)
    errors = weights * (samples.required_values() - centre)
    if holes and len(holes.centres) >= FEWEST_SAMPLES:
        errors = sums_by(holes.numbers, errors)
    if not np.abs(errors).max() > 1e-12 * np.abs(values).max() / len(errors):
        return Uncertainty(centre, cautions=tuple(cautions))
    model = fitted(samples, weights, control).model
    variance = error_variance(samples.points, weights, *ground, model, control)
    # Few samples can show continuity by chance, so the variance moves toward that without any.
    independent = float(np.square(errors).sum()) * len(errors) / (len(errors) - 1)
    variance += min(FEW_FOR_CONTINUITY / len(errors), 1) ** 2 * max(independent - variance, 0.0)
    # The variance rests mostly on the few largest errors. This is the count of normal errors
    # that would give it as precisely, since their mean fourth power is 3.
    errors = errors / np.abs(errors).max()
    squares = np.square(errors)
    freedom = min(float(3 * squares.sum() ** 2 / np.square(squares).sum()), len(errors) - 1)
    skewness, overcorrection = float((errors * squares).sum() / squares.sum() ** 1.5), 0.0
    if holes is None:
        if is_erratic(samples, weights, model, control):
            overcorrection = OVERCORRECTED * max(float(values.mean()) - centre, 0.0)
            cautions += _about_overcorrection(centre - values.mean(), variance)
        cautions += _about_preference(samples.required_values(), weights, variance)
    left = BIAS_LEFT * (correction := centre - values.mean())
    if isinstance(region, Inferred):
        # This bias depends on how much of the infill lies on the boundary, so it is uncertain too.
        left = BIAS_LEFT_INFERRED * correction
        variance = INFERRED_BOUNDARY * variance + left**2
    # The trend may go on beyond the samples, or stop there. The middle of the two is taken.
    centre += left + trend / 2
    variance += (trend / 2) ** 2
    return Uncertainty(centre, variance, freedom, skewness, overcorrection, tuple(cautions))


def _in_plane(
    layer: Layer, samples: Samples, weights: Floats, region: Region, control: Control
) -> tuple[Samples, Floats, tuple[Floats, Floats]]:
    """A layer as a problem in 2D: its intercepts' grades, their weights, and the ground."""
    totals = sums_by(layer.numbers, layer.thicknesses)
    grades = sums_by(layer.numbers, layer.thicknesses * samples.required_values()) / totals
    intercepts = replace(layer.intercepts, values=grades, name=samples.name)
    weights = sums_by(layer.numbers, weights)
    if isinstance(region, Inferred):
        nodes, fractions = points_in(Inferred(intercepts), intercepts, control)
    else:
        nodes, fractions = points_in(region, samples, control)
        nodes = in_plane(projected(nodes - layer.origin, layer.axes)).points
    return intercepts, weights, (nodes, fractions)


def _about_overcorrection(change: float, variance: float) -> Iterator[str]:
    if change < -PREFERRED * np.sqrt(variance):
        yield (
            "the samples cluster around erratic high values. Polygons, windows and kriging may "
            "then give a mean that is too low. Cells are safer."
        )


def _about_preference(values: Floats, weights: Floats, variance: float) -> Iterator[str]:
    """Weights undo infill of a first pattern, but not a choice of every site by its value."""
    change = float((weights * values).sum() - values.mean())
    ranked = np.sort(weights)[::-1]
    sparse = ranked[: np.searchsorted(ranked.cumsum(), 0.7) + 1]
    if change**2 > PREFERRED**2 * variance and sparse.std() > IRREGULAR * sparse.mean():
        side = "high" if change < 0 else "low"
        yield (
            f"the samples are closest where the values are {side}, and there is no regular first "
            "grid. If the widely spaced samples were placed without regard to the values, no "
            f"action is needed. If they too were chosen for their {side} values, the mean is still "
            f"too {side}, and the interval does not allow for that."
        )
