from collections.abc import Callable, Sequence
from typing import TypeVar

from ..checks.types import Control

_T = TypeVar("_T")

def side_by_side(calls: Sequence[Callable[[], _T]], control: Control) -> list[_T]: ...
def keep_freed_memory() -> None: ...
