from collections.abc import Sequence

from ..checks.types import Floats
from ..model.ellipsoid import Ellipsoid
from ..model.regions.nodes import Lattice
from ..model.variogram import VariogramSpec
from ..running.control import Control

def to_normal(
    table: Sequence[Floats],
    middles: Floats,
    limits: Sequence[float],
    values: Floats,
    control: Control,
) -> Floats: ...
def from_normal(
    table: Sequence[Floats], tails: Sequence[Sequence[float]], scores: Floats, control: Control
) -> Floats: ...
def interpolate(places: Floats, knots: Floats, values: Floats, control: Control) -> Floats: ...
def average_conditionals(
    table: Sequence[Floats], secondary: Floats, weights: Floats, control: Control
) -> list[Floats]: ...
def lag_classes(
    samples: Floats,
    edges: Floats,
    cone: tuple[Sequence[float], float, float, Sequence[float], float] | None,
    budget: float,
    seed: int,
    control: Control,
) -> list[list[float]]: ...
def window_averages(
    samples: Floats, grid: Lattice, window: Ellipsoid, control: Control
) -> tuple[Floats, int]: ...
def bootstrap_means(
    samples: Floats,
    table: Sequence[Floats],
    correlated: tuple[VariogramSpec, int] | None,
    replicates: int,
    seed: int,
    control: Control,
) -> Floats: ...
