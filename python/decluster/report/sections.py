"""The parts that both reports have."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .._core import __version__
from ..model.description import described, titled
from ..plots.comparison import style_of
from ..plots.distribution import can_cap
from ..stats.capping import CAP_QUANTILES, AppliedCaps
from ..stats.distribution import Distribution
from ..text.printing import figures, number
from ..validation.statistics import QUANTILES, cap_effect, naive
from ..weighting.result import Declustering
from .markup import Markup, Row, bullets, table, tag
from .page import Page
from .words import merged, sentence

ABSENT = "\N{EN DASH}"
#: The first screen lists this many domains. The rest are in a table further down.
MOST_ON_FIRST_SCREEN = 10


def change(fraction: float) -> str:
    """A relative difference, with its sign."""
    return f"{round(fraction, 3) + 0:+.1%}" if math.isfinite(fraction) else ABSENT


def span(limits: tuple[float, float] | None) -> str:
    """An interval, with the digits that tell its ends apart."""
    if limits is None:
        return ABSENT
    low, high = limits
    digits = next((n for n in range(3, 7) if high - low > 10 ** (2 - n) * abs(high) / 3), 4)
    return f"{figures(low, digits)} to {figures(high, digits)}"


def size(volume: float | None) -> str:
    """A length, an area or a volume."""
    return ABSENT if volume is None else figures(float(f"{volume:.5g}"), 5)


def cards(*entries: tuple[str, str, str]) -> Markup:
    """The main figures, each as its name, its value and a remark."""
    shown = (tag("div", tag("div", a), tag("strong", b), tag("small", c)) for a, b, c in entries)
    return tag("div", *shown, class_="cards")


def doubts(page: Page, warnings: Iterable[str], otherwise: str) -> None:
    """What the reader should check before using the figures."""
    lines = merged(warnings)
    page.add(tag("h2", "What to doubt", class_="plain"))
    page.add(tag("div", bullets(lines), class_="warnings") if lines else tag("p", otherwise))


def method(name: str) -> Markup:
    """A method's title, with its colour in the figures."""
    title, ink = style_of(name)
    mark = tag("span", "\N{BLACK SQUARE}\N{NO-BREAK SPACE}", style=f"color: {ink}")
    return tag("span", mark, title)


def statistics(page: Page, caption: str, results: Iterable[tuple[str, Declustering]]) -> None:
    """Two rows for each named result: with equal weights, and declustered."""
    head = ["", "Weights", "Samples", "Mean", "Std. dev.", "CV", "Min."]
    head += [*(name.capitalize() for name in QUANTILES), "Max."]
    rows = []
    for name, result in results:
        rows.append(Row([name, "Equal", f"{result.samples:,}", *_moments(naive(result))], "upper"))
        rows.append(Row(["", "Declustered", "", *_moments(result.distribution)], ""))
    page.table(caption, head, rows)


def _moments(found: Distribution) -> list[str]:
    quantiles = (found.values.min(), *found.quantile(list(QUANTILES.values())), found.values.max())
    # A variable that varies little needs more digits to show its spread.
    digits = 3 if found.std > 0.02 * abs(found.mean) else 5
    cv = f"{found.cv:.2f}" if found.mean > 0 else ABSENT
    spread = [figures(found.mean, digits + 1), figures(found.std, 3), cv]
    return [*spread, *(figures(each, digits) for each in quantiles)]


def capping(page: Page, result: Declustering, where: str, caps: AppliedCaps | None) -> None:
    """What each of the usual caps would do, and what the cap that was applied did."""
    found, applied = result.distribution, math.nan
    if caps is not None:
        found, applied, *_ = cap_effect(result, caps)
    if not can_cap(found):
        return
    quantiles = zip(found.quantile(CAP_QUANTILES).tolist(), CAP_QUANTILES, strict=True)
    names = {cap: f"P{100 * p:g}" if p < 1 else "No cap" for cap, p in quantiles}
    if math.isfinite(applied):
        names[applied] = "Applied"
    tried, rows = found.capping(sorted(names)), []
    for cap, count, weight, removed, mean, cv in zip(*tried.values(), strict=True):
        cells = [names[cap], number(cap, 4), f"{count:,}", f"{weight:.2%}", f"{removed:.2%}"]
        rows.append(Row([*cells, figures(mean), f"{cv:.2f}"], "chosen" if cap == applied else ""))
    head = ["", "Cap", "Samples capped", "Weight capped", "Metal removed", "Mean", "CV"]
    page.table(f"Caps on {result.name}{where}, with declustering weights.", head, rows)


def facts(given: Mapping[Any, Any], axes: int) -> Markup:
    """Settings by name, in plain words."""
    rows = [(sentence(name), described(value, axes)) for name, value in titled(given)]
    return table((), rows, "facts")


def data(
    page: Page, result: Declustering, rows: Sequence[tuple[str, object]], notes: Sequence[str]
) -> None:
    """What went in: the given `rows`, the samples' extent, and remarks on how they were read."""
    samples = result._samples
    names = samples.axis_names or "xyz"
    extents = [
        (f"Extent in {name}", f"{number(along.min(), 8)} to {number(along.max(), 8)}")
        for name, along in zip(names, np.transpose(samples.coords), strict=False)
    ]
    page.section("Data")
    page.add(table((), [*rows, *extents], "facts"))
    if notes:
        page.add(bullets(dict.fromkeys(notes)))


def repeating(page: Page, command: str | None) -> None:
    """Start the section that tells how to repeat the run."""
    page.section("To repeat this run")
    page.add(
        tag("p", f"Use decluster {__version__}. Inferred values are listed with the given ones.")
    )
    if command:
        page.add(tag("pre", command))
