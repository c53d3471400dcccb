from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..checks.types import Codes, Control, Floats
from ..model.regions.nodes import Lattice

_Model: TypeAlias = tuple[Floats | Lattice, Floats, Floats, Sequence[Sequence[float]]]
_Steps: TypeAlias = tuple[float, float, int]

def turned_axes(angles: Sequence[float]) -> list[list[float]]: ...
def block_anamorphosis(
    values: Floats,
    probabilities: Floats,
    width: float,
    moments: tuple[float, float],
    control: Control,
) -> tuple[float, Floats]: ...
def thinned_rows(
    located: Floats, axes: int, size: Sequence[float], seed: int | None, control: Control
) -> NDArray[np.uintp]: ...
def model_extent(model: _Model, control: Control) -> list[list[float]]: ...
def model_totals(
    model: _Model,
    grades: Floats,
    domains: tuple[Codes | None, int],
    cutoffs: Sequence[_Steps],
    swaths: Sequence[_Steps],
    plan: Sequence[_Steps],
    control: Control,
) -> tuple[list[list[float]], list[Floats]]: ...
def nearest_profiles(
    model: _Model,
    grades: Floats,
    codes: Codes | None,
    samples: Sequence[tuple[Floats, Floats, Sequence[float]]],
    axes: int,
    bins: Sequence[_Steps],
    control: Control,
) -> Floats: ...
def grades_at_samples(
    model: _Model,
    grades: Floats,
    codes: Codes | None,
    samples: tuple[Floats, Codes],
    frame: tuple[int, Sequence[float]],
    control: Control,
) -> Floats: ...
