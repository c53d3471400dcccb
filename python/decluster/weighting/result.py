"""What every declustering method returns."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..checks import inputs
from ..checks.inputs import Labels, Samples
from ..checks.labelled import check_row_labels
from ..checks.types import Column, Data, Floats
from ..errors import InputError, warn
from ..model.regions.base import Region
from ..running.upward import plotted
from ..stored import Versioned
from ..text.printing import percent, shown, table
from ..text.wording import counted
from .methods import METHODS

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..model.variogram import Variogram
    from ..stats.distribution import Distribution


_MEASURES = {1: "length", 2: "area", 3: "volume"}


class Sweep(NamedTuple):
    """The declustered mean at each cell size. The sizes are before `aspect` is applied."""

    sizes: Floats
    means: Floats


@dataclass(frozen=True)
class Weighting(Versioned):
    """What a method finds for one set of samples. The shares may have any total."""

    shares: Floats
    parameters: dict[str, Any]
    cautions: Sequence[str] = ()
    #: The sweep, or a function that finds it when it is first asked for.
    sweep: Sweep | Callable[[], Sweep] | None = None
    #: Gives the sweep of another variable.
    sweeper: Callable[[Samples], Sweep] | None = None
    outliner: Callable[[], list[list[Floats]]] | None = None
    #: The region that was shared out, and the length, area or volume that the samples stand for.
    region: Region | None = None
    volume: float | None = None

    def __getstate__(self) -> tuple[int, dict[str, Any]]:
        # A later release must show the stored sweep, and not find its own.
        version, state = super().__getstate__()
        return version, state | {"sweep": self.sweep() if callable(self.sweep) else self.sweep}


@dataclass(frozen=True, eq=False, repr=False)
class Declustering(Versioned):
    """Declustering weights, and the statistics that they give.

    Attributes
    ----------
    method : str
        Such as ``"cell"``, ``"polygonal"``, ``"moving_window"``, ``"inverse_distance"``,
        ``"kriging"`` or ``"global_kriging"``.
    domains : dict
        With `by=`, each label's own result. Its arrays cover that domain's samples only.
    rows : ndarray or None
        In a domain's result, the input row of each of its samples.

    Examples
    --------
    >>> result = dc.polygonal([1, 2, 7], [8, 8, 2], dc.Box(0, 9))
    >>> result.naive_mean, result.mean, result.volume
    (6.0, 5.0, 9.0)
    """

    method: str
    _samples: Samples
    _weighting: Weighting
    domains: dict[Any, Declustering] = field(default_factory=dict)
    rows: NDArray[np.intp] | None = None

    _CACHES = ("_weights", "weights", "polygons", "distribution", "sweep")

    @property
    def _region(self) -> Region | None:
        """The region that was shared out. Cells and windows have none, outside a model."""
        return self._weighting.region

    @property
    def volume(self) -> float | None:
        """The length, area or volume that the weights stand for; None with no region."""
        volume = self._weighting.volume
        return None if volume is None or math.isnan(volume) else float(volume)

    @cached_property
    def _weights(self) -> Floats:
        shares = self._weighting.shares
        return np.asarray(shares / shares.mean())

    @cached_property
    def weights(self) -> Floats:
        """One per input row, summing to the number of samples used; NaN on rows left out."""
        return self._samples.per_row(self._weights.copy())

    @property
    def samples(self) -> int:
        """The number of samples used."""
        return len(self._samples)

    @property
    def name(self) -> str:
        """The variable's name."""
        return self._samples.name

    @property
    def coords(self) -> Floats:
        """Each input row's location; NaN on rows left out."""
        return self._samples.per_row(self._samples.coords.copy())

    @property
    def values(self) -> Floats | None:
        """Each input row's value; NaN on rows left out. None if no values were given."""
        values = self._samples.values
        return None if values is None else self._samples.per_row(values.copy())

    @property
    def parameters(self) -> dict[str, Any]:
        """All that was used, inferred values included."""
        parameters = dict(self._weighting.parameters)
        if self._samples.projection is not None:
            parameters["projection"] = self._samples.projection
        return parameters

    @property
    def cell_size(self) -> tuple[float, ...] | None:
        """The cell size kept, on each axis; zeros if equal weights won. None without one."""
        return self._weighting.parameters.get("cell_size")

    @cached_property
    def sweep(self) -> Sweep | None:
        """The mean at each cell size tried. With `by=`, each domain has its own."""
        sweep = self._weighting.sweep
        return sweep() if callable(sweep) else sweep

    @cached_property
    def polygons(self) -> list[list[Floats]] | None:
        """For exact polygons in 2D, the rings around each used sample's area."""
        outliner = self._weighting.outliner
        return None if outliner is None else outliner()

    @property
    def mean(self) -> float:
        """The declustered mean; NaN if no values were given."""
        values = self._samples.values
        return math.nan if values is None else float((self._weights * values).mean())

    @property
    def naive_mean(self) -> float:
        """The mean under equal weights; NaN if no values were given."""
        values = self._samples.values
        return math.nan if values is None else float(values.mean())

    @property
    def change(self) -> float:
        """From the naive mean to the declustered one, in percent."""
        naive = self.naive_mean
        return 100 * (self.mean - naive) / abs(naive) if naive else math.nan

    @property
    def variance(self) -> float:
        """The declustered variance."""
        return self.distribution.variance

    @property
    def effective_samples(self) -> float:
        """How many equally weighted samples would be as informative: (sum w)^2 / sum w^2."""
        return self.samples**2 / float(np.einsum("i,i", self._weights, self._weights))

    @cached_property
    def distribution(self) -> Distribution:
        """The declustered distribution, with its CDF and quantiles."""
        return self._distribution(self._weights)

    def _distribution(self, weights: Floats) -> Distribution:
        from ..stats.distribution import Distribution

        if self._samples.values is None:
            raise InputError("these weights have no values. Give them some with .apply(values).")
        return Distribution.of_checked(self._samples.values, weights, self.name)

    def interval(
        self, level: float = 0.9, *, variogram: Variogram | None = None
    ) -> tuple[float, float]:
        """An interval for the true mean of the region.

        With weights w that sum to 1, the variance of the error over a region R is
        ``2 sum_i w_i gamma(i, R) - sum_ij w_i w_j gamma(i, j) - gamma(R, R)``. It allows for the
        ground between and beyond the samples. It does not allow for a wrong boundary, for biased
        assays, or for core that was left unassayed because it looked lean. With no region, it is
        for the ground that the samples cover.

        Parameters
        ----------
        level : float
            The probability that the interval holds the true mean.
        variogram : Variogram, optional
            In the units of the values. With it, the interval is the mean plus or minus the normal
            quantile times the root of the variance above. By default, a model is fitted, and the
            interval lies around the polygonal mean, which infill biases least. It then allows for
            the error of the fit, and for skewed or erratic values. In a thick body, it also allows
            for grade that changes toward the boundary, and for the ground below holes that end
            short.

        Returns
        -------
        (low, high)
            It always holds this result's mean, which lies near one end if the method is biased
            on these samples. With a fitted model, it is not below zero if no value is.

        See Also
        --------
        bootstrap : How the mean would vary between deposits of the same kind.

        Examples
        --------
        >>> x = np.arange(100) + 0.5
        >>> result = dc.polygonal(x, np.tile([4, 6], 50), dc.Box(0, 100))
        >>> np.round(result.interval(0.95, variogram=dc.Variogram(nugget=1)), 3)
        array([4.804, 5.196])
        """
        from .interval import interval_of

        return interval_of(self, level, variogram)

    def apply(self, values: Column, data: Data = None) -> Declustering:
        """Apply these weights to another variable that was measured on the same rows.

        Where that variable is missing, the other weights are scaled up. If it was sampled on a
        different pattern, decluster it by itself instead.

        Parameters
        ----------
        values : array or column name
            The other variable, with one entry for each input row.
        data : frame, dict or Table, optional
            Where to look up column names.

        Returns
        -------
        Declustering
            The same weights, with the other variable's statistics.

        Examples
        --------
        >>> dc.polygonal([1, 2, 7], region=dc.Box(0, 9)).apply([8, 8, 2]).mean
        5.0
        """
        samples = self._samples
        other = inputs.measurements(values, "values", data, len(samples.used))
        check_row_labels({"values": values, "the samples": samples.row_labels}, data)
        title = inputs.title(values)
        counts = {
            f"a weight but no value of {title}": np.isnan(other[samples.used]).sum(),
            f"a value of {title} but no weight": (~np.isnan(other[~samples.used])).sum(),
        }
        if found := [
            f"{counted(n, 'row[s] [has|have]')} {what}" for what, n in counts.items() if n
        ]:
            warn(
                f"{', and '.join(found)}. Such rows are left out. If they are many, decluster that "
                "variable by itself."
            )
        result = self._with(other, title)
        if result is None:
            raise InputError(f"{title} has no value on any row that has weight.")
        return result

    def _with(self, per_row: Floats, name: str) -> Declustering | None:
        values = per_row[self._samples.used]
        keep = ~np.isnan(values)
        if not (shares := self._weighting.shares[keep]).sum() > 0:
            return None
        samples = replace(self._samples, values=values, name=name).where(keep)
        sweeper = self._weighting.sweeper
        weighting = replace(
            self._weighting,
            shares=shares,
            sweep=None if sweeper is None else sweeper(samples),
            outliner=self._weighting.outliner if keep.all() else None,
        )
        parts = {
            label: part._with(per_row[part.rows], name) for label, part in self.domains.items()
        }
        domains = {label: part for label, part in parts.items() if part is not None}
        return Declustering(self.method, samples, weighting, domains, self.rows)

    def _with_holes(self, holes: Labels) -> Declustering:
        """The same weights, with each input row's hole named for the interval and the variogram."""
        samples = self._samples
        named = replace(samples, labels={**samples.labels, "holes": holes[samples.used]})
        parts = {label: part._with_holes(holes[part.rows]) for label, part in self.domains.items()}
        return replace(self, _samples=named, domains=parts)

    def _input_rows(self) -> NDArray[np.intp]:
        used = self._samples.used
        return np.flatnonzero(used) if self.rows is None else self.rows[used]

    def to_geojson(self, path: str | PathLike[str] | None = None) -> dict[str, Any]:
        """Give each sample's polygon as GeoJSON, for a GIS.

        Only exact polygonal weights in 2D have polygons. Samples that were projected get theirs
        back in degrees.

        Parameters
        ----------
        path : path-like, optional
            A file to save it in.

        Returns
        -------
        dict
            A feature collection. Each feature has the sample's row, weight, domain and value.

        Examples
        --------
        >>> result = dc.polygonal([(1, 1), (3, 1)], [5, 7], dc.Box((0, 0), (8, 2)))
        >>> result.to_geojson()["features"][1]["properties"]
        {'row': 1, 'weight': 1.5, 'value': 7.0}
        """
        from ..io.shapes import write_geojson
        from . import exports

        found = exports.geojson(self._samples, self._weights, self._input_rows(), self.polygons)
        if path is not None:
            write_geojson(path, found)
        return found

    def to_vtk(self, path: str | PathLike[str]) -> None:
        """Save the weighted samples as points, for a 3D viewer such as ParaView.

        Parameters
        ----------
        path : path-like
            A ``.vtu`` file. Each point has its row, weight and value, and its domain's place among
            the sorted labels, from 0.

        Examples
        --------
        >>> dc.cell([(0, 0, 0), (9, 9, 9)], [1, 2], size=5).to_vtk("samples.vtu")
        """
        from . import exports

        exports.vtk(path, self._samples, self._weights, self._input_rows())

    def plot(
        self,
        path: str | PathLike[str] | None = None,
        kind: str | None = None,
        others: Sequence[Declustering] = (),
    ) -> Figure:
        """Draw the result.

        Parameters
        ----------
        path : path-like, optional
            A .png, .pdf, .svg or .ps file to save it in. Without one, pyplot can show it.
        kind : str, optional
            One panel, such as ``"sweep"``, ``"histogram"`` or ``"map"``. By default, the main ones.
        others : list of Declustering
            Other variables to draw beside this one, as `apply` gives them.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.

        Examples
        --------
        >>> figure = dc.polygonal([1, 2, 7], [8, 8, 2]).plot("histogram.png", "histogram")
        """
        return plotted("declustering", path, self, kind, others)

    def __repr__(self) -> str:
        from ..model.description import lines_of

        variable = "" if self._samples.values is None else f" of {self.name}"
        left_out = len(self._samples.used) - self.samples
        lines = [
            f"{METHODS[self.method].title} declustering{variable}: "
            + counted(self.samples, "sample[s]")
            + (f" ({counted(left_out, 'row[s]')} left out)" if left_out else "")
        ]
        lines += [f"  {line}" for line in lines_of(self.parameters, self._samples.axes)]
        if self.volume is not None:
            lines.append(f"  {_MEASURES[self._samples.axes]}: {shown(self.volume)}")
        lines.append(
            f"  weights: {self._weights.min():.4g} to {self._weights.max():.4g}, "
            f"worth {self.effective_samples:,.0f} equal samples"
        )
        if self._samples.values is not None:
            lines += ["", self._statistics()]
        if self.domains:
            lines += ["", self._by_domain()]
        return "\n".join(lines)

    def _statistics(self) -> str:
        naive, ours = self._distribution(np.ones(self.samples)), self.distribution
        rows: list[Sequence[Any]] = [
            ("", "Naive", "Declustered", ""),
            ("Mean", self.naive_mean, self.mean, percent(self.change)),
            ("Standard deviation", naive.std, ours.std, ""),
        ]
        quantiles = (each.quantile([0.1, 0.5, 0.9]).tolist() for each in (naive, ours))
        return table([*rows, *zip(["P10", "Median", "P90"], *quantiles, [""] * 3, strict=True)])

    def _by_domain(self) -> str:
        heading = ["Domain", "Samples", "Share", "Naive", "Declustered"]
        if has_volumes := self.volume is not None:
            heading.append(_MEASURES[self._samples.axes].capitalize())
        if self.method == "cell":
            heading.append("Cell size")
        rows: list[Sequence[Any]] = [heading]
        per_row = self._samples.per_row(self._weights)
        for label, part in self.domains.items():
            share = f"{np.nansum(per_row[part.rows]) / self.samples:.1%}"
            row = [str(label), part.samples, share, part.naive_mean, part.mean]
            if has_volumes:
                row.append(part.volume)
            if self.method == "cell":
                row.append(part.cell_size)
            rows.append(row)
        return table(rows)
