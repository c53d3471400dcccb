"""Cell declustering."""

from __future__ import annotations

from collections.abc import Sequence
from operator import length_hint

from numpy.typing import ArrayLike

from .. import limits
from ..checks import inputs
from ..checks.arguments import entries, number, one_of, positive, whole
from ..checks.types import Column, Coords, Data, Progress
from ..errors import InputError
from ..model.ellipsoid import three_angles
from ..model.regions.base import Region
from ..running.control import running
from ..text.wording import argument, correct_or_omit
from .cell_plan import Plan
from .domains import decluster_without_region
from .result import Declustering

CRITERIA = ("spacing", "min", "max", "target", "average")


def cell(
    coords: Coords,
    values: Column | None = None,
    *,
    size: float | Sequence[float] | None = None,
    sizes: ArrayLike | None = None,
    criterion: str = "spacing",
    target: float | None = None,
    aspect: Sequence[float] | None = None,
    angles: float | Sequence[float] | None = None,
    origins: int = 25,
    origin_layout: str = "diagonal",
    seed: int = 0,
    lengths: Column | None = None,
    by: Column | Region | None = None,
    project: bool | None = None,
    data: Data = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Declustering:
    """Give each occupied cell equal weight, shared among its samples.

    For one origin, a sample weighs 1 / (samples in its cell * occupied cells). It needs no
    boundary, which suits 3D and early drilling. A given `size` or `sizes` gives GSLIB's weights.

    With no arguments, the cells take the spacing of the sparsely sampled areas, and turn with a
    dipping body. Where drillholes cross a seam, a vein or a blanket, their intercepts are
    declustered in its plane, and each counts for its true thickness. The result's parameters then
    include "layer".

    Parameters
    ----------
    coords : (n, 1..3) array or column names
        The samples' locations.
    values : array or column name, optional
        The variable. Weights alone need none.
    size : float or one per axis, optional
        One cell size.
    sizes : array, optional
        A sweep of sizes for `criterion` to choose from. By default, it brackets the spacing.
    criterion : {"spacing", "min", "max", "target", "average"}
        ``"spacing"`` uses the locations alone, and is the safest; the sweep is then only shown.
        ``"min"`` and ``"max"`` keep the lowest or highest mean, as GSLIB does, and equal weights
        compete too. ``"target"`` keeps the mean closest to `target`. ``"average"`` averages the
        weights over the sizes.
    target : float, optional
        The mean to come closest to.
    aspect : one float per axis, optional
        The factors by which the size is multiplied.
    angles : float or three floats, optional
        GSLIB's three angles, or the azimuth alone. The cells' y axis turns to the major axis.
    origins : int
        Weights are averaged over so many origins.
    origin_layout : {"diagonal", "random"}
        Along the diagonal, as in GSLIB, or at random, which is slower.
    seed : int
        For random origins.
    lengths : array or column name, optional
        A cell's weight is shared in proportion to these.
    by : array, column name or Domains, optional
        Each sample's domain. Each is declustered from its own samples.
    project : bool, optional
        Projects longitude and latitude to metres first, in a local system that keeps areas. By
        default, only if a GeoDataFrame says that they are degrees.
    data : frame, dict or Table, optional
        Where to look up column names.
    threads : int, optional
        Every core by default.
    progress : bool or function, optional
        Whether to show a bar, or a function to call with the fraction done.

    Returns
    -------
    Declustering
        With the weights, the `cell_size` that was kept, and the `sweep`.

    References
    ----------
    Pyrcz and Deutsch, Declustering and Debiasing.

    Examples
    --------
    >>> xy = [(0, 0), (1, 0), (0, 1), (20, 20)]
    >>> dc.cell(xy, [10, 10, 10, 2], size=5, origins=1).mean
    6.0
    """
    samples = inputs.samples(
        coords, values, data, numbers={"lengths": lengths}, categories={"by": by}, project=project
    )
    check_lengths(samples)
    axes = samples.axes
    layout = one_of(origin_layout, "origin_layout", ["diagonal", "random"])
    plan = Plan(
        criterion=one_of(criterion, "criterion", CRITERIA),
        sizes=None if sizes is None else _sizes(sizes),
        target=None if target is None else number(target, "target"),
        aspect=None if aspect is None else _aspect(aspect, axes),
        angles=three_angles(0 if angles is None else angles),
        has_angles=angles is not None,
        origins=whole(origins, "origins", 1, limits.ORIGINS),
        seed=whole(seed, "seed", 0) if layout == "random" else None,
    )
    if (criterion == "target") != (target is not None):
        raise InputError(
            f'{argument("target")} and the criterion "target" go together; give both or neither.'
        )
    if any(plan.angles[axes - 1 :]) and axes < 3:
        turns = "can only turn in azimuth" if axes == 2 else "cannot turn"
        raise InputError(f"{argument('angles')}: {axes}D cells {turns}; got {plan.angles}.")
    if size is not None:
        plan = plan.fixed(size, axes)
    with running("cell declustering", threads, progress) as control:
        return decluster_without_region("cell", plan.weigh, samples, control)


def check_lengths(samples: inputs.Samples) -> None:
    """Refuse lengths that are zero or negative."""
    if "lengths" in samples.numbers:
        short = samples.per_row(samples.numbers["lengths"]) <= 0
        inputs.refuse_rows(short, "lengths", "zero or negative", correct_or_omit())


def _sizes(given: ArrayLike) -> tuple[float, ...]:
    limits.at_most(length_hint(given), limits.CELL_SIZES, "cell sizes", "Take larger steps.")
    if not (sizes := tuple(positive(size, "each cell size") for size in entries(given))):
        raise InputError("sizes is empty; give at least one cell size.")
    return sizes


def _aspect(given: Sequence[float], axes: int) -> tuple[float, ...]:
    factors = entries(given)
    if not axes <= len(factors) <= 3:
        name = argument("aspect")
        raise InputError(f"{name} needs one factor per axis ({axes}); got {len(factors)}.")
    return tuple(positive(factor, "aspect") for factor in factors[:axes])
