"""The command `flag`."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import decluster as dc

from ..checks import locations
from ..checks.axes import quoted
from ..errors import InputError, warn
from ..io.columns import format_of, save
from ..io.output import as_path, check_outputs
from ..model.regions.block_files import Header
from ..text.wording import counted
from . import columns
from .block_models import ModelFile, block_angles_option, block_size_option
from .console import Console
from .job import reading_arguments
from .options import Floats, ReadingOptions, RunOptions, group, option, positional, where
from .selection import kept_rows
from .wireframes import wireframe_domains, wireframe_files, wireframe_option


@dataclass(frozen=True, kw_only=True)
class Options:
    file: str = positional()
    wireframe: tuple[str, ...] = wireframe_option()
    output: str | None = option(
        "FILE", "Write the input's rows with their domains added.", "-o", "--output"
    )
    coords: str | None = option("X,Y,Z", "The coordinates, if their names do not tell.")
    where: tuple[str, ...] = where()
    name: str | None = option("NAME", "The new column's name; domain by default.")
    fractions: bool = option(
        None, "For blocks: also add the exact part of each in each domain.", is_flag=True
    )
    block_size: str | None = block_size_option()
    block_angles: Floats | None = block_angles_option()
    reading: ReadingOptions = group(ReadingOptions)
    run: RunOptions = group(RunOptions)


def run(console: Console, options: Options) -> None:
    """Add the domain that each sample or block lies in.

    A block is labelled by its centre. The domain is empty for a row that is in no wireframe, or
    that --where leaves out.
    """
    if not options.wireframe:
        raise InputError("give at least one --wireframe FILE.")
    if options.output is not None:
        check_outputs([options.output], [options.file, *wireframe_files(options.wireframe)])
        format_of(as_path(options.output))
    notes: list[str] = []
    threads = options.run.threads
    model = ModelFile(options.file, notes, threads, **reading_arguments(options.reading))
    table, blocks = model.table, None
    if options.fractions or options.block_size or model.is_surely_a_model():
        blocks = model.blocks(options.coords, options.block_size, options.block_angles)
        points = blocks.centres
    else:
        names = columns.axes(table, options.coords, "--coords", [])
        notes.append(f"{table.path}: {len(table):,} rows; coordinates {quoted(names)}")
        points = np.column_stack(columns.coordinates(table, names))
    if points.shape[1] != 3:
        raise InputError(f"{table.path} needs x, y and z. Give them with --coords X,Y,Z.")
    domains = wireframe_domains(options.wireframe, notes, threads)
    labels = domains.label(points, threads=threads)
    is_kept = kept_rows(table, options.where)
    labels[~is_kept] = None
    counts = {name: int(np.count_nonzero(labels == name)) for name in domains}
    _warn_of_doubts(points, domains, counts)

    added: dict[str, Any] = {options.name or "domain": labels}
    if options.fractions and blocks is not None:
        parts = domains.fractions(blocks, threads=threads)
        added |= {
            f"{name}_fraction": np.where(is_kept, part, np.nan) for name, part in parts.items()
        }
    written = []
    if options.output is not None:
        written = table.write(options.output, added, threads=threads)
        _restore_header(as_path(options.output), table.path, model.header)
    outside, volumes = int(is_kept.sum()) - sum(counts.values()), domains.volumes
    if options.run.as_json:
        found = {name: {"rows": counts[name], "volume": volumes[name]} for name in domains}
        files = {"outputs": [options.output] if written else [], "columns_added": written}
        source = {"file": table.path, "rows": len(table), "notes": notes, "version": dc.__version__}
        console.json({"domains": found, "outside": outside, **source, **files})
        return
    width = max(len(name) for name in [*domains, "no domain"])
    lines = [f"{'domain':<{width}} {'rows':>11} {'wireframe volume':>17}"]
    lines += [f"{name:<{width}} {counts[name]:>11,} {volumes[name]:>17.6g}" for name in domains]
    lines.append(f"{'no domain':<{width}} {outside:>11,}")
    ending = (
        f"wrote {options.output}, adding {quoted(written)}" if written else "Give -o FILE to save."
    )
    console.text(*notes, "", *lines, "", ending)


def _warn_of_doubts(points: Any, domains: dc.Domains, counts: dict[str, int]) -> None:
    is_placed = ~np.isnan(points).any(1)
    if unplaced := np.count_nonzero(~is_placed):
        warn(counted(unplaced, "row[s] [lacks|lack] a coordinate, and [is|are] in no domain."))
    if is_placed.any():
        locations.check_near(points[is_placed], domains._corners(), "the wireframes")
    if empty := [name for name, count in counts.items() if not count]:
        warn(f"no row lies in {quoted(empty)}.")


def _restore_header(output: Path, source: Path, header: Header) -> None:
    """Put back a package's lines of header, if the output kept the empty lines in their place."""
    if header.lines and output.suffix.lower() == source.suffix.lower():
        empty = re.sub(rb"[^\r\n]", b"", header.lines)
        names, end, rows = output.read_bytes().partition(b"\n")
        if rows.startswith(empty):
            save(output, partial(_write, names + end + header.lines + rows.removeprefix(empty)))


def _write(content: bytes, file: Path) -> None:
    file.write_bytes(content)
