"""Checks of where the samples lie."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _core
from ..errors import InputError, warn
from ..text.wording import argument, counted, remedy, row_name
from .axes import meaning, quoted
from .projection import Projection
from .types import Control, Flags, Floats

#: Longitudes and latitudes of one study area span less than this many degrees.
_WIDEST_PATCH = 3.0


def column_names(coords: Any) -> list[str]:
    """The names of the coordinates, where they have any."""
    if hasattr(type(coords), "geom_type") or hasattr(coords, "collect"):
        return []
    names = getattr(coords, "columns", coords)
    is_short_list = hasattr(names, "__len__") and not isinstance(names, str | np.ndarray)
    if is_short_list and len(names) <= 3 and all(isinstance(name, str) for name in names):
        return list(names)
    return []


def bounds(points: Floats) -> Floats:
    """The lower and the upper corner of the box around (n, 3) points, as two rows."""
    return np.array(_core.point_bounds(points))


def projected(points: Floats, is_located: Flags, axes: int, names: Sequence[str]) -> Projection:
    """Project the located `points` from degrees to metres, in place."""
    guesses = [meaning(name) for name in names[:2]]
    if axes < 2 or not is_located.any() or any(g and g.axis != a for a, g in enumerate(guesses)):
        raise InputError(f"{argument('project')} needs each sample's longitude, then its latitude.")
    projection = Projection.around(points[is_located])
    points[is_located] = projection.metres(points[is_located], "the samples")
    return projection


def check_axes(
    points: Floats, axes: int, names: Sequence[str], is_geographic: bool, can_project: bool
) -> None:
    """Warn of degrees, and of columns whose names say that they are other axes."""
    guesses = [meaning(name) for name in names]
    is_named = any(guess and guess.family == "degrees" for guess in guesses)
    if is_geographic or is_named or (axes > 1 and _look_like_degrees(points)):
        advice = remedy("project", "To project them, give project=True.", command="Add {}.")
        warn(
            f"{quoted(names[:2]) or 'the coordinates'} seem to be longitude and latitude. They are "
            "used as they are, in degrees, which are not of one length along both axes."
            + ((advice if can_project else "") or " Project them first, as to UTM.")
        )
    order = [guess.axis for guess in guesses if guess]
    if len(order) == axes and order != sorted(order):
        warn(
            f"{argument('coords')} lists {quoted(names)}, which are used as x, y and z in that "
            "order. Angles, regions and grids will follow it. Give the easting first."
        )


def _look_like_degrees(points: Floats) -> bool:
    """Whether the points lie in a small patch of the globe's range, away from its origin."""
    first, last = np.abs(points[[0, -1], :2])
    if first[0] > 180 or first[1] > 90 or np.abs(last - first).max() >= _WIDEST_PATCH:
        return False
    lower, upper = bounds(points)[:, :2]
    extent = upper - lower
    return bool(((extent > 0) & (extent < np.minimum(_WIDEST_PATCH, first / 5))).all())


def check_strays(points: Floats, axes: int, used: Any) -> None:
    """Warn of samples that lie far from all the others, as one with a lost coordinate does."""
    if len(strays := _core.stray_rows(points, Control())):
        place = ", ".join(f"{x:.10g}" for x in points[strays[0], :axes])
        row = row_name(int(np.flatnonzero(used)[strays[0]]))
        warn(
            f"{counted(len(strays), 'sample[s] [lies|lie] far from all the others')}. The first is "
            f"in {row}, at ({place}). A lone sample gets a large weight, so check its coordinates."
        )


def check_near(points: Floats, corners: Floats, name: str) -> None:
    """Warn if the box between `corners` lies far from the samples, as in other coordinates.

    It is far if, along some axis, the gap is wider than the two of them together.
    """
    own = bounds(points)[:, : corners.shape[1]]
    gaps = np.maximum(corners[0] - own[1], own[0] - corners[1])
    widths = np.ptp(own, axis=0) + np.ptp(corners, axis=0)
    for axis in np.flatnonzero(gaps > np.where(widths > 0, 2 * widths, widths.max()))[:1]:
        warn(
            f"the samples lie far from {name}: their {'xyz'[axis]} runs from {own[0, axis]:.10g} "
            f"to {own[1, axis]:.10g}, against {corners[0, axis]:.10g} to {corners[1, axis]:.10g}. "
            "Check that both use the same coordinates and units."
        )
