"""The warnings about a declustering result."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..checks.types import Floats
from ..text.wording import counted, named_domains, remedy
from .methods import METHODS
from .result import Declustering, Sweep

#: With fewer samples, the mean is too uncertain for any weights to be trusted.
FEW_SAMPLES = 50
#: A sweep has no clear extreme unless it moves the mean by this fraction of a standard deviation.
_CLEAR_CHANGE = 0.02


def about(result: Declustering) -> Iterator[str]:
    """Cautions that hold for any method."""
    advice = f"With under {FEW_SAMPLES} samples, declustering is unreliable."
    if result.samples < FEW_SAMPLES:
        yield f"the data have only {counted(result.samples, 'sample[s]')}. {advice}"
    elif small := [k for k, part in result.domains.items() if part.samples < FEW_SAMPLES]:
        yield f"{named_domains(small)}: few samples. {advice}"

    # A twentieth of the samples, but at least five, and no more than a fifth of a small set.
    few = min(result.samples // 5, max(5, result.samples // 20))
    # k samples with half the weight cannot be worth more than 4 k equal ones, so most results
    # need no sorting.
    if result.effective_samples <= 4 * few:
        held = np.partition(result._weights, -few)[-few:].sum() / result.samples
        if held > 0.5:
            yield (
                f"{counted(few, 'sample[s] [holds|hold]', of=result.samples)} {held:.0%} of the "
                "weight. "
                "The result rests on them: check their values, and the region or the cell size."
            )


def about_extreme(sweep: Sweep, kept: int | None, word: str, values: Floats) -> Iterator[str]:
    """Cautions for the size with the lowest or highest mean. `kept` is None for equal weights."""
    if kept is None:
        yield (
            f"no cell size gives a {word} mean beyond that of equal weights, so they are kept. "
            "Check whether the clusters are in high or in low values."
        )
    elif abs(sweep.means[kept] - values.mean()) < _CLEAR_CHANGE * values.std():
        yield f"there is no clear {word} mean: no cell size moves it by 2% of a standard deviation."
    elif len(sweep.sizes) > 1 and sweep.sizes[kept] in (sweep.sizes.min(), sweep.sizes.max()):
        yield (
            f"the {word} mean is at the end of the sweep, at size {sweep.sizes[kept]:g}. "
            "Widen the sweep." + remedy("criterion", "You can also use the spacing criterion.")
        )


def about_size(size: Sequence[float], extent: Sequence[float]) -> Iterator[str]:
    """A caution for cells that are too large. A deposit may be thinner than a cell in 3D."""
    across = sorted((e / s for s, e in zip(size, extent, strict=False) if e > 0), reverse=True)
    if min(across[:2], default=2) < 2:
        sides = " by ".join(f"{side:g}" for side in size)
        yield f"cells of {sides} are over half the samples' extent, and too few to decluster well."


def about_agreement(results: Mapping[str, Declustering]) -> Iterator[str]:
    """A caution if the means differ by much, for the size of the mean or for the values' spread."""
    low, *_, high = sorted(results.values(), key=lambda result: result.mean)
    gap, spread = high.mean - low.mean, float(low._samples.required_values().std())
    # The gap is wide from 15% of the mean, kept between 0.1 and 0.5 standard deviations.
    if gap > min(max(0.15 * abs(low.mean), 0.1 * spread), 0.5 * spread) + 1e-9 * abs(low.mean):
        lowest, highest = (METHODS[each.method].title.lower() for each in (low, high))
        yield (
            f"the methods disagree widely: {lowest} gives {low.mean:.4g}, and {highest} "
            f"{high.mean:.4g}. Check the region and the variogram."
        )
