"""Time and peak memory as the samples grow, and the gain from a second thread.

    python benches/scale.py            # 1e5, 1e6 and 1e7 samples
    python benches/scale.py threads
    python benches/scale.py global     # global kriging weights, to a million samples
    python benches/scale.py machine    # its own limits: arithmetic and memory bandwidth

Each job runs in a process of its own, which holds the samples (32 bytes each) and NumPy.
"""

import os
import sys
import tempfile
import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import jobs
import numpy as np
from harness import process, timed

import decluster as dc

KRIGING = dc.Kriging(jobs.VARIOGRAM, jobs.SEARCH)
SWEEP = {"sizes": np.linspace(10, 255, 50), "aspect": (1, 1, 0.2), "criterion": "min"}


def box(data: jobs.Samples) -> dc.Box:
    return dc.Box((0, 0, 0), (data.side, data.side, 200))


#: Each takes the samples and `threads`. Grids grow with the samples.
WORK = {
    "cell, 50 sizes": lambda s, **k: dc.cell(s.coords, s.grade, **SWEEP, **k),
    "spacing": lambda s, **k: dc.spacing(s.coords, **k),
    "nearest, 100 nodes each": lambda s, **k: dc.polygonal(
        s.coords, s.grade, s.grid(100 * len(s.grade)), **k
    ),
    "exact cells": lambda s, **k: dc.polygonal(s.coords, s.grade, box(s), **k),
    "moving window": lambda s, **k: dc.moving_window(s.coords, s.grade, window=35, **k),
    "kriging, 1 node each": lambda s, **k: dc.estimate(
        s.coords, s.grade, s.grid(len(s.grade)), KRIGING, **k
    ),
}
OTHERS = {
    "nearest, 1e9 nodes": lambda s: dc.polygonal(s.coords, s.grade, s.grid(1e9)),
}


def global_weights(data: jobs.Samples, structure: dc.Spherical | dc.Exponential) -> object:
    kriging = dc.Kriging(dc.Variogram(structure, nugget=0.1))
    return dc.estimation_weights(data.coords, data.grade, data.grid(len(data.grade)), kriging)


GLOBAL = {
    "global, spherical": partial(global_weights, structure=dc.Spherical(0.9, 100)),
    "global, exponential": partial(global_weights, structure=dc.Exponential(0.9, 150)),
}


def measure(name: str, count: int, folder: Path) -> str:
    stored = folder / f"{count}.npy"
    if not stored.exists():
        data = jobs.samples(count)
        np.save(stored, data.coords)
        np.save(folder / f"{count}-grade.npy", data.grade)
    side = str(jobs.samples(count).side)
    command = [sys.executable, str(Path(__file__).resolve()), "child", name, str(count), side]
    usage = process(command, folder, repeats=1)
    return f"{float((folder / 'seconds').read_text()):8.2f} s {usage.megabytes:6.0f} MB"


def child(name: str, count: str, side: str) -> None:
    data = jobs.Samples(np.load(f"{count}.npy"), np.load(f"{count}-grade.npy"), None, float(side))
    repeats = 3 if int(count) <= 1e5 and name in WORK else 1
    Path("seconds").write_text(str(timed(lambda: (WORK | OTHERS | GLOBAL)[name](data), repeats)[0]))


def threads() -> None:
    data = jobs.samples(1_000_000)
    few = jobs.samples(100_000)
    calls = {
        name: partial(work, few if name == "exact cells" else data) for name, work in WORK.items()
    }
    grid, sparse = jobs.KRIGING_GRID, (few.coords[::20], few.grade[::20])
    calls["kriging weights"] = partial(dc.estimation_weights, few.coords, None, grid, KRIGING)
    calls["one realization"] = partial(dc.simulate, *sparse, grid, jobs.VARIOGRAM)
    with tempfile.TemporaryDirectory() as scratch:
        data.write(path := Path(scratch, "samples.csv"))
        calls["reading"] = partial(dc.read, path)
        for name, call in calls.items():
            # In turn, so that a busy spell on the machine falls on both.
            repeats = 25 if name == "reading" else 1
            times = [timed(partial(call, threads=n), repeats)[0] for n in (1, 2) * 3]
            one, two = min(times[::2]), min(times[1::2])
            print(f"{name:<26} two threads are {one / two:.2f} times as fast as one", flush=True)


def machine() -> None:
    square = np.ones((3000, 3000))
    seconds, _ = timed(lambda: square @ square, 5)
    print(f"NumPy's matrix product: {2 * len(square) ** 3 / seconds / 1e9:.0f} GFLOP/s")
    parts = np.ones((os.cpu_count() or 1, 50_000_000))
    with ThreadPoolExecutor(len(parts)) as pool:
        seconds, _ = timed(lambda: list(pool.map(np.max, parts)), 5)
    print(f"Reading memory on every core: {parts.nbytes / seconds / 1e9:.0f} GB/s")


def global_sizes(counts: list[int]) -> None:
    """The exponential model has no range, so its time grows with the square of the samples."""
    with tempfile.TemporaryDirectory() as scratch:
        for name, most in zip(GLOBAL, (10**6, 50_000), strict=True):
            for count in counts or [most // 10, most]:
                print(f"{name:<26} {count:>9,}", measure(name, count, Path(scratch)), flush=True)
    if not counts:
        one, nine = (timed(partial(GLOBAL["global, spherical"], copies(n)), 1)[0] for n in (1, 3))
        print(f"nine copies of 100,000 samples: {nine:.1f} s, {nine / one:.1f} times one of them")


def copies(across: int) -> jobs.Samples:
    """Copies of one campaign in a square. Unlike a larger campaign, they have the same clusters."""
    one, steps = jobs.samples(100_000), np.indices((across, across, 1)).reshape(3, -1).T
    coords = np.concatenate([one.coords + one.side * step for step in steps])
    return jobs.Samples(coords, np.tile(one.grade, across**2), None, one.side * across)


def sizes(counts: list[int]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        print(f"{'Samples':<26}", *(f"{count:>20,}" for count in counts))
        for name in WORK:
            print(f"{name:<26}", *(measure(name, n, Path(scratch)) for n in counts), flush=True)
        for name in OTHERS:
            print(f"{name:<26}", measure(name, 100_000, Path(scratch)))


if __name__ == "__main__":
    warnings.simplefilter("ignore", dc.DeclusterWarning)
    match sys.argv[1:]:
        case ["child", *arguments]:
            child(*arguments)
        case ["threads"]:
            threads()
        case ["global", *given]:
            global_sizes([int(float(count)) for count in given])
        case ["machine"]:
            machine()
        case given:
            sizes([int(float(count)) for count in given] or [10**5, 10**6, 10**7])
