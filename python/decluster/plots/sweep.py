"""The declustered mean against the cell size."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from ..checks.types import Floats
from ..text.printing import figures
from ..weighting.result import Declustering
from ._style import BLUE, GREY, colour, label, literal, value_axis
from .boxes import largest_domains

MOST_CURVES = 16
Curve = tuple[str, Declustering]


def curves(result: Declustering, named: bool = False) -> list[Curve]:
    """The result's sweep if it has one, else those of its domains, each with its label."""
    if result.sweep is not None:
        return [(literal(result.name), result)]
    prefix = f"{result.name}, " if named else ""
    domains = largest_domains(result, MOST_CURVES).items()
    return [(literal(f"{prefix}{name}"), each) for name, each in domains if each.sweep is not None]


def in_order(result: Declustering) -> tuple[Floats, Floats]:
    """The sizes tried, from the smallest, and their means."""
    assert result.sweep is not None
    order = np.argsort(result.sweep.sizes)
    return result.sweep.sizes[order], result.sweep.means[order]


def trace(axes: Axes, result: Declustering, ink: str, origin: float = 0, unit: float = 1) -> None:
    """Mean against cell size, in `unit`s from `origin`, with a ring on the size that was kept."""
    sizes, means = in_order(result)
    marker = "." if len(sizes) <= 60 else ""
    axes.plot(sizes, (means - origin) / unit, color=ink, marker=marker, markersize=4)
    kept = np.flatnonzero(np.isclose(means, result.mean, rtol=1e-9, atol=0))
    if len(kept) and result.cell_size is not None and np.any(result.cell_size):
        size = sizes[kept[np.abs(sizes[kept] - result.cell_size[0]).argmin()]]
        height = (result.mean - origin) / unit
        axes.plot(size, height, "o", color=ink, markersize=9, fillstyle="none")


def draw(axes: Axes, shown: Sequence[Curve]) -> None:
    """One curve in the variable's units, or several as changes from their naive means."""
    title, across = "Mean against cell size", "Cell size (a ring marks the size kept)"
    if len(shown) == 1:
        result = shown[0][1]
        trace(axes, result, BLUE)
        levels = (("Equal weights", result.naive_mean, GREY), ("Cell weights", result.mean, BLUE))
        for name, mean, ink in levels:
            caption = f"{name}: {figures(mean)}"
            axes.axhline(mean, color=ink, linestyle="--", linewidth=1, label=caption)
        label(axes, title, across, f"Declustered mean of {literal(result.name)}")
        return
    # A percentage means nothing for a variable that is centred near zero.
    in_percent = all(each.distribution.values.min() >= 0 for _, each in shown)
    for k, (name, each) in enumerate(shown):
        unit = each.naive_mean / 100 if in_percent else each.distribution.std
        trace(axes, each, colour(k), each.naive_mean, unit or 1)
        axes.plot([], [], color=colour(k), label=name)
    sizes = np.concatenate([in_order(each)[0] for _, each in shown])
    if sizes.max() > 1.001 * sizes.min():
        # One domain's samples may be far sparser than another's.
        value_axis(axes, sizes.min(), sizes.max(), log=bool(sizes.max() > 30 * sizes.min()))
    axes.axhline(0, color=GREY, linestyle="--", linewidth=1)
    label(
        axes, title, across, f"Change in the mean ({'%' if in_percent else 'standard deviations'})"
    )
