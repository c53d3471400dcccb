"""Measuring a set of samples once, when several methods in one job need the same measure."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, TypeVar

from numpy.typing import NDArray

from ..checks.inputs import Samples
from ..checks.types import Control

T = TypeVar("T")
_results: ContextVar[dict[object, Any] | None] = ContextVar("results", default=None)
_ONE_METHOD = "one method"


class _Content:
    """An array as a key. Only a few of its rows are hashed, and it is not copied."""

    def __init__(self, array: NDArray[Any]) -> None:
        self.array = array
        self.hash = hash(array[:: len(array) // 16 + 1].tobytes())

    def __hash__(self) -> int:
        return self.hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Content) and (
            self.array is other.array or self.array.tobytes() == other.array.tobytes()
        )


@contextmanager
def remembering(
    earlier: dict[object, Any] | None = None, *, one_method: bool = False
) -> Iterator[dict[object, Any]]:
    """Within this block, a `remembered` function runs once for each set of samples.

    It gives the results, which a later block can start from. The outermost block says whether
    the job has only `one_method`.
    """
    results = _results.get()
    if results is None:
        results = {} if earlier is None else earlier
        results[_ONE_METHOD] = one_method
    token = _results.set(results)
    try:
        yield results
    finally:
        _results.reset(token)


def remembered(measure: Callable[[Samples, Control], T]) -> Callable[[Samples, Control], T]:
    """Mark a function that depends only on the samples' locations, holes and lengths."""

    @wraps(measure)
    def recalled(samples: Samples, control: Control) -> T:
        results: dict[object, T] | None = _results.get()
        if results is None:
            return measure(samples, control)
        holes = samples.labels.get("holes")
        codes = None if holes is None else holes.codes
        arrays = samples.points, samples.numbers.get("lengths"), codes
        key = measure, samples.axes, *(None if a is None else _Content(a) for a in arrays)
        if key not in results:
            results[key] = measure(samples, control)
        return results[key]

    return recalled


def has_several_methods() -> bool:
    """Whether this runs within `remembering`, in a job of several methods."""
    results = _results.get()
    return results is not None and not results[_ONE_METHOD]
