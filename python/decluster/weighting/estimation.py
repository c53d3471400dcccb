"""Declustering by the weights that samples receive in estimation."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..checks.arguments import one_of
from ..checks.inputs import Samples
from ..checks.types import Column, Coords, Data, Progress
from ..errors import InputError
from ..estimation._problem import checked_samples, problem, uses_secondary
from ..estimation._solving import total_weights
from ..estimation.results import Status, cautions_about
from ..model.estimators import Estimator, Kriging
from ..model.quality import Quality
from ..model.regions.base import Region
from ..model.regions.given import region_for
from ..model.remembered import has_several_methods
from ..running.control import Control, running
from ..text.wording import argument, counted, remedy
from .domains import NothingReached, decluster
from .edges import about_outer_samples
from .ground import by_nearest_node
from .result import Declustering, Weighting
from .strings import corrected

if TYPE_CHECKING:
    from concurrent.futures import Executor

#: A total that is below 0 by less than this fraction of the mean total is rounding.
_ROUNDING = 1e-9


def estimation_weights(
    coords: Coords,
    values: Column | None,
    grid: Region | None,
    estimator: Estimator,
    *,
    quality: Quality | None = None,
    negative: str = "keep",
    strings: str = "keep",
    holes: Column | None = None,
    by: Column | Region | None = None,
    project: bool | None = None,
    data: Data = None,
    threads: int | None = None,
    progress: Progress = None,
    executor: Executor | None = None,
) -> Declustering:
    """Estimate every active node, and add up the weights that each sample receives.

    A sample's weight is proportional to the sum, over the nodes, of its weight in the node's
    estimate times the node's volume. The declustered mean is then the mean of the estimates.
    Kriging weights allow for the variogram and for each sample's quality. But they favour the
    two ends of a string of samples, such as a drillhole, and they can be negative.

    Parameters
    ----------
    coords : (n, 1..3) array or column names
        The samples' locations.
    values : array, column name or None
        The variable. Samples that lack it are left out.
    grid : Region or None
        The region. One that is not made of nodes is filled with a grid, and None infers it from
        the samples. If it has domains, a node draws only on the samples of its own.
    estimator : InverseDistance or Kriging
        Kriging must have an unknown mean. Without a search it is global kriging, which solves
        one system for the whole region.
    quality : Quality, optional
        Each sample's error and size, so that poor samples count for less.
    negative : {"keep", "clip"}
        Whether negative totals stay as they are, or are set to 0 and the rest rescaled.
    strings : {"keep", "correct"}
        To correct the string effect, each hole keeps its total weight, which is shared among its
        samples by their length in the region. Then no sample gains from being at an end. It needs
        `holes`.
    holes : array or column name, optional
        Each sample's drillhole, for `strings` or a search with `max_per_hole`.
    by : array, column name or Domains, optional
        Each sample's domain.
    project : bool, optional
        Projects longitude and latitude to metres first, in a local system that keeps areas. By
        default, only if a GeoDataFrame says that they are degrees.
    data : frame, dict or Table, optional
        Where to look up column names.
    threads : int, optional
        Every core by default.
    progress : bool or function, optional
        Whether to show a bar, or a function to call with the fraction done.
    executor : Executor or Dask client, optional
        Spreads the nodes over processes or machines, in slabs. The result does not change.

    Returns
    -------
    Declustering
        A weight for each row of the input, and the statistics that follow from them.

    References
    ----------
    Wilde and Deutsch, "An Update to the WA_Declus Program".

    Examples
    --------
    >>> nearest = dc.InverseDistance(dc.Search(max_samples=1))
    >>> dc.estimation_weights([0, 3], [1, 6], dc.Grid(10, 0, 1), nearest).weights
    array([0.4, 1.6])
    """
    if isinstance(estimator, Kriging) and (
        estimator.mean is not None or estimator.trend_only or uses_secondary(estimator)
    ):
        raise InputError(
            "declustering needs weights that sum to 1 and stand for the region: give a Kriging "
            'without mean, trend_only or a "secondary" drift.'
        )
    samples = checked_samples(
        coords, values, data, estimator, quality, holes, by=by, region=grid, project=project
    )
    clip = one_of(negative, "negative", ["keep", "clip"]) == "clip"
    correct_strings = one_of(strings, "strings", ["keep", "correct"]) == "correct"
    if correct_strings and holes is None:
        raise InputError(
            f"to correct the string effect, give each sample's hole as {argument('holes')}."
        )
    region = region_for(samples, grid)
    with running("estimation weights", threads, progress) as control:
        return weigh(samples, region, estimator, control, quality, clip, executor, correct_strings)


def weigh(
    samples: Samples,
    region: Region,
    estimator: Estimator,
    control: Control,
    quality: Quality | None = None,
    clip: bool = False,
    executor: Executor | None = None,
    correct_strings: bool = False,
) -> Declustering:
    """`estimation_weights`, for checked samples."""

    def weigh_part(own: Samples, part: Region | None) -> Weighting:
        ground = part if region._has_parts() else region
        options = quality, clip, executor, ground if correct_strings else None
        return weighting(own, part or region, estimator, control, *options)

    divide = partial(by_nearest_node, control, executor)
    return decluster(_name(estimator), weigh_part, samples, region, divide, executor=executor)


def _name(estimator: Estimator) -> str:
    if isinstance(estimator, Kriging):
        return "kriging" if estimator.search else "global_kriging"
    return "inverse_distance"


def weighting(
    samples: Samples,
    region: Region,
    estimator: Estimator,
    control: Control,
    quality: Quality | None = None,
    clip: bool = False,
    executor: Executor | None = None,
    strings_in: Region | None = None,
) -> Weighting:
    """The weights of one domain's samples over its region.

    To correct the string effect, give as `strings_in` the ground that `region` stands for.
    """
    nodes = region._discretized(samples, control)
    job = problem(samples, nodes, estimator, quality, totals_only=True)
    totals = total_weights(job, nodes.active, executor, control)
    shares, cautions = totals.weights, cautions_about(totals.counts)
    if not totals.estimated_volume:
        raise NothingReached(f"no node could be estimated. {' '.join(cautions)}")
    # Each node's weights sum to 1, unless they overflowed the totals.
    if abs(shares.sum() / totals.estimated_volume - 1) > 0.01:
        raise InputError("the kriging weights are too extreme to add up. Use fewer drift terms.")
    if strings_in is not None:
        shares = corrected(samples, shares, control, strings_in)
    if below := np.count_nonzero(shares < -_ROUNDING * shares.mean()):
        found = counted(below, "sample[s] [has|have] a negative total weight")
        kept = "kept." + remedy("negative", 'To set them to 0, give negative="clip".')
        cautions.append(
            f"{found} from {_name(estimator).replace('_', ' ')}. Such weights are "
            + ("set to 0." if clip else kept)
        )
    # A comparison names the better method itself.
    if not (isinstance(estimator, Kriging) or has_several_methods()):
        cautions += about_outer_samples(samples, shares, "inverse distances", control, region)
    estimated = sum(totals.counts[: Status.TOO_FEW_SAMPLES])
    parameters = {
        "estimator": estimator,
        "region": region._reported(),
        "nodes_estimated": estimated,
        "quality": quality,
        "negative": "clip" if clip else "keep",
        "strings": "keep" if strings_in is None else "correct",
    }
    kept_shares = shares.clip(0) if clip or not below else shares
    # Counts give the fraction exactly where the nodes are equal.
    reached = estimated / nodes.active
    if job.nodes.volumes is not None and reached < 1:
        reached = totals.estimated_volume / totals.active_volume
    return Weighting(
        kept_shares, parameters, cautions, region=region, volume=nodes.volume * reached
    )
