"""Keeping the cell size with the lowest (or highest) mean overcorrects mild clustering.

After Pyrcz and Deutsch, "Declustering and Debiasing".
Usage: python cell_size_rule.py [FOLDER for the figure]
"""

import warnings

import numpy as np
from _study import gaussian_field, new_figure, root_mean_square, save

import decluster as dc

SIDE, SPACING, FIELDS = 50, 10, 101
PERCENTILES = np.array([5, 20, 35, 45, 55, 65, 80, 95])
LINE = np.arange(SPACING // 2, SIDE, SPACING)
PATTERN = np.array([(x, y) for y in LINE for x in LINE])
RING = np.array([(x, y) for y in (-2, 0, 2) for x in (-2, 0, 2) if x or y])
METHODS = ("Equal weights", "Lowest or highest mean", "Known spacing")


def errors_of(field, percentile):
    """Each method's error when the two samples nearest `percentile` are ringed with infill."""
    first = field[PATTERN[:, 1], PATTERN[:, 0]]
    chosen = np.argsort(np.abs(first - np.percentile(first, percentile)))[:2]
    coords = np.vstack([PATTERN, *(PATTERN[k] + RING for k in chosen)])
    values = field[coords[:, 1], coords[:, 0]]
    sizes = np.linspace(0.05, 0.5, 19) * SIDE
    rule = dc.cell(coords, values, sizes=sizes, criterion="min" if percentile > 50 else "max")
    known = dc.cell(coords, values, size=SPACING)
    return np.array([values.mean(), rule.mean, known.mean]) - field.mean()


def draw(bias, rmse):
    figure = new_figure(10, 4)
    for axes, table, title in zip(
        figure.subplots(1, 2), (bias, rmse), ("Bias", "RMSE"), strict=True
    ):
        axes.axhline(0, color="k", linewidth=0.8)
        axes.plot(PERCENTILES, table, "o-", label=METHODS)
        axes.set(title=f"{title} of the mean", xlabel="Percentile that the infill surrounds")
    axes.legend()
    return figure


if __name__ == "__main__":
    # These campaigns are small and often have no clear extreme, which is the point.
    warnings.simplefilter("ignore", dc.DeclusterWarning)
    rng = np.random.default_rng(0)
    fields = [gaussian_field(rng, (SIDE, SIDE), 10) for _ in range(FIELDS)]
    errors = np.array([[errors_of(field, p) for p in PERCENTILES] for field in fields])
    bias, rmse = errors.mean(axis=0), root_mean_square(errors, axis=0)
    print(f"Bias (and RMSE) of the mean over {FIELDS} standard normal fields")
    print("Percentile" + "".join(f"{name:>24}" for name in METHODS))
    for p, biases, spreads in zip(PERCENTILES, bias, rmse, strict=True):
        cells = (f"{b:+.3f} ({r:.3f})" for b, r in zip(biases, spreads, strict=True))
        print(f"{p:10}" + "".join(f"{cell:>24}" for cell in cells))
    save(draw(bias, rmse), __file__)
