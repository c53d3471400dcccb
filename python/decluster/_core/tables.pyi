from pathlib import Path
from typing import TypeAlias

from ..checks.types import Codes, Floats
from ..io.table import Options
from ..running.control import Control

MAX_COLUMNS: int
MAX_PARAMETER_BYTES: int

_NewColumn: TypeAlias = tuple[str, Floats, float] | tuple[str, Codes, list[str]]

class TableText:
    rows: int
    names: list[str]
    has_names: bool
    title: str
    format: str
    notes: list[str]
    warnings: list[str]
    bounds: list[list[float]]
    fortran_obstacle: str | None
    def first_text(self, column: int) -> tuple[int, str] | None: ...
    def line(self, row: int) -> int: ...
    def kinds(self) -> list[str]: ...
    def labels(self, column: int, control: Control) -> tuple[Codes, list[str]]: ...
    def source(self) -> bytes: ...
    def append(self, path: Path, columns: list[_NewColumn], control: Control) -> None: ...
    def copy_to_workbook(self, path: Path, columns: list[_NewColumn], control: Control) -> None: ...

class ReadAhead:
    path: Path
    def take(self) -> tuple[TableText, list[Floats | None]] | None: ...

def read_ahead(parameter_file: Path) -> ReadAhead | None: ...
def read_table(
    source: bytes | Path, options: Options, extension: str, control: Control
) -> tuple[TableText, list[Floats | None]]: ...
def write_table(
    path: Path,
    format: str,
    title: str,
    grid: list[int],
    columns: list[_NewColumn],
    control: Control,
) -> None: ...
def split_parameters(
    content: bytes, control: Control
) -> tuple[list[str], list[tuple[int, str, list[float], float | None, bool, str]]]: ...
