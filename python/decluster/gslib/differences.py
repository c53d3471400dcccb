"""Warnings for files on which GSLIB's answer is wrong, and for files that it cannot read."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from itertools import product
from typing import Protocol

import numpy as np

import decluster as dc

from .. import _core
from ..checks.types import Floats
from ..errors import warn
from ..running.control import Control
from ..text.wording import counted
from .groups.estimator import LOCAL_MEAN, SIMPLE, HasEstimator
from .groups.variogram import HOLE_EFFECT, POWER, ellipsoid
from .parameters import Parameters

#: GSLIB sorts the samples into at most this many super blocks along each axis of the grid.
_SUPER_BLOCKS = 50
#: So many points, spread through the search ellipsoid, find the super blocks that it reaches.
_PROBES = 2000


class _Kt3d(HasEstimator, Protocol):
    option: int


def warn_of_obstacles(program: Parameters, obstacles: Mapping[str, bool]) -> None:
    """Warn of each reason, marked True, why GSLIB cannot run a parameter file that we write."""
    for obstacle, is_met in obstacles.items():
        if is_met:
            warn(f"GSLIB's own {program.NAME} cannot run this parameter file: {obstacle}.")


def warn_of_differences(program: Parameters, differences: Iterable[tuple[str, bool, str]]) -> None:
    """Warn of each difference that a run meets, given as an attribute, a flag and the cause."""
    for name, is_met, cause in differences:
        if is_met:
            warn(f"{program.place(name)}: the results may differ from those of GSLIB: {cause}.")


def warn_of_kt3d_differences(
    program: _Kt3d, result: dc.Estimate, grid: dc.Grid, points: Floats, has_hole_zero: bool
) -> None:
    """Warn of each known fault of GSLIB's kt3d that this run meets. `points` are its samples."""
    kinds = [structure.kind for structure in program.structures if structure.sill]
    counts = result.counts
    unsolved = counts[dc.Status.SINGULAR] + counts[dc.Status.ILL_CONDITIONED]
    differences = [
        (
            "max_per_octant",
            program.option > 0 and program.max_per_octant > 0,
            "in GSLIB, a sample that is left out still fills a place in its octant",
        ),
        (
            "structures",
            POWER in kinds and (program.nugget > 0 or len(kinds) > 1),
            "with a power structure, GSLIB loses the nugget and miscounts the other structures",
        ),
        (
            "structures",
            HOLE_EFFECT in kinds and unsolved > 0,
            "a hole effect is valid along one axis only, and GSLIB estimates even where it is not",
        ),
        (
            "min_samples",
            program.min_samples < 1 and counts[dc.Status.TOO_FEW_SAMPLES] > 0,
            "with a minimum of 0, GSLIB gives a target with no samples those of the target before",
        ),
        (
            "min_samples",
            program.min_samples <= 1
            and (
                program.kriging_type == LOCAL_MEAN
                or (program.kriging_type == SIMPLE and program.trend > 0)
            ),
            "where it finds a single sample, GSLIB ignores the local mean at that sample, and the "
            "request for the trend",
        ),
        (
            "hole",
            program.option == 2 and has_hole_zero,
            "in the jackknife, GSLIB leaves out every sample whose hole is 0",
        ),
    ]
    cause = "its search can miss samples when the ellipsoid is rotated and so thin"
    differences.append(("radii", _misses_super_blocks(program, grid), cause))
    if np.isnan(points).any():
        points = points[~np.isnan(points).any(1)]
    if repeats := _core.count_repeats(points, None, Control()):
        found = counted(repeats, "sample[s] [shares|share] a location with another")
        differences.append(("data", True, f"{found}, which makes GSLIB's system singular"))
    warn_of_differences(program, differences)


def _misses_super_blocks(program: _Kt3d, grid: dc.Grid) -> bool:
    """Whether the search reaches a super block that GSLIB does not look in.

    GSLIB looks in a block if the ellipsoid around some corner of the target's block holds some
    corner of that one. A thin, rotated ellipsoid can pass between the corners.
    """
    if not any(angle % 90 for angle in program.angles):
        return False
    counts = np.clip(np.array(grid.shape) // 2, 1, _SUPER_BLOCKS)
    size = np.multiply(grid.shape, grid.spacing) / counts
    reach = ellipsoid(program.radii, program.angles, flat=True)
    to_sphere = np.array(_core.distance_rows(reach)) / reach.major
    # An axis with one block has every sample in it.
    free = np.flatnonzero(counts > 1)
    rng = np.random.default_rng(0)
    probes = rng.normal(size=(_PROBES, 3))
    probes *= rng.random((_PROBES, 1)) ** (1 / 3) / np.linalg.norm(probes, axis=1, keepdims=True)
    steps = np.linalg.solve(to_sphere, probes.T).T / size + rng.random((_PROBES, 3))
    blocks = np.zeros((_PROBES, 3))
    blocks[:, free] = np.floor(steps[:, free])
    blocks = blocks[(np.abs(blocks) < counts).all(1)]
    corners = (blocks[:, None] + list(product((-1, 0, 1), repeat=3))) * size
    return bool((np.linalg.norm(corners @ to_sphere.T, axis=2).min(1) > 1).any())
