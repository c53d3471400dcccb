"""The command `validate`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, cast

import numpy as np

import decluster as dc

from ..checks import inputs
from ..checks.axes import numbered, quoted
from ..checks.types import Flags, Floats
from ..errors import InputError, warn
from ..io import Table
from ..io.table import Settled, folded
from ..running.upward import plotted, upward
from ..stats.columns import Columns
from ..text.wording import counted
from ..validation.statistics import cap_lines
from ..validation.uncertainty import LEVEL, Intervals
from ..validation.validate import without_codes
from . import columns, model_domains, models, options, results
from .block_models import ModelFile, block_angles_option, block_size_option, fraction_option
from .console import Console
from .job import Job
from .options import FileOptions, Numbers, SampleOptions, group, only_given, option
from .regions import domains_of
from .wireframes import wireframe_files, wireframe_option

#: Samples outside the model are left out if they are more than this fraction of all. Fewer are
#: taken to lie just beyond the steps of its blocks.
MANY_OUTSIDE = 0.02


@dataclass(frozen=True, kw_only=True)
class Options:
    samples: SampleOptions = group(SampleOptions)
    blocks: str | None = option("FILE", "The block model.", "--blocks", "--model", required=True)
    estimate: tuple[str, ...] = option(
        "COLUMN", "In the blocks: the variable's estimate, then those of --also.", multiple=True
    )
    weights: str | None = option(
        "COLUMN", "The samples' weights. By default they are declustered within the model."
    )
    report: str | None = option("FILE", "Write a self-contained HTML report.")
    swath_width: options.Floats | None = option(
        "W", "The swaths' width, or one per axis.", type=Numbers(1, 2, 3)
    )
    tolerance: float | None = option(
        "FRACTION", "Flag means that differ by more than this; 0.05 by default.", type=float
    )
    variogram: str | None = option(
        "MODEL",
        'For block support and the interval, such as "0.1 + 0.9 Sph(60, 40, 20; 30)". Give the one '
        "that made the model. By default, it is fitted as in compare.",
    )
    rock: str | None = option("COLUMN", "In the blocks: the domain, as in --by.")
    rename: str | None = option("OLD=NEW,...", "Change the labels of --by to those of --rock.")
    wireframe: tuple[str, ...] = wireframe_option()
    inside: str | None = option("COLUMN", "In the blocks: above 0 where they are to be checked.")
    fraction: str | None = fraction_option()
    block_size: str | None = block_size_option()
    block_angles: options.Floats | None = block_angles_option()
    region_coords: str | None = option("X,Y,Z", "The coordinates in the blocks.")
    grid: options.Floats | None = option(
        "NX,XMN,XSIZ,NY,...",
        "If the blocks are the rows of a GSLIB grid: its count, first node and spacing per axis.",
        type=Numbers(3, 6, 9),
    )
    files: FileOptions = group(FileOptions)


def run(console: Console, options: Options) -> None:
    """Check a block model against the declustered samples.

    By domain, it compares the means, the swaths and the grade-tonnage curves. Columns named as
    domains usually are, such as domain or zone, are used without being asked for.
    """
    assert options.blocks is not None
    if options.wireframe and (options.samples.by or options.rock):
        raise InputError("--wireframe gives the domains, so --by and --rock cannot be used.")
    variogram = models.variogram(options.variogram)
    job = Job(
        console,
        options.samples,
        options.files,
        inputs=[options.blocks, *wireframe_files(options.wireframe)],
        outputs=[options.report],
        rename=options.rename,
        needs_value=True,
    )
    reading, threads = options.files.reading, options.files.run.threads
    codes = columns.missing_codes(reading.missing)
    file = ModelFile(options.blocks, job.notes, threads, encoding=reading.encoding, missing=codes)
    variables = [str(job.value), *job.also]
    names = _estimate_columns(file.table, variables, options.estimate)
    job.notes.append(f"{file.table.path.name}: the estimates are in {quoted(names)}")
    estimates = Settled()
    for variable, name in zip(variables, names, strict=True):
        estimates[name] = without_codes(name, job.data[variable], file.table)

    model = _model(job, options, file, estimates[names[0]])
    result = _declustered(job, options, model)
    if job.holes and (holes := inputs.labels(job.holes, "holes", job.data)).present.all():
        result = result._with_holes(holes)
    width = options.swath_width
    settings = only_given(swath_width=width, tolerance=options.tolerance, threads=threads)
    found = dc.validate(result, model, names[0], variogram=variogram, data=estimates, **settings)
    others = [
        dc.validate(result.apply(variable, job.data), model, name, data=estimates, **settings)
        for variable, name in zip(job.also, names[1:], strict=True)
    ]
    _deliver(job, options, result, [found, *others])


def _estimate_columns(table: Table, variables: list[str], given: tuple[str, ...]) -> list[str]:
    """The column of each variable's estimates: as given, or the one that is named after it."""
    names = [name for text in given for name in columns.columns(table, text, "--estimate")]
    if len(names) > len(variables):
        raise InputError("--estimate names more columns than there are variables in -v and --also.")
    for variable in variables[len(names) :]:
        # With "cu_ok" for cu, the estimates of ni are in "ni_ok".
        like_first = (
            folded(names[0]).replace(folded(variables[0]), folded(variable)) if names else ""
        )
        exact = [name for name in table.columns if folded(name) == (like_first or folded(variable))]
        begun = [name for name in table.columns if folded(name).startswith(folded(variable))]
        candidates = [name for name in exact or begun if name not in names]
        if len(candidates) != 1:
            listed = f"It could be {quoted(candidates)}" if candidates else ""
            raise InputError(
                f'{table.path}: which column holds the estimates of "{variable}"? Give it with '
                f"--estimate. {listed or f'The columns are {numbered(table.columns)}'}."
            )
        names += candidates
    return names


def _model(job: Job, options: Options, file: ModelFile, grades: Floats) -> dc.Blocks | dc.Grid:
    """The estimated blocks, with their domains."""
    table = file.table
    inside = np.ones(len(table), bool)
    if options.inside is not None:
        inside = table.numbers(columns.column(table, options.inside, "--inside")) > 0
    estimated = inside & ~np.isnan(grades)
    if not estimated.any():
        raise InputError(
            f"{table.path}: no block{' --inside' if options.inside else ''} has an estimate."
        )
    if lacking := np.count_nonzero(inside) - np.count_nonzero(estimated):
        found = counted(lacking, "block[s] [has|have] no estimate", of=np.count_nonzero(inside))
        warn(f"{found}. The samples are compared with the other blocks only.")

    def made(domains: Any) -> dc.Blocks | dc.Grid:
        mask = None if estimated.all() else estimated
        if options.grid:
            return _grid(job, options.grid, table, mask, domains)
        described = (options.region_coords, options.block_size, options.block_angles)
        axes = len(job.coords)
        return file.blocks(*described, options.fraction, inside=mask, domains=domains, axes=axes)

    if not options.wireframe:
        model = made(model_domains.column_of(job, table, options.rock))
    else:
        solids, plain = domains_of(job, options.wireframe), made(None)
        centres = plain.nodes() if isinstance(plain, dc.Grid) else plain.centres
        model = made(solids.label(centres, threads=job.files.run.threads))
        job.notes.append("each block belongs to the wireframe that holds its centre")
        model_domains.label_samples(job, solids.label(_places(job), threads=job.files.run.threads))
    if model.domains is not None and job.by is None:
        job.notes.append("each sample takes the domain of the block that holds it")
        model_domains.label_samples(job, model_domains.of_blocks(model, _places(job)))
    if model.domains is None and job.by is not None:
        job.notes.append("the model has no column of domains, so it is checked as a whole")
    job.notes[:] = dict.fromkeys(job.notes)
    return model


def _places(job: Job) -> Floats:
    return np.column_stack([job.data[name] for name in job.coords])


def _grid(
    job: Job, numbers: options.Floats, table: Table, mask: Flags | None, domains: Any
) -> dc.Grid:
    # GSLIB's habit is to give a 2D grid one node along z.
    if len(job.coords) == 2 and numbers[6:7] == (1,):
        numbers = numbers[:6]
    axes = cast(Any, (numbers[::3], numbers[1::3], numbers[2::3]))
    if (nodes := dc.Grid(*axes).size) != len(table):
        raise InputError(f"{table.path} has {len(table):,} rows, but --grid has {nodes:,} nodes.")
    return dc.Grid(*axes, mask=mask, domains=inputs.column(domains, "--rock", table))


def _declustered(job: Job, options: Options, model: dc.Blocks | dc.Grid) -> dc.Declustering:
    given = job.arguments
    if given.get("project"):
        raise InputError("--project cannot be used here. Give both files in map coordinates.")
    coords, values, by, data = (given[key] for key in ("coords", "values", "by", "data"))
    if options.weights is not None:
        weights = job.column(options.weights, "--weights")
        job.notes.append(f'the weights are in "{weights}"')
        return dc.given_weights(coords, values, weights, by=by, region=model, data=data)
    job.notes.append(
        "the samples are declustered by polygons within the model; to use the weights that "
        "compare recommends, give them with --weights"
    )
    if model.domains is None:
        # Nothing else keeps the waste around a model of ore from counting along its edge.
        outside = ~model.contains(_places(job)) & ~np.isnan(data[values])
        count, assayed = np.count_nonzero(outside), np.count_nonzero(~np.isnan(data[values]))
        if count == assayed:
            raise InputError("no sample lies in the model. Check that their coordinates agree.")
        if count > MANY_OUTSIDE * assayed:
            found = counted(count, "sample[s] [lies|lie] outside the model", of=assayed)
            warn(f"{found}, and {'is' if count == 1 else 'are'} left out.")
            job.keep_rows(~outside)
            given = job.arguments
    return dc.polygonal(**given, region=model)


def _deliver(
    job: Job, options: Options, result: dc.Declustering, checks: list[dc.Validation]
) -> None:
    found, *others = checks
    added, intervals = job.write({"Declustering Weight": result.weights}), Intervals()
    # This finds the intervals, so that the report lists any warning about them.
    tables = [each._table(intervals) for each in checks]
    if options.files.table:
        rows = {name: np.concatenate([table[name] for table in tables]) for name in tables[0]}
        Columns(rows).write(options.files.table)
    if options.files.plot:
        plotted(
            "validation",
            options.files.plot,
            found,
            None,
            others,
            caps=job.caps,
            intervals=intervals,
        )
    if options.report:
        upward("report.validation").write(
            found,
            options.report,
            source=f"{job.table.path} and {options.blocks}",
            command=job.console.command(),
            notes=job.choices(),
            warnings=job.console.warnings,
            others=others,
            caps=job.caps,
            intervals=intervals,
        )
    job.notes += cap_lines(found.samples, job.caps)
    content = _described(found, intervals) | {"parameters": found.parameters}
    content["also"] = {other.samples.name: _described(other, intervals) for other in others}
    job.finish(["\n\n".join(each._printed(intervals) for each in checks)], content, added)


def _described(found: dc.Validation, intervals: Intervals) -> dict[str, Any]:
    names = ("model_mean", "sample_mean", "naive_mean", "difference", "flagged", "blocks", "volume")
    return {
        **results.figures(found.samples),
        **{name: getattr(found, name) for name in names},
        "interval": intervals(found),
        "interval_level": LEVEL,
        "swaths": {axis: vars(each) for axis, each in found.swaths.items()},
        "grade_tonnage": found.grade_tonnage._asdict(),
        "domains": {label: _described(part, intervals) for label, part in found.domains.items()},
    }
