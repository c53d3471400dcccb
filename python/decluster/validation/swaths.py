"""Swaths: slabs across one axis, in which the model's mean is set beside the samples'."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..checks.types import Flags, Floats
from ..text.printing import table
from .noise import Profile, margins
from .pairs import Pairs, departures
from .totals import Frame, Steps, ratio

#: By default an axis has at most this many swaths, and is not widened to fewer than the least.
MOST_DEFAULT_SWATHS, LEAST_DEFAULT_SWATHS = 24, 6
#: Default swaths are widened until this fraction of the model's volume is in well sampled ones:
#: those with `FEW_SAMPLES`, whose share of the weight is within a factor of 1.5 of their volume's.
WELL_SAMPLED = 0.8
FEW_SAMPLES = 10
#: The most slabs, each a whole number of blocks thick, from which default swaths are made.
MOST_SLABS = 500
#: Along each axis, the samples are cut into this many tiles. Those in one tile may be alike.
TILES = 16


@dataclass(frozen=True, eq=False, repr=False)
class Swaths:
    """The slabs across one axis of a model, counted from its lower edge.

    A block that crosses the edge of a slab is divided by volume. A mean is NaN where the slab has
    no estimated block, or no sample.

    Attributes
    ----------
    centres : ndarray
        Each slab's coordinate. Along a rotated axis, it is the distance from the model's edge.
    width : float
        The slabs' thickness.
    model : ndarray
        The model's mean, by volume.
    declustered, naive : ndarray
        The samples' mean with their weights, and with equal weights.
    nearest : ndarray
        The mean of a model in which every point takes its domain's nearest sample.
    counts : ndarray
        The number of samples.
    volumes : ndarray
        The volume of the estimated blocks.
    low, high : ndarray
        The range in which the model's mean is expected. It lies about `nearest`, once that is
        smoothed as the model is and scaled by the difference that the other slabs show. Its half
        width is the tolerance, or more where the samples are noisy. NaN where they are too few.
    at_samples : ndarray
        The blocks that hold the slab's samples, over those samples, minus 1; after allowing for
        smoothing and for the difference that the other slabs show. NaN with under 10 holes.
    flagged : ndarray of bool
        Where the model is outside its range, or `at_samples` is beyond the tolerance and the noise.
        With domains, each domain is judged by itself, and the overall swaths have no range but are
        flagged where any domain's are.

    Examples
    --------
    >>> result = dc.polygonal([1, 3], [10, 20], dc.Box(0, 4))
    >>> check = dc.validate(result, dc.Grid(4, 0.5, 1), [10, 12, 18, 20], swath_width=2)
    >>> check.swaths["x"].model, check.swaths["x"].declustered
    (array([11., 19.]), array([10., 20.]))
    """

    centres: Floats
    width: float
    model: Floats
    declustered: Floats
    naive: Floats
    nearest: Floats
    counts: NDArray[np.intp]
    volumes: Floats
    low: Floats
    high: Floats
    at_samples: Floats
    flagged: Flags

    def __post_init__(self) -> None:
        for array in vars(self).values():
            if isinstance(array, np.ndarray):
                array.flags.writeable = False

    @property
    def difference(self) -> Floats:
        """The model's mean over the declustered mean, minus 1."""
        return self.model / np.where(self.declustered != 0, self.declustered, np.nan) - 1

    def __repr__(self) -> str:
        columns = (self.centres, self.counts, self.naive, self.declustered, self.model)
        rows = [
            [f"{centre:.10g}", *("" if x != x else x for x in rest), "flagged" if flag else ""]
            for flag, centre, *rest in zip(
                self.flagged, *(c.tolist() for c in columns), strict=True
            )
        ]
        return table([["Centre", "Samples", "Naive", "Declustered", "Model", ""], *rows])


class Placed(NamedTuple):
    """Samples, with their positions along the model's axes."""

    positions: Floats
    values: Floats
    weights: Floats
    #: The grade of the block that holds each, or NaN. None for several domains together.
    block_grades: Floats | None

    def within(self, axis: int, steps: Steps) -> tuple[Flags, NDArray[np.intp]]:
        """Which samples are in some swath, and the swath of each of those."""
        along = (self.positions[:, axis] - steps.start) / steps.width
        inside = (along >= 0) & (along <= steps.number)
        return inside, np.minimum(along[inside].astype(np.intp), steps.number - 1)

    def tiles(self, axis: int) -> NDArray[np.intp]:
        """Each sample's tile in the plane of a swath across `axis`. The tiles are square."""
        across = [self.positions[:, other] for other in range(3) if other != axis]
        side = max(np.ptp(each) for each in across) / TILES * (1 + 1e-9) or 1
        first, second = (((each - each.min()) / side).astype(np.intp) for each in across)
        return np.asarray(first * TILES + second)


def slabs_of(frame: Frame, axis: int) -> Steps:
    """The thin slabs from which default swaths are made."""
    lower, upper, block = frame.lower[axis], frame.upper[axis], frame.block[axis]
    return Steps.over(lower, upper, block * math.ceil((upper - lower) / block / MOST_SLABS))


def widened(slabs: Steps, sums: Floats, factor: int) -> tuple[Steps, Floats]:
    """Swaths of `factor` slabs each, and their sums by domain."""
    starts = np.arange(0, slabs.number, factor)
    return Steps(slabs.start, slabs.width * factor, len(starts)), np.add.reduceat(sums, starts, 1)


def default_factor(slabs: Steps, sums: Floats, samples: Placed, axis: int) -> int:
    """How many slabs make a swath: the fewest with which swaths do not fall between the holes."""
    inside, slab = samples.within(axis, slabs)
    weights = np.bincount(slab, samples.weights[inside], slabs.number)
    by_slab = np.stack([sums[..., 0].sum(0), weights, np.bincount(slab, None, slabs.number)])
    occupied = int(np.ptp(np.flatnonzero(by_slab[0]))) + 1
    least = math.ceil(occupied / MOST_DEFAULT_SWATHS)
    most = max(occupied // LEAST_DEFAULT_SWATHS, least)
    for factor in range(least, most):
        volume, weight, counts = widened(slabs, by_slab, factor)[1]
        volume, weight = volume / volume.sum(), weight / (weight.sum() or 1)
        is_sampled = (counts >= FEW_SAMPLES) & (weight < 1.5 * volume) & (volume < 1.5 * weight)
        has_gap = ((counts == 0) & (volume > 0.5 * volume.max())).any()
        if volume[is_sampled].sum() >= WELL_SAMPLED and not has_gap:
            return factor
    return most


def swaths_of(
    steps: Steps,
    sums: Floats,
    nearest: Floats,
    samples: Placed,
    axis: int,
    frame: Frame,
    tolerance: float | None,
) -> Swaths:
    """One axis's swaths, from the model's volume and metal in each, and `nearest`'s by bin.

    With no `tolerance`, they are not judged.
    """
    inside, swath = samples.within(axis, steps)
    values, weights = samples.values[inside], samples.weights[inside]

    def total(terms: Floats) -> Floats:
        return np.bincount(swath, terms, steps.number).astype(np.float64)

    counts, weight = np.bincount(swath, minlength=steps.number), total(weights)
    declustered, model = ratio(total(weights * values), weight), ratio(sums[:, 1], sums[:, 0])

    profile = Profile(frame.bins(axis), nearest[:, 0], nearest[:, 1])
    low = high = at_samples = np.full(steps.number, np.nan)
    departs = np.zeros(steps.number, bool)
    if tolerance is not None:
        # Samples down one hole are alike, so errors are summed by tile before they are squared.
        cell = swath * TILES**2 + samples.tiles(axis)[inside]
        deviations = weights * (values - np.nan_to_num(declustered)[swath])
        by_tile = np.bincount(cell, deviations, steps.number * TILES**2).reshape(steps.number, -1)
        error = ratio(np.sqrt(np.square(by_tile).sum(1)), weight)
        effective = ratio(weight**2, total(weights**2))
        low, high = margins(model, profile, steps, error, effective, tolerance)
        assert samples.block_grades is not None
        pairs = Pairs(values, samples.block_grades[inside], cell, (steps.number, TILES**2))
        at_samples, departs = departures(pairs, tolerance) or (at_samples, departs)

    centres = steps.edges[:-1] + steps.width / 2 - (steps.start if frame.is_turned(axis) else 0)
    naive, volumes = ratio(total(values), counts.astype(np.float64)), sums[:, 0].copy()
    flagged = (model < low) | (model > high) | departs
    means = (model, declustered, naive, np.where(volumes > 0, profile.by_swath(steps), np.nan))
    return Swaths(
        centres, float(steps.width), *means, counts, volumes, low, high, at_samples, flagged
    )
