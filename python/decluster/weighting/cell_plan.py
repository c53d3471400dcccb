"""Choosing a cell size for one set of samples, and weighing them at it.

What only the default cells need is imported when it is used, so that declus starts quickly.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .. import _core
from ..checks.arguments import entries, per_axis, positive
from ..checks.inputs import Samples
from ..checks.types import Floats, Triple
from ..errors import InputError
from ..model.remembered import remembering
from ..running.control import Control
from ..text.wording import LAYER_WEIGHTS, argument
from . import cautions
from .result import Sweep, Weighting

if TYPE_CHECKING:
    from .layer_cells import LayerCells


@dataclass(frozen=True)
class Plan:
    """The checked arguments of `cell`. What is None is inferred for each set of samples."""

    criterion: str = "spacing"
    sizes: tuple[float, ...] | None = None
    target: float | None = None
    aspect: tuple[float, ...] | None = None
    angles: Triple = (0.0, 0.0, 0.0)
    origins: int = 25
    seed: int | None = None
    #: The one size on each axis, when the user gave it.
    size: tuple[float, ...] | None = None
    #: Whether the user gave the angles. If not, default cells are turned to the body.
    has_angles: bool = False
    #: For default cells in a layer, their axis that crosses it.
    across: int | None = None

    def fixed(self, size: float | Sequence[float], axes: int) -> Plan:
        """This plan for one given size."""
        if self.sizes is not None or self.criterion != "spacing":
            raise InputError(
                f"{argument('size')} fixes the cell size; for a criterion to choose one, give "
                f"{argument('sizes')} in its place."
            )
        sides = np.array([positive(side, "size") for side in per_axis(size, "size", axes)])
        if self.aspect is not None and len(entries(size)) > 1:
            raise InputError("give a size for each axis, or one size with aspect, but not both.")
        return replace(
            self,
            size=tuple((sides * (self.aspect or 1)).tolist()),
            sizes=(float(sides[0]),),
            aspect=self.aspect or tuple((sides / sides[0]).tolist()),
        )

    def weigh(self, samples: Samples, control: Control) -> Weighting:
        """Choose the size for these samples, and weigh them."""
        if self.criterion in ("min", "max", "target"):
            samples.required_values()
        elif "by" in samples.labels and np.ptp(samples.labels["by"].codes):
            # A run over all the domains only gives their totals, so it needs no sweep.
            samples = replace(samples, values=None)
        with remembering(one_method=True):
            return self._weighed(samples, control)

    def _weighed(self, samples: Samples, control: Control) -> Weighting:
        plan, spacing = self._completed(samples, control)
        cells = plan._cells(samples, control)
        # A domain's default sweep chooses nothing and is seldom looked at, so it waits until then.
        can_wait = "by" in samples.labels and self.criterion == "spacing" and not self.sizes
        sweep = None if samples.values is None or can_wait else plan._sweep(cells, control)
        sizes, messages = plan._choose(samples, sweep, spacing)
        if sizes:
            sides = plan._sides(sizes)
            shares = cells.weights(sides, plan.origins, plan.seed, control)
            size = tuple(sides.mean(0)[: samples.axes].tolist())
            messages += cautions.about_size(size, cells.extent())
            if spacing and self.criterion == "spacing":
                from .edges import about_outer_samples

                messages += about_outer_samples(samples, shares, "cells", control)
        else:
            shares, size = np.ones(len(samples)), (0.0,) * samples.axes
        parameters: dict[str, Any] = {
            "cell_size": plan._reported(size) if sizes else size,
            "criterion": None if plan.size else plan.criterion,
            "target": plan.target,
            "spacing": spacing,
            "sizes": None if plan.size else plan.sizes,
            "aspect": plan._reported(plan.aspect or ()),
            "angles": plan.angles if any(plan.angles) else None,
            "layer": None if plan.across is None else LAYER_WEIGHTS,
            "origins": plan.origins,
            "origin_layout": "diagonal" if plan.seed is None else "random",
            "seed": plan.seed,
            "lengths": "lengths" in samples.numbers or None,
        }
        if can_wait and samples.values is not None:
            later = partial(plan.sweep, samples, control.threads)
            return Weighting(shares, parameters, messages, later, plan.sweep)
        return Weighting(shares, parameters, messages, sweep, plan.sweep)

    def sweep(self, samples: Samples, threads: int = 0) -> Sweep:
        """The mean of these samples at each size of a completed plan."""
        with remembering(one_method=True):
            return self._sweep(self._cells(samples, Control(threads)), Control(threads))

    def _completed(self, samples: Samples, control: Control) -> tuple[Plan, float | None]:
        """This plan with its sizes and aspect, and the spacing if they needed it."""
        if self.size or (self.sizes and self.criterion != "spacing"):
            return replace(self, aspect=self.aspect or (1.0,) * samples.axes), None
        from . import defaults

        # An aspect refers to the axes that the user has in mind, so those are left as they are.
        cell = defaults.cell(
            samples, self.angles if self.has_angles or self.aspect else None, control
        )
        spacing = cell.spacing
        sizes = (defaults.average_sizes if self.criterion == "average" else defaults.sweep)(spacing)
        plan = replace(
            self,
            sizes=self.sizes or tuple(sizes.tolist()),
            aspect=self.aspect or tuple(side / spacing for side in cell.size),
            angles=cell.angles,
            across=None if self.aspect else cell.across,
        )
        return plan, spacing

    def _sides(self, sizes: Sequence[float]) -> Floats:
        """The three sides of the cell at each size."""
        if self.size:
            return np.array([(*self.size, 1.0, 1.0)[:3]])
        return np.outer(sizes, (*(self.aspect or ()), 1.0, 1.0)[:3])

    def _reported(self, sides: tuple[float, ...]) -> tuple[float, ...]:
        """A cell's sides as the result gives them."""
        if self.across is None:
            return sides
        from ..model.description import ThroughLayer

        return ThroughLayer(sides)

    def _cells(self, samples: Samples, control: Control) -> _core.Cells | LayerCells:
        if self.across is not None:
            from .layer_cells import LayerCells

            if cells := LayerCells.of(samples, self.angles, self.across, control):
                return cells
        lengths, shape = samples.numbers.get("lengths"), self._sides([1.0])[0].tolist()
        return _core.Cells(samples.points, samples.values, lengths, self.angles, shape, control)

    def _sweep(self, cells: _core.Cells | LayerCells, control: Control) -> Sweep:
        sizes = self.sizes or ()
        means = cells.means(self._sides(sizes), self.origins, self.seed, control)
        return Sweep(np.array(sizes), means)

    def _choose(
        self, samples: Samples, sweep: Sweep | None, spacing: float | None
    ) -> tuple[Sequence[float], list[str]]:
        """The sizes to average the weights over (none for equal weights), and any cautions."""
        if self.size or self.criterion == "average":
            return self.sizes or (), []
        if sweep is None or self.criterion == "spacing":
            return [spacing or 0.0], []
        values = samples.required_values()
        # Means that differ only by rounding tie, and the first of them wins.
        rounding = 1e-12 * max(values.max(), -values.min())
        if self.target is not None:
            misses = np.abs(sweep.means - self.target)
            low, high = sweep.means.min(), sweep.means.max()
            reached = low - rounding <= self.target <= high + rounding
            closest = [sweep.sizes[np.argmax(misses <= misses.min() + rounding)]]
            if reached:
                return closest, []
            missed = f"no size reaches the target mean: the means run from {low:g} to {high:g}."
            return closest, [missed]
        scores = np.r_[values.mean(), sweep.means] * (1 if self.criterion == "min" else -1)
        first = int(np.argmax(scores <= scores.min() + rounding))
        kept = first - 1 if first else None
        word = "lowest" if self.criterion == "min" else "highest"
        sizes = [] if kept is None else [sweep.sizes[kept]]
        return sizes, list(cautions.about_extreme(sweep, kept, word, values))
