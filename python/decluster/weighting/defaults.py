"""The sizes that the methods use when the user gives none, all drawn from the data spacing."""

import numpy as np

from .._inputs import Samples
from .._run import Control
from .._types import Floats
from .spacing import Pattern


def cell_size(samples: Samples, control: Control) -> tuple[float, tuple[float, ...]]:
    """The spacing, and the default cell size on each axis."""
    pattern = Pattern.of(samples, None, control)
    return pattern.spacing, (pattern.spacing,) * samples.axes


def sweep(spacing: float) -> Floats:
    """25 sizes in equal ratios from a quarter of `spacing` to four times it; the middle is it."""
    return spacing * np.exp2(np.arange(-12, 13) / 6)


def average_sizes(spacing: float) -> Floats:
    """The sizes to average over. Cells below the spacing hardly decluster, so few are."""
    return spacing * np.linspace(0.9, 1.5, 7)


def window(spacing: float) -> float:
    """The moving window's radius."""
    return 0.7 * spacing
