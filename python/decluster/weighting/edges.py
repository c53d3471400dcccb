"""Warnings for weights that move the mean because of the edges of a body, and not its clusters."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from .. import _core
from ..checks.inputs import Samples
from ..checks.types import Control, Floats
from ..model.regions.base import Proximity, Region
from ..model.regions.inferred import Inferred, some_shares
from ..model.regions.layer import Layer
from ..model.remembered import remembering
from ..text.wording import in_python, named_domains
from .result import Declustering
from .strings import corrected
from .unsampled import MUCH_UNSAMPLED, unsampled_fraction

#: Edges should not move the mean by more than this fraction.
MOST_CHANGE = 0.02
#: Edges raise some weights above the median, and clusters lower some below it. With the effective
#: samples as a fraction of all, there may be no clusters if the weights are this even once they
#: are capped at their median. There are none if the polygonal weights are this even.
EVEN_WHEN_CAPPED, EVEN_POLYGONS = 0.96, 0.9
#: Polygons are costly, so one in eight is tried first, and at least so many. If those are under
#: this even, all of them are very unlikely to be `EVEN_POLYGONS`.
FEWEST_TRIED, EVEN_TRIAL = 160, 0.87
#: A layer is first looked for among so many samples near the middle, which is quicker.
PATCH = 5000
#: Only so many of the largest domains are checked for a layer.
MOST_DOMAINS = 10


def about_outer_samples(
    samples: Samples, weights: Floats, method: str, control: Control, region: Region | None = None
) -> list[str]:
    """A caution if a method moves the mean of samples that are not clustered in their `region`."""
    if (values := samples.values) is None:
        return []
    if _evenness(np.minimum(weights, _core.median_of(weights))) < EVEN_WHEN_CAPPED:
        return []
    naive = values.mean()
    if _is_small(change := abs(np.average(values, weights=weights) - naive), values):
        return []
    if region is None and len(samples) > 4 * FEWEST_TRIED and not Layer.of(samples, control):
        trial = some_shares(samples, max(FEWEST_TRIED, len(samples) // 8), control)
        if _evenness(trial) < EVEN_TRIAL:
            return []
    areas = (region or Inferred(samples))._shares(samples, Proximity(), control).sizes
    polygonal = np.average(values, weights=areas)
    if _evenness(areas) < EVEN_POLYGONS or abs(polygonal - naive) > 0.75 * change:
        return []
    return [
        f"the samples are hardly clustered, so {method} move the mean mostly by giving the outer "
        f"samples {'the wrong' if region else 'too much'} weight. Polygonal declustering does not, "
        f"and gives {polygonal:.4g}."
    ]


def about_walls(result: Declustering, region: Region, control: Control) -> Iterator[str]:
    """Cautions if polygons in a given region favour the samples at the walls of a layer.

    Where the layer rolls or dips between the holes, the top and bottom samples of each hole are
    the nearest to much ground that is in the middle of the layer.
    """
    if result._samples.values is None or result._samples.axes < 3:
        return
    parts = result.domains or {None: result}
    found = {}
    for label in sorted(parts, key=lambda label: -parts[label].samples)[:MOST_DOMAINS]:
        with remembering():
            if (mean := _mean_without_walls(parts[label], region, control)) is not None:
                found[label] = mean
    if found:
        label, mean = next(iter(found.items()))
        where = f"{named_domains(list(found))}: " if result.domains else ""
        within = f' in "{label}"' if len(found) > 1 else ""
        compare = "compare" if in_python() else "decluster compare"
        yield (
            f"{where}the holes cross a layer, and polygons give the samples at its walls too much "
            f"weight. If each hole's weight is shared by length, the mean{within} is {mean:.4g} "
            f"and not {parts[label].mean:.4g}. Use the kriging weights of {compare}, which "
            "correct this."
        )


def _mean_without_walls(result: Declustering, region: Region, control: Control) -> float | None:
    """The mean with each hole's weight shared by length, if that matters and this is a layer."""
    samples = result._samples
    if len(samples) > 2 * PATCH:
        offsets = samples.points - samples.points.mean(0)
        nearest = np.argpartition(np.einsum("ni,ni->n", offsets, offsets), PATCH)[:PATCH]
        if Layer.of(samples.take(nearest), control) is None:
            return None
    if (layer := Layer.of(samples, control)) is None or not layer.has_thickness:
        return None
    # Sharing by length would give unassayed core the grade of the rest of its hole.
    if unsampled_fraction(samples, region := result._region or region, control) > MUCH_UNSAMPLED:
        return None
    values = samples.required_values()
    mean = float(np.average(values, weights=corrected(samples, result._weights, control, region)))
    return None if _is_small(mean - result.mean, values) else mean


def _is_small(change: float, values: Floats) -> bool:
    share = abs(change) / MOST_CHANGE
    return bool(share <= abs(values.mean()) or share <= 0.1 * values.std())


def _evenness(weights: Floats) -> float:
    squares = float(np.square(weights).sum())
    return float(weights.sum()) ** 2 / squares / len(weights) if squares else 0.0
