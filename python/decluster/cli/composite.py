"""The command `composite`."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import click

import decluster as dc

from ..drillholes.compositing import Composites, Request, checked_rules, make_composites
from ..drillholes.problems import TableError
from ..errors import InputError, warn
from ..io import Table, read, write
from ..io.columns import format_of
from ..io.output import as_path, check_outputs
from ..running.control import running
from ..text import printing
from ..text.wording import counted
from .columns import columns
from .console import Console
from .job import reading_arguments
from .options import ReadingOptions, RunOptions, group, only_given, option
from .wireframes import wireframe_domains, wireframe_files, wireframe_option


class _Words(click.Choice):  # type: ignore[type-arg]
    """A choice that is shown with hyphens, and gives the name that Python uses."""

    def convert(self, value: Any, param: Any, ctx: Any) -> str:
        return str(super().convert(value.lower().replace("_", "-"), param, ctx)).replace("-", "_")


@dataclass(frozen=True, kw_only=True)
class Options:
    collar: str = option("FILE", "The collars: hole, x, y and z.", required=True)
    survey: str | None = option("FILE", "The surveys: hole, depth, azimuth and dip.")
    intervals: str = option(
        "FILE", "The assays: hole, from, to and values.", "--intervals", "--assay", required=True
    )
    length: float = option("L", "The length of a composite.", type=float, required=True)
    by: str | None = option("COLUMN|FILE", "The domains: a column of the assays, or another table.")
    wireframe: tuple[str, ...] = wireframe_option()
    keep_outside: bool = option(None, "Also composite the core in no wireframe.", is_flag=True)
    variables: tuple[str, ...] = option(
        "COLUMN", "A variable; all by default. May be repeated.", "-v", "--variable", multiple=True
    )
    unsampled: tuple[str, ...] = option(
        "[NAME=]VALUE", "The value of core with no assay. May be repeated.", multiple=True
    )
    below_detection: tuple[str, ...] = option(
        "[NAME=]RULE",
        'For "<0.01" and -0.01: half, limit, zero or missing; or keep, if values may be negative.',
        multiple=True,
    )
    min_fraction: float | None = option(
        "F", "A remainder under F times the length joins the composite above; 0.5.", type=float
    )
    overlaps: str | None = option(
        None, "What to do where intervals overlap.", type=_Words(["error", "first", "average"])
    )
    method: str | None = option(
        "NAME",
        "Between stations: minimum-curvature (the default), balanced-tangential or tangential.",
        type=_Words(["minimum-curvature", "balanced-tangential", "tangential"]),
    )
    dips: str | None = option(
        "NAME",
        "negative-down, positive-down or from-vertical. By default, most holes go down.",
        type=_Words(["negative-down", "positive-down", "from-vertical"]),
    )
    columns: tuple[str, ...] = option(
        "ROLE=NAME",
        "A column whose name is not recognised, as in hole=ID2.",
        "--column",
        multiple=True,
    )
    output: str | None = option("FILE", "Write the composites.", "-o", "--output")
    problems: str | None = option("FILE", "If the tables are refused, list every problem here.")
    reading: ReadingOptions = group(ReadingOptions)
    run: RunOptions = group(RunOptions)


def run(console: Console, options: Options) -> None:
    """Make composites of equal length from the collar, survey and assay tables of drillholes.

    The tables are checked first, and every problem is listed by hole and line. Composites never
    cross the contact of a domain. Without -o, the tables are checked and summarised only. For a
    sheet of a workbook, give FILE:SHEET.
    """
    if options.by is not None and options.wireframe:
        raise InputError("give --by or --wireframe, not both.")
    if options.keep_outside and not options.wireframe:
        warn("--keep-outside has no effect without --wireframe.")
    fraction = 0.5 if options.min_fraction is None else options.min_fraction
    rules = checked_rules(options.length, fraction, options.overlaps or "error")
    outputs = [path for path in (options.output, options.problems) if path is not None]
    solids = wireframe_files(options.wireframe)
    tables = filter(None, (options.collar, options.survey, options.intervals, options.by))
    check_outputs(outputs, [*(_file_and_sheet(given)[0] for given in tables), *solids])
    for path in outputs:
        format_of(as_path(path))

    collar, survey, intervals = _tables(options)
    by: Any = options.by
    notes: list[str] = []
    if options.wireframe:
        by = wireframe_domains(options.wireframe, notes, options.run.threads)
    elif by is not None and by not in intervals and as_path(_file_and_sheet(by)[0]).is_file():
        by = _read(by, options)
    request = Request(
        rules=rules,
        by=by,
        unsampled=_by_variable(options.unsampled, "--unsampled", _number),
        method=options.method or "minimum_curvature",
        columns=_roles(options.columns),
        variables=[n for text in options.variables for n in columns(intervals, text, "-v")] or None,
        below_detection=_by_variable(options.below_detection, "--below-detection", str.lower),
        dips=options.dips,
        keep_outside=options.keep_outside,
    )
    try:
        with running("Compositing", options.run.threads, None) as control:
            result = make_composites(collar, survey, intervals, request, control)
    except TableError as error:
        if options.problems is None or not error.found:
            raise
        write(options.problems, error.problems)
        raise TableError(f"{error}\nEvery case is listed in {options.problems}.") from None
    if options.output is not None:
        write(options.output, result.table, threads=options.run.threads)
    _print(console, result, [*result.table.notes, *notes], options)


def _file_and_sheet(given: str) -> tuple[str, str | None]:
    """One workbook may hold all the tables, each given as FILE:SHEET."""
    found = re.fullmatch(r"(?i)(.*\.(?:xls[xmb]?|ods)):(.+)", given)
    return (found[1], found[2]) if found else (given, None)


def _read(given: str, options: Options) -> Table:
    path, sheet = _file_and_sheet(given)
    arguments = reading_arguments(options.reading) | only_given(sheet=sheet)
    return read(path, threads=options.run.threads, **arguments)


def _tables(options: Options) -> tuple[Table, Table | None, Table]:
    survey = None if options.survey is None else _read(options.survey, options)
    return _read(options.collar, options), survey, _read(options.intervals, options)


def _number(text: str) -> float | None:
    if text.lower() == "none":
        return None
    try:
        return float(text)
    except ValueError:
        raise InputError(f'--unsampled takes a number, as in 0 or cu=0.01; got "{text}".') from None


def _by_variable(given: tuple[str, ...], flag: str, convert: Callable[[str], Any]) -> Any:
    """One value for all variables, or a dict from the entries NAME=VALUE."""
    pairs = [part.rpartition("=") for text in given for part in re.split(r",(?=[^,]*=)", text)]
    named = {name.strip(): convert(value.strip()) for name, _, value in pairs}
    if len(named) < len(pairs) or ("" in named and len(named) > 1):
        raise InputError(f"{flag} takes one value for all variables, or NAME=VALUE once for each.")
    return named.get("", named or None)


def _roles(given: tuple[str, ...]) -> dict[str, list[str]]:
    roles: dict[str, list[str]] = {}
    for text in given:
        for part in re.split(r",(?=\s*\w+=)", text):
            role, sign, name = part.partition("=")
            if not sign or not name.strip():
                raise InputError(f'--column takes ROLE=NAME, as in hole=BHID; got "{part}".')
            roles.setdefault(role.strip().lower().replace("-", "_"), []).append(name.strip())
    return roles


def _print(console: Console, result: Composites, notes: list[str], options: Options) -> None:
    table = result.table
    if options.run.as_json:
        variables = [
            {**each._asdict(), "mean": each.mean_with(each.unsampled)} for each in result.totals
        ]
        console.json(
            {
                "composites": len(table),
                "holes": result.hole_count,
                "length": options.length,
                "columns": table.columns,
                "variables": variables,
                "outputs": [] if options.output is None else [options.output],
                "notes": notes,
                "version": dc.__version__,
            }
        )
        return
    has_domains = "domain" in table.columns
    head = ["Variable", "Domain", "Core length", "Assayed", "The rest", "Mean by length"]
    rows: list[list[Any]] = [head]
    for each in result.totals:
        mean = each.mean_with(each.unsampled)
        rest = "left out" if each.unsampled is None else f"set to {each.unsampled:g}"
        is_trace = 0 < each.assayed_fraction < 0.0005
        assayed = "under 0.1%" if is_trace else f"{each.assayed_fraction:.1%}"
        sizes = [f"{each.core_length:,.1f}", assayed, "" if assayed == "100.0%" else rest]
        rows.append([each.variable, each.domain or "(none)", *sizes, mean if mean == mean else ""])
    if not has_domains:
        rows = [[row[0], *row[2:]] for row in rows]
    lengths = table["length"]
    console.text(
        *notes,
        "",
        f"{counted(len(table), 'composite[s]')} in {counted(result.hole_count, 'hole[s]')}, from "
        f"{lengths.min():.4g} to {lengths.max():.4g} long. These means are not declustered.",
        printing.table(rows),
        "",
        "To write the composites, give -o."
        if options.output is None
        else f"wrote {options.output}",
    )
