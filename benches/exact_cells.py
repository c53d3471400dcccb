"""Exact cells against Voro++ (through multivoro), on drillholes and on scattered points.

python benches/exact_cells.py [--samples 100000] [--no-peer] [CASE ...]
"""

import argparse
import os

import numpy as np
from campaign import campaign
from harness import report, timed

import decluster as dc

#: How many of the peer's cells have their volumes compared with ours.
CHECKED = 2000


def volume(cell) -> float:
    """The volume of one of multivoro's cells, whose faces are listed each after its length."""
    vertices, faces, total = cell.get_vertices(), list(cell.get_face_vertices()), 0.0
    vertices = vertices - vertices[0]
    while faces:
        corners, faces = vertices[faces[1 : faces[0] + 1]], faces[faces[0] + 1 :]
        total += (np.cross(corners[1:-1], corners[2:]) @ corners[0]).sum()
    return abs(total) / 6


def compare(name: str, coords: np.ndarray, with_peer: bool) -> None:
    limits = np.array([coords.min(0) - 1, coords.max(0) + 1])
    box = dc.Box(*limits)
    ours, result = timed(lambda: dc.polygonal(coords, region=box, progress=False), 2)
    theirs = None
    if with_peer:
        from multivoro import compute_voronoi

        if coords.shape[1] == 2:
            # The peer knows 3D alone, so it gets a slab one unit thick.
            coords, limits = np.c_[coords, np.zeros(len(coords))], np.c_[limits, [-0.5, 0.5]]
        options = {"limits": limits, "radii": np.zeros(len(coords)), "n_threads": os.cpu_count()}
        theirs, cells = timed(lambda: compute_voronoi(coords, **options), 1)
        rows = np.arange(0, len(coords), max(1, len(coords) // CHECKED))
        volumes = result.weights[rows] * np.ptp(limits, axis=0).prod() / len(coords)
        np.testing.assert_allclose(volumes, [volume(cells[row]) for row in rows], rtol=1e-6)
    report(f"Exact cells, {len(coords):,} {name}", ours, "Voro++", theirs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", help="holes, shuffled, scattered or 2D")
    parser.add_argument("--samples", type=int, default=100_000)
    parser.add_argument("--no-peer", action="store_true")
    options = parser.parse_args()

    rng = np.random.default_rng(0)
    holes = campaign(options.samples).coords
    layouts = {
        "holes": ("in holes", holes),
        "shuffled": ("in shuffled rows", rng.permutation(holes)),
        "scattered": ("scattered", rng.uniform(holes.min(0), holes.max(0), holes.shape)),
        "2D": ("in plan", rng.uniform(holes.min(0), holes.max(0), holes.shape)[:, :2]),
    }
    for case in options.cases or layouts:
        compare(*layouts[case], not options.no_peer)


if __name__ == "__main__":
    main()
