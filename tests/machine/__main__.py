"""python -m tests.machine SEQUENCES SEED: run them, and print what they did as JSON."""

import gc
import json
import os
import sys
from collections import Counter
from contextlib import nullcontext

import django
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis.stateful import run_state_machine_as_test

from tests.machine.draws import independent
from tests.services import postgres_and_redis

STEPS = 30


def run(sequences, number):
    from tests.machine.lab import Lab
    from tests.machine.sequences import Records, first_weeks

    start, tally = first_weeks(Lab()), []

    gc.freeze()
    gc.set_threshold(20_000)
    phases = [Phase.generate] + [Phase.shrink] * ("--no-shrinking" not in sys.argv)
    how = settings(
        max_examples=sequences + 1,
        stateful_step_count=STEPS,
        backend=independent(number),
        deadline=None,
        database=None,
        phases=phases,
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(seed(number)(lambda: Records(start, tally)), settings=how)
    del tally[0]  # Hypothesis begins with the simplest, which is one step over and over
    outcomes = sum((own for _, own in tally), Counter())
    return {
        "sequences": sum(steps >= STEPS for steps, _ in tally),
        "steps": sum(steps for steps, _ in tally),
        "done": {name: n for (name, is_done), n in outcomes.items() if is_done},
        "refused": {name: n for (name, is_done), n in outcomes.items() if not is_done},
    }


def main():
    on_postgres = os.environ.get("LATIDO_TEST_ON_POSTGRES")
    with postgres_and_redis() if on_postgres else nullcontext() as variables:
        if variables:
            os.environ["LATIDO_TEST_POSTGRES_URL"] = variables["LATIDO_DATABASE_URL"]
        os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
        django.setup()
        print(json.dumps(run(int(sys.argv[1]), int(sys.argv[2]))))


if __name__ == "__main__":
    main()
