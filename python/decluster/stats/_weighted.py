"""Checks and sums that the weighted statistics have in common.

A *share* is a weight divided by the sum of the weights. Sums avoid `@`, whose last bit depends on
the threads of the linear algebra library.
"""

from __future__ import annotations

import math
from typing import Any, TypeAlias

import numpy as np

from ..checks import inputs
from ..checks.arguments import LARGEST, entries, number
from ..checks.types import Column, Data, Flags, Floats
from ..errors import InputError, warn
from ..text.wording import counted

#: Bounds that move a mean by more than this fraction of it get a warning.
MOST_MOVED_BY_BOUNDS = 0.02
#: A lower and an upper limit. None leaves that side open.
Bounds: TypeAlias = tuple[float | None, float | None] | None


def usable(present: Flags, weights: Column | None, data: Data, name: str) -> tuple[Flags, Floats]:
    """The rows that are `present` and have a weight, and those rows' weights."""
    given = inputs.vector(1.0 if weights is None else weights, "weights", data, len(present))
    inputs.refuse_rows(np.abs(given) > LARGEST, "weights", f"beyond {LARGEST:g}", "Rescale them.")
    keep = present & ~np.isnan(given)
    if not keep.any():
        cause = "every row lacks a value or a weight" if len(keep) else "it is empty"
        raise InputError(f"{name} has no usable rows: {cause}.")
    if lost := np.count_nonzero(present) - np.count_nonzero(keep):
        warn(inputs.left_out_for(int(lost), len(keep), "a weight"))
    return keep, given[keep]


def shares(weights: Floats) -> Floats:
    """`weights` scaled to sum to 1."""
    total = weights.sum()
    if not total > 1e-12 * np.abs(weights).max():
        raise InputError(f"weights must have a sum greater than zero; got {total:g}.")
    scaled: Floats = weights / total
    return scaled


def sample_shares(samples: inputs.Samples) -> Floats:
    """The shares of `samples`, for a method that has no use for a negative weight."""
    return non_negative_shares(samples.numbers.get("weights", np.ones(len(samples))))


def sample_rows(samples: inputs.Samples) -> Floats:
    """Rows of x, y, z, value and share, for the samples whose weight is above zero."""
    rows = np.column_stack([samples.points, samples.required_values(), sample_shares(samples)])
    return rows if rows[:, 4].all() else rows[rows[:, 4] > 0]


def non_negative_shares(weights: Floats) -> Floats:
    """`weights` scaled to sum to 1, after negative ones are set to zero with a warning."""
    scaled = shares(weights)
    if negative := np.count_nonzero(scaled < 0):
        warn(counted(negative, "negative weight[s] [is|are] taken as zero."))
        return shares(np.maximum(scaled, 0))
    return scaled


def average(values: Floats, share: Floats) -> float:
    """The weighted mean. A second pass removes the rounding, so a constant is returned exactly."""
    rough = (share * values).sum()
    return float(rough + (share * (values - rough)).sum())


def correlation(first: Floats, second: Floats, share: Floats) -> float:
    """The weighted correlation, or 0 if either variable is constant."""
    a, b = first - average(first, share), second - average(second, share)
    spread = math.sqrt((share * a * a).sum()) * math.sqrt((share * b * b).sum())
    return float(np.clip((share * a * b).sum() / spread, -1, 1)) if spread > 0 else 0.0


def limits_of(bounds: Any) -> tuple[float, float]:
    """`bounds` as two numbers, infinite on an open side."""
    given = [None, None] if bounds is None else entries(bounds)
    if len(given) != 2:
        raise InputError(f"bounds must be a pair, such as (0, None); got {bounds!r}.")
    lower, upper = (
        side
        if limit is None or (not isinstance(limit, str | bytes) and np.array_equal(limit, side))
        else number(limit, "bounds")
        for limit, side in zip(given, (-math.inf, math.inf), strict=True)
    )
    if lower > upper:
        raise InputError(f"bounds must give the lower limit first; got ({lower:g}, {upper:g}).")
    return lower, upper


def check_bounded_mean(free: float, bounded: float) -> None:
    """Warn if moving values onto the bounds has changed their mean by much."""
    if abs(bounded - free) > MOST_MOVED_BY_BOUNDS * max(abs(free), abs(bounded)):
        warn(
            f"the bounds move the mean from {free:.4g} to {bounded:.4g}. Values beyond the bounds "
            "show that the spread is too wide there, as when one spread of residuals is used for a "
            "skewed grade. The mean without bounds is the more reliable."
        )


def ascending(given: Any, name: str, least: int) -> Floats:
    """`given` as `least` or more numbers, each above the one before."""
    array = inputs.vector(given, name)
    inputs.refuse_rows(~(np.abs(array) <= LARGEST), name, f"missing or beyond {LARGEST:g}")
    if len(array) < least:
        raise InputError(f"{name} needs {least} or more numbers; got {len(array)}.")
    unordered = np.append(False, np.diff(array) <= 0)
    inputs.refuse_rows(unordered, name, "not above the one before", "Put them in rising order.")
    return array.copy()
