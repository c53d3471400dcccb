"""The region that the user gave, whatever object it came as."""

from __future__ import annotations

from typing import Any

from ...checks import locations
from ...checks.inputs import Samples
from ...errors import InputError
from .base import Region
from .grid import Grid
from .inferred import Inferred
from .polygon import Polygon


def as_region(given: Any) -> Any:
    """An xarray grid as a `Grid`. Anything else is returned as it is."""
    return Grid.from_xarray(given) if hasattr(given, "dims") and hasattr(given, "coords") else given


def shape_as_region(given: Any) -> Any:
    """As `as_region`, and also a geometry or a frame of them as a `Polygon`."""
    return (
        Polygon._from_geometry(given) if hasattr(given, "__geo_interface__") else as_region(given)
    )


def region_for(samples: Samples, given: Any) -> Region:
    """The region that the user gave, checked against the samples, or else the inferred one."""
    if given is None:
        return Inferred(samples)
    region = shape_as_region(given)
    if not isinstance(region, Region):
        raise InputError(
            "region must be a Grid, a Box, a Polygon, a Wireframe, Blocks or Domains; "
            f"got {type(region).__name__}."
        )
    region._check_axes(samples.axes)
    region = region._in_system(samples.crs)
    if samples.projection is not None:
        region = region._projected(samples.projection)
    locations.check_near(samples.points, region._corners()[:, : samples.axes], "the region")
    return region
