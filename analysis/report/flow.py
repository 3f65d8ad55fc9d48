"""The flow of counts, from everyone enrolled to the pairs analysed. Every column adds up."""

from collections import Counter, defaultdict
from typing import Any

from analysis.report.dataset import Dataset, RecordingInfo, SessionInfo
from analysis.report.grouping import distinct
from analysis.report.plan import Plan
from analysis.report.selection import Selection, passes_filter


def flow(dataset: Dataset, selection: Selection, plan: Plan) -> dict[str, Any]:
    """For subjects, sessions and windows: how many there were, who left and why, and the rest."""
    analysed = set(distinct(selection.session[selection.paired]))
    fates = _session_fates(dataset, selection, plan)
    lost = {each.id: fates(each) for each in dataset.sessions if each.id not in analysed}
    people = {dataset.session_by_id[each].subject for each in analysed}
    subjects = Counter(
        ("subject_excluded", plan.excluded_subjects[str(each.id)])
        if str(each.id) in plan.excluded_subjects
        else ("no_pairs", "")
        for each in dataset.subjects
        if each.id not in people
    )
    if dataset.withdrawn:
        subjects = Counter({("withdrawn", ""): dataset.withdrawn, **subjects})
    return {
        "subjects": part(len(dataset.subjects) + dataset.withdrawn, subjects, len(people)),
        "sessions": part(len(dataset.sessions), Counter(lost.values()), len(analysed)),
        "windows": {
            "recorded": len(selection.table.start_s),
            "left_out": selection.left_out,
            "with_reference": len(selection.rows),
            "analysed": int(selection.paired.sum()),
        },
        "sessions_left_out": [
            {"session": session, "stage": stage, "reason": reason}
            for session, (stage, reason) in lost.items()
        ],
    }


def part(recorded: int, left_out: Counter[tuple[str, str]], analysed: int) -> dict[str, Any]:
    """One column of the flow. `left_out` counts by stage and reason."""
    steps = [{"stage": stage, "reason": why, "count": n} for (stage, why), n in left_out.items()]
    return {"recorded": recorded, "left_out": steps, "analysed": analysed}


def _session_fates(dataset: Dataset, selection: Selection, plan: Plan) -> Any:
    table = selection.table
    recordings: dict[int, list[RecordingInfo]] = defaultdict(list)
    for recording in dataset.recordings:
        recordings[recording.session].append(recording)
    tested = set(distinct(table.recording))
    referenced = set(distinct(table.recording[table.reference_recording > 0]))
    aside = set(dataset.set_aside)
    usable = set(distinct(selection.session))
    by_label = any(each.name in plan.only for each in dataset.labels)

    def fate(session: SessionInfo) -> tuple[str, str]:
        """The first reason that applies to a session with no pair."""
        if why := plan.excluded_subjects.get(str(session.subject)):
            return "subject_excluded", why
        if why := plan.excluded_sessions.get(str(session.id)):
            return "session_excluded", why
        own = recordings[session.id]
        ids = {each.id for each in own} & tested
        statuses = {each.status for each in own}
        rules = (
            ("filtered", ids and not any(passes_filter(dataset, each, plan) for each in ids)),
            ("all_refused", session.id in usable),
            ("no_label", ids & referenced and by_label),
            ("no_usable_reference", ids & referenced),
            ("unfinished", statuses & {"queued", "running"}),
            ("analysis_failed", statuses & {"failed", "cancelled"}),
            ("no_reference", ids),
            ("set_aside", any(each.id in aside for each in own)),
            ("no_windows", any(each.kind == table.kind for each in own)),
        )
        return next((stage for stage, applies in rules if applies), "no_recording"), ""

    return fate
