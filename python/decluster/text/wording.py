"""The wording of messages: plurals, and remedies that exist where the message is shown."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple, SupportsInt

#: What a result's parameters say of weights that were found in a layer.
LAYER_WEIGHTS = "intercepts are weighted in its plane, and by their true thickness"


class Interface(NamedTuple):
    """What the user is working with, and so what a message may advise."""

    is_python: bool
    #: How the user writes each argument that is available. None stands for all, as in Python.
    options: Mapping[str, str] | None = None
    #: Gives the line of the samples' file that holds a row.
    line_of: Callable[[int], int] | None = None


#: The most domains that a message lists.
_LISTED_DOMAINS = 12
_PYTHON = Interface(is_python=True)
_interface: ContextVar[Interface] = ContextVar("interface", default=_PYTHON)


@contextmanager
def using(interface: Interface) -> Iterator[None]:
    """Word the messages within for `interface`."""
    token = _interface.set(interface)
    try:
        yield
    finally:
        _interface.reset(token)


@contextmanager
def offering_only(names: Iterable[str]) -> Iterator[None]:
    """Let the messages within advise only these arguments."""
    is_python, options, line_of = _interface.get()
    kept = {name: argument(name) for name in names if options is None or name in options}
    with using(Interface(is_python, kept, line_of if "coords" in kept else None)):
        yield


def name_rows_by(line_of: Callable[[int], int]) -> None:
    """Until the present `using` ends, let messages name a sample by its line in a file."""
    _interface.set(_interface.get()._replace(line_of=line_of))


def in_python() -> bool:
    """Whether the user calls our functions, and not the command or a parameter file."""
    return _interface.get().is_python


def argument(name: str) -> str:
    """An argument's name as the user writes it: ``max_distance`` or ``--max-distance``."""
    return (_interface.get().options or {}).get(name, name)


def remedy(name: str, sentence: str, *, command: str | None = None) -> str:
    """A sentence to end a message, or nothing where the argument `name` is not available.

    ``{}`` stands for the argument. `command` replaces the sentence outside Python.
    """
    is_python, options, _ = _interface.get()
    if options is not None and name not in options:
        return ""
    return " " + (sentence if is_python else command or sentence).replace("{}", argument(name))


def row_name(index: int) -> str:
    """A row as the user counts it: from 0 in Python, and from 1 in a file."""
    if line_of := _interface.get().line_of:
        return f"line {line_of(index)}"
    return f"row {index}" if in_python() else f"data row {index + 1}"


def correct_or_omit() -> str:
    """The remedy for a single wrong entry."""
    return "Correct it, or set it to NaN." if in_python() else "Correct it, or leave it empty."


def named_domains(labels: Sequence[Any]) -> str:
    """Domains by name, for a message."""
    listed = ", ".join(f'"{label}"' for label in labels[:_LISTED_DOMAINS])
    more = f" and {len(labels) - _LISTED_DOMAINS:,} more" if len(labels) > _LISTED_DOMAINS else ""
    return f"{'domain' if len(labels) == 1 else 'domains'} {listed or '(none)'}{more}"


def counted(count: SupportsInt, text: str, *, of: SupportsInt | None = None) -> str:
    """`count` before `text`, in which ``[s]`` and ``[is|are]`` follow the count.

    With `of`, the first of those marks follows that total.

    >>> from decluster.text.wording import counted
    >>> counted(1, "row[s] [is|are] left out", of=140)
    '1 of 140 rows is left out'
    """
    count, of = int(count), None if of is None else int(of)
    counts = iter([count if of is None else of])

    def chosen(mark: re.Match[str]) -> str:
        return (mark[1] or "") if next(counts, count) == 1 else mark[2]

    number = f"{count:,}" if of is None else f"{count:,} of {of:,}"
    return f"{number} " + re.sub(r"\[(?:([a-z ]*)\|)?([a-z ]*)\]", chosen, text)
