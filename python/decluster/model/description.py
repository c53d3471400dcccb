"""Settings in plain words, with nothing of Python's own notation."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..text.printing import number, shown
from .ellipsoid import Ellipsoid
from .estimators import InverseDistance, Kriging, Search
from .quality import Quality
from .regions.base import Region
from .variogram import Power, Variogram

#: A longer list of numbers is given by its count and its ends.
MOST_LISTED = 6
#: Arguments whose own words would be misread as a statement.
_CHOICES = {
    ("negative", "keep"): ("negative weights", "kept"),
    ("negative", "clip"): ("negative weights", "set to 0"),
    ("strings", "keep"): ("string effect", "not corrected"),
    ("strings", "correct"): ("string effect", "corrected"),
}


class ThroughLayer(tuple[float, ...]):
    """A cell's sides, of which the longest only has to reach right through a layer."""

    def __str__(self) -> str:
        widths = " by ".join(number(side) for side in sorted(self)[:2])
        return f"{widths} in the plane of the layer, and its full thickness"


def titled(settings: Mapping[Any, Any]) -> list[tuple[str, Any]]:
    """The settings that have a value, each after its name in words."""
    return [
        _CHOICES[name, value]
        if isinstance(value, str) and (name, value) in _CHOICES
        else (name if '"' in str(name) else str(name).replace("_", " "), value)
        for name, value in settings.items()
        if value is not None
    ]


def lines_of(settings: Mapping[str, Any], axes: int) -> list[str]:
    """A line of a printout for each setting that has a value."""
    return [
        f"{name}: "
        + (shown(value) if type(value) in (float, tuple, list) else described(value, axes))
        for name, value in titled(settings)
    ]


def described(value: Any, axes: int = 3) -> str:
    """Any setting as a phrase. Ranges are given along the `axes` that the data have."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    match value:
        case None:
            return "none"
        case bool():
            return "yes" if value else "no"
        case int():
            return f"{value:,}"
        case float():
            return number(value)
        case Region():
            return _region(value)
        case ThroughLayer():
            return str(value)
        case Mapping():
            return "; ".join(f"{name}: {described(entry, axes)}" for name, entry in titled(value))
        case list() | tuple() if len(value) > MOST_LISTED:
            ends = f"from {described(value[0], axes)} to {described(value[-1], axes)}"
            return f"{len(value):,} values {ends}"
        case list() | tuple():
            return ", ".join(described(entry, axes) for entry in value)
        case Ellipsoid():
            return _ellipsoid(value, axes)
        case Variogram():
            return _variogram(value, axes)
        case Search():
            return _search(value, axes)
        case Kriging():
            kind = "ordinary" if value.mean is None else "simple"
            drift = f" with a drift in {described(value.drift)}" if value.drift else ""
            return f"{kind} kriging{drift} from {described(value.search or 'all samples', axes)}"
        case InverseDistance():
            search = described(value.search or "all samples", axes)
            return f"inverse distance to the power {number(value.power)} from {search}"
        case Quality():
            return _quality(value)
    return str(value)


def _ellipsoid(shape: Ellipsoid, axes: int) -> str:
    ranges = shape.ranges[:axes]
    if len(set(ranges)) == 1:
        return number(shape.major, 4)
    angles = list(zip(("azimuth", "dip", "tilt"), shape.angles, strict=True))
    turned = ", ".join(
        f"{name} {angle:.4g}" for name, angle in angles if angle or name == "azimuth"
    )
    return f"{' by '.join(number(each, 4) for each in ranges)} ({turned})"


def _variogram(model: Variogram, axes: int) -> str:
    terms = [f"nugget {number(model.nugget, 4)}"]
    for each in model.structures:
        if isinstance(each, Power):
            terms.append(f"power with slope {number(each.slope)} and exponent {each.exponent:g}")
        else:
            shape = each._shape.replace("_", " ").replace("gaussian", "Gaussian")
            terms.append(
                f"{shape} with sill {number(each.sill, 4)}, range {described(each.range, axes)}"
            )
    return "; ".join(terms)


def _search(search: Search, axes: int) -> str:
    is_unlimited = search.radius == math.inf
    reach = "at any distance" if is_unlimited else f"within {described(search.radius, axes)}"
    parts = [f"the nearest {search.max_samples} samples {reach}"]
    if search.min_samples > 1:
        parts.append(f"at least {search.min_samples}")
    for limit, unit in ((search.max_per_octant, "octant"), (search.max_per_hole, "hole")):
        if limit:
            parts.append(f"at most {limit} per {unit}")
    return ", ".join(parts)


def _quality(quality: Quality) -> str:
    given = {
        name: "one for each sample" if np.ndim(value) else value
        for name, value in quality._fields().items()
    }
    if quality.relative_error is None:
        del given["relative_to"]
    return described(given)


def _region(region: Region) -> str:
    if isinstance(reported := region._reported(), str):
        return reported
    corners = zip("xyz", *region._corners(), strict=False)
    limits = [
        f"{a} from {number(low, 8)} to {number(high, 8)}"
        for a, low, high in corners
        if math.isfinite(high - low)
    ]
    return f"{region._in_words()}, with {', '.join(limits)}"
