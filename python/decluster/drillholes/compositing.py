"""The steps from the user's tables to a table of composites."""

from __future__ import annotations

import math
import os
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .. import _core, limits
from ..checks.arguments import number, one_of, positive, switch
from ..checks.axes import quoted
from ..checks.types import Codes, Floats
from ..errors import InputError, no_such_column
from ..io.memory import Stored
from ..io.table import Table, folded
from ..model.regions.base import Region
from ..running.control import Control
from ..text.wording import argument, counted, remedy
from . import runs
from .assays import BELOW_DETECTION, choose_variables, per_variable, read_assays
from .database import Database, open_tables, read_database, recognise
from .intervals import Intervals, check_overlaps, check_total_depths, read_intervals
from .problems import Findings
from .runs import Runs
from .source import NONE, Source, label_column
from .summary import Totals, check_unsampled, totals_of

#: A shorter composite would be lost in the rounding of depths.
MIN_LENGTH = 1e-4
#: A region with no triangles is tested this many times within each composite's length.
STEPS_PER_COMPOSITE = 4
_OWN_COLUMNS = ("hole", "from", "to", "length", "x", "y", "z", "domain")


class Rules(NamedTuple):
    """How a run of core is cut and averaged."""

    length: float
    min_fraction: float
    overlaps: str


class Request(NamedTuple):
    """The arguments of `composite`, but for the three tables."""

    rules: Rules
    by: Any
    unsampled: Any
    method: str
    columns: Any
    variables: Any
    below_detection: Any
    dips: str | None
    keep_outside: bool


class Composites(NamedTuple):
    """The result, and the sums that the command prints."""

    table: Table
    hole_count: int
    totals: list[Totals]


def checked_rules(length: Any, min_fraction: Any, overlaps: Any) -> Rules:
    """The rules, or an error that names the wrong argument."""
    if positive(length, "length") < MIN_LENGTH:
        raise InputError(f"{argument('length')} must be at least {MIN_LENGTH:g}; got {length:g}.")
    if not 0 <= number(min_fraction, "min_fraction") <= 1:
        raise InputError(f"{argument('min_fraction')} must be from 0 to 1; got {min_fraction:g}.")
    overlaps = one_of(overlaps, "overlaps", ("error", "first", "average"))
    return Rules(float(length), float(min_fraction), overlaps)


def _domain_column(by: Any, assays: Source) -> str | None:
    """The column of the intervals that `by` names, or None if it is anything else."""
    if not isinstance(by, str | os.PathLike):
        return None
    if isinstance(by, str) and (found := assays.find(by)):
        return found
    if Path(by).suffix.lower() in (".stl", ".obj", ".dxf"):
        advice = remedy(
            "by", "Give Domains({name: Wireframe.read(path)}).", command="Give it with --wireframe."
        )
        raise InputError(f"{argument('by')}: {by} is a wireframe, not a table.{advice}")
    if isinstance(by, str) and not Path(by).suffix and not os.path.exists(by):  # noqa: PTH110
        raise InputError(
            f"{argument('by')}: in {assays.name}, {no_such_column(by, assays.columns)}"
        )
    return None


def make_composites(
    collar: Any, survey: Any, intervals: Any, request: Request, control: Control
) -> Composites:
    """Check the tables, find the runs of each domain, and composite within them."""
    findings, threads, by = Findings(), control.threads or None, request.by
    sources = open_tables(collar, survey, intervals, threads)
    assays = sources["intervals"]
    domain_column = _domain_column(by, assays)
    if isinstance(by, Region):
        by._check_axes(3)
    elif by is not None and domain_column is None:
        sources["by"] = Source(by, "by", threads)
    recognise(sources, request.columns, findings)
    findings.report()

    left_out = "The intervals of such holes are left out."
    database = read_database(sources, request.method, request.dips, left_out, findings, control)
    extents = check_overlaps(database.intervals, request.rules.overlaps, findings, control)
    check_total_depths(database.collars, extents[:, 1], findings)
    log = None
    if "by" in sources:
        log = read_intervals(sources["by"], database.collars, left_out, findings, control)
        # Domains cannot be averaged, so with either rule the first row counts.
        rule = "error" if request.rules.overlaps == "error" else "first"
        logged = check_overlaps(log, rule, findings, control)
        summary = f"hole[s] [has|have] no intervals in {log.source.name}"
        unlogged = database.used & np.isnan(logged[:, 0])
        advice = "The composites of such holes get no domain."
        findings.add(sources["collar"], unlogged, summary, advice, is_error=False)
    names = choose_variables(assays, request.variables, [domain_column or ""], findings)
    variables = _variables(assays, names, request, findings) if names else {}
    findings.report()

    if isinstance(by, Region) or any(fill is not None for _, fill in variables.values()):
        extents = (
            _whole_lengths(extents, database) if domain_column is None and not log else extents
        )
    found = _runs(database, extents, domain_column, log, request, findings, control)
    result = _composited(database, found, variables, request, findings, control)
    findings.report()
    return result


def _variables(
    assays: Source, names: list[str], request: Request, findings: Findings
) -> dict[str, tuple[Floats, float | None]]:
    """Each variable's values, and its value for unsampled core."""
    fills = per_variable(request.unsampled, "unsampled", names)
    rules = per_variable(request.below_detection, "below_detection", names)
    variables = {}
    for name in names:
        fill, rule = fills[name], rules[name]
        rule = None if rule is None else one_of(rule, "below_detection", tuple(BELOW_DETECTION))
        fill = None if fill is None else number(fill, "unsampled")
        variables[name] = read_assays(assays, name, rule, findings), fill
    return variables


def _whole_lengths(extents: Floats, database: Database) -> Floats:
    """The holes that have intervals, from the collar to the total depth or their last interval."""
    bottoms = np.fmax(extents[:, 1], database.collars.total_depths)
    whole = np.stack([np.zeros(len(bottoms)), bottoms], axis=1)
    return np.where(np.isnan(extents), np.nan, whole)


def _runs(
    database: Database,
    extents: Floats,
    domain_column: str | None,
    log: Intervals | None,
    request: Request,
    findings: Findings,
    control: Control,
) -> Runs:
    if domain_column is not None:
        own = database.intervals
        return runs.logged(own, domain_column, bridge_gaps=True, findings=findings, control=control)
    if log is not None:
        name = log.source.roles["domain"]
        found = runs.logged(log, name, bridge_gaps=False, findings=findings, control=control)
        return runs.completed(found, extents)
    if request.by is None:
        return runs.whole_holes(extents)
    step = request.rules.length / STEPS_PER_COMPOSITE
    found = runs.in_region(request.by, database.paths, extents, step, control)
    is_inside = found.domains != NONE
    if not is_inside.any():
        ends = database.paths.locate(np.tile(found.holes, 2), np.append(*found[1:3]), control)
        spans = [_spanned(ends), _spanned(request.by._corners())]
        raise InputError(
            f"no hole enters a domain. The holes span {spans[0]}, and the domains {spans[1]}. "
            "Check that both use the same coordinates and units, and check the sign of the dips."
        )
    if undrilled := [name for k, name in enumerate(found.names) if k not in found.domains]:
        findings.warn(f"no hole enters {quoted(undrilled)}, so no composite has that domain.")
    if switch(request.keep_outside, "keep_outside") or is_inside.all():
        return found
    lengths = found.bottoms - found.tops
    holes = len(np.unique(found.holes))
    missed = holes - len(np.unique(found.holes[is_inside]))
    findings.notes.append(
        f"Core in no domain is left out: {lengths[~is_inside].sum():,.0f} of {lengths.sum():,.0f} "
        "in length."
        + (f" {counted(missed, 'hole[s] [enters|enter] no domain', of=holes)}." if missed else "")
        + remedy(
            "keep_outside",
            "To keep that core, give {}=True.",
            command="To keep that core, give {}.",
        )
    )
    return found.where(is_inside)


def _spanned(points: Floats) -> str:
    ranges = zip("xyz", points.min(axis=0), points.max(axis=0), strict=False)
    return ", ".join(f"{axis} {low:.8g} to {high:.8g}" for axis, low, high in ranges)


def _column_names(variables: list[str], findings: Findings) -> list[str]:
    """A name for each variable that is not that of another column, nor of a coordinate."""
    taken, names = {*_OWN_COLUMNS, *(folded(f"{name}_length") for name in variables)}, []
    for variable in variables:
        name = variable
        while folded(name) in taken or name in names:
            name += "_value"
        if name != variable:
            findings.notes.append(f'The variable "{variable}" is named "{name}" in the result.')
        names.append(name)
    return names


def _check_repeated_core(collars: Source, holes: Codes, points: Floats, findings: Findings) -> None:
    """Name the holes whose composites lie at the same places as those of another hole."""
    # One number for each place is quick to sort. Only the rows that repeat it are compared in full.
    keys = points[:, 0] + math.pi * points[:, 1] + math.e * points[:, 2]
    ordered = np.sort(keys)
    if not len(repeated := ordered[1:][ordered[1:] == ordered[:-1]]):
        return
    rows = np.flatnonzero(np.isin(keys, repeated))
    _, place, counts = np.unique(points[rows], axis=0, return_inverse=True, return_counts=True)
    summary = "hole[s] [has|have] composites at the same places as another hole"
    advice = "If a wedge repeats its parent's assays, that core counts twice in plain means."
    shared = np.unique(holes[rows[counts[place.ravel()] > 1]])
    findings.add(collars, shared, summary, advice, is_error=False)


def _composited(
    database: Database,
    found: Runs,
    variables: dict[str, tuple[Floats, float | None]],
    request: Request,
    findings: Findings,
    control: Control,
) -> Composites:
    count = int((found.bottoms - found.tops).sum() / request.rules.length)
    advice = f"Check the depths, and the units of {argument('length')}."
    limits.at_most(count * (7 + 2 * len(variables)), limits.OUTPUT_VALUES, "numbers", advice)
    (holes, tops, bottoms, domains), averaged = _core.composite_intervals(
        database.intervals, list(variables.values()), found, request.rules, control
    )
    if not len(holes):
        raise InputError(f"there are no composites: no core has a value of {quoted(variables)}.")
    collars = database.collars.source
    summary = "hole[s] [has|have] no assay in the core that is composited"
    advice = "Such holes give no composites." + remedy("unsampled", "To fill that core, give {}.")
    findings.add(collars, np.setdiff1d(found.holes, holes), summary, advice, is_error=False)
    points = database.paths.locate(holes, (tops + bottoms) / 2, control)
    _check_repeated_core(collars, holes, points, findings)
    columns: dict[str, Stored] = {
        "hole": label_column(holes, collars.hole_ids(np.arange(collars.rows))),
        "from": tops,
        "to": bottoms,
        "length": (bottoms - tops).round(9),
        **{axis: points[:, k].copy() for k, axis in enumerate("xyz")},
    }
    if request.by is not None:
        columns["domain"] = label_column(domains, found.names)
        if not isinstance(request.by, Region) and (lacking := np.count_nonzero(domains == NONE)):
            unlogged = counted(lacking, "composite[s] [has|have] no domain", of=len(holes))
            findings.warn(f"{unlogged}, because none is logged for that core.")
    totals: list[Totals] = []
    names = _column_names(list(variables), findings)
    for name, (_, fill), (values, lengths, sums) in zip(
        names, variables.values(), averaged, strict=True
    ):
        columns |= {name: values, f"{name}_length": lengths}
        totals += totals_of(name, np.array(sums), found.names, fill)
    check_unsampled(totals, findings)
    table = Table._from_columns(columns, name="composites", notes=findings.notes)
    return Composites(table, 1 + int(np.count_nonzero(np.diff(holes))), totals)
