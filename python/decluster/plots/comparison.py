"""Every method's mean on the plot of mean against cell size, above a table in the same colours."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Sequence
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..stats.capping import AppliedCaps
from ..text.printing import figures, percent
from ..validation.statistics import ALL
from ..validation.uncertainty import LEVEL, Intervals
from ..weighting.comparison import Comparison
from ..weighting.methods import METHODS
from ._style import GREY, PALE, PALETTE, blank, colour, label, literal, panels, tidy
from .boxes import largest_domains
from .declustering import title_of
from .sweep import trace

#: Two methods often agree closely, and different dashes or markers keep both in sight.
DASHES = ((1, 0), (6, 2), (3, 1.5), (8, 2, 1.5, 2), (1.5, 1.5))
MARKERS = "os^vDPX*"
#: The inches that a row of the table needs, and a row of the plot by domain.
TABLE_ROW, DOMAIN_ROW = 0.27, 0.5


class Line(NamedTuple):
    """One method, in the plot and in the table."""

    title: str
    ink: str
    mean: float
    change: str


def style_of(method: str) -> tuple[str, str]:
    """The method's title and colour."""
    if method not in METHODS:
        return str(method), PALETTE[-1]
    return METHODS[method].title, colour(METHODS[method].colour)


def draw(
    comparison: Comparison,
    labels: bool = True,
    others: Sequence[Comparison] = (),
    *,
    caps: AppliedCaps | None = None,
) -> Figure:
    """The figure, with each line named at its right end if `labels` is set.

    Each of `others` is another variable, and gets a column of its own. Domains get a third row.
    """
    heights, columns = [3.6, TABLE_ROW * (len(comparison) + 2)], 1 + len(others)
    domains = max((len(largest_domains(result)) for result in comparison.values()), default=0)
    if domains > 1:
        heights.append(0.4 + DOMAIN_ROW * (domains + 1))
    figure = blank(7.2 * columns, sum(heights) + (0.6 if domains < 2 else 1.7))
    grid = figure.subplots(len(heights), columns, height_ratios=heights, squeeze=False)
    for (axes, table, *below), each in zip(grid.T, (comparison, *others), strict=True):
        _variable(axes, table, each, labels, caps if each is comparison else None)
        for panel in below:
            _changes(tidy(panel), each, None)
    return figure


def by_domain(comparison: Comparison, intervals: Intervals, caps: AppliedCaps | None) -> Figure:
    """Each method's mean in each domain, over the interval of the recommended one."""
    best = comparison.answer
    rows = len(largest_domains(best)) + 1 if len(best.domains) > 1 else 1
    figure, (axes,) = panels(
        1, f"{title_of(best, caps)}: the mean by each method", 1.5 + DOMAIN_ROW * rows
    )
    figure.set_figwidth(8.6)
    _changes(axes, comparison, intervals)
    return figure


def _changes(axes: Axes, comparison: Comparison, intervals: Intervals | None) -> None:
    best = comparison.answer
    parts = largest_domains(best) if len(best.domains) > 1 else {}
    rows = [*parts.items(), (None, best)]
    # A percentage means nothing for a variable that is centred near zero.
    in_percent = best.distribution.quantile(0.01) >= 0
    for row, (name, part) in enumerate(rows):
        origin = part.naive_mean
        unit = (origin / 100 or math.nan) if in_percent else 1
        if intervals is not None and (limits := intervals(part)):
            low, high = ((limit - origin) / unit for limit in limits)
            caption = None if axes.patches else f"{LEVEL:.0%} interval"
            axes.use_sticky_edges = False
            axes.barh(row, high - low, 0.8, low, color="#e3e3e3", label=caption)
        for k, (method, result) in enumerate(comparison.items()):
            title, ink = style_of(method)
            if (own := result if name is None else result.domains.get(name)) is not None:
                height = row + 0.6 * ((k + 0.5) / len(comparison) - 0.5)
                caption = literal(title) if name is None else None
                marker = MARKERS[k % len(MARKERS)]
                axes.plot(
                    (own.mean - origin) / unit, height, marker, color=ink, label=caption, ms=5
                )
    axes.axvline(0, color=GREY, linestyle="--", linewidth=1)
    axes.use_sticky_edges = False
    names = [textwrap.fill(literal(name), 20, drop_whitespace=False) for name in parts]
    axes.set_yticks(range(len(rows)), [*names, ALL if parts else ""])
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.grid(False, axis="y")
    change = f"Change from the equally weighted mean of {literal(best.name)}"
    label(axes, "" if intervals else "By domain", f"{change} (%)" if in_percent else change, "")


def _variable(
    axes: Axes, table: Axes, comparison: Comparison, labels: bool, caps: AppliedCaps | None
) -> None:
    tidy(axes).axhline(comparison.naive_mean, color=GREY, linestyle="--", linewidth=1)
    lines = [Line("Equal weights", GREY, comparison.naive_mean, "")]
    has_sweep = False
    for k, (method, result) in enumerate(comparison.items()):
        title, ink = style_of(method)
        # One domain's sweep is that of the whole.
        swept = next(iter(result.domains.values())) if len(result.domains) == 1 else result
        if swept.sweep is None:
            axes.axhline(
                result.mean, color=ink, linewidth=1.6, dashes=DASHES[(k - 1) % len(DASHES)]
            )
        else:
            trace(axes, swept, ink)
            axes.axhline(result.mean, color=ink, linewidth=0.8, dashes=DASHES[-1])
            has_sweep = True
        lines.append(Line(literal(title), ink, result.mean, percent(result.change)))
    if not has_sweep:
        axes.set_xticks([])
        means = [line.mean for line in lines if math.isfinite(line.mean)] or [0]
        margin = 0.1 * (max(means) - min(means)) or 0.01 * abs(means[0]) or 1
        axes.set_ylim(min(means) - margin, max(means) + margin)
    name = next((title_of(result, caps) for result in comparison.values()), "value")
    label(axes, f"Declustered mean of {name}", "Cell size" if has_sweep else "", "Mean")
    if labels:
        _name_lines(axes, lines)
    for k, method in enumerate(comparison, 1):
        if method == comparison.recommended:
            lines[k] = lines[k]._replace(title=f"{lines[k].title} (recommended)")
    _tabulate(table, lines)


def _name_lines(axes: Axes, lines: list[Line]) -> None:
    """Name each line in the right margin, pushing the names apart where lines are close."""
    low, high = axes.get_ylim()
    gap, height = 0.05, -math.inf
    ordered = sorted(lines, key=lambda line: line.mean)
    for k, (title, ink, mean, _) in enumerate(ordered):
        highest = 1 - gap * (len(ordered) - 1 - k)
        height = min(max((mean - low) / (high - low), height + gap), highest)
        axes.text(1.01, height, title, color=ink, fontsize=9, va="center", transform=axes.transAxes)


def _tabulate(axes: Axes, lines: list[Line]) -> None:
    axes.set_axis_off()
    axes.set(xlim=(0, 1), ylim=(len(lines) + 0.5, -0.5))
    axes.axhline(0.5, 0.1, 0.9, color=PALE, linewidth=1)
    rows = [("Method", "black", "Mean", "Change")]
    rows += [(title, ink, figures(mean, 5), change) for title, ink, mean, change in lines]
    for row, (title, ink, *numbers) in enumerate(rows):
        weight = "normal" if row else "bold"
        for x, text in zip((0.1, 0.66, 0.9), (title, *numbers), strict=True):
            side = "left" if x < 0.5 else "right"
            axes.text(x, row, text, color=ink, ha=side, va="center", fontweight=weight)
