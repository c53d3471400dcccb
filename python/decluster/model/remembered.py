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


class _Layout:
    """Locations, lengths and holes as a key. Only a few rows are hashed, and none is copied."""

    def __init__(self, samples: Samples) -> None:
        points, holes = samples.points, samples.labels.get("holes")
        self.arrays = points, samples.numbers.get("lengths"), None if holes is None else holes.codes
        self.hash = hash(points[:: len(points) // 16 + 1].tobytes())

    def __hash__(self) -> int:
        return self.hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Layout) and all(map(_are_equal, self.arrays, other.arrays))


def _are_equal(first: NDArray[Any] | None, second: NDArray[Any] | None) -> bool:
    if first is second or first is None or second is None:
        return first is second
    return first.tobytes() == second.tobytes()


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
        key = measure, samples.axes, _Layout(samples)
        try:
            return results[key]
        except KeyError:
            pass
        return results.setdefault(key, measure(samples, control))

    return recalled


def has_several_methods() -> bool:
    """Whether this runs within `remembering`, in a job of several methods."""
    results = _results.get()
    return results is not None and not results[_ONE_METHOD]
