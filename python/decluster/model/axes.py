"""The axes of the body that 3D samples lie in, and their angles in GSLIB's convention."""

from __future__ import annotations

import math

import numpy as np

from .. import _core
from ..checks.inputs import Samples
from ..checks.types import Control, Floats, Triple
from .holes import Holes
from .remembered import remembered

#: A body has a plane if its spread across that plane is under this fraction of the next smallest.
FLAT = 0.5
#: A plane that dips by less than this many degrees is taken as level.
LEVEL = 1.0
#: Holes that meet a plane at a smaller sine than this lie on a section, and do not cross a layer.
CROSSING = 0.25


@remembered
def body_axes(samples: Samples, control: Control) -> Floats:
    """Rows: down the dip of the body, along its strike, and across it.

    The plane is that of the middles of the holes, or of the samples if there are no holes. A body
    that is level, or has no plane, gets the axes x, y and z.
    """
    if samples.axes < 3:
        return np.eye(3)
    holes = Holes.of(samples, control)
    normal = _normal(holes.centres if holes else samples.points)
    if holes is not None and (normal is None or abs(normal @ holes.heading) < CROSSING):
        normal = _normal(samples.points)
        if normal is not None and _is_one_section(holes, normal):
            normal = holes.heading
    if normal is None or math.hypot(*normal[:2]) < math.sin(math.radians(LEVEL)):
        return np.eye(3)
    east, north, up = normal if normal[2] >= 0 else -normal
    # Whole tenths of a degree, so that the angles that are reported are those that are used.
    strike = round(math.degrees(math.atan2(east, north)) - 90, 1) % 360
    return axes_of((strike, 0.0, round(math.degrees(math.atan2(math.hypot(east, north), up)), 1)))


def _normal(points: Floats) -> Floats | None:
    """The normal of the plane that `points` lie near, if there is one. Strays are left out."""
    variances, vectors = np.linalg.eigh(_core.scatter_without_strays(points))
    is_flat = variances[0] < FLAT**2 * variances[1] and variances[1] > 1e-12 * variances[2]
    return vectors[:, 0] if is_flat else None


def _is_one_section(holes: Holes, normal: Floats) -> bool:
    """Whether the holes lie within the plane."""
    across = np.abs((holes.spans * normal).sum(1)).sum()
    return bool(across < 0.2 * CROSSING * np.linalg.norm(holes.spans, axis=1).sum())


def axes_of(angles: Triple) -> Floats:
    """The x, y and z axes of cells that are turned by GSLIB's `angles`, as rows."""
    return np.array(_core.cell_axes(angles)) if any(angles) else np.eye(3)


def angles_of(major: Floats, normal: Floats) -> Triple:
    """GSLIB's azimuth, dip and tilt, to a tenth of a degree, for two of an ellipsoid's axes."""
    azimuth, dip = direction_of(major)
    right, _, up = axes_of((azimuth, dip, 0.0))
    tilt = math.degrees(math.atan2(normal @ right, normal @ up))
    return azimuth, dip, round((tilt + 90) % 180 - 90, 1) + 0.0


def direction_of(vector: Floats) -> tuple[float, float]:
    """The azimuth and dip of a line, to a tenth of a degree. The dip is never upward."""
    east, north, up = vector if vector[2] <= 0 else -vector
    dip = round(math.degrees(math.atan2(up, math.hypot(east, north))), 1) + 0.0
    azimuth = 0.0 if dip == -90 else math.degrees(math.atan2(east, north))
    return round(azimuth % (360 if dip else 180), 1) % (360 if dip else 180), dip
