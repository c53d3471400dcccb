"""A second check of each swath: the samples against the blocks that hold them.

Between widely spaced holes, two sound estimators can differ by 10% over a whole swath. At the holes
they cannot, because both follow the samples there. So the sum of those blocks' grades over the sum
of the samples is much the same in every swath of a sound model.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..checks.types import Floats
from .noise import DEVIATIONS, LEAST_SAMPLES, LEAST_SWATHS, NORMAL_MEDIAN
from .totals import ratio


class Pairs(NamedTuple):
    """Samples, each with the grade of its block, or NaN."""

    values: Floats
    block_grades: Floats
    #: Each one's place in a table of this `shape`, by swath and by tile within the swath.
    cells: NDArray[np.intp]
    shape: tuple[int, int]


def narrowed(
    model: Floats, limits: tuple[Floats, Floats], pairs: Pairs, tolerance: float
) -> tuple[Floats, Floats]:
    """The part of the range `limits` of each swath's mean that this check allows too."""
    if (found := _factors(pairs, tolerance)) is None:
        return limits
    factors, margins = found
    # Scaling a swath's blocks would scale its mean and its factor alike.
    expected = ratio(model, np.where(model > 0, factors, 0))
    low, high = expected * (1 - margins), expected * (1 + margins)
    both = np.fmax(limits[0], low), np.fmin(limits[1], high)
    # If the two ranges do not meet, the one that the model is outside is kept.
    is_own = (both[0] > both[1]) & (limits[0] <= model) & (model <= limits[1])
    is_other = np.isnan(limits[0]) | (both[0] > both[1]) & ~is_own
    return (
        np.select([is_other, is_own], [limits[0], low], both[0]),
        np.select([is_other, is_own], [limits[1], high], both[1]),
    )


def _factors(pairs: Pairs, tolerance: float) -> tuple[Floats, Floats] | None:
    """In each swath, the blocks over the samples as a multiple of the usual, and its margin.

    Both are NaN for a swath that cannot be judged. A variable that changes sign gives None.
    """
    is_held = ~np.isnan(pairs.block_grades)
    values, grades, cells = (each[is_held] for each in pairs[:3])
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
    return factors, np.maximum(DEVIATIONS * max(scatter / NORMAL_MEDIAN, 1) * errors, tolerance)
