"""A vein's grade follows its thickness, and the thin, poor part was never drilled.

After Pyrcz and Deutsch, "Declustering and Debiasing".
Usage: python vein.py [FOLDER for the figure]
"""

import numpy as np
from _study import draw_cdfs, gaussian_field, new_figure, print_errors, save

import decluster as dc

GRID = dc.Grid((60, 50), (0, 0), (1, 1))
NODES = GRID.nodes()
MODEL = dc.Variogram(dc.Spherical(0.7, 12), nugget=0.3)


def deposit(rng):
    """Thickness and gold everywhere, a full campaign's nodes, and those in the thicker half."""
    shoot = np.exp(-(((NODES - (36, 30)) / (24, 20)) ** 2).sum(axis=1))
    thickness = (1 + 6 * shoot) * np.exp(0.15 * gaussian_field(rng, (50, 60), 25).ravel())
    local = 0.84 * gaussian_field(rng, (50, 60), 12).ravel() + 0.55 * rng.normal(size=GRID.size)
    gold = 0.12 * thickness**1.4 * np.exp(0.55 * local - 0.15)
    campaign = rng.choice(GRID.size, 140, replace=False)
    return thickness, gold, campaign, campaign[thickness[campaign] > np.median(thickness)]


def answers(thickness, gold, campaign, drilled):
    """Each method's distribution of gold over the whole vein."""
    coords, grades = NODES[drilled], gold[drilled]
    polygonal = dc.polygonal(coords, grades, GRID)
    line = dc.Calibration.from_trend(thickness[drilled], grades)
    found = {
        "Equal weights": dc.Distribution(grades),
        "Polygonal": polygonal.distribution,
        "Calibration on thickness": dc.debias(line, thickness, bounds=(0, None)),
    }
    # The paper's trend comes from the full campaign, which a real study would not have.
    for name, known in (("drilled part", drilled), ("full campaign", campaign)):
        weights = dc.polygonal(NODES[known], None, GRID).weights
        trend = dc.trend(NODES[known], gold[known], GRID, window=12, weights=weights)
        simulated = dc.simulate(
            coords, grades, GRID, MODEL, trend=trend.values, bounds=(0, None), realizations=2
        )
        found[f"Trend of the {name}"] = dc.Distribution(simulated.ravel())
    return found


def draw(thickness, gold, drilled, found, errors):
    figure = new_figure(13, 4.2)
    plan, cdfs, spread = figure.subplots(1, 3)
    image = plan.imshow(thickness.reshape(50, 60), origin="lower", cmap="YlGnBu")
    plan.scatter(*NODES[drilled].T, 20 * gold[drilled], "orangered", edgecolors="white", lw=0.4)
    plan.set_title("One vein, and its holes sized by gold")
    figure.colorbar(image, label="Thickness", shrink=0.7)

    draw_cdfs(cdfs, gold, found, "Gold", 3)

    for row, error in enumerate(errors.values()):
        spread.plot(error, np.full(len(error), -row), "o", alpha=0.5)
    spread.axvline(0, color="k")
    spread.set_yticks(-np.arange(len(errors)), list(errors))
    spread.set(title="Many veins", xlabel="Error in the mean")
    return figure


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    veins = [deposit(rng) for _ in range(16)]
    results = [answers(*vein) for vein in veins]
    truths = np.array([gold.mean() for _, gold, _, _ in veins])
    errors = {method: [found[method].mean for found in results] - truths for method in results[0]}
    print(f"Error in the mean over {len(veins)} veins, whose mean is {truths.mean():.2f}")
    print_errors(errors)
    thickness, gold, _, drilled = veins[0]
    save(draw(thickness, gold, drilled, results[0], errors), __file__)
