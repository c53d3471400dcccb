"""The Python half of running a kernel: the thread count and the progress bar."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import copy_context
from functools import partial
from typing import Any, TypeVar

from .. import _core, limits
from ..checks.arguments import switch, whole
from ..checks.types import Control as Control
from ..checks.types import Progress

T = TypeVar("T")
#: Work that ends sooner than this shows no progress bar.
BAR_DELAY_SECONDS = 1.0


class _Bar:
    """A progress bar that appears only once the work has lasted `delay` seconds."""

    def __init__(self, label: str, delay: float) -> None:
        self.label = label
        self.due = time.monotonic() + delay
        self.bar: Any = None

    def __call__(self, fraction: float) -> None:
        if self.bar is None:
            if time.monotonic() < self.due:
                return
            from tqdm import tqdm

            layout = "{l_bar}{bar}| {elapsed}"
            self.bar = tqdm(desc=self.label, total=1.0, leave=False, bar_format=layout)
        self.bar.n = fraction
        self.bar.refresh()

    def close(self) -> None:
        if self.bar is not None:
            self.bar.close()


def _is_interactive() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


@contextmanager
def running(label: str, threads: int | None, progress: Progress) -> Iterator[Control]:
    """The `Control` for a verb's `threads` and `progress` arguments."""
    count = 0 if threads is None else whole(threads, "threads", 1, limits.THREADS)
    if callable(progress):
        yield Control(count, progress)
        progress(1.0)
    elif switch(progress, "progress") or (progress is None and _is_interactive()):
        bar = _Bar(label, 0.0 if progress else BAR_DELAY_SECONDS)
        try:
            yield Control(count, bar)
        finally:
            bar.close()
    else:
        yield Control(count)


def in_context(call: Callable[[], T]) -> Callable[[], T]:
    """`call`, with the context variables of this thread on whichever thread makes it."""
    return partial(copy_context().run, call)


def side_by_side(calls: Iterable[Callable[[], T]], control: Control) -> list[T]:
    """The results of `calls`, in order. Each of the job's threads makes one call at a time."""
    return _core.side_by_side([in_context(call) for call in calls], control)
