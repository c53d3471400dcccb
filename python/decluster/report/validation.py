"""The report of a validation: the verdict first, then the whole model, and then each domain."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from os import PathLike

import numpy as np

from ..checks.arguments import entries
from ..errors import gathering
from ..io.output import replacing
from ..model.description import described
from ..plots import declustering
from ..plots import validation as validation_plot
from ..plots.comparison import style_of
from ..stats.capping import AppliedCaps
from ..stats.distribution import Distribution
from ..text.printing import figures, number
from ..text.wording import named_domains
from ..validation.result import Validation
from ..validation.statistics import cap_lines, naive
from ..validation.uncertainty import LEVEL, Intervals
from . import sections
from .markup import Row, table, tag
from .page import MOST_DRAWN, MOST_LISTED, Page
from .sections import ABSENT, MOST_ON_FIRST_SCREEN, change, size, span
from .words import measure_of

#: About so many cutoffs are listed in a table of grade and tonnage.
LISTED_CUTOFFS = 8
#: A model is very smooth if it has less than this part of the variance of true blocks.
VERY_SMOOTH = 0.7


def write(
    found: Validation,
    path: str | PathLike[str],
    *,
    source: object = None,
    command: str | None = None,
    notes: Iterable[str] = (),
    warnings: Iterable[str] = (),
    others: Sequence[Validation] = (),
    caps: AppliedCaps | None = None,
    intervals: Intervals | None = None,
) -> None:
    """Write `found` as a page that needs no other file. The arguments are as for a comparison."""
    samples, intervals, warnings = found.samples, intervals or Intervals(), list(warnings)
    with replacing(path) as temporary, gathering() as of_intervals:
        page = Page(f"Validation of {found._settings.estimates_name} against {samples.name}")
        _variable(page, found, intervals, caps, f" ({samples.name})" if others else "")
        for other in others:
            _variable(page, other, intervals, None, f" ({other.samples.name})")
        _method(page, found)
        counts = [("Samples used", f"{samples.samples:,}"), ("Blocks used", f"{found.blocks:,}")]
        sections.data(page, samples, counts, entries(notes))
        sections.repeating(page, command)
        weights = {k: v for k, v in samples.parameters.items() if k not in ("region", "weights")}
        page.add(sections.facts(found.parameters | weights, len(found.swaths)))

        summary, flags = Page(""), list(found._flags())
        _verdict(summary, found, intervals, caps)
        for other in others:
            caption = f"{other._settings.estimates_name} against {other.samples.name}"
            summary.add(table(*_means(other, MOST_ON_FIRST_SCREEN, intervals), caption=caption))
            flags += other._flags()
        doubts = [*flags, *_about_smoothing(found), *of_intervals, *found.warnings, *warnings]
        sections.doubts(summary, doubts, "Nothing is flagged, and the checks gave no warning.")
        page.save(temporary, summary, source)


def _about_smoothing(found: Validation) -> Iterator[str]:
    """A right mean does not make the tonnage above a cutoff right."""
    for part in _foremost(found, MOST_LISTED) or [found]:
        blocks = part.block_distribution
        if blocks is not None and part.model_std**2 < VERY_SMOOTH * blocks.variance:
            where = "" if part.label is None else f"{named_domains([part.label])}: "
            yield (
                f"{where}the model has {part.model_std**2 / blocks.variance:.0%} of the variance "
                "that true blocks would have, so it understates the metal above high cutoffs. See "
                "the table of grade and tonnage."
            )


def _variable(
    page: Page, found: Validation, intervals: Intervals, caps: AppliedCaps | None, suffix: str
) -> None:
    """One variable's sections, whose titles end with `suffix`."""
    count, drawn = len(found.domains), _foremost(found, MOST_DRAWN)
    if count > 1:
        page.section(f"All domains{suffix}")
        if count > MOST_ON_FIRST_SCREEN:
            page.table("Means by domain.", *_means(found, MOST_LISTED, intervals))
        _overview(page, found, intervals, caps)
    for part in _foremost(found, MOST_LISTED) or [found]:
        title = "The whole model" if part.label is None else f"Domain {part.label}"
        page.section(title + suffix, new_sheet=count > 1)
        _domain(page, part, intervals, caps, is_drawn=part in drawn or part is found)
    if count < 2:
        _overview(page, found, intervals, caps)


def _foremost(found: Validation, most: int) -> list[Validation]:
    """The flagged domains and the largest, in their usual order."""
    parts = list(found.domains.values())
    ranked = sorted(
        parts, key=lambda part: (not (part.flagged or part._swaths_flagged), -part.volume)
    )
    kept = set(ranked[:most])
    return [part for part in parts if part in kept]


def _verdict(page: Page, found: Validation, intervals: Intervals, caps: AppliedCaps | None) -> None:
    samples, limit = found.samples, f"{100 * found._settings.tolerance:g}%"
    weights = f"{style_of(samples.method)[0].removesuffix(' weights')} weights"
    parts = list(found.domains.values()) or [found]
    flagged, swaths = sum(p.flagged for p in parts), sum(p._swaths_flagged for p in parts)
    judged = sum(np.isfinite(each.low).sum() for part in parts for each in part.swaths.values())
    page.add(
        sections.cards(
            ("Model mean", figures(found.model_mean), f"{found.blocks:,} blocks"),
            ("Declustered mean", figures(found.sample_mean), weights),
            (f"{LEVEL:.0%} interval", span(intervals(found)), "for the true mean"),
            (
                "Difference",
                change(found.difference),
                f"{'beyond' if found.flagged else 'within'} {limit}",
            ),
        )
    )
    of_domains = f"Domains that differ by more than {limit}: {flagged} of {len(parts)}. "
    of_swaths = f"Swaths flagged: {swaths} of the {judged} that have enough samples to be judged. "
    lines = cap_lines(samples, caps)
    capped = " ".join(lines if len(lines) < 4 else lines[-1:])
    page.add(tag("p", of_domains if found.domains else "", of_swaths, capped))
    page.add(table(*_means(found, MOST_ON_FIRST_SCREEN, intervals)))
    if (more := len(found.domains) - MOST_ON_FIRST_SCREEN) > 0:
        page.note(f"Flagged and large domains are listed first. There are {more:,} more.")


def _means(found: Validation, most: int, intervals: Intervals) -> tuple[list[str], list[Row]]:
    head = ["Domain", "Samples", "Blocks", measure_of(len(found.swaths)), "Equal weights"]
    head += ["Declustered", f"{LEVEL:.0%} interval", "Model", "Difference", "Flagged"]
    rows, kept = [], {found, *_foremost(found, most)}
    for name, part in found._rows():
        if part in kept:
            count = sum(each._swaths_flagged for each in list(part.domains.values()) or [part])
            flags = ["mean"] if part.flagged else []
            flags += [f"{count} swath{'' if count == 1 else 's'}"] if count else []
            cells = [name, f"{part.samples.samples:,}", f"{part.blocks:,}", size(part.volume)]
            cells += [figures(part.naive_mean), figures(part.sample_mean), span(intervals(part))]
            cells += [figures(part.model_mean), change(part.difference), ", ".join(flags) or "no"]
            rows.append(Row(cells, "total" if part.domains else "flagged" if flags else ""))
    return head, rows


def _overview(
    page: Page, found: Validation, intervals: Intervals, caps: AppliedCaps | None
) -> None:
    draw = partial(validation_plot.draw, found, caps=caps, intervals=intervals)
    if len(found.domains) > 1:
        page.figure("The model's mean against the samples', by domain.", partial(draw, "means"))
    if found._plan is not None and len(found.swaths) > 1:
        caption = "The model's mean in plan. The dots are samples, averaged where they are close."
        page.figure(caption, partial(draw, "map"))
    if len(found.domains) > 1:
        caption = (
            "Swaths through all the domains together. Flags come from the domains' own swaths."
        )
        page.figure(caption, partial(draw, "swaths"))
        page.figure(
            "Grade and tonnage in all the domains together.", partial(draw, "grade_tonnage")
        )


def _domain(
    page: Page, found: Validation, intervals: Intervals, caps: AppliedCaps | None, is_drawn: bool
) -> None:
    where = "" if found.label is None else f" in domain {found.label}"
    samples, limits = found.samples, intervals(found)
    # A mean of zero has no percentages.
    difference = change(found.difference) if found.sample_mean else f"{found.model_mean:+.4g}"
    against = "."
    if limits is not None:
        side = "within" if limits[0] <= found.model_mean <= limits[1] else "outside"
        against = f", and {side} its {LEVEL:.0%} interval of {span(limits)}."
    page.add(
        tag(
            "p",
            f"The model's mean is {figures(found.model_mean)}. That is ",
            tag("strong", difference, " (flagged)" if found.flagged else ""),
            f" from the samples' declustered mean of {figures(found.sample_mean)}{against} ",
            " ".join(cap_lines(samples, caps)),
        )
    )
    _spreads(page, found, where)
    _flagged_swaths(page, found, where)
    if not is_drawn:
        return page.note(f"Only {MOST_DRAWN} domains have figures: the flagged and the largest.")
    draw = partial(validation_plot.draw, found, caps=caps)
    page.figure(f"Swaths of the model and the samples{where}.", partial(draw, "swaths"))
    support = "No variogram with a sill is at hand, so the samples have no curve at block support."
    if found.block_distribution is not None:
        origin = "fitted" if found._given_variogram is None else "given"
        support = (
            f"Block support is by the discrete Gaussian model, for blocks of "
            f"{' by '.join(map(number, found.parameters['block_size']))} and the {origin} "
            f"variogram ({described(found._variogram, len(found.swaths))})."
        )
    page.figure(f"Grade and tonnage{where}. {support}", partial(draw, "grade_tonnage"))
    _cutoffs(page, found, where)
    page.figure(
        f"The samples{where}, with and without declustering.",
        partial(
            declustering.compose,
            samples,
            ["histogram", "probability"],
            caps=caps,
            domain=found.label,
        ),
    )


def _spreads(page: Page, found: Validation, where: str) -> None:
    def row(name: str, mean: float, std: float, ends: Sequence[float]) -> list[str]:
        cv = f"{std / mean:.2f}" if mean > 0 else ABSENT
        return [name, figures(mean), figures(std, 3), cv, *(figures(end, 3) for end in ends)]

    def row_of(name: str, each: Distribution) -> list[str]:
        ends = (each.values.min(), each.values.max()) if each._has_samples else (np.nan, np.nan)
        return row(name, each.mean, each.std, ends)

    rows = [row_of("Samples, equal weights", naive(found.samples))]
    rows.append(row_of("Samples, declustered", found.samples.distribution))
    if found.block_distribution is not None:
        rows.append(row_of("Samples at block support", found.block_distribution))
    ends = (found._summary.least, found._summary.greatest)
    rows.append(row("Model", found.model_mean, found.model_std, ends))
    head = ["", "Mean", "Std. dev.", "CV", "Min.", "Max."]
    page.table(f"{found.samples.name}{where}, in the samples and in the model.", head, rows)


def _flagged_swaths(page: Page, found: Validation, where: str) -> None:
    rows = [
        [
            name,
            " to ".join(number(each.centres[k] + side * each.width, 8) for side in (-0.5, 0.5)),
            f"{each.counts[k]:,}",
            figures(each.declustered[k]),
            figures(each.nearest[k]),
            span((each.low[k], each.high[k])),
            figures(each.model[k]),
            change(each.at_samples[k]),
        ]
        for name, each in found.swaths.items()
        for k in np.flatnonzero(each.flagged)[:20]
    ]
    if rows:
        head = ["Axis", "Swath", "Samples", "Declustered", "Nearest sample", "Expected", "Model"]
        caption = f"Flagged swaths{where}; at most 20 along each axis."
        page.table(caption, [*head, "Blocks against their samples"], rows)
        page.note(
            "Expected is the range for a sound model. The last column is how far the blocks that "
            "hold samples are from those samples, beyond what the other swaths show."
        )


def _cutoffs(page: Page, found: Validation, where: str) -> None:
    model, blocks = found.grade_tonnage, found.block_distribution
    samples = (blocks or found.samples.distribution).grade_tonnage(model.cutoffs)
    count = np.count_nonzero(np.maximum(model.tonnage, samples.tonnage) > 0.01)
    step = next((n for n in (1, 2, 4, 5) if count <= n * LISTED_CUTOFFS), 10)
    rows = []
    for k in range(0, count, step):
        cells = [number(model.cutoffs[k])]
        for curve in (model, samples):
            cells += [f"{curve.tonnage[k]:.1%}", figures(curve.grade[k], 3)]
        rows.append([*cells, change(model.metal[k] / (samples.metal[k] or np.nan) - 1)])
    head = ["Cutoff", "Model tonnage", "Model grade", "Samples' tonnage", "Samples' grade"]
    support = "their own support" if blocks is None else "block support"
    caption = f"Grade and tonnage{where}, with the samples at {support}. Tonnage is by volume."
    page.table(caption, [*head, "Difference in metal"], rows)


def _method(page: Page, found: Validation) -> None:
    limit = f"{100 * found._settings.tolerance:g}%"
    page.section("How to read this report")
    for text in (
        "The model's mean is weighted by each block's volume. Density is taken as constant. "
        f"A domain is flagged if that mean differs from the samples' declustered mean by over "
        f"{limit}. The interval shows how well the samples know the true mean. It does not excuse "
        "a flag, because the model was made from the same samples.",
        f"A swath is a slab across one axis. It holds few holes, so its samples often differ by "
        f"over {limit} from a sound model. It is therefore judged against the nearest-sample "
        "model, which covers the same ground as the blocks. The shaded band lies about that model, "
        "smoothed as the block model is, and scaled by the difference of the whole domain. Its "
        f"half width is {limit}, or more where the samples are noisy. A swath is flagged if the "
        "model leaves the band. A swath with too few samples has no band, and is not judged.",
        "A swath is also flagged if the blocks that hold its samples differ from those samples by "
        f"more than {limit}, and by much more than in the other swaths. A flag is not proof of an "
        "error. Look at that place in section: the usual causes are a high grade that spreads into "
        "sparse drilling, a wrong domain code, and a search that reaches too far.",
        "Estimates are smoother than true block grades. Against the samples at block support, a "
        "kriged model has more tonnage at low cutoffs, less at high ones, and a lower grade above "
        "each. A large gap means that the model should not be used to predict selective mining.",
    ):
        page.add(tag("p", text))
