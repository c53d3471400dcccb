"""What the methods of a comparison share: the region, its nodes and each domain's variogram."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..checks.inputs import Samples
from ..checks.types import Control
from ..errors import InputError, warn
from ..model.description import described
from ..model.estimators import Estimator, InverseDistance, Kriging, Search
from ..model.holes import Holes
from ..model.regions.base import Region
from ..model.regions.grid import Grid
from ..model.regions.layer import Layer
from ..model.regions.pattern import measure
from ..model.remembered import remembering
from ..model.variogram import Variogram
from ..running.control import running
from ..stats.automatic import (
    MANY_SAMPLES,
    SHORTENED,
    WIDENED,
    FittedVariogram,
    fitted,
    for_intercepts,
    shortened,
)
from ..text.wording import named_domains
from . import estimation, polygonal, window
from .cell_plan import Plan
from .domains import Weigher, by_overall_run, decluster
from .ground import by_nearest_node
from .result import Declustering, Weighting

#: Global kriging's time follows the nodes times the samples. Above this, it gets fewer nodes.
MANY_PAIRS = 1e9
#: It keeps at least this many nodes per sample, and all those of an axis that has few.
NODES_PER_SAMPLE, FEW_LEVELS = 3, 24
#: With more nodes than this for drillholes, every method gets fewer.
MANY_NODES = 500_000


class Study:
    """Runs any method on one set of samples."""

    def __init__(self, samples: Samples, region: Region, search: Search, control: Control) -> None:
        self.samples, self.region, self.search, self.control = samples, region, search, control
        self._is_model = "by" in samples.labels and region._has_parts()
        #: Cell weights, which need neither a region nor a model, and so can decluster the rest.
        self.pilot = self._without_region("cell", lambda own, _: Plan().weigh(own, control))
        #: By domain, or under None.
        self.variograms: dict[Any, FittedVariogram] = {}
        #: What stands for the region in estimation, once that has run outside a model.
        self.nodes: Region | None = None
        self._nodes_of_domains: dict[Any, Region] = {}
        self.corrects_strings = False
        #: As keys, the ways in which global kriging's model differs from the fitted one.
        self.model_changes: dict[str, None] = {}

    def choose_variograms(self, given: Variogram | None, is_used: bool) -> None:
        """Give each domain the model, or fit one. Doubts are told if kriging will use it."""
        doubted: dict[str, list[Any]] = {}
        for label, part in (self.pilot.domains or {None: self.pilot}).items():
            found = (
                FittedVariogram(given)
                if given
                else fitted(part._samples, part._weights, self.control)
            )
            self.variograms[label] = found
            if found.doubt and is_used:
                doubted.setdefault(found.doubt, []).append(label)
        for doubt, labels in doubted.items():
            where = f"{named_domains(labels)}: " if self.pilot.domains else ""
            model = self.variograms[labels[0]].model
            assumed = f"a variogram with {described(model, self.samples.axes)}"
            assumed = assumed if len(labels) == 1 else "a range that spans the spacing"
            warn(f"{where}kriging assumes {assumed}, since {doubt}.")

    def main_variogram(self) -> FittedVariogram:
        """That of the domain with the most samples."""
        domains = self.pilot.domains
        return self.variograms[max(domains, key=lambda k: domains[k].samples, default=None)]

    def run_all(self, methods: Sequence[str]) -> dict[str, Declustering]:
        """Each method's result. Global kriging is left out, with a warning, where it cannot run."""
        results = {}
        for method in methods:
            try:
                results[method] = self._run(method)
            except InputError as cause:
                if method != "global_kriging" or len(methods) == 1:
                    raise
                warn(f"global kriging is left out: {cause}")
        return results

    def _run(self, method: str) -> Declustering:
        if method == "cell":
            return self.pilot
        if method == "moving_window":
            return self._without_region(
                method, lambda own, _: window.weighting(own, None, self.control)
            )
        if method == "polygonal":
            return polygonal.weigh(self.samples, self.region, self.control)
        if self.nodes is None and not self._is_model:
            self.nodes = _nodes_in(self.region, self.samples, self.control)
        weigh = partial(self._estimated, method)
        divide = partial(by_nearest_node, self.control, None)
        return self._in_region(
            decluster(method, weigh, self.samples, self.nodes or self.region, divide)
        )

    def _without_region(self, method: str, weigh: Weigher) -> Declustering:
        model = self.region if self._is_model else None
        divide = partial(by_overall_run, self.control)
        return self._in_region(decluster(method, weigh, self.samples, model, divide))

    def _in_region(self, result: Declustering) -> Declustering:
        """`result`, whose interval is for the mean of the comparison's region."""
        return replace(result, _weighting=replace(result._weighting, region=self.region))

    def _estimated(self, method: str, own: Samples, ground: Region | None) -> Weighting:
        assert ground is not None
        by, is_users = own.labels.get("by"), self.nodes is self.region
        label = None if by is None else by.names[by.codes[0]]
        whole = ground if self._is_model else self.region
        if self._is_model:
            if label not in self._nodes_of_domains:
                self._nodes_of_domains[label] = _nodes_in(ground, own, self.control)
            is_users = self._nodes_of_domains[label] is ground
            ground = self._nodes_of_domains[label]
        layer = Layer.of(own, self.control)
        in_layer = layer is not None and layer.has_thickness
        self.corrects_strings |= in_layer
        variogram = self.variograms.get(label) or self.main_variogram()
        estimator: Estimator = InverseDistance(self.search)
        if method == "kriging":
            estimator = Kriging(variogram.model, self.search)
        elif method == "global_kriging":
            if not is_users:
                ground = _coarsened(ground, own, self.control)
            model = variogram.model
            if variogram.source != "given" and layer and in_layer:
                model, self.model_changes[WIDENED] = for_intercepts(model, layer.spacing), None
            if variogram.source != "given" and len(own) > MANY_SAMPLES:
                spacing = layer.spacing if layer else measure(own, self.control)
                model, self.model_changes[SHORTENED] = shortened(model, spacing), None
            estimator = Kriging(model)
        strings_in = whole if in_layer else None
        return estimation.weighting(own, ground, estimator, self.control, strings_in=strings_in)


def variogram_of(samples: Samples) -> Variogram:
    """The model that a comparison would fit to one domain's samples."""
    with remembering(), running("variogram", None, False) as control:
        shares = Plan().weigh(replace(samples, values=None), control).shares
        return fitted(samples, shares / shares.mean(), control).model


def _nodes_in(ground: Region, samples: Samples, control: Control) -> Region:
    """The nodes that stand for `ground`. The user's own nodes are kept as they are."""
    nodes = ground._discretized(samples, control)
    if nodes is not ground and nodes.active > MANY_NODES and Holes.of(samples, control):
        return _coarsened(nodes, samples, control)
    return nodes


def _coarsened(ground: Region, samples: Samples, control: Control) -> Region:
    """Every second node on each axis, if `ground` is a lattice with far more than are needed."""
    whole = ground._discretized(samples, control)
    lattice = whole._nodes(samples.axes).lattice
    if lattice is None or whole.active * len(samples) < MANY_PAIRS:
        return ground
    x, y, z = steps = [2 if count > FEW_LEVELS else 1 for count in lattice.shape]
    mask = np.ones(whole.size, bool) if lattice.mask is None else lattice.mask
    mask = mask.reshape(lattice.shape[::-1])[::z, ::y, ::x]
    if np.count_nonzero(mask) < NODES_PER_SAMPLE * len(samples):
        return ground
    axes, spacing = samples.axes, np.multiply(lattice.spacing, steps).tolist()
    return Grid(mask.shape[::-1][:axes], lattice.origin[:axes], spacing[:axes], mask=mask.ravel())
