"""Reading a parameter file's samples while the command is still importing its modules."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING

from .. import _core

if TYPE_CHECKING:
    from ..checks.types import Floats

_started: ContextVar[_core.ReadAhead | None] = ContextVar("started", default=None)


@contextmanager
def reading_ahead(parameter_file: Path) -> Iterator[None]:
    """Start to read the file that the first parameter names. Within this block, `taken` has it."""
    token = _started.set(_core.read_ahead(parameter_file))
    try:
        yield
    finally:
        _started.reset(token)


def taken(file: Path) -> tuple[_core.TableText, list[Floats | None]] | None:
    """The content of `file` under the default options, if it was read ahead and not yet taken."""
    started = _started.get()
    return started.take() if started and started.path == file else None
