"""Reading, editing and running the parameter files of GSLIB and its relatives."""

from importlib import import_module
from typing import TYPE_CHECKING

from .program import Program, Run
from .running import PROGRAMS, read, run, template

# A run loads its own program alone, so that it starts quickly.
_HOMES = {name: home for home, name in PROGRAMS.values()} | {"Structure": "variogram"}

if TYPE_CHECKING:
    from .declus import CellDeclus, Declus
    from .derror import Derror
    from .invdist import Invdist
    from .kt3d import Kt3d, Kt3dd
    from .sddeclus import Sddeclus
    from .variogram import Structure
    from .wa_declus import WaDeclus
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)


__all__ = [
    "CellDeclus",
    "Declus",
    "Derror",
    "Invdist",
    "Kt3d",
    "Kt3dd",
    "Program",
    "Run",
    "Sddeclus",
    "Structure",
    "WaDeclus",
    "read",
    "run",
    "template",
]
