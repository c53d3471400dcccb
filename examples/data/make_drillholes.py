"""Write drillholes.csv: synthetic composites of a gold and copper deposit.

Holes on a 50 m pattern are followed by infill around the richest of them, so the equally
weighted grade is too high. The script prints the deposit's true means.
"""

from pathlib import Path

import numpy as np

CORNER = np.array([452_000.0, 7_318_000.0, 0.0])
SIDE, TOP, DEPTH, SPACING, COMPOSITE = 400.0, 620.0, 80.0, 50.0, 4.0


def smooth_field(rng, scales, waves=400):
    """A standard normal field with an exponential covariance, as a function of position."""
    frequency = rng.normal(size=(waves, 3)) / np.abs(rng.normal(size=(waves, 1))) / scales
    phase = rng.uniform(0, 2 * np.pi, waves)
    return lambda points: np.sqrt(2 / waves) * np.cos(points @ frequency.T + phase).sum(axis=1)


def main():
    rng = np.random.default_rng(4)
    shared, copper, contact = (smooth_field(rng, [70, 90, 45]) for _ in range(3))

    def assay(points):
        ore, noise = shared(points), rng.normal(size=(2, len(points)))
        porphyry = 0.6 * ore + 0.8 * contact(points) > 0.1
        weathered = points[:, 2] > TOP - 14 + 4 * contact(points)
        rock = np.where(weathered, "oxide", np.where(porphyry, "porphyry", "andesite"))
        au = np.exp(-0.6 + 0.7 * ore + 0.3 * noise[0] + 0.3 * porphyry)
        cu = np.exp(-1.2 + 0.4 * ore + 0.3 * copper(points) + 0.2 * noise[1] - 0.4 * weathered)
        return rock, au, cu

    def drill(collar):
        along = np.arange(COMPOSITE / 2, DEPTH, COMPOSITE)[:, None]
        points = np.array([*collar, TOP]) + along * np.array([*rng.normal(0, 0.03, 2), -1])
        return points, *assay(points)

    line = np.arange(SPACING / 2, SIDE, SPACING)
    holes = [drill(np.array([x, y]) + rng.normal(0, 2, 2)) for y in line for x in line]
    for points, *_ in sorted(holes, key=lambda hole: -hole[2].mean())[:12]:
        for step in [(-15, -15), (15, -15), (-15, 15), (15, 15)]:
            holes.append(drill(points[0, :2] + step + rng.normal(0, 2, 2)))

    lines = ["hole,east,north,elev,length,rock,au,cu"]
    for number, (points, *columns) in enumerate(holes, 1):
        for (x, y, z), rock, au, cu in zip(points + CORNER, *columns, strict=True):
            lines.append(
                f"DH{number:03},{x:.2f},{y:.2f},{z:.1f},{COMPOSITE:g},{rock},{au:.3f},{cu:.3f}"
            )
    path = Path(__file__).with_name("drillholes.csv")
    path.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")

    _, au, cu = assay(rng.uniform([0, 0, TOP - DEPTH], [SIDE, SIDE, TOP], (40_000, 3)))
    print(f"{len(lines) - 1} composites. True means: au {au.mean():.2f}, cu {cu.mean():.3f}")


if __name__ == "__main__":
    main()
