"""Points that come as geometries, as in a GeoDataFrame."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..errors import InputError
from .extras import optional
from .types import Data, Floats


def geometries_of(coords: Any, data: Data) -> Any:
    """The column of geometries that `coords` is, holds or names, or None."""
    if isinstance(coords, str):
        has_column = hasattr(type(data), "geom_type") and coords in getattr(data, "columns", ())
        coords = data[coords] if has_column else None
    if hasattr(type(coords), "geom_type") and hasattr(coords, "geometry"):
        return coords.geometry
    is_sequence = isinstance(coords, list | tuple) or getattr(coords, "ndim", 0) == 1
    first = next(iter(coords), None) if is_sequence else None
    return coords if hasattr(first, "geom_type") else None


def coordinates(geometries: Any, name: str) -> Floats:
    """The points' x and y, and z unless it is always 0. An empty or missing point gives NaN."""
    shapely = optional("shapely", "reading geometries", "gis")
    shapes = np.array(list(geometries), object)
    present = ~(shapely.is_missing(shapes) | shapely.is_empty(shapes))
    if len(others := np.flatnonzero(present & (shapely.get_type_id(shapes) != 0))):
        raise InputError(
            f"{name} must be points, but row {others[0]} is a {shapes[others[0]].geom_type}. "
            "Give a point for each, such as its centroid."
        )
    has_z = bool(shapely.has_z(shapes[present]).any())
    result = np.full((len(shapes), 3 if has_z else 2), np.nan)
    result[present] = shapely.get_coordinates(shapes[present], include_z=has_z)
    return result[:, :2] if has_z and not np.nan_to_num(result[:, 2]).any() else result
