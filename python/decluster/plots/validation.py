"""The checks of a block model: swaths, grade-tonnage curves, means by domain and a plan."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ..checks.arguments import one_of
from ..errors import InputError
from ..stats.capping import AppliedCaps
from ..stats.distribution import GradeTonnage
from ..validation.result import Validation
from ..validation.uncertainty import LEVEL, Intervals
from . import distribution, maps
from ._style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PANEL_HEIGHT,
    RED,
    axis_name,
    blank,
    dot_area,
    label,
    legend,
    literal,
    panels,
    tidy,
)
from .boxes import MOST_DOMAINS
from .declustering import title_of

KINDS = ("swaths", "grade_tonnage", "means", "map")
#: The inches that one panel of swaths needs, and one domain's row of means.
SWATH_HEIGHT, DOMAIN_ROW = 2.3, 0.35


def draw(
    found: Validation,
    kind: str | None = None,
    others: Sequence[Validation] = (),
    *,
    caps: AppliedCaps | None = None,
    intervals: Intervals | None = None,
) -> Figure:
    """One kind of plot, or all that apply. `others` are further variables, which get swaths."""
    has_plan = found._plan is not None and len(found.swaths) > 1
    if kind is None:
        kinds = [each for each in KINDS if each != "map" or has_plan]
    elif (kinds := [one_of(kind, "kind", KINDS)]) == ["map"] and not has_plan:
        raise InputError("only the whole of a 2D or 3D model has a map.")
    estimates = literal(found._settings.estimates_name)
    title = f"Validation of {estimates} against {title_of(found.samples, caps, found.label)}"
    count = len(found.swaths)
    if others:
        title += f"; also {', '.join(literal(other.samples.name) for other in others)}"
    if kinds == ["swaths"] and not others:
        figure = blank(8.6, 0.9 + SWATH_HEIGHT * count, title)
        axes = [tidy(panel) for panel in figure.subplots(count, squeeze=False)[:, 0]]
    else:
        height = PANEL_HEIGHT
        if "means" in kinds:
            rows = 1.5 + DOMAIN_ROW * min(len(found._rows()), MOST_DOMAINS + 1)
            height = rows if kind else max(rows, height)
        elif kind == "map":
            height = 4.8
        of_swaths = count * len(others) + (count - 1 if "swaths" in kinds else 0)
        figure, axes = panels(len(kinds) + of_swaths, title, height)
    if "swaths" in kinds:
        swaths([axes.pop(0) for _ in range(count)], found)
    if "grade_tonnage" in kinds:
        grade_tonnage(axes.pop(0), found)
    if "means" in kinds:
        means(axes.pop(0), found, intervals or Intervals())
    if "map" in kinds:
        plan(axes.pop(0), found)
    for other in others:
        swaths([axes.pop(0) for _ in range(count)], other)
    return figure


def swaths(shown: Sequence[Axes], found: Validation) -> None:
    """One panel for each axis: the three means, over bars of the number of samples."""
    samples = found.samples._samples
    entries: dict[str, object] = {}
    for axis, (axes, (name, each)) in enumerate(zip(shown, found.swaths.items(), strict=True)):
        at, counts = each.centres, axes.twinx()
        bars = counts.bar(at, each.counts, 0.9 * each.width, color="#e6e6e6")
        # The bars keep to the lower part of the panel, behind the lines.
        most = max(each.counts.max(), 1)
        ticks = np.array(MaxNLocator(2, integer=True).tick_values(0, most))
        counts.set(ylim=(0, 3.2 * most), yticks=ticks[ticks <= 1.5 * most])
        counts.set_ylabel("Samples", loc="bottom", color=GREY, fontsize=9)
        counts.tick_params(labelsize=8, colors=GREY)
        counts.spines[["top", "right"]].set_visible(False)
        axes.set_zorder(1)
        axes.patch.set_visible(False)

        axes.plot(at, each.naive, ":", color=GREY, linewidth=1.2, label="Samples, equal weights")
        axes.plot(
            at, each.declustered, "o-", color=BLUE, markersize=3.5, label="Samples, declustered"
        )
        axes.plot(at, each.nearest, color=GREEN, linewidth=1, label="Nearest-sample model")
        axes.plot(at, each.model, "s-", color=ORANGE, markersize=3.5, label="Model")
        low, high = axes.get_ylim()
        if len(found.domains) < 2 and np.isfinite(each.low).any():
            edges = np.column_stack([at - each.width / 2, at + each.width / 2]).ravel()
            band = (edges, each.low.repeat(2), each.high.repeat(2))
            # The scale follows the means, and grows only a little to show the band.
            high = min(max(high, np.nanmax(each.high)), high + 0.3 * (high - low))
            axes.fill_between(*band, color=GREEN, alpha=0.13, linewidth=0, label="Expected range")
        for centre in at[each.flagged]:
            ends = (centre - each.width / 2, centre + each.width / 2)
            flag = "Flagged in some domain" if len(found.domains) > 1 else "Flagged"
            axes.axvspan(*ends, color=RED, alpha=0.16, linewidth=0, label=flag)
        bottom = low - 0.3 * (high - low)
        axes.set_ylim(
            max(bottom, 0) if np.nanmin([*each.model, *each.naive]) >= 0 else bottom, high
        )
        occupied = at[(each.volumes > 0) | (each.counts > 0)]
        axes.set_xlim(occupied[0] - 0.6 * each.width, occupied[-1] + 0.6 * each.width)
        axes.locator_params(nbins=5)

        along = axis_name(axis, samples.axis_names, samples.axes)
        if found._settings.frame.is_turned(axis):
            east, north, _ = found._settings.frame.axes[axis]
            azimuth = math.degrees(math.atan2(east, north)) % 360
            along = f"Distance along the model's {name} axis (azimuth {azimuth:.0f}\N{DEGREE SIGN})"
        title = f"Swaths along {name}, {each.width:.6g} wide"
        label(axes, title, along, f"Mean {literal(samples.name)}", with_legend=False)
        handles, names = axes.get_legend_handles_labels()
        entries |= dict(zip([*names, "Number of samples"], [*handles, bars], strict=True))
    legend(shown[-1], list(entries.values()), list(entries))


def grade_tonnage(axes: Axes, found: Validation) -> None:
    """The model's curve beside the samples', at their own support and at that of the blocks."""
    model, samples = found.grade_tonnage, found.samples.distribution
    of_samples = samples.grade_tonnage(model.cutoffs)
    blocks = found.block_distribution
    of_blocks = of_samples if blocks is None else blocks.grade_tonnage(model.cutoffs)
    count = max(np.count_nonzero(np.maximum(model.tonnage, of_blocks.tonnage) > 0.005) + 1, 10)
    curves = [("Samples, declustered", of_samples, "#a0a0a0" if blocks else BLUE)]
    if blocks is not None:
        curves.append(("Samples at block support", of_blocks, BLUE))
    curves.append(("Model", model, ORANGE))
    cut = [(name, GradeTonnage(*(c[:count] for c in curve)), ink) for name, curve, ink in curves]
    distribution.grade_tonnage(axes, cut, literal(samples.name))


def means(axes: Axes, found: Validation, intervals: Intervals) -> None:
    """Each domain's difference, over the interval of the samples' mean."""
    rows = found._rows()
    if len(rows) > MOST_DOMAINS + 1:
        ranked = sorted(rows[:-1], key=lambda row: (not row[1].flagged, -row[1].volume))
        rows = [*ranked[:MOST_DOMAINS], rows[-1]]
    for row, (_, part) in enumerate(rows):
        unit = part.sample_mean / 100 or math.nan
        if limits := intervals(part):
            low, high = (limit / unit - 100 for limit in limits)
            caption = f"{LEVEL:.0%} interval of the samples' mean"
            axes.use_sticky_edges = False
            axes.barh(row, high - low, 0.6, low, color="#cfe3f1", label=caption)
        axes.plot(
            part.naive_mean / unit - 100, row, "x", color=GREY, label="Samples, equal weights"
        )
        ink, caption = (RED, "Model, flagged") if part.flagged else (ORANGE, "Model")
        axes.plot(
            100 * part.difference, row, "D" if part.flagged else "s", color=ink, label=caption
        )
    limit = 100 * found._settings.tolerance
    axes.axvline(0, color=BLUE, linewidth=1.2)
    for side in (-limit, limit):
        axes.axvline(
            side, color=GREY, linestyle="--", linewidth=1, label=f"Tolerance of {limit:g}%"
        )
    axes.use_sticky_edges = False
    axes.set_yticks(range(len(rows)), [literal(name) for name, _ in rows])
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.grid(False, axis="y")
    across = "Difference from the declustered mean (%)"
    label(axes, "Means by domain" if found.domains else "Means", across, "", with_legend=False)
    handles, names = axes.get_legend_handles_labels()
    entries = dict(zip(names, handles, strict=True))
    legend(axes, list(entries.values()), list(entries))


def plan(axes: Axes, found: Validation) -> None:
    """The model's mean down each column, under the samples' in the same colours."""
    assert found._plan is not None
    x, y, model = found._plan
    samples, is_3d = found.samples._samples, len(found.swaths) == 3
    points, values = maps.gathered(samples.coords[:, :2], samples.required_values(), 60)
    known = model[~np.isnan(model)]
    scale = maps.grade_scale(known, None)
    least = scale.get_clim()[0]
    style = {"norm": scale.norm, "cmap": scale.cmap, "rasterized": True}
    axes.pcolormesh(x, y, np.ma.masked_invalid(np.maximum(model, least)), **style)  # type: ignore[arg-type]
    inks = scale.to_rgba(np.maximum(values, least))
    area = max(dot_area(len(points)) * 0.7, 5)
    axes.scatter(
        points[:, 0], points[:, 1], area, inks, edgecolors="white", linewidths=0.5, zorder=3
    )
    axes.grid(False)
    axes.use_sticky_edges = False
    maps.outlines(axes, found.samples, (0, 1))
    maps.finish_map(axes, "Model and samples (dots)", (0, 1), samples.axis_names)
    name = literal(samples.name)
    maps.colour_bar(axes, scale, f"Mean {name} over all levels" if is_3d else name)
