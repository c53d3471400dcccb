"""backtr: from normal scores back to values."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..checks.types import Floats
from ..errors import InputError, warn
from ..io import Table
from ..text.wording import counted
from .differences import warn_of_differences
from .groups.distribution import SignedColumn
from .groups.samples import TRIMMING_LINE, USUAL_TRIMMING, count_and_mean
from .groups.tails import TAIL_LINES, back_transform, check_tails
from .lines import Line
from .program import Program
from .result import Run
from .score_table import ScoreTable, normal_quantile
from .workspace import Workspace

#: A normal score as far from zero as this has a probability of 1e-19, so it is a missing code.
_IMPOSSIBLE_SCORE = 9.0


@dataclass(kw_only=True)
class Backtr(Program):
    """The parameters of GSLIB's backtr, which turns normal scores back into values.

    Within the table, values are interpolated linearly between scores. Beyond it, they follow the
    tails out to the bounds.

    Parameters
    ----------
    data, source, lines
        As for every `Program`.
    value : int
        The column of `data` with the scores.
    probabilities : bool
        The column holds cumulative probabilities. A file says so with a negative column.
    trimming : two floats
        A missing code outside these limits stays missing. As in GSLIB, a score is never trimmed.
    output, table : str
        The file for the rows with their values, and the table from `Nscore` or `Sgsim`.
    bounds : two floats
        The least and the greatest possible value.
    lower_tail, lower_power
        1 is linear in probability. 2 follows the probability to the power ``1 / lower_power``.
    upper_tail, upper_power
        The same, or 4 for a hyperbolic tail, in which the probability above a value falls with
        the value to this power.

    Examples
    --------
    >>> import contextlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
    ...     dc.write("samples.dat", {"x": [0, 1, 2], "y": [0, 0, 0], "au": [9, 1, 5]})
    ...     _ = dc.gslib.run(dc.gslib.Nscore())
    ...     dc.gslib.run(dc.gslib.Backtr()).result
    array([9., 1., 5.])
    """

    NAME = "backtr"
    LAYOUT = (
        Line("data", "file of normal scores"),
        SignedColumn("value", "their column"),
        TRIMMING_LINE,
        Line("output", "output: the rows with their values"),
        Line("table", "file with the table of values and scores"),
        *TAIL_LINES,
    )

    data: str = "nscore.out"
    value: int = 4
    probabilities: bool = False
    trimming: tuple[float, float] = USUAL_TRIMMING
    output: str = "backtr.out"
    table: str = "nscore.trn"
    bounds: tuple[float, float] = (0.0, 1000.0)
    lower_tail: int = 1
    lower_power: float = 1.0
    upper_tail: int = 4
    upper_power: float = 3.0

    def execute(self, space: Workspace) -> Run:
        space.check_files(["output"], ["data", "table"])
        table = _table_in(space.read("table"))
        # That the table has no names is usual, and needs no note.
        space.notes.clear()
        check_tails(self, table)
        (least, greatest), (first, last) = self.bounds, table.values[[0, -1]]
        # GSLIB compares them in single precision.
        tolerance = 1e-7 * max(abs(first), abs(last))
        if least > first + tolerance or greatest < last - tolerance:
            raise self.refusal(
                "bounds",
                f"the table runs from {first:.10g} to {last:.10g}, which is beyond the least and "
                f"greatest values ({least:g} and {greatest:g}). Widen them.",
            )
        rows = space.read()
        scores = self._scores(space, rows)
        values = back_transform(self, table, scores, space.threads)
        space.append(rows, {"Back Transform": values})
        count, mean = count_and_mean(values)
        return space.finish(
            values,
            variable=space.column(rows, "value"),
            values=count,
            left_out=len(values) - count,
            in_lower_tail=int(np.count_nonzero(scores < table.scores[0])),
            in_upper_tail=int(np.count_nonzero(scores > table.scores[-1])),
            mean=mean,
        )

    def _scores(self, space: Workspace, rows: Table) -> Floats:
        """The column of scores, with NaN for a missing code that the limits exclude."""
        given, (low, high) = space.numbers(rows, "value"), self.trimming
        if not len(given):
            raise self.refusal("data", f"{rows.path} has no rows.")
        outside, is_code = (given < low) | (given >= high), np.abs(given) >= _IMPOSSIBLE_SCORE
        if count := np.count_nonzero(outside & ~is_code):
            found = counted(count, "score[s] [is|are] outside the trimming limits")
            warn(f"{self.place('trimming')}: {found}. As in GSLIB, all scores are transformed.")
        cause = "it turns a missing code into the least or greatest value, where we write -999"
        warn_of_differences(self, [("trimming", bool((outside & is_code).any()), cause)])
        scores = np.where(outside & is_code, np.nan, given)
        if self.probabilities:
            not_probability = (scores < 0) | (scores > 1)
            space.refuse_rows(rows, "value", not_probability, "a number outside 0 to 1")
            return normal_quantile(scores)
        if count := np.count_nonzero(is_code & ~outside):
            warn(
                f'{rows.path}, column "{space.column(rows, "value")}": '
                f"{given[is_code & ~outside][0]:g} cannot be a normal score ({count:,} in all), "
                "and becomes the least or greatest value. Check the column, or "
                "narrow the trimming limits to leave out a missing code."
            )
        return scores


def _table_in(file: Table) -> ScoreTable:
    """The first two columns of a .trn file, which need not have a header."""
    if len(file.columns) < 2 or not len(file):
        raise InputError(f"{file.path} must have rows of a value and its normal score.")
    table = ScoreTable(*(file.numbers(name) for name in file.columns[:2]))
    for column in table:
        if len(rows := np.flatnonzero(~(np.diff(column, prepend=column[0]) >= 0))):
            raise InputError(
                f"{file.path}, line {file.line(int(rows[0]))}: a number is missing, or below the "
                "one above it. Values and scores must both rise down the table."
            )
    return table
