"""The report of a comparison: the answer first, then the methods, and then each domain."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from os import PathLike
from typing import Any

import numpy as np

from ..checks.arguments import entries
from ..errors import InputError, gathering
from ..io.output import replacing
from ..model.description import described
from ..plots import comparison as comparison_plot
from ..plots import declustering, variogram
from ..plots.boxes import largest_domains
from ..plots.comparison import style_of
from ..plots.distribution import can_cap
from ..stats.automatic import FittedVariogram
from ..stats.capping import AppliedCaps
from ..stats.experimental import unit_vector
from ..text.printing import figures
from ..validation.statistics import ALL, cap_lines, naive
from ..validation.uncertainty import LEVEL, Intervals
from ..weighting.comparison import Comparison
from ..weighting.result import Declustering
from . import sections
from .markup import Row, bullets, table, tag
from .page import MOST_DRAWN, MOST_LISTED, Page
from .sections import ABSENT, MOST_ON_FIRST_SCREEN, change, size, span
from .words import measure_of, sentence

#: The anisotropy is zonal if the far points of a direction are below this part of the model.
ZONAL = 0.7


def write(
    comparison: Comparison,
    path: str | PathLike[str],
    *,
    source: object = None,
    command: str | None = None,
    notes: Iterable[str] = (),
    warnings: Iterable[str] = (),
    others: Iterable[Comparison] = (),
    caps: AppliedCaps | None = None,
) -> None:
    """Write `comparison` as a page that needs no other file.

    `source` names the data file, `command` is the line that repeats the run, `notes` and
    `warnings` are from reading the data, and `others` are other variables with the same weights.
    """
    if not comparison:
        raise InputError("the comparison holds no method, so there is nothing to report.")
    report = _Report(comparison, [other for other in others if other], caps)
    best = report.best
    if best.values is None:
        raise InputError("these weights have no values, so there is nothing to report.")
    with replacing(path) as temporary, gathering() as of_intervals:
        page, summary = Page(f"Declustering of {best.name}"), Page("")
        report.methods(page)
        report.all_domains(page)
        drawn = largest_domains(best, MOST_DRAWN)
        for label in report.listed:
            report.domain(page, label, label in drawn)
        sections.data(page, best, report.data(), entries(notes))
        report.settings(page, command)
        report.answer(summary)
        doubts = [*of_intervals, *comparison.warnings, *warnings]
        sections.doubts(summary, doubts, "The checks of the data and the methods gave no warning.")
        page.save(temporary, summary, source)


@dataclass
class _Report:
    comparison: Comparison
    others: list[Comparison]
    caps: AppliedCaps | None
    intervals: Intervals = field(default_factory=Intervals)

    @property
    def best(self) -> Declustering:
        return self.comparison.answer

    @property
    def variables(self) -> list[Declustering]:
        return [each.answer for each in (self.comparison, *self.others)]

    @property
    def listed(self) -> list[Any]:
        """The labels of the domains that get a section. None stands for data with no domains."""
        return list(largest_domains(self.best, MOST_LISTED)) or [None]

    def _rows(self, result: Declustering, most: int) -> Iterator[tuple[str, Declustering]]:
        labels = largest_domains(self.best, most)
        yield from ((str(k), result.domains[k]) for k in labels if k in result.domains)
        if len(result.domains) != 1:
            yield ALL, result

    def answer(self, page: Page) -> None:
        best, comparison = self.best, self.comparison
        means = sorted(result.mean for result in comparison.values())
        limits = self.intervals(best.domains[self.listed[0]] if len(best.domains) == 1 else best)
        weights = f"{style_of(best.method)[0]} weights"
        page.add(
            sections.cards(
                ("Declustered mean", figures(best.mean), weights),
                (
                    f"{LEVEL:.0%} interval",
                    span(limits),
                    "for the true mean" if limits else "none can be given",
                ),
                ("Equal weights", figures(best.naive_mean), f"{best.samples:,} samples"),
                (
                    "Change",
                    change(best.change / 100),
                    f"Methods: {span((means[0], means[-1]))}",
                ),
            )
        )
        if comparison.reason:
            page.add(tag("p", sentence(comparison.reason), " ", comparison._about_outside(limits)))
        if lines := cap_lines(best, self.caps):
            page.add(tag("p", " ".join(lines if len(lines) < 4 else lines[-1:])))
        if best.domains or self.others or best.volume is not None:
            page.add(
                table(*self._means(MOST_ON_FIRST_SCREEN, self.variables[:1], self.variables[1:]))
            )
        if (more := len(best.domains) - MOST_ON_FIRST_SCREEN) > 0:
            page.note(f"These are the largest domains. There are {more:,} more.")

    def _means(
        self, most: int, by_domain: list[Declustering], overall: list[Declustering]
    ) -> tuple[list[str], list[Row]]:
        """The head and the rows of a table of means."""
        measure = measure_of(self.best._samples.axes)
        head = ["", "Samples", measure, "Equal weights", "Declustered", "Change"]
        rows = []
        named = [(name, part) for result in by_domain for name, part in self._rows(result, most)]
        named += [list(self._rows(result, most))[-1] for result in overall]
        for name, part in named:
            title = (
                f"{part.name}, {'all' if name == ALL else name}" if self.best.domains else part.name
            )
            means = [figures(part.naive_mean), figures(part.mean), change(part.change / 100)]
            cells = [title, f"{part.samples:,}", size(part.volume), *means]
            rows.append(Row([*cells, span(self.intervals(part))], "total" if part.domains else ""))
        return [*head, f"{LEVEL:.0%} interval"], rows

    def methods(self, page: Page) -> None:
        page.section("Methods")
        comparison, caps = self.comparison, self.caps
        for each in (comparison, *self.others):
            self._methods_table(page, each, None)
        page.note(
            "Change is from the equally weighted mean. P10 is the value with 10% of the weight at "
            "or below it. Effective samples is the number of equally weighted, independent samples "
            "whose mean would be as precise. Nearby samples are alike, so the interval is wider "
            "than that number suggests. The recommended method is in bold."
        )
        for each in (comparison, *self.others):
            name, own = each.answer.name, caps if each is comparison else None
            page.figure(
                f"The mean of {name} by each method, as a change from equal weights. The grey band "
                f"is the {LEVEL:.0%} interval of the {style_of(self.best.method)[0].lower()} mean.",
                partial(comparison_plot.by_domain, each, self.intervals, own),
            )

    def _methods_table(self, page: Page, comparison: Comparison, label: Any) -> None:
        results = {
            name: result if label is None else result.domains.get(label)
            for name, result in comparison.items()
        }
        if not (found := {name: result for name, result in results.items() if result is not None}):
            return
        first = next(iter(found.values()))
        rows = [Row(["Equal weights", *_method_cells(first, equal=True)], "")]
        for name, result in found.items():
            style = "chosen" if name == comparison.recommended else ""
            rows.append(Row([sections.method(name), *_method_cells(result)], style))
        head = ["Method", "Mean", "Change", "Std. dev.", "CV", "P10", "Median", "P90"]
        where = "" if label is None else f" in domain {label}"
        page.table(f"{first.name}{where}, by each method.", [*head, "Effective samples"], rows)

    def all_domains(self, page: Page) -> None:
        best = self.best
        if len(best.domains) < 2:
            return
        page.section("All domains")
        if self.others or len(best.domains) > MOST_ON_FIRST_SCREEN:
            page.table("Means by domain.", *self._means(MOST_LISTED, self.variables, []))
        if len(best.domains) > MOST_LISTED:
            page.note(f"Only the {MOST_LISTED} domains with the most samples are listed.")
        if lines := cap_lines(best, self.caps):
            page.add(bullets(lines[-MOST_LISTED:]))
        for each in self.variables:
            rows = self._rows(each, MOST_LISTED)
            sections.statistics(page, f"Statistics of {each.name} by domain.", rows)
            page.figure(
                f"Box plots of {each.name} by domain. A box runs from P25 to P75, with the median.",
                partial(declustering.compose, each, ["boxes"], caps=self._caps_of(each)),
            )
        self._maps(page, best, None, self.variables[1:])

    def _caps_of(self, result: Declustering) -> AppliedCaps | None:
        return self.caps if result is self.best else None

    def _maps(
        self, page: Page, result: Declustering, label: Any, others: list[Declustering]
    ) -> None:
        where = "" if label is None else f" in domain {label}"
        is_3d = result._samples.axes == 3
        remark = " Each view shows all the samples, projected onto it." if is_3d else ""
        draw = partial(declustering.compose, result, caps=self.caps, domain=label)
        page.figure(f"Values of {result.name}{where}.{remark}", partial(draw, ["grades"]))
        for other in others:
            of_other = partial(declustering.compose, other, ["grades"], domain=label)
            page.figure(f"Values of {other.name}{where}.{remark}", of_other)
        page.figure(f"The declustering weights{where}.{remark}", partial(draw, ["map"]))

    def domain(self, page: Page, label: Any, is_drawn: bool) -> None:
        where = "" if label is None else f" in domain {label}"
        title = "All samples" if label is None else f"Domain {label}"
        page.section(title, new_sheet=len(self.best.domains) > 1)
        parts = [each if label is None else each.domains.get(label) for each in self.variables]
        own, *others = variables = [part for part in parts if part is not None]
        measure = measure_of(own._samples.axes).lower()
        volume = f", and the {measure} that they stand for is {size(own.volume)}"
        limits = self.intervals(own)
        page.add(
            tag(
                "p",
                f"There are {own.samples:,} samples{'' if own.volume is None else volume}. "
                f"The declustered mean of {own.name} is ",
                tag("strong", figures(own.mean)),
                f", with a {LEVEL:.0%} interval of {span(limits)}. " if limits else ". ",
                " ".join(cap_lines(own, self.caps)),
            )
        )
        sections.statistics(page, f"Statistics{where}.", ((each.name, each) for each in variables))
        if len(self.best.domains) > 1:
            self._methods_table(page, self.comparison, label)
        is_drawn = is_drawn or label is None
        for each in variables:
            caps = self.caps if each is own else None
            draw = partial(declustering.compose, each, caps=caps, domain=label)
            if is_drawn:
                caption = f"The distribution of {each.name}{where}, with and without declustering."
                page.figure(caption, partial(draw, ["histogram", "probability"]))
            sections.capping(page, each, where, caps)
            if is_drawn and each is own:
                kinds, cells = ["capping"] if can_cap(own.distribution) else [], self._cells(label)
                subjects = ["the metal that a cap removes"] if kinds else []
                subjects += ["the effect of the cell size"] if cells else []
                if subjects:
                    caption = f"{sentence(' and '.join(subjects))}, for {own.name}{where}."
                    page.figure(caption, partial(draw, kinds, swept=cells))
        if not is_drawn:
            return page.note(f"Only the {MOST_DRAWN} domains with the most samples have figures.")
        self._maps(page, own, label, [] if len(self.best.domains) > 1 else others)
        self._variogram(page, own, label)

    def _cells(self, label: Any) -> Declustering | None:
        """The domain's cell declustering, if it has a sweep."""
        found = self.comparison.get("cell")
        if found is not None and label is not None:
            found = found.domains.get(label)
        return found if found and found.sweep and len(found.sweep.sizes) > 1 else None

    def _variogram(self, page: Page, result: Declustering, label: Any) -> None:
        variograms = self.comparison.variograms
        if (fitted := variograms.get(label, variograms.get(None))) is None:
            return
        name = declustering.title_of(result, self.caps, label)
        model = described(fitted.model, result._samples.axes)
        name += ", with an assumed model" if fitted.doubt else ""
        remarks = [sentence(f"{fitted.doubt}.")] if fitted.doubt else _about_fit(fitted)
        page.figure(
            " ".join([f"The variogram behind kriging ({fitted.source}): {model}.", *remarks]),
            partial(variogram.by_direction, fitted.experimental, fitted.model, name),
        )

    def data(self) -> list[tuple[str, object]]:
        best, comparison = self.best, self.comparison
        reasons = [tag("div", f"{n:,}: {why}") for why, n in comparison.left_out.items() if n]
        return [
            ("Variables", ", ".join(each.name for each in self.variables)),
            ("Rows", f"{comparison.rows or len(best.weights):,}"),
            ("Samples used", f"{best.samples:,}"),
            ("Rows left out", tag("div", *reasons) if reasons else "None"),
        ]

    def settings(self, page: Page, command: str | None) -> None:
        axes, common = self.best._samples.axes, self.comparison.parameters
        sections.repeating(page, command)
        page.add(sections.facts(common, axes))
        for name, result in self.comparison.items():
            own = {k: v for k, v in result.parameters.items() if common.get(k) is not v}
            for label in self.listed[:MOST_DRAWN]:
                found = result.domains[label].parameters if label in result.domains else {}
                further = {k: v for k, v in found.items() if k not in result.parameters}
                own[f"In domain {label}"] = described(further, axes) or None
            page.add(tag("h3", style_of(name)[0]), sections.facts(own, axes))


def _about_fit(fitted: FittedVariogram) -> list[str]:
    """What a reader needs in order to judge a fitted model by its figure."""
    remarks, plateaus = [], []
    for each in fitted.experimental:
        gamma = each.gamma if each.rescaled is None else each.rescaled
        is_far = (each.lags > each.edges[-1] / 2) & (each.pairs > 0)
        if is_far.any():
            at = np.outer(each.lags[is_far], unit_vector(*each.direction or (0.0, 0.0)))
            plateaus.append(gamma[is_far].mean() / fitted.model.gamma(at).mean())
    if any(each.rescaled is not None for each in fitted.experimental):
        remarks.append(
            "It is fitted to the rescaled points, which allow for the larger differences between "
            "the high grades of the infill."
        )
    if min(plateaus, default=1) < ZONAL:
        remarks.append(
            "In one direction the data level off well below the sill (a zonal anisotropy), so the "
            "model follows them only at short distances. That matters little for declustering, "
            "but fit your own model to estimate blocks."
        )
    return remarks


def _method_cells(result: Declustering, equal: bool = False) -> list[str]:
    found = naive(result) if equal else result.distribution
    cv = f"{found.cv:.2f}" if found.mean > 0 else ABSENT
    quantiles = [figures(each, 3) for each in found.quantile([0.1, 0.5, 0.9])]
    moved = "" if equal else change(result.change / 100)
    count = result.samples if equal else result.effective_samples
    return [figures(found.mean), moved, figures(found.std, 3), cv, *quantiles, f"{count:,.0f}"]
