"""Reading a table from a file."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, cast

from .. import _core
from ..checks.arguments import entries, one_of
from ..checks.types import Progress
from ..errors import InputError, warn
from ..running.control import running
from ..text.wording import remedy
from . import ahead, foreign, parquet
from .output import PathLike, as_path
from .table import Options, Table, extension_of


def read(
    path: PathLike,
    *,
    missing: float | str | Iterable[float | str] | None = None,
    sheet: str | int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Table:
    """Read a Geo-EAS (GSLIB) file, a CSV or TSV file, a sheet of a workbook, or a Parquet file.

    The format, the encoding, the separator, the decimal mark and the row of names are told from
    the content. `Table.notes` lists what was inferred.

    Parameters
    ----------
    path : path-like
        The file.
    missing : number, str or a list of them, optional
        What stands for a missing value, such as ``[-9, "<0.01"]``. Blanks, NA and NaN always do.
        By default, so do magnitudes from 1e21, and codes like -999 that lie far outside the rest
        of their column. Giving `missing` turns those two rules off; ``()`` keeps every number.
    sheet : str or int, optional
        A workbook's sheet, by name or by number from 1. By default, the first with a table.
    separator : {",", ";", "\\t", "|", " "}, optional
        For a file whose separator is misjudged. A space stands for any run of blanks.
    decimal : {".", ","}, optional
        For a file in which every number, like ``1,234``, can be read in two ways.
    encoding : str, optional
        Such as ``"cp1250"``, for a file whose accents come out wrong.
    threads : int, optional
        Every core by default.
    progress : bool or function, optional
        Whether to show a bar, or a function to call with the fraction done.

    Returns
    -------
    Table
        Its columns, which any method takes as `data=`.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "holes.csv")
    ...     _ = path.write_text("Este;Norte;Au\\n10;20;1,5\\n30;40;-9\\n")
    ...     table = dc.read(path, missing=-9)
    >>> table.columns
    ['Este', 'Norte', 'Au']
    >>> table["au"]
    array([1.5, nan])
    """
    file = as_path(path)
    codes, words = _missing(missing)
    options = Options(
        encoding=None if encoding is None else str(encoding),
        separator=None if separator is None else one_of(separator, "separator", tuple(",;\t| ")),
        decimal=None if decimal is None else one_of(decimal, "decimal", (".", ",")),
        sheet=None if sheet is None else str(sheet),
        words=words,
        codes=codes,
    )
    require_file(file)
    start = foreign.first_bytes(file)
    foreign.refuse_if_not_a_table(file, start)
    with running(f"Reading {file.name}", threads, progress) as control:
        try:
            if start.startswith(parquet.MAGIC) and b"\0" in start:
                content = parquet.read(file, words)
                return Table(file, options, cast(_core.TableText, content), content.numbers)
            is_default = options._replace(codes=None) == (None, None, None, None, [], None)
            found = ahead.taken(file) if is_default else None
            text, numbers = found or _core.read_table(file, options, extension_of(file), control)
        except InputError as error:
            raise in_file(file, error) from None
    for warning in text.warnings:
        warn(str(in_file(file, warning)))
    return Table(file, options, text, numbers)


def _missing(given: Any) -> tuple[tuple[float, ...] | None, list[str]]:
    """The numbers and the words that the user has declared missing."""
    if given is None:
        return None, []
    codes, words = [], []
    for entry in entries(given):
        try:
            codes.append(float(entry))
        except (TypeError, ValueError, OverflowError):
            if not isinstance(entry, str):
                raise InputError(f"missing must hold numbers or text; got {entry!r}.") from None
            words.append(entry.strip())
    return tuple(codes), words


def in_file(path: Path, problem: object) -> InputError:
    """A parser's complaint, with the name of the file."""
    text = str(problem)
    # A parser's last sentence may advise an option, which it spells as the command does.
    if advice := re.search(r" ([A-Z][^.]*)--(decimal|separator)\.$", text):
        python, command = f"{advice[1]}{advice[2]}=.", advice[0].strip()
        text = text[: advice.start()] + remedy(advice[2], python, command=command)
    return InputError(f"{path}{',' if text.startswith('line ') else ':'} {text}")


def require_file(path: Path) -> None:
    """Refuse a path that leads to no file, suggesting a neighbour of a similar name."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the name of a file.")
        if path.exists():
            return
        others = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
    except OSError as cause:
        raise InputError(f"cannot read {path}: {cause.strerror}.") from None
    from difflib import get_close_matches

    by_folded = {name.casefold(): name for name in others[:10_000]}
    near = get_close_matches(path.name.casefold(), by_folded, n=1, cutoff=0.85)
    hint = f" Did you mean {path.with_name(by_folded[near[0]])}?" if near else ""
    raise InputError(f"the file {path} does not exist.{hint}")
