"""The options that choose or change rows: --where, --cap and --rename."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..checks import inputs
from ..checks.axes import quoted
from ..checks.inputs import Labels, label_key
from ..checks.types import Flags, Floats
from ..errors import InputError, warn
from ..io import Table
from ..io.table import folded
from . import columns


def _codes(labels: Labels, text: str) -> list[int]:
    """The labels that `text` names: exactly, or else as a number or in another letter case."""
    for key in (str, label_key, lambda label: folded(str(label))):
        if found := [k for k, name in enumerate(labels.names) if key(name) == key(text.strip())]:
            return found
    return []


def kept_rows(table: Table, conditions: Sequence[str]) -> Flags:
    """The rows that --where keeps: any of the values named for a column, in every such column."""
    by_column: dict[str, Flags] = {}
    for condition in conditions:
        given, sign, text = condition.partition("=")
        if not sign or given.endswith(("<", ">", "!")):
            raise InputError(f'--where takes COLUMN=VALUE, such as rock=oxide; got "{condition}".')
        name = columns.column(table, given, "--where")
        labels = inputs.labels(name, name, table)
        for value in [text] if _codes(labels, text) else text.split(","):
            if not (codes := _codes(labels, value)):
                raise InputError(
                    f'--where: no row of {table.path} has "{value.strip()}" in column "{name}". '
                    f"Its values are {quoted(map(str, labels.names[:20]))}."
                )
            by_column[name] = by_column.get(name, False) | (
                labels.present & np.isin(labels.codes, codes)
            )
    keep: Flags = np.logical_and.reduce([np.ones(len(table), bool), *by_column.values()])
    if not keep.any():
        raise InputError(f"--where: no row of {table.path} meets all the conditions.")
    return keep


def caps_by_row(given: Sequence[str], rows: int, domains: Labels | None) -> Floats:
    """Each row's cap, which is infinite where it has none. A domain's own overrides a plain one."""
    caps = np.full(rows, np.inf)
    if sum("=" not in text for text in given) > 1:
        raise InputError(
            "give one --cap for all the samples, or --cap DOMAIN=VALUE for each domain."
        )
    for text in sorted(given, key=lambda text: "=" in text):
        label, sign, number = text.rpartition("=")
        try:
            cap = float(number)
        except ValueError:
            cap = np.nan
        if not np.isfinite(cap):
            raise InputError(f'--cap takes a number, or DOMAIN=VALUE; got "{text}".')
        if not sign:
            caps[:] = cap
        elif domains is None:
            raise InputError(f"--cap {text} names a domain, but the samples have none. Add --by.")
        elif codes := _codes(domains, label):
            caps[domains.present & np.isin(domains.codes, codes)] = cap
        else:
            listed = quoted(map(str, domains.names))
            raise InputError(
                f'--cap: there is no domain "{label}". The domains are {listed}. A cap is for '
                "the variable of -v; to cap another, run it by itself."
            )
    return caps


def renamed(labels: Any, text: str) -> Any:
    """The labels after --rename."""

    def label(word: str) -> str | float:
        return float(word) if re.fullmatch(r"\s*-?\d+(\.\d*)?\s*", word) else word.strip()

    result = labels.astype(object)
    for pair in text.split(","):
        old, sign, new = pair.partition("=")
        if not sign or not new.strip():
            raise InputError(f'--rename takes pairs such as 1=oxide,2=fresh; got "{pair}".')
        rows = labels == (old.strip() if labels.dtype == object else label(old))
        if not np.any(rows):
            warn(f'--rename: no sample has the label "{old.strip()}".')
        result[rows] = label(new)
    return result
