"""Analysing an accelerometer's file: how much it moved in each second."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import TYPE_CHECKING

from django.core.files.storage import default_storage
from django.utils.translation import gettext as _

from analysis.activity.index import Counts, count_movement
from analysis.activity.stream import Block, shifted
from analysis.readers.local_time import zone_named
from studies.recordings import contents, files, storage
from studies.runs.attempt import Attempt
from studies.runs.models import AnalysisRun
from studies.runs.outputs import Result
from studies.runs.recipe import Recipe

if TYPE_CHECKING:
    from analysis.readers.accelerometer import Acceleration


def analyse(attempt: Attempt) -> list[Result]:
    """Store the counts. There is no rate to compare, so there are no results."""
    run = attempt.run
    run.kind = attempt.recipe.kind
    attempt.report(_("Reading the file"), None)
    with opened(run) as (found, first_s, blocks):

        def reported() -> Iterator[Block]:
            for block in blocks:
                done_s = block.time_s.max(initial=first_s) - first_s
                attempt.report(_("Counting movement"), min(1.0, done_s / found.duration_s))
                yield block

        counts = count_movement(reported())
    storage.save(_key(run), counts.save)
    zone = zone_named(name) if (name := attempt.recipe.options.get("time_zone")) else UTC
    signal = {"name": ", ".join(found.axes), "unit": found.unit, "rate_hz": found.rate_hz}
    attempt.details = {
        "file": {"format": found.format},
        "movement": {
            "start_s": first_s,
            "recorded_s": float(counts.recorded_s.sum()),
            "index": float(counts.moving.sum() / max(1, counts.samples.sum())),
            **signal,
        },
        "duration_s": found.duration_s,
        "start_time": datetime.fromtimestamp(first_s, zone).isoformat(" ", "seconds"),
        "warnings": list(dict.fromkeys(found.warnings)),
    }
    return []


@contextmanager
def opened(run: AnalysisRun) -> Iterator[tuple[Acceleration, float, Iterator[Block]]]:
    """What a run's file holds, its start, and its samples, both in Unix seconds."""
    recipe = Recipe(**run.settings)
    with files.original(run.recording) as path:
        found = contents.read_movement(path, recipe.options)
        first_s = (found.start_s or 0) + recipe.offset_s
        yield found, first_s, shifted(found.blocks(), first_s, recipe.clock.scale)


def load(run: AnalysisRun) -> Counts:
    """The seconds of a run that has succeeded."""
    with default_storage.open(_key(run)) as file:
        return Counts.load(file)


def _key(run: AnalysisRun) -> str:
    return f"{run.recording.file.folder}/runs/{run.pk}-{run.attempt}-movement.npz"
