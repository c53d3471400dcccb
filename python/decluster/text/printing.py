"""Plain-text tables for the results' printouts."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any


def shown(value: Any) -> str:
    """A number to six digits, or several of them, or anything else as text."""
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, int) and not isinstance(value, bool):
        return f"{value:,}"
    if type(value) in (tuple, list):
        if len(value) > 3 and all(isinstance(entry, float) for entry in value):
            return f"{len(value)} from {shown(value[0])} to {shown(value[-1])}"
        return ", ".join(map(shown, value))
    return str(value)


def figures(value: float, digits: int = 4) -> str:
    """`value` to so many significant digits, written out in full unless it is extreme."""
    if not math.isfinite(value):
        return "\N{EN DASH}"
    if not 1e-5 <= abs(value) < 1e12:
        return f"{value + 0:.{digits}g}"
    rounded = float(f"{value:.{digits}g}")
    return f"{value:,.{max(digits - 1 - math.floor(math.log10(abs(rounded))), 0)}f}"


def number(value: float, digits: int = 6) -> str:
    """A setting's value, with no more digits than it needs."""
    if math.isinf(value):
        return "unlimited"
    text = figures(value, digits)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def percent(change: float) -> str:
    """A change in percent, or nothing if it has no meaning."""
    return f"{change:+.2f}%" if change == change else ""


def table(rows: Iterable[Sequence[Any]]) -> str:
    """Aligned columns: the first to the left, the others to the right."""
    cells = [[shown(value) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = (
        "  ".join([first.ljust(widths[0]), *map(str.rjust, rest, widths[1:])]).rstrip()
        for first, *rest in cells
    )
    return "\n".join(lines)
