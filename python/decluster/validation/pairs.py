"""A second check of each swath: the samples against the blocks that hold them.

Between widely spaced holes, two sound estimators can differ by 10% over a whole swath. At the holes
they cannot, because both follow the samples there. So the sum of those blocks' grades over the sum
of the samples is much the same in every swath of a sound model.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..checks.types import Flags, Floats
from .noise import DEVIATIONS, LEAST_SAMPLES, LEAST_SWATHS, NORMAL_MEDIAN
from .totals import ratio


class Pairs(NamedTuple):
    """Samples, each with the grade of its block, or NaN."""

    values: Floats
    block_grades: Floats
    #: Each one's place in a table of this `shape`, by swath and by tile within the swath.
    cells: NDArray[np.intp]
    shape: tuple[int, int]


def departures(pairs: Pairs, tolerance: float) -> tuple[Floats, Flags] | None:
    """For each swath: how far its blocks are from their samples, beyond the usual, as a fraction;
    and whether that is more than noise explains.

    It is NaN for a swath that cannot be judged. None is given if no swath can be.
    """
    is_held = ~np.isnan(pairs.block_grades)
    values, grades, cells = (each[is_held] for each in pairs[:3])
    # A ratio has no meaning for a variable that changes sign.
    if not len(values) or values.min() < 0 or not np.ptp(values) > 0:
        return None
    # Samples down one hole are alike, so they are summed by tile before anything is squared.
    counts, samples, blocks = (
        np.bincount(cells, each, np.prod(pairs.shape)).reshape(pairs.shape).astype(np.float64)
        for each in (None, values, grades)
    )
    # Estimation smooths, so a rich swath's blocks are expected below its samples, and a lean
    # one's above. The expected sums follow the line of the blocks' sums on the samples'.
    mean, total = values.mean(), counts.sum(1)
    deviations = samples - mean * counts
    slope = (deviations * (blocks - grades.mean() * counts)).sum() / (
        np.square(deviations).sum() or 1
    )
    expected = grades.mean() * counts + slope * deviations
    factors = ratio(blocks.sum(1), expected.sum(1))
    judged = (np.count_nonzero(counts, axis=1) >= LEAST_SAMPLES) & (factors > 0)
    if np.count_nonzero(judged) < LEAST_SWATHS:
        return None
    misfits = np.sqrt(np.square(blocks - factors[:, None] * expected).sum(1))
    typical = np.median(misfits[judged] / np.sqrt(total[judged]))
    errors = ratio(np.fmax(misfits, typical * np.sqrt(total)), blocks.sum(1))
    factors = np.where(judged, factors / np.median(factors[judged]), np.nan)
    scatter = np.median(np.abs(factors - 1)[judged] / np.fmax(errors[judged], 1e-12))
    margins = np.maximum(DEVIATIONS * max(scatter / NORMAL_MEDIAN, 1) * errors, tolerance)
    return factors - 1, np.abs(factors - 1) > margins
