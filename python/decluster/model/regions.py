"""Regions with exact boundaries."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arguments import entries, frozen, number
from .._inputs import labels, points, refuse_rows
from .._run import Control
from .._types import Column, Coords, Data, Floats
from ..errors import InputError
from ._value import Value


class Box(Value):
    """The region between two corners, in 1, 2 or 3D.

    Examples
    --------
    >>> dc.Box((0, 0), (50, 50))
    Box((0, 0), (50, 50))
    """

    lower: tuple[float, ...]
    upper: tuple[float, ...]

    def __init__(self, lower: float | Sequence[float], upper: float | Sequence[float]) -> None:
        low = tuple(number(x, "the box's lower corner") for x in entries(lower))
        high = tuple(number(x, "the box's upper corner") for x in entries(upper))
        if len(low) != len(high) or not 1 <= len(low) <= 3:
            raise InputError(
                f"a box's corners need 1 to 3 numbers each; got {len(low)} and {len(high)}."
            )
        for axis, start, end in zip("xyz", low, high, strict=False):
            if not end - start >= 1e-60:
                raise InputError(
                    f"the box is empty along {axis}: upper ({end:g}) must exceed lower ({start:g})."
                )
        self._set(lower=low, upper=high)

    @property
    def axes(self) -> int:
        """How many axes it has."""
        return len(self.lower)

    def __repr__(self) -> str:
        return self._repr(self.lower, self.upper)


def _vertices(given: Coords, name: str, data: Data = None) -> Floats:
    located, axes = points(given, name, data)
    if axes != 2:
        raise InputError(f"{name} must have two columns, x and y; got {axes}.")
    refuse_rows(np.isnan(located).any(1), name, "missing a coordinate")
    return located[:, :2]


def _ring(given: ArrayLike, name: str) -> Floats:
    """The vertices, none repeated at once, and without the closing copy of the first."""
    ring = _vertices(given, name)
    ring = ring[(ring != np.roll(ring, -1, axis=0)).any(1)]
    if len(ring) < 3:
        raise InputError(f"{name} must have at least 3 distinct points; got {len(ring)}.")
    return frozen(ring)


def _area(ring: Floats) -> float:
    x, y = (ring - ring[0]).T
    return abs(float(x @ np.roll(y, -1) - y @ np.roll(x, -1))) / 2


class Polygon(Value):
    """A 2D region inside a boundary, which may be concave, less any holes.

    Vertices may run either way, and the first may be repeated at the end. No two edges may
    cross, and each hole must lie inside the boundary and outside the other holes.

    Examples
    --------
    >>> dc.Polygon([(0, 0), (9, 0), (9, 9), (0, 9)], holes=[[(1, 1), (3, 1), (1, 3)]]).area
    79.0
    """

    vertices: Floats
    holes: tuple[Floats, ...]
    axes = 2

    def __init__(self, vertices: ArrayLike, *, holes: Sequence[ArrayLike] = ()) -> None:
        self._set(
            vertices=_ring(vertices, "the polygon's vertices"),
            holes=tuple(_ring(ring, f"hole {k}") for k, ring in enumerate(entries(holes), 1)),
        )
        if fault := _core.polygon_fault([self.vertices, *self.holes], Control()):
            raise InputError(f"the polygon is not valid: {fault}.")
        if not self.area > 0:
            raise InputError("the polygon has no area: its vertices lie on one line.")

    @classmethod
    def from_table(
        cls, coords: Coords, *, rings: Column | None = None, data: Data = None
    ) -> "Polygon":
        """The polygon whose vertices are the rows of a table, in order.

        If `rings` labels each vertex with its ring, the largest ring is the boundary and the
        others are holes.
        """
        vertices = _vertices(coords, "the boundary", data)
        if rings is None:
            return cls(vertices)
        ring = labels(rings, "rings", data, len(vertices))
        refuse_rows(~ring.present, "rings", "missing")
        parts = [vertices[ring.codes == code] for code in range(len(ring.names))]
        outer, *holes = sorted(parts, key=_area, reverse=True) or [vertices]
        return cls(outer, holes=holes)

    @property
    def area(self) -> float:
        """The area inside the boundary and outside the holes."""
        return _area(self.vertices) - sum(map(_area, self.holes))

    def __repr__(self) -> str:
        return f"Polygon(<{len(self.vertices):,} vertices, {len(self.holes):,} holes>)"
