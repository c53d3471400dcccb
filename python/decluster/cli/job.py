"""What the commands that read samples share: reading the samples, and handing back the result."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

import decluster as dc

from ..checks import inputs as checks
from ..checks.axes import numbered, quoted
from ..checks.inputs import measurements
from ..checks.missing import screen, warn_of_kept_codes
from ..checks.types import Flags, Floats
from ..errors import InputError, warn
from ..io import Table, read
from ..io.columns import format_of
from ..io.output import as_path, check_outputs
from ..io.table import Settled, folded
from ..stats.capping import AppliedCaps
from ..text.wording import counted, name_rows_by, remedy
from . import columns, intervals, selection
from .console import Console
from .options import FileOptions, ReadingOptions, SampleOptions, only_given

#: With one of these extensions, -o saves the samples as shapes.
SHAPES = (".geojson", ".vtu")
_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


def reading_arguments(reading: ReadingOptions) -> dict[str, Any]:
    """The arguments of `read` that the options give."""
    return {
        "missing": columns.missing_codes(reading.missing),
        "sheet": reading.sheet,
        "separator": _SEPARATORS.get(str(reading.separator).lower(), reading.separator),
        "decimal": reading.decimal,
        "encoding": reading.encoding,
    }


class Job:
    """The samples that a command's options name.

    Making it checks the outputs first, so that no work is lost to a mistyped folder. `inputs` and
    `outputs` are the command's further files.
    """

    def __init__(
        self,
        console: Console,
        samples: SampleOptions,
        files: FileOptions,
        *,
        inputs: Iterable[str | None] = (),
        outputs: Iterable[str | None] = (),
        lengths: str | None = None,
        rename: str | None = None,
        needs_value: bool = False,
        writes_shapes: bool = False,
    ) -> None:
        self.console, self.files = console, files
        self._samples, self._rename, self._needs_value = samples, rename, needs_value
        #: What was inferred.
        self.notes: list[str] = []
        #: The command's region, once it is read. It may label the samples, for --cap.
        self.region: dc.Region | None = None
        wanted = (files.output, files.plot, files.table, *outputs)
        self.outputs = [path for path in wanted if path is not None]
        self._check_outputs([samples.file, *inputs], writes_shapes)
        self.table = table = self.read(samples.file, **reading_arguments(files.reading))
        if samples.coords is None:
            intervals.refuse_raw_intervals(table)
        self.data = Settled()
        #: The rows of the table that are in `data`, or None for all.
        self._rows: Any = None
        self._select_rows()
        given = {"value": samples.value, "by": samples.by, "lengths": lengths}
        named = {
            key: columns.column(table, name, f"--{key}")
            for key, name in given.items()
            if name is not None
        }
        also = [name for text in samples.also for name in columns.columns(table, text, "--also")]
        taken = [*named.values(), *also]
        self.coords = columns.axes(table, samples.coords, "--coords", taken)
        self.value = named.get("value") or self._only_variable([*taken, *self.coords])
        self.by = named.get("by")

        if self.value:
            self.data.add(self.value, self._measured(self.value))
        self.also = [self.data.add(name, self._measured(name)) for name in also]
        places = [self._kept(axis) for axis in columns.coordinates(table, self.coords)]
        self._arguments: dict[str, Any] = {
            "coords": list(map(self.data.add, self.coords, places)),
            "values": self.value,
            "by": self.by and self.data.add(self.by, self._domains(self.by)),
            **only_given(project=samples.project or None),
            "data": self.data,
            "threads": files.run.threads,
        }
        if lengths := named.get("lengths"):
            self._arguments["lengths"] = self.data.add(lengths, self._measured(lengths))
        else:
            self._check_lengths()

    @property
    def arguments(self) -> dict[str, Any]:
        """The arguments that every method takes, with the variable capped if it is to be."""
        if self.caps is not None and self.value:
            self.data[self.value] = np.minimum(*self.caps)
        return self._arguments

    @cached_property
    def caps(self) -> AppliedCaps | None:
        """Each row's value before capping, and its cap."""
        if not self._samples.cap:
            return None
        if not self.value:
            raise InputError("--cap needs a variable. Choose it with -v.")
        if self.also:
            self.notes.append(f"only {self.value} is capped, and not {quoted(self.also)}")
        values, domains = self.data[self.value], None
        if self._arguments["by"]:
            domains = checks.labels(self._arguments["by"], "by", self.data)
        elif self.region is not None:
            points, axes = checks.points(self._arguments["coords"], data=self.data)
            domains = self.region._sample_labels(points, axes, None)
        return AppliedCaps(values, selection.caps_by_row(self._samples.cap, len(values), domains))

    @cached_property
    def holes(self) -> str | None:
        """The name in `data` of the samples' hole ids, if the file has them."""
        if (name := intervals.hole_column(self.table)) is None:
            return None
        self.notes.append(f'the hole ids are in "{name}"')
        return self.data.add(name, self._kept(self.table[name]))

    def column(self, given: str, option: str) -> str:
        """Add to `data` a further column of numbers that an option names, and return its name."""
        name = columns.column(self.table, given, option)
        return self.data.add(name, self._measured(name))

    def use_domains(self, name: str, labels: Any = None) -> None:
        """Take the samples' domains from a column, or else from `labels`, in place of --by."""
        self.by = name
        self._arguments["by"] = self.data.add(
            name, self._domains(name) if labels is None else labels
        )

    def keep_rows(self, keep: Flags) -> None:
        """Leave out the rows that `keep` does not mark."""
        self._rows = np.flatnonzero(keep) if self._rows is None else self._rows[keep]
        for name in self.data:
            self.data[name] = self.data[name][keep]
        if (caps := vars(self).get("caps")) is not None:
            vars(self)["caps"] = AppliedCaps(caps.uncapped[keep], caps.caps[keep])

    def _select_rows(self) -> None:
        """Apply --where, and let messages name a sample by its line."""
        if conditions := self._samples.where:
            self.keep_rows(selection.kept_rows(self.table, conditions))
            kept = counted(len(self._rows), "row[s] [meets|meet]", of=len(self.table))
            self.notes.append(f"{kept} --where {' --where '.join(conditions)}")
        name_rows_by(
            lambda row: self.table.line(row if self._rows is None else int(self._rows[row]))
        )

    def _kept(self, column: Any) -> Any:
        return column if self._rows is None else column[self._rows]

    def _check_lengths(self) -> None:
        if not self.value or (found := intervals.sample_lengths(self.table)) is None:
            return
        name, lengths = found
        if name:
            self.notes.append(f'the samples\' lengths are in "{name}"')
        if sentence := intervals.about_lengths(self._kept(lengths), self.data[self.value]):
            advice = remedy("lengths", f'You can also give --lengths "{name}".') if name else ""
            warn(f"{sentence} Make composites of one length with `decluster composite`.{advice}")

    def _check_outputs(self, inputs: list[str | None], writes_shapes: bool) -> None:
        check_outputs(self.outputs, inputs)
        if self.files.output and not (writes_shapes and self.shape_format):
            format_of(as_path(self.files.output))
        if self.files.table:
            format_of(as_path(self.files.table))
        if self.files.plot:
            from .. import plots

            plots.format_of(self.files.plot)

    @property
    def shape_format(self) -> str | None:
        """The extension of -o, if it asks for shapes."""
        extension = as_path(self.files.output or ".").suffix.lower()
        return extension if extension in SHAPES else None

    def read(self, path: str, **options: Any) -> Table:
        """A table, which must have rows."""
        options = {"encoding": self.files.reading.encoding, **options}
        table = read(path, threads=self.files.run.threads, **options)
        if not len(table):
            raise InputError(f"{table.path} has names of columns, but no rows below them.")
        self.notes += [f"{table.path.name}: {note}" for note in table.notes]
        return table

    def _only_variable(self, taken: list[str]) -> str | None:
        """The variable if there is just one, or None where weights alone will do."""
        found = columns.variables(self.table, taken)
        if len(found) == 1:
            return found[0]
        if not self._needs_value and (self.files.output or not found):
            self.notes.append("no variable is given (-v), so the weights cover every located row")
            return None
        raise InputError(
            f"{self.table.path}: choose the variable with -v, by name or by number. "
            f"The columns are {numbered(self.table.columns)}."
        )

    def _measured(self, name: str) -> Any:
        if not self.table.missing_settled:
            return self._kept(measurements(name, name, self.table))
        values = self.table.numbers(name, coordinate=False)
        if columns.missing_codes(self.files.reading.missing):
            warn_of_kept_codes(values, f'column "{name}"', "If so, add it with --missing.")
        return self._kept(values)

    def _domains(self, name: str) -> Any:
        labels = self._kept(self.table[name])
        if self._rename:
            labels = selection.renamed(labels, self._rename)
        if labels.dtype != object and not self.table.missing_settled:
            screen(labels, f'column "{name}"', drop_codes=False)
        elif labels.dtype == object:
            spellings: dict[str, list[str]] = {}
            for label in sorted(filter(lambda label: isinstance(label, str), set(labels))):
                spellings.setdefault(folded(label).rstrip("."), []).append(label)
            for alike in [group for group in spellings.values() if len(group) > 1][:5]:
                warn(f'column "{name}": {quoted(alike)} are taken as different domains.')
        return labels

    def choices(self) -> list[str]:
        """Lines that say what was read and what was inferred."""
        chosen = [f"coordinates {quoted(self.coords)}"]
        named = {"variable": self.value, "by": self.by, "lengths": self._arguments.get("lengths")}
        chosen += [f'{what} "{name}"' for what, name in named.items() if name]
        return [f"{self.table.path}: {len(self.table):,} rows; {'; '.join(chosen)}", *self.notes]

    def write(self, weights: dict[str, Any]) -> list[str]:
        """Write the rows with their `weights`, if asked to, and return the new columns' names."""
        if self.files.output is None:
            return []
        weights = {name: self._per_file_row(column) for name, column in weights.items()}
        return self.table.write(self.files.output, weights, threads=self.files.run.threads)

    def _per_file_row(self, column: Floats) -> Floats:
        if self._rows is None:
            return column
        every = np.full(len(self.table), np.nan)
        every[self._rows] = column
        return every

    def finish(self, shown: Sequence[object], content: dict[str, Any], added: list[str]) -> None:
        """Print the result, as text or as JSON."""
        if self.files.run.as_json:
            source = {"file": self.table.path, "rows": len(self.table), "coords": self.coords}
            files = {"outputs": self.outputs, "columns_added": added, "notes": self.notes}
            self.console.json({**content, **source, **files, "version": dc.__version__})
            return
        wrote = [f"wrote {path}" for path in self.outputs]
        if added:
            wrote[0] += f", adding {quoted(added)}"
        self.console.text(*self.choices(), "", *shown, *([""] if wrote else []), *wrote)
