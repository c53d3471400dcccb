"""Longitude and latitude as metres, in a local system that keeps areas."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from ..stored import Versioned
from .extras import optional
from .types import Floats

#: How far from the centre, in degrees of arc, a point may lie. At 30 degrees, or 3,300 km, the
#: projection changes lengths by 3.5%, so that nearest samples are still nearly right.
WIDEST_ARC = 30.0
#: A boundary's edges are straight in degrees, and are followed in steps no longer than this.
_EDGE_STEP = 0.02


def _directions(degrees: Floats) -> Floats:
    longitude, latitude = np.radians(degrees[:, :2]).T
    flat = np.cos(latitude)
    return np.column_stack([flat * np.cos(longitude), flat * np.sin(longitude), np.sin(latitude)])


def _check_degrees(degrees: Floats, name: str) -> None:
    largest = np.abs(degrees[:, :2]).max(0, initial=0)
    if largest[0] > 360 or largest[1] > 90:
        raise InputError(
            f"{name} cannot be projected: longitude, then latitude, are expected in degrees, but "
            f"the two coordinates reach {largest[0]:.10g} and {largest[1]:.10g}."
        )


@dataclass(frozen=True)
class Projection(Versioned):
    """Lambert's azimuthal equal-area projection about a centre, on the WGS 84 ellipsoid."""

    longitude: float
    latitude: float

    @classmethod
    def around(cls, degrees: Floats) -> Projection:
        """The projection that is centred on the points, even across the 180th meridian."""
        _check_degrees(degrees, "the samples")
        x, y, z = _directions(degrees).mean(0)
        centre = math.atan2(y, x), math.atan2(z, math.hypot(x, y))
        return cls(*(round(math.degrees(angle), 2) for angle in centre))

    @property
    def definition(self) -> str:
        """The projection as PROJ and GIS programs take it."""
        return (
            f"+proj=laea +lon_0={self.longitude:g} +lat_0={self.latitude:g} +datum=WGS84 +units=m"
        )

    def _transform(self, points: Floats, *, inverse: bool) -> Floats:
        pyproj = optional("pyproj", "projecting longitude and latitude", "gis")
        result = np.array(points, np.float64)
        result[:, 0], result[:, 1] = pyproj.Proj(self.definition)(*points.T[:2], inverse=inverse)
        return result

    def metres(self, degrees: Floats, name: str) -> Floats:
        """The points with their first two columns projected. A third stays as it is."""
        _check_degrees(degrees, name)
        centre = _directions(np.array([[self.longitude, self.latitude]]))[0]
        arc = math.degrees(math.acos(np.clip((_directions(degrees) @ centre).min(), -1, 1)))
        if arc > WIDEST_ARC:
            raise InputError(
                f"{name} cannot be projected: the extent is too wide for one flat map. A point "
                f"lies {arc:.0f} degrees of arc from the centre, and the limit is {WIDEST_ARC:g}. "
                "Decluster each part of the globe by itself."
            )
        return self._transform(degrees, inverse=False)

    def degrees(self, metres: Floats) -> Floats:
        """The inverse. Longitudes stay near the centre's, so they may pass 180."""
        result = self._transform(metres, inverse=True)
        result[:, 0] = (result[:, 0] - self.longitude + 180) % 360 + self.longitude - 180
        return result

    def ring(self, degrees: Floats) -> Floats:
        """A boundary's ring in metres, ending with its first vertex."""
        _check_degrees(degrees, "the boundary")
        closed = np.vstack([degrees, degrees[:1]])
        closed[:, 0] = np.unwrap(closed[:, 0], period=360)
        steps = np.ceil(np.abs(np.diff(closed, axis=0)).max(1) / _EDGE_STEP).clip(1)
        at_vertices = np.r_[0, steps.cumsum()]
        places = np.arange(at_vertices[-1])
        fine = np.column_stack([np.interp(places, at_vertices, axis) for axis in closed.T])
        fine[:, 0] = (fine[:, 0] + 180) % 360 - 180
        projected = self.metres(fine, "the boundary")
        return np.vstack([projected, projected[:1]])

    def __str__(self) -> str:
        return f"equal-area, in metres ({self.definition})"


def converted(rings: list[Floats], source: str, target: str) -> list[Floats]:
    """Rings of vertices in another coordinate system."""
    pyproj = optional("pyproj", "converting a boundary to the samples' system", "gis")
    try:
        change = pyproj.Transformer.from_crs(source, target, always_xy=True)
        return [np.column_stack(change.transform(*ring.T, errcheck=True)) for ring in rings]
    except pyproj.exceptions.ProjError as cause:
        raise InputError(
            f"the boundary cannot be converted to the samples' coordinate system: {cause}"
        ) from None


def is_geographic(crs: Any) -> bool:
    """Whether a frame's coordinate system is in degrees."""
    return bool(getattr(crs, "is_geographic", False))
