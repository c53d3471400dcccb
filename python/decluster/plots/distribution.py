"""The plots of a distribution: histogram, CDF, probability, Q-Q, grade-tonnage and capping."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ..checks.arguments import instance, one_of
from ..checks.types import Floats
from ..errors import InputError
from ..stats.distribution import Distribution, GradeTonnage
from ..text.printing import figures
from ._scale import MILDLY_SKEWED, scale_for, wants_log
from ._style import GREY, PALE, RED, colour, label, literal, panels, value_axis

KINDS = ("histogram", "cdf", "probability", "qq", "grade_tonnage", "capping")
PERCENT_TICKS = (0.001, 0.01, 0.1, 1, 10, 25, 50, 75, 90, 99, 99.9, 99.99, 99.999)
#: On a probability plot, each of the highest values is drawn, because caps are chosen among them.
HIGHEST_DRAWN = 300


class Series(NamedTuple):
    """A distribution as it is drawn. The first in a list is the subject of the plot."""

    name: str
    found: Distribution
    ink: str


def draw(
    subject: Distribution,
    kind: str | None,
    others: Mapping[str, Distribution] | Distribution | None,
    log: bool | None = None,
) -> Figure:
    """One kind of plot of `subject` with `others`, or all that apply."""
    if kind is None:
        kinds = [each for each in KINDS if each != "capping" or can_cap(subject)]
    else:
        kinds = [one_of(kind, "kind", KINDS)]
    if not isinstance(others, Mapping):
        others = {} if others is None else {"Other": others}
    named = [(subject.name, subject), *others.items()]
    series = [
        Series(literal(name), instance(found, "others", Distribution), colour(k))
        for k, (name, found) in enumerate(named)
    ]
    figure, axes = panels(len(kinds), f"Distribution of {series[0].name}" if kinds[1:] else "")
    for name, panel in zip(kinds, axes, strict=True):
        if name == "qq":
            qq(panel, series)
        elif name == "grade_tonnage":
            at = scale_for([each.found for each in series], False).steps(400)
            curves = [(title, found.grade_tonnage(at), ink) for title, found, ink in series]
            grade_tonnage(panel, curves, series[0].name)
        elif name == "capping":
            capping(panel, series)
        else:
            {"histogram": histogram, "cdf": cdf, "probability": probability}[name](
                panel, series, log
            )
    return figure


def _variable(series: Sequence[Series]) -> str:
    return literal(series[0].found.name)


def _share(share: float) -> str:
    return f"{100 * share:.2g}%" if share < 0.1 else f"{share:.0%}"


def histogram(axes: Axes, series: Sequence[Series], log: bool | None = None) -> None:
    """The outline of each histogram, with its mean. One in grey is filled, as a backdrop."""
    scale = scale_for([each.found for each in series], wants_log(series[0].found, log))
    classes = int(np.clip(2.5 * len(series[0].found.values) ** (1 / 3), 10, 36))
    hidden = 0.0
    for name, found, ink in sorted(series, key=lambda each: each.ink != GREY):
        shares, edges = found.histogram(scale.steps(classes + 1))
        at_zero = found.cdf(0) if scale.log else 0.0
        hidden = max(hidden, 1 - shares.sum() - at_zero)
        caption = f"{name}: mean {figures(found.mean)}"
        if at_zero:
            where = "at zero" if found.quantile(0) == 0 else "at or below zero"
            caption += f"; {_share(at_zero)} {where}, not drawn"
        line = {"color": PALE, "linewidth": 0} if ink == GREY else {"color": ink, "linewidth": 1.8}
        axes.stairs(shares, edges, fill=ink == GREY, label=caption).set(**line)
        axes.axvline(found.mean, color=ink, linestyle="--", linewidth=1)
    value_axis(axes, *scale)
    axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.3g}%")
    note = f", with {_share(hidden)} off the scale" if hidden > 1e-4 else ""
    label(axes, f"Histogram{note}", scale.named(_variable(series)), "Share of the weight")


def cdf(axes: Axes, series: Sequence[Series], log: bool | None = None) -> None:
    """The cumulative distributions."""
    scale = scale_for([each.found for each in series], wants_log(series[0].found, log))
    at = scale.steps(600)
    for name, found, ink in series:
        share = np.append(found.cdf(np.nextafter(at[0], -math.inf)), found.cdf(at))
        axes.step(np.append(at[0], at), share, where="post", color=ink, label=name)
    value_axis(axes, *scale)
    axes.set_ylim(-0.02, 1.02)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    label(axes, "Cumulative distribution", scale.named(_variable(series)), "Share at or below")


def _normal_scores(p: Floats) -> Floats:
    return np.array([NormalDist().inv_cdf(share) for share in p.clip(1e-12, 1 - 1e-12)])


def _probability_points(found: Distribution) -> tuple[Floats, Floats]:
    """Values, and the normal score of the middle of each one's step in the CDF."""
    p = np.array([NormalDist().cdf(y) for y in np.linspace(-3.7, 3.7, 300)])
    values = found.quantile(p)
    if found._has_samples:
        values = np.append(values, [found.quantile(0), *found._curve.knots[-HIGHEST_DRAWN:]])
    values = np.unique(values)
    middles = (found._curve.cdf(values, strict=True) + found.cdf(values)) / 2
    return values, _normal_scores(middles)


def probability(
    axes: Axes, series: Sequence[Series], log: bool | None = None, cap: float = math.nan
) -> None:
    """The CDF on a normal scale. A normal variable, or on a log scale a lognormal, is straight."""
    log = wants_log(series[0].found, log, MILDLY_SKEWED)
    scale = scale_for([each.found for each in series], log, whole=True)
    least = math.inf
    for name, found, ink in sorted(series, key=lambda each: each.ink != GREY):
        values, scores = _probability_points(found)
        shown = values >= scale.low
        least = min(least, values[shown].min(initial=math.inf))
        style, shade = "." if found._has_samples else "-", "#a0a0a0" if ink == GREY else ink
        axes.plot(values[shown], scores[shown], style, color=shade, markersize=3.5, label=name)
    low, high = axes.get_ylim()
    scores = _normal_scores(np.array(PERCENT_TICKS) / 100)
    axes.set_yticks(scores, [f"{percent:g}%" for percent in PERCENT_TICKS])
    axes.set_ylim(min(low, -0.1), max(high, 0.1))
    value_axis(axes, least if least < 0.5 * scale.high and log else scale.low, scale.high, log)
    if math.isfinite(cap):
        axes.axvline(cap, color=RED, linewidth=1.2, label=f"Cap at {cap:g}")
    title = "Log-probability plot" if log else "Probability plot"
    label(axes, title, scale.named(_variable(series)), "Share at or below")


def qq(axes: Axes, series: Sequence[Series]) -> None:
    """The others' percentiles against the subject's; alone, the subject's against the normal's."""
    p = np.arange(1, 100) / 100
    (title, subject, ink), *others = series
    own = subject.quantile(p)
    if not others:
        scores = _normal_scores(p)
        axes.plot(scores, subject.mean + subject.std * scores, color=GREY, linewidth=1)
        axes.plot(scores, own, ".", color=ink)
        label(axes, "Q-Q: percentiles 1 to 99", "Standard normal", title)
        return
    axes.plot(own[[0, -1]], own[[0, -1]], color=GREY, linewidth=1)
    for name, found, ink in others:
        axes.plot(own, found.quantile(p), ".", color=ink, label=name)
    label(axes, "Q-Q: percentiles 1 to 99", title, others[0].name if len(others) == 1 else "Others")


def grade_tonnage(axes: Axes, curves: Sequence[tuple[str, GradeTonnage, str]], name: str) -> None:
    """Tonnage (solid) and mean grade (dashed) above each cutoff, for named curves and colours."""
    grades = axes.twinx()
    for title, curve, ink in curves:
        axes.plot(curve.cutoffs, curve.tonnage, color=ink, label=title if curves[1:] else None)
        # The mean of the last few samples or blocks is too erratic to show.
        grade = np.where(curve.tonnage >= 0.002, curve.grade, np.nan)
        grades.plot(curve.cutoffs, grade, color=ink, linestyle="--")
    axes.set_ylim(0, 1.03)
    axes.locator_params(axis="x", nbins=6)
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    grades.set_ylabel("Mean grade above cutoff (dashed)")
    grades.spines["top"].set_visible(False)
    grades.tick_params(labelsize=9)
    label(axes, "Grade and tonnage", f"Cutoff on {name}", "Tonnage above cutoff (solid)")


def can_cap(found: Distribution) -> bool:
    """Whether it has metal, and an upper tail from which a cap could remove some."""
    low, high, greatest = found.quantile([0.01, 0.5, 1])
    return bool(found.mean > 0 and low >= 0 and greatest > high * (1 + 1e-9))


def capping(axes: Axes, series: Sequence[Series], cap: float = math.nan) -> None:
    """The metal that each cap would remove."""
    subject = series[0].found
    if not subject.mean > 0:
        raise InputError(f"the mean of {subject.name} is not above zero, so it has no metal.")
    high = scale_for([subject], False, whole=True).high
    low = subject.quantile(0.9 if subject.quantile(0.9) < high else 0.5)
    low = min(low, cap) if math.isfinite(cap) else low
    log = bool(low > 0 and high > 8 * low)
    at = (np.geomspace if log else np.linspace)(low, high, 300)
    for name, found, ink in series:
        axes.plot(at, _metal_removed(found, at), color=ink, linewidth=1.5, label=name)
    if math.isfinite(cap):
        removed = _metal_removed(subject, np.array([cap]))[0]
        axes.axvline(cap, color=RED, linewidth=1.2, label=f"Cap at {cap:g} removes {removed:.1%}")
    value_axis(axes, low, high, log)
    axes.set_ylim(bottom=0)
    axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:.3g}%")
    name = f"Cap on {_variable(series)}{' (log scale)' if log else ''}"
    label(axes, "Metal removed by a cap", name, "Share of the metal")


def _metal_removed(found: Distribution, caps: Floats) -> Floats:
    curve = found.grade_tonnage(caps)
    return (curve.metal - caps * curve.tonnage) / (found.mean or math.nan)
