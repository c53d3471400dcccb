"""What compositing did to each variable: the core that had no assay, and what that changes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..checks.types import Floats
from ..text.wording import remedy
from .problems import Findings

#: Unassayed core matters if counting it as 0 would lower a mean by more than this fraction.
MATERIAL_CHANGE = 0.05
#: A variable with less than this fraction of another's assayed length was assayed selectively.
SELECTIVE = 0.5
#: The most variables and domains that one warning lists.
MOST_LISTED = 8


class Totals(NamedTuple):
    """One variable in one domain, before any core is given the value for unsampled core."""

    variable: str
    domain: str | None
    core_length: float
    assayed_length: float
    #: The sum of value times length.
    metal: float
    unsampled: float | None

    @property
    def assayed_fraction(self) -> float:
        """The fraction of the core that was assayed."""
        return self.assayed_length / self.core_length

    @property
    def assayed_mean(self) -> float:
        """The mean of the assayed core, weighted by length."""
        return self.metal / self.assayed_length if self.assayed_length else np.nan

    def mean_with(self, unsampled: float | None) -> float:
        """The mean weighted by length, if core with no assay has this value or is left out."""
        if unsampled is None:
            return self.assayed_mean
        return (
            self.metal + unsampled * (self.core_length - self.assayed_length)
        ) / self.core_length

    def unassayed_percent(self) -> str:
        """The part of the core with no assay, within a sentence."""
        return "over 99%" if self.assayed_fraction < 0.01 else f"{1 - self.assayed_fraction:.0%}"

    def subject(self) -> str:
        """The variable and the domain, within a sentence."""
        return f'"{self.variable}"' + (f' in domain "{self.domain}"' if self.domain else "")


def totals_of(
    variable: str, sums: Floats, names: list[str], unsampled: float | None
) -> list[Totals]:
    """The kernel's sums for each domain that has core. The last row is for core in no domain."""
    rows = zip([*names, None], sums.tolist(), strict=True)
    return [
        Totals(variable, name, core, assayed, metal, unsampled)
        for name, (core, assayed, metal) in rows
        if core > 0
    ]


def check_unsampled(totals: list[Totals], findings: Findings) -> None:
    """Warn where leaving out unassayed core, or filling it, may well be the wrong choice."""
    changed = [t for t in totals if 0 < t.assayed_fraction < 1 - MATERIAL_CHANGE and t.metal]
    left_out = [
        f"{t.subject()} is unassayed in {t.unassayed_percent()} of the core: its mean by length is "
        f"{t.assayed_mean:.3g} without that core, and {t.mean_with(0):.3g} with it as 0"
        for t in changed
        if t.unsampled is None
    ]
    if left_out:
        findings.warn(
            f"core with no assay is left out, and that matters. {_listed(left_out)}. If lean core "
            "was not assayed, these means are too high, and no weights can correct them."
            + remedy(
                "unsampled",
                "Give such core a value, as with unsampled=0, or leave that variable out.",
                command="Give it a value, as with --unsampled 0, or choose variables with -v.",
            )
        )
    filled = [
        f"for {t.subject()}, {t.unassayed_percent()} of the core is set to {t.unsampled:g}, "
        f"which moves the mean from {t.assayed_mean:.3g} to {t.mean_with(t.unsampled):.3g}"
        for t in changed
        if t.unsampled is not None
    ]
    if filled:
        findings.notes.append(f"Core with no assay is filled: {_listed(filled)}.")
    _check_selective(totals, findings)


def _check_selective(totals: list[Totals], findings: Findings) -> None:
    """Core that was assayed for one element and not for another need not be lean in the other."""
    assayed: dict[str, float] = {}
    for each in totals:
        assayed[each.variable] = assayed.get(each.variable, 0) + each.assayed_length
    fullest = max(assayed, key=lambda name: assayed[name], default="")
    selective = [
        f'"{name}" has {assayed[name] / assayed[fullest]:.1%} of the assayed length of "{fullest}"'
        for name in dict.fromkeys(t.variable for t in totals if t.unsampled is not None)
        if assayed[name] < SELECTIVE * assayed[fullest]
    ]
    if selective:
        findings.warn(
            f"{_listed(selective)}. The rest is filled too, though it may not be lean."
            + remedy(
                "unsampled",
                f'To fill only some variables, give a dict, as in unsampled={{"{fullest}": 0}}.',
                command=f'To fill only some variables, name each, as in --unsampled "{fullest}=0".',
            )
        )


def _listed(parts: list[str]) -> str:
    more = f"; and {len(parts) - MOST_LISTED} more" if len(parts) > MOST_LISTED else ""
    return "; ".join(parts[:MOST_LISTED]) + more
