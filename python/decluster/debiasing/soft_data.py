"""Debiasing with a secondary variable that is known everywhere."""

from __future__ import annotations

import math
from dataclasses import dataclass
from os import PathLike
from typing import Any

import numpy as np

from ..checks.types import Column, Data, Progress
from ..errors import InputError
from ..running.control import running
from ..stats._weighted import Bounds, check_bounded_mean, limits_of, shares
from ..stats.distribution import SLICES, Distribution
from ._nodes import Nodes
from .calibration import Average, Calibration


@dataclass(frozen=True, init=False, eq=False, repr=False)
class Debiased(Distribution):
    """The `Distribution` that `debias` gives, with what it found on the way.

    Attributes
    ----------
    correlation : float
        Between the secondary and the primary, as the calibration implies it over the nodes,
        before `bounds`. Give it to `simulate` with the secondary.
    uncovered : float
        The share of the nodes beyond the controls, beyond a trend's pairs, or in a bin with none.
    below, above : float
        The shares that `bounds` moved up to the lower limit and down to the upper.
    parameters : dict
        What was used, inferred values included.
    values, weights : ndarray
        Points with the distribution's first three moments. They are not samples.
    """

    correlation: float
    uncovered: float
    below: float
    above: float
    parameters: dict[str, Any]

    def write(self, path: str | PathLike[str], *, rows: int | None = None) -> None:
        """Write a reference distribution for GSLIB's sgsim.

        Parameters
        ----------
        path : str or path
            The file to write.
        rows : int, optional
            How many slices of equal probability to write, each as its mean.
        """
        super().write(path, rows=SLICES if rows is None else rows)

    def _summary(self) -> str:
        low, high = self._curve.knots[[0, -1]]
        parts = [
            f"{low:.6g} to {high:.6g} by {self.parameters['calibration']}",
            f"implied correlation {self.correlation:.3f}",
        ]
        for share, what in (
            (self.uncovered, "of nodes beyond the calibration's data"),
            (self.below + self.above, "moved onto the bounds"),
        ):
            parts += [f"{100 * share:.3g}% {what}"] if share else []
        return ", ".join(parts)


def debias(
    calibration: Calibration,
    secondary: Column,
    *,
    weights: Column | None = None,
    bounds: Bounds = None,
    data: Data = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Debiased:
    """The primary variable's distribution over the whole area, from a secondary known everywhere.

    Use it when part of the range was never sampled, which no weights can correct;
    `secondary_coverage` tells you whether that is so. The result is the average over the nodes of
    the primary's distribution given the secondary there. Nothing is drawn at random.

    Parameters
    ----------
    calibration : Calibration
        How the primary depends on the secondary. The result is only as good as this.
    secondary : array or column name
        The secondary at every node, in any shape. NaN marks a node outside the area.
    weights : array or column name, optional
        Each node's volume or tonnage, where they differ.
    bounds : (lower, upper), optional
        Mass outside these limits moves onto them: ``(0, None)`` sets negative grades to zero.
    data : frame, dict or Table, optional
        Where to look up column names.
    threads : int, optional
        Every core by default.
    progress : bool or function, optional
        Whether to show a bar, or a function to call with the share done.

    Returns
    -------
    Distribution
        With `correlation`, `uncovered`, `below`, `above` and `parameters` added.

    Notes
    -----
    With the weight w(u) and the secondary s(u) at each node u, the cumulative distribution is
    ``F(z) = sum(w(u) * F(z | s(u))) / sum(w(u))``.

    References
    ----------
    Deutsch, C. V., Frykman, P. and Xie, Y. L. Declustering with Seismic or "Soft" Geological Data.

    Pyrcz, M. J. and Deutsch, C. V. Declustering and Debiasing.

    Examples
    --------
    >>> table = dc.Calibration.from_quantiles([1000, 1100], [0, 1], [[20, 30], [0, 10]])
    >>> porosity = dc.debias(table, [1000, 1050, 1100, 1100])
    >>> round(porosity.mean, 6), round(porosity.cdf(5), 6)
    (12.5, 0.25)
    """
    if not isinstance(calibration, Calibration):
        raise InputError(
            "calibration must come from Calibration.from_quantiles, from_pairs or from_trend; "
            f"got {type(calibration).__name__}."
        )
    lower, upper = limits_of(bounds)
    nodes = Nodes.of(secondary, weights, data)
    with running("debiasing", threads, progress) as control:
        found = calibration._average(nodes, control)
    curve = found.curve
    below, above = float(curve.cdf(np.array(lower), strict=True)), 1 - curve.cdf(np.array(upper))
    if lower > curve.knots[0] or upper < curve.knots[-1]:
        curve = curve.clipped(lower, upper)
    name = "value" if calibration.pairs is None else calibration.pairs.names[1]
    result = Debiased.of_checked(*curve.quadrature(), name)
    if curve is not found.curve:
        check_bounded_mean(Distribution.of_checked(*found.curve.quadrature()).mean, result.mean)
    vars(result).update(
        _curve=curve,
        correlation=_implied_correlation(nodes, found),
        uncovered=found.uncovered,
        below=below,
        above=float(above),
        parameters={**found.parameters, "nodes": nodes.count, "bounds": (lower, upper)},
    )
    return result


def _implied_correlation(nodes: Nodes, found: Average) -> float:
    """The secondary's covariance with the primary is its covariance with the conditional mean."""
    values, means, weights = nodes.values, found.means, nodes.shares
    if (unknown := np.isnan(means)).any():
        values, means, weights = values[~unknown], means[~unknown], shares(weights[~unknown])
    # There may be millions of nodes, and einsum sums products without storing them.
    offset = values - np.einsum("i,i", weights, values)
    covariance = np.einsum("i,i,i", weights, offset, means - np.einsum("i,i", weights, means))
    primary = Distribution.of_checked(*found.curve.quadrature())
    spread = math.sqrt(np.einsum("i,i,i", weights, offset, offset)) * primary.std
    return float(np.clip(covariance / spread, -1, 1)) if spread > 0 else 0.0
