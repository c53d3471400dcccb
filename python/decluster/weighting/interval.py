"""An interval for the true mean of the region."""

from __future__ import annotations

import math
from statistics import NormalDist

from ..checks.arguments import instance, number
from ..errors import InputError, warn
from ..model.regions.inferred import Inferred
from ..model.remembered import remembering
from ..model.variogram import Variogram
from ..running.control import running
from .region_points import points_in
from .uncertainty import (
    FEWEST_SAMPLES,
    Uncertainty,
    Weighted,
    error_variance,
    modelled_domains,
    uncertainty_of,
)

#: A given variogram whose sill is off the variance by this factor was probably standardised.
MOST_OFF_SILL = 5.0
#: A method's own mean lies inside its interval by at least this fraction of the half width.
OWN_MARGIN = 0.2
#: The standard errors on each side of a 90% interval.
Z90 = 1.645


def interval_of(
    result: Weighted, level: float = 0.9, variogram: Variogram | None = None
) -> tuple[float, float]:
    """See `Declustering.interval`."""
    if not 0 < (level := number(level, "level")) < 1:
        raise InputError(f"level must be between 0 and 1, such as 0.9; got {level:g}.")
    mean = float((result._weights * result._samples.required_values()).mean())
    if variogram is not None:
        instance(variogram, "variogram", Variogram)
    # What the samples give cause to doubt does not depend on whose variogram is used.
    if variogram is None or len(result._samples) >= FEWEST_SAMPLES:
        for caution in uncertainty_of(result).cautions:
            warn(caution)
    if variogram is None:
        low, high = map(float, _around(mean, uncertainty_of(result), level))
        # A grade cannot be negative.
        return (max(low, 0.0) if mean > 0 <= result._samples.required_values().min() else low), high
    _check_sill(result, variogram)
    with remembering(), running("interval", None, False) as control:
        variance = 0.0
        for part, fraction in modelled_domains(result) or [(result, 1.0)]:
            samples, weights = part._samples, part._weights / len(part._weights)
            ground = points_in(part._region or Inferred(samples), samples, control)
            variance += fraction**2 * error_variance(
                samples.points, weights, *ground, variogram, control
            )
    half = NormalDist().inv_cdf((1 + level) / 2) * math.sqrt(variance)
    return mean - half, mean + half


def _around(mean: float, found: Uncertainty, level: float) -> tuple[float, float]:
    """An interval that holds the true mean with the probability `level`, and holds `mean` too."""
    # Student's quantile, by the first terms of its series in 1 / freedom.
    z, freedom = NormalDist().inv_cdf((1 + level) / 2), max(found.freedom, 2.0)
    widening = 1 + (z**2 + 1) / (4 * freedom) + (5 * z**4 + 16 * z**2 + 3) / (96 * freedom**2)
    half = z * widening * math.sqrt(found.variance)
    # Samples that miss the rare high values give both a low mean and a low variance. This is
    # Johnson's correction for that. It only ever moves a limit outward.
    tail = found.skewness * (2 * z**2 + 1) / 6 * math.sqrt(found.variance)
    low = found.centre - half + min(tail, 0.0)
    high = found.centre + half + max(tail, 0.0) + found.overcorrection * z / Z90
    return min(low, mean - OWN_MARGIN * half), max(high, mean + OWN_MARGIN * half)


def _check_sill(result: Weighted, variogram: Variogram) -> None:
    variance = float(result._samples.required_values().var())
    if (
        variance > 0
        and math.isfinite(variogram.sill)
        and not (1 / MOST_OFF_SILL < variogram.sill / variance < MOST_OFF_SILL)
    ):
        warn(
            f"the variogram's sill is {variogram.sill:.4g}, but the values' variance is "
            f"{variance:.4g}. The interval needs a variogram in the units of the values: "
            "rescale a standardised one with its scaled() method."
        )
