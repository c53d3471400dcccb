"""The rings of a boundary in a DXF drawing, a GIS file or a ``__geo_interface__``."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...checks.axes import quoted, recognise
from ...checks.extras import optional
from ...checks.inputs import floats
from ...checks.types import Control, Floats
from ...errors import InputError, warn
from ...io.reading import in_file
from ...io.table import Table, extension_of
from ...text.wording import counted, in_python
from .drawings import format_of, opening, read_drawing
from .size_columns import columns_named, plain

_RING = r"(ring|polygon|poly|part|string)(id|no|number)?|pvalue"
_GIS_EXTENSIONS = ("shp", "gpkg")
_SHAPEFILE = b"\0\0\x27\x0a"
#: A line that is not marked as closed is a ring if its ends are within this part of its length.
_NEARLY_CLOSED = 0.02
#: Collections of geometries may lie within each other to this depth.
_DEEPEST = 20
#: The DXF entities that may hold a boundary which is not read.
_BOUNDARY_ENTITIES = (
    "CIRCLE",
    "ELLIPSE",
    "SPLINE",
    "ARC",
    "LINE",
    "REGION",
    "INSERT",
    "tilted POLYLINE",
)


class Boundary(NamedTuple):
    """What a file or a geometry holds."""

    #: If all the rings belong to polygons: for each of those, its outer ring and then its holes.
    polygons: list[list[Floats]]
    rings: list[Floats]
    #: The coordinate system, if one is stated.
    crs: str | None = None


def _kind_of(file: Path) -> str | None:
    start, extension = opening(file), extension_of(file)
    if extension in _GIS_EXTENSIONS or start.startswith((_SHAPEFILE, b"SQLite format 3")):
        return "gis"
    if extension in ("geojson", "json") or start.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{"):
        return "geojson"
    return format_of(file)


def is_table(file: Path) -> bool:
    """Whether a file is neither a drawing nor a GIS file."""
    return _kind_of(file) is None


def boundary_in_file(file: Path, layer: str | None) -> Boundary | None:
    """The rings of a drawing or a GIS file, or None if the file may be a table."""
    if (kind := _kind_of(file)) == "dxf":
        return Boundary([], _of_drawing(file, layer))
    if kind == "gis":
        geometry, crs = _read_gis(file, layer)
    elif kind not in (None, "geojson"):
        use = "Wireframe.read" if in_python() else "--wireframe"
        raise InputError(f"{file} is a wireframe ({str(kind).upper()}), not a boundary. Use {use}.")
    elif layer is not None:
        raise InputError(f"{file} has no layers.")
    elif kind is None:
        return None
    else:
        try:
            geometry = json.loads(opening(file, -1))
        except (ValueError, RecursionError) as cause:
            raise InputError(f"{file} is not valid GeoJSON: {cause}.") from None
        crs = None
    try:
        return boundary_of(geometry)._replace(crs=crs)
    except InputError as error:
        raise in_file(file, error) from None


def coordinate_columns(table: Table) -> list[str]:
    """The columns of x and y in a table of vertices."""
    if not table.has_names and len(table.columns) in (2, 3):
        return table.columns[:2]
    try:
        return columns_named(table.columns, ["{}p"])[:2] or recognise(table.columns, option="")[:2]
    except InputError:
        raise InputError(
            f"the columns of x and y are not recognised among {quoted(table.columns)}. Name them "
            "with Polygon.from_table."
        ) from None


def ring_column(table: Table) -> str | None:
    """The column of a table of vertices that says which ring each is on, if one is named so."""
    named = [name for name in table.columns if re.fullmatch(_RING, plain(name))]
    return named[0] if len(named) == 1 else None


def boundary_of(geometry: Any) -> Boundary:
    """Every polygon and closed line in a geometry, a feature or a collection."""
    try:
        found = list(_lines(geometry, 0))
    except (KeyError, TypeError, AttributeError) as cause:
        raise InputError(f"the geometry is not as GeoJSON describes one ({cause!r}).") from None
    polygons = [lines for is_polygon, lines in found if is_polygon]
    rings = _closed([(is_polygon, line) for is_polygon, lines in found for line in lines], "")
    crs = getattr(geometry, "crs", None)
    are_polygons = len(rings) == sum(map(len, polygons))
    return Boundary(polygons if are_polygons else [], rings, None if crs is None else str(crs))


def joined(polygons: list[list[Floats]]) -> list[Floats]:
    """The rings around the ground that is in any of `polygons`."""
    shapely = optional("shapely", "joining polygons that overlap", "gis")
    shapes = [shapely.Polygon(outer, holes) for outer, *holes in polygons]
    return boundary_of(shapely.union_all(shapely.make_valid(shapes))).rings


def _lines(geometry: Any, depth: int) -> Iterator[tuple[bool, list[Floats]]]:
    """The rings of each polygon, and each line by itself, after whether it is a polygon."""
    geometry = getattr(geometry, "__geo_interface__", geometry)
    if geometry is None:
        return
    if depth > _DEEPEST:
        raise InputError("the geometry's collections are nested too deeply.")
    kind = geometry["type"]
    members = {"FeatureCollection": "features", "GeometryCollection": "geometries"}
    if kind in members or kind == "Feature":
        for member in geometry[members[kind]] if kind in members else [geometry["geometry"]]:
            yield from _lines(member, depth + 1)
    elif kind in ("Polygon", "MultiPolygon", "LineString", "LinearRing", "MultiLineString"):
        given = geometry["coordinates"]
        for part in given if kind.startswith("Multi") else [given]:
            lines = [
                _in_plan(line) for line in (part if "Polygon" in kind else [part]) if len(line)
            ]
            if lines:
                yield "Polygon" in kind, lines
    elif kind not in ("Point", "MultiPoint"):
        raise InputError(f'the geometry has the type "{kind!s:.40}", which GeoJSON does not know.')


def _in_plan(line: Any) -> Floats:
    vertices = floats([vertex[:2] for vertex in line], "the geometry's coordinates")
    if vertices.shape != (len(line), 2):
        raise InputError("each vertex of the geometry needs an x and a y.")
    return vertices


def _closed(lines: Sequence[tuple[bool, Floats]], advice: str) -> list[Floats]:
    """The lines that are rings. Where there is none, a single line is closed by a straight edge."""

    def is_nearly_closed(line: Floats) -> bool:
        length = np.hypot(*np.diff(line, axis=0).T).sum()
        return len(line) > 3 and bool(np.hypot(*(line[-1] - line[0])) <= _NEARLY_CLOSED * length)

    chains = _chained([line for is_ring, line in lines if not is_ring and len(line) > 1])
    lines = [each for each in lines if each[0]] + [(False, chain) for chain in chains]
    rings = [
        line for is_ring, line in lines if len(line) > 2 and (is_ring or is_nearly_closed(line))
    ]
    if not rings and len(lines) == 1 and len(lines[0][1]) > 2:
        warn("the boundary's line is not closed, so a straight edge is added to close it.")
        return [lines[0][1]]
    if not rings:
        if lines:
            advice = f" Its {counted(len(lines), 'line[s] [is|are]')} open: join them into one."
        raise InputError(f"there is no polygon or closed line to use as a boundary.{advice}")
    if len(rings) < len(lines):
        warn(counted(len(lines) - len(rings), "open line[s] [is|are] left out of the boundary."))
    return rings


def _chained(lines: list[Floats]) -> list[Floats]:
    """The lines, joined wherever exactly two of them end at one place."""
    at_place: dict[tuple[float, ...], list[int]] = {}
    for number, line in enumerate(lines):
        for end in line[[0, -1]].tolist():
            at_place.setdefault(tuple(end), []).append(number)
    unused, chains = dict(enumerate(lines)), []
    while unused:
        parts = [unused.pop(next(iter(unused)))]
        # The chain grows at one end, is turned round, and grows at the other.
        for _ in range(2):
            while len(meeting := at_place[tuple(parts[-1][-1].tolist())]) == 2 and (
                onward := [number for number in meeting if number in unused]
            ):
                line = unused.pop(onward[0])
                parts.append(line if (line[0] == parts[-1][-1]).all() else line[::-1])
            parts = [part[::-1] for part in parts[::-1]]
        chains.append(np.concatenate(parts))
    return chains


def _of_drawing(file: Path, layer: str | None) -> list[Floats]:
    drawing = read_drawing(file, "dxf", Control())
    used = sorted({line[0] for line in drawing.polylines})
    is_chosen = drawing.chosen(layer, used, file)
    lines = [(is_closed, line) for own, is_closed, line in drawing.polylines if is_chosen[own]]
    advice = ""
    if unread := [name for name in drawing.unread if name in _BOUNDARY_ENTITIES or not lines]:
        advice = f" Its {' and '.join(unread)} entities are not read: convert them to polylines."
    if len(drawing.triangles) and not lines:
        advice = f" It holds a wireframe: use {'Wireframe.read' if in_python() else '--wireframe'}."
    try:
        rings = _closed(lines, advice)
    except InputError as error:
        raise in_file(file, error) from None
    if advice and layer is None:
        warn(f"{file} may hold more than was read.{advice}")
    if layer is None and len(used) > 1:
        names = quoted(drawing.layers[number] for number in used)
        warn(
            f"{file} has lines on the layers {names}, and all are used: a ring inside another is "
            f"a hole. To use one layer, give {_way_to_choose(file)}."
        )
    return rings


def _way_to_choose(file: Path) -> str:
    return 'layer="NAME"' if in_python() else f'"{file}#NAME"'


def _is_cut_short(file: Path) -> bool:
    """Whether a Shapefile is shorter than its header says, in words of two bytes."""
    start = opening(file)
    return start.startswith(_SHAPEFILE) and 2 * int.from_bytes(start[24:28]) > file.stat().st_size


def _read_gis(file: Path, layer: str | None) -> tuple[Any, str | None]:
    """The geometries of a Shapefile or a GeoPackage as one collection, and their system."""
    pyogrio, shapely = (optional(name, f"reading {file}", "gis") for name in ("pyogrio", "shapely"))
    try:
        layers = [name for name, kind in pyogrio.list_layers(file.absolute()) if kind]
        if layer is None and len(layers) > 1:
            raise InputError(
                f"{file} has the layers {quoted(layers)}. Choose one with {_way_to_choose(file)}."
            )
        if layer is not None and layer not in layers:
            raise InputError(f'{file} has no layer "{layer}". It has {quoted(layers)}.')
        chosen = layer or next(iter(layers), None)
        about, _, shapes, _ = pyogrio.raw.read(
            file.absolute(), layer=chosen, columns=[], force_2d=True
        )
        if shapes is None or _is_cut_short(file):
            raise InputError(f"{file} has features with no shape. It may be cut short or damaged.")
        geometries = list(shapely.from_wkb(shapes))
        return {"type": "GeometryCollection", "geometries": geometries}, about["crs"]
    except (RuntimeError, shapely.errors.ShapelyError) as cause:
        raise InputError(f"cannot read {file} as a GIS file: {cause}") from None
