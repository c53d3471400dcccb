"""How near each method's defaults come to the true mean, on simulated campaigns.

    python benches/accuracy.py              # the standard designs, and the targets
    python benches/accuracy.py --varied     # other infill, patterns, ranges and counts

Each entry is the bias and the root mean square error, in percent of the true mean. The ratios
are to the error of GSLIB's rule: the lowest mean (the highest, for infill at lows) over cells
from 5% to 50% of the extent.
"""

import argparse
import sys
import warnings
import zlib

import numpy as np
from designs import STANDARD, VARIED, Survey

import decluster as dc

BASELINE = "GSLIB's rule"
#: The most that a default's ratios may be: as a geometric mean, and on any one design.
TARGETS = {"cell": (0.85, 1.15), "polygonal": (0.70, 1.15)}


def gslib_rule(survey: Survey) -> float:
    extent = np.ptp(survey.coords, axis=0)
    width = extent[:2].max()
    return dc.cell(
        survey.coords,
        survey.values,
        sizes=width * np.linspace(0.05, 0.5, 25),
        aspect=(1, 1, *extent[2:] / width),
        criterion=survey.direction,
    ).mean


def means(survey: Survey, estimation: bool) -> dict[str, float]:
    given = survey.coords, survey.values
    found = {
        "equal weights": survey.values.mean(),
        BASELINE: gslib_rule(survey),
        "cell": dc.cell(*given).mean,
        "cell, average": dc.cell(*given, criterion="average").mean,
        "moving window": dc.moving_window(*given).mean,
        "polygonal": dc.polygonal(*given).mean,
    }
    if estimation:
        for method, result in dc.compare(*given).items():
            found.setdefault(method.replace("_", " "), result.mean)
    return found


def errors(name: str, options: argparse.Namespace) -> dict[str, np.ndarray]:
    """Each method's errors on the campaigns of one design, in percent."""
    found: dict[str, list[float]] = {}
    for campaign in range(options.campaigns):
        rng = np.random.default_rng([options.seed, zlib.crc32(name.encode()), campaign])
        survey = (STANDARD | VARIED)[name](rng)
        for method, mean in means(survey, not options.quick).items():
            found.setdefault(method, []).append(100 * (mean / survey.truth - 1))
    return {method: np.array(values) for method, values in found.items()}


def rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values**2)))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("designs", nargs="*", help="names of designs; by default a whole set")
    parser.add_argument("--varied", action="store_true", help="the second set of designs")
    parser.add_argument("--quick", action="store_true", help="leave out the estimation methods")
    parser.add_argument("--campaigns", type=int, default=60)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    warnings.simplefilter("ignore", dc.DeclusterWarning)

    ratios: dict[str, list[float]] = {}
    for name in options.designs or (VARIED if options.varied else STANDARD):
        found = errors(name, options)
        print(f"{name:<28}{'bias':>7}{'RMSE':>7}{'ratio':>7}")
        for method, values in found.items():
            ratio = rms(values) / rms(found[BASELINE])
            ratios.setdefault(method, []).append(ratio)
            print(f"  {method:<26}{values.mean():+7.1f}{rms(values):7.1f}{ratio:7.2f}", flush=True)

    print(f"{'ratios over the designs':<28}{'mean':>7}{'worst':>7}")
    missed = False
    for method, values in ratios.items():
        mean, worst, verdict = np.exp(np.log(values).mean()), max(values), ""
        if method in TARGETS and not options.designs:
            most, ceiling = TARGETS[method]
            met = mean <= most and worst <= ceiling
            missed |= not met
            verdict = f"  {'meets' if met else 'MISSES'} {most} and {ceiling}"
        print(f"  {method:<26}{mean:7.2f}{worst:7.2f}{verdict}")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
