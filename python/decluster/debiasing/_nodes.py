"""The secondary variable, at the nodes and paired with the primary."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..checks import inputs
from ..checks.arguments import frozen
from ..checks.labelled import check_row_labels
from ..checks.types import Column, Data, Floats
from ..errors import warn
from ..stats._weighted import non_negative_shares, usable


def _flat(given: Any, name: str) -> Any:
    """A gridded array as one entry per node. A column name stays as it is."""
    return given if given is None or isinstance(given, str) else inputs.floats(given, name).ravel()


@dataclass(frozen=True, eq=False)
class Nodes:
    """The distinct `values` of the secondary, ascending, with their `shares` of `count` nodes."""

    values: Floats
    shares: Floats
    count: int

    @classmethod
    def of(cls, secondary: Column, weights: Column | None, data: Data) -> Nodes:
        """Check the secondary at every node. Nodes with NaN or no weight are outside the area."""
        data = inputs.collected(data)
        check_row_labels({"secondary": secondary, "weights": weights}, data)
        measured = inputs.measurements(_flat(secondary, "secondary"), "secondary", data)
        present = ~np.isnan(measured)
        if weights is None and (count := int(np.count_nonzero(present))):
            # This takes half the memory of np.unique. NaN sorts last.
            values = np.sort(measured)[:count]
            is_last = values[1:] != values[:-1]
            if is_last.all():
                return cls(values, np.full(count, 1 / count), count)
            lasts = np.append(np.flatnonzero(is_last), count - 1)
            return cls(values[lasts], np.diff(lasts, prepend=-1) / count, count)
        keep, kept = usable(present, _flat(weights, "weights"), data, "secondary")
        values, which = np.unique(measured[keep], return_inverse=True)
        totals = np.bincount(which, non_negative_shares(kept)).astype(np.float64, copy=False)
        return cls(values[totals > 0], totals[totals > 0], len(kept))

    def outside(self, low: float, high: float) -> tuple[float, float]:
        """The shares of the nodes under `low` and over `high`."""
        under = self.shares[: np.searchsorted(self.values, low)].sum()
        over = self.shares[np.searchsorted(self.values, high, side="right") :].sum()
        return min(float(under), 1.0), min(float(over), 1.0)


@dataclass(frozen=True, eq=False)
class Pairs:
    """Collocated values of the two variables, with `shares` that are above 0 and sum to 1."""

    secondary: Floats
    primary: Floats
    shares: Floats
    names: tuple[str, str]

    @classmethod
    def of(cls, secondary: Column, primary: Column, weights: Column | None, data: Data) -> Pairs:
        """Check the pairs, and keep the complete ones."""
        data = inputs.collected(data)
        check_row_labels({"secondary": secondary, "primary": primary, "weights": weights}, data)
        x = inputs.measurements(secondary, "secondary", data)
        z = inputs.measurements(primary, "primary", data, len(x))
        keep, kept = usable(~np.isnan(x + z), weights, data, "the pairs")
        if lost := np.count_nonzero(np.isnan(x) & ~np.isnan(z)):
            warn(inputs.left_out_for(int(lost), len(x), "the secondary"))
        share = non_negative_shares(kept)
        x, z, share = (frozen(array[share > 0]) for array in (x[keep], z[keep], share))
        return cls(x, z, share, (_title(secondary, "secondary"), _title(primary, "primary")))

    @property
    def span(self) -> tuple[float, float]:
        """The lowest and the highest secondary value."""
        return float(self.secondary.min()), float(self.secondary.max())


def _title(given: Column, default: str) -> str:
    return given if isinstance(given, str) else str(getattr(given, "name", None) or default)
