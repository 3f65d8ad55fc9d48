"""How often do a bound on the MAPE, the choice of test and percentile limits mislead?

All data is seeded and synthetic.
"""

import argparse

import numpy as np

from analysis.simulate.pairs import simulate_pairs
from analysis.stats.agreement import agreement
from analysis.stats.comparison import compare_levels
from analysis.stats.criteria import MapeBound
from analysis.stats.remedies import percentile_limits
from analysis.stats.verdict import verdict


def percent(flags: list[bool]) -> str:
    return f"{100 * np.mean(flags):5.1f}%"


def false_verdicts(count: int) -> None:
    print("Verdicts of met where the true MAPE is on the bound (2.5% is nominal):")
    for variation in (0.0, 0.5, 1.0):
        options = {"bias": 1.0, "sd_within": 2.0, "spread_variation": variation}
        everyone = simulate_pairs(400_000, (5, 5), seed=0, **options)
        bound = MapeBound(agreement(everyone.test, everyone.reference).mape)
        for subjects in (8, 30):
            studies = (simulate_pairs(subjects, (5, 40), seed=n, **options) for n in range(count))
            found = (
                verdict(x.test, x.reference, x.subjects, bound, least_coverage=0) for x in studies
            )
            met = percent([each.outcome == "met" for each in found])
            print(f"  {subjects:2} subjects, SD of log spread {variation}: {met}", flush=True)


def false_differences(count: int) -> None:
    print("Differences found where there are none, normal and log-normal (5% is nominal):")
    random = np.random.default_rng(0)
    layouts = {
        "between, 2 levels of 4": np.eye(2, dtype=bool).repeat(4, axis=0),
        "between, 3 levels of 8": np.eye(3, dtype=bool).repeat(8, axis=0),
        "between, 6 levels of 2 to 12": np.eye(6, dtype=bool).repeat([5, 12, 9, 5, 3, 2], axis=0),
        "within, 12 subjects, 2 levels": np.ones((12, 2), dtype=bool),
        "within, 12 subjects, 4 levels": np.ones((12, 4), dtype=bool),
        "within, 16 subjects, 3 of 4 levels": ~np.eye(4, dtype=bool).repeat(4, axis=0),
    }
    for label, seen in layouts.items():
        subjects, levels = np.nonzero(seen)
        rates = []
        for shape in (np.positive, np.exp):
            flags = []
            for _ in range(count):
                table = random.normal(size=seen.shape) + random.normal(size=(len(seen), 1))
                flags.append(compare_levels(shape(table[seen]), subjects, levels).test.p < 0.05)
            rates.append(percent(flags))
        print(f"  {label:<36}{' '.join(rates)}", flush=True)


def percentile_coverage(count: int) -> None:
    print("Intervals of the upper percentile limit, with heavy tails (95% is nominal):")
    options = {"sd_within": 2.0, "spread_variation": 0.8}
    everyone = simulate_pairs(400_000, (5, 5), seed=0, **options)
    truth = np.quantile(everyone.test - everyone.reference, 0.975)
    for subjects in (40, 80):
        studies = (
            simulate_pairs(subjects, (20, 80), seed=seed, **options) for seed in range(count)
        )
        found = [percentile_limits(d.test, d.reference, d.subjects).upper_limit.ci for d in studies]
        print(
            f"  {subjects} subjects: given in {percent([ci is not None for ci in found])}, "
            f"of which {percent([ci[0] <= truth <= ci[1] for ci in found if ci])} cover"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=1000, help="for each figure (1000)")
    count = parser.parse_args().studies
    for section in (false_verdicts, false_differences, percentile_coverage):
        section(count)


if __name__ == "__main__":
    main()
