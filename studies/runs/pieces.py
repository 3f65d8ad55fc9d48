"""Reading a long video in pieces that any number of workers share.

The run's first attempt lays out the pieces and lets go. Each piece is a task that queues behind
all other work, and stores its own trace. The last to finish queues the run again, and that attempt
joins the traces. A stored piece is never read twice, whatever stops in between.
"""

from __future__ import annotations

import math
import time
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from django.conf import settings
from django.db import transaction
from django.db.models import F, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _

from studies.audit.actor import acting_as
from studies.core.jobs import enqueue
from studies.jobs.heartbeat import beating
from studies.recordings import files
from studies.runs import messages, provisional, services
from studies.runs.attempt import Attempt, Stopped, explain_run
from studies.runs.models import AnalysisRun, Piece, Status
from studies.runs.recipe import Recipe
from studies.runs.traces import READING_SHARE, Span, TraceStore

if TYPE_CHECKING:
    from analysis.traces.trace import Trace

_LEAST_PIECES = 3  # a shorter video is read in one go


def spans_of(duration_s: float | None) -> list[Span]:
    """The pieces of a video of this stated length; none if it is short, or of unknown length."""
    count = round((duration_s or 0) / settings.PIECE_S)
    if not duration_s or count < _LEAST_PIECES:
        return []
    return list(pairwise([*(float(round(n * duration_s / count)) for n in range(count)), math.inf]))


def share_out(attempt: Attempt, store: TraceStore, spans: list[Span]) -> bool:
    """Queue a task for each piece that is not stored yet. Returns whether there was any."""
    stored = [store.has(span) for span in spans]
    if not all(stored):
        _lay_out(attempt, spans, stored)
    return not all(stored)


def joined(attempt: Attempt, store: TraceStore, path: Path, spans: list[Span]) -> Trace:
    """The whole trace, once every piece is stored."""
    from analysis.traces.extract import gap_warnings
    from analysis.traces.kinds import camera_kind

    def piece(span: Span) -> Trace:
        attempt.report(_("Joining the pieces"), READING_SHARE)
        found = store.load(span)
        if found is None:
            raise FileNotFoundError(store.key(span))
        own = gap_warnings(path, found)  # these are summed over the whole instead
        return replace(found, warnings=tuple(text for text in found.warnings if text not in own))

    whole = camera_kind(attempt.recipe.kind).join(map(piece, spans))
    whole = replace(whole, warnings=(*whole.warnings, *gap_warnings(path, whole)))
    store.replace_pieces(spans, whole)
    return whole


def read(piece_id: int) -> None:
    """Read a waiting piece. A second delivery of its task finds nothing to take."""
    piece = _claim(piece_id)
    if piece is None:
        return
    run, recipe = piece.run, Recipe(**piece.run.settings)
    own, checked = _own_row(piece), time.monotonic()

    def check(progress: object) -> None:
        nonlocal checked
        if time.monotonic() - checked > 1:
            checked = time.monotonic()
            if not own.exists():
                raise Stopped

    with acting_as(None, "worker"), beating(own):
        try:
            store = TraceStore(run)
            trace = store.load(piece.span_s) if store.has(piece.span_s) else None
            if trace is None:
                with files.original(run.recording) as path:
                    trace = store.decode(path, check, piece.span_s)
            _finish(piece, _rates(piece, recipe, trace))
        except Stopped:
            pass
        except Exception as error:
            if own.exists():
                services.end(run, Status.FAILED, run.attempt, error=explain_run(error, run))


@transaction.atomic
def _lay_out(attempt: Attempt, spans: list[Span], stored: list[bool]) -> None:
    attempt.report(_stage(sum(stored), len(spans)), READING_SHARE * float(np.mean(stored)))
    for (start_s, end_s), done in zip(spans, stored, strict=True):
        piece = Piece.objects.create(
            run=attempt.run,
            start_s=start_s,
            end_s=end_s if math.isfinite(end_s) else None,
            status=Status.SUCCEEDED if done else Status.QUEUED,
        )
        if not done:
            enqueue(services.READ_PIECE, piece.pk, last=True)


@transaction.atomic
def _claim(piece_id: int) -> Piece | None:
    rows = Piece.objects.filter(pk=piece_id)
    if not rows.filter(status=Status.QUEUED).update(
        status=Status.RUNNING, attempt=F("attempt") + 1, heartbeat_at=timezone.now()
    ):
        return None
    return rows.select_related("run__recording__file", "run__recording__session__subject").get()


def _rates(piece: Piece, recipe: Recipe, trace: Trace) -> provisional.Points:
    """A piece's share of the points that a page shows."""
    first_s = piece.start_s + provisional.window_s(recipe)
    count = max(1, provisional.MOST_POINTS // max(1, piece.run.pieces.count()))
    step_s = max(5.0, (trace.duration_s - piece.start_s) / count)
    ends_s = np.arange(first_s, trace.duration_s + 0.01, step_s).tolist()
    return provisional.rates(recipe, trace, ends_s) if ends_s else []


@transaction.atomic
def _finish(piece: Piece, rates: provisional.Points) -> None:
    rows = AnalysisRun.objects.filter(pk=piece.run_id, status=Status.RUNNING)
    run = rows.select_for_update().first()
    if run is None or not _own_row(piece).update(status=Status.SUCCEEDED):
        return
    done, count = run.pieces.filter(status=Status.SUCCEEDED).count(), run.pieces.count()
    rows.update(
        status=Status.QUEUED if done == count else Status.RUNNING,
        stage=_stage(done, count),
        progress=READING_SHARE * done / count,
        provisional=provisional.merged(run.provisional, rates),
    )
    if done == count:
        run.pieces.all().delete()
        enqueue(services.ANALYSE, run.pk)
    run.refresh_from_db()
    messages.announce(run)


def _own_row(piece: Piece) -> QuerySet[Piece]:
    return Piece.objects.filter(pk=piece.pk, status=Status.RUNNING, attempt=piece.attempt)


def _stage(done: int, count: int) -> str:
    return _("Reading the video: %(done)d of %(count)d pieces") % {"done": done, "count": count}
