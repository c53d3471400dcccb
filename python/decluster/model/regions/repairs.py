"""Mending a wireframe, and saying what was mended."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

from ... import _core
from ...checks.types import Codes, Control, Floats
from ...text.wording import counted


class Repairs(NamedTuple):
    """The counts that the kernel gives. See `Repairs` in its module ``mesh::mend``."""

    joined_vertices: int
    split_edges: int
    repeated_triangles: int
    turned_triangles: int
    dropped_triangles: int
    gaps: int
    open_edges: int
    gap_area: float
    surface_area: float
    largest_gap: Sequence[float]
    bodies: int
    voids: int
    inner_shells: int

    @classmethod
    def total(cls, parts: list[Repairs]) -> Repairs:
        """The repairs of several solids together."""
        largest = max(parts, key=lambda part: part.gap_area).largest_gap
        totals: dict[str, Any] = {
            name: largest if name == "largest_gap" else sum(getattr(part, name) for part in parts)
            for name in cls._fields
        }
        return cls(**totals)

    def changes(self) -> tuple[str, ...]:
        """A phrase for each kind of change that was made."""
        place = ", ".join(f"{x:.7g}" for x in self.largest_gap)
        share = 100 * self.gap_area / self.surface_area
        gaps = (
            f"gap[s] with {self.open_edges:,} open edges and an area of {self.gap_area:.4g} "
            f"({share:.2g}% of the surface) [was|were] closed, [|the largest ]near ({place})"
        )
        phrases = [
            (self.gaps, gaps),
            (self.joined_vertices, "[vertex was|vertices were] joined to others close by"),
            (self.split_edges, "edge[s] [was|were] split to meet smaller triangles"),
            (self.repeated_triangles, "repeated triangle[s] [was|were] removed"),
            (self.turned_triangles, "triangle[s] [was|were] turned over"),
            (
                self.dropped_triangles,
                "triangle[s] that [bounds|bound] nothing (inner walls, flaps or scraps) "
                "[was|were] removed",
            ),
        ]
        return tuple(counted(count, text) for count, text in phrases if count)

    def shape(self) -> str:
        """The counts of bodies and voids."""
        voids = f" and {counted(self.voids, 'void[s]')}" if self.voids else ""
        return counted(self.bodies, "[body|bodies]") + voids


def mended(vertices: Floats, triangles: Codes, control: Control) -> tuple[_core.Solid, Repairs]:
    """The solid that checked vertices and triangles enclose."""
    solid, repairs = _core.Solid.mended(vertices, triangles, control)
    return solid, Repairs(**repairs)
