"""What estimation returns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..checks.types import Floats
from ..errors import warn
from ..model.estimators import Estimator
from ..stored import Versioned
from ..text.printing import table
from ..text.wording import counted

#: An explanation prints no more samples than fit on a screen.
_PRINTED_SAMPLES = 40


class Status(IntEnum):
    """What became of a target.

    Attributes
    ----------
    ESTIMATED
        It has an estimate.
    ILL_CONDITIONED
        It has one, but from a regularised system, or with weights whose sizes sum to over 100.
    TOO_FEW_SAMPLES
        The search found fewer samples than its minimum.
    SINGULAR
        The samples cannot follow the drift, or the variogram is not valid for them.
    INACTIVE
        It is masked, or lacks a coordinate or its secondary.

    Examples
    --------
    >>> dc.Status(dc.estimate([0, 2], [1, 3], [1], dc.InverseDistance()).status[0]).name
    'ESTIMATED'
    """

    ESTIMATED = 0
    ILL_CONDITIONED = 1
    TOO_FEW_SAMPLES = 2
    SINGULAR = 3
    INACTIVE = 4


def count_statuses(status: NDArray[np.uint8]) -> list[int]:
    """How many targets have each status."""
    return [int(np.count_nonzero(status == each.value)) for each in Status]


def cautions_about(counts: Sequence[int]) -> list[str]:
    """A sentence for each way in which active targets went wrong."""
    active = sum(counts) - counts[Status.INACTIVE]
    problems = {
        Status.TOO_FEW_SAMPLES: "[is|are] not estimated: the search found too few samples.",
        Status.SINGULAR: "[is|are] not estimated: the system is singular. The samples may be too "
        "few or too aligned for the drift, or the variogram not valid in so many dimensions.",
        Status.ILL_CONDITIONED: "[has|have] an ill-conditioned system, which was regularised or "
        "gave extreme weights. Add a small nugget, or use fewer drift terms.",
    }
    return [
        counted(counts[status], f"target[s] {sentence}", of=active)
        for status, sentence in problems.items()
        if counts[status]
    ]


class TargetWeights(NamedTuple):
    """Target i draws on ``rows[starts[i]:starts[i + 1]]`` of the input, with those `weights`."""

    starts: NDArray[np.intp]
    rows: NDArray[np.intp]
    weights: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Versioned):
    """One estimate per target. On a grid, the arrays are flat with x fastest.

    Attributes
    ----------
    values, variance : ndarray
        NaN where not estimated. Inverse distance has no variance.
    status : ndarray
        Each target's `Status`.
    estimator : Kriging or InverseDistance
        The estimator that was used.
    weights : TargetWeights or None
        With ``keep_weights=True``, the samples and weights behind each estimate.

    Examples
    --------
    >>> result = dc.estimate([0, 2], [1, 3], [1, 2], dc.InverseDistance())
    >>> result.values, result.unestimated
    (array([2., 3.]), 0)
    """

    values: Floats
    variance: Floats
    status: NDArray[np.uint8]
    estimator: Estimator
    weights: TargetWeights | None = None

    @property
    def counts(self) -> dict[Status, int]:
        """How many targets have each status."""
        return dict(zip(Status, count_statuses(self.status), strict=True))

    @property
    def unestimated(self) -> int:
        """How many active targets have no estimate."""
        counts = self.counts
        return counts[Status.TOO_FEW_SAMPLES] + counts[Status.SINGULAR]

    def _warn(self) -> None:
        for caution in cautions_about(count_statuses(self.status)):
            warn(caution)

    def _summary(self) -> list[tuple[str, float]]:
        found = self.values[~np.isnan(self.values)]
        if not len(found):
            return []
        rows = [("Mean", found.mean()), ("Lowest", found.min()), ("Highest", found.max())]
        if below := int(np.count_nonzero(found < 0)):
            rows.append(("Below zero", below))
        return rows

    def __repr__(self) -> str:
        counts = [(k.name.replace("_", " ").capitalize(), n) for k, n in self.counts.items() if n]
        heading = f"{type(self).__name__} of {len(self.values):,} targets by {self.estimator}"
        return f"{heading}\n{table([*counts, *self._summary()])}".rstrip()


@dataclass(frozen=True, eq=False, repr=False)
class Explanation(Versioned):
    """One estimate, and the samples behind it, heaviest first.

    Attributes
    ----------
    value, variance : float
        As in `Estimate`.
    status : Status
        What became of the target.
    rows, weights, coords, values : ndarray
        Each sample's row in the input, weight, location and value.

    Examples
    --------
    >>> dc.explain([0, 4], [1, 5], 1, dc.InverseDistance(power=1)).weights
    array([0.75, 0.25])
    """

    value: float
    variance: float
    status: Status
    rows: NDArray[np.intp]
    weights: Floats
    coords: Floats
    values: Floats

    def __repr__(self) -> str:
        heading = f"Estimate {self.value:.6g}, variance {self.variance:.6g} ({self.status.name})"
        names = ["Row", *"xyz"[: self.coords.shape[1]], "Value", "Weight"]
        each = zip(
            self.rows[:_PRINTED_SAMPLES], self.coords, self.values, self.weights, strict=False
        )
        lines = [[str(row), *(f"{x:.10g}" for x in at), *rest] for row, at, *rest in each]
        hidden = len(self.rows) - _PRINTED_SAMPLES
        more = f"\n... and {hidden:,} more" if hidden > 0 else ""
        return f"{heading}\n{table([names, *lines])}{more}"
