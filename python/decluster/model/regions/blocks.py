"""A block model, which may be rotated, sub-blocked or partial."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, TypeAlias, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ... import _core
from ...checks import inputs
from ...checks.arguments import frozen
from ...checks.inputs import Labels, Samples
from ...checks.labelled import RowLabels, check_row_labels
from ...checks.types import Column, Control, Coords, Data, Flags, Floats, Progress
from ...errors import InputError, warn
from ...io.output import PathLike, as_path
from ...io.table import Table
from ...running.control import running
from ...text.wording import counted
from . import block_checks
from .base import Discrete, Part, Proximity, Shares, View
from .block_axes import Angles, axes_of, placement, rounding_of
from .block_columns import Sizes, arguments_of
from .block_files import Header, read_model
from .block_lattice import cells_for, cells_in
from .nodes import Nodes
from .solids import nearest_volumes

#: Centres, sizes, fractions and axes, as the kernels take them.
Model: TypeAlias = tuple[Floats, Floats, Floats | None, list[list[float]]]


class Blocks(Discrete):
    """A block model. Each block counts for its volume times its fraction.

    No method's weights depend on how the blocks are split. `polygonal` shares each block exactly
    among the samples that are nearest to its parts, and `estimation_weights` fills the solid with
    a fine lattice. `estimate` gives a result for each block, at that block's own size.

    Parameters
    ----------
    centres : (n, 1..3) array
        The blocks' centres, in any order. They may be rounded.
    sizes : float, sequence of float, or array like `centres`
        The blocks' lengths along their own axes: the same for all, or a row for each.
    angles : float or sequence of float, optional
        The azimuth, dip and tilt of the blocks' y axis, in GSLIB's convention. By default they are
        inferred from the centres.
    fractions : array, optional
        The part of each block that is in the region, from 0 to 1. It is taken to be spread evenly
        through the block.
    domains : array, optional
        Each block's label, text or numeric, as in a verb's `by=`.
    threads : int, optional
        Every core by default.

    Attributes
    ----------
    centres, sizes, fractions, domains : ndarray
        As given. The last two may be None.
    angles : tuple of float
        The three angles, as given or as inferred.

    Examples
    --------
    >>> model = dc.Blocks([(5, 5), (12.5, 2.5), (12.5, 7.5)], [(10, 10), (5, 5), (5, 5)])
    >>> model.volumes
    array([100.,  25.,  25.])
    >>> dc.polygonal([(2, 5), (10, 5)], region=model).weights
    array([0.8, 1.2])
    """

    angles: Angles
    fractions: Floats | None
    domains: NDArray[Any] | None
    #: The centres and the sizes on three axes.
    _points3: Floats
    _sizes3: Floats
    _axes: int
    _is_one_size: bool
    #: The blocks that are estimated, if not all.
    _mask: Flags | None = None
    _notes: tuple[str, ...] = ()
    _row_labels: RowLabels | None = None
    #: Whether these are the cells that stand for another model in estimation.
    _is_lattice = False
    _CACHES = ("volumes", "_found", "_domain_labels", "_lattice")

    def __init__(
        self,
        centres: ArrayLike,
        sizes: ArrayLike,
        *,
        angles: float | Sequence[float] | None = None,
        fractions: ArrayLike | None = None,
        domains: ArrayLike | None = None,
        threads: int | None = None,
    ) -> None:
        with running("Reading the blocks", threads, None) as control:
            self._fill(centres, sizes, angles, fractions, domains, Header(shifts=(0.0,)), control)

    def _fill(
        self,
        centres: Any,
        sizes: Any,
        angles: Any,
        fractions: Any,
        domains: Any,
        header: Header,
        control: Control,
    ) -> None:
        points, axes = block_checks.centres(centres)
        lengths, is_one = block_checks.sizes(sizes, len(points), axes)
        given, notes = block_checks.angles(angles, axes), list(header.notes)
        if given is None or header.shifts != (0.0,):
            stated, shifts = header.angles, header.shifts
            turn, shift = placement(
                points, lengths, control, angles=given, stated=stated, shifts=shifts
            )
            if given is None:
                header.check_rotation(turn)
                notes.append(block_checks.rotation_note(turn))
            if shift:
                points[:, :axes] += shift * (lengths @ axes_of(turn))[:, :axes]
                notes.append(f"The coordinates are {'lower' if shift > 0 else 'upper'} corners.")
            given = turn
        labels = None if domains is None else frozen(_per_block(domains, "domains", len(points)))
        parts = block_checks.fractions(fractions, len(points))
        self._keep(points, lengths, axes, given, parts, labels, is_one)
        self._set(_notes=tuple(notes))

    def _keep(
        self,
        points: Floats,
        sizes: Floats,
        axes: int,
        angles: Angles,
        fractions: Floats | None,
        domains: NDArray[Any] | None = None,
        is_one_size: bool = False,
    ) -> Blocks:
        for array in (points, sizes, fractions):
            if array is not None:
                array.flags.writeable = False
        self._set(angles=angles, fractions=fractions, domains=domains)
        self._set(_points3=points, _sizes3=sizes, _axes=axes, _is_one_size=is_one_size)
        return self

    @classmethod
    def from_table(
        cls,
        data: Data,
        coords: Coords | None = None,
        sizes: Sizes = None,
        *,
        angles: float | Sequence[float] | None = None,
        fractions: Column | None = None,
        domains: Column | None = None,
        threads: int | None = None,
    ) -> Blocks:
        """Make a model from a table with a row for each block.

        Coordinates that are the corners of blocks of several sizes are recognised as such.

        Parameters
        ----------
        data : frame, dict or Table
            The table.
        coords : sequence of str, optional
            The columns of the centres. By default they are recognised by their names.
        sizes : sequence of str, or numbers, optional
            The columns of the sizes, or the sizes themselves. By default the columns are recognised
            by their names. If there are none, the blocks must form a regular grid.
        angles : float or sequence of float, optional
            As in `Blocks`.
        fractions : str or array, optional
            The part of each block that is in the region, from 0 to 1.
        domains : str or array, optional
            Each block's label.
        threads : int, optional
            Every core by default.

        Returns
        -------
        Blocks
            Block i is row i. Its `notes` say what was recognised and inferred.

        Examples
        --------
        >>> table = {"XC": [5, 20], "YC": [5, 5], "XINC": [10, 20], "YINC": [10, 10]}
        >>> dc.Blocks.from_table(table).volumes
        array([100., 200.])
        """
        with running("Reading the blocks", threads, None) as control:
            return cls._of_table(data, Header(), control, coords, sizes, angles, fractions, domains)

    @classmethod
    def _of_table(
        cls,
        data: Data,
        header: Header,
        control: Control,
        coords: Coords | None = None,
        sizes: Sizes = None,
        angles: float | Sequence[float] | None = None,
        fractions: Column | None = None,
        domains: Column | None = None,
    ) -> Blocks:
        centres, lengths, parts, header = arguments_of(
            data, header, coords, sizes, fractions, control
        )
        blocks, labels = cls.__new__(cls), inputs.column(domains, "domains", data)
        blocks._fill(centres, lengths, angles, parts, labels, header, control)
        blocks._set(_row_labels=check_row_labels({"the table": data}))
        if isinstance(domains, str) and isinstance(data, Table):
            # A table has already coded its text, which saves a pass over every label.
            stored = data._stored(data.columns.index(data.name(domains)))
            if isinstance(stored, tuple):
                distinct = inputs.labels([None, *stored[1][1:]], "domains")
                blocks._set(_domain_labels=distinct[stored[0]])
        return blocks

    @classmethod
    def read(
        cls,
        path: PathLike,
        coords: Coords | None = None,
        sizes: Sizes = None,
        *,
        angles: float | Sequence[float] | None = None,
        fractions: Column | None = None,
        domains: Column | None = None,
        threads: int | None = None,
        progress: Progress = None,
    ) -> Blocks:
        """Read a model as Datamine, Leapfrog, Vulcan or Micromine exports it, or any like table.

        Parameters
        ----------
        path : path-like
            A file that `read` can read, with any of those packages' extra lines of header.
        coords, sizes, angles, fractions, domains : optional
            As in `Blocks.from_table`.
        threads : int, optional
            Every core by default.
        progress : bool or function, optional
            Whether to show a bar, or a function to call with the fraction done.

        Returns
        -------
        Blocks
            Block i is row i. Its `notes` say what was recognised and inferred.

        Examples
        --------
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "model.csv")
        ...     _ = path.write_text("X,Y,Z,dX,dY,dZ\\n5,5,5,10,10,10\\n15,5,5,10,10,10\\n")
        ...     dc.Blocks.read(path).volume
        2000.0
        """
        table, header = read_model(as_path(path), threads=threads, progress=progress)
        with running("Reading the blocks", threads, None) as control:
            return cls._of_table(table, header, control, coords, sizes, angles, fractions, domains)

    def _fields(self) -> dict[str, Any]:
        return {name: value for name, value in super()._fields().items() if name != "volumes"}

    @property
    def centres(self) -> Floats:
        """The blocks' centres, one in each row."""
        return self._points3[:, : self._axes]

    @property
    def sizes(self) -> Floats:
        """The blocks' lengths along their own axes: the same for all, or a row for each."""
        return self._sizes3[0 if self._is_one_size else slice(None), : self._axes]

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Blocks)
            and np.array_equal(self.centres, other.centres)
            and np.array_equal(self.sizes, other.sizes)
            and super().__eq__(other)
        )

    __hash__ = Discrete.__hash__

    @property
    def notes(self) -> tuple[str, ...]:
        """What was recognised and inferred, such as the columns and the rotation."""
        return self._notes

    @property
    def axes(self) -> int:
        """How many axes it has."""
        return self._axes

    @property
    def size(self) -> int:
        """The count of blocks."""
        return len(self.centres)

    def __len__(self) -> int:
        return self.size

    @property
    def active(self) -> int:
        """The count of blocks that are estimated."""
        return self.size if self._mask is None else int(np.count_nonzero(self._mask))

    @cached_property
    def _domain_labels(self) -> Labels | None:
        return None if self.domains is None else inputs.labels(self.domains, "the blocks' domains")

    @cached_property
    def volumes(self) -> Floats:
        """Each block's volume times its fraction."""
        x, y, z = self._sizes3.T
        volumes = x * y * z * (1.0 if self.fractions is None else self.fractions)
        return np.broadcast_to(volumes, self.size)

    @property
    def volume(self) -> float:
        """The sum of `volumes`."""
        return float(self.volumes.sum())

    def per_node(self, values: ArrayLike, name: str) -> NDArray[Any]:
        """Check that `values` has one entry for each block.

        Parameters
        ----------
        values : array
            In the order of the blocks.
        name : str
            What to call it in an error.

        Returns
        -------
        ndarray
            The same values.

        Examples
        --------
        >>> dc.Blocks([(5, 5), (15, 5)], 10).per_node([0.3, 0.4], "grades")
        array([0.3, 0.4])
        """
        check_row_labels({"the blocks": self._row_labels, name: values})
        return _per_block(values, name, self.size)

    def _model(self) -> Model:
        return self._points3, self._sizes3, self.fractions, axes_of(self.angles).tolist()

    def _faces(self, control: Control) -> _core.BlockFaces:
        """The faces at which the model's density changes. They are kept once they are found."""
        if (faces := vars(self).get("_found")) is None:
            rounding = rounding_of(self._points3, self._sizes3, axes_of(self.angles))
            faces = _core.BlockFaces(self._model(), rounding.tolist(), control)
            self._set(_found=faces)
            if (place := faces.overlap(control)) is not None:
                shown = ", ".join(f"{x:.7g}" for x in place[: self.axes])
                warn(
                    f"some blocks overlap, as at ({shown}), and that space counts more than once. "
                    "Check for repeated rows, and check the blocks' sizes and rotation."
                )
        return faces

    def _contains(self, points: Floats, control: Control) -> Flags:
        return self._faces(control).contains(points, control)

    def _densities(self, points: Floats, control: Control) -> Floats:
        if self.fractions is None:
            return super()._densities(points, control)
        specks = points, 1e-4 * self._sizes3[:1], None, axes_of(self.angles).tolist()
        return self._faces(control).fractions(specks, control)

    def _corners(self) -> Floats:
        if "_bounds" not in vars(self):
            self._set(_bounds=_core.block_bounds(self._model(), Control()))
        return np.array(vars(self)["_bounds"])[:, : self.axes]

    def _shares(self, samples: Samples, proximity: Proximity, control: Control) -> Shares:
        # Refining the blocks is allowed, and changes nothing: they are shared exactly.
        proximity._replace(refine=1).require_exact()
        sizes = nearest_volumes(self._faces(control), samples, proximity, control)
        return Shares(sizes, 1.0, {})

    def _discretized(self, samples: Samples, control: Control) -> Blocks:
        if self._is_lattice:
            return self
        self._check_axes(samples.axes)
        wanted, (made_for, lattice) = cells_for(samples), vars(self).get("_lattice", (0, self))
        if made_for != wanted:
            axes = axes_of(self.angles)[: self.axes]
            centres, size, parts = cells_in(
                self._faces(control), self.volume, axes, wanted, control
            )
            lattice = Blocks.__new__(Blocks)
            lattice._keep(centres, size, self.axes, self.angles, parts, None, True)
            lattice._set(_is_lattice=True)
            self._set(_lattice=(wanted, lattice))
        return cast(Blocks, lattice)

    def _nodes(self, axes: int) -> Nodes:
        self._check_axes(axes)
        centres = self._points3
        if self._mask is not None:
            centres = np.where(self._mask[:, None], centres, math.nan)
        sizes = np.ascontiguousarray(np.broadcast_to(self._sizes3, centres.shape))
        rotation = axes_of(self.angles) if any(self.angles) else None
        return Nodes(None, centres, sizes, rotation, np.ascontiguousarray(self.volumes))

    def _with(self, fractions: Floats | None, rows: Any = slice(None)) -> Blocks:
        """Some of the blocks, with other fractions and no domains."""
        sizes = self._sizes3 if len(self._sizes3) == 1 else self._sizes3[rows]
        parts = None if fractions is None else fractions[rows]
        blocks, is_one_size = type(self).__new__(type(self)), self.sizes.ndim == 1
        return blocks._keep(
            self._points3[rows], sizes, self.axes, self.angles, parts, None, is_one_size
        )

    def _masked(self, mask: Flags) -> Blocks:
        both = mask if self._mask is None else mask & self._mask
        blocks = self._with(np.where(both, 1.0 if self.fractions is None else self.fractions, 0.0))
        blocks._set(_mask=both, _is_lattice=self._is_lattice)
        return blocks

    def _has_parts(self) -> bool:
        return self._domain_labels is not None

    def _parts(self) -> list[Part] | None:
        if (model := self._domain_labels) is None:
            return None
        is_used = self.volumes > 0
        if unlabelled := np.count_nonzero(is_used & ~model.present):
            warn(counted(unlabelled, "block[s] [has|have] no domain, and [is|are] left out."))
        # Labels such as 1 and "01" are one domain.
        firsts: dict[Any, int] = {}
        merged = [
            firsts.setdefault(inputs.label_key(name), k) for k, name in enumerate(model.names)
        ]
        rows = np.flatnonzero(is_used & model.present)
        codes = np.take(merged, model.codes[rows]) if len(rows) else rows
        parts = []
        for code in np.flatnonzero(np.bincount(codes)).tolist():
            own = self._with(self.fractions, rows[codes == code])
            parts.append(Part(model.names[code], own, own.volume))
        return parts

    def _outline(self, view: View) -> Floats:
        if max(view) >= self.axes:
            return np.empty((0, 2, 2))
        return self._faces(Control()).outline(view, Control()).reshape(-1, 2, 2)

    def _in_words(self) -> str:
        if self._is_lattice:
            return f"a lattice of {counted(self.active, 'node[s]')} in the block model"
        return f"a block model of {counted(self.active, 'block[s]')}"

    def __repr__(self) -> str:
        turned = f", angles {', '.join(f'{x:g}' for x in self.angles)}" if any(self.angles) else ""
        return f"Blocks(<{counted(self.size, 'block[s]')}{turned}>)"


def _per_block(values: Any, name: str, count: int) -> NDArray[Any]:
    array = inputs.as_array(values, name)
    if array.shape not in ((count,), (count, 1)):
        raise InputError(
            f"{name} has shape {array.shape}, but needs one entry for each of the {count:,} blocks."
        )
    return array.reshape(-1)
