"""Cell declustering in a layer: of its intercepts, each of which counts for its true thickness."""

from __future__ import annotations

import numpy as np

from .. import _core
from ..checks.inputs import Samples
from ..checks.types import Control, Floats, Triple
from ..model.axes import axes_of
from ..model.holes import sums_by
from ..model.regions.layer import Layer, projected


class LayerCells:
    """Has the methods of the kernel's `Cells`, for cells whose axis `across` spans the layer.

    With c the cell weight of an intercept and t the true thickness of a sample, that sample
    weighs c t. So the mean is the declustered accumulation over the declustered thickness.
    """

    def __init__(self, layer: Layer, values: Floats | None, angles: Triple, across: int) -> None:
        self._layer, self._values = layer, values
        to_cells = projected(axes_of(angles), layer.axes)
        to_cells[across] = 0
        self._points = projected(layer.intercepts.points, to_cells)

    @classmethod
    def of(
        cls, samples: Samples, angles: Triple, across: int, control: Control
    ) -> LayerCells | None:
        """The cells of the layer that `samples` lie in, or None if the body is not one."""
        layer = Layer.of(samples, control)
        return None if layer is None else cls(layer, samples.values, angles, across)

    def _cells(self, per_sample: Floats | None, control: Control) -> _core.Cells:
        totals = None if per_sample is None else sums_by(self._layer.numbers, per_sample)
        return _core.Cells(self._points, totals, None, (0.0, 0.0, 0.0), [1.0] * 3, control)

    def extent(self) -> list[float]:
        """The extent of the intercepts on the cells' axes."""
        return [float(side) for side in np.ptp(self._points, axis=0)]

    def weights(self, sides: Floats, origins: int, seed: int | None, control: Control) -> Floats:
        """The samples' weights, averaged over the cells that `sides` lists."""
        return self._layer.volumes(
            self._cells(None, control).weights(sides, origins, seed, control)
        )

    def means(self, sides: Floats, origins: int, seed: int | None, control: Control) -> Floats:
        """The declustered mean for each of the cells that `sides` lists."""
        assert self._values is not None
        thickness, accumulation = (
            self._cells(each, control).means(sides, origins, seed, control)
            for each in (self._layer.thicknesses, self._layer.thicknesses * self._values)
        )
        return accumulation / thickness
