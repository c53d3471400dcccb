"""The results of every method, side by side."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import TYPE_CHECKING, Any

from ..checks.arguments import entries, instance
from ..checks.types import Column, Data
from ..errors import InputError
from ..model.description import lines_of
from ..model.variogram import Variogram
from ..running.upward import plotted, upward
from ..stored import Versioned
from ..text.printing import percent, table
from .interval import interval_of
from .methods import METHODS
from .result import Declustering

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..stats.automatic import FittedVariogram
    from ..stats.experimental import ExperimentalVariogram


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Mapping[str, Declustering], Versioned):
    """Maps each method's name to its `Declustering`, and recommends one of them.

    Attributes
    ----------
    recommended : str or None
        The method to use, which is also a key.
    reason : str
        Why that method suits these data, in a sentence.
    variograms : dict
        For each domain, or under None without domains: kriging's `model`, the `experimental`
        variograms along its axes, its `source`, and any `doubt` about the fit.
    variogram : Variogram
        The model of the domain with the most samples.
    experimental : ExperimentalVariogram or None
        The variogram along that model's major axis, if it was fitted.
    results : dict
        The result of each method that was run.
    parameters : dict
        What the methods shared, inferred values included.
    warnings : list of str
        Those given while it was made.
    rows : int
        The count of input rows.
    left_out : dict
        How many rows were left out, for each reason.
    """

    results: dict[str, Declustering]
    rows: int | None = None
    warnings: Sequence[str] = ()
    parameters: dict[str, Any] = field(default_factory=dict)
    left_out: dict[str, int] = field(default_factory=dict)
    variogram: Variogram | None = None
    experimental: ExperimentalVariogram | None = None
    recommended: str | None = None
    reason: str = ""
    variograms: dict[Any, FittedVariogram] = field(default_factory=dict)

    @classmethod
    def _upgraded(cls, version: int, state: dict[str, Any]) -> dict[str, Any]:
        return {"variograms": {}, **state}

    def __getitem__(self, method: str) -> Declustering:
        return self.results[method]

    def __iter__(self) -> Iterator[str]:
        return iter(self.results)

    def __len__(self) -> int:
        return len(self.results)

    @property
    def naive_mean(self) -> float:
        """The mean under equal weights."""
        return next((result.naive_mean for result in self.values()), math.nan)

    @property
    def answer(self) -> Declustering:
        """The result of the recommended method; with no recommendation, that of the first."""
        if not self.results:
            raise InputError("this comparison has no results.")
        return self[self.recommended or next(iter(self))]

    def interval(self, level: float = 0.9) -> tuple[float, float]:
        """An interval for the region's true mean, about the recommended answer.

        Parameters
        ----------
        level : float
            The probability that it holds the true mean.

        Returns
        -------
        (low, high)
            See `Declustering.interval` for what it allows for.

        Examples
        --------
        >>> x = np.arange(100.0)
        >>> methods = dc.compare(x, 5 + np.sin(x))
        >>> low, high = methods.interval()
        >>> low < methods.answer.mean < high
        True
        """
        return interval_of(self.answer, level)

    def apply(self, values: Column, data: Data = None) -> Comparison:
        """Every method's weights, applied to another variable measured on the same rows.

        Parameters
        ----------
        values : array or column name
            The other variable.
        data : frame, dict or Table, optional
            Where to look up a column name.

        Returns
        -------
        Comparison
            With the same method recommended, so that both variables have the same weights.

        Examples
        --------
        >>> x = np.arange(100.0)
        >>> round(dc.compare(x, np.sin(x)).apply(2 * x)["polygonal"].mean)
        99
        """
        return Comparison(
            {method: result.apply(values, data) for method, result in self.items()},
            recommended=self.recommended,
            reason=self.reason and f"It is the method recommended for {self.answer.name}.",
        )

    def plot(
        self, path: str | PathLike[str] | None = None, others: Sequence[Comparison] = ()
    ) -> Figure:
        """Draw each method's mean, and the mean against cell size.

        Parameters
        ----------
        path : str or path, optional
            Where to save the figure. Its ending chooses the format.
        others : list of Comparison
            Results of `apply`, to draw with this one.

        Returns
        -------
        matplotlib.figure.Figure
            The figure, which is not shown.

        Examples
        --------
        >>> x = np.arange(100.0)
        >>> figure = dc.compare(x, np.sin(x)).plot()
        """
        return plotted("comparison", path, self, others=_checked(others))

    def report(
        self,
        path: str | PathLike[str],
        *,
        source: str | None = None,
        command: str | None = None,
        notes: Sequence[str] = (),
        others: Sequence[Comparison] = (),
    ) -> None:
        """Write one self-contained HTML page, which opens with the recommended answer.

        Parameters
        ----------
        path : str or path
            The file to write.
        source : str, optional
            The name of the data, to show on the page.
        command : str, optional
            The command that made it, likewise.
        notes : list of str
            Further lines to show.
        others : list of Comparison
            Results of `apply`, to report with this one.

        Examples
        --------
        >>> x = np.arange(100.0)
        >>> dc.compare(x, np.sin(x)).report("declustering.html")  # doctest: +SKIP
        """
        upward("report").write(
            self, path, source=source, command=command, notes=notes, others=_checked(others)
        )

    def __repr__(self) -> str:
        rows: list[Sequence[Any]] = [
            ("Method", "Mean", "Change"),
            ("Equal weights", self.naive_mean, ""),
        ]
        rows += [(METHODS[k].title, r.mean, percent(r.change)) for k, r in self.items()]
        settings = dict(self.parameters)
        if len(self.variograms) > 1 and self.parameters.get("variogram_source") != "given":
            settings |= {f'variogram of "{k}"': v.model for k, v in self.variograms.items()}
        lines = "\n".join(lines_of(settings, self.answer._samples.axes)) if self else ""
        limits = None if self.recommended is None else interval_if_any(self.answer)
        outside = textwrap.fill(self._about_outside(limits), 96)
        parts = [self._headline(limits), table(rows), outside, self._by_domain(), lines]
        return "\n\n".join(filter(None, parts))

    def _about_outside(self, limits: tuple[float, float] | None) -> str:
        """A remark on the methods whose means lie outside the recommended one's interval."""
        if limits is None:
            return ""
        outside = [k for k, each in self.items() if not limits[0] <= each.mean <= limits[1]]
        if not outside or not limits[0] < limits[1]:
            return ""
        means = ", ".join(f"{METHODS[k].title.lower()} ({self[k].mean:.4g})" for k in outside)
        return (
            f"Outside the 90% interval: {means}. Such methods suit these data less well. You "
            "should still state the range of all the methods in your report."
        )

    def _headline(self, limits: tuple[float, float] | None) -> str:
        if self.recommended is None:
            return ""
        answer = self.answer
        title = METHODS[self.recommended].title.lower()
        line = f"Recommended: {title}, with a mean of {answer.mean:.4g}"
        if limits:
            line += f" (90% interval {limits[0]:.4g} to {limits[1]:.4g})"
        return f"{line}.\n{textwrap.fill(self.reason, 96)}"

    def _by_domain(self) -> str:
        if not self.results or not self.answer.domains:
            return ""
        heading = ["Domain", "Samples", "Equal weights", *(METHODS[k].title for k in self)]
        lines = [
            [str(label), part.samples, part.naive_mean]
            + [each.domains[label].mean if label in each.domains else "" for each in self.values()]
            for label, part in next(iter(self.values())).domains.items()
        ]
        return table([heading, *lines])


def interval_if_any(result: Declustering) -> tuple[float, float] | None:
    """The 90% interval of `result`, or None if it has too few samples for one."""
    try:
        return interval_of(result)
    except InputError:
        return None


def _checked(others: Sequence[Comparison]) -> list[Comparison]:
    given = [others] if isinstance(others, Comparison) else entries(others)
    return [instance(other, "each of others", Comparison) for other in given]
