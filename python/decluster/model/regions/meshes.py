"""Vertices and triangles from arrays, tables and other libraries' mesh objects."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _core, limits
from ...checks.axes import quoted, recognise
from ...checks.inputs import as_array, floats, points, refuse_rows
from ...checks.types import Codes, Floats
from ...errors import InputError
from ...text.wording import row_name
from .size_columns import column_names, plain

_POINT_ID = r"(p|point|vertex|node)?(id|no|number|index)|point|vertex|node"
_CORNER = r"(p|pt|point|v|vertex|n|node)(id)?(\d)"


def corner_columns(names: list[str]) -> list[str]:
    """The three columns that name each triangle's points, or none."""
    found = sorted((m[3], name) for name in names if (m := re.fullmatch(_CORNER, plain(name))))
    return [name for _, name in found] if len(found) == 3 else []


def arrays_of(vertices: Any, triangles: Any) -> tuple[Floats, Codes]:
    """Checked (n, 3) vertices and (m, 3) vertex numbers."""
    if triangles is None:
        vertices, triangles = _of_one(vertices)
    ids = None
    if names := column_names(vertices):
        vertices, ids = _point_table(vertices, names)
    if names := column_names(triangles):
        triangles = _triangle_table(triangles, names, ids)
    located, axes = points(vertices, "the wireframe's vertices")
    if axes != 3:
        raise InputError(f"the wireframe's vertices need three columns, x, y and z; got {axes}.")
    if len(located) and np.isnan(located.min()):
        refuse_rows(np.isnan(located).any(1), "the list of vertices", "missing a coordinate")
    return located, _numbers(triangles, len(located))


def _numbers(triangles: Any, count: int) -> Codes:
    """Vertex numbers as the kernels take them. A face of more than three corners becomes a fan."""
    faces = as_array(triangles, "triangles")
    if faces.size == 0:
        raise InputError("the wireframe has no triangles.")
    if faces.ndim != 2 or faces.shape[1] < 3:
        raise InputError(
            f"triangles must have one row of three vertex numbers each; got shape {faces.shape}."
        )
    total = len(faces) * (faces.shape[1] - 2)
    limits.at_most(total, _core.MAX_TRIANGLES, "triangles", "Simplify the wireframe.")
    if faces.dtype.kind not in "iu":
        faces = floats(faces, "triangles")
        refuse_rows((faces != np.rint(faces)).any(1), "a vertex number", "not a whole number")
    if faces.min() < 0 or faces.max() >= count:
        row, corner = np.argwhere((faces < 0) | (faces >= count))[0]
        hint = " Subtract 1." if faces.min() == 1 and faces.max() == count else ""
        raise InputError(
            f"the triangle in {row_name(int(row))} names vertex {faces[row, corner]:.0f}, which "
            f"is out of range: the {count:,} vertices are numbered from 0.{hint}"
        )
    if faces.shape[1] > 3:
        faces = np.concatenate([faces[:, [0, k, k + 1]] for k in range(1, faces.shape[1] - 1)])
    return np.ascontiguousarray(faces, np.uint32)


def _of_one(mesh: Any) -> tuple[Any, Any]:
    """From a mesh of trimesh, Open3D, PyVista or meshio, or from a table of whole triangles."""
    if names := column_names(mesh):
        by_plain = {plain(name): name for name in names}
        wanted = [by_plain.get(a + k) or by_plain.get(f"{a}p{k}") for k in "123" for a in "xyz"]
        if not all(wanted):
            raise InputError(
                "a wireframe in tables needs one of points (PID, XP, YP, ZP) and one of triangles "
                f"(PID1, PID2, PID3), or one with X1 to Z3. The columns are {quoted(names)}."
            )
        corners = np.column_stack([floats(name, str(name), mesh) for name in wanted])
        return corners.reshape(-1, 3), np.arange(3 * len(corners)).reshape(-1, 3)
    # A scene of trimesh, a tensor mesh of Open3D and a grid of PyVista each hold a plain mesh.
    if hasattr(mesh, "to_mesh"):
        mesh = mesh.to_mesh()
    elif hasattr(mesh, "to_legacy"):
        mesh = mesh.to_legacy()
    elif hasattr(mesh, "extract_surface") and not hasattr(mesh, "is_all_triangles"):
        mesh = mesh.extract_surface()
    if hasattr(mesh, "triangulate") and not getattr(mesh, "is_all_triangles", True):
        mesh = mesh.triangulate()
    vertices = getattr(mesh, "vertices", None)
    vertices = getattr(mesh, "points", None) if vertices is None else vertices
    faces = getattr(mesh, "faces", None)
    faces = getattr(mesh, "triangles", None) if faces is None else faces
    faces = getattr(mesh, "cells_dict", {}).get("triangle") if faces is None else faces
    if vertices is None or faces is None:
        hint = " To read a file, use Wireframe.read." if isinstance(mesh, str | Path) else ""
        raise InputError(
            "a Wireframe needs vertices and triangles, or a mesh object that has both; "
            f"got only a {type(mesh).__name__}.{hint}"
        )
    faces = as_array(faces, "the mesh's faces")
    return vertices, _unpadded(faces) if faces.ndim == 1 and faces.size else faces


def _unpadded(faces: NDArray[Any]) -> NDArray[Any]:
    """VTK lists each face as its count of corners and then the corners."""
    width = int(faces[0]) + 1
    if width < 4 or len(faces) % width or (faces[::width] != faces[0]).any():
        raise InputError("the mesh's faces differ in their counts of corners. Triangulate it.")
    return faces.reshape(-1, width)[:, 1:]


def _point_table(data: Any, names: list[str]) -> tuple[Floats, Floats | None]:
    """The points of a table, and their ids if it has any."""
    by_plain = {plain(name): name for name in names}
    if {"xp", "yp", "zp"} <= by_plain.keys():
        coords = [by_plain[axis + "p"] for axis in "xyz"]
    else:
        try:
            coords = recognise(names, option="")
        except InputError:
            raise InputError(
                "the wireframe's points need the columns XP, YP and ZP, or X, Y and Z. "
                f"The columns are {quoted(names)}."
            ) from None
    ids = by_plain.get("pid") or next((n for n in names if re.fullmatch(_POINT_ID, plain(n))), None)
    located, axes = points(coords, "the wireframe's points", data)
    return located[:, :axes], None if ids is None else floats(ids, ids, data)


def _triangle_table(data: Any, names: list[str], ids: Floats | None) -> NDArray[Any]:
    """The rows of the points that each triangle names."""
    corners = corner_columns(names) or names
    if len(corners) != 3:
        raise InputError(
            "the wireframe's triangles need the columns PID1, PID2 and PID3. "
            f"The columns are {quoted(names)}."
        )
    named = np.column_stack([floats(name, name, data) for name in corners])
    refuse_rows(np.isnan(named).any(1), "a triangle", "missing a point")
    if ids is None or not len(ids):
        # Points with no ids are counted in order: from 0 if any triangle names point 0.
        return named if (named == 0).any() else named - 1
    order = np.argsort(ids)
    if len(repeated := np.flatnonzero(np.diff(ids[order]) == 0)):
        raise InputError(
            f"the wireframe has two points with the id {ids[order[repeated[0]]]:.15g}."
        )
    rows = order[np.searchsorted(ids[order], named).clip(max=len(ids) - 1)]
    if len(unknown := np.argwhere(ids[rows] != named)):
        row, corner = unknown[0]
        raise InputError(
            f"the triangle in {row_name(int(row))} names point {named[row, corner]:.15g}, which "
            "is not in the table of points. Check that the two tables belong together."
        )
    return np.asarray(rows)


def partner_of(file: Path) -> Path | None:
    """The other table of a pair whose names differ as Datamine's do: orept.csv and oretr.csv."""
    for pair in [("pt", "tr"), ("points", "triangles"), ("vertices", "faces")]:
        for own, other in (pair, pair[::-1]):
            if file.stem.lower().endswith(own):
                wanted = (file.stem[: -len(own)] + other + file.suffix).lower()
                return next((p for p in file.parent.iterdir() if p.name.lower() == wanted), None)
    return None
