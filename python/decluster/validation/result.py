"""What `validate` returns."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..checks.inputs import label_key
from ..errors import InputError
from ..model.regions.base import Discrete
from ..model.variogram import Variogram
from ..running.upward import plotted, upward
from ..stats.columns import Columns
from ..stats.distribution import Distribution, GradeTonnage
from ..stored import Versioned
from ..text.printing import percent, table
from ..weighting.result import Declustering
from ..weighting.study import variogram_of
from .statistics import ALL
from .swaths import Swaths
from .totals import Frame, Plan, Summary
from .uncertainty import LEVEL, Intervals

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Settings(NamedTuple):
    """What a validation and its domains have in common."""

    model: Discrete
    frame: Frame
    estimates_name: str
    tolerance: float
    #: The variogram given for each domain's `label_key`, and under None, for any other.
    variograms: dict[Any, Variogram]


@dataclass(frozen=True, eq=False, repr=False)
class Validation(Versioned):
    """A block model beside the declustered samples, as `validate` gives it.

    Attributes
    ----------
    samples : Declustering
        The samples that were compared, with their weights.
    swaths : dict
        `Swaths` under ``"x"``, ``"y"`` and ``"z"``, for the axes that the data have. Each has
        `centres`, `model`, `declustered`, `naive`, `counts` and `flagged`.
    grade_tonnage : GradeTonnage
        The model's curve. Its tonnage is a share of the estimated volume.
    domains : dict
        Each domain's own `Validation`.
    label : object
        In a domain's result, its label.
    warnings : tuple of str
        Those given while it was made, the flags among them.

    Examples
    --------
    >>> model = dc.Grid(4, 0.5, 1)
    >>> dc.validate(dc.polygonal([1, 3], [10, 20], model), model, [10, 12, 18, 20]).difference
    0.0
    """

    samples: Declustering
    swaths: dict[str, Swaths]
    grade_tonnage: GradeTonnage
    _summary: Summary
    _settings: Settings
    domains: dict[Any, Validation] = field(default_factory=dict)
    _plan: Plan | None = None
    label: Any = None
    warnings: Sequence[str] = ()

    _CACHES = ("block_distribution", "_variogram")

    @property
    def model_mean(self) -> float:
        """The mean of the estimates, by volume."""
        return self._summary.metal / self._summary.volume

    @property
    def model_std(self) -> float:
        """The standard deviation of the estimates, by volume."""
        return math.sqrt(max(self._summary.squares / self.volume - self.model_mean**2, 0))

    @property
    def sample_mean(self) -> float:
        """The samples' declustered mean."""
        return self.samples.mean

    @property
    def naive_mean(self) -> float:
        """The samples' mean with equal weights."""
        return self.samples.naive_mean

    @property
    def difference(self) -> float:
        """The model's mean over the samples', minus 1; NaN if the samples' mean is zero."""
        return self.model_mean / self.sample_mean - 1 if self.sample_mean else math.nan

    @property
    def flagged(self) -> bool:
        """Whether these two means differ by more than the tolerance. Each domain has its own."""
        allowed = (self._settings.tolerance + 1e-12) * abs(self.sample_mean)
        return abs(self.model_mean - self.sample_mean) > allowed

    @property
    def blocks(self) -> int:
        """The number of estimated blocks."""
        return int(self._summary.blocks)

    @property
    def volume(self) -> float:
        """The volume of the estimated blocks; their area in 2D."""
        return self._summary.volume

    @property
    def parameters(self) -> dict[str, Any]:
        """All that was used, inferred values included."""
        return {
            "weights": self.samples.method,
            "model": self._settings.model,
            "block_size": tuple(self._settings.frame.block[: len(self.swaths)].tolist()),
            "swath_width": tuple(each.width for each in self.swaths.values()),
            "tolerance": self._settings.tolerance,
        }

    @property
    def _given_variogram(self) -> Variogram | None:
        given = self._settings.variograms
        return given.get(None if self.label is None else label_key(self.label), given.get(None))

    @cached_property
    def _variogram(self) -> Variogram:
        """The variogram given, or else the one fitted to these samples."""
        return self._given_variogram or variogram_of(self.samples._samples)

    def interval(self, level: float = 0.9) -> tuple[float, float]:
        """Give the interval for the true mean, from the samples, as `Declustering.interval` does.

        Parameters
        ----------
        level : float
            The probability that the interval holds the true mean.

        Returns
        -------
        (low, high)
            The limits, from the variogram that `validate` was given, or else from a fitted one.

        Examples
        --------
        >>> model, gamma = dc.Grid(4, 0.5, 1), dc.Variogram(dc.Spherical(25, 3))
        >>> result = dc.polygonal([1, 3], [10, 20], model)
        >>> low, high = dc.validate(result, model, [10, 12, 18, 20], variogram=gamma).interval()
        >>> low < 15 < high
        True
        """
        if len(self.domains) == 1:
            return next(iter(self.domains.values())).interval(level)
        if self.domains and self._settings.variograms:
            # The domains' errors are independent, so their half widths add as squares.
            parts = self.domains.values()
            half = math.hypot(*(np.ptp(p.interval(level)) / 2 * self._share(p) for p in parts))
            return self.sample_mean - half, self.sample_mean + half
        model, variance = self._given_variogram, self.samples.variance
        if model is not None and math.isfinite(model.sill) and variance > 0:
            model = model.scaled(variance / model.sill)
        return self.samples.interval(level, variogram=model)

    def _share(self, part: Validation) -> float:
        """The fraction of the weight that one domain holds."""
        return float(np.nansum(self.samples.weights[part.samples.rows])) / self.samples.samples

    @cached_property
    def block_distribution(self) -> Distribution | None:
        """The samples' distribution at the support of the model's largest block.

        It is None if a domain has no variogram with a sill, given or fitted. Estimates are
        smoother than true block grades, so a sound model varies less than this.
        """
        if self.domains:
            return self._mixed_domains()
        frame = self._settings.frame
        try:
            sides = frame.block[: len(self.swaths)].tolist()
            return self.samples.distribution._for_blocks(self._variogram, sides, frame.axes)
        except InputError:
            return None

    def _mixed_domains(self) -> Distribution | None:
        values, weights = [], []
        for part in self.domains.values():
            if (own := part.block_distribution) is None:
                return None
            values.append(own.values)
            weights.append(own.weights / own.weights.sum() * self._share(part))
        return Distribution.of_checked(np.hstack(values), np.hstack(weights), self.samples.name)

    def _rows(self) -> list[tuple[str, Validation]]:
        """Each domain, and then the whole, unless one domain is the whole."""
        parts = [(str(label), part) for label, part in self.domains.items()]
        whole = ALL if self.label is None else str(self.label)
        return parts if len(parts) == 1 else [*parts, (whole, self)]

    def _flagged_swaths(self) -> Iterator[str]:
        """Where the model stands out, for a result that has no domains."""
        for axis, (name, found) in enumerate(self.swaths.items()):
            along = f"the model's {name}" if self._settings.frame.is_turned(axis) else name
            for k in np.flatnonzero(found.flagged):
                low, high = found.centres[k] + found.width * np.array([-0.5, 0.5])
                if found.low[k] <= found.model[k] <= found.high[k] or np.isnan(found.low[k]):
                    side = "above" if found.at_samples[k] > 0 else "below"
                    cause = f"its blocks are {abs(found.at_samples[k]):.0%} {side} their samples"
                else:
                    cause = (
                        f"the model has {found.model[k]:.4g}, where the nearest samples suggest "
                        f"{found.low[k]:.4g} to {found.high[k]:.4g}"
                    )
                yield f"{along} from {round(low, 6):.8g} to {round(high, 6):.8g} ({cause})"

    def _flags(self) -> Iterator[str]:
        """A sentence for each flagged domain, and one for each domain's flagged swaths."""
        for name, part in self._rows():
            where = "" if part.label is None else f' in domain "{name}"'
            if self.samples.name != "value":
                where = f" of {self.samples.name}{where}"
            is_explained = any(each.flagged for each in part.domains.values())
            if part.flagged and not is_explained:
                size = f"{abs(part.difference):.1%} " if part.sample_mean else ""
                side = "above" if part.model_mean > part.sample_mean else "below"
                yield (
                    f"the model's mean{where} is {size}{side} the samples' declustered mean "
                    f"({part.model_mean:.4g} against {part.sample_mean:.4g})."
                )
            if not part.domains and (places := list(part._flagged_swaths())):
                more = f"; and {len(places) - 4} more" if len(places) > 4 else ""
                count = "one swath" if len(places) == 1 else f"{len(places)} swaths"
                yield f"the model{where} stands out in {count}: {'; '.join(places[:4])}{more}."

    def table(self) -> Columns:
        """Tabulate the means, with one row for each domain and one for the whole.

        Returns
        -------
        Columns
            A table that prints, and that `write` saves as CSV or a workbook. The interval is the
            samples', at 90%, and `flagged` is 1 or 0.

        Examples
        --------
        >>> model = dc.Grid(4, 0.5, 1)
        >>> check = dc.validate(dc.polygonal([1, 3], [10, 20], model), model, [10, 12, 18, 20])
        >>> check.table()["model_mean"]
        array([15.])
        """
        return self._table(Intervals())

    def _table(self, intervals: Intervals) -> Columns:
        names, parts = zip(*self._rows(), strict=True)
        columns: dict[str, Any] = {"variable": [self.samples.name] * len(names), "domain": names}
        columns["samples"] = [part.samples.samples for part in parts]
        for name in ("blocks", "volume", "naive_mean", "sample_mean", "model_mean", "difference"):
            columns[name] = [getattr(part, name) for part in parts]
        limits = [intervals(part) or (math.nan, math.nan) for part in parts]
        columns["interval_low"], columns["interval_high"] = np.transpose(limits)
        columns["flagged"] = [int(part.flagged) for part in parts]
        columns["swaths_flagged"] = [part._swaths_flagged for part in parts]
        return Columns(columns)

    @property
    def _swaths_flagged(self) -> int:
        return sum(int(each.flagged.sum()) for each in self.swaths.values())

    def plot(self, path: str | PathLike[str] | None = None, kind: str | None = None) -> Figure:
        """Draw the checks. For one domain's, use ``.domains[label].plot()``.

        Parameters
        ----------
        path : path-like, optional
            Save the figure here, as .png, .pdf, .svg or .ps.
        kind : {"swaths", "grade_tonnage", "means", "map"}, optional
            All that apply by default.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.

        Examples
        --------
        >>> check.plot("swaths.png", "swaths")  # doctest: +SKIP
        """
        return plotted("validation", path, self, kind)

    def report(
        self,
        path: str | PathLike[str],
        *,
        source: str | None = None,
        command: str | None = None,
        notes: Sequence[str] = (),
    ) -> None:
        """Write one self-contained HTML page, with a section for each domain.

        Parameters
        ----------
        path : path-like
            The page to write.
        source : str, optional
            The name of the samples' file.
        command : str, optional
            The line that repeats the run.
        notes : sequence of str
            Remarks on how the data were read.

        Examples
        --------
        >>> check.report("validation.html")  # doctest: +SKIP
        """
        upward("report.validation").write(self, path, source=source, command=command, notes=notes)

    def __repr__(self) -> str:
        # Intervals take time to find, so they are shown only on request.
        return self._printed(None)

    def _printed(self, intervals: Intervals | None) -> str:
        head = ["Domain", "Samples", "Blocks", "Naive", "Declustered"]
        rows: list[list[Any]] = [
            [*head, f"{LEVEL:.0%} interval" if intervals else "", "Model", "Difference", ""]
        ]
        for name, part in self._rows():
            limits = intervals(part) if intervals else None
            row: list[Any] = [name, part.samples.samples, part.blocks, part.naive_mean]
            row += [part.sample_mean, " to ".join(f"{end:.4g}" for end in limits or ())]
            flag = "flagged" if part.flagged else ""
            rows.append([*row, part.model_mean, percent(100 * part.difference), flag])
        widths = ", ".join(f"{each.width:.6g} along {name}" for name, each in self.swaths.items())
        flags = [text[0].upper() + text[1:] for text in self._flags()]
        limit = f"{100 * self._settings.tolerance:g}%"
        lines = [f"Validation of {self._settings.estimates_name} against {self.samples.name}", ""]
        lines += [table(rows), "", f"Swath widths: {widths}."]
        lines += flags or [f"No mean differs by more than {limit}, and no swath is flagged."]
        return "\n".join(lines)
