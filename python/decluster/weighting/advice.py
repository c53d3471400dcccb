"""Which method to trust, judged from the samples, the region and the variogram."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..checks.types import Control
from ..model.holes import Holes
from ..model.regions.base import Region
from ..model.regions.inferred import Inferred
from ..model.regions.layer import Layer
from ..stats.automatic import FittedVariogram, is_erratic, is_skewed
from .methods import METHODS
from .result import Declustering
from .unsampled import MUCH_UNSAMPLED, fraction_beyond_ends, unsampled_fraction

#: The methods, in the order of their accuracy on simulated deposits.
RANKING = ("polygonal", "global_kriging", "kriging", "moving_window", "cell", "inverse_distance")


class Advice(NamedTuple):
    """The name of a method, and the sentence that says why."""

    method: str
    reason: str


def advise(
    pilot: Declustering,
    variograms: Mapping[Any, FittedVariogram],
    run: Collection[str],
    control: Control,
) -> Advice:
    """The method, among those `run`, that suits most of the weight. `pilot` has cell weights."""
    weights = pilot._samples.per_row(pilot._weights)
    totals: Counter[str] = Counter()
    largest: dict[str, tuple[float, Any, str]] = {}
    for label, part in (pilot.domains or {None: pilot}).items():
        if label in variograms:
            region = part._region or pilot._region or Inferred(part._samples)
            method, reason = _among(_for_domain(part, variograms[label], region, control), run)
            total = float(np.nansum(weights if part.rows is None else weights[part.rows]))
            totals[method] += round(total * 1e6)
            if total > largest.get(method, (-1.0,))[0]:
                largest[method] = total, label, reason
    method = max(sorted(totals), key=totals.__getitem__)
    _, label, reason = largest[method]
    if len(pilot.domains) > 1:
        reason = f'in domain "{label}", {reason}. The domains with the most weight decide this'
    return Advice(method, f"{reason[0].upper()}{reason[1:]}.")


def _among(advice: Advice, run: Collection[str]) -> Advice:
    """`advice`, unless it needs a method that was not run."""
    if advice.method in run:
        return advice
    return Advice(
        next(method for method in RANKING if method in run),
        "it is the most accurate on simulated deposits of the methods that were run, though "
        f"{METHODS[advice.method].title.lower()} would suit these data better",
    )


def _for_domain(
    pilot: Declustering, variogram: FittedVariogram, region: Region, control: Control
) -> Advice:
    samples, model = pilot._samples, variogram.model
    values, layer = samples.required_values(), Layer.of(samples, control)
    holes = Holes.of(samples, control) if samples.axes == 3 else None
    if holes is None and is_erratic(samples, pilot._weights, model, control):
        return Advice(
            "cell",
            "the values are erratic and very skewed, so polygons and kriging would overcorrect "
            "where infill follows single high samples",
        )
    if layer and layer.has_thickness and isinstance(region, Inferred):
        return Advice(
            "polygonal",
            "the holes cross a layer and no region is given, so each intercept is best weighted by "
            "its area in the plane of the layer times its true thickness",
        )
    if layer and layer.has_thickness:
        unsampled = (unsampled_fraction, fraction_beyond_ends)
        if any(fraction(samples, region, control) > MUCH_UNSAMPLED for fraction in unsampled):
            return Advice(
                "polygonal",
                "much core in the layer has no assay, and polygons give that ground to the samples "
                "beside it, while the other methods take it to be as rich as the rest of its hole",
            )
        return Advice(
            "kriging",
            "the holes cross a layer, and kriging with the string correction weights each by the "
            "ground around it without favouring the samples at the walls",
        )
    if variogram.doubt:
        return Advice("polygonal", "the data do not support a variogram, and polygons need none")
    if holes and is_skewed(values, pilot._weights):
        return Advice(
            "polygonal",
            "the values are so skewed that a few of them set the variogram, and polygons need none",
        )
    if holes:
        return Advice(
            "global_kriging",
            "the holes sample a thick body and support a variogram, so kriging can weight the "
            "ground between and beyond them by its anisotropy",
        )
    return Advice(
        "polygonal",
        "the values are continuous between the samples, so polygons remove the bias of "
        "clustering as well as kriging does, with no model and no negative weights",
    )
