"""The region that the samples imply, for when the user gives none.

It takes in everything between the samples, and ends about half a step beyond the outer ones
and half an interval beyond the ends of holes. Wide bays and the ground between separate areas
are left out. In a layer, each intercept stands for its area in the plane times its thickness.
"""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from ... import _core
from ...checks import locations
from ...checks.arguments import SMALLEST
from ...checks.inputs import Samples
from ...checks.types import Flags, Floats
from ...errors import InputError
from ...running.control import Control
from ...text.wording import LAYER_WEIGHTS
from ..ellipsoid import Ellipsoid
from ..holes import Holes
from ..remembered import has_several_methods, remembered
from .base import Proximity, Region, Shares, View
from .grid import Grid, nodes_for
from .layer import Layer, block_aspect
from .pattern import Pattern
from .space import Space

#: Composites lie far closer along a hole than holes do to each other, so they need fewer nodes
#: each than scattered samples do. That is only used for grids of more than `MANY_NODES`.
NODES_PER_COMPOSITE, MANY_NODES = 8, 400_000


class Inferred(Region):
    """The region that `samples` imply."""

    _samples: Samples

    def __init__(self, samples: Samples) -> None:
        self._set(_samples=samples)

    @property
    def axes(self) -> int:
        return self._samples.axes

    @property
    def volume(self) -> float:
        shares = self._shares(self._samples, Proximity(), Control())
        return float(shares.sizes.sum() * shares.unit)

    def _contains(self, points: Floats, control: Control) -> Flags:
        return self._discretized(self._samples, control)._contains(points, control)

    def _densities(self, points: Floats, control: Control) -> Floats:
        # It follows the samples, so none of them is outside.
        return np.ones(len(points))

    def _corners(self) -> Floats:
        return locations.bounds(self._samples.points)[:, : self.axes]

    def _shares(self, samples: Samples, proximity: Proximity, control: Control) -> Shares:
        proximity.require_exact()
        anisotropy, max_distance = proximity.anisotropy, proximity.max_distance
        if anisotropy is None and (layer := Layer.of(samples, control)):
            plan = self._shares(layer.intercepts, proximity, control)
            parameters: dict[str, object] = {"spacing": layer.spacing, "layer": LAYER_WEIGHTS}
            unit = plan.unit if layer.has_thickness else math.nan
            return Shares(layer.volumes(plan.sizes), unit, parameters)
        pattern = Pattern.of(samples, anisotropy, control)
        is_plain = anisotropy is None and max_distance is None
        if is_plain and has_several_methods() and pattern.axes == samples.axes > 1:
            # A job of several methods needs the grid too, and one pass over the cells gives both.
            sizes = _grid_and_sizes(samples, control)[1]
        else:
            sizes = _core.inferred_shares(
                _region(pattern), pattern.space.radius(max_distance), control
            )
        outliner = partial(inferred_outlines, samples, anisotropy, max_distance, Control())
        parameters = {"spacing": pattern.spacing}
        return Shares(sizes, _unit(pattern), parameters, outliner if samples.axes == 2 else None)

    def _discretized(self, samples: Samples, control: Control) -> Grid:
        return _grid_and_sizes(samples, control)[0]

    def _outline(self, view: View) -> Floats:
        return np.empty((0, 2, 2))

    def _reported(self) -> str:
        return "inferred from the samples"

    def __repr__(self) -> str:
        return f"Region(inferred from {len(self._samples):,} samples)"


def _unit(pattern: Pattern) -> float:
    """The length, area or volume in the data of a unit of size in the kernel's answer."""
    space = pattern.space
    if pattern.axes < space.axes:
        return math.nan
    # In 1D, the kernel measures a strip that is one spacing wide.
    width = pattern.spacing / space.unit if space.axes == 1 else 1.0
    return float(space.unit**space.axes / abs(np.linalg.det(space.rows)) / width)


def some_shares(samples: Samples, most: int, control: Control) -> Floats:
    """The sizes of the cells at `most` locations that are spread through all the samples."""
    return _core.some_inferred_shares(_region(Pattern.of(samples, None, control)), most, control)


def inferred_outlines(
    samples: Samples, anisotropy: Ellipsoid | None, max_distance: float | None, control: Control
) -> list[list[Floats]]:
    """For each 2D sample, the ring around its share."""
    pattern = Pattern.of(samples, anisotropy, control)
    radius = pattern.space.radius(max_distance)
    return pattern.space.restore(_core.inferred_outlines(_region(pattern), radius, control))


def inferred_grid(samples: Samples, nodes: int, control: Control) -> Grid:
    """A grid with about `nodes` active nodes in the region, on the samples' axes.

    An axis on which the samples do not vary has one node. A stray sample too far away for any
    grid to take in gets no nodes.
    """
    return _covered(samples, nodes, control)[0]


@remembered
def _grid_and_sizes(samples: Samples, control: Control) -> tuple[Grid, Floats]:
    nodes = nodes_for(samples)
    if Holes.of(samples, control):
        nodes = min(nodes, max(NODES_PER_COMPOSITE * len(samples), MANY_NODES))
    return _covered(samples, nodes, control)


def _covered(samples: Samples, nodes: int, control: Control) -> tuple[Grid, Floats]:
    """The grid, and the size of each sample's cell as the kernel measures it."""
    pattern, coords = Pattern.of(samples, None, control), samples.coords
    spacing = pattern.spacing
    shape, origin = np.ones(samples.axes, int), coords[0].copy()
    step = np.full(samples.axes, spacing)
    varies = np.array([np.ptp(column) > 0 for column in coords.T])
    if not varies.any():
        return Grid(shape.tolist(), origin.tolist(), spacing), np.ones(len(samples))
    if spacing < nodes * SMALLEST:
        raise InputError(f"the samples are only {spacing:g} apart. Use a smaller unit of length.")
    space, region = pattern.space, _region(pattern)
    if pattern.axes < samples.axes:
        space = Space.about(np.median(coords[:, varies], axis=0), spacing, None)
        region = space.image(coords[:, varies], control), space.axes, spacing / space.unit
    aspect = block_aspect(samples, control) if varies.all() else [1.0, 1.0, 1.0]
    (counts, first, steps, mask), sizes = _core.inferred_nodes(region, nodes, aspect, control)
    shape[varies] = counts[: space.axes]
    origin[varies] = space.origin + np.multiply(first[: space.axes], space.unit)
    step[varies] = np.multiply(steps[: space.axes], space.unit)
    return Grid(shape.tolist(), origin.tolist(), step.tolist(), mask=mask), sizes


def _region(pattern: Pattern) -> tuple[Floats, int, float]:
    return pattern.points, pattern.axes, pattern.spacing / pattern.space.unit
