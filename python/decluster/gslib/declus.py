"""Cell declustering: declus, and its variant CELLDECLUS."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

import decluster as dc

from ..checks.arguments import positive
from .groups import cells
from .groups.cells import ASPECT_LINE, HIGHEST_LINE, ORIGINS_LINE, SIZES_LINE
from .groups.samples import DATA_LINE, TRIMMING_LINE, USUAL_TRIMMING, samples_of
from .lines import Line
from .program import Program
from .result import Run
from .workspace import Workspace

_OPENING_LINES = (
    DATA_LINE,
    Line("x y z value", "columns of x, y, z and the value"),
    TRIMMING_LINE,
    Line("summary", "output: the mean at each cell size"),
    Line("output", "output: the samples with their weights"),
    ASPECT_LINE,
)


@dataclass(kw_only=True)
class _CellProgram(Program):
    """All of declus and CELLDECLUS, except how the cell size and the origins are chosen."""

    x: int = 1
    y: int = 2
    z: int = 0
    value: int = 3
    trimming: tuple[float, float] = USUAL_TRIMMING
    summary: str = "declus.sum"
    output: str = "declus.out"
    aspect: tuple[float, float] = (1.0, 1.0)
    steps: int = 24
    smallest: float = 5.0
    largest: float = 125.0

    sweep = cells.sweep

    def decluster(
        self, space: Workspace, criterion: str, origins: int, size: float | None = None
    ) -> Run:
        """Sweep the cell sizes, and write the weights and the summary. Users call `run`.

        Parameters
        ----------
        space : Workspace
            Reads and writes the files.
        criterion : {"min", "max"}
            Whether the lowest or the highest mean is kept.
        origins : int
            The number of origins.
        size : float, optional
            A cell size whose weights are kept, whatever its mean.

        Returns
        -------
        Run
        """
        axes = 3 if self.z > 0 else 2
        options = self.sweep(axes, criterion, origins) | space.run_options
        space.check_files(["summary", "output"])
        table = space.read()
        coords, name, data = samples_of(self, space, table, [0.0] * axes)
        if size is None:
            result = swept = dc.cell(coords, name, data=data, **options)
        else:
            with warnings.catch_warnings():
                # They would be about weights that are not kept.
                warnings.simplefilter("ignore", dc.DeclusterWarning)
                swept = dc.cell(coords, name, data=data, **options)
            fixed = {key: options[key] for key in ("aspect", "origins", *space.run_options)}
            result = dc.cell(coords, name, data=data, size=size, **fixed)
        assert swept.sweep is not None and result.cell_size is not None
        naive_mean = result.naive_mean
        # With one step, GSLIB tries the smallest size twice.
        repeats = 2 if self.steps == 1 else 1
        curve = {
            "Cell Size": np.r_[0, np.repeat(swept.sweep.sizes, repeats)],
            "Declustered Mean": np.r_[naive_mean, np.repeat(swept.sweep.means, repeats)],
        }
        space.append(table, {"Declustering Weight": result.weights})
        space.write("summary", curve, table.title or table.path.name)
        return space.finish(
            result,
            variable=name,
            samples=result.samples,
            left_out=len(table) - result.samples,
            naive_mean=naive_mean,
            mean=result.mean,
            cell_size=[float(side) for side in result.cell_size],
            least_weight=float(np.nanmin(result.weights)),
            greatest_weight=float(np.nanmax(result.weights)),
        )


@dataclass(kw_only=True)
class Declus(_CellProgram):
    """The parameters of GSLIB's declus, which finds cell declustering weights.

    Parameters
    ----------
    data, source, lines
        As for every `Program`.
    x, y, z, value : int
        The columns of `data`.
    trimming : two floats
        A value is kept if ``low <= value < high``.
    summary, output : str
        The files for the mean at each cell size, and for the samples with their weights.
    aspect : two floats
        The cell size along y and z, as factors of the size along x.
    steps, smallest, largest
        The sweep has ``steps + 1`` evenly spaced sizes. One step means the smallest size alone.
    highest : int
        1 keeps the weights with the highest mean. Any other number keeps those with the lowest.
    origins : int
        The number of origins over which the weights are averaged.

    Examples
    --------
    >>> import contextlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
    ...     dc.write("samples.dat", {"x": [0, 1, 0, 20], "y": [0, 0, 1, 20], "v": [10, 10, 10, 2]})
    ...     done = dc.gslib.run(dc.gslib.Declus(steps=1, smallest=5, origins=1))
    >>> done.result.weights.round(3)
    array([0.667, 0.667, 0.667, 2.   ])
    """

    NAME = "declus"
    LAYOUT = (*_OPENING_LINES, HIGHEST_LINE, SIZES_LINE, ORIGINS_LINE)

    highest: int = 0
    origins: int = 25

    def execute(self, space: Workspace) -> Run:
        return self.decluster(space, "max" if self.highest == 1 else "min", self.origins)


@dataclass(kw_only=True)
class CellDeclus(_CellProgram):
    """The parameters of CELLDECLUS, a variant of declus that can keep a given cell size.

    Parameters
    ----------
    data, source, lines, x, y, z, value, trimming, summary, output, aspect, steps, smallest, largest
        As for `Declus`.
    keep : int
        Keep the weights with the lowest mean (-1), the highest (1) or the given `size` (0).
    size : float
        The cell size along x, for `keep` 0.

    Examples
    --------
    >>> dc.gslib.CellDeclus(keep=0, size=50).text().splitlines()[-1][:4]
    '0 50'
    """

    NAME = "celldeclus"
    LAYOUT = (
        *_OPENING_LINES,
        SIZES_LINE,
        Line(
            "keep size",
            "keep the lowest mean (-1), the highest (1) or a given size (0); that size",
            optional=1,
        ),
    )
    #: The file has no line for the number of origins.
    ORIGINS: ClassVar[int] = 25

    keep: int = -1
    size: float | None = 0.0

    def execute(self, space: Workspace) -> Run:
        criterion = self.choice("keep", {-1: "min", 0: "given size", 1: "max"})
        space.notes.append(
            f"{self.ORIGINS} origins are used, since CELLDECLUS has no line for them"
        )
        if self.keep != 0:
            return self.decluster(space, criterion, self.ORIGINS)
        with self.blame("size"):
            size = positive(self.size, "the cell size to keep")
        return self.decluster(space, "min", self.ORIGINS, size)
