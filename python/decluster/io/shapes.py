"""Writing samples for other viewers: their polygons as GeoJSON, and their points as VTK."""

from __future__ import annotations

import base64
import html
import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..checks.types import Floats
from .output import PathLike, write_text


def _signed_area(ring: Floats) -> float:
    x, y = (ring - ring[0]).T
    return float(x[:-1] @ y[1:] - y[:-1] @ x[1:]) / 2


def _geometry(rings: Sequence[Floats]) -> dict[str, Any] | None:
    """Anticlockwise rings are areas. Each clockwise ring is a hole in the least area around it."""
    from matplotlib.path import Path

    areas = [[ring] for ring in sorted(rings, key=_signed_area) if _signed_area(ring) > 0]
    for hole in (ring for ring in rings if _signed_area(ring) < 0):
        around = (area for area in areas if Path(area[0]).contains_points(hole).any())
        next(around, areas[-1]).append(hole)
    closed = [[[*ring.tolist(), ring[0].tolist()] for ring in area] for area in areas]
    if len(closed) > 1:
        return {"type": "MultiPolygon", "coordinates": closed}
    return {"type": "Polygon", "coordinates": closed[0]} if closed else None


def feature_collection(
    outlines: Sequence[Sequence[Floats]], columns: Mapping[str, Sequence[Any]], crs: str | None
) -> dict[str, Any]:
    """GeoJSON with one feature for each sample, whose properties are its entries in `columns`."""
    features = [
        {
            "type": "Feature",
            "geometry": _geometry(rings),
            "properties": dict(zip(columns, row, strict=True)),
        }
        for rings, *row in zip(outlines, *columns.values(), strict=True)
    ]
    named = {} if crs is None else {"crs": {"type": "name", "properties": {"name": crs}}}
    return {"type": "FeatureCollection", **named, "features": features}


def write_geojson(path: PathLike, collection: Mapping[str, Any]) -> None:
    """Save a feature collection."""
    write_text(path, json.dumps(collection, default=str))


def _data_array(values: Any, attributes: str) -> str:
    kind = "Int64" if values.dtype.kind in "iu" else "Float64"
    content = np.ascontiguousarray(values, "<i8" if kind == "Int64" else "<f8").tobytes()
    encoded = base64.b64encode(len(content).to_bytes(8, "little") + content).decode()
    return f'<DataArray type="{kind}" {attributes} format="binary">{encoded}</DataArray>'


def write_vtk(path: PathLike, points: Floats, columns: Mapping[str, Any]) -> None:
    """Save (n, 3) points with columns of numbers, as VTK's XML unstructured grid of vertices."""
    count = len(points)
    # In VTK, a cell of type 1 is a single vertex.
    cells = {
        "connectivity": np.arange(count),
        "offsets": np.arange(1, count + 1),
        "types": np.ones(count, int),
    }
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian"',
        '  header_type="UInt64">',
        f'<UnstructuredGrid><Piece NumberOfPoints="{count}" NumberOfCells="{count}"><Points>',
        _data_array(points, 'Name="Points" NumberOfComponents="3"'),
        "</Points><Cells>",
        *(_data_array(values, f'Name="{name}"') for name, values in cells.items()),
        "</Cells><PointData>",
        *(_data_array(values, f'Name="{html.escape(name)}"') for name, values in columns.items()),
        "</PointData></Piece></UnstructuredGrid></VTKFile>\n",
    ]
    write_text(path, "\n".join(lines))
