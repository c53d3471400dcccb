"""Validating a block model: its cost beside reading the model, and how well flags find a bias.

python benches/validation.py speed [BLOCKS]
python benches/validation.py flags [FIRST_SEED COUNT]
python benches/validation.py example
python benches/validation.py babbitt          # needs DECLUSTER_PUBLIC_DATA
"""

import sys
import tempfile
import warnings
from itertools import product
from pathlib import Path

import numpy as np
from harness import timed
from jobs import BABBITT
from validation_cases import BLOCK, FIRST_SCORING_SEED, deposit, flagged, planted

import decluster as dc

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from known_solids import rotation

EXAMPLE = Path(__file__).parents[1] / "examples" / "deposit"


def speed(count: int) -> None:
    """A rotated model of three domains, a quarter of it in sub-blocks, and 100,000 samples."""
    rng, side = np.random.default_rng(0), round((count / 1.25 / 50) ** 0.5)
    centres = dc.Grid((side, side, 50), BLOCK / 2, BLOCK).nodes()
    halves = centres[::4] + np.array([2.5, 0, 0])
    sizes = np.tile(BLOCK, (len(centres) + len(halves), 1))
    sizes[: len(centres) : 4, 0] = sizes[len(centres) :, 0] = 5
    centres[::4, 0] -= 2.5
    centres = np.vstack([centres, halves])
    samples = rng.random((100_000, 3)) * BLOCK * (side, side, 50)
    turn, names = np.array([[0.8, -0.6, 0], [0.6, 0.8, 0], [0, 0, 1]]), np.array(["hg", "lg", "ox"])
    rocks, by = (names[(at[:, 2] // 100).astype(int)] for at in (centres, samples))
    columns = dict(zip(("XC", "YC", "ZC"), (centres @ turn + 5e5).round(2).T, strict=True))
    columns |= dict(zip(("XINC", "YINC", "ZINC"), sizes.T, strict=True))
    columns |= {"domain": rocks, "cu": rng.lognormal(size=len(rocks)).round(4)}
    result = dc.cell(samples @ turn + 5e5, rng.lognormal(size=len(by)), size=100, by=by)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.csv")
        dc.write(path, columns)
        parsing, table = timed(lambda: dc.read(path))
        reading, model = timed(lambda: dc.Blocks.read(path, domains="domain"))
    checking, found = timed(lambda: dc.validate(result, model, "cu", data=table))
    assert np.isclose(found.model_mean, np.average(columns["cu"], weights=sizes.prod(1)))
    for what, seconds in [("the blocks", reading), ("their file as a table", parsing)]:
        work = f"validate {found.blocks:,} blocks"
        print(f"{work}: {checking:.3f} s, {checking / seconds:.1f} times reading {what}")


def flags(first: int, count: int) -> None:
    """For each skewness: the sound models with a flag, and the planted biases that are found."""
    print(
        "CV    sound models flagged   10% in a domain   10% in a swath   20% in a swath   elsewhere"
    )
    for spread in (0.3, 0.6, 1.0):
        sound, domain, swath, elsewhere = 0, 0, {0.1: 0, 0.2: 0}, 0
        for seed in range(first, first + count):
            result, model, grades = deposit(seed, spread)
            found = dc.validate(result, model, grades)
            sound += bool(flagged(found))
            for axis, bias in ((axis, bias) for axis in range(3) for bias in swath):
                biased, place = planted(found, model, grades, axis, bias)
                seen = flagged(dc.validate(result, model, biased))
                swath[bias] += place in seen
                if bias == 0.1:
                    domain += ("west",) in seen
                    elsewhere += bool(seen - {place, ("west",)})
        shares = [f"{hits / (3 * count):15.0%}" for hits in (domain, *swath.values())]
        cv = np.sqrt(np.expm1(spread**2))
        print(f"{cv:.1f} {sound / count:22.0%}  ", *shares, f"{elsewhere / (3 * count):13.0%}")


def babbitt() -> None:
    """Each swath of a kriged model of Babbitt in turn is made 10% too high."""
    if not BABBITT.is_dir():
        return print("Babbitt is absent: set DECLUSTER_PUBLIC_DATA.")
    ore, size = dc.Wireframe.read(BABBITT / "Mpz.stl"), np.array([100, 100, 30])
    tables = (BABBITT / f"{name}_BABBITT.csv" for name in ("collar", "survey", "assay"))
    data = dc.composite(*tables, 10, by=dc.Domains({"ore": ore}), unsampled=0)
    lower, extent = ore.vertices.min(0), np.ptp(ore.vertices, axis=0)
    nodes = dc.Grid(np.ceil(extent / size), lower + size / 2, size).nodes()
    model, xyz = dc.Blocks(nodes[ore.contains(nodes)], size, angles=0), ["x", "y", "z"]
    variogram = dc.compare(xyz, "CU", methods=["cell"], data=data).variogram
    reach = dc.Ellipsoid(3000, 3000, 600, angles=variogram.structures[0].range.angles)
    kriging = dc.Kriging(variogram, dc.Search(reach, max_per_hole=6), discretization=(3, 3, 2))
    grades = dc.estimate(xyz, "CU", model, kriging, holes="hole", data=data).values
    each_swath_in_turn(dc.polygonal(xyz, "CU", model, data=data), model, grades)


def example() -> None:
    """The same for the example deposit, whose model is rotated and has two domains."""
    solids = {name: dc.Wireframe.read(EXAMPLE / f"{name}.stl") for name in ("ore", "halo")}
    tables = (EXAMPLE / f"{name}.csv" for name in ("collar", "survey", "assay"))
    data = dc.composite(*tables, 4, by=dc.Domains(solids), unsampled=0)
    model = dc.Blocks.read(EXAMPLE / "model.csv", domains="domain")
    result = dc.polygonal(["x", "y", "z"], "cu", model, by="domain", data=data)
    each_swath_in_turn(result, model, dc.read(EXAMPLE / "model.csv")["cu_ok"])


def each_swath_in_turn(result: dc.Declustering, model: dc.Blocks, grades: np.ndarray) -> None:
    """Print how often a swath that is made 10% too high is flagged, and how often another is."""

    def parts(grades: np.ndarray) -> dict:
        found = dc.validate(result, model, grades)
        return found.domains or {None: found}

    def flags(parts: dict) -> set[tuple]:
        every = ((d, axis, each) for d, part in parts.items() for axis, each in part.swaths.items())
        return {(d, axis, k) for d, axis, each in every for k in np.flatnonzero(each.flagged)}

    sound, along = parts(grades), model.centres @ rotation(*model.angles).T
    along -= (along - model.sizes / 2).min(0)
    print("Flags on the sound model:", len(flags(sound)))
    for (label, part), (axis, name) in product(sound.items(), enumerate("xyz")):
        swaths, hits, elsewhere = part.swaths[name], 0, 0
        for k in (judged := np.flatnonzero(np.isfinite(swaths.low))):
            inside = (along[:, axis] // swaths.width == k) & (model.domains == label)
            found = flags(parts(grades * np.where(inside, 1.1, 1)))
            hits += (label, name, k) in found
            elsewhere += bool(found - flags(sound) - {(label, name, k)})
        where = f"{label or 'all'}, along {name}"
        print(f"{where}: {len(judged)} swaths, {hits} found, {elsewhere} with a new flag too")


if __name__ == "__main__":
    warnings.simplefilter("ignore", dc.DeclusterWarning)
    numbers = [int(float(word)) for word in sys.argv[2:]]
    if sys.argv[1:2] == ["flags"]:
        flags(*numbers or (FIRST_SCORING_SEED, 30))
    elif sys.argv[1:2] == ["babbitt"]:
        babbitt()
    elif sys.argv[1:2] == ["example"]:
        example()
    else:
        speed(*numbers or (5_000_000,))
