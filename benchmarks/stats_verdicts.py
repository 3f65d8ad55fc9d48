"""How often is the verdict right? Seeded synthetic studies of subjects who differ in their spread.

    python -m benchmarks.stats_verdicts [--studies N]

Exits with 1 if a target is missed.
"""

import argparse
import math
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product

import numpy as np

from analysis.simulate.pairs import SyntheticPairs, simulate_pairs
from analysis.stats.criteria import AcceptableLimits
from analysis.stats.planner import Expectation, subjects_for_power
from analysis.stats.verdict import Verdict, verdict

SIZES = [(8, 3), (8, 20), (16, 3), (16, 8), (45, 3), (45, 20)]  # subjects, pairs each
SPREADS = (0.0, 0.4, 0.8)
SHARES = (0.05, 0.5)  # of the variance, between subjects
FIRST_SEED = 100_000  # the priors were chosen on seeds below 1,000

Design = tuple[tuple[int, int], float, float]


def study(design: Design, number: int) -> SyntheticPairs:
    (subjects, pairs), spread, share = design
    sds = {"sd_between": math.sqrt(share), "sd_within": math.sqrt(1 - share)}
    return simulate_pairs(
        subjects, (pairs, pairs), seed=FIRST_SEED + number, spread_variation=spread, **sds
    )


def judged(data: SyntheticPairs, times: float, added: np.ndarray | float = 0.0) -> Verdict:
    bounds = AcceptableLimits(times * data.lower_limit, times * data.upper_limit)
    return verdict(data.test + added, data.reference, data.subjects, bounds, least_coverage=0)


def on_the_bounds(count: int, design: Design) -> list[float]:
    """Percent of intervals that hold their limit, and of verdicts of met and of not met."""
    rows = []
    for number in range(count):
        found = judged(data := study(design, number), 1)
        truths = {"lower_limit": data.lower_limit, "upper_limit": data.upper_limit}
        ends = {name: found.accuracy.figures[name].ci for name in truths}
        held = np.mean([ends[name][0] <= x <= ends[name][1] for name, x in truths.items()])
        rows.append([held, found.outcome == "met", found.outcome == "not_met"])
    return (100 * np.mean(rows, axis=0)).tolist()


def with_gross_errors(count: int, size: tuple[int, int]) -> float:
    """Percent met where the usual errors are tiny, and a tenth lie just outside the bounds."""
    met = []
    for number in range(count):
        data, random = study((size, 0.0, 0.5), number), np.random.default_rng(number)
        gross = (random.random(data.test.size) < 0.1) * random.choice([-1, 1], data.test.size)
        met.append(judged(data, 20, gross * 23 * data.upper_limit).outcome == "met")
    return 100 * float(np.mean(met))


def with_room(count: int, share: float) -> float:
    studies = (study(((12, 6), 0.5, share), number) for number in range(count))
    return 100 * float(np.mean([judged(data, 3).outcome == "met" for data in studies]))


def as_planned(count: int, pairs: int) -> tuple[int, float, float]:
    """The planner's subjects and power for bounds at 1.8 times the limits, and the percent met."""
    bounds = AcceptableLimits(-1.8 * 1.96, 1.8 * 1.96)
    plan = subjects_for_power(Expectation(0, 1, pairs, 0.3, 0.5), bounds)
    studies = (study(((plan.subjects, pairs), 0.5, 0.3), number) for number in range(count))
    met = np.mean([judged(data, 1.8).outcome == "met" for data in studies])
    return plan.subjects, 100 * plan.power, 100 * float(met)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=400, help="for each design (400)")
    count, designs = parser.parse_args().studies, list(product(SIZES, SPREADS, SHARES))
    rows = []
    with ProcessPoolExecutor() as pool:
        print("subjects, pairs  spread  between    held     met  not met")
        for design, row in zip(
            designs, pool.map(partial(on_the_bounds, count), designs), strict=True
        ):
            print(
                f"{design[0]!s:>15} {design[1]:7} {design[2]:8}",
                *(f"{x:7.1f}" for x in row),
                flush=True,
            )
            rows.append(row)
        gross = max(pool.map(partial(with_gross_errors, count), [*SIZES, (12, 3), (12, 6)]))
        room = min(pool.map(partial(with_room, count), SHARES))
        for subjects, power, met in pool.map(partial(as_planned, count), (3, 20)):
            print(f"Planned: {subjects} subjects for a power of {power:.0f}%. Met in {met:.0f}%.")
    held, met, not_met = np.array(rows).T
    targets = [
        ("The intervals hold the true limit, at worst", held.min(), held.min() >= 90),
        ("Met with the true limits on the bounds, at most", met.max(), met.max() <= 3),
        ("Not met there, at most", not_met.max(), not_met.max() <= 11),
        ("Met with a tenth of gross errors, at most", gross, gross <= 5),
        ("Met with the bounds at 3 times the limits, at least", room, room >= 90),
    ]
    for label, percent, holds in targets:
        print(f"{label}: {percent:.1f}%{'' if holds else ', MISSED'}")
    return int(not all(holds for *_, holds in targets))


if __name__ == "__main__":
    raise SystemExit(main())
