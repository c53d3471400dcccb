"""Reading and writing a table of drillhole composites, beside pandas and polars.

python benches/reading.py [ROWS]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
from campaign import campaign
from harness import report, timed

import decluster as dc


def compare(work: str, path: Path, has_text: bool) -> None:
    """The calls as a user makes them, and then with every text cell made a Python string."""
    ours, table = timed(lambda: dc.read(path), 25)
    pandas, _ = timed(lambda: pd.read_csv(path), 25)
    polars, other = timed(lambda: pl.read_csv(path), 25)
    for column in other.columns:
        assert (table[column] == other[column].to_numpy()).all()
    report(work, ours, f"pandas {pd.__version__}", pandas)
    report("", ours, "polars", polars)
    if has_text:
        # A table makes its strings on demand, and pandas keeps its text in Arrow if it can.
        ours, _ = timed(lambda: dict(dc.read(path)), 25)
        with pd.option_context("mode.string_storage", "python"):
            strings, _ = timed(lambda: pd.read_csv(path), 25)
        report("    Python strings on both sides", ours, "pandas", strings)
        report("    Python strings on ours alone", ours, "pandas", pandas)
        report("", ours, "polars", polars)


def main(rows: int) -> None:
    data = campaign(rows)
    numbers = {
        "hole": data.hole,
        **dict(zip("xyz", data.coords.T, strict=True)),
        "grade": data.grade,
    }
    with tempfile.TemporaryDirectory() as folder:
        path, copy = Path(folder, "holes.csv"), Path(folder, "copy.csv")
        named = numbers | {"hole": np.char.add("DH-", data.hole.astype(str))}
        order = np.random.default_rng(5).permutation(len(data.grade))
        for work, columns in (("numbers", numbers), ("text ids", named)):
            for layout, picked in (("holes", slice(None)), ("shuffled", order)):
                other = pl.DataFrame({name: column[picked] for name, column in columns.items()})
                other.write_csv(path)
                compare(f"read {rows:,} rows, {work}, {layout}", path, has_text=columns is named)

        weights = 1 / data.grade
        table = dc.read(path)
        ours, _ = timed(lambda: table.write(copy, {"weight": weights}))
        assert (pl.read_csv(copy)["weight"].to_numpy() == weights).all()
        polars, _ = timed(lambda: other.with_columns(weight=weights).write_csv(copy))
        report("write them with a column of weights", ours, "polars", polars)


if __name__ == "__main__":
    main(int(float(sys.argv[1])) if len(sys.argv) > 1 else 1_000_000)
