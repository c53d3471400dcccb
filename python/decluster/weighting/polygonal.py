"""Polygonal declustering."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ..checks import inputs
from ..checks.arguments import instance, positive, whole
from ..checks.inputs import Samples
from ..checks.types import Column, Control, Coords, Data, Progress
from ..errors import warn
from ..model.ellipsoid import Ellipsoid
from ..model.regions.base import Proximity, Region, Shares
from ..model.regions.given import region_for
from ..running.control import running
from ..text.wording import argument, counted, remedy
from .domains import NothingReached, by_nearest_sample, decluster, weighed
from .edges import about_walls
from .result import Declustering, Weighting

#: If more than this fraction of the samples get no weight, the user is warned.
MANY_WITHOUT_WEIGHT = 0.05

if TYPE_CHECKING:
    from concurrent.futures import Executor


def polygonal(
    coords: Coords,
    values: Column | None = None,
    region: Region | None = None,
    *,
    max_distance: float | None = None,
    anisotropy: Ellipsoid | None = None,
    refine: int = 1,
    by: Column | Region | None = None,
    project: bool | None = None,
    data: Data = None,
    threads: int | None = None,
    progress: Progress = None,
    executor: Executor | None = None,
) -> Declustering:
    """Weigh each sample by the part of the region that is nearest to it.

    It is the best choice when the boundary is known. Outer samples take all the room up to the
    boundary, so a loose one needs `max_distance`, or no region at all. In a thin layer with a
    given region, the samples at the walls take too much, and you are warned: use `compare`.

    Parameters
    ----------
    coords : (n, 1..3) array or column names
        Where the samples are.
    values : array or column name, optional
        The variable. Without it, only the weights are found.
    region : Region, optional
        A `Box`, a `Polygon` or a `Wireframe` gives exact areas or volumes. A `Grid` counts its
        active nodes, and `Blocks` count by volume. Without one, the region is inferred from the
        samples.
    max_distance : float, optional
        What lies farther than this from every sample is left out.
    anisotropy : Ellipsoid, optional
        Distances are measured in the units of this ellipsoid's major axis.
    refine : int
        Splits each block of a grid into so many parts along each axis.
    by : array, column name or Domains, optional
        Each sample's domain. If the region has domains, each is shared among its own samples.
        Otherwise each part of the region belongs to the domain of its nearest sample.
    project : bool, optional
        Projects longitude and latitude to metres first, in a local system that keeps areas. By
        default, only if a GeoDataFrame says that they are degrees.
    data : frame, dict or Table, optional
        Where to look up column names.
    threads : int, optional
        Every core by default.
    progress : bool or function, optional
        Whether to show a bar, or a function to call with the fraction done.
    executor : concurrent.futures.Executor, optional
        Spreads a grid over processes or machines, in slabs.

    Returns
    -------
    Declustering
        The weights, and the statistics that they give.

    Notes
    -----
    Of n samples, sample i weighs ``n * V_i / sum(V)``, where ``V_i`` is the volume that is nearer
    to it than to any other sample. Samples at one place share that volume equally.

    References
    ----------
    Pyrcz and Deutsch, Declustering and Debiasing.

    Examples
    --------
    >>> line = [(1, 5), (3, 5), (8, 5)]
    >>> dc.polygonal(line, region=dc.Box((0, 0), (10, 10))).weights / 3
    array([0.2 , 0.35, 0.45])
    """
    samples = inputs.samples(
        coords, values, data, categories={"by": by}, region=region, project=project
    )
    unlimited = max_distance is None or (
        isinstance(max_distance, float) and max_distance == math.inf
    )
    proximity = Proximity(
        None if anisotropy is None else instance(anisotropy, "anisotropy", Ellipsoid),
        None if unlimited else positive(max_distance, "max_distance"),
        whole(refine, "refine"),
        executor,
    )
    with running("polygonal declustering", threads, progress) as control:
        ground = region_for(samples, region)
        result = weigh(samples, ground, control, proximity)
        for caution in () if region is None else about_walls(result, ground, control):
            warn(caution)
        return result


def weigh(
    samples: Samples, region: Region, control: Control, proximity: Proximity | None = None
) -> Declustering:
    """`polygonal`, for checked samples."""
    nearness = proximity or Proximity()

    def weigher(own: Samples, ground: Region | None) -> Weighting:
        assert ground is not None
        return _weighting(nearness, ground._shares(own, nearness, control), own, ground)

    def weigh_parts(domains: list[tuple[Samples, Region]]) -> list[Weighting]:
        found = region._shares_by_domain(domains, nearness, control)
        return [
            weighed(partial(_weighting, nearness, shares), *domain)
            for shares, domain in zip(found, domains, strict=True)
        ]

    return decluster("polygonal", weigher, samples, region, by_nearest_sample, weigh_parts)


def _weighting(
    proximity: Proximity, shares: Shares, samples: Samples, region: Region | None
) -> Weighting:
    assert region is not None
    if not (total := shares.sizes.sum()) > 0:
        limit = argument("max_distance")
        raise NothingReached(f"no part of the region is within {limit} of a sample.")
    messages = []
    if (count := np.count_nonzero(shares.sizes == 0)) > MANY_WITHOUT_WEIGHT * len(samples):
        found = counted(count, "sample[s] [gets|get] no part of the region", of=len(samples))
        cause = "."
        if shares.is_counted:
            cause = ", or the grid is too coarse." + remedy("refine", "If so, raise {}.")
        messages.append(f"{found}. Such samples lie outside it{cause}")
    parameters = {
        "region": region._reported(),
        "max_distance": proximity.max_distance,
        "anisotropy": proximity.anisotropy,
        **shares.parameters,
    }
    volume = total * shares.unit
    return Weighting(
        shares.sizes, parameters, messages, outliner=shares.outliner, region=region, volume=volume
    )
