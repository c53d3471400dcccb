"""What all figures have in common: colours, layout, scales and safe text."""

from __future__ import annotations

import colorsys
import math
import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter
from matplotlib.transforms import ScaledTranslation

#: These follow Okabe and Ito's colours, which stay distinct for colour-blind readers.
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#b8860b", "#56b4e9", "#332288", "#882255")
BLUE, ORANGE, GREEN = PALETTE[:3]
GREY, PALE, RED = "#555555", "#cfcfcf", "#c1121f"
#: Points beyond this many are thinned or gathered, to keep drawing quick and files small.
MOST_POINTS = 20_000
LONGEST_LABEL = 40
#: One panel, in inches. Two side by side can be pasted at the width of a page and still be read.
PANEL_WIDTH, PANEL_HEIGHT = 4.3, 3.7
#: A legend lies this many inches below its panel, under the axis's name, so it hides no data.
LEGEND_DROP = 0.48
#: The letters that fit in one row of a legend, for each inch of its panel.
LETTERS_PER_INCH = 15
_DIRECTIONS = ("Easting", "Northing", "Elevation")


def colour(index: int) -> str:
    """The colour of series number `index`. No two series have the same."""
    if index < len(PALETTE):
        return PALETTE[index]
    # Steps of the golden angle keep each new hue far from the recent ones.
    lightness, saturation = ((0.45, 0.9), (0.25, 0.7), (0.62, 0.55))[index % 3]
    parts = colorsys.hls_to_rgb((0.04 + index * 0.381966) % 1, lightness, saturation)
    return "#" + "".join(f"{round(255 * part):02x}" for part in parts)


def literal(text: object) -> str:
    """A user's text as matplotlib will print it: not as mathematics, and not hidden in a legend."""
    shown = "".join(letter if letter.isprintable() else " " for letter in str(text))
    if len(shown) > LONGEST_LABEL:
        shown = shown[: LONGEST_LABEL - 1] + "…"
    return (" " if shown.startswith("_") else "") + shown.replace("$", r"\$")


def axis_name(axis: int, columns: Sequence[str] = (), axes: int = 3) -> str:
    """What to call a map's axis: its column's name, or its direction if that name says little."""
    name = columns[axis] if axis < len(columns) else "xyz"[axis]
    if name.casefold() != "xyz"[axis]:
        return literal(name)
    return f"{'Position' if axes == 1 else _DIRECTIONS[axis]} ({name})"


def blank(width: float, height: float, title: str = "") -> Figure:
    """An empty figure, in inches. The title says what it is of, so that it can stand alone."""
    figure = Figure(figsize=(width, height), layout="constrained")
    if title:
        wrapped = textwrap.fill(title, int(10.5 * width))
        figure.suptitle(wrapped, x=0.01, ha="left", fontsize=11, fontweight="bold")
    return figure


def tidy(axes: Axes) -> Axes:
    """`axes` in the house style."""
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#ebebeb", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.tick_params(labelsize=9)
    axes.ticklabel_format(useOffset=False, scilimits=(-5, 8))
    return axes


def panels(count: int, title: str = "", height: float = PANEL_HEIGHT) -> tuple[Figure, list[Axes]]:
    """A figure of `count` panels in two columns. An odd last panel takes its whole row."""
    if count == 1:
        figure = blank(6.8, height + 0.8, title)
        return figure, [tidy(figure.add_subplot())]
    rows = math.ceil(count / 2)
    figure = blank(2 * PANEL_WIDTH, height * rows + 0.3, title)
    cells = figure.add_gridspec(rows, 2)
    places = [cells[k // 2, k % 2] for k in range(count)]
    if count % 2:
        places[-1] = cells[-1, :]
    return figure, [tidy(figure.add_subplot(place)) for place in places]


def label(axes: Axes, title: str, x: str, y: str, *, with_legend: bool = True) -> None:
    """Name a panel and its axes, and add a legend if anything in it has a label."""
    axes.set_title(title, loc="left", fontsize=10.5)
    axes.set(xlabel=x, ylabel=y)
    if with_legend:
        legend(axes, *axes.get_legend_handles_labels())


def legend(axes: Axes, handles: Sequence[Any], names: Sequence[str]) -> None:
    """A legend below the panel, in as many columns as fit."""
    if not handles:
        return
    figure: Any = axes.figure
    letters = LETTERS_PER_INCH * axes.get_position().width * figure.get_figwidth() / 0.8
    below = axes.transAxes + ScaledTranslation(0, -LEGEND_DROP, figure.dpi_scale_trans)
    names = [textwrap.fill(name, max(int(letters), 45), drop_whitespace=False) for name in names]
    axes.legend(
        handles,
        names,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=below,
        ncols=max(int(letters / (max(map(len, names)) + 6)), 1),
        fontsize=8.5,
        frameon=False,
        borderaxespad=0,
        columnspacing=1.2,
    )


def plain_log_ticks(axis: Axis, low: float, high: float) -> None:
    """Label a logarithmic axis with numbers such as 0.01 and 10."""
    decades = math.log10(high / low)
    if decades < 0.7:
        axis.set_major_locator(MaxNLocator(5))
    else:
        steps = (1, 2, 5) if decades < 2.2 else (1,)
        axis.set_major_locator(LogLocator(subs=steps, numticks=7))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def value_axis(axes: Axes, low: float, high: float, log: bool) -> None:
    """Let the horizontal axis run from `low` to `high`, with a small margin."""
    if log:
        axes.set_xscale("log")
        plain_log_ticks(axes.xaxis, low, high)
        margin = (high / low) ** 0.03
        axes.set_xlim(low / margin, high * margin)
    else:
        axes.set_xlim(low - 0.03 * (high - low), high + 0.03 * (high - low))
        axes.locator_params(axis="x", nbins=6)


def thinned(count: int) -> slice:
    """An even selection from `count` points that is small enough to draw."""
    return slice(None, None, max(math.ceil(count / MOST_POINTS), 1))


def dot_area(count: int) -> float:
    """A marker area, in square points, at which `count` dots do not hide each other."""
    return min(max(6000 / max(count, 1), 2.5), 30)
