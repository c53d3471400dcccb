"""A regular grid of nodes."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial, reduce
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _core, limits
from ...checks.arguments import entries, frozen, number, per_axis, positive, whole
from ...checks.inputs import Samples, as_array, floats, refuse_rows
from ...checks.labelled import in_grid_order
from ...checks.types import Column, Control, Coords, Data, Flags, Floats
from ...errors import InputError, warn
from ...running.slabs import Tally, at_once, slabs_for
from ...text.wording import counted
from ..ellipsoid import Ellipsoid
from . import gridded_arrays
from .base import Discrete, Part, Proximity, Region, Shares, View, rectangle
from .grid_domains import NO_DOMAIN, DomainCodes, encoded
from .node_list import grid_of_nodes
from .node_slabs import nearest_counts_in_slabs
from .nodes import Lattice, Nodes

#: A grid that stands for another region has so many nodes for each sample, within these limits.
#: Finer grids move the weights of estimation by under a percent.
NODES_PER_SAMPLE, FEWEST_NODES, MOST_NODES = 40, 40_000, 4_000_000
#: The most nodes, active or not, in the box around such a region.
MOST_NODES_AROUND = 100_000_000
#: Counting a node for its nearest sample costs about this many times less than estimating it.
_COUNTING_IS_QUICKER = 100


class Grid(Discrete):
    """A regular grid in 1, 2 or 3D. Its nodes are computed as needed, never stored.

    Per-node arrays are flat with x fastest, as in GSLIB files, or have shape ``(nz, ny, nx)``.

    Parameters
    ----------
    shape : int or sequence of int
        The count of nodes along x, y and z.
    origin : float or sequence of float
        The centre of the first node.
    spacing : float or sequence of float
        The distance between nodes: one number, or one per axis.
    mask : array, optional
        True or 1 at the active nodes, and False or 0 at the rest.
    domains : array, optional
        A rock-type model: each node's label, text or numeric, as the samples have in `by=`.

    Examples
    --------
    >>> dc.Grid((3, 2), (0.5, 0.5), 1).nodes()[4]
    array([1.5, 1.5])
    """

    shape: tuple[int, ...]
    origin: tuple[float, ...]
    spacing: tuple[float, ...]
    mask: Flags | None
    domains: NDArray[Any] | None

    #: Whether it came from an xarray object whose nodes are in another order.
    _is_reordered = False

    def __init__(
        self,
        shape: int | Sequence[int],
        origin: float | Sequence[float],
        spacing: float | Sequence[float],
        *,
        mask: ArrayLike | None = None,
        domains: ArrayLike | None = None,
    ) -> None:
        counts = tuple(whole(count, "the grid's shape") for count in entries(shape))
        if not 1 <= (axes := len(counts)) <= 3:
            raise InputError(f"the grid's shape needs 1 to 3 counts; got {axes}.")
        limits.at_most(math.prod(counts), limits.GRID_NODES, "grid nodes", "Use a coarser grid.")
        first, step = "the grid's origin", "the grid's spacing"
        self._set(
            shape=counts,
            origin=tuple(number(x, first) for x in per_axis(origin, first, axes)),
            spacing=tuple(positive(x, step) for x in per_axis(spacing, step, axes)),
        )
        self._set(
            mask=None if mask is None else self._flags(mask),
            domains=None if domains is None else frozen(self.per_node(domains, "domains")),
        )

    def _flags(self, mask: ArrayLike) -> Flags:
        flags = self.per_node(mask, "mask")
        if flags.dtype != bool:
            flags = floats(flags, "mask")
            remedy = "Give 1 or True at active nodes and 0 or False elsewhere."
            refuse_rows((flags != 0) & (flags != 1), "mask", "neither 0 nor 1", remedy)
        if not flags.any():
            raise InputError("the grid's mask leaves no node active.")
        return frozen(flags.astype(bool, copy=False))

    @classmethod
    def from_nodes(
        cls,
        coords: Coords,
        *,
        domains: Column | None = None,
        spacing: float | Sequence[float] | None = None,
        data: Data = None,
    ) -> Grid:
        """Make the masked grid whose active nodes are the rows of a regular block model.

        The blocks must be of one size and not rotated. For any other model, use `Blocks`.

        Parameters
        ----------
        coords : (n, 1..3) array or column names
            The nodes, or the blocks' centres, in any order.
        domains : array or column name, optional
            Each node's domain.
        spacing : float or sequence of float, optional
            The blocks' size. By default, it is inferred from the nodes.
        data : frame, dict or Table, optional
            Where to look up column names.

        Returns
        -------
        Grid
            The smallest grid that holds the nodes.

        Examples
        --------
        >>> dc.Grid.from_nodes([(5, 5), (15, 5), (5, 15)]).mask
        array([ True,  True,  True, False])
        """
        return cls(**grid_of_nodes(coords, domains, spacing, data))

    @classmethod
    def from_xarray(cls, array: Any) -> Grid:
        """Make the grid that an xarray object is on, from its coordinates.

        Parameters
        ----------
        array : xarray.DataArray or xarray.Dataset
            Its dimensions are named for x, y and z, in any order and direction. Nodes that
            are NaN, False or the stated fill value are not active; in a Dataset, in every variable.

        Returns
        -------
        Grid
            The grid, with x, y and z ascending.

        Examples
        --------
        >>> grid = dc.Grid((3, 2), 5, 10)
        >>> dc.Grid.from_xarray(grid.to_xarray(np.arange(6))) == grid
        True
        """
        if not hasattr(array, "dims") or not hasattr(array, "coords"):
            raise InputError(f"array must be an xarray object; got {type(array).__name__}.")
        array = gridded_arrays.without_single_bands(array)
        grid = cls(*gridded_arrays.layout_of(array), mask=gridded_arrays.active_nodes(array))
        grid._set(_is_reordered=gridded_arrays.is_reordered(array))
        return grid

    def to_xarray(self, values: Any) -> Any:
        """Label a result on this grid with its coordinates, for xarray.

        Parameters
        ----------
        values : array, Estimate or Trend
            One value for each node, or one row of them for each realization of `simulate`.

        Returns
        -------
        xarray.DataArray or xarray.Dataset
            An `Estimate` gives a Dataset of ``estimate`` and ``variance``.

        Examples
        --------
        >>> float(dc.Grid((3, 2), 5, 10).to_xarray(np.arange(6)).sel(x=25, y=15))
        5.0
        """
        if hasattr(values, "status"):
            estimate, variance = map(self.to_xarray, (values.values, values.variance))
            return estimate.to_dataset(name="estimate").assign(variance=variance)
        name = getattr(values, "name", None)
        array = values.values if hasattr(values, "residuals") else values
        if as_array(array, "values").shape[1:] != (self.size,) or hasattr(array, "dims"):
            array = self.per_node(array, "values")
        return gridded_arrays.labelled(self._spec(), self.axes, np.asarray(array), name)

    @property
    def axes(self) -> int:
        """How many axes it has."""
        return len(self.shape)

    @property
    def size(self) -> int:
        """The count of nodes, active or not."""
        return math.prod(self.shape)

    @property
    def active(self) -> int:
        """The count of active nodes."""
        return self.size if self.mask is None else int(np.count_nonzero(self.mask))

    @property
    def volume(self) -> float:
        """The length, area or volume of the active nodes' blocks."""
        return self.active * math.prod(self.spacing)

    def nodes(self) -> Floats:
        """List the coordinates of every node, active or not.

        Returns
        -------
        ndarray
            One row for each node, with x fastest.

        Examples
        --------
        >>> dc.Grid((2, 1), 5, 10).nodes()
        array([[ 5.,  5.],
               [15.,  5.]])
        """
        limits.at_most(self.size * self.axes, limits.OUTPUT_VALUES, "coordinates", "Use fewer.")
        index = np.indices(self.shape[::-1]).reshape(self.axes, -1)[::-1].T
        return np.ascontiguousarray(self.origin + index * np.array(self.spacing))

    def per_node(self, values: ArrayLike, name: str) -> NDArray[Any]:
        """Put values that are given at the nodes in a flat array, with x fastest.

        Parameters
        ----------
        values : array
            Flat, or of shape ``(nz, ny, nx)``. An xarray or pandas object is put in order by its
            coordinates, so a north-up raster is turned the right way.
        name : str
            What to call the values if they do not fit this grid.

        Returns
        -------
        ndarray
            One value for each node.

        Examples
        --------
        >>> dc.Grid((3, 2), 0, 1).per_node([[1, 2, 3], [4, 5, 6]], "depth")
        array([1, 2, 3, 4, 5, 6])
        """
        if hasattr(values, "dims") or hasattr(values, "iloc"):
            steps = zip(self.origin, self.spacing, self.shape, strict=True)
            nodes = [first + step * np.arange(count) for first, step, count in steps]
            values = in_grid_order(values, nodes, name)
        elif self._is_reordered and getattr(values, "ndim", 1) > 1:
            warn(
                f"{name} has no coordinates, so it is taken with x last and every axis ascending. "
                "The grid's xarray object is in another order. Give the xarray object, and not its "
                "values."
            )
        array = as_array(values, name)
        stacked = (1, 1, *self.shape[::-1])[-3:]
        if (
            array.shape != (self.size,)
            and (1, 1, 1, *array.shape)[-max(3, array.ndim) :] != stacked
        ):
            raise InputError(
                f"{name} has shape {array.shape}, but this grid needs ({self.size},) with x "
                f"fastest, or {self.shape[::-1]} with x last."
            )
        return array.reshape(-1)

    def _corners(self) -> Floats:
        """The lower and the upper corner of the blocks, as two rows."""
        steps = np.array([np.zeros(self.axes), self.shape]) - 0.5
        return np.asarray(self.origin + steps * self.spacing)

    def _nearest(self, coords: Floats) -> tuple[NDArray[np.intp], Floats]:
        """Each point's nearest node, and the most steps that it lies from it along any axis."""
        axes = coords.shape[1]
        steps = (coords - self.origin[:axes]) / self.spacing[:axes]
        index = np.rint(steps).clip(0, np.array(self.shape[:axes]) - 1)
        strides = np.cumprod([1, *self.shape])[:axes]
        return index.astype(np.intp) @ strides, np.abs(steps - index).max(1)

    def _masked(self, mask: Flags) -> Grid:
        """This grid with only the active nodes that `mask` marks, and no domains."""
        both = mask if self.mask is None else mask & self.mask
        return Grid(self.shape, self.origin, self.spacing, mask=both)

    def _check_axes(self, axes: int) -> None:
        if axes > self.axes or max(self.shape[axes:], default=1) > 1:
            raise InputError(
                f"the grid is {self.axes}D, but the samples are {axes}D. Give both the same axes."
            )

    def _spec(self, axes: int | None = None) -> Lattice:
        """The grid on three axes, for samples that have `axes` of them."""
        axes = axes or self.axes
        self._check_axes(axes)
        shape = (*self.shape, 1, 1)[:3]
        origin = (*self.origin[:axes], 0.0, 0.0)[:3]
        return Lattice(shape, origin, (*self.spacing, 1.0, 1.0)[:3], self.mask)

    def _nodes(self, axes: int) -> Nodes:
        return Nodes(self._spec(axes))

    def _discretized(self, samples: Samples, control: Control) -> Grid:
        return self

    def _points(self, points: Coords, data: Data) -> Floats:
        located = super()._points(points, data)
        # 2D points may be given for a grid that has a single level.
        if self.axes == 3 and self.shape[2] == 1 and not located[:, 2].any():
            located[:, 2] = self.origin[2]
        return located

    def _contains(self, points: Floats, control: Control) -> Flags:
        coords = points[:, : self.axes]
        node, steps = self._nearest(np.nan_to_num(coords))
        inside = (steps <= 0.5) & ~np.isnan(coords).any(1)
        return np.asarray(inside & self._are_active(node))

    def _are_active(self, nodes: NDArray[np.intp]) -> Flags:
        return np.ones(len(nodes), bool) if self.mask is None else self.mask[nodes]

    def _shares(self, samples: Samples, proximity: Proximity, control: Control) -> Shares:
        layout, slabs = self._counting(samples.axes, proximity)
        job = (samples.points, self._spec(samples.axes), *layout)
        if proximity.executor is None:
            tally = _core.nearest_counts(*job, (0, 1), control)
        else:
            tally = nearest_counts_in_slabs(job, slabs, proximity.executor, control)
        return self._counted(tally, samples.axes, proximity)

    def _shares_by_domain(
        self, domains: list[tuple[Samples, Region]], proximity: Proximity, control: Control
    ) -> list[Shares]:
        if proximity.executor is not None:
            # Each domain's slabs are sent only its own samples, and only those within reach.
            calls = [partial(part._shares, own, proximity, control) for own, part in domains]
            return at_once(calls, proximity.executor)
        parts = [cast(GridDomain, part) for _, part in domains]
        codes, axes = parts[0]._node_codes, domains[0][0].axes
        domain_of_code = np.full(NO_DOMAIN, NO_DOMAIN, np.uint16)
        for domain, part in enumerate(parts):
            domain_of_code[part._own.codes] = domain
        layout, _ = self._counting(axes, proximity)
        points = [samples.points for samples, _ in domains]
        model, lattice = (codes, domain_of_code), self._spec(axes)._replace(mask=None)
        found = _core.nearest_counts_by_domain(points, model, lattice, *layout, (0, 1), control)
        return [self._counted(tally, axes, proximity) for tally in found]

    def _counting(
        self, axes: int, proximity: Proximity
    ) -> tuple[tuple[list[int], Ellipsoid, float], int]:
        """The last arguments of the kernels that count nodes, and how many slabs to count in."""
        anisotropy, max_distance, refine, _ = proximity
        nodes = self.size * refine**axes
        limits.at_most(nodes, limits.GRID_NODES, "refined grid nodes", "Refine less.")
        parts = [refine if axis < axes else 1 for axis in range(3)]
        layout = (parts, anisotropy or Ellipsoid(1), max_distance or math.inf)
        return layout, slabs_for(nodes // _COUNTING_IS_QUICKER)

    def _counted(self, tally: Tally, axes: int, proximity: Proximity) -> Shares:
        """The samples' shares, from their counts of nodes."""
        totals, duplicates = tally
        unit = math.prod(self.spacing) / proximity.refine**axes
        nodes = totals / duplicates / _core.NODE_UNIT
        return Shares(nodes, unit, {"refine": proximity.refine}, is_counted=True)

    def _has_parts(self) -> bool:
        return self.domains is not None

    def _parts(self) -> list[Part] | None:
        if self.domains is None:
            return None
        codes, domains = encoded(self.domains, self.mask)
        return [Part(own.label, GridDomain(self, codes, own), own.nodes) for own in domains]

    def _outline(self, view: View) -> Floats:
        if self.mask is None or max(view) >= self.axes:
            return rectangle(self._corners(), view)
        # The edge of the shadow of the active blocks, with the view's first axis first.
        hidden = tuple(axis for axis in range(self.axes) if axis not in view)
        shadow = np.pad(self.mask.reshape(self.shape[::-1]).T.any(hidden), 1)
        upright = np.argwhere(shadow[1:, 1:-1] != shadow[:-1, 1:-1])
        level = np.argwhere(shadow[1:-1, 1:] != shadow[1:-1, :-1])
        edges = [np.stack([at, at + step], 1) for at, step in ((upright, (0, 1)), (level, (1, 0)))]
        steps = np.concatenate(edges) * np.take(self.spacing, view)
        return np.asarray(self._corners()[0, view] + steps)

    def _in_words(self) -> str:
        spacing = " by ".join(f"{step:.6g}" for step in self.spacing)
        return f"a grid of {counted(self.active, 'block[s]')} of {spacing}"

    def __repr__(self) -> str:
        return self._repr(
            self.shape, self.origin, self.spacing, mask=self.mask, domains=self.domains
        )


class GridDomain(Grid):
    """A grid whose active nodes are one domain of a rock-type model.

    All the domains refer to one array of codes. A mask for each would take far more memory, so
    the mask is made only when it is asked for.
    """

    _node_codes: NDArray[np.uint16]
    _own: DomainCodes

    def __init__(self, grid: Grid, node_codes: NDArray[np.uint16], own: DomainCodes) -> None:
        self._set(shape=grid.shape, origin=grid.origin, spacing=grid.spacing, domains=None)
        self._set(_node_codes=node_codes, _own=own)

    @property
    def mask(self) -> Flags:  # type: ignore[override]
        """True at the nodes of this domain."""
        return frozen(reduce(np.logical_or, (self._node_codes == code for code in self._own.codes)))

    @property
    def active(self) -> int:
        """The count of active nodes."""
        return self._own.nodes

    def _are_active(self, nodes: NDArray[np.intp]) -> Flags:
        return np.isin(self._node_codes[nodes], self._own.codes)

    def _plain(self) -> Grid:
        return Grid(self.shape, self.origin, self.spacing, mask=self.mask)

    def __eq__(self, other: object) -> bool:
        if other is self:
            return True
        return self._plain() == (other._plain() if isinstance(other, GridDomain) else other)

    __hash__ = Grid.__hash__

    def __repr__(self) -> str:
        return repr(self._plain())


def nodes_for(samples: Samples) -> int:
    """How many nodes should stand for a region that is estimated from `samples`."""
    return min(max(NODES_PER_SAMPLE * len(samples), FEWEST_NODES), MOST_NODES)


def grid_over(corners: Floats, nodes: float) -> Grid:
    """About so many `nodes` that fill a box. Blocks are cubes, but on an axis too thin for one."""
    extent, axes = np.ptp(corners, axis=0), corners.shape[1]
    shape = np.ones(axes, int)
    for done, axis in enumerate(order := np.argsort(extent)):
        side = (extent[order[done:]].prod() * shape.prod() / nodes) ** (1 / (axes - done))
        shape[axis] = max(round(extent[axis] / side), 1)
    origin = corners.min(0) + extent / shape / 2
    return Grid(shape.tolist(), origin.tolist(), (extent / shape).tolist())
