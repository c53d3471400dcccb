"""Running any method on all the samples, or domain by domain."""

from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _inputs, limits
from .._inputs import Samples
from ..errors import InputError, warn
from ..model.grid import Grid
from . import cautions
from .result import Declustering, Weighting

#: Weighs a set of samples, over a grid if the method uses one.
Method: TypeAlias = Callable[[Samples, Grid | None], Weighting]


class NothingReached(InputError):
    """No part of the region is within reach of the samples."""


def decluster(
    name: str, method: Method, samples: Samples, grid: Grid | None = None
) -> Declustering:
    """The result of `method`, within the domains of ``samples.labels["by"]`` if there are any."""
    if "by" in samples.labels:
        result = _by_domain(name, method, samples, grid)
    else:
        if grid is not None and grid.domains is not None:
            warn("the grid's domains are not used, because by= does not give the samples' own.")
        result = Declustering(name, samples, method(samples, grid))
    for caution in [*result._weighting.cautions, *cautions.about(result)]:
        warn(caution)
    return result


def _by_domain(name: str, method: Method, samples: Samples, grid: Grid | None) -> Declustering:
    members = dict(_members(samples))
    if grid is not None and grid.domains is not None:
        parts = _with_model(members, grid)
        source, shared = "their volumes on the grid", {}
    else:
        overall = method(samples, grid)
        parts = ((label, grid, overall.shares[own].sum()) for label, own in members.items())
        source, shared = "a run over all samples", overall.parameters

    rows, shares = np.flatnonzero(samples.used), np.zeros(len(samples))
    domains: dict[Any, Declustering] = {}
    notes: dict[str, list[Any]] = {}
    for label, own_grid, total in parts:
        own = samples.take(members[label])
        try:
            weighting = method(own, own_grid)
        except NothingReached as cause:
            weighting = Weighting(np.ones(len(own)), {}, [f"{cause} Equal weights are used."])
        domains[label] = Declustering(name, own, weighting, rows=rows[members[label]])
        shares[members[label]] = weighting.shares * (total / weighting.shares.sum())
        for caution in weighting.cautions:
            notes.setdefault(caution, []).append(label)
        shared = shared or weighting.parameters

    # What was inferred domain by domain stays with each domain.
    used = [part.parameters for part in domains.values() if part.parameters]
    common = {k: v for k, v in shared.items() if all(each.get(k) == v for each in used)}
    if grid is not None:
        common["region"] = grid
    told = [f"{cautions.named(labels)}: {caution}" for caution, labels in notes.items()]
    parameters = common | {"domain_shares": f"from {source}"}
    return Declustering(name, samples, Weighting(shares, parameters, told), domains)


def _members(samples: Samples) -> Iterator[tuple[Any, NDArray[np.intp]]]:
    """Each label that has samples, and their positions."""
    by = samples.labels["by"]
    limits.at_most(len(by.names), limits.DOMAINS, "domains", "Check that by= names a category.")
    ends = np.bincount(by.codes, minlength=len(by.names)).cumsum()
    groups = np.split(np.argsort(by.codes, kind="stable"), ends[:-1])
    return ((label, group) for label, group in zip(by.names, groups, strict=True) if len(group))


def _with_model(members: dict[Any, Any], grid: Grid) -> Iterator[tuple[Any, Grid | None, Any]]:
    """Each label with both samples and nodes, the grid of those nodes, and their count."""
    model = _inputs.labels(grid.domains, "the grid's domains")
    active = np.ones(grid.size, bool) if grid.mask is None else grid.mask
    if unlabelled := np.count_nonzero(active & ~model.present):
        warn(f"{unlabelled:,} active nodes have no domain, and count for nobody.")
    counts = np.bincount(model.codes[active & model.present], minlength=len(model.names))
    modelled: dict[Any, list[int]] = {}
    for code in np.flatnonzero(counts).tolist():
        modelled.setdefault(_inputs.label_key(model.names[code]), []).append(code)

    sampled = {_inputs.label_key(label): label for label in members}
    if len(sampled) < len(members):
        raise InputError("by= holds labels that differ only as 1 and 01 do. Make them one.")
    unsampled = [model.names[codes[0]] for key, codes in modelled.items() if key not in sampled]
    unmodelled = [label for key, label in sampled.items() if key not in modelled]
    if len(unmodelled) == len(members):
        raise InputError(
            f"the samples are in {cautions.named(unmodelled)}, but the grid's active nodes are in "
            f"{cautions.named(unsampled)}. Give both the same labels."
        )
    if unsampled:
        warn(f"{cautions.named(unsampled)}: nodes but no samples, so left out of the statistics.")
    if unmodelled:
        warn(f"{cautions.named(unmodelled)}: samples but no nodes, so their weights are 0.")
    for key, label in sampled.items():
        if codes := modelled.get(key):
            own = grid._masked(model.present & np.isin(model.codes, codes))
            yield label, own, counts[codes].sum()
