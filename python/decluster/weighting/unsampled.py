"""Core that has no assay, whether it was left out or set to zero."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..checks.inputs import Samples
from ..checks.types import Control
from ..model.holes import Holes
from ..model.regions.base import Region
from ..model.regions.inferred import Inferred
from ..model.regions.layer import Layer
from .strings import at_walls

#: More than this fraction of the core is much.
MUCH_UNSAMPLED = 0.08


def unsampled_fraction(samples: Samples, region: Region, control: Control) -> float:
    """The part of the core in `region`, between the ends of the holes, that has no sample."""
    if (holes := Holes.of(samples, control)) is None or not len(gaps := holes.gap_lengths):
        return 0.0
    # An inferred region follows the samples, so it cannot tell where a hole has left the domain.
    if not isinstance(region, Inferred):
        gaps = gaps[region._contains(holes.gap_centres, control)]
    return float(gaps.sum() / (gaps.sum() + holes.lengths.sum()))


def fraction_beyond_ends(samples: Samples, region: Region, control: Control) -> float:
    """In a layer, the part of the region's thickness that lies beyond the ends of the holes."""
    holes = Holes.of(samples, control)
    if holes is None or region.axes < 3 or Layer.of(samples, control) is None:
        return 0.0
    inside = region._densities(samples.points, control)
    walls = at_walls(samples.points, inside, holes, region, control)
    beyond = max(float(walls.gained.sum() - walls.lost.sum()), 0.0)
    return beyond / (beyond + float(holes.lengths.sum()))


def about_unsampled_core(samples: Samples, region: Region, control: Control) -> Iterator[str]:
    """Cautions if much of the core has no value, or seems to have been set to zero."""
    of_name = "" if samples.name == "value" else f" of {samples.name}"
    if (fraction := unsampled_fraction(samples, region, control)) > MUCH_UNSAMPLED:
        yield (
            f"{fraction:.0%} of the core between the samples{of_name} has no value, and there may "
            "be more at the ends of the holes. If it was left unassayed because it looked lean, "
            "the mean is too high, and its interval does not allow for that. Give such core a low "
            "value before declustering."
        )
    elif (fraction := fraction_beyond_ends(samples, region, control)) > MUCH_UNSAMPLED:
        yield (
            f"{fraction:.0%} of the layer's thickness lies beyond the ends of the "
            f"samples{of_name}. If a lean roof or floor was left unassayed, the mean is too high, "
            "and its interval does not allow for that. Give such core a low value, or make the "
            "region tighter."
        )
    # A file of composites does not say which of them were filled, but many zeros suggest it.
    values = samples.required_values()
    fraction = float(np.mean(values == 0))
    is_grade = values.min() == 0 and not np.isin(values, (0, 1)).all()
    if fraction > MUCH_UNSAMPLED and is_grade and Holes.of(samples, control) is not None:
        yield (
            f"{fraction:.0%} of the samples{of_name} are exactly zero. If they are unassayed core "
            "that was set to zero, the mean depends on that choice, and its interval does not "
            "allow for it."
        )
