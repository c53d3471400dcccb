"""The one interface of all regions. No method asks which kind of region it was given."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from numbers import Real
from operator import length_hint
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...checks import inputs
from ...checks.inputs import Labels, Samples
from ...checks.projection import Projection
from ...checks.types import Control, Coords, Data, Flags, Floats, Progress
from ...errors import InputError
from ...running.control import running
from ...text.wording import argument
from .._value import Value
from ..ellipsoid import Ellipsoid
from .nodes import Nodes

if TYPE_CHECKING:
    from concurrent.futures import Executor

#: The two axes of a drawing: (0, 1) for a plan, and (0, 2) or (1, 2) for a section.
View: TypeAlias = tuple[int, int]
#: For each sample, the rings around its area: outer ones anticlockwise, and holes clockwise.
Outlines: TypeAlias = list[list[Floats]]


class Proximity(NamedTuple):
    """How the nearest sample is found: the options of polygonal declustering."""

    anisotropy: Ellipsoid | None = None
    max_distance: float | None = None
    refine: int = 1
    executor: Executor | None = None

    def require_exact(self) -> None:
        """Refuse the options that apply only where nodes are counted."""
        if self.refine > 1 or self.executor is not None:
            option = argument("refine") if self.refine > 1 else "executor"
            raise InputError(f"{option} only applies when the region is a grid.")


class Shares(NamedTuple):
    """The part of a region that is nearest to each sample."""

    sizes: Floats
    #: The length, area or volume that a size of 1 stands for; NaN if there is none.
    unit: float
    #: What was used or inferred, to be reported.
    parameters: dict[str, Any]
    #: Draws the samples' areas when they are wanted, for exact polygons in 2D.
    outliner: Callable[[], Outlines] | None = None
    #: Whether nodes were counted, so that a sample may get none because they are too far apart.
    is_counted: bool = False


class Part(NamedTuple):
    """One domain of a rock-type model."""

    label: Any
    region: Region
    #: Its volume, in any unit that all the parts share.
    size: float


class Region(Value, ABC):
    """The ground that declustering weights stand for.

    It is the base of `Grid`, `Box`, `Polygon`, `Wireframe`, `Blocks` and `Domains`. Any of them
    serves `polygonal`, `estimation_weights` and `compare`.

    Examples
    --------
    >>> isinstance(dc.Box(0, 10), dc.Region)
    True
    """

    @property
    @abstractmethod
    def axes(self) -> int:
        """How many axes it has."""

    @property
    @abstractmethod
    def volume(self) -> float:
        """Its length in 1D, its area in 2D, or its volume in 3D."""

    def contains(
        self,
        points: Coords,
        *,
        data: Data = None,
        threads: int | None = None,
        progress: Progress = None,
    ) -> Flags:
        """Tell which points lie in the region.

        Parameters
        ----------
        points : (n, 1..3) array or column names
            The points. One that lacks a coordinate is outside.
        data : frame, dict or Table, optional
            Where to look up column names.
        threads : int, optional
            Every core by default.
        progress : bool or function, optional
            Whether to show a bar, or a function to call with the fraction done.

        Returns
        -------
        ndarray of bool
            One for each point.

        Examples
        --------
        >>> dc.Box((0, 0), (10, 10)).contains([(5, 5), (15, 5)])
        array([ True, False])
        """
        located = self._points(points, data)
        with running("points inside", threads, progress) as control:
            return self._contains(located, control)

    def _points(self, points: Coords, data: Data) -> Floats:
        """The user's points as an (n, 3) array. A flat list of 2 or 3 numbers is one point."""
        given: Any = points
        is_short = isinstance(given, list | tuple | np.ndarray) and length_hint(given) in (2, 3)
        if self.axes > 1 and is_short and all(isinstance(x, Real) for x in given):
            given = [given]
        located, axes = inputs.points(given, "points", data)
        self._check_axes(axes)
        return located

    def _check_axes(self, axes: int) -> None:
        """Refuse samples or points with so many `axes`, unless the region can serve them."""
        if axes != self.axes:
            raise InputError(
                f"region is a {self.axes}D {type(self).__name__}, but the samples are {axes}D. "
                "Give a region with the same axes."
            )

    @abstractmethod
    def _contains(self, points: Floats, control: Control) -> Flags:
        """Which of (n, 3) points are inside. One with a NaN is not."""

    def _densities(self, points: Floats, control: Control) -> Floats:
        """The part of the ground at each of (n, 3) points that is in the region, from 0 to 1."""
        return self._contains(points, control).astype(np.float64)

    @abstractmethod
    def _corners(self) -> Floats:
        """The lower and the upper corner of the box around it, as two rows."""

    @abstractmethod
    def _shares(self, samples: Samples, proximity: Proximity, control: Control) -> Shares:
        """The part that is nearest to each sample. Collocated samples share theirs equally."""

    @abstractmethod
    def _discretized(self, samples: Samples, control: Control) -> Discrete:
        """Nodes that stand for it, fine enough for estimation from `samples`."""

    @abstractmethod
    def _outline(self, view: View) -> Floats:
        """Its outline as seen in `view`: (m, 2, 2) straight segments, in any order."""

    def _has_parts(self) -> bool:
        """Whether it has `_parts`, which can be slow to make."""
        return False

    def _parts(self) -> list[Part] | None:
        """Its domains, if it is a rock-type model. They do not overlap."""
        return None

    def _shares_by_domain(
        self, domains: list[tuple[Samples, Region]], proximity: Proximity, control: Control
    ) -> list[Shares]:
        """The `_shares` of some of its `_parts`, each given with its own samples."""
        return [part._shares(samples, proximity, control) for samples, part in domains]

    def _labels(self, points: Floats, control: Control) -> Labels | None:
        """The domain of each of (n, 3) points, if the region itself labels the samples."""
        return None

    def _sample_labels(
        self, points: Floats, axes: int, projection: Projection | None, crs: str | None = None
    ) -> Labels | None:
        """`_labels` for the input checker, whose points came in `crs` and may be projected."""
        self._check_axes(axes)
        region = self._in_system(crs)
        return (region if projection is None else region._projected(projection))._labels(
            points, Control()
        )

    def _in_system(self, crs: str | None) -> Region:
        """This region in the samples' coordinate system, if both systems are known."""
        return self

    def _projected(self, projection: Projection) -> Region:
        """This region, which is in degrees, in the metres of `projection`."""
        raise InputError(
            f"a {type(self).__name__} cannot be projected from degrees. Give a boundary or a box "
            "in degrees, or project both the samples and the region first."
        )

    def _in_words(self) -> str:
        """What it is, within a sentence."""
        return f"a {type(self).__name__.lower()}"

    def _reported(self) -> object:
        """What a result's parameters show as its region."""
        return self


class Discrete(Region):
    """A region that is made of nodes, each standing for a block."""

    @property
    @abstractmethod
    def size(self) -> int:
        """The count of nodes, active or not."""

    @property
    @abstractmethod
    def active(self) -> int:
        """The count of active nodes."""

    @abstractmethod
    def per_node(self, values: ArrayLike, name: str) -> NDArray[Any]:
        """`values` as a flat array in the nodes' order, or an error if it does not fit."""

    @abstractmethod
    def _nodes(self, axes: int) -> Nodes:
        """Its nodes, in order, for samples that have so many `axes`."""

    @abstractmethod
    def _masked(self, mask: Flags) -> Discrete:
        """The region of the active nodes that `mask` marks, with no domains."""


def rectangle(corners: Floats, view: View) -> Floats:
    """The outline of the box between `corners`, or none if it lacks an axis of `view`."""
    if max(view) >= corners.shape[1]:
        return np.empty((0, 2, 2))
    (left, bottom), (right, top) = corners[:, view]
    return segments(np.array([(left, bottom), (right, bottom), (right, top), (left, top)]))


def segments(ring: Floats) -> Floats:
    """The edges of a ring, as an outline."""
    return np.stack([ring, np.roll(ring, -1, axis=0)], axis=1)
