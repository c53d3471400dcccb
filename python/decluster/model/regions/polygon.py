"""A boundary in plan."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ... import _core
from ...checks.arguments import entries, frozen
from ...checks.inputs import Samples, labels, points, refuse_rows
from ...checks.projection import converted
from ...checks.types import Column, Coords, Data, Flags, Floats
from ...errors import InputError
from ...io.output import PathLike, as_path
from ...io.reading import in_file, read
from ...running.control import Control
from ...text.wording import counted
from . import boundaries, exact, prisms
from .base import Proximity, Shares, View, segments
from .grid import Grid
from .solids import grid_within, nearest_volumes, oriented, signed_area


def _vertices(given: Coords, name: str, data: Data = None) -> Floats:
    located, axes = points(given, name, data)
    if axes != 2:
        raise InputError(f"{name} must have two columns, x and y; got {axes}.")
    refuse_rows(np.isnan(located).any(1), name, "missing a coordinate")
    return located[:, :2]


def _rings(given: ArrayLike, name: str) -> list[Floats]:
    """The rings in a list of vertices, each without the closing copy of its first vertex."""
    rings = _core.polygon_rings(np.ascontiguousarray(_vertices(given, name)))
    if (fewest := min(map(len, rings))) < 3:
        raise InputError(f"{name} must have at least 3 distinct points in each ring; got {fewest}.")
    return [frozen(ring) for ring in rings]


def _area(ring: Floats) -> float:
    return abs(signed_area(ring))


def _from_lines(lines: Sequence[ArrayLike]) -> Polygon:
    """The polygon of several lists of vertices. A ring inside another is a hole."""
    polygon = Polygon.__new__(Polygon)
    polygon._nest([ring for line in lines for ring in _rings(line, "the boundary")])
    return polygon


def _from_boundary(boundary: boundaries.Boundary) -> Polygon:
    """A GIS polygon states its own holes, so one that lies in another is joined to it."""
    polygon = None
    if len(boundary.polygons) > 1:
        area = sum(_from_lines(rings).area for rings in boundary.polygons)
        with suppress(InputError):
            polygon = _from_lines(boundary.rings)
        if polygon is None or not math.isclose(polygon.area, area):
            polygon = _from_lines(boundaries.joined(boundary.polygons))
    polygon = polygon or _from_lines(boundary.rings)
    polygon._set(_crs=boundary.crs)
    return polygon


class Polygon(exact.Ringed):
    """A 2D region inside a boundary, which may be concave, less any holes.

    Vertices may run either way. A ring ends where it returns to its first vertex, so one list may
    hold several: a ring inside another is a hole, and rings side by side are separate areas. No
    two edges may cross.

    With 3D samples it limits them in plan. If they lie along steep holes, each hole gives its top
    and its bottom to the ground nearest to it. Otherwise the region is level, and ends half a step
    between samples beyond the highest and the lowest.

    Parameters
    ----------
    vertices : (n, 2) array
        The boundary, in order.
    holes : sequence of (m, 2) arrays, optional
        Rings around ground that is left out.

    Attributes
    ----------
    vertices : ndarray
        The outline of the largest area.
    holes, other_areas : tuple of ndarray
        The holes, and the outlines of any further areas.

    Examples
    --------
    >>> dc.Polygon([(0, 0), (9, 0), (9, 9), (0, 9)], holes=[[(1, 1), (3, 1), (1, 3)]]).area
    79.0
    """

    vertices: Floats
    holes: tuple[Floats, ...]
    #: The outlines of any further areas, islands within holes among them.
    other_areas: tuple[Floats, ...] = ()
    #: The coordinate system that its file or frame stated.
    _crs: str | None = None

    def __init__(self, vertices: ArrayLike, *, holes: Sequence[ArrayLike] = ()) -> None:
        rings = _rings(vertices, "the polygon's vertices")
        numbers = [0] * len(rings)
        for place, hole in enumerate(entries(holes), 1):
            found = _rings(hole, f"hole {place}")
            rings, numbers = rings + found, numbers + [place] * len(found)
        for depth, place in zip(self._nest(rings), numbers, strict=True):
            if place and depth % 2 == 0:
                where = "inside another hole" if depth else "outside the boundary"
                raise InputError(f"the polygon is not valid: hole {place} is {where}.")

    def _nest(self, rings: list[Floats]) -> list[int]:
        """Sort the rings into areas and holes, and return how many rings enclose each."""
        if not all(_area(ring) > 0 for ring in rings):
            _core.polygon_depths(rings, Control())
            raise InputError("the polygon has a ring with no area: its vertices lie on one line.")
        depths = _core.polygon_depths(rings, Control())
        areas = [ring for ring, depth in zip(rings, depths, strict=True) if depth % 2 == 0]
        first, *others = sorted(areas, key=_area, reverse=True)
        holes = tuple(ring for ring, depth in zip(rings, depths, strict=True) if depth % 2)
        self._set(vertices=first, holes=holes, other_areas=tuple(others))
        return depths

    @classmethod
    def _upgraded(cls, version: int, state: dict[str, Any]) -> dict[str, Any]:
        return {"other_areas": (), **state}

    @classmethod
    def from_table(
        cls, coords: Coords, *, rings: Column | None = None, data: Data = None
    ) -> Polygon:
        """Make the polygon whose vertices are the rows of a table, in order.

        Parameters
        ----------
        coords : (n, 2) array or column names
            The vertices.
        rings : array or column name, optional
            The ring that each vertex is on. A ring inside another is a hole.
        data : frame, dict or Table, optional
            Where to look up column names.

        Returns
        -------
        Polygon
            The region inside the rings.

        Examples
        --------
        >>> dc.Polygon.from_table(["x", "y"], data={"x": [0, 4, 0], "y": [0, 0, 3]}).area
        6.0
        """
        vertices = _vertices(coords, "the boundary", data)
        if rings is None:
            return cls(vertices)
        ring = labels(rings, "rings", data, len(vertices))
        refuse_rows(~ring.present, "rings", "missing")
        parts = [vertices[ring.codes == code] for code in range(len(ring.names))]
        return _from_lines(parts or [vertices])

    @classmethod
    def read(cls, path: PathLike, *, layer: str | None = None) -> Polygon:
        """Read a boundary from a table, a DXF drawing, GeoJSON, a Shapefile or a GeoPackage.

        All the polygons and closed lines are used, and heights are ignored. The polygons of a GIS
        file are joined. Otherwise, a ring inside another is a hole. A table lists the vertices in
        order, and may name their rings in a column called ring, polygon, part or string. A
        Shapefile or a GeoPackage needs the extra ``gis``.

        Parameters
        ----------
        path : path-like
            The file. Its coordinates must be in the samples' system, unless it is a Shapefile or a
            GeoPackage, the samples are a GeoDataFrame, and both state their systems.
        layer : str, optional
            One layer of a DXF drawing or a GeoPackage.

        Returns
        -------
        Polygon
            The region inside the rings.

        Examples
        --------
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "lease.csv")
        ...     _ = path.write_text("east,north\\n0,0\\n4,0\\n0,3\\n")
        ...     dc.Polygon.read(path).area
        6.0
        """
        file = as_path(path)
        found = boundaries.boundary_in_file(file, layer) or read(file)
        try:
            if isinstance(found, boundaries.Boundary):
                return _from_boundary(found)
            table = found
            coords, rings = boundaries.coordinate_columns(table), boundaries.ring_column(table)
            return cls.from_table(coords, rings=rings, data=table)
        except InputError as error:
            raise in_file(file, error) from None

    @classmethod
    def _from_geometry(cls, geometry: object) -> Polygon:
        """From GeoJSON's kind of dict, or any object with a ``__geo_interface__``."""
        return _from_boundary(boundaries.boundary_of(geometry))

    def _in_system(self, crs: str | None) -> Polygon:
        if crs is None or self._crs in (None, crs):
            return self
        return _from_lines(converted(list(chain(*self._rings())), str(self._crs), crs))

    def _projected(self, projection: Any) -> Polygon:
        return _from_lines([projection.ring(ring) for ring in chain(*self._rings())])

    @property
    def area(self) -> float:
        """The area inside the boundary and outside the holes."""
        return sum(map(_area, (self.vertices, *self.other_areas))) - sum(map(_area, self.holes))

    @property
    def axes(self) -> int:
        """How many axes it has."""
        return 2

    @property
    def volume(self) -> float:
        """Its area."""
        return self.area

    def _rings(self) -> tuple[list[Floats], list[Floats]]:
        return [self.vertices, *self.other_areas], list(self.holes)

    def _contains(self, points: Floats, control: Control) -> Flags:
        return _core.polygon_contains(oriented(*self._rings()), points, control)

    def _check_axes(self, axes: int) -> None:
        if axes != 3:
            super()._check_axes(axes)

    def _shares(self, samples: Samples, proximity: Proximity, control: Control) -> Shares:
        proximity.require_exact()
        if samples.axes == 2:
            return exact.areas(samples, self, proximity, control)
        solid = prisms.layer(*self._rings(), samples, control)
        (*_, bottom), (*_, top) = solid.bounds()
        sizes = nearest_volumes(solid, samples, proximity, control)
        return Shares(sizes, 1.0, {"bottom": bottom, "top": top})

    def _discretized(self, samples: Samples, control: Control) -> Grid:
        if samples.axes == 2:
            mask_of = partial(_core.polygon_mask, list(chain(*self._rings())), control=control)
            return grid_within(self._corners(), self.area, samples, mask_of)
        solid = prisms.layer(*self._rings(), samples, control)
        mask_of = partial(solid.mask, control=control)
        return grid_within(np.array(solid.bounds()), solid.volume(control), samples, mask_of)

    def _outline(self, view: View) -> Floats:
        if view != (0, 1):
            return np.empty((0, 2, 2))
        return np.concatenate([segments(ring) for ring in chain(*self._rings())])

    def _corners(self) -> Floats:
        every = np.concatenate([self.vertices, *self.other_areas])
        return np.array([every.min(0), every.max(0)])

    def __repr__(self) -> str:
        areas = (self.vertices, *self.other_areas)
        parts = [counted(sum(map(len, areas)), "vertices"), counted(len(self.holes), "hole[s]")]
        if self.other_areas:
            parts.append(f"{len(areas):,} areas")
        return f"Polygon(<{', '.join(parts)}>)"
