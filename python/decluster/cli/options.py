"""Typed options. A command's options are the fields of a dataclass, which may hold groups."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import MISSING, dataclass, field, fields
from typing import Any, TypeAlias, TypeVar

import click

T = TypeVar("T")
Floats: TypeAlias = tuple[float, ...]


class Numbers(click.ParamType):  # type: ignore[type-arg]
    """Numbers separated by commas, in one of the given counts, or any count if none is given."""

    name = "numbers"

    def __init__(self, *counts: int) -> None:
        self.counts = counts

    def convert(self, value: Any, param: Any, ctx: Any) -> Floats:
        try:
            numbers = tuple(float(part) for part in value.replace(",", " ").split())
        except ValueError:
            numbers = ()
        if not numbers or any(map(math.isnan, numbers)):
            self.fail(f'"{value}" is not a list of numbers, such as 20 or 20,12.5.', param, ctx)
        if self.counts and len(numbers) not in self.counts:
            counts = " or ".join(map(str, self.counts))
            self.fail(f"it takes {counts} numbers, but got {len(numbers)}.", param, ctx)
        return numbers


def option(metavar: str | None, help: str, *flags: str, **settings: Any) -> Any:
    """A field that is an option. Its flag follows the field's name, unless `flags` are given."""
    absent: Any = () if settings.get("multiple") else False if settings.get("is_flag") else None
    settings = {"metavar": metavar, "help": help, **settings}
    return field(default=absent, metadata={"flags": flags, "settings": settings})


def positional() -> Any:
    """A field that is a required argument."""
    return field(default=MISSING, metadata={"positional": True})


def group(kind: type) -> Any:
    """A field that holds a dataclass of further options."""
    return field(metadata={"group": kind})


def parameters(kind: Any) -> Iterator[click.Parameter]:
    """Click's parameter for each field of a dataclass of options, in order."""
    for each in fields(kind):
        if "group" in each.metadata:
            yield from parameters(each.metadata["group"])
        elif "positional" in each.metadata:
            yield click.Argument([each.name])
        else:
            flags = each.metadata["flags"] or ["--" + each.name.replace("_", "-")]
            yield click.Option([*flags, each.name], **each.metadata["settings"])


def filled(kind: type[T], given: Mapping[str, Any]) -> T:
    """The dataclass of options, from the values that click found."""
    values = {
        each.name: filled(inner, given)
        if (inner := each.metadata.get("group"))
        else given[each.name]
        for each in fields(kind)  # type: ignore[arg-type]
    }
    return kind(**values)


def only_given(**options: Any) -> dict[str, Any]:
    """The options that were given, so that a function keeps its own defaults for the rest."""
    return {name: value for name, value in options.items() if value is not None}


def angles() -> Any:
    """The field for --angles."""
    return option("AZ,DIP,TILT", "Rotation, in GSLIB's angles.", type=Numbers(1, 2, 3))


def where() -> Any:
    """The field for --where."""
    return option("COLUMN=VALUE", "Use only these rows. May be repeated.", multiple=True)


def weight_name() -> Any:
    """The field for --weight-name."""
    return option("NAME", "With -o: the new column's name.")


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    as_json: bool = option(None, "Print one JSON object and nothing else.", "--json", is_flag=True)
    threads: int | None = option("N", "Use N threads, not every core.", type=int)


@dataclass(frozen=True, kw_only=True)
class ReadingOptions:
    missing: tuple[str, ...] = option(
        "CODE",
        'What stands for a missing value, such as -9 or "<0.01"; or none. May be repeated.',
        multiple=True,
    )
    sheet: str | None = option("NAME", "The sheet of a workbook, by name or number.")
    separator: str | None = option("SIGN", "If misjudged: , ; | tab or space.")
    decimal: str | None = option(
        None, "The decimal mark, if in doubt.", type=click.Choice([".", ","])
    )
    encoding: str | None = option("NAME", "If accents come out wrong: cp1250, for one.")


@dataclass(frozen=True, kw_only=True)
class SampleOptions:
    file: str = positional()
    value: str | None = option("COLUMN", "The variable.", "-v", "--value", "--variable")
    coords: str | None = option("X,Y,Z", "The coordinates, if their names do not tell.")
    by: str | None = option("COLUMN", "Decluster within each domain, such as a rock type.")
    also: tuple[str, ...] = option(
        "COLUMN", "Another variable for the same weights.", multiple=True
    )
    where: tuple[str, ...] = where()
    cap: tuple[str, ...] = option(
        "VALUE", "Cap the variable of -v; or DOMAIN=VALUE, which may be repeated.", multiple=True
    )
    project: bool = option(None, "Project longitude and latitude to metres.", is_flag=True)


@dataclass(frozen=True, kw_only=True)
class FileOptions:
    output: str | None = option(
        "FILE", "Write the rows with their weights; or .geojson or .vtu shapes.", "-o", "--output"
    )
    plot: str | None = option("FILE", "Save a figure: .png, .pdf, .svg or .ps.")
    table: str | None = option("FILE", "Save the statistics by domain: .csv or .xlsx.")
    reading: ReadingOptions = group(ReadingOptions)
    run: RunOptions = group(RunOptions)
