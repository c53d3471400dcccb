"""The sizes that the methods use when the user gives none, all drawn from the data spacing."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..checks.inputs import Samples
from ..checks.types import Control, Floats, Triple
from ..model.axes import angles_of, axes_of, body_axes
from ..model.regions.layer import Layer
from ..model.regions.pattern import measure

#: A cell this many times as long as the data is cut across by none of the diagonal origins.
THROUGH = 15
#: Cells that the user turned still follow a layer if an axis has this cosine with its normal.
ALIGNED = 0.9
_SWEEP = np.exp2(np.arange(-12, 13) / 6)


class DefaultCell(NamedTuple):
    """The cell that suits a set of samples."""

    spacing: float
    size: tuple[float, ...]
    angles: Triple
    #: In a layer, the axis of the cell that crosses it.
    across: int | None = None


def cell(samples: Samples, angles: Triple | None, control: Control) -> DefaultCell:
    """Cells as wide as the spacing, turned by `angles` or else to the plane of the body.

    In a layer they reach right through it. A wall within the layer would leave slivers of cells
    at its roof and floor, whose samples would get too much weight.
    """
    if angles is None:
        _, strike, normal = body_axes(samples, control)
        angles = angles_of(strike, normal)
    if layer := Layer.of(samples, control):
        axes = axes_of(angles)
        cosines = np.abs((axes * layer.axes[2]).sum(1))
        if cosines[across := int(cosines.argmax())] >= ALIGNED:
            size = [layer.spacing] * 3
            extent = float(np.ptp(((samples.points - samples.points[0]) * axes[across]).sum(1)))
            size[across] = max(THROUGH * extent, layer.spacing)
            return DefaultCell(layer.spacing, tuple(size), angles, across)
    spacing = measure(samples, control)
    return DefaultCell(spacing, (spacing,) * samples.axes, angles)


def sweep(spacing: float) -> Floats:
    """25 sizes in equal ratios from a quarter of `spacing` to four times it; the middle is it."""
    return spacing * _SWEEP


def average_sizes(spacing: float) -> Floats:
    """Seven sizes to average over, from 0.89 to 1.26 spacings. Smaller and larger cells both
    drift back toward equal weights, so a wider range only adds bias."""
    return spacing * np.exp2(np.arange(-2, 5) / 12)


def window(spacing: float) -> float:
    """The moving window's radius: the window is as wide as a cell.

    A wider one counts a cluster against the sparse samples around it too, and overcorrects.
    """
    return spacing / 2
