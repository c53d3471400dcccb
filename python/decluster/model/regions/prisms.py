"""The solid that a boundary in plan stands for, when the samples are 3D.

Where the samples lie along steep holes, each hole gives its roof and its floor to the part of the
plan that is nearest to it, so the solid follows a seam. Otherwise the roof and the floor are level.
They lie half a step between samples beyond the highest and the lowest.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ... import _core
from ...checks.inputs import Samples
from ...checks.types import Control, Floats
from .solids import oriented

#: Samples are taken to lie along holes if there are at least so many for each string, on average.
_SAMPLES_PER_HOLE = 2.5
#: A hole is steep if it runs at most this far in plan for each unit of depth.
_STEEP = 0.4
#: This part of the strings' total length must be in steep holes.
_MOST = 0.9


def layer(
    outer: Sequence[Floats], holes: Sequence[Floats], samples: Samples, control: Control
) -> _core.Solid:
    """The solid inside these rings that `samples` stand for."""
    rings = oriented(outer, holes)
    step, corners = _core.string_boxes(samples.points, control)
    lower, upper = corners[::2], corners[1::2]
    margin = step / 2 if np.isfinite(step) else 0.5
    spans = upper - lower
    is_steep = np.hypot(*spans[:, :2].T) <= _STEEP * spans[:, 2]
    lengths = np.linalg.norm(spans, axis=1)
    is_drilled = len(samples) >= _SAMPLES_PER_HOLE * len(spans) > _SAMPLES_PER_HOLE
    if not is_drilled or lengths[is_steep].sum() < _MOST * lengths.sum():
        heights = lower[:, 2].min() - margin, upper[:, 2].max() + margin
        return _core.Solid.of_prisms([(ring, heights) for ring in rings])

    origin = rings[0][0]
    collars = np.zeros_like(lower)
    collars[:, :2] = (lower + upper)[:, :2] / 2 - origin
    areas = _core.exact_outlines(collars, [ring - origin for ring in rings], np.inf, control)
    # Strings whose middles are at one place in plan have one area between them.
    _, first, which = np.unique(collars, axis=0, return_index=True, return_inverse=True)
    which = which.ravel()  # NumPy 2.0.0 gives it as a column.
    floors, roofs = np.full(len(first), np.inf), np.full(len(first), -np.inf)
    np.minimum.at(floors, which, lower[:, 2] - margin)
    np.maximum.at(roofs, which, upper[:, 2] + margin)
    return _core.Solid.of_prisms(
        [
            (ring + origin, (floor, roof))
            for string, floor, roof in zip(first, floors, roofs, strict=True)
            for ring in areas[string]
            if len(ring) > 2
        ]
    )
