"""A variogram and an ellipsoid from the command's options."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any, cast

import decluster as dc

from ..errors import InputError

_SHAPES = {"spherical": "Spherical", "exponential": "Exponential", "gaussian": "Gaussian"}
_SHAPES |= {"holeeffect": "HoleEffect"}
_TERM = re.compile(
    r"\s*([-+.\deE]+)\s*\*?\s*(?:(nug\w*)|([a-z_]{3,})\s*\(([^;()]*);?([^()]*)\))?\s*", re.I
)


def ellipsoid(radii: Sequence[float] | None, angles: Sequence[float] | None, option: str) -> Any:
    """The ellipsoid that `option` and --angles give, if any."""
    if radii is None:
        if angles is not None:
            raise InputError(f"--angles needs {option}, whose axes it turns.")
        return None
    try:
        return dc.Ellipsoid(*radii, angles=angles or 0)
    except InputError as error:
        raise InputError(f"{option}: {error}") from None


def variogram(text: str | None) -> dc.Variogram | None:
    """The model in a text such as ``0.1 + 0.9 Sph(60, 40, 20; 30)``."""
    if text is None:
        return None
    nugget, structures = 0.0, []
    for term in re.split(r"(?<![eE])\+(?![^()]*\))", text):
        try:
            if not (match := _TERM.fullmatch(term)):
                raise ValueError(term)
            sill = float(match[1])
            if match[3] is None:
                nugget += sill
                continue
            [shape] = (
                name
                for key, name in _SHAPES.items()
                if key.startswith(match[3].lower().replace("_", ""))
            )
            radii, angles = (
                [float(x) for x in part.replace(",", " ").split()] for part in match.group(4, 5)
            )
            if not 1 <= len(radii) <= 3 or len(angles) > 3:
                raise ValueError(term)
        except ValueError:
            raise InputError(
                f'--variogram: "{term.strip()}" is not understood. Write a nugget and structures '
                "(Sph, Exp, Gau, Hole) with ranges and angles, as in "
                '"0.1 + 0.9 Sph(60, 40, 20; 30, -10, 0)".'
            ) from None
        structures.append(getattr(dc, shape)(sill, ellipsoid(radii, angles, "--variogram")))
    return dc.Variogram(*structures, nugget=nugget)


def written(model: dc.Variogram) -> str:
    """A fitted model, whose structures have ranges, as the text that `variogram` reads."""
    terms = [f"{model.nugget:.4g}"]
    for each in model.structures:
        shape = cast(Any, each).range
        radii, angles = (", ".join(f"{x:.4g}" for x in xs) for xs in (shape.ranges, shape.angles))
        terms.append(f"{cast(Any, each).sill:.4g} {type(each).__name__[:3]}({radii}; {angles})")
    return " + ".join(terms)
