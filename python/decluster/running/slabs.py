"""Running a job whole, here, or in slabs on the user's executor."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from ..checks.types import Codes
from ..errors import InputError
from .control import Control, in_context

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

T = TypeVar("T")
#: Which part of a job to do: (index, count).
Slab: TypeAlias = tuple[int, int]
#: For each sample, its location's total in fixed point, and how many samples share that.
Tally: TypeAlias = tuple[NDArray[np.int64], Codes]

#: Each slab is also sent a margin of samples around it, so slabs should be large. The fewest
#: keep a small cluster busy, and a slab of `NODES_EACH` takes a few seconds to krige.
FEWEST, MOST, NODES_EACH = 8, 256, 2_000_000
#: How many domains have slabs on the executor at one time.
DOMAINS_AT_ONCE = 32
#: Short waits keep Ctrl-C and the progress bar alive on every platform.
_WAIT_SECONDS = 0.1


def slabs_for(nodes: int) -> int:
    """How many slabs to cut so many nodes into."""
    return min(max(nodes // NODES_EACH, FEWEST), MOST)


def on_executor(
    kernel: Callable[..., T], jobs: Iterable[tuple[Any, ...]], executor: Executor, control: Control
) -> Iterator[T]:
    """The result of ``kernel(*job, control)`` for each job, in order."""
    import pickle
    from concurrent.futures import Future, wait

    # Dask's Client has futures of its own, and gives a standard executor on request.
    if hasattr(executor, "get_executor"):
        executor = cast("Executor", executor.get_executor())
    if not callable(getattr(executor, "submit", None)):
        kind = type(executor).__name__
        raise InputError(f"executor must be a concurrent.futures.Executor; got {kind}.")
    pending = []
    try:
        for job in jobs:
            # Packed by us: an executor's own packing may leave arrays misaligned.
            packed = pickle.dumps((*job, Control(control.threads)), protocol=4)
            pending.append(executor.submit(_on_worker, kernel, packed))
        count = len(pending)
        while pending:
            if not isinstance(pending[0], Future) or wait(pending[:1], _WAIT_SECONDS).done:
                yield pending.pop(0).result()
            if control.report:
                control.report(1 - sum(not future.done() for future in pending) / count)
    finally:
        for future in pending:
            future.cancel()


def _on_worker(kernel: Callable[..., T], packed: bytes) -> T:
    import pickle

    return kernel(*pickle.loads(packed))


def in_slabs(
    kernel: Callable[..., T],
    arguments: tuple[Any, ...],
    count: int,
    executor: Executor | None,
    control: Control,
) -> Iterator[T]:
    """The results of ``kernel(*arguments, slab, control)``, for a job whose parts need everything.

    Without an executor there is one slab.
    """
    if executor is None:
        return iter([kernel(*arguments, (0, 1), control)])
    return on_executor(kernel, ((*arguments, (k, count)) for k in range(count)), executor, control)


def at_once(calls: Sequence[Callable[[], T]], executor: Executor | None) -> list[T]:
    """The results of `calls`, such as one for each domain, in order.

    With an executor, the calls run side by side in threads of this process. Each sends its own
    slabs, so the workers do not wait for one domain to end before they start on the next.
    """
    if executor is None or len(calls) < 2:
        return [call() for call in calls]
    from concurrent.futures import ThreadPoolExecutor, wait

    def result(future: Future[T]) -> T:
        while not wait([future], _WAIT_SECONDS).done:
            pass
        return future.result()

    threads = ThreadPoolExecutor(DOMAINS_AT_ONCE)
    try:
        return [result(future) for future in [threads.submit(in_context(call)) for call in calls]]
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
