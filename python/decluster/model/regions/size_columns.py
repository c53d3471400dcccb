"""Recognising columns that come in threes, such as the sizes of blocks."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import Any

from ...checks.axes import meaning

#: The names of sizes, with {} for the axis, in lower case and without marks.
_SIZES = (
    "{}inc",
    "d{}",
    "dim{}",
    "{}dim",
    "size{}",
    "{}size",
    "{}siz",
    "{}length",
    "length{}",
    "{}len",
    "blocksize{}",
    "{}blocksize",
)


def column_names(data: Any) -> list[str] | None:
    """The names of a table's columns, or None if `data` is not a table."""
    names = data if isinstance(data, Mapping) else getattr(data, "columns", None)
    names = None if names is None else list(names)
    return names if names and all(isinstance(name, str) for name in names) else None


def plain(name: str) -> str:
    """A column's name in lower case, without its unit and without marks between its words."""
    with_axis = re.sub(r"\(([xyz])\)", r"\1", name.lower())
    return re.sub(r"[(\[].*|[^a-z0-9]", "", with_axis)


def columns_named(names: list[str], patterns: Iterable[str]) -> list[str]:
    """The columns for x, y and perhaps z that follow the first pattern that fits, or none."""
    by_plain = {plain(name): name for name in reversed(names)}
    for pattern in patterns:
        found = [by_plain.get(pattern.format(axis)) for axis in "xyz"]
        if found[0] and found[1]:
            return [name for name in found if name]
    return []


def size_columns(names: list[str]) -> list[str]:
    """The columns that hold the sizes of blocks, or none."""
    # Micromine puts an underscore before the name of each coordinate.
    marked = [name for name in names if name.startswith("_") and name[1:] in names]
    by_axis = {found.axis: name for name in marked if (found := meaning(name[1:]))}
    if {0, 1} <= by_axis.keys():
        return [by_axis[axis] for axis in sorted(by_axis)]
    return columns_named(names, _SIZES)
