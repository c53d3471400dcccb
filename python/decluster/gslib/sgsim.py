"""sgsim: sequential Gaussian simulation."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

import decluster as dc

from .. import limits
from ..checks.arguments import non_negative, whole
from ..checks.missing import warn_of_kept_codes
from ..checks.types import Flags, Floats, Triple
from ..errors import warn
from ..estimation.simulation import Field, TwoPart, simulate_scores
from ..model.regions.nodes import Lattice
from ..text.wording import counted
from .differences import warn_of_differences, warn_of_obstacles
from .groups.distribution import has_reference
from .groups.estimator import LOCAL_MEAN, ORDINARY
from .groups.grid import grid_of
from .groups.samples import USUAL_TRIMMING, count_and_mean
from .groups.tails import back_transform
from .groups.variogram import ellipsoid, variogram_obstacles, variogram_of
from .program import Program
from .result import Run
from .score_table import greatest_spike, shared_scores
from .sgsim_layout import COLLOCATED, SGSIM_LAYOUT
from .sgsim_samples import SPIKE, fixed_nodes, nearest_nodes, read_samples
from .variogram import Structure
from .workspace import Workspace

_KRIGING_TYPES = {0: "simple", 1: "ordinary", 2: "local mean", 4: "collocated cokriging"}
#: The most nodes in the covariance table. The search keeps about 80 bytes for each.
_LARGEST_WINDOW = 30_000_000
_MOST_COARSE_GRIDS = 100
#: Collocated cokriging that raises the variance of the scores above this is warned of.
_INFLATED_VARIANCE = 1.15


@dataclass(kw_only=True)
class Sgsim(Program):
    """The parameters of GSLIB's sgsim, for sequential Gaussian simulation.

    The method is GSLIB's, but the random numbers are not. So the realizations agree with GSLIB's
    in their statistics, and not node by node. See also `decluster.simulate`.

    Parameters
    ----------
    data, source, lines
        As for every `Program`. If `data` does not exist, the simulation is unconditional.
    x, y, z, value, weight, secondary : int
        The columns of `data`. The last is only for an external drift, which is not supported.
    trimming : two floats
        A value is kept if ``low <= value < high``, in the reference too.
    transform : int
        1 turns the values into normal scores, and the realizations back. 0 takes them as scores.
    table, use_reference, reference, reference_value, reference_weight
        As for `Nscore`.
    bounds, lower_tail, lower_power, upper_tail, upper_power
        As for `Backtr`.
    debug_level : int
        From 1, the mean and the variance of each realization's scores are listed.
    debug, output : str
        The files for that list, and for the realizations, one after another.
    realizations, seed : int
        How many to make, and the seed of their random numbers.
    nx, xmn, xsiz, ny, ymn, ysiz, nz, zmn, zsiz, radii, angles
        The grid and the search ellipsoid, as for `Kt3d`.
    min_samples, max_samples : int
        The samples for each node, if `assign` is 0. A node with too few is not simulated.
    max_nodes : int
        The most simulated nodes for each node.
    assign : int
        1 moves each sample to its nearest node, where it counts as a simulated node.
    multiple_grids, coarse_grids : int
        1 first simulates this many grids, of every 4th, 8th, 12th ... node.
    max_per_octant : int
        The most samples, and also the most nodes, in each octant. 0 means no limit.
    window : three ints
        The size of GSLIB's covariance table. Nodes are found only within this many, centred on
        the node that is simulated.
    kriging_type : int
        0 simple, 1 ordinary, 2 with a local mean, 4 collocated cokriging.
    correlation, secondary_factor : float
        For type 4: the correlation of the two variables' scores, and a factor on the secondary's
        scores, which lowers the variance if it is below 1.
    secondary_grid, secondary_grid_column
        The file with the local mean or the secondary at each node, and its column. For type 4,
        it may have a grid for each realization.
    nugget, structures
        The variogram of the normal scores: a number, and a list of `Structure`.

    Examples
    --------
    >>> import contextlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
    ...     dc.write("samples.dat", {"x": [5, 95, 45], "y": [5, 5, 75], "au": [9, 1, 5]})
    ...     fields = dc.gslib.run(dc.gslib.Sgsim(nx=10, ny=10, realizations=3)).result
    >>> fields.shape, fields[:, 0]
    ((3, 100), array([9., 9., 9.]))
    """

    NAME = "sgsim"
    LAYOUT = SGSIM_LAYOUT
    MAIN_INPUTS: ClassVar[tuple[str, ...]] = ("data", "reference", "secondary_grid")

    x: int = 1
    y: int = 2
    z: int = 0
    value: int = 3
    weight: int = 0
    secondary: int = 0
    trimming: tuple[float, float] = USUAL_TRIMMING
    transform: int = 1
    table: str = "sgsim.trn"
    use_reference: int = 0
    reference: str = "reference.dat"
    reference_value: int = 1
    reference_weight: int = 2
    bounds: tuple[float, float] = (0.0, 1000.0)
    lower_tail: int = 1
    lower_power: float = 1.0
    upper_tail: int = 4
    upper_power: float = 3.0
    debug_level: int = 0
    debug: str = "sgsim.dbg"
    output: str = "sgsim.out"
    realizations: int = 1
    nx: int = 50
    xmn: float = 5.0
    xsiz: float = 10.0
    ny: int = 50
    ymn: float = 5.0
    ysiz: float = 10.0
    nz: int = 1
    zmn: float = 0.0
    zsiz: float = 1.0
    seed: int = 69069
    min_samples: int = 0
    max_samples: int = 12
    max_nodes: int = 24
    assign: int = 0
    multiple_grids: int = 1
    coarse_grids: int = 3
    max_per_octant: int = 0
    radii: Triple = (150.0, 150.0, 150.0)
    angles: Triple = (0.0, 0.0, 0.0)
    window: tuple[int, int, int] = (51, 51, 11)
    kriging_type: int = 0
    correlation: float | None = 0.6
    secondary_factor: float | None = 1.0
    secondary_grid: str = "secondary.dat"
    secondary_grid_column: int = 1
    nugget: float = 0.1
    structures: list[Structure] = field(default_factory=lambda: [Structure()])

    def execute(self, space: Workspace) -> Run:
        grid = grid_of(self, 3)
        self._check_options(space, grid)
        samples, transform = read_samples(self, space, grid)
        scores = transform.scores(samples.values) if transform else samples.values
        local_mean = secondary = None
        if self.kriging_type == LOCAL_MEAN:
            [given] = self._secondary_grids(space, grid.size, 1)
            local_mean = transform.scores(given) if transform else given
            scores = scores - local_mean[nearest_nodes(grid, samples.points)[0]]
        elif self.kriging_type == COLLOCATED:
            secondary = self._secondary_scores(space, grid.size)

        fixed, rows = fixed_nodes(self, space, grid, samples.points)
        # Samples that were moved to nodes are found by the search for nodes.
        assigned = slice(None if self.assign else 0)
        searched = slice(0 if self.assign or self.max_samples == 0 else None)
        flat = self.nz == 1 and not np.ptp(np.r_[samples.points[searched, 2], self.zmn])
        search = self._search(flat, len(scores[searched]))
        free = self._with_enough_samples(space, grid, samples.points, search)
        free[fixed] = False
        method = TwoPart(
            self.max_nodes,
            tuple((size - 1) // 2 for size in self.window),
            self.coarse_grids if self.multiple_grids else 0,
            fixed[assigned].astype(np.uint32),
            scores[rows[assigned]],
            self.kriging_type == ORDINARY,
            secondary,
            self.correlation or 0.0,
        )
        lattice, model = Lattice(grid.shape, grid.origin, grid.spacing, free), self._model(flat)
        known = samples.points[searched], scores[searched]
        gaussian = Field(*known, lattice, model._spec(), search, self.seed % 2**64, True, method)
        fields = simulate_scores(gaussian, self.realizations, **space.run_options)
        fields[:, fixed] = scores[rows]

        moments = np.empty((2, len(fields)))
        for number, realization in enumerate(fields):
            if local_mean is not None:
                realization += local_mean
            moments[:, number] = _mean_and_variance(realization)
            if transform:
                realization[:] = back_transform(self, transform.table, realization, space.threads)
        values = samples.values[rows]
        fields[:, fixed] = values.clip(*self.bounds) if transform else values
        score_mean, score_variance = moments.mean(1).tolist()
        if self.kriging_type == COLLOCATED and score_variance > _INFLATED_VARIANCE * model.sill:
            warn(
                f"{self.place('kriging_type')}: the simulated scores have a variance of "
                f"{score_variance:.2f}, since this form of collocated cokriging inflates it, as "
                "in GSLIB. Lower the factor, the third number of this line."
            )
        space.write("output", {"value": fields.ravel()}, "SGSIM Realizations", grid.shape)
        if transform:
            space.write_without_header("table", transform.table.columns())
        if self.debug_level > 0:
            numbers = np.arange(1.0, len(fields) + 1)
            listed = {"Realization": numbers, "Mean": moments[0], "Variance": moments[1]}
            space.write("debug", listed, "The normal scores of each realization")
        simulated, mean = count_and_mean(fields.ravel())
        return space.finish(
            fields,
            samples=len(samples.values),
            realizations=len(fields),
            nodes=grid.size,
            simulated=simulated // len(fields),
            mean=mean,
            mean_of_scores=score_mean,
            variance_of_scores=score_variance,
        )

    def _check_options(self, space: Workspace, grid: dc.Grid) -> None:
        if self.kriging_type == 3:
            raise self.refusal(
                "kriging_type",
                "kriging type 3 (external drift) is not supported. Use a local mean (2) or "
                "collocated cokriging (4).",
            )
        self.choice("kriging_type", _KRIGING_TYPES)
        for name in ("transform", "assign", "multiple_grids"):
            self.choice(name, {0: "no", 1: "yes"})
        ranges = {
            "realizations": (1, limits.OUTPUT_VALUES),
            "max_samples": (0, limits.SAMPLES),
            "max_nodes": (0, limits.NEIGHBOURS),
            "coarse_grids": (0, _MOST_COARSE_GRIDS) if self.multiple_grids else None,
        }
        for name, allowed in ranges.items():
            with self.blame(name):
                if allowed:
                    whole(getattr(self, name), name, *allowed)
        with self.blame("realizations"):
            count = self.realizations * grid.size
            limits.at_most(count, limits.OUTPUT_VALUES, "simulated values", "Use fewer.")
        with self.blame("window"):
            sizes = zip(self.window, grid.shape, strict=True)
            count = math.prod(min(whole(size, "each size"), 2 * n - 1) for size, n in sizes)
            limits.at_most(count, _LARGEST_WINDOW, "nodes in the table", "Use a smaller table.")
        if self.debug_level > 1:
            warn(f"{self.place('debug_level')}: a level above 1 adds nothing to the debug file.")
        uses_reference = self.transform == 1 and has_reference(self)
        inputs = {
            "data": space.exists("data") or (self.transform == 1 and not uses_reference),
            "reference": uses_reference,
            "secondary_grid": self.kriging_type >= LOCAL_MEAN,
        }
        outputs = {"output": True, "table": self.transform == 1, "debug": self.debug_level > 0}
        space.check_files(filter(outputs.get, outputs), list(filter(inputs.get, inputs)))

    def _model(self, flat: bool) -> dc.Variogram:
        model = variogram_of(self, flat)
        if math.isinf(model.sill):
            raise self.refusal("structures", "a power model has no sill, and cannot be simulated.")
        if abs(model.sill - 1) > 0.01:
            warn(
                f"{self.place('nugget')}: the variogram's sill is {model.sill:g}, but normal "
                "scores have a variance of 1. As in GSLIB, it is used as given."
            )
        if self.kriging_type == COLLOCATED and (self.correlation or 0) ** 2 * model.sill >= 1:
            raise self.refusal("correlation", "the correlation is too high for this sill.")
        return model

    def _search(self, flat: bool, samples: int) -> dc.Search:
        with self.blame("radii"):
            reach = ellipsoid(self.radii, self.angles, flat)
        per_octant = self.max_per_octant if self.max_per_octant > 0 else None
        with self.blame("max_samples"):
            most = max(min(self.max_samples, samples), 1)
            return dc.Search(reach, max_samples=most, max_per_octant=per_octant)

    def _with_enough_samples(
        self, space: Workspace, grid: dc.Grid, points: Floats, search: dc.Search
    ) -> Flags:
        """The nodes that have `min_samples` within the search."""
        if self.assign or self.min_samples <= 0 or not space.exists("data"):
            return np.ones(grid.size, bool)
        enough = np.zeros(grid.size, bool)
        if len(points):
            with self.blame("min_samples"), warnings.catch_warnings():
                warnings.simplefilter("ignore", dc.DeclusterWarning)
                counts = {"min_samples": self.min_samples, "max_samples": self.min_samples}
                least = dc.Search(search.radius, max_per_octant=search.max_per_octant, **counts)
                ones, estimator = np.ones(len(points)), dc.InverseDistance(least)
                found = dc.estimate(points, ones, grid, estimator, **space.run_options)
            enough = ~np.isnan(found.values)
        if not enough.any():
            raise self.refusal("min_samples", "no node has this many samples within the search.")
        if not enough.all():
            found_nodes = counted(np.count_nonzero(~enough), "node[s] [is|are]")
            space.notes.append(f"{found_nodes} not simulated, for lack of samples in the search")
        return enough

    def _secondary_grids(self, space: Workspace, nodes: int, most: int) -> Floats:
        """Up to `most` grids of the secondary, one in each row. As in GSLIB, none is trimmed."""
        table = space.read_grid("secondary_grid", nodes, most)
        values = space.numbers(table, "secondary_grid_column")[: most * nodes]
        space.refuse_rows(table, "secondary_grid_column", np.isnan(values), "no value")
        warn_of_kept_codes(values, str(table.path), "If so, fill in those nodes.")
        return values.reshape(-1, nodes)

    def _secondary_scores(self, space: Workspace, nodes: int) -> Floats:
        if self.correlation is None or not abs(self.correlation) < 1:
            problem = "collocated cokriging needs a correlation between -1 and 1, after the 4."
            raise self.refusal("correlation", problem)
        with self.blame("secondary_factor"):
            given = 1 if self.secondary_factor is None else self.secondary_factor
            factor = non_negative(given, "the factor")
        grids, equal = self._secondary_grids(space, nodes, self.realizations), np.ones(nodes)
        cause = "it gives equal values of the secondary different scores, in an arbitrary order"
        has_spike = greatest_spike(grids[0], equal) >= SPIKE
        warn_of_differences(self, [("secondary_grid", has_spike, cause)])
        return factor * np.concatenate([shared_scores(each, equal, each) for each in grids])

    def _prepare_for_gslib(self) -> None:
        if self.correlation is None and self.kriging_type != COLLOCATED:
            self.correlation = 0.0
        if self.secondary_factor is None and self.correlation is not None:
            self.secondary_factor = 1.0
        seed = {"its seed must be from 1 to 2**30": not 0 < self.seed < 2**30}
        warn_of_obstacles(self, variogram_obstacles(self) | seed)


def _mean_and_variance(scores: Floats) -> tuple[float, float]:
    """Of the nodes that were simulated."""
    if (is_absent := np.isnan(scores)).any():
        scores = scores[~is_absent]
    return float(scores.mean()), float(scores.var())
