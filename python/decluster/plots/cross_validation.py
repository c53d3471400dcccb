"""True against estimated values, and the histogram of the errors."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from ..errors import InputError
from ..estimation.cross_validation import CrossValidation
from ..stats.distribution import Distribution
from ..text.printing import figures
from . import distribution
from ._style import BLUE, GREY, ORANGE, dot_area, label, literal, panels, thinned


def draw(result: CrossValidation) -> Figure:
    """The scatter plot with its regression line, beside the errors."""
    true, estimate, weights = result._scored()
    if not len(true):
        raise InputError("no sample was estimated, so there is nothing to plot. Widen the search.")
    name, scores = literal(result.name), "" if result.score_weights is None else ", weighted scores"
    title = f"Cross-validation of {name}: {len(true):,} samples, by {result.leave_out}{scores}"
    figure, (scatter, errors) = panels(2, title)

    shown = thinned(len(true))
    area = dot_area(len(true))
    scatter.scatter(estimate[shown], true[shown], area, BLUE, linewidths=0, rasterized=area < 3)
    ends = np.array([min(true.min(), estimate.min()), max(true.max(), estimate.max())])
    scatter.plot(ends, ends, color=GREY, linestyle="--", linewidth=1, label="Equality")
    if np.isfinite(result.slope):
        at = np.array([estimate.min(), estimate.max()])
        centre = [np.average(each, weights=weights) for each in (estimate, true)]
        line = centre[1] + result.slope * (at - centre[0])
        scatter.plot(at, line, color=ORANGE, label=f"Regression: slope {result.slope:.3f}")
    drawn = "" if shown.step == 1 else f", 1 in {shown.step} drawn"
    label(scatter, f"True against estimated{drawn}", f"Estimate of {name}", f"True {name}")

    error = Distribution.of_checked(estimate - true, weights, "Estimate less true value")
    distribution.histogram(errors, [distribution.Series("Error", error, BLUE)], log=False)
    errors.set_title(f"Mean squared error {figures(result.mse)}", loc="left", fontsize=10.5)
    return figure
