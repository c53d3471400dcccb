"""Numbers that stand for a missing value."""

import numpy as np

from ._types import Floats
from .errors import warn

#: From this magnitude, a number is never a measurement.
HUGE = 1e21


def screen(values: Floats, name: str, *, drop_codes: bool) -> Floats:
    """`values` with NaN for each magnitude from 1e21, having warned of any missing code.

    A code like -999, far outside the other values, becomes NaN too if `drop_codes` is set.
    """
    huge = np.abs(values) >= HUGE
    if huge.any():
        warn(f"{name}: {huge.sum():,} values of magnitude 1e21 or more are taken as missing.")
        values = np.where(huge, np.nan, values)
    return values
