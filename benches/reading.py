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


def main(rows: int) -> None:
    data = campaign(rows)
    numbers = {
        "hole": data.hole,
        **dict(zip("xyz", data.coords.T, strict=True)),
        "grade": data.grade,
    }
    with tempfile.TemporaryDirectory() as name:
        path, copy = Path(name, "holes.csv"), Path(name, "copy.csv")
        named = numbers | {"hole": np.char.add("DH-", data.hole.astype(str))}
        for work, columns in (("numbers", numbers), ("text ids and numbers", named)):
            pl.DataFrame(columns).write_csv(path)
            # Tables make their columns of text on demand, so every column is asked for.
            ours, table = timed(lambda: dict(dc.read(path)), 15)
            pandas, _ = timed(lambda: pd.read_csv(path), 15)
            polars, other = timed(lambda: pl.read_csv(path), 15)
            for column in columns:
                assert (table[column] == other[column].to_numpy()).all()
            report(f"read {rows:,} rows of {work}", ours, f"pandas {pd.__version__}", pandas)
            report("", ours, "polars", polars)

        weights = 1 / data.grade
        table = dc.read(path)
        ours, _ = timed(lambda: table.write(copy, {"weight": weights}))
        assert (pl.read_csv(copy)["weight"].to_numpy() == weights).all()
        polars, _ = timed(lambda: other.with_columns(weight=weights).write_csv(copy))
        report("write them with a column of weights", ours, "polars", polars)


if __name__ == "__main__":
    main(int(float(sys.argv[1])) if len(sys.argv) > 1 else 1_000_000)
