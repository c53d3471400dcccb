"""The one input checker: from arrays or columns to clean samples."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core, limits
from ..errors import InputError, no_such_column, warn
from ..stored import Versioned
from ..text.wording import argument, correct_or_omit, counted, in_python, row_name
from . import geometries, locations
from .arguments import LARGEST, switch
from .labelled import RowLabels, check_row_labels
from .missing import HUGE, screen
from .omitted import IN_NO_DOMAIN, LACKING, check_unassayed, narrow
from .omitted import left_out_for as left_out_for
from .projection import Projection, is_geographic
from .types import Codes, Column, Control, Coords, Data, Flags, Floats


@dataclass(frozen=True)
class Labels(Versioned):
    """Text or numeric labels as codes into their sorted distinct `names`."""

    names: list[Any]
    codes: Codes
    present: Flags

    def __getitem__(self, rows: Any) -> Labels:
        return Labels(self.names, self.codes[rows], self.present[rows])


@dataclass(frozen=True)
class Samples(Versioned):
    """The usable rows of the input.

    `points` is (n, 3) in C order, zero on the axes past `axes`. `used` marks, among the input's
    rows, those that are here.
    """

    points: Floats
    axes: int
    values: Floats | None
    used: Flags
    numbers: dict[str, Floats] = field(default_factory=dict)
    labels: dict[str, Labels] = field(default_factory=dict)
    name: str = "value"
    #: Why rows were left out, and how many.
    left_out: dict[str, int] = field(default_factory=dict)
    #: The labels that the input's rows carried, if any.
    row_labels: RowLabels | None = None
    #: The names of the coordinates' columns, if they had any.
    axis_names: tuple[str, ...] = ()
    #: What took the points from degrees to metres, if they were projected.
    projection: Projection | None = None
    #: The coordinate system that the input's frame stated, as text.
    crs: str | None = None

    def __len__(self) -> int:
        return len(self.points)

    @property
    def coords(self) -> Floats:
        """The points on the axes that the data have."""
        return self.points[:, : self.axes]

    def required_values(self) -> Floats:
        """The values, for a method that cannot do without them."""
        if self.values is None:
            advice = "give an array or a column name" if in_python() else "choose them with -v"
            raise InputError(f"values are needed here; {advice}.")
        return self.values

    def per_row(self, per_sample: NDArray[Any], fill: float = np.nan) -> NDArray[Any]:
        """One entry per input row, with `fill` on the rows left out."""
        if len(per_sample) == len(self.used):
            return per_sample
        rows = np.full((len(self.used), *per_sample.shape[1:]), fill, dtype=per_sample.dtype)
        rows[self.used] = per_sample
        return rows

    def where(self, keep: Flags) -> Samples:
        """The samples marked in `keep`."""
        used = self.used.copy()
        used[self.used] = keep
        return replace(self.take(keep), used=used)

    def take(self, keep: NDArray[Any]) -> Samples:
        """The samples that `keep` marks or lists, as if they had been the whole input."""
        keep = np.flatnonzero(keep) if keep.dtype == bool else keep
        points = self.points.take(keep, axis=0)
        return replace(
            self,
            points=points,
            values=None if self.values is None else self.values[keep],
            used=np.ones(len(points), bool),
            numbers={name: array[keep] for name, array in self.numbers.items()},
            labels={name: array[keep] for name, array in self.labels.items()},
        )


def is_table(data: Data) -> bool:
    """Whether `data` is a `Table`, told without importing the readers."""
    return hasattr(type(data), "missing_settled")


def collected(data: Data) -> Data:
    """`data`, or the frame that it stands for if it is lazy.

    A lazy frame may give its rows in another order each time, so collect it once for all columns.
    """
    return (
        data.collect()
        if hasattr(type(data), "collect_schema") and hasattr(data, "collect")
        else data
    )


def column(given: Any, name: str, data: Data) -> Any:
    """`given` itself, or the column of `data` that it names."""
    if not isinstance(given, str):
        return given
    if data is None:
        raise InputError(f'{name} is the column name "{given}", but there is no data= to look in.')
    if is_table(data):
        return data[given]
    if not isinstance(data, Mapping):
        import narwhals

        try:
            data = narwhals.from_native(collected(data), eager_only=True)
        except (TypeError, ValueError) as cause:
            raise InputError(
                f"data must be a pandas or polars frame, a dict or a Table: {cause}"
            ) from None
    names = list(data if isinstance(data, Mapping) else data.columns)
    matches = [key for key in names if key == given] or [
        key for key in names if str(key).casefold() == given.casefold()
    ]
    if len(matches) != 1:
        raise InputError(f"{name}: {no_such_column(given, names)}")
    found = data[matches[0]]
    return found if isinstance(data, Mapping) else found.to_native()


def _is_absent(entry: Any) -> bool:
    if isinstance(entry, str):
        return not entry.strip()
    try:
        return entry is None or bool(entry != entry)
    except TypeError:  # pandas.NA has no truth value
        return True


def as_array(given: Any, name: str) -> NDArray[Any]:
    """`given` as an array of any type."""
    try:
        return np.asarray(given)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array whose rows have one length.") from None


def floats(given: Any, name: str, data: Data = None) -> Floats:
    """`given`, or the column that it names, as doubles with NaN for what is missing."""
    if isinstance(given, str) and is_table(data):
        return np.asarray(data.numbers(given), dtype=np.float64)
    source = column(given, name, data)
    array = as_array(source, name)
    if array.dtype.kind in "biuf":
        result = array.astype(np.float64, copy=False)
    elif array.dtype.kind in "OUST":
        result = np.empty(array.shape)
        for index, entry in np.ndenumerate(array):
            try:
                result[index] = np.nan if _is_absent(entry) else float(entry)
            except (TypeError, ValueError, OverflowError):
                row = f", row {index[0]}" if index else ""
                raise InputError(
                    f'{name}{row}: "{entry}" is not a number. Replace it, with NaN if missing.'
                ) from None
    else:
        raise InputError(f"{name} must hold real numbers; got {array.dtype}.")
    if hasattr(source, "filled") and hasattr(source, "mask"):
        result = np.where(source.mask, np.nan, result)
    return result


def refuse_rows(bad: Flags | np.bool, name: str, problem: str, remedy: str = "") -> None:
    """Raise if any row is `bad`, naming the first."""
    if bad.any():
        rows = np.flatnonzero(bad)
        more = f" (and in {len(rows) - 1:,} more)" if len(rows) > 1 else ""
        place = row_name(int(rows[0]))
        raise InputError(f"{argument(name)} is {problem} in {place}{more}. {remedy}".strip())


def wrong_length(name: str, entries: int, rows: int) -> InputError:
    """The error for a column that does not have one entry for each row."""
    wanted = "is 1 row" if rows == 1 else f"are {rows:,} rows"
    return InputError(f"{name} has {counted(entries, '[entry|entries]')}, but there {wanted}.")


def _one_per_row(array: NDArray[Any], name: str, rows: int | None) -> NDArray[Any]:
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim != 1:
        raise InputError(f"{name} must have one entry per row; got shape {array.shape}.")
    if rows is not None and len(array) != rows:
        raise wrong_length(name, len(array), rows)
    return array


def packed(array: Floats) -> Floats:
    """`array` as Rust needs it: in C order, and aligned, as a field of a record may not be."""
    return np.asarray(np.require(array, requirements=["C", "A"]))


def vector(given: Any, name: str, data: Data = None, rows: int | None = None) -> Floats:
    """A C-ordered column of numbers, none infinite. Given `rows`, a lone number is repeated."""
    array = floats(given, name, data)
    if array.ndim == 0 and rows is not None:
        array = np.full(rows, array)
    array = _one_per_row(array, name, rows)
    refuse_rows(np.isinf(array), name, "infinite", correct_or_omit())
    return packed(array)


def measurements(given: Any, name: str, data: Data = None, rows: int | None = None) -> Floats:
    """A `vector` of measured values, screened for missing codes."""
    array = _one_per_row(vector(given, name, data), name, rows)
    label = f'column "{given}"' if isinstance(given, str) else name
    if is_table(data) and data.missing_settled:
        is_beyond = (array > LARGEST) | (array < -LARGEST)
        refuse_rows(is_beyond, label, f"beyond {LARGEST:g}", "Mark it as missing.")
        return array
    return screen(array, label, drop_codes=isinstance(given, str) and is_table(data))


def labels(given: Any, name: str, data: Data = None, rows: int | None = None) -> Labels:
    """Text or numeric labels. Whole numbers become ints, so that 1 and 1.0 are one label."""
    array = _one_per_row(as_array(column(given, name, data), name), name, rows)
    if array.dtype.kind in "biuf":
        present = ~np.isnan(array)
        # Labels come in runs down a hole, and the first of each run is enough.
        distinct = np.unique(array[present & np.r_[True, array[1:] != array[:-1]][: len(array)]])
        found = distinct.tolist()
        codes = distinct.searchsorted(array).astype(np.uint32) * present
    else:
        try:
            first, seen = _core.encoded(array.tolist())
        except TypeError:
            raise InputError(f"{name} must hold text or numbers.") from None
        order = sorted(
            (code for code, entry in enumerate(seen) if not _is_absent(entry)),
            key=lambda code: _sort_key(seen[code]),
        )
        found = [seen[code] for code in order]
        rank, is_label = np.zeros(len(seen), np.uint32), np.zeros(len(seen), bool)
        rank[order], is_label[order] = np.arange(len(order)), True
        codes, present = rank.take(first), is_label.take(first)
    names = [int(x) if isinstance(x, float) and x.is_integer() else x for x in found]
    return Labels(names, codes, present)


def _sort_key(label: Any) -> tuple[int, Any]:
    return (0, label) if isinstance(label, int | float) else (1, str(label))


def label_key(label: Any) -> Any:
    """What must agree for two labels to be one: 1, 1.0 and "1" do."""
    try:
        return float(label)
    except (TypeError, ValueError):
        return str(label).strip()


def points(coords: Coords, name: str = "coords", data: Data = None) -> tuple[Floats, int]:
    """Coordinates as an (n, 3) C array, with NaN where missing, and the number of axes given."""
    given: Any = [coords] if isinstance(coords, str) else collected(coords)
    if (shapes := geometries.geometries_of(coords, data)) is not None:
        given = geometries.coordinates(shapes, name)
    data = collected(data)
    is_named = isinstance(given, list | tuple) and all(isinstance(c, str) for c in given)
    if is_named and given:
        first = vector(given[0], f'{name} "{given[0]}"', data)
        columns = [first, *(vector(c, f'{name} "{c}"', data, len(first)) for c in given[1:])]
        axes = _axes_of((len(first), len(columns)), name)
        result = _core.stacked(columns, Control()).reshape(-1, 3)
    else:
        array = floats(given, name)
        array = array[:, None] if array.ndim == 1 else array
        axes = _axes_of(array.shape, name)
        result = np.empty((len(array), 3))
        result[:, :axes], result[:, axes:] = array, 0
    if not _core.are_within(result, HUGE):
        refuse_rows(np.isinf(result).any(1), name, "infinite", correct_or_omit())
        if (huge := np.abs(result) >= HUGE).any():
            found = counted(huge.sum(), "number[s] of magnitude 1e21 or more [is|are]")
            warn(f"{argument(name)}: {found} taken as missing.")
            result[huge] = np.nan
    return result, axes


def _axes_of(shape: tuple[int, ...], name: str) -> int:
    """The number of axes, if coordinates may have this shape."""
    if len(shape) != 2 or not 1 <= shape[1] <= 3:
        raise InputError(
            f"{name} must have one row per point and 1 to 3 columns; got shape {shape}."
        )
    limits.at_most(shape[0], limits.SAMPLES, f"rows of {name}", "Split the data.")
    return shape[1]


def title(values: Column | None) -> str:
    """What to call the variable in printouts and plots."""
    return str((values if isinstance(values, str) else getattr(values, "name", None)) or "value")


def samples(
    coords: Coords,
    values: Column | None = None,
    data: Data = None,
    *,
    numbers: Mapping[str, Column | None] | None = None,
    categories: Mapping[str, Any] | None = None,
    region: Any = None,
    project: bool | None = False,
) -> Samples:
    """Check a method's per-sample arguments, and keep the rows with a location and a value.

    `numbers` and `categories` are its other per-sample arguments, by name; None means not given.
    A row that lacks one of those is left out too, with a warning. The category "by" may be a
    region that labels the samples, and without it `region` labels them if it can. If `project` is
    None, degrees are projected when a frame's coordinate system says that they are degrees.
    """
    data = collected(data)
    if data is None and hasattr(type(coords), "geom_type") and hasattr(coords, "columns"):
        data = coords
    located, axes = points(coords, data=data)
    rows, names = len(located), tuple(locations.column_names(coords))
    numbers = {name: given for name, given in (numbers or {}).items() if given is not None}
    categories = {name: given for name, given in (categories or {}).items() if given is not None}
    row_labels = check_row_labels(
        {"coords": coords, "values": values, **numbers, **categories}, data
    )
    measured = None if values is None else measurements(values, "values", data, rows).copy()
    extra = {name: vector(given, name, data, rows) for name, given in numbers.items()}

    is_located = (
        ~np.isnan(located.sum(1)) if np.isnan(located.max(initial=0)) else np.ones(rows, bool)
    )
    crs = getattr(geometries.geometries_of(coords, data), "crs", None)
    system, projection = None if crs is None else str(crs), None
    if is_geographic(crs) if project is None else switch(project, "project"):
        projection = locations.projected(located, is_located, axes, names)
        names = ("East (m)", "North (m)", *names[2:])

    by_place = categories.get("by", region)
    by_place = by_place if hasattr(type(by_place), "_sample_labels") else None
    coded = {k: labels(v, k, data, rows) for k, v in categories.items() if v is not by_place}
    needs = {"a coordinate": is_located}
    if by_place is not None:
        if (found := by_place._sample_labels(located, axes, projection, system)) is not None:
            needs[IN_NO_DOMAIN], coded = found.present, {**coded, "by": found}
        elif "by" in categories:
            raise InputError(f"by must be labels or Domains; got {type(by_place).__name__}.")
    needs |= {LACKING[name]: ~np.isnan(array) for name, array in extra.items()}
    needs |= {LACKING[name]: array.present for name, array in coded.items()}

    keep = np.ones(rows, bool) if measured is None else ~np.isnan(measured)
    if not keep.all() and keep.any():
        by = coded.get("by")
        inside = is_located if by is None else is_located & by.present
        check_unassayed(inside, keep, None if by is None else (by.names, by.codes), title(values))
    left_out = narrow(keep, needs)
    for name, array in extra.items():
        refuse_rows(keep & (np.abs(array) > LARGEST), name, f"beyond {LARGEST:g}")
    every = Samples(
        located,
        axes,
        measured,
        np.ones(rows, bool),
        extra,
        coded,
        title(values),
        left_out,
        row_labels,
        names,
        projection,
        system,
    )
    kept = every if keep.all() else every.where(keep)
    if projection is None:
        locations.check_axes(kept.points, axes, names, is_geographic(crs), project is None)
    locations.check_strays(kept.points, axes, kept.used)
    return kept
