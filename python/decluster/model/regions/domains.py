"""Several named regions, of which the first listed wins where they overlap."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import limits
from ...checks.axes import quoted
from ...checks.inputs import Labels, Samples, label_key
from ...checks.types import Control, Coords, Data, Flags, Floats, Progress
from ...errors import InputError
from ...running.control import running
from .base import Part, Proximity, Region, Shares, View
from .blocks import Blocks
from .given import shape_as_region
from .grid import Grid
from .nodes import Lattice
from .remainders import fractions_in, remainders
from .solids import grid_within
from .wireframe import Wireframe


class Domains(Region):
    """Several named regions. Where they overlap, the first one listed wins.

    As a verb's region, it labels the samples by where they lie. Each domain is declustered from
    its own samples, its total weight follows its volume, and samples in no domain are left out. It
    also serves as `by=`, for the methods that take no region.

    Parameters
    ----------
    regions : dict
        A region for each name, in order of priority. All must have the same axes. A shapely
        polygon or a GeoDataFrame of them is a region too.

    Attributes
    ----------
    names, regions : tuple
        The names and the regions, as given.

    Examples
    --------
    >>> ore, halo = dc.Box((4, 4), (6, 6)), dc.Box((0, 0), (10, 10))
    >>> domains = dc.Domains({"ore": ore, "halo": halo})
    >>> domains.label([(5, 5), (1, 1), (20, 20)]).tolist()
    ['ore', 'halo', None]
    >>> {name: round(volume, 6) for name, volume in domains.volumes.items()}
    {'ore': 4.0, 'halo': 96.0}
    """

    names: tuple[Any, ...]
    regions: tuple[Region, ...]
    _CACHES = ("_found",)

    def __init__(self, regions: Mapping[Any, Region]) -> None:
        if not isinstance(regions, Mapping) or not regions:
            raise InputError(
                'Domains takes a dict of names and regions, such as {"ore": wireframe}; '
                f"got {regions!r:.80}."
            )
        limits.at_most(len(regions), limits.DOMAINS, "domains", "Join some of them.")
        names = [name.item() if isinstance(name, np.generic) else name for name in regions]
        regions = {name: shape_as_region(region) for name, region in regions.items()}
        for name, region in zip(names, regions.values(), strict=True):
            if not isinstance(name, str | int | float) or name != name or not str(name).strip():
                raise InputError(f"a domain's name must be text or a number; got {name!r:.80}.")
            if not isinstance(region, Region) or isinstance(region, Domains):
                raise InputError(
                    f'domain "{name}" must be a Wireframe, Blocks, a Grid, a Box or a Polygon; '
                    f"got {type(region).__name__}."
                )
        if len(set(map(label_key, names))) < len(names):
            raise InputError("some domains' names differ only as 1 and 01 do. Rename them.")
        if len({region.axes for region in regions.values()}) > 1:
            found = ", ".join(f'"{name}" is {each.axes}D' for name, each in regions.items())
            raise InputError(f"the domains must have the same axes, but {found}.")
        self._set(names=tuple(names), regions=tuple(regions.values()))

    def __getitem__(self, name: Any) -> Region:
        return dict(zip(self.names, self.regions, strict=True))[name]

    def __iter__(self) -> Iterator[Any]:
        return iter(self.names)

    def __len__(self) -> int:
        return len(self.names)

    @property
    def axes(self) -> int:
        """How many axes it has."""
        return self.regions[0].axes

    @property
    def volumes(self) -> dict[Any, float]:
        """Each domain's volume, without what the domains before it take."""
        return dict.fromkeys(self.names, 0.0) | {part.label: part.size for part in self._parts()}

    @property
    def volume(self) -> float:
        """The volume that is in any domain."""
        return sum(self.volumes.values())

    def label(
        self,
        points: Coords,
        *,
        data: Data = None,
        threads: int | None = None,
        progress: Progress = None,
    ) -> NDArray[np.object_]:
        """Name the domain that each point lies in.

        Parameters
        ----------
        points : (n, 1..3) array or column names
            The points. One that lacks a coordinate is in no domain.
        data : frame, dict or Table, optional
            Where to look up column names.
        threads : int, optional
            Every core by default.
        progress : bool or function, optional
            Whether to show a bar, or a function to call with the fraction done.

        Returns
        -------
        ndarray of object
            For each point, the name of the first domain that holds it, or None.

        Examples
        --------
        >>> dc.Domains({"west": dc.Box(0, 5), "east": dc.Box(5, 9)}).label([1, 7, 12]).tolist()
        ['west', 'east', None]
        """
        located = self._points(points, data)
        with running("domains of points", threads, progress) as control:
            found = self._labels(located, control)
        return np.array([*self.names, None], object)[
            np.where(found.present, found.codes, len(self))
        ]

    def fractions(
        self, blocks: Grid | Blocks, *, threads: int | None = None, progress: Progress = None
    ) -> dict[Any, Floats]:
        """Compute the exact part of each block that lies in each domain.

        Parameters
        ----------
        blocks : Grid or Blocks
            The blocks. Their own mask or fractions play no part.
        threads : int, optional
            Every core by default.
        progress : bool or function, optional
            Whether to show a bar, or a function to call with the fraction done.

        Returns
        -------
        dict of ndarray
            For each name, a number from 0 to 1 for each block. Together they are at most 1.

        Examples
        --------
        >>> domains = dc.Domains({"ore": dc.Box((0, 0), (4, 9)), "halo": dc.Box((0, 0), (5, 9))})
        >>> domains.fractions(dc.Grid((1, 1), 4, 8))["halo"].round(6)
        array([0.125])
        """
        if not isinstance(blocks, Grid | Blocks) or blocks.axes != self.axes:
            raise InputError(f"blocks must be a {self.axes}D Grid or Blocks; got {blocks!r:.80}.")
        if isinstance(blocks, Grid):
            blocks = Blocks(blocks.nodes(), blocks.spacing, angles=0)
        with running("fractions inside", threads, progress) as control:
            found = fractions_in(self.regions, blocks, control)
            return dict(zip(self.names, found, strict=True))

    def _labels(self, points: Floats, control: Control) -> Labels:
        codes, present = np.zeros(len(points), np.uint32), np.zeros(len(points), bool)
        for code, region in enumerate(self.regions):
            is_new = region._contains(points, control) & ~present
            codes[is_new] = code
            present |= is_new
        return Labels(list(self.names), codes, present)

    def _in_system(self, crs: str | None) -> Domains:
        moved = [region._in_system(crs) for region in self.regions]
        is_same = all(new is old for new, old in zip(moved, self.regions, strict=True))
        return self if is_same else Domains(dict(zip(self.names, moved, strict=True)))

    def _projected(self, projection: Any) -> Domains:
        return Domains({name: self[name]._projected(projection) for name in self})

    def _check_axes(self, axes: int) -> None:
        for region in self.regions:
            region._check_axes(axes)

    def _contains(self, points: Floats, control: Control) -> Flags:
        return self._labels(points, control).present

    def _crossings(
        self, starts: Floats, ends: Floats, control: Control
    ) -> tuple[NDArray[np.intp], Floats] | None:
        """Where segments cross any domain's surface, or None unless all are wireframes."""
        crossers = [getattr(region, "_crossings", None) for region in self.regions]
        found = [cross(starts, ends, control) for cross in crossers if cross]
        if len(found) < len(self):
            return None
        return np.concatenate([each[0] for each in found]), np.concatenate(
            [each[1] for each in found]
        )

    def _has_parts(self) -> bool:
        return True

    def _parts(self) -> list[Part]:
        if "_found" not in vars(self):
            own = zip(self.names, remainders(self.regions, Control()), strict=True)
            self._set(
                _found=[Part(name, each, each.volume) for name, each in own if each is not None]
            )
        return list(vars(self)["_found"])

    def _corners(self) -> Floats:
        every = np.concatenate([region._corners() for region in self.regions])
        return np.array([every.min(0), every.max(0)])

    def _shares(self, samples: Samples, proximity: Proximity, control: Control) -> Shares:
        parts = [part.region._shares(samples, proximity, control) for part in self._parts()]
        return Shares(np.sum([part.sizes * part.unit for part in parts], axis=0), 1.0, {})

    def _discretized(self, samples: Samples, control: Control) -> Grid:
        corners, volume = self._corners(), self.volume
        if samples.axes > self.axes:
            grids = [part.region._discretized(samples, control) for part in self._parts()]
            every = np.concatenate([grid._corners() for grid in grids])
            corners, volume = np.array([every.min(0), every.max(0)]), sum(g.volume for g in grids)
        else:
            grids = []
        members = grids or self.regions

        def mask_of(lattice: Lattice) -> Flags:
            return reduce(np.logical_or, (_mask(each, lattice, control) for each in members))

        return grid_within(corners, volume, samples, mask_of)

    def _outline(self, view: View) -> Floats:
        return np.concatenate([region._outline(view) for region in self.regions])

    def _in_words(self) -> str:
        return f"the {'domain' if len(self) == 1 else 'domains'} {quoted(map(str, self.names))}"

    def __repr__(self) -> str:
        pairs = zip(self.names, self.regions, strict=True)
        return f"Domains({{{', '.join(f'{name!r}: {region!r}' for name, region in pairs)}}})"


def _mask(region: Region, lattice: Lattice, control: Control) -> Flags:
    """Which nodes are in `region`. They are listed one level at a time, to save memory."""
    if isinstance(region, Wireframe):
        return region._solid.mask(lattice, control)
    (*shape, levels), (x, y, z), spacing, _ = lattice
    grids = (Grid((*shape, 1), (x, y, z + k * spacing[2]), spacing) for k in range(levels))
    return np.concatenate([region._contains(grid.nodes(), control) for grid in grids])
