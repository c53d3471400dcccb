from collections.abc import Sequence

from .._run import Control
from .._types import Floats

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
def average_conditionals(
    table: Sequence[Floats], secondary: Floats, shares: Floats, control: Control
) -> list[Floats]: ...
