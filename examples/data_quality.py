"""Noisy blastholes with precise core, and small samples with large: what a correction gains.

After Deutsch, Boisvert and Deutsch, "A New Dimension to Account for Data Error and Volume
Support". Usage: python data_quality.py [FOLDER for the figure]
"""

import numpy as np
from _study import gaussian_field, new_figure, save

import decluster as dc

SIDE, RANGE, FIELDS, VOLUME_RATIO = 48, 32, 16, 9
NODES = dc.Grid((SIDE, SIDE), (0, 0), (1, 1)).nodes()
SPARSE, DENSE = (NODES % 8 == 3).all(axis=1), (NODES % 4 == 1).all(axis=1)
SAMPLED = SPARSE | DENSE
ERROR_VARIANCES = np.array([0.1, 0.2, 0.3, 0.5, 0.8])
NUGGETS = np.array([0.1, 0.3, 0.5])
METHODS = ("No correction", "d", "Diagonal")


def squared_errors(truth, measured, nugget, **quality):
    """Each method's mean squared error at the nodes that were not sampled."""
    model = dc.Variogram(dc.Spherical(1 - nugget, RANGE), nugget=nugget)
    kriging = dc.Kriging(model, dc.Search(max_samples=16))
    corrections = (None, dc.Quality(d=dc.d_values(model, **quality)), dc.Quality(**quality))
    for correction in corrections:
        found = dc.estimate(
            NODES[SAMPLED], measured[SAMPLED], NODES[~SAMPLED], kriging, quality=correction
        )
        yield np.mean((found.values - truth[~SAMPLED]) ** 2)


def with_error(smooth, grain, noise, variance):
    """The dense samples are blastholes with an error of this variance; the sparse are exact."""
    truth = np.sqrt(0.9) * smooth + np.sqrt(0.1) * grain
    error = variance * DENSE
    measured = truth + np.sqrt(error) * noise
    return list(squared_errors(truth, measured, 0.1, error_variance=error[SAMPLED]))


def with_volume(smooth, grain, nugget):
    """The sparse samples are larger, which averages away most of their nugget; so do blocks."""
    truth = np.sqrt(1 - nugget) * smooth
    volume = np.where(SPARSE, VOLUME_RATIO, 1.0)
    measured = truth + np.sqrt(nugget / volume) * grain
    return list(squared_errors(truth, measured, nugget, volume=volume[SAMPLED], point_volume=1))


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    by_error, by_volume = 0, 0
    for _ in range(FIELDS):
        smooth = gaussian_field(rng, (SIDE, SIDE), RANGE).ravel()
        grain, noise = rng.normal(size=(2, SIDE**2))
        by_error += (
            np.array([with_error(smooth, grain, noise, v) for v in ERROR_VARIANCES]) / FIELDS
        )
        by_volume += np.array([with_volume(smooth, grain, c) for c in NUGGETS]) / FIELDS

    figure = new_figure(10, 4)
    cases = (
        ("Blastholes with core", "Error variance", ERROR_VARIANCES, by_error),
        (f"Volumes of 1 and {VOLUME_RATIO}", "Nugget", NUGGETS, by_volume),
    )
    for axes, (title, setting, levels, table) in zip(figure.subplots(1, 2), cases, strict=True):
        print(f"\n{title}: mean squared error over {FIELDS} fields")
        print("".join(f"{name:>16}" for name in (setting, *METHODS)))
        for level, row in zip(levels, table, strict=True):
            print(f"{level:16}" + "".join(f"{value:16.4f}" for value in row))
        axes.plot(levels, table, "o-", label=METHODS)
        axes.set(title=title, xlabel=setting, ylabel="Mean squared error")
        axes.legend()
    save(figure, __file__)
