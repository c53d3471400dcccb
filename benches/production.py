"""What users wait for: many domains, inclined holes, the defaults, the bootstrap and debiasing.

    python benches/production.py [JOB ...] [--earlier FOLDER]

The first jobs are ratios to a plainer job in the same run. The last four have no such peer: give
`--earlier` a folder that holds an earlier release of the package, and they are ratios to that.
The Babbitt composites are included if DECLUSTER_PUBLIC_DATA names the folder of public files.
"""

import argparse
import os
import subprocess
import sys
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import jobs
import numpy as np
from harness import report, timed

import decluster as dc

DOMAINS = 60


def cost(work: str, harder: Callable[[], object], plain: str, seconds: float) -> None:
    """Print what a job costs beside a plainer one that took so many `seconds`."""
    ours, _ = timed(harder)
    print(f"{work:<52} {ours:7.3f} s  {ours / seconds:5.1f} times the cost of {plain}", flush=True)


def in_blocks(coords: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """Domains as 6 by 5 by 2 boxes."""
    index = ((coords - lower) / (upper - lower)).clip(0, 0.999) * (6, 5, 2)
    return index.astype(int) @ (10, 2, 1)


def in_layers(coords: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """Domains as thin layers that dip across the whole deposit."""
    depth = (coords - lower) @ (1, 0.5, 3) / ((upper - lower) @ (1, 0.5, 3))
    return (depth * 2 * DOMAINS).astype(int) % DOMAINS


def deposits() -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """The coordinates and grades of the campaign, and of Babbitt if its tables are here."""
    found = {"campaign": jobs.samples(100_000)[:2]}
    folder = Path(os.environ.get("DECLUSTER_PUBLIC_DATA", ""), "babbitt")
    if folder.is_dir():
        tables = [next(folder.glob(f"{name}*")) for name in ("collar", "survey", "assay")]
        table = dc.composite(*tables, 10, unsampled=0)
        found["Babbitt"] = np.c_[table["x"], table["y"], table["z"]], table["CU"]
    return found


def polygonal_domains() -> None:
    for name, (coords, grade) in deposits().items():
        corners = coords.min(0), coords.max(0)
        extent = corners[1] - corners[0]
        step = (extent.prod() / 1e7) ** (1 / 3)
        layout = np.ceil(extent / step).astype(int).tolist(), corners[0] + step / 2, step
        plain, _ = timed(partial(dc.polygonal, coords, grade, dc.Grid(*layout)))
        nodes = dc.Grid(*layout).nodes()
        for shape in (in_blocks, in_layers):
            model = dc.Grid(*layout, domains=shape(nodes, *corners))
            work = partial(dc.polygonal, coords, grade, model, by=shape(coords, *corners))
            title = f"polygonal, 1e7 nodes, {name} {shape.__name__.replace('_', ' ')}"
            cost(title, work, "one domain", plain)


def cell_domains() -> None:
    for name, (coords, grade) in deposits().items():
        plain, _ = timed(partial(dc.cell, coords, grade))
        for shape in (in_blocks, in_layers):
            work = partial(dc.cell, coords, grade, by=shape(coords, coords.min(0), coords.max(0)))
            title = f"default cells, {name} {shape.__name__.replace('_', ' ')}"
            cost(title, work, "one domain", plain)


def five_holes(lean: float, samples: int) -> np.ndarray:
    rng, depths, holes = np.random.default_rng(1), np.linspace(0, 1000, samples // 5), []
    for _ in range(5):
        direction = np.r_[lean * rng.normal(0, 0.5, 2), -1]
        collar = np.r_[rng.uniform(0, 500, 2), rng.uniform(0, 100)]
        holes.append(collar + np.outer(depths, direction / np.linalg.norm(direction)))
    return np.concatenate(holes).round(3)


def inclined() -> None:
    vertical, _ = timed(partial(dc.spacing, five_holes(0, 5000)))
    work = partial(dc.spacing, five_holes(1, 5000))
    cost("spacing of five inclined holes", work, "vertical ones", vertical)


def compare() -> float:
    coords, grade, *_ = jobs.samples(100_000)
    return timed(partial(dc.compare, coords, grade), 1)[0]


def compare_local() -> float:
    """The methods that version 9b1b0f7 runs by default on so many samples: no global kriging."""
    coords, grade, *_ = jobs.samples(100_000)
    methods = ["cell", "polygonal", "inverse_distance", "kriging"]
    return timed(partial(dc.compare, coords, grade, methods=methods), 1)[0]


def bootstrap() -> float:
    coords, grade, *_ = jobs.samples(100_000)
    variogram = dc.Variogram(dc.Spherical(0.9, 100), nugget=0.1)
    return timed(partial(dc.bootstrap, coords, grade, variogram=variogram), 1)[0]


def debias() -> float:
    controls, probabilities = np.linspace(-3, 3, 7), np.linspace(0, 1, 11)
    quantiles = np.exp(0.3 * controls[:, None] + 3 * probabilities - 1.5)
    calibration = dc.Calibration.from_quantiles(controls, probabilities, quantiles)
    secondary = np.random.default_rng(0).normal(size=10_000_000)
    return timed(partial(dc.debias, calibration, secondary))[0]


def earlier_time(job: str, folder: str) -> float:
    """The time of `job` in a process that imports the package from `folder`."""
    script = f"import production; print(production.{job}())"
    path = os.pathsep.join([folder, str(Path(__file__).parent)])
    command = [sys.executable, "-W", "ignore", "-c", script]
    return float(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": path}))


RATIOS = (polygonal_domains, cell_domains, inclined)
JOBS = {job.__name__: job for job in (*RATIOS, compare, compare_local, bootstrap, debias)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("jobs", nargs="*", help=f"any of {', '.join(JOBS)}")
    parser.add_argument("--earlier", metavar="FOLDER")
    options = parser.parse_args()
    warnings.simplefilter("ignore", dc.DeclusterWarning)
    for name in options.jobs or JOBS:
        if (seconds := JOBS[name]()) is not None:
            before = options.earlier and earlier_time(name.removesuffix("_local"), options.earlier)
            report(name, seconds, "earlier release", before)
