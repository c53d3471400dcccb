"""Wells on the crest of a dome miss its poor flanks. Weights cannot mend that; depth can.

After Deutsch, Frykman and Xie, "Declustering with Seismic or 'Soft' Geological Data".
Usage: python dome.py [FOLDER for the figure]
"""

import numpy as np
from _study import draw_cdfs, gaussian_field, new_figure, print_errors, root_mean_square, save

import decluster as dc

# A section of 200 columns by 20 layers, flattened along the layers.
GRID = dc.Grid((200, 20), (0, 0), (1, 1))
NODES = GRID.nodes()
DEPTH = 1000 + 150 * ((NODES[:, 0] - 99.5) / 99.5) ** 2 + NODES[:, 1]
IN_WELL = np.isin(NODES[:, 0], [52, 82, 98, 112, 140])
WELLS = NODES[IN_WELL]
MODEL = dc.Variogram(dc.Spherical(0.9, dc.Ellipsoid(20, 5, angles=(90, 0, 0))), nugget=0.1)


def reservoir(rng):
    """Porosity that falls with depth, ever more slowly, so that no straight line is right."""
    return 25 * np.exp((1000 - DEPTH) / 110) + 1.8 * gaussian_field(rng, (20, 200), (5, 20)).ravel()


def distributions(porosity):
    """Each method's answer, from the wells and the depth alone."""
    sampled, depth = porosity[IN_WELL], DEPTH[IN_WELL]
    line = dc.Calibration.from_trend(depth, sampled)
    # Compaction is known to be exponential, so a geologist can do better than a line.
    slope, level = np.polyfit(depth, np.log(sampled), 1, w=sampled)
    compaction = dc.Calibration.from_trend(
        depth, sampled, curve=lambda z: np.exp(level + slope * z)
    )
    return {
        "Wells": dc.Distribution(sampled),
        "Cell": dc.cell(WELLS[:, 0], sampled, size=30).distribution,
        "Polygonal": dc.polygonal(WELLS, sampled, GRID).distribution,
        "Debiased, straight line": dc.debias(line, DEPTH, bounds=(0, None)),
        "Debiased": dc.debias(compaction, DEPTH, bounds=(0, None)),
    }


def scenarios(porosity, found):
    """Realizations from the wells' and the debiased distribution, without and with depth."""
    sampled = porosity[IN_WELL]
    in_wells = np.corrcoef(DEPTH[IN_WELL], sampled)[0, 1]
    for name, correlation in (("Wells", in_wells), ("Debiased", found["Debiased"].correlation)):
        with_depth = {"secondary": DEPTH, "correlation": correlation}
        for suffix, extra in (("", {}), (" + depth", with_depth)):
            options = {"distribution": found[name], "realizations": 16, **extra}
            yield name + suffix, dc.simulate(WELLS, sampled, GRID, MODEL, **options)


def draw(truth, found, simulated):
    figure = new_figure(11, 7)
    (section, cdfs), (scatter, means) = figure.subplots(2, 2)
    mesh = section.pcolormesh(
        *(a.reshape(20, 200) for a in (NODES[:, 0], DEPTH, truth)), shading="gouraud"
    )
    section.plot(WELLS[:, 0], DEPTH[IN_WELL], "r.", markersize=2)
    section.set(title="The truth, and five wells", ylabel="Depth", ylim=(1175, 995))
    figure.colorbar(mesh, label="Porosity")

    draw_cdfs(cdfs, truth, found, "Porosity", 30)

    for name in ("Debiased", "Debiased + depth"):
        scatter.plot(DEPTH, simulated[name][0], ".", markersize=1.5, label=name)
    scatter.set(title="One realization", xlabel="Depth", ylabel="Porosity")
    scatter.legend(markerscale=6, fontsize=8)

    means.boxplot([each.mean(axis=1) for each in simulated.values()])
    means.set_xticks(range(1, 5), list(simulated), fontsize=9)
    means.axhline(truth.mean(), color="k", linestyle="--")
    means.set(title="Means of 16 realizations (truth dashed)", ylabel="Porosity")
    return figure


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    fields = [reservoir(rng) for _ in range(20)]
    answers = [distributions(field) for field in fields]
    errors = {
        method: [
            found[method].mean - field.mean() for field, found in zip(fields, answers, strict=True)
        ]
        for method in answers[0]
    }
    print(dc.secondary_coverage(DEPTH[IN_WELL], DEPTH))
    print(f"\nError in the mean over {len(fields)} reservoirs, whose mean is {np.mean(fields):.2f}")
    print_errors(errors)

    truth = fields[0]
    simulated = dict(scenarios(truth, answers[0]))
    print(f"\nSimulation of the first, whose mean is {truth.mean():.2f}")
    print(f"{'':24}{'mean':>8}{'RMSE by node':>14}")
    for name, each in simulated.items():
        print(f"{name:24}{each.mean():8.2f}{root_mean_square(each - truth):14.2f}")
    save(draw(truth, answers[0], simulated), __file__)
