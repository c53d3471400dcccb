"""The designs that the defaults are tuned on, and those that they are scored on.

The two sets share their kinds of deposit, but no body, grade model, pattern or map. Change a
default by looking at `TUNING` alone. Run `SCORED` only to publish its figures: a design that has
guided a change belongs in `TUNING`.
"""

import os
from functools import cache, partial
from pathlib import Path

import numpy as np
from deposits import Body, drill
from designs import (
    STANDARD,
    VARIED,
    drilled,
    ell,
    gaussian_field,
    infilled,
    over_exhaustive,
    ring,
    scattered,
    two_areas,
)

PUBLIC = os.environ.get("DECLUSTER_PUBLIC_DATA")


@cache
def _public_map(name):
    """Walker Lake's "U" or "V", or the grid of GSLIB's true.dat, indexed by x and y."""
    if name == "true.dat":
        return np.loadtxt(Path(PUBLIC, name), skiprows=4, usecols=0).reshape(50, 50).T
    table = np.genfromtxt(Path(PUBLIC, "walker_exhaustive.csv"), delimiter=",", names=True)
    grades = np.zeros((260, 300))
    grades[table["X"].astype(int) - 1, table["Y"].astype(int) - 1] = table[name]
    return grades


def _over(name, spacing, stages, **pattern):
    return lambda rng: over_exhaustive(rng, _public_map(name), spacing, stages, **pattern)


def _over_field(rng, sigma, reach):
    """About a hundred sparse samples, and infill around single highs, on a small lognormal map."""
    noise = rng.normal(0, 0.4, (60, 60))
    grades = np.exp(sigma * gaussian_field(rng, (60, 60), (reach, reach)) + noise)
    return over_exhaustive(rng, grades, 6, (0.15,), ragged=0.15)


def _drilled(body, ranges, spacing, composite, sigma=0.6, noise=0.3, margin=1.0, **campaign):
    grades = {"ranges": ranges, "sigma": sigma, "noise": noise, "margin": margin}
    return partial(
        drill, body=body, grades=grades, spacing=spacing, composite=composite, **campaign
    )


def _tuning():
    porphyry = partial(_drilled, Body((500, 400, 300)), (180, 180, 120), 70, 15, margin=0.3)
    lens = partial(_drilled, Body((500, 300, 60), 30, 40), (150, 100, 20), 45, 4, margin=0.4)
    vein_body = Body((400, 240, 8), 20, 75, layer=True, relief=4, swell=0.5)
    vein = partial(_drilled, vein_body, (90, 70, 8), 40, 1.5, sigma=0.8, noise=0.6)
    laterite_body = Body((900, 700, 12), layer=True, relief=10, swell=0.6)
    laterite = partial(_drilled, laterite_body, (250, 250, 6), 100, 1.5, sigma=0.4, margin=0.5)
    seam_body = Body((1500, 1200, 30), 0, 0, layer=True, relief=12, swell=0.3)
    seam = partial(_drilled, seam_body, (500, 500, 15), 160, 3, sigma=0.3, noise=0.2, margin=0.25)
    plain = ["infill at highs", "infill at lows", "infill at the median", "winding band", "random"]
    designs = {name: STANDARD[name] for name in [*plain, "in proportion to grade"]} | {
        "turned pattern": VARIED["turned pattern"],
        "light infill, short range": VARIED["light infill, short range"],
        "skewed and smooth": partial(infilled, sigma=1.4, reach=110),
        "skewed, short range": partial(infilled, sigma=1.4, reach=35),
        "block of ore": partial(drilled, size=(120, 120, 40)),
        "block of ore, short holes": partial(VARIED["holes of uneven depth"], size=(120, 120, 40)),
        "porphyry, erratic": porphyry(sigma=1.0, noise=0.8, stages=(0.2, 0.1)),
        "porphyry": porphyry(dips=(90, 70, 60)),
        "porphyry, short holes": porphyry(short=0.5, stages=(0.2, 0.1), ragged=0.5),
        "porphyry, grade control": porphyry(grade_control=60, stages=()),
        "porphyry, unassayed": porphyry(unassayed=0.25),
        "porphyry, fans": porphyry(underground={"offset": 170, "holes": 6}, stages=(0.1,)),
        "lens": lens(dips=(60,), azimuth=300),
        "lens, ragged and erratic": lens(ragged=1, sigma=0.9, noise=0.8, stages=(0.15, 0.1)),
        "lens, unassayed": lens(unassayed=0.3),
        "vein, fans": vein(underground={"offset": 50}, stages=()),
        "vein, fans and infill": vein(
            underground={"offset": 40, "holes": 4, "levels": (-0.25, 0.25)}
        ),
        "laterite": laterite(stages=(0.2, 0.1)),
        "laterite, grade control": laterite(grade_control=100, ragged=0.5, stages=()),
        "seam, no infill": seam(stages=()),
        "seam, ragged": seam(ragged=1),
    }
    if PUBLIC:
        designs["Walker Lake U, two stages"] = _over("U", 20, (0.15, 0.1))
        designs["Walker Lake U, one stage"] = _over("U", 25, (0.25,), ragged=0.25)
        designs["Walker Lake V"] = _over("V", 22, (0.2, 0.1), ragged=0.15)
    return designs


def _more_tuning():
    stock = partial(_drilled, Body((420, 360, 420), 60), (140, 140, 200), 60, 20, margin=0.4)
    lens = partial(_drilled, Body((600, 260, 80), 115, 28), (200, 90, 30), 50, 5, margin=0.3)
    vein_body = Body((520, 200, 6), 140, 82, layer=True, relief=5, swell=0.4)
    vein = partial(_drilled, vein_body, (110, 60, 6), 45, 1, sigma=0.9, noise=0.5, margin=0.7)
    laterite_body = Body((700, 700, 16), 35, layer=True, relief=7, swell=0.7)
    laterite = partial(_drilled, laterite_body, (160, 160, 7), 80, 2, sigma=0.5, margin=0.4)
    seam_body = Body((1100, 900, 40), 70, 12, layer=True, relief=15, swell=0.4)
    seam = partial(_drilled, seam_body, (450, 300, 15), 120, 4, sigma=0.35, margin=0.2)
    return {
        "L-shaped area": partial(infilled, size=(360, 360), shape=ell, style="spray", reach=65),
        "ring, infill at lows": partial(infilled, percentile=0.0, size=(340, 340), shape=ring),
        "ragged pattern": partial(infilled, jitter=6, share=0.15, model="exponential", reach=110),
        "scattered, by grade": partial(scattered, power=0.5, count=180, reach=60, sigma=1.1),
        "stock": stock(dips=(90, 75), stages=(0.25,)),
        "stock, short holes": stock(dips=(90, 65), short=0.4, ragged=0.7),
        "stock, grade control": stock(grade_control=80, stages=(0.1,), noise=0.5),
        "stock, unassayed": stock(unassayed=0.2, stages=(0.15,)),
        "lens, three stages": lens(stages=(0.2, 0.1, 0.05)),
        "lens, erratic": lens(dips=(55, 70), azimuth=25, sigma=1.0, noise=0.9, ragged=0.5),
        "vein, wide fans": vein(underground={"offset": 35, "holes": 8}, stages=(0.1,)),
        "vein, from surface": vein(dips=(50,), azimuth=50, stages=(0.2, 0.1)),
        "laterite, ragged": laterite(ragged=0.8, stages=(0.15,)),
        "laterite, grade control and infill": laterite(grade_control=70, stages=(0.1,)),
        "dipping seam, unassayed": seam(unassayed=0.2, stages=(0.15,), ragged=0.3),
        "dipping seam, no infill": seam(stages=(), ragged=0.2),
        "dipping seam, two stages": seam(stages=(0.15, 0.15), dips=(90, 70)),
        "few samples, very skewed": partial(_over_field, sigma=1.25, reach=12),
        "few samples, skewed": partial(_over_field, sigma=0.9, reach=20),
    }


def _scored():
    pipe = partial(_drilled, Body((380, 330, 480), 10), (150, 120, 170), 55, 18, margin=0.35)
    sheet = partial(_drilled, Body((540, 320, 70), 205, 34), (170, 110, 25), 48, 4.5, margin=0.35)
    reef_body = Body((460, 220, 7), 65, 78, layer=True, relief=4, swell=0.45)
    reef = partial(_drilled, reef_body, (100, 75, 7), 42, 1.2, sigma=0.85, noise=0.55, margin=0.8)
    blanket_body = Body((820, 640, 14), 110, layer=True, relief=8, swell=0.65)
    blanket = partial(_drilled, blanket_body, (210, 170, 6), 85, 1.8, sigma=0.45, margin=0.45)
    bed_body = Body((1300, 1000, 34), 160, 8, layer=True, relief=13, swell=0.35)
    bed = partial(_drilled, bed_body, (480, 380, 16), 135, 3.5, sigma=0.32, noise=0.25, margin=0.22)
    designs = {
        "two areas": partial(infilled, size=(420, 380), shape=two_areas, style="cross", reach=70),
        "L-shaped area, lows": partial(
            infilled, percentile=0.0, size=(320, 320), shape=ell, share=0.25, reach=90
        ),
        "ring, ragged": partial(infilled, size=(380, 320), shape=ring, jitter=5, sigma=0.8),
        "scattered, favouring highs": partial(scattered, power=0.7, count=220, reach=70),
        "pipe": pipe(dips=(90, 80), stages=(0.22,)),
        "pipe, short holes": pipe(dips=(90, 70), short=0.45, ragged=0.6),
        "pipe, grade control": pipe(grade_control=70, stages=(0.12,), noise=0.45),
        "pipe, unassayed": pipe(unassayed=0.22, stages=(0.18,)),
        "sheet, three stages": sheet(stages=(0.18, 0.12, 0.06)),
        "sheet, erratic": sheet(dips=(60, 75), azimuth=115, sigma=0.95, noise=0.85, ragged=0.6),
        "reef, fans": reef(underground={"offset": 38, "holes": 7}, stages=(0.12,)),
        "reef, from surface": reef(dips=(55,), azimuth=335, stages=(0.18, 0.12)),
        "blanket, ragged": blanket(ragged=0.7, stages=(0.18,)),
        "blanket, grade control": blanket(grade_control=85, stages=(0.08,)),
        "bed, unassayed": bed(unassayed=0.2, stages=(0.18,), ragged=0.25),
        "bed, no infill": bed(stages=(), ragged=0.15),
        "bed, two stages": bed(stages=(0.18, 0.12), dips=(90, 75)),
    }
    if PUBLIC:
        designs["GSLIB's true.dat"] = _over("true.dat", 5, (0.12,), ragged=0.2)
    return designs


TUNING, SCORED = _tuning() | _more_tuning(), _scored()
#: Designs that choose or drop samples by grades that were never measured. No weights can undo
#: that, so no interval is expected to hold there.
PREFERENTIAL = {
    "bed, unassayed",
    "dipping seam, unassayed",
    "in proportion to grade",
    "lens, unassayed",
    "pipe, unassayed",
    "porphyry, unassayed",
    "scattered, by grade",
    "scattered, favouring highs",
    "stock, unassayed",
}
