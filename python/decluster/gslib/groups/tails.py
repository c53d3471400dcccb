"""The group of parameters that extends a back-transform beyond the ends of its table.

With p the normal probability beyond a score, and q that beyond the table's end, whose value is z:

- Lower tail: ``least + (z - least) * (p / q) ** (1 / power)``.
- Upper tail: ``z + (greatest - z) * (1 - p / q) ** (1 / power)``.
- Hyperbolic upper tail: ``z * (q / p) ** (1 / power)``.

A linear tail has the power 1. No value passes the bounds.
"""

from __future__ import annotations

from typing import Protocol

import numpy as np

from ... import _core
from ...checks.arguments import number, positive
from ...checks.types import Floats
from ...errors import InputError
from ...running.control import running
from ..lines import Line
from ..parameters import Parameters
from ..score_table import ScoreTable, normal_cdf

TAIL_LINES = (
    Line("bounds", "least and greatest possible value"),
    Line("lower_tail lower_power", "lower tail: linear (1) or power (2); that power"),
    Line("upper_tail upper_power", "upper tail: linear (1), power (2), hyperbolic (4); the power"),
)
_LINEAR, _POWER, _HYPERBOLIC = 1, 2, 4


class HasTails(Parameters, Protocol):
    """Parameters that include this group."""

    bounds: tuple[float, float]
    lower_tail: int
    lower_power: float
    upper_tail: int
    upper_power: float


def check_tails(program: HasTails, table: ScoreTable) -> None:
    """Refuse tails that cannot extend this table."""
    program.choice("lower_tail", {_LINEAR: "linear", _POWER: "power"})
    program.choice("upper_tail", {_LINEAR: "linear", _POWER: "power", _HYPERBOLIC: "hyperbolic"})
    with program.blame("bounds"):
        low, high = (number(bound, "each bound") for bound in program.bounds)
        if low >= high:
            raise InputError(f"the least value ({low:g}) must be below the greatest ({high:g}).")
    for side in ("lower", "upper"):
        if getattr(program, f"{side}_tail") != _LINEAR:
            with program.blame(f"{side}_power"):
                positive(getattr(program, f"{side}_power"), f"the power of the {side} tail")
    if program.upper_tail == _HYPERBOLIC:
        if program.upper_power < 1:
            raise program.refusal("upper_power", "a hyperbolic tail needs a power of 1 or more.")
        if table.values[-1] <= 0:
            problem = "a hyperbolic tail needs a table whose last value is above zero."
            raise program.refusal("upper_tail", problem)


def back_transform(
    program: HasTails, table: ScoreTable, scores: Floats, threads: int | None
) -> Floats:
    """The values of a flat array of `scores`. NaN passes through."""
    scores, knots, known = map(np.ascontiguousarray, (scores, table.scores, table.values))
    with running("Back-transforming", threads, False) as control:
        values = _core.interpolate(scores, knots, known, control)
    (least, greatest), (first, last) = program.bounds, table.values[[0, -1]]
    below, above = (
        np.flatnonzero(x) for x in (scores < table.scores[0], scores > table.scores[-1])
    )

    exponent = 1.0 if program.lower_tail == _LINEAR else 1 / program.lower_power
    ratio = _tail_ratio(scores[below], table.scores[0])
    values[below] = least + (first - least) * ratio**exponent

    exponent = 1.0 if program.upper_tail == _LINEAR else 1 / program.upper_power
    ratio = _tail_ratio(-scores[above], -table.scores[-1])
    if program.upper_tail == _HYPERBOLIC:
        with np.errstate(divide="ignore", over="ignore"):
            values[above] = last / ratio**exponent
    else:
        values[above] = last + (greatest - last) * (1 - ratio) ** exponent
    return values.clip(least, greatest, out=values)


def _tail_ratio(scores: Floats, end: float) -> Floats:
    """The probability below each score, over that below the table's `end`."""
    beyond_end = max(normal_cdf(np.array([end]))[0], np.finfo(float).tiny)
    return np.asarray(np.minimum(normal_cdf(scores) / beyond_end, 1))
