"""Placing labels that are timed by the clock on the wall."""

from datetime import UTC, datetime, time, timedelta

from django.utils.translation import gettext as _

from analysis.errors import InputError
from studies.core.models import Session
from studies.runs.models import AnalysisRun, Status

_DAY_S = 86400
_EARLIEST_S = -3 * 3600  # scoring may begin before the session does
_SAME_S = 2.0


def shift_s(first_s: float, start: time) -> float:
    """What turns times of day, the first of which is `first_s`, into session seconds."""
    start_s = 3600 * start.hour + 60 * start.minute + start.second + start.microsecond / 1e6
    return (first_s - start_s - _EARLIEST_S) % _DAY_S + _EARLIEST_S - first_s


def implied_start(session: Session, first_s: float, last_s: float, end_s: float) -> time | None:
    """The session's start, if hh:mm:ss fit it as times of day, and None if as time gone by.

    Where both fit or neither, this asks. `end_s` is where the recordings end, or 0 with none.
    """
    start = _start_of(session)
    as_gone_by = not end_s or first_s < end_s
    shift = shift_s(first_s, start) if start else None
    as_of_day = shift is not None and first_s + shift < end_s and last_s + shift > 0
    if as_gone_by != as_of_day or shift == 0:
        return start if as_of_day else None
    text = _(
        "The times may be times of day. Give the time at which the session starts, or 00:00:00 if "
        "they count from its start."
    )
    hint = _("By its recordings, it starts at %s.") % f"{start:%H:%M:%S}" if start else ""
    raise InputError(f"{text} {hint}".strip())


def _start_of(session: Session) -> time | None:
    """By the recordings, if they agree. A start in UTC says nothing of the clock on the wall."""
    runs = AnalysisRun.objects.filter(
        recording__session=session, is_current=True, status=Status.SUCCEEDED
    )
    starts = sorted(
        start.replace(tzinfo=None) - timedelta(seconds=run.settings["offset_s"])
        for run in runs
        if (text := run.details.get("start_time"))
        and (start := datetime.fromisoformat(text)).tzinfo != UTC
    )
    agree = starts and (starts[-1] - starts[0]).total_seconds() <= _SAME_S
    return starts[0].time() if agree else None
