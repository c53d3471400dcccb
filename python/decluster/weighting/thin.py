"""Thinning: one sample from each cell, for tools that take no weights."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .. import _core
from ..checks import inputs
from ..checks.arguments import one_of, per_axis, positive, whole
from ..checks.types import Coords, Data, Floats, Progress
from ..running.control import running


def thin(
    coords: Coords,
    size: float | tuple[float, ...] | list[float] | Floats,
    *,
    keep: str = "central",
    seed: int = 0,
    project: bool | None = None,
    data: Data = None,
    threads: int | None = None,
    progress: Progress = None,
) -> NDArray[np.intp]:
    """Keep one sample in each cell, so that equal weights are about right.

    Use it only when the next tool takes no weights. It discards samples, so its statistics are
    less precise than those of `cell`. The cells are those of ``cell(size=size, origins=1)``: they
    start 0.01 below the least coordinate. The choice never depends on the values.

    Parameters
    ----------
    coords : array or column names
        An (n, 1..3) array, or the names of columns of `data`. A row with no location is not kept.
        Remove rows with no value first, or one of them may be the sample kept in its cell.
    size : float or sequence of float
        The cell size: one number, or one per axis. The `cell_size` of `cell` is a good choice.
    keep : {"central", "random"}
        The sample nearest to the cell's centre, which spreads the samples most evenly; or one
        drawn at random. The order of the rows matters only between samples at the same location.
    seed : int
        For ``keep="random"``.
    project : bool, optional
        Projects longitude and latitude to metres first, and `size` is then in metres. By default,
        only if a GeoDataFrame says that they are degrees.
    data : frame, dict or Table, optional
        Where to look up column names.
    threads : int, optional
        Every core by default.
    progress : bool or function, optional
        Whether to show a bar, or a function to call with the fraction done.

    Returns
    -------
    ndarray of int
        The positions of the rows kept, in rising order, for ``values[rows]`` or
        ``frame.iloc[rows]``.

    Examples
    --------
    >>> dc.thin([0, 4, 9, 12, 31], 10)
    array([1, 3, 4])
    """
    is_random = one_of(keep, "keep", ("central", "random")) == "random"
    seed = whole(seed, "seed", 0)
    samples = inputs.samples(coords, data=data, project=project)
    sides = [positive(side, "size") for side in per_axis(size, "size", samples.axes)]
    with running("thinning", threads, progress) as control:
        kept = _core.thinned_rows(
            samples.points, samples.axes, [*sides, 1, 1][:3], seed if is_random else None, control
        )
    return np.flatnonzero(samples.used)[kept]
