"""What the locations alone tell of the sampling pattern."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ... import _core
from ...checks.inputs import Samples
from ...checks.types import Control, Floats
from ..ellipsoid import Ellipsoid
from ..remembered import remembered
from .space import Space

#: The spacing given to samples that are all at one place. Any value weights them equally.
NOMINAL = 1.0


def measure(samples: Samples, control: Control) -> float:
    """The `spacing` of checked samples."""
    return Pattern.of(samples, None, control).spacing


@dataclass(frozen=True)
class Pattern:
    """Samples in a space where they vary on the first `axes` axes only, and their spacing."""

    space: Space
    points: Floats
    axes: int
    spacing: float

    @classmethod
    def of(cls, samples: Samples, anisotropy: Ellipsoid | None, control: Control) -> Pattern:
        """Measure `samples`, with distances as `anisotropy` has them."""
        if anisotropy is None:
            return _isotropic(samples, control)
        return _measured(samples, anisotropy, control)


@remembered
def _isotropic(samples: Samples, control: Control) -> Pattern:
    return _measured(samples, None, control)


def _measured(samples: Samples, anisotropy: Ellipsoid | None, control: Control) -> Pattern:
    space, points, axes = _flattened(samples, anisotropy, control)
    spacing = _core.sparse_spacing(points, axes, control) * space.unit
    if spacing == 0:
        return Pattern(replace(space, unit=1.0), np.zeros_like(points), axes, NOMINAL)
    return Pattern(space, points, axes, spacing)


def _flattened(
    samples: Samples, anisotropy: Ellipsoid | None, control: Control
) -> tuple[Space, Floats, int]:
    """A space, the samples' image and the axes it fills. A line or a plane is turned onto the
    first axes, so that it is treated as it would be in 1D or 2D."""
    coords, step = samples.coords, max(1, len(samples) // 1000)
    middle, reach = _core.middle_and_reach(np.ascontiguousarray(samples.points[::step]))
    origin = np.array(middle[: samples.axes])
    space = Space.about(origin, reach or np.abs(coords - origin).max(), anisotropy)
    points = space.image(coords, control)

    # A sample may be off the line or plane by its rounding error, or a tiny part of the extent.
    few, image = coords[::step], np.ascontiguousarray(points[::step])
    stretch = max(map(abs, space.rows.flat))
    offsets, error = image[:, : space.axes], 1e-14 * stretch
    # Most samples scatter far more than that in every direction, which is quick to tell.
    widest = (3e-6 * stretch * reach + error * (reach + max(map(abs, middle)))) / space.unit
    if space.axes == 1 or _core.is_wider_than(image, space.axes, widest):
        return space, points, space.axes
    tolerance = 1e-7 * np.median(np.abs(offsets).max(1))

    def is_flat(across: Floats, coords: Floats) -> bool:
        limit = tolerance + error * np.abs(coords).max(1) / space.unit
        return bool((np.abs(across).max(1) <= limit).all())

    def principal(offsets: Floats) -> Floats:
        turn = np.linalg.eigh(offsets.T @ offsets)[1].T[::-1].copy()
        turn[-1] *= np.sign(np.linalg.det(turn))
        return np.asarray(turn)

    centre = offsets.mean(0)
    if is_flat((offsets - centre) @ principal(offsets - centre)[-1:].T, few):
        space = replace(space, origin=few[np.abs(offsets).sum(1).argmin()])
        turn = principal(space.image(coords, control)[:, : space.axes])
        turned = replace(space, rows=turn @ space.rows)
        image = turned.image(coords, control)
        for axes in range(1, space.axes):
            if is_flat(image[:, axes:], coords):
                image[:, axes:] = 0
                return turned, image, axes
        points = space.image(coords, control)
    return space, points, space.axes
