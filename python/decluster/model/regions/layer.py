"""Seams, veins and blankets: bodies that each hole crosses from one wall to the other.

In such a body, the sampling is clustered only within its plane. So the intercepts are declustered
as points in that plane, and each then counts for its true thickness. Weights found in 3D would
favour the samples at the walls, which are often the leanest.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ...checks.inputs import Samples
from ...checks.types import Control, Floats
from ..axes import body_axes
from ..holes import Holes, sums_by
from ..remembered import remembered
from .pattern import Pattern

#: With fewer intercepts than this, a plane through them means nothing.
FEWEST_INTERCEPTS = 6
#: In a layer, nearby intercepts lie at about one level. They may differ by this many spacings.
ROUGHEST = 0.2
#: The same for single samples, whose levels may also be those of a scatter through a thick body.
ROUGHEST_SHEET = 0.1
#: An intercept counts as a point if it strays from the holes' common direction by at most this
#: many spacings. Nine tenths of the core must be in such intercepts.
WIDEST_INTERCEPT = 1.0
#: A layer that is thicker than its spacing must show that the holes cross all of it. So
#: intercepts may differ from the others of their cluster by this fraction of their thickness.
MOST_UNEVEN = 0.05
#: A hole that runs along the layer still counts for this fraction of its length.
LEAST_COSINE = 0.1
#: A block is at most this many times as wide as it is thick, so that it still resolves the infill.
FLATTEST_BLOCK = 20.0


@dataclass(frozen=True)
class Layer:
    """The intercepts of a layer."""

    #: Rows: two unit vectors in its plane, and its normal.
    axes: Floats
    origin: Floats
    #: The middle of each intercept, as 2D samples on the first two `axes`, and their spacing.
    intercepts: Samples
    spacing: float
    #: For each sample, its intercept and the true thickness that it stands for.
    numbers: NDArray[np.intp]
    thicknesses: Floats
    #: Whether the thicknesses are known. With one sample to an intercept, they are all 1.
    has_thickness: bool = True

    @classmethod
    def of(cls, samples: Samples, control: Control) -> Layer | None:
        """The layer that `samples` lie in, or None if the body is not one."""
        return _layer(samples, control)

    @property
    def thickness(self) -> float:
        """The median true thickness of the intercepts."""
        return float(np.median(sums_by(self.numbers, self.thicknesses)))

    def volumes(self, areas: Floats) -> Floats:
        """Each sample's volume, given each intercept's area."""
        return areas[self.numbers] * self.thicknesses


def block_aspect(samples: Samples, control: Control) -> list[float]:
    """The proportions, on x, y and z, of blocks that resolve a thin layer as well as its holes."""
    layer = Layer.of(samples, control)
    if layer is None or not layer.has_thickness:
        return [1.0, 1.0, 1.0]
    flatness = min(layer.spacing / layer.thickness, FLATTEST_BLOCK)
    return [1 / max(1.0, flatness * abs(part)) for part in layer.axes[2]]


def projected(points: Floats, axes: Floats) -> Floats:
    """`points` on the rows of `axes`. A matrix product might round equal rows differently."""
    x, y, z = points.T[:, :, None]
    return np.asarray(x * axes[:, 0] + y * axes[:, 1] + z * axes[:, 2])


def in_plane(local: Floats) -> Samples:
    """2D samples at the first two of each row of coordinates."""
    return Samples(local * (1.0, 1.0, 0.0), 2, None, np.ones(len(local), bool))


@remembered
def _layer(samples: Samples, control: Control) -> Layer | None:
    if samples.axes < 3:
        return None
    holes = Holes.of(samples, control)
    centres = samples.points if holes is None else holes.centres
    if len(centres) < FEWEST_INTERCEPTS:
        return None
    axes = body_axes(samples, control)
    origin = np.array(_core.median_point(centres))
    local = projected(centres - origin, axes)
    intercepts = in_plane(local)
    pattern = Pattern.of(intercepts, None, control)
    if not pattern.points.any():
        return None
    spacing = pattern.spacing
    # Intercepts are compared within squares that hold about four of the sparse ones.
    deviations, shared = _core.deviations_in_squares(local, local[:, 2].copy(), 2.01 * spacing)
    roughness = deviations / max(shared, 1) / spacing
    if roughness > (ROUGHEST_SHEET if holes is None else ROUGHEST):
        return None
    if holes is None:
        lengths = samples.numbers.get("lengths", np.ones(len(samples)))
        known = "lengths" in samples.numbers
        return Layer(axes, origin, intercepts, spacing, np.arange(len(samples)), lengths, known)

    cosines, offsets = _core.leanings(holes.spans, holes.heading.tolist(), axes[2].tolist())
    if np.count_nonzero(offsets[holes.numbers] > WIDEST_INTERCEPT * spacing) / len(samples) > 0.1:
        return None
    thicknesses = holes.lengths * np.maximum(cosines, LEAST_COSINE)[holes.numbers]
    totals = sums_by(holes.numbers, thicknesses)
    if _core.median_of(totals[holes.numbers]) > spacing:
        # A square of this size never holds two intercepts of a regular pattern.
        unevenness, _ = _core.deviations_in_squares(local, totals, 0.7 * spacing)
        is_uneven = unevenness > MOST_UNEVEN * totals.sum()
        if is_uneven or holes.gap_lengths.sum() > MOST_UNEVEN * holes.lengths.sum():
            return None
    return Layer(axes, origin, intercepts, spacing, holes.numbers, thicknesses)
