"""Importing a package that is not required, with a message that names the extra."""

from __future__ import annotations

from importlib import import_module
from typing import Any

from ..errors import InputError


def optional(packages: str | tuple[str, ...], purpose: str, extra: str) -> Any:
    """The first of `packages` that is installed."""
    names = (packages,) if isinstance(packages, str) else packages
    for name in names:
        try:
            return import_module(name)
        except ImportError:
            continue
    raise InputError(
        f"{purpose} needs the package {' or '.join(names)}, which is not installed. "
        f'Install decluster with its extra "{extra}", as in pip install ".[{extra}]" in a clone, '
        f'or pip install "FILE.whl[{extra}]" with a wheel.'
    )
