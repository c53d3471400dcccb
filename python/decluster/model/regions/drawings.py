"""Reading the triangles and the polylines of STL, OBJ and DXF files."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ... import _core
from ...checks.axes import quoted
from ...checks.types import Codes, Control, Flags, Floats
from ...errors import InputError
from ...io.foreign import refuse_if_closed
from ...io.reading import in_file, require_file
from ...io.table import extension_of, folded

FORMATS = ("stl", "obj", "dxf")
#: A drawing is read whole, so a larger file is refused.
MOST_BYTES = 8_000_000_000


class Drawing(NamedTuple):
    """What a file holds. Layers are given by their places in `layers`."""

    vertices: Floats
    triangles: Codes
    triangle_layers: Codes
    #: Each line's layer, whether it is marked as closed, and its vertices in plan.
    polylines: list[tuple[int, bool, Floats]]
    layers: list[str]
    #: The kinds of DXF entity that could hold a shape, but are not read.
    unread: list[str]

    def chosen(self, layer: object, used: list[int], file: Path) -> Flags:
        """Which layers are meant by `layer`: the one of that name, or all if it is None."""
        if layer is None:
            return np.ones(len(self.layers), bool)
        is_named = np.array([folded(name) == folded(str(layer)) for name in self.layers], bool)
        if not is_named[used].any():
            names = quoted(self.layers[number] for number in used)
            raise InputError(f'{file} has nothing to use on layer "{layer}". It has {names}.')
        return is_named


def opening(file: Path, size: int = 4096) -> bytes:
    """The first bytes of a file, or all if `size` is -1. A pipe can only be read whole."""
    require_file(file)
    if size >= 0 and not file.is_file():
        return b""
    try:
        with file.open("rb") as stream:
            return stream.read(size)
    except OSError as cause:
        raise InputError(f"cannot read {file}: {cause.strerror}.") from None


def format_of(file: Path) -> str | None:
    """The format of a drawing, told by its extension or else by its content."""
    start, extension = opening(file), extension_of(file)
    refuse_if_closed(file)
    if extension in FORMATS:
        return extension
    if re.match(rb"\s*(999\s.*\s+)*0\s+SECTION\s|AutoCAD Binary DXF", start):
        return "dxf"
    size = 84 + 50 * int.from_bytes(start[80:84], "little")
    if re.match(rb"(?i)\s*solid\b.*\s+facet\s", start) or size == file.stat().st_size > 84:
        return "stl"
    return "obj" if re.search(rb"(?m)^(v( +[-+.\deE]+){3}.*\s+){3}", start) else None


def read_drawing(file: Path, kind: str, control: Control) -> Drawing:
    """The content of a file in one of `FORMATS`."""
    if (size := file.stat().st_size) > MOST_BYTES:
        raise InputError(
            f"{file} has {size / 1e9:.0f} GB, which is over the limit of {MOST_BYTES / 1e9:.0f} GB "
            "for a drawing. Simplify it."
        )
    if not (content := opening(file, -1)):
        raise InputError(f"{file} is empty.")
    if content.startswith((b"\xff\xfe", b"\xfe\xff")):
        content = content.decode("utf-16", errors="replace").encode()
    try:
        return Drawing(**_core.read_drawing(content, kind, control))
    except InputError as error:
        raise in_file(file, error) from None
