"""Inferring how a block model is turned, from its centres and sizes.

Blocks that lie on a lattice as they are, and do not overlap, need no other rotation. For the
others, a rough rotation is picked from a few patches of blocks: under the right one, neighbouring
blocks touch and do not overlap. It is then refined so that the faces lie on a lattice, over ever
larger parts of the model, and is rounded as far as the fit allows.
"""

from __future__ import annotations

import math
from itertools import permutations, product
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ...checks.types import Control, Floats

Angles: TypeAlias = tuple[float, float, float]

#: So many blocks, spread over the rows, stand for the whole model.
_SPREAD = 4000
#: Blocks in a patch, and the neighbours that each is paired with.
_PATCH, _NEIGHBOURS = 120, 10
#: Blocks touch if the gap between them is within this part of the smaller one's size.
_TOUCHING = 0.12
#: They are roughly, and closely, in line if their centres are within these parts of that size.
_IN_LINE = (0.06, 0.015)
#: One overlap outweighs so many blocks that touch or are in line.
_OVERLAP_COST = 8
#: Where no blocks overlap as they are, a rotation must reach this fit for each block.
_CONVINCING_FIT = 2
#: Fewer faces than this could be put on a lattice by chance.
_FEWEST_FACES = 12
#: A face is on its lattice if it is within this part of a step, and most faces must be.
_ON_LATTICE, _MOST = 0.2, 0.8


class Placement(NamedTuple):
    """How the blocks lie."""

    angles: Angles
    #: From the given point to the centre, as a part of each size: 0.5 from the lower corner.
    shift: float


def axes_of(angles: Angles) -> Floats:
    """The blocks' x, y and z axes, as rows. The y axis is the major axis of GSLIB's angles."""
    radians = np.radians(angles)
    # Right angles are exact, so that a lattice stays a lattice.
    sines, cosines = (
        np.where(np.mod(angles, 90) == 0, np.rint(each), each)
        for each in (np.sin(radians), np.cos(radians))
    )
    major = np.array([sines[0] * cosines[1], cosines[0] * cosines[1], sines[1]])
    left = np.array([-cosines[0], sines[0], 0.0])
    minor = cosines[2] * left + sines[2] * np.cross(major, left)
    return np.array([-minor, major, np.cross(major, minor)])


def _angles_of(axes: Floats) -> Angles:
    minor, major = -axes[0], axes[1]
    azimuth = math.atan2(major[0], major[1])
    left = np.array([-math.cos(azimuth), math.sin(azimuth), 0.0])
    tilt = math.atan2(minor @ np.cross(major, left), minor @ left)
    dip = math.atan2(major[2], math.hypot(major[0], major[1]))
    return math.degrees(azimuth), math.degrees(dip), math.degrees(tilt)


def spread(count: int) -> NDArray[np.intp]:
    """Some of `count` rows, evenly spread but not in step with any lattice."""
    if count <= _SPREAD:
        return np.arange(count)
    return (np.arange(_SPREAD) * 0.6180339887498949 % 1 * count).astype(np.intp)


def rounding_of(centres: Floats, sizes: Floats, axes: Floats) -> Floats:
    """How far apart rounding may have put two faces that should coincide, along each axis."""

    def unit(values: Floats) -> float:
        is_single = np.array_equal(values, values.astype(np.float32))
        least = float(np.abs(values).max()) * (1.2e-7 if is_single else 1e-15)
        for step in 10.0 ** -np.arange(7):
            if np.abs(values / step - np.rint(values / step)).max() < 1e-3:
                return max(float(step), least)
        return least

    in_centres, in_sizes = (
        np.array([unit(column) for column in each[spread(len(each))].T])
        for each in (centres, sizes)
    )
    # Whole sizes are not rounded ones. The factor allows for the error in an inferred rotation.
    return np.asarray(1.5 * np.abs(axes) @ in_centres + np.where(in_sizes < 1, in_sizes, 0))


def placement(
    centres: Floats,
    sizes: Floats,
    control: Control,
    *,
    angles: Angles | None = None,
    stated: Angles = (0.0, 0.0, 0.0),
    shifts: tuple[float, ...] = (0.0,),
) -> Placement:
    """The rotation and the first of `shifts` under which (n, 3) centres and sizes fit together.

    `angles` settles the rotation. `stated` is one to prefer if it fits as well as any.
    """
    sizes, rows = np.broadcast_to(sizes, centres.shape), spread(len(centres))
    by_volume = rows[np.argsort(sizes[rows].prod(1), kind="stable")]
    seeds = centres[by_volume[[len(rows) // 2, 0, -1]]].tolist()
    patches = [np.array(each) for each in _core.nearest_rows(centres, seeds, _PATCH, control)]
    first, second = np.unique(np.hstack([_pairs(centres, patch) for patch in patches]), axis=1)
    count = len(np.unique(first))
    pairs = _Pairs(centres[second] - centres[first], sizes[first], sizes[second])

    usual = [axes_of(each) for each in ([angles] if angles else [stated, (0.0, 0.0, 0.0)])]
    axes, shift = usual[0], shifts[0]
    _, overlapping = pairs.counts(axes, shift)
    lower_corners = (centres[rows] - centres[0]) @ axes.T + (shift - 0.5) * sizes[rows]
    if overlapping or not _are_on_lattice(lower_corners, _steps(sizes[rows])):
        best = pairs.best(usual if angles else usual + pairs.rotations(), shifts)
        # Among scattered blocks, some rotation makes a few touch by chance.
        if overlapping or pairs.counts(*best)[0] >= _CONVINCING_FIT * max(count, 2 * _FEWEST_FACES):
            axes, shift = best
    if angles is not None:
        return Placement(angles, shift)
    rows = np.concatenate([patches[0], rows])
    for _ in range(2 if shift else 1):
        axes, found = _refined(centres[rows] + shift * sizes[rows] @ axes, sizes[rows], axes)
    is_stated = np.allclose(axes, usual[0], rtol=0, atol=1e-12)
    return Placement(stated if is_stated else found, shift)


def _pairs(centres: Floats, patch: NDArray[np.intp]) -> NDArray[np.intp]:
    """Two rows: each block of a patch, and each of its nearest neighbours in other places."""
    distances = ((centres[patch, None] - centres[patch]) ** 2).sum(2)
    nearest = np.argsort(distances, axis=1, kind="stable")[:, : _NEIGHBOURS + 1]
    own, rank = np.nonzero(np.take_along_axis(distances, nearest, 1) > 0)
    return np.array([patch[own], patch[nearest[own, rank]]])


class _Pairs(NamedTuple):
    """Neighbouring blocks: the offset from the first to the second, and the sizes of both."""

    offsets: Floats
    first: Floats
    second: Floats

    def counts(self, axes: Floats, shift: float) -> tuple[int, int]:
        """The fit of the pairs that touch, and how many overlap."""
        apart = np.abs(self.offsets @ axes.T + shift * (self.second - self.first))
        least = np.minimum(self.first, self.second)
        gaps = (apart - (self.first + self.second) / 2) / least
        overlaps = (gaps < -_TOUCHING).sum(1)
        touching = (overlaps == 2) & (gaps <= _TOUCHING).all(1)
        # A wrong rotation can make blocks touch, so each axis on which they are in line counts too.
        is_in_line = [apart[touching] < limit * least[touching] for limit in _IN_LINE]
        fit = touching.sum() + sum(each.sum() for each in is_in_line)
        return int(fit), int((overlaps == 3).sum())

    def best(self, candidates: list[Floats], shifts: tuple[float, ...]) -> tuple[Floats, float]:
        """The first choice that fits nearly as well as any."""
        choices = [(axes, shift) for shift in shifts for axes in candidates]
        scores = np.array([self.counts(*choice) for choice in choices]) @ (1, -_OVERLAP_COST)
        return choices[int(np.argmax(scores >= scores.max() - 0.02 * abs(scores.max())))]

    def rotations(self) -> list[Floats]:
        """Rotations that would put some pairs in line. Level ones lead, the least turned first."""
        level = self.offsets[np.hypot(*self.offsets[:, :2].T) > 0.5 * self.first[:, :2].min(1)]
        azimuths = np.degrees(np.arctan2(*level[:, :2].T)) % 90
        degrees = np.rint(azimuths).astype(int)
        commonest = np.argsort(-np.bincount(degrees), kind="stable")[:6]
        typical = [np.median(azimuths[degrees == each]) for each in commonest if each in degrees]
        turns = sorted((each + turn for each in typical for turn in (0, -90, 90, -180)), key=abs)

        # A pair in line along an axis is as far apart as the mean of their sizes on that axis.
        lengths = np.linalg.norm(self.offsets, axis=1, keepdims=True)
        is_along = np.abs(2 * lengths / (self.first + self.second) - 1) < _TOUCHING / 4
        directions = [_distinct((self.offsets / lengths)[is_along[:, axis]]) for axis in range(3)]
        tilted = []
        for a, b in permutations(range(3), 2):
            for one, other, signs in product(directions[a], directions[b], _SIGNS):
                if b == (a + 1) % 3 and abs(one @ other) < _TOUCHING / 2:
                    rows = np.array([one, other - (one @ other) * one]) * signs
                    rows[1] /= np.linalg.norm(rows[1])
                    tilted.append(np.roll([*rows, np.cross(*rows)], a, axis=0))
        tilted.sort(key=lambda axes: -np.trace(axes))
        return [axes_of((float(turn), 0.0, 0.0)) for turn in turns] + tilted


_SIGNS = np.array(list(product((1, -1), repeat=2)))[:, :, None]


def _distinct(directions: Floats) -> list[Floats]:
    """The three commonest of some directions, taking opposite ones as the same."""
    groups: list[Floats] = []
    while len(directions) and len(groups) < 12:
        cosines = directions @ directions[0]
        is_alike = np.abs(cosines) > 0.995
        groups.append(np.sign(cosines[is_alike]) @ directions[is_alike])
        directions = directions[~is_alike]
    groups.sort(key=lambda total: -float(total @ total))
    return [total / np.linalg.norm(total) for total in groups[:3]]


def _steps(sizes: Floats) -> Floats:
    """For each axis, the longest step of which most sizes are multiples, or NaN."""
    steps = np.full(3, np.nan)
    for (axis, column), parts in product(enumerate(sizes.T), (4, 3, 2, 1)):
        step = column.max() / np.rint(column.max() * parts / column.min())
        if (np.abs(column / step - np.rint(column / step)) < 0.02).mean() > 0.95:
            steps[axis] = step
    return steps


def _misfits(places: Floats) -> Floats:
    """How far `places`, which are counted in steps, are from the lattice that suits them best."""
    places = places - np.angle(np.exp(2j * np.pi * places).sum()) / (2 * np.pi)
    return np.asarray(places - np.rint(places))


def _are_on_lattice(corners: Floats, steps: Floats) -> bool:
    """Whether the corners lie on a lattice along every axis that has a step. Two must have one."""
    misfits = [
        _misfits(along / step) for along, step in zip(corners.T, steps, strict=True) if step > 0
    ]
    return len(misfits) > 1 and bool((np.abs(misfits) < _IN_LINE[0]).all())


def _refined(centres: Floats, sizes: Floats, axes: Floats) -> tuple[Floats, Angles]:
    """The rotation near `axes` that best puts the faces on a lattice, and its angles."""
    offsets, steps, rough = centres - centres[0], _steps(sizes), axes
    distances = np.linalg.norm(offsets, axis=1)

    def misfits(axes: Floats, rows: NDArray[np.bool], axis: int) -> Floats:
        """How far the lower faces are from the lattice that suits them best, in steps."""
        return _misfits((offsets[rows] @ axes[axis] - sizes[rows, axis] / 2) / steps[axis])

    radius, used, rows = 2 * sizes[0].max(), [], distances == 0
    while not rows.all():
        radius, wider = 2.5 * radius, distances <= radius
        slopes, errors, fitting = [], [], []
        for axis in np.flatnonzero(steps > 0).tolist():
            misfit = misfits(axes, wider, axis)
            is_on = np.abs(misfit) < _ON_LATTICE
            if is_on.mean() > _MOST:
                # Turning an axis by a small vector w moves a face by w . (axis x offset).
                slope = np.cross(axes[axis], offsets[wider][is_on])
                slopes.append(slope - slope.mean(0))
                errors.append(misfit[is_on] * steps[axis])
                fitting.append(axis)
        if not fitting:
            break
        turn = np.linalg.lstsq(np.concatenate(slopes), -np.concatenate(errors), rcond=1e-3)[0]
        left, _, right = np.linalg.svd(axes + np.cross(turn, axes))
        axes, used, rows = left @ right, fitting, wider

    def error(axes: Floats) -> float:
        if not used:
            return 0.0
        every = np.concatenate([misfits(axes, rows, axis) for axis in used])
        return math.sqrt(np.minimum(every**2, _ON_LATTICE**2).mean())

    is_proven = rows.all() and len(np.unique(offsets[:_PATCH], axis=0)) >= _FEWEST_FACES
    if np.array_equal(rough, np.eye(3)) and not (is_proven and error(rough) > 2 * error(axes)):
        return rough, (0.0, 0.0, 0.0)
    azimuth, dip, tilt = _angles_of(axes)
    least = error(axes)
    for digits in range(0 if used else 2, 10):
        # Whole degrees are the likeliest, so they may fit a little worse than the others.
        limit = (1.02 if digits else 1.1) * least + 1e-9
        for level in (0.0, 1.0) if used else (1.0,):
            turn = round(azimuth, digits) % 360
            found = (
                round(turn, digits),
                level * round(dip, digits) + 0.0,
                level * round(tilt, digits) + 0.0,
            )
            if error(axes_of(found)) <= limit:
                return axes_of(found), found
    return axes, (azimuth % 360, dip, tilt)
