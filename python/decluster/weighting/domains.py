"""Running any method on all the samples, or domain by domain."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import limits
from ..checks.inputs import Samples, label_key
from ..checks.types import Control
from ..errors import InputError, warn
from ..model.regions.base import Outlines, Part, Region
from ..running.control import side_by_side
from ..running.slabs import at_once
from ..text.wording import argument, named_domains
from . import cautions
from .result import Declustering, Weighting

if TYPE_CHECKING:
    from concurrent.futures import Executor

#: A domain of up to so many samples cannot keep every core busy, so several are weighed at once.
SMALL_DOMAIN = 30_000

#: Weighs a set of samples, over a region if the method uses one.
Weigher: TypeAlias = Callable[[Samples, Region | None], Weighting]
#: Weighs all the domains of a rock-type model together, each given as its samples and its ground.
PartsWeigher: TypeAlias = Callable[[list[tuple[Samples, Region]]], list[Weighting]]
#: Each domain's label, and the positions of its samples.
Members: TypeAlias = dict[Any, NDArray[np.intp]]


class Domain(NamedTuple):
    """One domain's weights, and the total that they have among all the domains."""

    label: Any
    weighting: Weighting
    total: float


class Division(NamedTuple):
    """The domains' weights, where their totals come from, and the result of any overall run."""

    domains: list[Domain]
    source: str
    overall: Weighting | None = None
    #: Each domain's samples, if they are at hand.
    samples: dict[Any, Samples] | None = None


#: Finds the domains' weights where there is no rock-type model.
Divider: TypeAlias = Callable[[Weigher, Samples, Region | None, Members], Division]


class NothingReached(InputError):
    """No part of the region is within reach of the samples."""


def by_overall_run(
    control: Control, weigh: Weigher, samples: Samples, region: Region | None, members: Members
) -> Division:
    """For cells and windows, which have no region: totals follow a run over all the samples."""
    taken = {}

    def weigh_own(label: Any) -> Weighting:
        taken[label] = samples.take(members[label])
        return weigh(taken[label], region)

    small = {key: partial(weigh_own, key) for key in members if len(members[key]) <= SMALL_DOMAIN}
    if len(small) == len(members):
        overall, *of_small = side_by_side(
            [partial(weigh, samples, region), *small.values()], control
        )
    else:
        overall, of_small = weigh(samples, region), side_by_side(small.values(), control)
    found = dict(zip(small, of_small, strict=True))
    found |= {label: weigh_own(label) for label in members if label not in small}
    domains = [Domain(key, found[key], overall.shares[own].sum()) for key, own in members.items()]
    return Division(domains, "a run over all samples", replace(overall, cautions=()), taken)


def by_nearest_sample(
    weigh: Weigher, samples: Samples, region: Region | None, members: Members
) -> Division:
    """For polygons: a domain's ground is what is nearest to its samples, so they keep just that."""
    overall = weigh(samples, region)
    unit = (overall.volume or np.nan) / overall.shares.sum()
    domains = []
    for label, own in members.items():
        shares = overall.shares[own]
        outliner = overall.outliner and partial(_outlines_of, overall.outliner, own)
        volume = shares.sum() * unit
        weighting = Weighting(shares, overall.parameters, outliner=outliner, volume=volume)
        domains.append(Domain(label, weighting, shares.sum()))
    return Division(domains, "the ground nearest to their samples", overall)


def _outlines_of(outliner: Callable[[], Outlines], own: NDArray[np.intp]) -> Outlines:
    outlines = outliner()
    return [outlines[sample] for sample in own]


def decluster(
    name: str,
    weigh: Weigher,
    samples: Samples,
    region: Region | None,
    divide: Divider,
    weigh_parts: PartsWeigher | None = None,
    executor: Executor | None = None,
) -> Declustering:
    """The result of `weigh`, within the domains of ``samples.labels["by"]`` if there are any."""
    parts = None if region is None else region._parts()
    if "by" in samples.labels:
        members = dict(_members(samples))
        if parts is None:
            division = divide(weigh, samples, region, members)
        else:
            division = _by_model(
                weigh_parts or partial(weighed_each, weigh, executor), samples, parts, members
            )
        result = _joined(name, samples, region, members, division)
    else:
        if parts is not None:
            warn(
                f"the model's domains are not used, because {argument('by')} does not give the "
                "samples' own."
            )
        result = Declustering(name, samples, weigh(samples, region))
    for caution in [*result._weighting.cautions, *cautions.about(result)]:
        warn(caution)
    return result


def decluster_without_region(
    name: str, weigh: Callable[[Samples, Control], Weighting], samples: Samples, control: Control
) -> Declustering:
    """The same for cells and windows."""
    divide = partial(by_overall_run, control)
    return decluster(name, lambda own, _: weigh(own, control), samples, None, divide)


def weighed(weigh: Weigher, samples: Samples, region: Region) -> Weighting:
    """One domain's weights, which are equal if its ground is out of its samples' reach."""
    try:
        return weigh(samples, region)
    except NothingReached as cause:
        return Weighting(np.ones(len(samples)), {}, [f"{cause} Equal weights are used."])


def weighed_each(
    weigh: Weigher, executor: Executor | None, domains: list[tuple[Samples, Region]]
) -> list[Weighting]:
    """Each domain's weights. With an executor, the domains share its workers."""
    return at_once([partial(weighed, weigh, *domain) for domain in domains], executor)


def _by_model(
    weigh_parts: PartsWeigher, samples: Samples, parts: list[Part], members: Members
) -> Division:
    """With a rock-type model, each domain's ground is given, and its total follows its volume."""
    matched, domains = _matched(members, parts), []
    found = weigh_parts(
        [(samples.take(members[key]), part.region) for key, part in matched.items()]
    )
    for (label, part), weighting in zip(matched.items(), found, strict=True):
        weighting = replace(weighting, region=part.region, volume=part.region.volume)
        domains.append(Domain(label, weighting, part.size))
    return Division(domains, "the volumes of their ground")


def _joined(
    name: str, samples: Samples, region: Region | None, members: Members, division: Division
) -> Declustering:
    """The overall result, in which each domain has its total."""
    rows, shares = np.flatnonzero(samples.used), np.zeros(len(samples))
    results: dict[Any, Declustering] = {}
    labels_by_caution: dict[str, list[Any]] = {}
    for label, weighting, total in division.domains:
        own, own_cautions = members[label], weighting.cautions
        if total > 0:
            taken = division.samples[label] if division.samples else samples.take(own)
            results[label] = Declustering(name, taken, weighting, rows=rows[own])
            shares[own] = weighting.shares * (total / weighting.shares.sum())
        else:
            own_cautions = ["samples but no ground, so their weights are 0."]
        for caution in own_cautions:
            labels_by_caution.setdefault(caution, []).append(label)

    # What was inferred domain by domain stays with each domain.
    overall = division.overall or Weighting(shares, {})
    used = [result.parameters for result in results.values() if result.parameters]
    candidates = overall.parameters or next(iter(used), {})
    candidates = {k: v for k, v in candidates.items() if k != "region"}
    common = {k: v for k, v in candidates.items() if all(each.get(k) == v for each in used)}
    if region is not None:
        common = {"region": region._reported(), **common}
    messages = [f"{named_domains(labels)}: {text}" for text, labels in labels_by_caution.items()]
    volumes = [result.volume or np.nan for result in results.values()]
    weighting = Weighting(
        shares,
        common | {"domain_shares": f"from {division.source}"},
        [*overall.cautions, *messages],
        outliner=overall.outliner,
        region=region,
        volume=sum(volumes),
    )
    return Declustering(name, samples, weighting, results)


def _members(samples: Samples) -> Iterator[tuple[Any, NDArray[np.intp]]]:
    """Each label that has samples, and their positions."""
    by = samples.labels["by"]
    limits.at_most(len(by.names), limits.DOMAINS, "domains", "Check that they are categories.")
    ends = np.bincount(by.codes, minlength=len(by.names)).cumsum()
    # Sixteen bits hold any code, and NumPy sorts those in linear time.
    groups = np.split(np.argsort(by.codes.astype(np.uint16), kind="stable"), ends[:-1])
    return ((label, group) for label, group in zip(by.names, groups, strict=True) if len(group))


def _matched(members: Members, parts: list[Part]) -> dict[Any, Part]:
    """The model's part for each label that has both samples and ground."""
    modelled = {label_key(part.label): part for part in parts}
    sampled = {label_key(label): label for label in members}
    if len(sampled) < len(members):
        raise InputError("some domains' labels differ only as 1 and 01 do. Make them one.")
    unsampled = [part.label for key, part in modelled.items() if key not in sampled]
    unmodelled = [label for key, label in sampled.items() if key not in modelled]
    if len(unmodelled) == len(members):
        raise InputError(
            f"the samples are in {named_domains(unmodelled)}, but the model has "
            f"{named_domains(unsampled)}. Give both the same labels."
        )
    if unsampled:
        warn(f"{named_domains(unsampled)}: ground but no samples, so left out of the statistics.")
    if unmodelled:
        warn(f"{named_domains(unmodelled)}: samples but no ground, so their weights are 0.")
    return {label: modelled[key] for key, label in sampled.items() if key in modelled}
