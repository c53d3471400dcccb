"""The correction for the string effect."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..checks.inputs import Samples
from ..checks.types import Control, Flags, Floats
from ..model.holes import Holes, sums_by
from ..model.regions.base import Region

#: Samples were cut to the domain if their length outside the region is at most this many times
#: the region's length beyond them.
MOST_UNBALANCED = 2.0


def corrected(
    samples: Samples, weights: Floats, control: Control | None = None, region: Region | None = None
) -> Floats:
    """`weights`, with each hole's total shared among its samples in proportion to their lengths.

    Kriging sees the end of a hole as less redundant than its middle, and gives it more weight,
    even where the hole ends at the contact (Deutsch, 1994, Kriging with strings of data). Once the
    total is shared by length, no sample gains from being at an end. The holes are those of
    ``samples.labels["holes"]``, or else those found from the locations. With a `region`, only the
    length inside it counts.
    """
    holes = Holes.of(samples, control := control or Control())
    if holes is None:
        return weights
    lengths = holes.lengths
    if region is not None:
        lengths = lengths * _parts_counted(samples.points, holes, region, control)
    per_length = sums_by(holes.numbers, weights) / sums_by(holes.numbers, lengths)
    return np.asarray(per_length[holes.numbers] * lengths)


class Walls(NamedTuple):
    """How well the ends of the holes match the walls of a region."""

    #: For each sample: which half of its hole it is in, 0 or 1, and whether that hole enters.
    sides: NDArray[np.intp]
    enters: Flags
    #: For each side: the length of core outside the region, and that of the region beyond the core.
    lost: Floats
    gained: Floats


def at_walls(
    points: Floats, inside: Floats, holes: Holes, region: Region, control: Control
) -> Walls:
    """Compare the holes with `region`, whose densities at the `points` are `inside`."""
    numbers, lengths = holes.numbers, holes.lengths
    spans = np.where(holes.spans.any(1, keepdims=True), holes.spans, holes.heading)
    units = spans / np.linalg.norm(spans, axis=1, keepdims=True)
    units = (units * np.where((units * holes.heading).sum(1, keepdims=True) < 0, -1, 1))[numbers]
    along = ((points - holes.centres[numbers]) * units).sum(1)
    sides = (along > 0).astype(np.intp)
    halves, ends = 2 * numbers + sides, np.zeros(2 * len(spans))
    np.maximum.at(ends, halves, np.abs(along) + lengths / 2)
    # Each sample is mirrored in the nearer end of its hole.
    steps = 2 * (ends[halves] - np.abs(along)) * (2 * sides - 1)
    beyond = region._densities(points + steps[:, None] * units, control)
    # A hole that stops deep inside the region, or never enters it, tells nothing of its walls.
    is_at_wall = sums_by(halves, 1.0 * (beyond == 0))[halves] > 0
    enters = sums_by(numbers, inside)[numbers] > 0
    lost = np.bincount(sides, lengths * (1 - inside) * enters, 2)
    gained = np.bincount(sides, lengths * beyond * is_at_wall, 2)
    return Walls(sides, enters, lost.astype(np.float64), gained.astype(np.float64))


def _parts_counted(points: Floats, holes: Holes, region: Region, control: Control) -> Floats:
    """The part of each sample that counts as being in `region`.

    Blocks only approximate a domain, so some of its own samples fall outside them. Leaving those
    out would lose the lean walls. But then the blocks also reach beyond other holes by as much.
    Where the two balance, at the upper or at the lower ends of the holes, every sample counts.
    """
    inside = region._densities(points, control)
    if inside.min() > 1 - 1e-9:
        return np.ones(len(points))
    sides, enters, lost, gained = at_walls(points, inside, holes, region, control)
    # The blocks may also lie a little too high or too low as a whole.
    is_shifted = lost.sum() <= min(
        MOST_UNBALANCED * gained.sum(), holes.interval * len(holes.spans)
    )
    is_cut = is_shifted | (lost <= MOST_UNBALANCED * gained)
    return np.where(is_cut[sides] | ~enters, 1.0, inside)
