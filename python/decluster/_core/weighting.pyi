from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..checks.types import Codes, Flags, Floats, Triple
from ..model.ellipsoid import Ellipsoid
from ..model.regions.nodes import Lattice
from ..running.control import Control
from ..running.slabs import Slab, Tally

NODE_UNIT: int

class Cells:
    def __init__(
        self,
        located: Floats,
        values: Floats | None,
        lengths: Floats | None,
        angles: Triple,
        aspect: Sequence[float],
        control: Control,
    ) -> None: ...
    def extent(self) -> list[float]: ...
    def means(self, sizes: Floats, count: int, seed: int | None, control: Control) -> Floats: ...
    def weights(self, sizes: Floats, count: int, seed: int | None, control: Control) -> Floats: ...

def nearest_counts(
    located: Floats,
    grid: Lattice,
    refine: Sequence[int],
    anisotropy: Ellipsoid,
    max_distance: float,
    slab: Slab,
    control: Control,
) -> Tally: ...
def nearest_counts_by_domain(
    located: Sequence[Floats],
    model: tuple[NDArray[np.uint16], NDArray[np.uint16]],
    grid: Lattice,
    refine: Sequence[int],
    anisotropy: Ellipsoid,
    max_distance: float,
    slab: Slab,
    control: Control,
) -> list[Tally]: ...
def node_codes(
    labels: NDArray[np.uint8], width: int, mask: Flags | None, control: Control
) -> tuple[NDArray[np.uint16], list[int], list[int]]: ...
def nearest_domains(
    located: Floats, domains: Codes, nodes: Lattice | Floats, control: Control
) -> tuple[NDArray[np.uint16], NDArray[np.uintp], NDArray[np.uint16]]: ...
def window_counts(located: Floats, window: Ellipsoid, control: Control) -> Floats: ...
def cell_axes(angles: Triple) -> list[list[float]]: ...
