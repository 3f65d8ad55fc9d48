"""Random sequences of everyday actions through the API, with every rule checked after each step.

    python -m benchmarks.state_machine [--sequences 2000] [--first-seed 1] [--processes 2]

Each seed is a shard of up to 50 sequences of 30 steps, in a process and an installation of its
own. A failing shard prints its steps; `python -m tests.machine 50 SEED` repeats and shrinks it.
With LATIDO_TEST_ON_POSTGRES it runs on that database. TMPDIR=/dev/shm spares the disk.
"""

import argparse
import json
import resource
import subprocess
import sys
from collections import Counter
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from itertools import count
from typing import Any

_SHARD = 50


def shard(seed: int) -> dict[str, Any]:
    """What one seed's sequences did, or nothing if one of them failed."""
    command = [sys.executable, "-m", "tests.machine", str(_SHARD), str(seed), "--no-shrinking"]
    ended = subprocess.run(command, capture_output=True, text=True, check=False)
    found: dict[str, Any] = {} if ended.returncode else json.loads(ended.stdout)
    said = f"{found['sequences']} clean" if found else f"FAILED\n{ended.stderr}"
    print(f"Seed {seed}: {said}", flush=True)
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sequences", type=int, default=2000)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--processes", type=int, default=2)
    given = parser.parse_args()
    seeds, ended = count(given.first_seed), list[dict[str, Any]]()
    running: set[Future[dict[str, Any]]] = set()
    with ThreadPoolExecutor(given.processes) as pool:
        while True:
            due = given.sequences - sum(each.get("sequences", _SHARD) for each in ended)
            while len(running) < given.processes and due > _SHARD * len(running):
                running.add(pool.submit(shard, next(seeds)))
            if not running:
                break
            done, running = wait(running, return_when=FIRST_COMPLETED)
            ended += [each.result() for each in done]
    clean = list(filter(None, ended))
    made, refused = (
        sum((Counter(x[name]) for x in clean), Counter()) for name in ("done", "refused")
    )
    print("\n| Action | Done | Refused |\n|---|---|---|")
    for name in sorted(made | refused):
        print(f"| {name} | {made[name]} | {refused[name]} |")
    sequences, steps = (sum(each[name] for each in clean) for name in ("sequences", "steps"))
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    print(
        f"\n{sequences} whole sequences and {steps} steps found nothing, in "
        f"{(used.ru_utime + used.ru_stime) / 60:.0f} min of CPU. "
        f"{len(ended) - len(clean)} of {len(ended)} shards failed."
    )
    return int(len(clean) < len(ended))


if __name__ == "__main__":
    sys.exit(main())
