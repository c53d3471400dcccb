"""How near the defaults come to the true mean, and how often its interval holds it.

    python benches/accuracy.py              # the designs that the defaults are tuned on
    python benches/accuracy.py --scored     # the designs that they are scored on, and the targets

Errors are in percent of the true mean. A ratio is a root mean square error (RMSE) over that of
GSLIB's rule: the lowest mean (the highest, for infill at lows) over cells from 5% to 50% of the
extent. "In domain" means that the method is given the true boundary. Set DECLUSTER_PUBLIC_DATA to
add the campaigns over Walker Lake and GSLIB's true.dat.
"""

import argparse
import sys
import warnings
import zlib
from collections import Counter, defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from design_sets import PREFERENTIAL, SCORED, TUNING
from designs import Survey

import decluster as dc

BASELINE = "GSLIB's rule"
RECOMMENDED = "recommended, in domain"
#: The most that a default's ratios may be: as a geometric mean, and on any one design.
TARGETS = {"cell": (0.85, 1.3), "polygonal": (0.85, 1.3), RECOMMENDED: (0.7, np.inf)}
#: A 90% interval must hold the truth this often over all designs, and at least this often in each.
COVERAGE, LEAST_COVERAGE = (0.85, 0.95), 0.75


def gslib_rule(survey: Survey) -> float:
    extent = np.ptp(survey.coords, axis=0)
    width = extent[:2].max()
    return dc.cell(
        survey.coords,
        survey.values,
        sizes=width * np.linspace(0.05, 0.5, 25),
        aspect=(1, 1, *extent[2:] / width),
        criterion=survey.direction,
        threads=1,
    ).mean


def results(survey: Survey, options: argparse.Namespace) -> dict[str, dc.Declustering]:
    given = {"coords": survey.coords, "values": survey.values, "threads": 1}
    found = {} if options.full else {"cell": dc.cell(**given), "polygonal": dc.polygonal(**given)}
    if not options.quick:
        comparison = dc.compare(**given, region=survey.domain)
        found[RECOMMENDED] = comparison.answer
        found |= {f"{name.replace('_', ' ')}, in domain": r for name, r in comparison.items()}
    if options.full:
        comparison = dc.compare(**given)
        found |= {name: comparison[name] for name in ("cell", "polygonal")}
        found["recommended"] = comparison.answer
    return found


class Score:
    """The errors and the intervals of every method on the campaigns of one design."""

    def __init__(self) -> None:
        self.errors, self.held = defaultdict(list), defaultdict(list)
        self.chosen, self.warned = Counter(), 0

    def add(self, survey: Survey, options: argparse.Namespace) -> None:
        self.errors["equal weights"].append(survey.values.mean() / survey.truth - 1)
        self.errors[BASELINE].append(gslib_rule(survey) / survey.truth - 1)
        for method, result in results(survey, options).items():
            self.errors[method].append(result.mean / survey.truth - 1)
            if not options.full and "in domain" not in method:
                continue
            with warnings.catch_warnings(record=True) as given:
                warnings.simplefilter("always")
                low, high = result.interval(0.9)
            self.held[method].append(low <= survey.truth <= high)
            if method == RECOMMENDED:
                self.chosen[result.method] += 1
                self.warned += bool(given)

    def ratio(self, method: str) -> float:
        return rms(self.errors[method]) / rms(self.errors[BASELINE])

    def show(self, name: str) -> None:
        print(f"{name:<32}{'bias':>7}{'RMSE':>7}{'ratio':>7}{'held':>7}")
        for method, errors in self.errors.items():
            held = f"{np.mean(self.held[method]):7.0%}" if method in self.held else ""
            figures = (
                f"{100 * np.mean(errors):+7.1f}{100 * rms(errors):7.1f}{self.ratio(method):7.2f}"
            )
            print(f"  {method:<30}{figures}{held}")
        if self.chosen:
            print(f"  recommended: {dict(self.chosen)}; intervals with a warning: {self.warned}")
        sys.stdout.flush()


def run(options: argparse.Namespace, name: str) -> Score:
    """The score of one design."""
    warnings.simplefilter("ignore", dc.DeclusterWarning)
    design, score = (SCORED if options.scored else TUNING)[name], Score()
    for campaign in range(options.campaigns):
        rng = np.random.default_rng([options.seed, zlib.crc32(name.encode()), campaign])
        score.add(design(rng), options)
    return score


def rms(values) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def summary(scores: dict[str, Score]) -> bool:
    """Print each method's figures over all the designs, and tell whether the targets are met."""
    print(f"{'over the designs':<32}{'ratio':>7}{'worst':>7}{'held':>7}{'least':>7}")
    first, all_met = next(iter(scores.values())), True
    for method in first.errors:
        ratios = [score.ratio(method) for score in scores.values()]
        mean, worst, missed = np.exp(np.log(ratios).mean()), max(ratios), []
        line = f"  {method:<30}{mean:7.2f}{worst:7.2f}"
        most, ceiling = TARGETS.get(method, (np.inf, np.inf))
        if mean > most or worst > ceiling:
            missed.append(f"{most} and {ceiling}")
        held = [
            np.mean(s.held[method])
            for n, s in scores.items()
            if n not in PREFERENTIAL and method in s.held
        ]
        if held:
            line += f"{np.mean(held):7.0%}{min(held):7.0%}"
            if not COVERAGE[0] <= np.mean(held) <= COVERAGE[1] or min(held) < LEAST_COVERAGE:
                missed.append("the coverage")
        print(line + (f"  MISSES {'; '.join(missed)}" if missed else ""))
        all_met &= not missed
    return all_met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("designs", nargs="*", help="names of designs; by default the whole set")
    parser.add_argument("--scored", action="store_true", help="only to publish, never to tune")
    parser.add_argument("--quick", action="store_true", help="only cells and polygons, no region")
    parser.add_argument("--full", action="store_true", help="also compare and intervals, no region")
    parser.add_argument("--campaigns", type=int, help="6 for tuning, and 48 for scoring")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    options.campaigns = options.campaigns or (48 if options.scored else 6)

    designs, scores = SCORED if options.scored else TUNING, {}
    names = options.designs or list(designs)
    if unknown := [name for name in names if name not in designs]:
        parser.error(f"there is no design {unknown[0]!r}; choose from {list(designs)}")
    with ProcessPoolExecutor() as workers:
        for name, score in zip(names, workers.map(partial(run, options), names), strict=True):
            scores[name] = score
            score.show(name)
    return int(not summary(scores) and options.scored)


if __name__ == "__main__":
    sys.exit(main())
