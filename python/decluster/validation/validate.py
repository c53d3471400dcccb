"""Checking a block model against the declustered samples."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .. import limits
from ..checks import inputs
from ..checks.arguments import instance, per_axis, positive
from ..checks.inputs import Labels, label_key
from ..checks.types import Codes, Column, Control, Data, Floats, Progress
from ..errors import InputError, gathering, warn
from ..model.regions.base import Discrete
from ..model.regions.given import as_region
from ..model.variogram import Variogram
from ..running.control import running
from ..text.wording import argument, counted, named_domains, remedy
from ..weighting.comparison import Comparison
from ..weighting.result import Declustering
from . import swaths
from .assembly import assembled
from .result import Settings, Validation
from .totals import Frame, Model, Steps, Summary, Totals

#: The most swaths along one axis, and the most in all the domains together.
MOST_SWATHS, MOST_SWATHS_IN_ALL = 10_000, 5_000_000
#: What mining packages and GSLIB write for a block that has no estimate.
MISSING_CODES = (-9, -99, -999, -999.25, -999.9999, -9999, -99999, -999999, -9966699)


def validate(
    result: Declustering | Comparison,
    model: Discrete,
    estimates: Column,
    *,
    swath_width: float | Sequence[float] | None = None,
    variogram: Variogram | Mapping[Any, Variogram] | None = None,
    tolerance: float = 0.05,
    data: Data = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Validation:
    """Check a block model against the declustered samples: means, swaths and grade-tonnage.

    The model's mean is ``sum(volume * estimate) / sum(volume)``, where a block's volume includes
    its fraction. For a fair check, decluster within the model itself, as in the example.

    Parameters
    ----------
    result : Declustering or Comparison
        The declustered samples. Of a comparison, the recommended method is used. For weights that
        are in a column already, use `given_weights`.
    model : Blocks or Grid
        The blocks. If it has `domains`, and `result` was made with ``by=``, each domain is checked
        by itself. Domains that only one of them has are left out, with a warning.
    estimates : array, column name or Estimate
        One grade for each block. Blocks with NaN are left out, with a warning. So are those with a
        code such as -99, if no sample is negative.
    swath_width : float or sequence of float, optional
        One width, or one per axis. By default it is a whole number of blocks, wide enough for the
        swaths not to fall between the holes.
    variogram : Variogram or mapping, optional
        One model, or one for each domain's label. It gives the interval of the samples' mean, and
        their distribution at block support. Only its shape counts, since it is scaled to each
        domain's variance. By default, each domain's is fitted when it is needed.
    tolerance : float
        A domain is flagged if the means differ by more than this fraction.
    data : frame, dict or Table, optional
        Where to look up the name of `estimates`.
    threads : int, optional
        Every core by default.
    progress : bool or function, optional
        Whether to show a bar, or a function to call with the fraction done.

    Returns
    -------
    Validation
        The means, the swaths and the flags, with `plot` and `report`.

    Examples
    --------
    >>> model = dc.Grid(4, 0.5, 1)
    >>> result = dc.polygonal([1, 3], [10, 20], model)
    >>> check = dc.validate(result, model, [11, 13, 20, 22])
    >>> check.model_mean, check.sample_mean, round(check.difference, 3), check.flagged
    (16.5, 15.0, 0.1, True)
    """
    if isinstance(result, Comparison) and result:
        if variogram is None and result.parameters.get("variogram_source") == "given":
            variogram = result.variogram
        result = result.answer
    result = instance(result, "result", Declustering)
    if result.values is None:
        raise InputError("these weights have no values. Give them some with .apply(values).")
    if result._samples.projection is not None:
        raise InputError(
            "these samples were projected from degrees. Give the samples and the model in the "
            "same map coordinates."
        )
    if not isinstance(model := as_region(model), Discrete):
        raise InputError(f"model must be Blocks or a Grid; got {type(model).__name__}.")
    if (tolerance := positive(tolerance, "tolerance")) >= 1:
        name = argument("tolerance")
        raise InputError(f"{name} is a fraction, such as 0.05 for 5%; got {tolerance:g}.")
    with gathering() as warnings, running("validating", threads, progress) as control:
        axes = min(result._samples.axes, model.axes)
        model._check_axes(result._samples.axes)
        grades = _grades(estimates, model, result, inputs.collected(data))
        variograms = _variograms(variogram, result)
        blocks = Model(model, result._samples.axes, control)
        labels = _block_labels(result, model, control)
        parts, others, codes = _matched(result, labels)
        steps = _steps(blocks.frame, axes, swath_width, len(parts))

        # A domain may turn out to have no estimated block. The sums are then made without it.
        while True:
            whole = _restricted(result, parts)
            distributions = [part.distribution for part in (*parts.values(), whole)]
            domains = (codes, len(parts) + len(others))
            totals = blocks.totals(grades, domains, distributions, steps, control)
            empty = [k for k, s in zip(parts, totals.summaries, strict=False) if not s.blocks]
            if not empty:
                break
            if len(empty) == len(parts):
                raise InputError("no block in the samples' domains has an estimate.")
            parts, others, codes = _matched(result, labels, without=empty)

        _warn_of_left_out(result, parts, others, totals, grades)
        settings = Settings(model, blocks.frame, _title(estimates), tolerance, variograms)
        compared = list(zip((p._samples for p in parts.values()), totals.summaries, strict=False))
        nearest = blocks.nearest_profiles(grades, codes, compared, control)
        held = blocks.grades_at(grades, codes, [samples for samples, _ in compared], control)
        found = assembled(
            whole, parts, totals, nearest, held, steps[:axes], swath_width is None, settings
        )
        for message in found._flags():
            warn(message)
    return replace(found, warnings=tuple(warnings))


def _title(estimates: Any) -> str:
    name = estimates if isinstance(estimates, str) else getattr(estimates, "name", None)
    return str(name or "the model")


def _grades(estimates: Any, model: Discrete, result: Declustering, data: Data) -> Floats:
    # A pandas column carries row labels, which the model checks against its own.
    if not isinstance(estimates, str) or hasattr(data, "iloc"):
        # An Estimate holds its values beside their variances.
        given = estimates.values if hasattr(estimates, "status") else estimates
        estimates = model.per_node(inputs.column(given, "estimates", data), "estimates")
        if np.ma.isMaskedArray(given):
            estimates = np.where(np.ma.getmaskarray(given).ravel(), np.nan, estimates)
    grades = without_codes(estimates, result._samples.required_values(), data)
    if len(grades) != model.size:
        raise inputs.wrong_length("estimates", len(grades), model.size)
    return grades


def without_codes(estimates: Column, samples: Floats, data: Data) -> Floats:
    """The estimates, with NaN for any code that stands for none."""
    grades = inputs.vector(estimates, "estimates", data)
    # Beside samples that are never negative, even -9 or -99 is sure to be a code.
    if np.nanmin(samples) >= 0 and np.fmin.reduce(grades, initial=0) <= -9:
        is_code = np.isin(grades, MISSING_CODES)
        if is_code.any():
            codes = " or ".join(f"{code:.10g}" for code in np.unique(grades[is_code]))
            found = counted(is_code.sum(), "estimate[s] [is|are]")
            warn(f"{found} {codes}, which is taken as a code for a block with no estimate.")
            grades = np.where(is_code, np.nan, grades)
    return inputs.measurements(grades, "estimates")


def _variograms(given: object, result: Declustering) -> dict[Any, Variogram]:
    """The variogram given for each domain's `label_key`, and under None, for any other."""
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        return {None: instance(given, "variogram", Variogram)}
    known = {label_key(label) for label in result.domains}
    if unknown := [label for label in given if label_key(label) not in known]:
        raise InputError(
            f"{argument('variogram')} names {named_domains(unknown)}, which the samples lack."
        )
    return {label_key(k): instance(v, "each variogram", Variogram) for k, v in given.items()}


def _block_labels(result: Declustering, model: Discrete, control: Control) -> Labels | None:
    """Each block's domain: the model's own, or else that of the samples' `Domains`."""
    own = getattr(model, "domains", None)
    if not result.domains:
        if own is not None:
            advice = remedy("by", "Give the samples' domains with {}.")
            warn(f"the model has domains but the samples have none, so all are one.{advice}")
        return None
    if own is not None:
        return getattr(model, "_domain_labels", None) or inputs.labels(own, "the model's domains")
    labels = None
    if result._region is not None and not isinstance(result._region, Discrete):
        nodes = model._nodes(result._samples.axes)
        centres = inputs.points(model.nodes())[0] if nodes.centres is None else nodes.centres  # type: ignore[attr-defined]
        labels = result._region._labels(centres, control)
    if labels is None and len(result.domains) > 1:
        warn("the samples have domains but the model has none, so only the whole is checked.")
    return labels


def _matched(
    result: Declustering, labels: Labels | None, without: Sequence[Any] = ()
) -> tuple[dict[Any, Declustering], list[Any], Codes | None]:
    """The domains to compare, the model's other domains, and each block's place among them all.

    None labels the whole where there are no domains, and ends the others, for unlabelled blocks.
    """
    if labels is None:
        return {None: result}, [], None
    modelled = {label_key(name): name for name in labels.names}
    parts = {
        label: part
        for label, part in result.domains.items()
        if label_key(label) in modelled and label not in without
    }
    if not parts:
        raise InputError(
            f"the samples are in {named_domains(list(result.domains))}, but the model has "
            f"{named_domains(labels.names)}. Give both the same labels."
        )
    limits.at_most(len(modelled), limits.DOMAINS, "domains", "Check that they are categories.")
    order = dict.fromkeys([*map(label_key, parts), *modelled])
    places = {key: place for place, key in enumerate(order)}
    codes, wanted = labels.codes, [places[label_key(name)] for name in labels.names]
    if wanted != list(range(len(wanted))) or not labels.present.all():
        codes = np.array(wanted, np.uint32).take(codes)
        codes[~labels.present] = len(places)
    return parts, [*(modelled[key] for key in list(order)[len(parts) :]), None], codes


def _restricted(result: Declustering, parts: dict[Any, Declustering]) -> Declustering:
    """`result` without the samples of the domains that are not compared."""
    if sum(part.samples for part in parts.values()) == result.samples:
        return result
    values = np.full(len(result.weights), np.nan)
    for part in parts.values():
        values[part.rows] = part.values
    kept = result._with(values, result.name)
    assert kept is not None
    return kept


def _steps(frame: Frame, axes: int, width: object, domains: int) -> list[Steps]:
    steps = [Steps(frame.lower[k], frame.upper[k] - frame.lower[k] or 1, 1) for k in range(3)]
    if width is None:
        return [swaths.slabs_of(frame, axis) for axis in range(axes)] + steps[axes:]
    for axis, given in enumerate(per_axis(width, "swath_width", axes)):
        steps[axis] = Steps.over(
            frame.lower[axis], frame.upper[axis], positive(given, "swath_width")
        )
        advice = f"Raise {argument('swath_width')}."
        limits.at_most(steps[axis].number, MOST_SWATHS, "swaths along one axis", advice)
        limits.at_most(steps[axis].number * domains, MOST_SWATHS_IN_ALL, "swaths", advice)
    return steps


def _warn_of_left_out(
    result: Declustering,
    parts: dict[Any, Declustering],
    others: list[Any],
    totals: Totals,
    grades: Floats,
) -> None:
    compared = Summary.joined(totals.summaries[: len(parts)])
    if compared.unestimated_blocks:
        share = compared.unestimated_volume / (compared.unestimated_volume + compared.volume)
        count = counted(compared.unestimated_blocks, "block[s] [has|have] no estimate")
        warn(f"{count}, so {100 * share:.2g}% of the model's volume is left out.")
    if compared.least < 0 <= result.distribution.values.min():
        count = counted(np.count_nonzero(grades < 0), "block[s] [has|have] an estimate below zero")
        warn(
            f"{count}, down to {np.nanmin(grades):.4g}. Such estimates are used as they are. "
            "Negative kriging weights on high grades are the usual cause."
        )
    elif compared.least == 0 < result.distribution.values.min():
        advice = remedy("missing", "If so, set them to NaN.", command="If so, give {} 0.")
        warn(f"some estimates are zero, though no sample is. They may be blanks.{advice}")
    if not others:
        return
    *labelled, (_, unlabelled) = zip(others, totals.summaries[len(parts) :], strict=True)
    if unlabelled.blocks:
        warn(
            counted(
                unlabelled.blocks, "estimated block[s] [has|have] no domain, and [is|are] left out."
            )
        )
    if unsampled := [label for label, summary in labelled if summary.blocks]:
        warn(f"{named_domains(unsampled)}: estimated blocks but no samples, so not checked.")
    if unmodelled := [label for label in result.domains if label not in parts]:
        warn(f"{named_domains(unmodelled)}: samples but no estimated blocks, so not checked.")
