"""The volume and metal of a block model, summed in one pass over its blocks."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .. import _core
from ..checks.inputs import Samples
from ..checks.types import Codes, Control, Floats
from ..model.regions.base import Discrete
from ..stats.distribution import Distribution, GradeTonnage

#: Cutoffs on a grade-tonnage curve.
CUTOFFS = 60
#: The most pixels along a side of the plan.
PLAN_PIXELS = 160
#: The nearest-sample model is summed in this many bins along each axis.
PROFILE_BINS = 400
#: It has so many points for each sample of a domain; but no fewer in a domain, and about no more in
#: all, than these numbers. The points' own error is then under 1% in a swath of a skewed grade.
POINTS_PER_SAMPLE, LEAST_POINTS, MOST_POINTS = 100, 5000, 400_000
#: The lattice of those points is not staggered along x, so it is finer there by this factor.
FINER_ALONG_X = 8


class Steps(NamedTuple):
    """So many equal steps from `start`."""

    start: float
    width: float
    number: int

    @classmethod
    def over(cls, lower: float, upper: float, width: float) -> Steps:
        """Steps that cover a range. Exports round, so a last step under 2% of `width` is none."""
        return cls(lower, width, max(math.ceil((upper - lower) / width - 0.02), 1))

    @property
    def edges(self) -> Floats:
        """The limits of the steps."""
        return self.start + self.width * np.arange(self.number + 1.0)


class Frame(NamedTuple):
    """A model's own axes, as rows; and along them, its corners and its largest block."""

    axes: Floats
    lower: Floats
    upper: Floats
    block: Floats

    def placed(self, points: Floats) -> Floats:
        """The positions of (n, 3) points along the model's axes."""
        return np.ascontiguousarray(np.einsum("nk,ak->na", points, self.axes))

    def bins(self, axis: int) -> Steps:
        """The bins of the nearest-sample model."""
        lower, upper = self.lower[axis], self.upper[axis]
        return Steps(lower, (upper - lower) / PROFILE_BINS, PROFILE_BINS)

    def is_turned(self, axis: int) -> bool:
        """Whether one of the model's axes differs from the map's."""
        return bool(self.axes[axis, axis] < 1 - 1e-12)


class Summary(NamedTuple):
    """One domain's blocks. `metal` and `squares` are sums of volume times grade and its square."""

    blocks: float
    volume: float
    metal: float
    squares: float
    least: float
    greatest: float
    unestimated_blocks: float
    unestimated_volume: float
    #: The volume that the estimated blocks would have if every fraction were 1.
    whole_volume: float

    @classmethod
    def joined(cls, parts: Sequence[Summary]) -> Summary:
        """The summary of several domains together."""
        total = cls(*map(math.fsum, zip(*parts, strict=True)))
        least, greatest = min(p.least for p in parts), max(p.greatest for p in parts)
        return total._replace(least=least, greatest=greatest)


class Plan(NamedTuple):
    """The mean grade down each column of the model, and the pixels' corners on the map."""

    x: Floats
    y: Floats
    means: Floats


class Totals(NamedTuple):
    """The sums. The last axis of each array holds a volume and its metal."""

    summaries: list[Summary]
    #: For each axis, by domain and swath.
    swaths: list[Floats]
    #: For each domain that is compared, and then for all of those together.
    curves: list[GradeTonnage]
    plan: Plan


class Model:
    """A `Grid` or `Blocks`, as the kernels take it."""

    def __init__(self, region: Discrete, axes: int, control: Control) -> None:
        nodes = region._nodes(axes)
        rotation = np.eye(3) if nodes.rotation is None else np.array(nodes.rotation)
        if nodes.lattice is not None:
            sizes = np.array([nodes.lattice.spacing])
        else:
            assert nodes.sizes is not None
            is_one_size = not nodes.sizes.strides[0]
            sizes = np.ascontiguousarray(nodes.sizes[:1] if is_one_size else nodes.sizes)
        volumes = nodes.volumes
        if volumes is None:
            volumes = np.array([region.volume / region.active])
        centres = nodes.lattice or nodes.centres
        assert centres is not None
        self._spec = (centres, sizes, np.ascontiguousarray(volumes), rotation.tolist())
        self.frame = Frame(rotation, *np.array(_core.model_extent(self._spec, control)))

    def totals(
        self,
        grades: Floats,
        domains: tuple[Codes | None, int],
        samples: Sequence[Distribution],
        swaths: Sequence[Steps],
        control: Control,
    ) -> Totals:
        """Sum the `grades`.

        `domains` holds each block's domain and their count. The first ones are compared, and the
        distributions of their `samples`, then that of all together, set the cutoffs.
        """
        classes, pixels = [_classes(each) for each in samples], self._pixels()
        summaries, (*by_swath, by_grade, in_plan) = _core.model_totals(
            self._spec, grades, domains, classes, swaths, pixels, control
        )
        curves = map(_curve, classes, by_grade.reshape(len(classes), -1, 2))
        return Totals(
            [Summary(*row) for row in summaries],
            [sums.reshape(len(classes) - 1, -1, 2) for sums in by_swath],
            list(curves),
            self._plan(pixels, in_plan.reshape(pixels[1].number, pixels[0].number, 2)),
        )

    def nearest_profiles(
        self,
        grades: Floats,
        codes: Codes | None,
        domains: Sequence[tuple[Samples, Summary]],
        control: Control,
    ) -> Floats:
        """The weight and metal of the nearest-sample model, by domain, axis and bin."""
        frame, axes = self.frame, domains[0][0].axes
        extent, given = frame.upper - frame.lower, []
        wanted = np.array([POINTS_PER_SAMPLE * len(samples) for samples, _ in domains])
        wanted = np.maximum(wanted * min(MOST_POINTS / wanted.sum(), 1), LEAST_POINTS)
        for (samples, summary), points in zip(domains, wanted, strict=True):
            in_whole_box = points * extent.prod() / summary.whole_volume
            spacing = extent / (in_whole_box / FINER_ALONG_X) ** (1 / axes) / (FINER_ALONG_X, 1, 1)
            given.append(
                (frame.placed(samples.points), samples.required_values(), spacing.tolist())
            )
        bins = [frame.bins(axis) for axis in range(3)]
        sums = _core.nearest_profiles(self._spec, grades, codes, given, axes, bins, control)
        return sums.reshape(len(domains), 3, PROFILE_BINS, 2)

    def grades_at(
        self, grades: Floats, codes: Codes | None, domains: Sequence[Samples], control: Control
    ) -> list[Floats]:
        """For each domain's samples, the grade of that domain's block that holds each, or NaN."""
        counts = [len(samples) for samples in domains]
        positions = self.frame.placed(np.concatenate([samples.points for samples in domains]))
        samples = positions, np.repeat(np.arange(len(counts), dtype=np.uint32), counts)
        frame = domains[0].axes, self.frame.block.tolist()
        found = _core.grades_at_samples(self._spec, grades, codes, samples, frame, control)
        return np.split(found, np.cumsum(counts)[:-1])

    def _pixels(self) -> list[Steps]:
        _, lower, upper, block = self.frame
        widths = block * np.ceil((upper - lower) / block / PLAN_PIXELS)
        return [Steps.over(lower[axis], upper[axis], widths[axis]) for axis in (0, 1)]

    def _plan(self, pixels: list[Steps], sums: Floats) -> Plan:
        axes, lower, upper, _ = self.frame
        across, along = np.meshgrid(pixels[0].edges, pixels[1].edges)
        level = (lower[2] + upper[2]) / 2
        x, y = (across * axes[0, k] + along * axes[1, k] + level * axes[2, k] for k in (0, 1))
        return Plan(x, y, ratio(sums[..., 1], sums[..., 0]))


def ratio(totals: Floats, weights: Floats) -> Floats:
    """Means from their sums, with NaN where there is no weight."""
    return totals / np.where(weights > 0, weights, np.nan)


def _classes(samples: Distribution) -> Steps:
    """Classes with round limits over most of the samples' range, after one open class."""
    low, high = samples.quantile([0.002, 0.995])
    if 0 < low < high / 3:
        low = 0.0
    least_step = ((high - low) or abs(high) or 1) / (CUTOFFS - 2)
    power = 10.0 ** math.floor(math.log10(least_step))
    step = next(power * factor for factor in (1, 2, 2.5, 5, 10, 20) if power * factor >= least_step)
    return Steps(step * (math.floor(low / step) - 1), step, CUTOFFS + 1)


def _curve(classes: Steps, sums: Floats) -> GradeTonnage:
    above = sums[::-1].cumsum(axis=0)[::-1]
    tonnage, metal = (above[1:] / (above[0, 0] or np.nan)).T
    # Counting steps from zero keeps a cutoff of zero exact.
    cutoffs = classes.width * (round(classes.start / classes.width) + np.arange(1, classes.number))
    return GradeTonnage(cutoffs.astype(np.float64), tonnage, ratio(metal, tonnage), metal)
