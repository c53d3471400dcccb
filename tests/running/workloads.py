"""Small calls of the main kernels, by name, for tests that run them in other processes."""

import numpy as np

import decluster as dc

rng = np.random.default_rng(1)
XYZ, VALUES = rng.uniform(0, 100, (600, 3)), rng.lognormal(size=600)
GRID = dc.Grid((23, 19, 11), 2, (4, 5, 9), mask=rng.random(23 * 19 * 11) < 0.8)
MODEL = dc.Variogram(dc.Spherical(0.4, 30), dc.Exponential(0.5, 70), nugget=0.1)
LOCAL = dc.Kriging(MODEL, dc.Search(25))

SPREAD = {
    "polygonal": lambda **k: dc.polygonal(XYZ, VALUES, GRID, refine=3, **k).weights,
    "grid": lambda **k: dc.estimate(XYZ, VALUES, GRID, LOCAL, **k).values,
    "points": lambda **k: dc.estimate(XYZ, VALUES, XYZ + 1, LOCAL, **k).variance,
    "kept": lambda **k: dc.estimate(XYZ, VALUES, GRID, LOCAL, keep_weights=True, **k).weights[2],
    "weights": lambda **k: dc.estimation_weights(XYZ, None, GRID, LOCAL, **k).weights,
    "global": lambda **k: dc.estimation_weights(XYZ, None, GRID, dc.Kriging(MODEL), **k).weights,
    "simulate": lambda **k: dc.simulate(XYZ, VALUES, GRID, MODEL, realizations=3, **k),
}
ALL = SPREAD | {
    "cell": lambda **k: dc.cell(XYZ, VALUES, **k).sweep.means,
    "window": lambda **k: dc.moving_window(XYZ, **k).weights,
    "inferred": lambda **k: dc.polygonal(XYZ, **k).weights,
    "exact": lambda **k: dc.polygonal(XYZ, region=dc.Box([0] * 3, [100] * 3), **k).weights,
}


def call(name):
    return ALL[name]()
