"""How often does each interval of a report hold the truth, and how often is it withheld?

Coverage is counted among the intervals that are shown. Studies are seeded and synthetic, but for
one population of real errors, which needs LATIDO_TEST_DATA. Exits with 1 if the target is missed.
"""

import argparse
import math
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from analysis.arrays import Floats, Ints
from analysis.labels.agreement import overall_of
from analysis.labels.spans import EPOCH, Rules
from analysis.stats.agreement import MODEL, agreement
from analysis.stats.coverage import coverage
from analysis.stats.error_intervals import error_intervals
from analysis.stats.results import Estimate

TARGET = 90.0
SIZES = (5, 8, 15, 40)
EVERYONE = 100_000  # subjects, from whom the truth is taken
RATERS = {"raters slip in 5%": (1, 19), "raters slip in 20%": (4, 16)}  # beta distributions

Draw = Callable[[int, int], dict[str, Estimate]]  # a study's figures, from its size and number
Random = np.random.Generator
Study = tuple[Floats, Floats, Ints]
Errors = Callable[[Random, Ints], Floats]


class Population(NamedTuple):
    name: str
    draw: Callable[[Random, int], Study]
    has_target: bool = True


def synthetic(errors: Errors, refusals: tuple[float, float] = (1, 9)) -> Callable[..., Study]:
    """3 to 20 windows each. A subject's share of refused ones has a beta distribution."""

    def draw(random: Random, subjects: int) -> Study:
        subject = np.repeat(np.arange(subjects), random.integers(3, 21, subjects))
        reference = random.uniform(55, 105, subjects)[subject] + random.normal(0, 4, subject.size)
        refused = random.random(subject.size) < random.beta(*refusals, subjects)[subject]
        return np.where(refused, np.nan, reference + errors(random, subject)), reference, subject

    return draw


def normal(between: float, spread: float = 0.0, df: float = math.inf) -> Errors:
    """An SD of 2/min. With `df`, the noise is Student's t."""

    def errors(random: Random, subject: Ints) -> Floats:
        n = subject.max() + 1
        noise = random.normal(size=subject.size)
        if df < math.inf:
            noise = random.standard_t(df, subject.size) * math.sqrt(1 - 2 / df)
        own = math.sqrt(1 - between) * random.lognormal(-(spread**2), spread, n)
        return 0.5 + 2 * (random.normal(0, math.sqrt(between), n)[subject] + own[subject] * noise)

    return errors


def skewed(random: Random, subject: Ints) -> Floats:
    """The method reads low, by an exponential amount whose scale differs between subjects."""
    scale = random.lognormal(0, 0.5, subject.max() + 1)[subject]
    return 0.5 - scale * random.exponential(size=subject.size)


def gross(random: Random, subject: Ints) -> Floats:
    """One window in ten is off by 5 to 30/min, either way."""
    size = subject.size
    wild = random.uniform(5, 30, size) * random.choice([-1, 1], size)
    return np.where(random.random(size) < 0.1, wild, normal(0.2)(random, subject) / 2)


def rare_subjects(random: Random, subject: Ints) -> Floats:
    """One subject in ten has ten times the others' errors."""
    times = np.where(random.random(subject.max() + 1) < 0.1, 10, 1)
    return times[subject] * normal(0.2)(random, subject) / 2


def real(folder: Path) -> Callable[..., Study]:
    """Subjects drawn from 16 of UBFC-rPPG, rated by the plain spectral peak of their green."""
    import pandas as pd
    from scipy.signal import periodogram

    traces, people = np.load(folder / "traces.npz"), []
    for name, own in pd.read_csv(folder / "windows.csv").groupby("subject"):
        green, pairs = traces[f"{name}_green"], []
        for row in own[own.start_s % 20 == 0].itertuples():
            piece = green[int(30 * row.start_s) : int(30 * row.end_s)]
            hz, power = periodogram(piece, 30, "hann", 8192, "linear")
            pairs.append((60 * hz[np.argmax(power * (hz > 0.7) * (hz < 3))], row.rate))
        people += [np.array(pairs)] if pairs else []

    def draw(random: Random, subjects: int) -> Study:
        drawn = [people[each] for each in random.integers(len(people), size=subjects)]
        test, reference = np.concatenate(drawn).T
        return test, reference, np.repeat(np.arange(subjects), [len(each) for each in drawn])

    return draw


def populations() -> list[Population]:
    found = [
        Population("normal, 10% between", synthetic(normal(0.1))),
        Population("normal, 80% between", synthetic(normal(0.8), (4, 4))),
        Population("unequal spread 0.5", synthetic(normal(0.2, 0.5), (0.5, 3))),
        Population("unequal spread 0.8", synthetic(normal(0.2, 0.8), (2, 40))),
        Population("heavy tails (t, 4 df)", synthetic(normal(0.2, 0.3, 4))),
        Population("skewed", synthetic(skewed)),
        Population("10% gross errors", synthetic(gross)),
        Population("10% of subjects fail", synthetic(rare_subjects), has_target=False),
    ]
    if data := os.environ.get("LATIDO_TEST_DATA"):
        found.append(Population("UBFC, green peak", real(Path(data, "face", "ubfc_green"))))
    return found


def figures(study: Study, interval: str | None) -> dict[str, Estimate]:
    """With no `interval`, the limits of agreement are left out."""
    errors = error_intervals(*study)
    named = dict(vars(errors.by_subject))
    if interval:
        found = agreement(*study, interval=interval, withhold=True)
        named = {"lower": found.lower_limit, "upper": found.upper_limit} | named
    named |= {f"{name}/p": each for name, each in vars(errors.by_pair).items()}
    return named | {"coverage": coverage(*study).share}


def kappas(random: Random, subjects: int, slips: tuple[float, float]) -> dict[str, Estimate]:
    """Two raters, and 60 epochs a subject. Subjects differ in prevalence and in slips."""
    prevalence, slip = random.beta(2, 4, subjects), random.beta(*slips, subjects)
    truth = random.random((subjects, 60, 1)) < prevalence[:, None, None]
    votes = (truth ^ (random.random((subjects, 60, 2)) < slip[:, None, None])).sum(axis=2)
    tallies = [
        (str(subject), np.array([(n, 2 - n, (own == n).sum()) for n in range(3)]))
        for subject, own in enumerate(votes)
    ]
    kappa, alpha = overall_of(tallies, Rules(EPOCH, ("yes", "no"), 60, 2.0, False))
    return {"kappa": kappa.value, "alpha": alpha.value}


def measure(
    truth: dict[str, Estimate], studies: list[dict[str, Estimate]]
) -> dict[str, tuple[float, float]]:
    """For each figure, the percentage covered and that withheld."""
    rates = {}
    for name, true in truth.items():
        found = [each[name].ci for each in studies if name in each]
        shown = [ci for ci in found if ci]
        hits = sum(low <= (true.estimate or 0.0) <= high for low, high in shown)
        rates[name] = 100 * hits / max(1, len(shown)), 100 * (1 - len(shown) / max(1, len(found)))
    return rates


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", type=int, default=1000, help="for each row (1000)")
    parser.add_argument("--limits", type=int, default=150, help="of them, for the slow limits")
    parser.add_argument("--only", default="", help="the populations with this in their name")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--interval", default=MODEL, help="of the limits")
    arguments = parser.parse_args()
    chance = 196 * math.sqrt(0.9 * 0.1 / arguments.studies)
    print(f"Percent covered (percent withheld); chance alone gives ±{chance:.1f}.")
    print("A name with /p counts each pair once, and not each subject.")
    missed = []

    def table(name: str, truth: dict[str, Estimate], study: Draw, has_target: bool = True) -> None:
        print(f"{name}{'' if has_target else ' (no target)'}")
        print("subjects" + "".join(f"{figure:>10}" for figure in truth))
        for size in SIZES:
            rates = measure(truth, [study(size, each) for each in range(arguments.studies)])
            cells = (f"{held:.1f}({withheld:.0f})" for held, withheld in rates.values())
            print(f"{size:>8}" + "".join(f"{cell:>10}" for cell in cells), flush=True)
            missed.extend(
                f"{figure} {held:.1f}% ({name}, {size} subjects)"
                for figure, (held, withheld) in rates.items()
                if has_target and held < TARGET and withheld < 100
            )

    def of_errors(population: Population, size: int, number: int) -> dict[str, Estimate]:
        interval = arguments.interval if number < arguments.limits else None
        return figures(population.draw(random, size), interval)

    def of_labels(slips: tuple[float, float], size: int, number: int) -> dict[str, Estimate]:
        return kappas(random, size, slips)

    random = np.random.default_rng(arguments.seed)
    for name, slips in RATERS.items():
        if arguments.only in name:
            table(name, kappas(random, EVERYONE // 10, slips), partial(of_labels, slips))
    for each in populations():
        if arguments.only in each.name:
            truth = figures(each.draw(random, EVERYONE), "mover")
            table(each.name, truth, partial(of_errors, each), each.has_target)
    print(f"Target: {TARGET:g}% or more.", f"MISSED: {'; '.join(missed)}." if missed else "Met.")
    return int(bool(missed))


if __name__ == "__main__":
    raise SystemExit(main())
