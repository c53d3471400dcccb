"""Moving-window declustering."""

from __future__ import annotations

from .. import _core
from ..checks import inputs
from ..checks.inputs import Samples
from ..checks.types import Column, Coords, Data, Progress
from ..model.ellipsoid import Ellipsoid, as_ellipsoid
from ..model.regions.base import Region
from ..model.regions.pattern import measure
from ..model.remembered import remembering
from ..running.control import Control, running
from . import defaults
from .domains import decluster_without_region
from .edges import about_outer_samples
from .result import Declustering, Weighting


def moving_window(
    coords: Coords,
    values: Column | None = None,
    *,
    window: float | Ellipsoid | None = None,
    by: Column | Region | None = None,
    project: bool | None = None,
    data: Data = None,
    threads: int | None = None,
    progress: Progress = None,
) -> Declustering:
    """Weigh each sample by one over the count of samples in the window centred on it.

    It is like `cell`, but has no origins to average over, and its window may be any ellipsoid.

    Parameters
    ----------
    coords : (n, 1..3) array or column names
        Where the samples are.
    values : array or column name, optional
        The variable. Without it, only the weights are found.
    window : float or Ellipsoid, optional
        A radius or an ellipsoid. By default, it follows the data spacing.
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
        The weights, and the statistics that they give.

    Notes
    -----
    Sample i weighs in proportion to ``1 / n_i``, where ``n_i`` counts the samples in its window,
    itself included.

    Examples
    --------
    >>> dc.moving_window([0, 1, 2, 20], window=5).weights * 3
    array([2., 2., 2., 6.])
    """
    samples = inputs.samples(coords, values, data, categories={"by": by}, project=project)
    given = None if window is None else as_ellipsoid(window, "window")
    with running("moving window", threads, progress) as control:
        return decluster_without_region(
            "moving_window", lambda own, control: weighting(own, given, control), samples, control
        )


def weighting(samples: Samples, window: Ellipsoid | None, control: Control) -> Weighting:
    """The weights of checked samples, in `window` or else in the default one."""
    with remembering(one_method=True):
        spacing = None if window else measure(samples, control)
        shape = window or Ellipsoid(defaults.window(spacing or 0.0))
        shares = 1 / _core.window_counts(samples.points, shape, control)
        cautions = [] if window else about_outer_samples(samples, shares, "windows", control)
    return Weighting(shares, {"window": shape._brief(), "spacing": spacing}, cautions)
