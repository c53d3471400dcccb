"""The drillholes that samples lie on, whether they are named or must be found."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .. import _core
from ..checks.inputs import Samples
from ..checks.types import Control, Floats
from .remembered import remembered


@remembered
def hole_numbers(samples: Samples, control: Control) -> NDArray[np.intp] | None:
    """Each sample's hole, counted from 0. None if no holes are named and none can be found."""
    if "holes" in samples.labels:
        return np.unique(samples.labels["holes"].codes, return_inverse=True)[1]
    if samples.axes < 3:
        return None
    lower, upper = _core.point_bounds(samples.points)
    if not (extent := max(upper) - min(lower)) > 0:
        return None
    found = _core.find_holes((samples.points - lower) / extent, control)
    return None if found is None else found.astype(np.intp)


def sums_by(numbers: NDArray[np.intp], values: Floats) -> Floats:
    """The sum of `values` for each hole or group, given each one's number."""
    return np.asarray(np.bincount(numbers, values), np.float64)


@dataclass(frozen=True)
class Holes:
    """Samples grouped by hole, with each hole taken as straight."""

    #: For each sample, its hole and the length of core that it stands for.
    numbers: NDArray[np.intp]
    lengths: Floats
    #: For each hole, the mean of its samples' locations, and the offset from one end to the other.
    centres: Floats
    spans: Floats
    #: The middle and the length of each stretch of a hole that has no samples.
    gap_centres: Floats
    gap_lengths: Floats

    @classmethod
    def of(cls, samples: Samples, control: Control) -> Holes | None:
        """The holes of `samples`, or None if they do not lie along holes."""
        return _holes(samples, control)

    @cached_property
    def heading(self) -> Floats:
        """The unit vector that the holes are most nearly parallel to."""
        spans = self.spans / np.abs(self.spans).max()
        return np.asarray(np.linalg.eigh(np.einsum("hi,hj->ij", spans, spans))[1][:, -1])

    @property
    def interval(self) -> float:
        """The median length of a sample."""
        return float(np.median(self.lengths))


@remembered
def _holes(samples: Samples, control: Control) -> Holes | None:
    numbers = hole_numbers(samples, control)
    if numbers is None:
        return None
    given = samples.numbers.get("lengths")
    found = _core.measure_holes(samples.points, numbers.astype(np.uint32), given, control)
    if found is None:
        return None
    lengths, *points, gap_lengths = found
    centres, spans, gap_centres = (each.reshape(-1, 3) for each in points)
    return Holes(numbers, lengths, centres, spans, gap_centres, gap_lengths)
