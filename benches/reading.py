"""Reading and writing a table of drillhole composites, beside pandas and polars.

python benches/reading.py [ROWS]
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
from campaign import campaign

import decluster as dc

REPEATS = 5


def best(task):
    """The least time of several runs, and the result."""
    times = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        result = task()
        times.append(time.perf_counter() - start)
    return min(times), result


def main(rows: int) -> None:
    data = campaign(rows)
    numbers = {"hole": data.hole, **dict(zip("xyz", data.coords.T, strict=True)), "grade": data.grade}
    with tempfile.TemporaryDirectory() as name:
        path, copy = Path(name, "holes.csv"), Path(name, "copy.csv")
        print(f"{rows:,} rows{'seconds':>29}{'pandas / ours':>15}{'polars / ours':>15}")

        def report(work, ours, pandas, polars):
            print(f"{work:<36}{ours:7.3f}{pandas / ours:15.1f}{polars / ours:15.2f}")

        named = numbers | {"hole": np.char.add("DH-", data.hole.astype(str))}
        for work, columns in (("read numbers", numbers), ("read, with text ids", named)):
            pl.DataFrame(columns).write_csv(path)
            ours, table = best(lambda: dict(dc.read(path)))
            pandas, frame = best(lambda: pd.read_csv(path))
            polars, other = best(lambda: pl.read_csv(path))
            for column, values in columns.items():
                assert (table[column] == values).all() and (other[column].to_numpy() == values).all()
            report(work, ours, pandas, polars)

        weights = 1 / data.grade
        table = dc.read(path)
        ours, _ = best(lambda: table.write(copy, {"weight": weights}))
        assert (pl.read_csv(copy)["weight"].to_numpy() == weights).all()
        polars, _ = best(lambda: other.with_columns(weight=weights).write_csv(copy))
        start = time.perf_counter()
        frame.assign(weight=weights).to_csv(copy, index=False)
        report("write the rows with weights", ours, time.perf_counter() - start, polars)


if __name__ == "__main__":
    main(int(float(sys.argv[1])) if len(sys.argv) > 1 else 1_000_000)
