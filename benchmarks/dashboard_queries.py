"""Count the queries of each kind's dashboard at 1,000 and at 10,000 sessions.

python -m benchmarks.dashboard_queries [KIND ...]
"""

import os
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from benchmarks.copied_study import grow, small_study
from benchmarks.large_study import open_empty_installation

SIZES = (1_000, 10_000)


def measure(name: str, owner: Any) -> None:
    from django.db import connection
    from django.test import Client
    from django.test.utils import CaptureQueriesContext

    from studies.jobs import shares

    study, client = small_study(name, owner), Client(SERVER_NAME="localhost")
    client.force_login(owner)
    for size in SIZES:
        grow(study, size)
        shares.forget(study)
        study.summaries.all().delete()
        said = []
        for when in ("at first", "from then on"):
            started = time.perf_counter()
            with CaptureQueriesContext(connection) as asked:
                assert "chart-" in client.get(study.get_absolute_url()).content.decode()
            said.append(f"{len(asked)} queries in {time.perf_counter() - started:.2f} s {when}")
        print(f"{name}, {size:,} sessions: {'; '.join(said)}", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.environ["LATIDO_PIECE_S"] = "3600"  # so that one call reads a whole video
        open_empty_installation(Path(folder))
        from django.conf import settings

        from studies.accounts.models import User
        from studies.accounts.services import make_owner

        make_owner(owner := User(email="benchmark@latido.invalid", name="Benchmark"))
        for name in sys.argv[1:] or settings.STUDY_KINDS:
            measure(name, owner)


if __name__ == "__main__":
    main()
