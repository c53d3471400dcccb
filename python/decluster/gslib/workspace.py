"""One run's files: finding the input, checking the output, and writing it."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..checks.types import Flags, Floats, Progress
from ..errors import InputError, warn
from ..io import Table, read, write
from ..io.columns import UNKNOWN, format_of, new_columns, store
from ..io.output import as_path, check_outputs, replacing
from ..io.writing import extend
from ..running.control import running
from ..text.wording import counted
from .parameters import Parameters
from .result import Run

#: A path with more parts is not looked for in other letter cases, which takes a call for each.
_MOST_PARTS = 100


def _in_any_case(path: Path) -> Path:
    """`path`, or the one file that differs from it in letter case alone, as Windows allows."""
    if os.path.exists(path) or path.parent == path:  # noqa: PTH110 (Path's can raise)
        return path
    folder = _in_any_case(path.parent)
    try:
        alike = [other for other in folder.iterdir() if other.name.lower() == path.name.lower()]
    except OSError:
        return path
    return alike[0] if len(alike) == 1 else path


def _with_missing_code(columns: dict[str, Floats]) -> dict[str, Floats]:
    return {
        name: np.where(absent, UNKNOWN, values) if (absent := np.isnan(values)).any() else values
        for name, values in columns.items()
    }


class Workspace:
    """Reads and writes the files that a program's attributes name."""

    def __init__(self, program: Parameters, threads: int | None, progress: Progress) -> None:
        self.program, self.threads = program, threads
        #: The last arguments of every long call.
        self.run_options: dict[str, Any] = {"threads": threads, "progress": progress}
        self.notes: list[str] = []
        self.outputs: list[Path] = []
        self._choose_folder()

    def _choose_folder(self) -> None:
        """Start paths from the working folder, unless the input is only beside the parameters."""
        source = self.program.source
        for name in self.program.MAIN_INPUTS:
            for folder in [Path(), source.parent] if source else []:
                self.folder = folder
                if self.exists(name):
                    return
        self.folder = Path()

    def path(self, name: str) -> Path:
        """The file that an attribute names."""
        with self.program.blame(name):
            text = getattr(self.program, name).replace("\\", "/")
            return self.folder / as_path(text, f"the {name.replace('_', ' ')} file")

    def exists(self, name: str) -> bool:
        """Whether an attribute names an input that is there."""
        return bool(getattr(self.program, name)) and os.path.exists(self._input(name))  # noqa: PTH110

    def _input(self, name: str) -> Path:
        path = self.path(name)
        if len(path.parts) >= _MOST_PARTS:
            return path
        found = _in_any_case(path)
        # The reader keeps a doubtful comment as part of the name, so that no output is cut short.
        comment = re.search(r"(?<=\.\w\w)(\w*) +([-!#(/].*|[^.]+)$", str(path))
        if comment and not os.path.exists(found):  # noqa: PTH110
            shorter = _in_any_case(Path(str(path)[: comment.end(1)]))
            if os.path.isfile(shorter):  # noqa: PTH113
                warn(
                    f'{self.program.place(name)}: "{comment[2]}" is taken as a comment. GSLIB '
                    "needs two blanks before one."
                )
                return shorter
        return found

    def check_files(self, outputs: Iterable[str], inputs: Sequence[str] = ("data",)) -> None:
        """Check, before any work, that the inputs are there and the outputs can be written."""
        for name in inputs:
            if not self.exists(name):
                text = getattr(self.program, name) or "(no name)"
                problem = f"the file {text} does not exist"
                if name == inputs[0]:
                    problem += ", in the working folder or beside the parameter file"
                raise self.program.refusal(name, f"{problem}.")
        sources = [self.program.source, *map(self._input, inputs)]
        for name in outputs:
            self.outputs.append(self.path(name))
            with self.program.blame(name):
                format_of(self.outputs[-1])
                check_outputs(self.outputs, sources)

    def read(self, name: str = "data", *, trimmed: bool = True) -> Table:
        """An input. If it is `trimmed`, the program has limits that settle its missing values."""
        table = read(self._input(name), missing=() if trimmed else None, **self.run_options)
        self.notes += [f"{table.path.name}: {note}" for note in table.notes]
        return table

    def column(self, table: Table, name: str) -> str:
        """The name of the column that an attribute gives by number."""
        number: int = getattr(self.program, name)
        if not 1 <= number <= len(table.columns):
            raise self.program.refusal(
                name,
                f"column {number} is asked for ({name.replace('_', ' ')}), but {table.path} has "
                f"columns 1 to {len(table.columns)}.",
            )
        return table.columns[number - 1]

    def numbers(self, table: Table, name: str) -> Floats:
        """The column that an attribute gives by number."""
        return table.numbers(self.column(table, name))

    def refuse_rows(self, table: Table, name: str, bad: Flags, what: str) -> None:
        """Raise if any row of an attribute's column is `bad`, naming the first one's line."""
        if len(rows := np.flatnonzero(bad)):
            raise InputError(
                f"{table.path}, line {table.line(int(rows[0]))}: column "
                f'"{self.column(table, name)}" holds {what} ({len(rows):,} in all). Correct it.'
            )

    def read_grid(self, name: str, nodes: int, used: int = 1) -> Table:
        """A gridded input, with a row for each node. Of several grids, the first are `used`."""
        table = self.read(name)
        rows = f"{table.path} has {counted(len(table), 'row[s]')}"
        if len(table) % nodes or not len(table):
            problem = f"{rows}, but the grid has {counted(nodes, 'node[s]')}."
            raise self.program.refusal(name, problem)
        if len(table) > used * nodes:
            grids = f"enough for {len(table) // nodes:,} grids"
            first = "the first is" if used == 1 else f"the first {used:,} are"
            warn(f"{self.program.place(name)}: {rows}, {grids}. As in GSLIB, {first} used.")
        return table

    def write(
        self, name: str, columns: dict[str, Floats], title: str, shape: Iterable[int] = ()
    ) -> None:
        """Write a new table, with GSLIB's code for what is missing."""
        write(
            self.path(name),
            _with_missing_code(columns),
            title=title,
            shape=shape,
            **self.run_options,
        )

    def write_without_header(self, name: str, columns: dict[str, Floats]) -> None:
        """Write rows of numbers alone, whatever the file's extension."""
        with replacing(self.path(name)) as temporary:
            numbers = new_columns(columns)
            with running("Writing", **self.run_options) as control:
                store(temporary, "geoeas", numbers, control, title="Rows")
            # A Geo-EAS header is a title, a count and a line for each name.
            temporary.write_bytes(temporary.read_bytes().split(b"\n", 2 + len(numbers))[-1])

    def append(self, table: Table, columns: dict[str, Floats]) -> None:
        """Write the input's rows with `columns` added, even if it has some of those names."""
        with running("Writing", **self.run_options) as control:
            extend(table, self.path("output"), _with_missing_code(columns), control, for_gslib=True)

    def finish(self, result: Any, **summary: Any) -> Run:
        """The result, with its main figures and the files and notes of this run."""
        return Run(self.program.NAME, result, summary, tuple(self.outputs), tuple(self.notes))
