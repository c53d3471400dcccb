"""A `Validation` from the sums over the blocks and from the samples."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..checks.types import Floats
from ..errors import InputError, warn
from ..weighting.result import Declustering
from . import swaths
from .result import Settings, Validation
from .totals import Frame, Steps, Summary, Totals, ratio

#: A warning is given if this share of the weight is on samples beyond the model's extent.
MUCH_OUTSIDE = 0.05


def _placed(result: Declustering, frame: Frame, held: Floats | None) -> swaths.Placed:
    samples = result._samples
    positions = frame.placed(samples.points)
    return swaths.Placed(positions, samples.required_values(), result._weights, held)


def _check_overlap(samples: swaths.Placed, frame: Frame, axes: int) -> None:
    """Warn if the samples stand for much ground that the model does not cover."""
    lower, upper = frame.lower - frame.block, frame.upper + frame.block
    outside = ((samples.positions < lower) | (samples.positions > upper))[:, :axes].any(axis=1)
    if outside.all():
        raise InputError(
            "no sample lies within the model's extent. Check that both have the same coordinates, "
            "in the same order and the same units."
        )
    if (share := samples.weights[outside].sum() / samples.weights.sum()) > MUCH_OUTSIDE:
        warn(
            f"{share:.0%} of the weight is on samples beyond the model's extent, so the two means "
            "are not of the same ground. Leave those samples out, or decluster within the model."
        )


def assembled(
    whole: Declustering,
    parts: dict[Any, Declustering],
    totals: Totals,
    nearest: Floats,
    held: list[Floats],
    steps: list[Steps],
    widen: bool,
    settings: Settings,
) -> Validation:
    """The result for `whole` and its `parts`. With `widen`, the `steps` are only thin slabs.

    `held` has, for each part's samples, the grades of the blocks that hold them.
    """
    frame = settings.frame
    every = _placed(whole, frame, held[0] if len(parts) == 1 else None)
    _check_overlap(every, frame, len(steps))
    layout = []
    for axis, (slabs, sums) in enumerate(zip(steps, totals.swaths, strict=False)):
        factor = swaths.default_factor(slabs, sums, every, axis) if widen else 1
        layout.append(swaths.widened(slabs, sums, factor))

    # Each domain's lattice has its own density, so its weights are scaled to its volume.
    volumes = np.array([summary.volume for summary in totals.summaries[: len(parts)]])
    nearest = (
        nearest * np.nan_to_num(ratio(volumes, nearest[:, 0, :, 0].sum(1)))[:, None, None, None]
    )

    def swaths_for(
        samples: swaths.Placed, rows: slice, tolerance: float | None
    ) -> dict[str, swaths.Swaths]:
        return {
            "xyz"[axis]: swaths.swaths_of(
                own,
                sums[rows].sum(0),
                nearest[rows, axis].sum(0),
                samples,
                axis,
                frame,
                tolerance,
            )
            for axis, (own, sums) in enumerate(layout)
        }

    domains = {}
    for row, (label, part) in enumerate({} if None in parts else parts.items()):
        own = swaths_for(_placed(part, frame, held[row]), slice(row, row + 1), settings.tolerance)
        summary, curve = totals.summaries[row], totals.curves[row]
        domains[label] = Validation(part, own, curve, summary, settings, label=label)
    overall = swaths_for(every, slice(None), None if len(domains) > 1 else settings.tolerance)
    for name, found in overall.items() if domains else ():
        flagged = np.any([each.swaths[name].flagged for each in domains.values()], axis=0)
        overall[name] = replace(found, flagged=flagged)
    summary = Summary.joined(totals.summaries[: len(parts)])
    return Validation(whole, overall, totals.curves[-1], summary, settings, domains, totals.plan)
