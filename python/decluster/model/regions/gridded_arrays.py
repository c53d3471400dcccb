"""Between a grid and the labelled arrays of xarray."""

from __future__ import annotations

import operator
from functools import reduce
from typing import Any

import numpy as np

from ...checks.axes import meaning
from ...checks.extras import optional
from ...errors import InputError, warn
from .nodes import Lattice

#: How far a coordinate may lie from its node, as a fraction of the spacing. Files round them.
_TOLERANCE = 0.02
#: The attributes in which a raster names its code for no value.
_FILL_VALUES = ("_FillValue", "missing_value", "nodata")


def layout_of(array: Any) -> tuple[list[int], list[float], list[float]]:
    """The shape, the origin and the spacing of the grid that an xarray object is on."""
    by_axis = {guess.axis: name for name in array.dims if (guess := meaning(str(name)))}
    if sorted(by_axis) != list(range(len(array.dims))) or not set(array.dims) <= set(array.coords):
        raise InputError(
            "an xarray grid needs coordinates on dimensions that are named for x, y and z; got "
            f"dimensions {', '.join(map(str, array.dims))}."
        )
    columns = [np.sort(np.asarray(array[by_axis[axis]], np.float64)) for axis in sorted(by_axis)]
    steps = [float(np.ptp(column)) / max(len(column) - 1, 1) for column in columns]
    for axis, (column, step) in enumerate(zip(columns, steps, strict=True)):
        if np.abs(column - column[0] - step * np.arange(len(column))).max() > _TOLERANCE * step:
            raise InputError(f'the coordinates "{by_axis[axis]}" are not evenly spaced.')
    spacing = [step or min(filter(None, steps), default=1.0) for step in steps]
    return [len(column) for column in columns], [column[0] for column in columns], spacing


def without_single_bands(array: Any) -> Any:
    """`array` without any dimension of length 1 that is not an axis, such as a raster's band."""
    return array.squeeze(
        [n for n, size in array.sizes.items() if size == 1 and not meaning(str(n))]
    )


def active_nodes(array: Any) -> Any:
    """Which nodes have a value, in any variable that covers the grid. None if all have."""
    variables = [array] if hasattr(array, "dtype") else array.data_vars.values()
    masks = [_has_value(each) for each in variables if set(each.dims) == set(array.dims)]
    active = reduce(operator.or_, masks) if masks else None
    return None if active is None or active.all() else active


def _has_value(array: Any) -> Any:
    if array.dtype == bool:
        return array
    fills = [array.attrs[key] for key in _FILL_VALUES if key in array.attrs]
    has_value = array.notnull() & ~array.isin(fills)
    if has_value.all() and array.dtype.kind in "iu" and (array.min(), array.max()) == (0, 1):
        warn(
            "the xarray grid holds only 0 and 1, and all its nodes are used. If it is a mask, give "
            "it as True and False, with `array > 0`."
        )
    return has_value


def is_reordered(array: Any) -> bool:
    """Whether the nodes are in any order but the grid's own: x last, and every axis ascending."""
    axes = [guess.axis for name in array.dims if (guess := meaning(str(name)))]
    is_ascending = all(array.indexes[name].is_monotonic_increasing for name in array.dims)
    return not is_ascending or axes != sorted(axes, reverse=True)


def labelled(lattice: Lattice, axes: int, values: Any, name: str | None) -> Any:
    """A DataArray of flat `values`, whose leading axis, if any, counts realizations."""
    xarray = optional("xarray", "an xarray result", "xarray")
    shape, origin, spacing, _ = lattice
    coords = {"xyz"[a]: origin[a] + spacing[a] * np.arange(shape[a]) for a in reversed(range(axes))}
    dims = ["realization", *coords] if values.ndim == 2 else list(coords)
    values = values.reshape(*values.shape[:-1], *shape[:axes][::-1])
    return xarray.DataArray(values, coords=coords, dims=dims, name=name)
