"""A region from the command's options."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

import decluster as dc

from ..checks.axes import quoted
from ..errors import InputError
from ..io import Table
from ..io.output import as_path
from ..text.wording import offering_only
from . import columns
from .block_models import ModelFile, block_angles_option, block_size_option, fraction_option
from .job import Job
from .options import Floats, Numbers, SampleOptions, option
from .wireframes import file_and_layer, wireframe_domains, wireframe_files, wireframe_option

_KINDS = ("box", "boundary", "wireframe", "blocks", "grid")
#: Options that mean nothing without one of some others.
_NEEDS = {
    "clip": ("grid",),
    "rings": ("boundary",),
    "inside": ("blocks", "clip"),
    "rock": ("blocks", "clip"),
    "region_coords": ("boundary", "blocks"),
    "block_size": ("blocks",),
    "block_angles": ("blocks",),
    "fraction": ("blocks",),
}


@dataclass(frozen=True, kw_only=True)
class RegionOptions:
    box: Floats | None = option("X0,X1,Y0,Y1,Z0,Z1", "Region: a box.", type=Numbers(2, 4, 6))
    boundary: str | None = option(
        "FILE", "Region: a polygon in plan; a table, DXF, GeoJSON, Shapefile or GeoPackage."
    )
    rings: str | None = option("COLUMN", "In the boundary: which ring each vertex is on.")
    wireframe: tuple[str, ...] = wireframe_option()
    blocks: str | None = option(
        "FILE", "Region: a block model or a list of nodes.", "--blocks", "--nodes"
    )
    block_size: str | None = block_size_option()
    block_angles: Floats | None = block_angles_option()
    fraction: str | None = fraction_option()
    grid: Floats | None = option(
        "NX,XMN,XSIZ,NY,...",
        "Region: a GSLIB grid; per axis, the count, the first node and the spacing.",
        type=Numbers(3, 6, 9),
    )
    clip: str | None = option("FILE", "With --grid: a file with a row for each node.")
    inside: str | None = option("COLUMN", "In the blocks or the clip: above 0 in the region.")
    rock: str | None = option("COLUMN", "In the blocks or the clip: the domain, as in --by.")
    rename: str | None = option("OLD=NEW,...", "Change the labels of --by to those of --rock.")
    region_coords: str | None = option("X,Y,Z", "The coordinates in the boundary or blocks.")

    def files(self) -> list[str | None]:
        """The inputs that the options name."""
        boundary = self.boundary and file_and_layer(self.boundary)[0]
        return [boundary, *wireframe_files(self.wireframe), self.blocks, self.clip]

    def check(self, samples: SampleOptions) -> None:
        """Refuse options that contradict each other, or would have no effect."""
        given = {name for name, value in vars(self).items() if value not in (None, ())}
        if samples.by is not None:
            given.add("by")
        if len(kinds := [f"--{kind}" for kind in _KINDS if kind in given]) > 1:
            raise InputError(f"give one region, not {' and '.join(kinds)}.")
        for name, others in (*_NEEDS.items(), ("rename", ("by",)), ("rock", ("by",))):
            if name in given and given.isdisjoint(others):
                needed = " or ".join(f"--{other}" for other in others)
                raise InputError(f"--{name.replace('_', '-')} needs {needed}.")


def region_of(job: Job, options: RegionOptions) -> dc.Region | None:
    """The region that the options describe, if any."""
    # The options for reading apply to the samples alone.
    with offering_only(["encoding"]):
        job.region = _region(job, options)
    return job.region


def domains_of(job: Job, given: Sequence[str]) -> dc.Domains:
    """The domains of every --wireframe."""
    return wireframe_domains(given, job.notes, job.files.run.threads)


def _region(job: Job, options: RegionOptions) -> dc.Region | None:
    if box := options.box:
        lower, upper = box[::2], box[1::2]
        if any(low >= high for low, high in zip(lower, upper, strict=True)):
            raise InputError("--box takes the least and the greatest x, then those of y and z.")
        return dc.Box(lower, upper)
    if options.boundary is not None:
        return _boundary(job, options, options.boundary)
    if options.wireframe:
        return domains_of(job, options.wireframe)
    if options.blocks is not None:
        return _blocks(job, options, options.blocks)
    return _grid(job, options, options.grid) if options.grid else None


def _boundary(job: Job, options: RegionOptions, given: str) -> dc.Polygon:
    from ..model.regions.boundaries import is_table, ring_column

    path, layer = file_and_layer(given)
    if not is_table(as_path(path)):
        if options.rings or options.region_coords:
            raise InputError(f"{path} is not a table, so --rings and --region-coords do not apply.")
        polygon = dc.Polygon.read(path, layer=layer)
        job.notes.append(f"{as_path(path).name}: {polygon!r}, with an area of {polygon.area:.6g}")
        return polygon
    table = job.read(given)
    name = columns.column(table, options.rings, "--rings") if options.rings else ring_column(table)
    if name and not options.rings:
        job.notes.append(f'{table.path.name}: the rings are in "{name}"')
    return dc.Polygon.from_table(_places(job, options, table, 2), rings=name and table[name])


def _blocks(job: Job, options: RegionOptions, path: str) -> dc.Region:
    """A model is shared exactly. Only a bare list of regular nodes in 1D or 2D is a grid."""
    model = ModelFile(path, job.notes, job.files.run.threads, encoding=job.files.reading.encoding)
    table, axes = model.table, len(job.coords)
    inside, domains = _inside(job, options, table), _domains(job, options, table)
    described = (options.block_size, options.block_angles, options.fraction)
    if described == (None, None, None) and not model.describes_blocks(axes):
        nodes = _places(job, options, table, axes)
        rows = slice(None) if inside is None else inside
        try:
            grid = dc.Grid.from_nodes(
                nodes[rows], domains=None if domains is None else domains[rows]
            )
        except InputError as error:
            # Regular blocks that are turned need no sizes either.
            with suppress(InputError):
                blocks = model.blocks(
                    options.region_coords, inside=inside, domains=domains, axes=axes
                )
                if any(blocks.angles):
                    return blocks
            raise error from None
        return grid if axes < 3 else _as_blocks(grid)
    coords = options.region_coords
    if coords is None and axes == 3 and table.has_names and all(n in table for n in job.coords):
        coords = ",".join(job.coords)
    return model.blocks(coords, *described, inside=inside, domains=domains, axes=axes)


def _as_blocks(grid: dc.Grid) -> dc.Blocks:
    """A block may be far larger than a composite is long, so its centre cannot stand for it."""
    rows = slice(None) if grid.mask is None else grid.mask
    domains = None if grid.domains is None else grid.domains[rows]
    return dc.Blocks(grid.nodes()[rows], grid.spacing, angles=0, domains=domains)


def _grid(job: Job, options: RegionOptions, numbers: Floats) -> dc.Grid:
    # GSLIB's habit is to give a 2D grid one node along z.
    if len(job.coords) == 2 and numbers[6:7] == (1,):
        numbers = numbers[:6]
    axes = cast(Any, (numbers[::3], numbers[1::3], numbers[2::3]))
    grid = dc.Grid(*axes)
    if options.clip is None:
        return grid
    table = job.read(options.clip)
    if len(table) != grid.size:
        raise InputError(
            f"{table.path} has {len(table):,} rows, but --grid has {grid.size:,} nodes."
        )
    inside, domains = _inside(job, options, table), _domains(job, options, table)
    if inside is None and domains is None:
        if len(table.columns) > 1:
            raise InputError(f"{table.path}: give --inside, one of {quoted(table.columns)}.")
        inside = table.numbers(table.columns[0]) > 0
    return dc.Grid(*axes, mask=inside, domains=domains)


def _places(job: Job, options: RegionOptions, table: Table, axes: int) -> Any:
    given = options.region_coords
    if given is None and all(name in table for name in job.coords[:axes]) and table.has_names:
        names = [table.name(name) for name in job.coords[:axes]]
    elif given is None and not table.has_names and len(table.columns) == axes:
        names = table.columns
    else:
        names = columns.axes(table, given, "--region-coords", [])
    names = names if given else names[:axes]
    job.notes.append(f"{table.path.name}: {len(table):,} rows; coordinates {quoted(names)}")
    return np.column_stack(columns.coordinates(table, names))


def _inside(job: Job, options: RegionOptions, table: Table) -> Any:
    if options.inside is None:
        return None
    name = columns.column(table, options.inside, "--inside")
    if not (inside := table.numbers(name) > 0).any():
        raise InputError(f'--inside: column "{name}" of {table.path} is nowhere above 0.')
    return inside


def _domains(job: Job, options: RegionOptions, table: Table) -> Any:
    """The rock type at each node: from --rock, or from a column named as that of --by."""
    if options.rock is not None:
        name = columns.column(table, options.rock, "--rock")
    elif job.by and table.has_names and job.by in table:
        name = table.name(job.by)
    else:
        return None
    job.notes.append(f'{table.path.name}: the domains are in "{name}"')
    domains = table[name]
    ours, theirs = (
        sorted(
            {label for label in set(labels.tolist()) if label is not None and label == label},
            key=str,
        )
        for labels in (job.data[job.arguments["by"]], domains)
    )
    if set(ours).isdisjoint(theirs):
        ours, theirs = (
            [f"{x:g}" if isinstance(x, float) else x for x in side] for side in (ours, theirs)
        )
        raise InputError(
            f"the samples' domains ({quoted(ours)}) match none in {table.path} ({quoted(theirs)}). "
            "Pair them with --rename OLD=NEW,OLD=NEW."
        )
    return domains
