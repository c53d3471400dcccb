"""Files that are not tables, which are refused as what they are."""

from __future__ import annotations

import re
from pathlib import Path

from ..errors import InputError
from ..text.wording import in_python

#: Formats that only their makers' programs can read.
_CLOSED = {
    ".dm": "Datamine",
    ".dmx": "Datamine",
    ".00t": "Vulcan",
    ".bmf": "Vulcan",
    ".isis": "Vulcan",
    ".msh": "Leapfrog",
    ".mdl": "Surpac",
    ".dtm": "Surpac",
    ".tridb": "Micromine",
    ".dwg": "AutoCAD",
}
#: What a file is, its usual extensions, what its first bytes look like, and whether it is a solid.
_SHAPES = [
    ("an STL wireframe", ".stl", rb"\s*solid[^\n]*\n\s*facet\s+normal", True),
    (
        "an OBJ wireframe",
        ".obj",
        rb"(?:(?:[#ogs]|mtllib)[^\n]*\n|\s*\n)*(?:v(?: +[-+.\deE]+){3}\s+){3}",
        True,
    ),
    (
        "a DXF drawing",
        ".dxf",
        rb"(?:\s*999\s*\n[^\n]*\n)*\s*0\s*\n\s*SECTION|AutoCAD Binary DXF",
        True,
    ),
    ("a GeoJSON file", ".geojson", rb'(?s)\s*\{.*"type"\s*:\s*"(?:Feature|Polygon|Multi)', False),
    ("a Shapefile", ".shp .shx .dbf", rb"\x00\x00\x27\x0a", False),
    ("a GeoPackage or another database", ".gpkg", rb"SQLite format 3\x00", False),
]


def first_bytes(path: Path) -> bytes:
    """The start of a regular file. A pipe gives nothing, since it can be read only once."""
    try:
        if not path.is_file():
            return b""
        with path.open("rb") as stream:
            return stream.read(2048)
    except OSError:
        return b""


def refuse_if_closed(path: Path) -> None:
    """Refuse a file whose extension is that of a vendor's own format."""
    if vendor := _CLOSED.get(path.suffix.lower()):
        raise InputError(
            f"{path} is in {vendor}'s own format, which is not public. Export a table or a block "
            "model as CSV, a wireframe as DXF, OBJ or STL, and a boundary as DXF."
        )


def refuse_if_not_a_table(path: Path, start: bytes) -> None:
    """Refuse a wireframe, a GIS file or a vendor's own format, given its `start`."""
    extension = path.suffix.lower()
    # Of these formats only Surpac's wireframes are text, so any other text may be a table.
    if b"\0" in start or extension == ".dtm":
        refuse_if_closed(path)
    for kind, extensions, pattern, is_solid in _SHAPES:
        if extension in extensions.split() or re.match(pattern, start):
            if in_python():
                advice = "Wireframe.read" if is_solid else "Polygon.read"
            else:
                advice = "--wireframe" if is_solid else "--boundary"
            raise InputError(f"{path} is {kind}, not a table. Read it as a region, with {advice}.")
