"""The command `compare`."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import decluster as dc

from ..errors import InputError
from ..running.upward import plotted, upward
from ..validation.statistics import cap_lines, statistics
from ..weighting.comparison import interval_if_any
from ..weighting.methods import METHODS
from . import models
from .console import Console
from .job import Job
from .options import FileOptions, Floats, Numbers, SampleOptions, angles, group, only_given, option
from .regions import RegionOptions, region_of
from .results import described, figures


@dataclass(frozen=True, kw_only=True)
class Options:
    samples: SampleOptions = group(SampleOptions)
    report: str | None = option("FILE", "Write a self-contained HTML report.")
    methods: str | None = option(
        "NAME,NAME",
        "Of cell, polygonal, moving_window, inverse_distance, kriging and global_kriging. "
        "By default, all but moving_window.",
    )
    lengths: str | None = option("COLUMN", "Share a cell's or a hole's weight by sample length.")
    region: RegionOptions = group(RegionOptions)
    variogram: str | None = option(
        "MODEL",
        'Such as "0.1 + 0.9 Sph(60, 40, 20; 30, 0, 0)": ranges, then angles. Fitted if not given.',
    )
    radius: Floats | None = option(
        "R,R,R", "The search's radius, or its radii.", type=Numbers(1, 2, 3)
    )
    angles: Floats | None = angles()
    min_samples: int | None = option("N", "The fewest samples for a node.", type=int)
    max_samples: int | None = option("N", "The most samples for a node.", type=int)
    max_per_octant: int | None = option("N", "The most samples from one octant.", type=int)
    max_per_hole: int | None = option("N", "The most samples from one hole.", type=int)
    files: FileOptions = group(FileOptions)


def run(console: Console, options: Options) -> None:
    """Run every declustering method, and recommend one."""
    options.region.check(options.samples)
    variogram, search = models.variogram(options.variogram), _search(options)
    job = Job(
        console,
        options.samples,
        options.files,
        inputs=options.region.files(),
        outputs=[options.report],
        lengths=options.lengths,
        rename=options.region.rename,
        needs_value=True,
    )
    region = region_of(job, options.region)
    if options.max_per_hole and job.holes is None:
        raise InputError(f"--max-per-hole needs a column of hole ids; {job.table.path} has none.")
    methods = None
    if options.methods is not None:
        methods = [name.strip().lower().replace("-", "_") for name in options.methods.split(",")]
    found = dc.compare(
        **job.arguments,
        region=region,
        variogram=variogram,
        search=search,
        methods=methods,
        holes=job.holes,
    )
    others = {name: found.apply(name, job.data) for name in job.also}
    added = job.write({METHODS[k].column: result.weights for k, result in found.items()})
    if options.files.table:
        every = [result for each in (found, *others.values()) for result in each.values()]
        statistics(every, job.caps).write(options.files.table)
    shared: dict[str, Any] = {"others": list(others.values()), "caps": job.caps}
    if options.files.plot:
        plotted("comparison", options.files.plot, found, **shared)
    if options.report:
        upward("report").write(
            found,
            options.report,
            source=str(job.table.path),
            command=console.command(),
            notes=job.choices(),
            warnings=list(console.warnings),
            **shared,
        )
    job.notes += cap_lines(found.answer, job.caps)
    column = added[list(found).index(found.answer.method)] if added else None
    content = _content(found, others, column) if options.files.run.as_json else {}
    shown = [found, *(f"\nThe same weights on {name}:\n{other}" for name, other in others.items())]
    if variogram is None and found.variogram is not None and len(found.variograms) == 1:
        shown.insert(
            1, f'To use this variogram again: --variogram "{models.written(found.variogram)}"'
        )
    if column:
        shown.append(f'\nThe recommended weights are in the column "{column}".')
    job.finish(shown, content, added)


def _content(
    found: dc.Comparison, others: dict[str, dc.Comparison], column: str | None
) -> dict[str, Any]:
    """The JSON. The recommended method comes first, and gives the figures at the top level."""
    answer = found.answer
    return {
        "recommended": found.recommended,
        "reason": found.reason,
        "mean": answer.mean,
        "interval": interval_if_any(answer),
        "interval_level": 0.9,
        **figures(answer),
        "weight_column": column,
        "domains": {
            label: {**figures(part), "interval": interval_if_any(part)}
            for label, part in answer.domains.items()
        },
        "methods": {method: described(result) for method, result in found.items()},
        "also": {n: {m: figures(r) for m, r in each.items()} for n, each in others.items()},
        "variogram": found.variogram,
        "variograms": {
            label: {"model": each.model, "source": each.source, "doubt": each.doubt}
            for label, each in found.variograms.items()
            if label is not None
        },
        "parameters": found.parameters,
    }


def _search(options: Options) -> dc.Search | None:
    """The search, if any of its options is given."""
    reach = models.ellipsoid(options.radius, options.angles, "--radius")
    counts = only_given(
        min_samples=options.min_samples,
        max_samples=options.max_samples,
        max_per_octant=options.max_per_octant,
        max_per_hole=options.max_per_hole,
    )
    if reach is None and not counts:
        return None
    return dc.Search(math.inf if reach is None else reach, **counts)
