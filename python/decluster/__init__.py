"""Representative distributions from clustered and biased spatial samples."""

from importlib import import_module
from typing import TYPE_CHECKING

# Names load on first use, so that the command starts quickly.
_HOMES = {
    "_core": ["__version__"],
    "errors": ["DeclusterWarning", "InputError"],
    "model.ellipsoid": ["Ellipsoid"],
    "model.estimators": ["InverseDistance", "Kriging", "Search"],
    "model.grid": ["Grid"],
    "model.quality": ["Quality"],
    "model.regions": ["Box", "Polygon"],
    "model.variogram": ["Exponential", "Gaussian", "HoleEffect", "Power", "Spherical", "Variogram"],
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}

if TYPE_CHECKING:
    from ._core import __version__ as __version__
    from .errors import DeclusterWarning as DeclusterWarning
    from .errors import InputError as InputError
else:
    __all__ = sorted(["gslib", *(name for name in _HOME_OF if not name.startswith("_"))])

    def __getattr__(name: str) -> object:
        if name == "gslib":
            return import_module(".gslib", __name__)
        if name not in _HOME_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(import_module(f".{_HOME_OF[name]}", __name__), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return __all__
