"""The windows that would count on the first pairs, at their first levels, by the blind plan."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from analysis.estimates import OK
from analysis.report.dataset import (
    Dataset,
    PairTable,
    RecordingInfo,
    SensitivityPairs,
    SessionInfo,
    SubjectInfo,
)
from analysis.report.labels import LabelFactor
from analysis.report.plan import Plan
from analysis.report.selection import Selection, select
from studies.reports.changes import Changes
from studies.reports.first import differences
from studies.reports.first.levels import SUBJECT, Levels
from studies.reports.first.pairs import windows_in
from studies.reports.models import FirstLevels, FirstPairs


def sensitivity_pairs(changes: Changes) -> SensitivityPairs | None:
    """None unless some change can be undone."""
    if not any(each.is_put_back for each in changes.listed):
        return None
    inputs, plan = changes.inputs, changes.blind_plan
    key = inputs.comparison(plan).key
    if key != inputs.comparison(changes.plan).key:
        differences.of_sessions(inputs, plan)  # which keeps any first pairs that are missing
    rows = FirstPairs.objects.filter(study=inputs.study, comparison=key).order_by("since", "id")
    levels = dict(FirstLevels.objects.filter(study=inputs.study).values_list("session", "levels"))
    by_step = defaultdict(list)
    for row in _once_each(rows):
        by_step[row.about["step_s"]].append(row)
    chosen = [_counted(own, levels, step_s, plan) for step_s, own in by_step.items()]
    test, reference, subject = (
        np.concatenate([np.empty(0), *(getattr(each, name) for each in chosen)])
        for name in ("test", "reference", "subject")
    )
    return SensitivityPairs(plan.as_dict(), test, reference, subject.astype(np.int64))


def _once_each(rows: Any) -> Iterator[FirstPairs]:
    """A recording that was moved counts in the session where it first gave pairs."""
    homes: dict[int, int] = {}
    for row in rows:
        if homes.setdefault(row.recording_id, row.session_id) == row.session_id:
            yield row


def _counted(
    rows: Sequence[FirstPairs], levels: dict[int, Levels], step_s: float, plan: Plan
) -> Selection:
    sessions = {
        row.session_id: {SUBJECT: row.subject_id, **levels.get(row.session_id, {})} for row in rows
    }
    dataset = Dataset(
        [SubjectInfo(pk, "") for pk in {each[SUBJECT] for each in sessions.values()}],
        [
            SessionInfo(pk, own[SUBJECT], "", {k: v for k, v in own.items() if isinstance(v, str)})
            for pk, own in sessions.items()
        ],
        [
            RecordingInfo(
                x.recording_id, x.session_id, "", "", "", x.about["device"], recipe=x.about
            )
            for x in rows
        ],
        step_s,
    )
    names = {k for own in sessions.values() for k, v in own.items() if isinstance(v, list)}
    labels = [_label(name, sessions) for name in sorted(names & plan.only.keys())]
    return select(replace(dataset, labels=labels), _table(rows, plan), plan)


def _label(name: str, sessions: dict[int, Levels]) -> LabelFactor:
    spans = {str(pk): own[name] for pk, own in sessions.items() if name in own}
    levels = sorted({label for own in spans.values() for _, _, label in own})
    numbered = {pk: [[*x[:2], levels.index(x[2])] for x in own] for pk, own in spans.items()}
    return LabelFactor(name, levels, numbered)


def _table(rows: Sequence[FirstPairs], plan: Plan) -> PairTable:
    windows = [windows_in(row) for row in rows]
    start_s, value, quality, reference = np.concatenate(windows, axis=1)
    recording, reference_recording = (
        np.repeat([getattr(row, name) for row in rows], [each.shape[1] for each in windows])
        for name in ("recording_id", "reference_id")
    )
    usable = np.full(len(start_s), OK)
    heading = (plan.test, "", "", plan.vital, plan.window_s)
    own = (recording, start_s, value, quality, np.where(np.isnan(value), "", usable))
    return PairTable(*heading, *own, reference_recording, reference, usable)
