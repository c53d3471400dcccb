"""How the time rises with the samples, on layouts that are hard for a search.

    python benches/layouts.py                              # 25,000 and 100,000 samples
    python benches/layouts.py --samples 4e5 --jobs nearest octants
    python benches/layouts.py --layouts helix cone

Each job runs on a quarter of the samples and then on all of them. The targets grow with the
samples. So a cost of n log n rises about 4.5 times, and a cost of n² rises 16 times.
"""

import argparse
import warnings
from functools import partial
from typing import NamedTuple

import jobs
import numpy as np
from harness import timed
from production import five_holes

import decluster as dc


class Layout(NamedTuple):
    coords: np.ndarray
    holes: np.ndarray


def in_tenths(coords: np.ndarray) -> Layout:
    """Each tenth of the rows is one long hole."""
    return Layout(coords, np.arange(len(coords)) * 10 // len(coords))


def layouts(count: int) -> dict[str, Layout]:
    """Layouts about 1000 m across, with very many equally near samples or very long cells."""
    rng, rows = np.random.default_rng(1), np.arange(count)
    along, share = np.linspace(-500, 500, count // 2)[:, None], rows[:, None] / count
    turn, angle = np.linalg.qr(rng.normal(size=(3, 3)))[0], 2 * np.pi * rows / count
    ring, axis = 500 * np.c_[np.cos(angle), np.sin(angle), 0 * angle], along * (0, 0, 1)
    ways, scattered = rng.normal(size=(count, 3)), rng.uniform(0, 1000, (count, 3))
    sphere, twin = 500 * ways / np.hypot.reduce(ways, 1)[:, None], five_holes(1, count // 2)
    lattice = np.stack(np.unravel_index(rows, (round(count ** (1 / 3)) + 1,) * 3), 1)
    long_holes = {
        "skew_lines": np.r_[along * (1, 0, 0), along * (0, 1, 0) + (0, 0, 100)] @ turn,
        "five_holes": five_holes(1, count),
        "twin_holes": np.r_[twin, np.add(twin, (0.001, 0, 0))],
        "ring_and_centre": np.r_[ring[:, :2], [(0, 0)]],
        "ring_and_axis": np.r_[ring[::2], axis],
        "cylinder_and_axis": np.r_[(0.6 * ring + (scattered - 500) * (0, 0, 1))[::2], axis],
        "sphere": sphere,
        "cone": share * (rng.permutation(ring) + np.array([0, 0, 500])),
        "helix": np.c_[200 * np.cos(10 * angle), 200 * np.sin(10 * angle), 100 * angle],
        "tight_clusters": scattered[rows % 10] + ways / 1e6,
    }
    return {name: in_tenths(coords) for name, coords in long_holes.items()} | {
        "fan": Layout(share * sphere[rows % 50], rows % 50),
        "dipping_plane": Layout(scattered @ [[1, 0, 0.5], [0, 1, 0.2], [0, 0, 0]], rows // 50),
        "lattice": Layout(lattice * 10.0, lattice[:, 0] * 1000 + lattice[:, 1]),
        "three_mixed_holes": Layout(scattered, rows % 3),
    }


def box_around(coords: np.ndarray) -> dc.Box:
    return dc.Box(coords.min(0) - 1, coords.max(0) + 1)


def grid_around(coords: np.ndarray, nodes: float) -> dc.Grid:
    across = round(nodes ** (1 / coords.shape[1]))
    spacing = (np.ptp(coords, axis=0) + 2) / across
    return dc.Grid((across,) * coords.shape[1], coords.min(0) - 1 + spacing / 2, spacing)


def kriged(coords: np.ndarray, holes: np.ndarray, **limits: int) -> dc.Estimate:
    targets = grid_around(coords, len(coords))
    kriging = dc.Kriging(jobs.VARIOGRAM, dc.Search(**limits))
    return dc.estimate(coords, coords[:, 0], targets, kriging, holes=holes)


def at_random_places(coords: np.ndarray, holes: np.ndarray) -> dc.Estimate:
    targets = np.random.default_rng(2).uniform(coords.min(0), coords.max(0), coords.shape)
    method = dc.InverseDistance(dc.Search(max_per_octant=3, max_per_hole=4))
    return dc.estimate(coords, coords[:, 0], targets, method, holes=holes)


def slab_by_slab(coords: np.ndarray, _: np.ndarray) -> dc.CrossValidation:
    """Cross-validation that leaves out a tenth of the samples at a time, as one long hole."""
    holes = coords[:, 0].argsort().argsort() * 10 // len(coords)
    kriging = dc.Kriging(jobs.VARIOGRAM, dc.Search())
    return dc.cross_validate(coords, coords[:, 0], kriging, holes=holes)


def one_by_one(coords: np.ndarray, _: np.ndarray) -> dc.CrossValidation:
    kriging = dc.Kriging(jobs.VARIOGRAM, dc.Search(max_per_octant=3))
    return dc.cross_validate(coords, coords[:, 0], kriging)


JOBS = {
    "polygons": lambda c, _: dc.polygonal(c),
    "polygons_in_a_box": lambda c, _: dc.polygonal(c, region=box_around(c)),
    "nearest": lambda c, _: dc.polygonal(c, region=grid_around(c, 40 * len(c))),
    "kriging": kriged,
    "octants": partial(kriged, max_per_octant=3),
    "per_hole": partial(kriged, max_per_hole=3),
    "both_limits": at_random_places,
    "validation_by_hole": slab_by_slab,
    "validation_octants": one_by_one,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--samples", type=float, default=1e5)
    parser.add_argument("--jobs", nargs="+", choices=JOBS, default=list(JOBS))
    parser.add_argument("--layouts", nargs="+", choices=layouts(100), default=list(layouts(100)))
    options = parser.parse_args()
    warnings.simplefilter("ignore", dc.DeclusterWarning)
    sizes = [layouts(int(options.samples / part)) for part in (4, 1)]
    for job in options.jobs:
        for name in options.layouts:
            few, many = (timed(partial(JOBS[job], *each[name]), 1)[0] for each in sizes)
            rise = f"{many / few:5.1f} times a quarter of the samples"
            print(f"{job:<20} {name:<20} {many:7.3f} s  {rise}", flush=True)
