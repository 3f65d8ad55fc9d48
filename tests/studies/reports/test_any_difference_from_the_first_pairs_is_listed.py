"""Random calls of the API, against a record of first pairs that the test keeps for itself."""

import random
from collections import Counter
from itertools import count

import pytest

from analysis.report.selection import select
from studies.annotation.seeding import add_scheme, add_simulated
from studies.annotation.settled import Span
from studies.core.models import Session
from studies.jobs import summaries
from studies.recordings.models import Recording
from studies.reports.changes import Changes
from studies.reports.inputs import Inputs
from studies.reports.report import Report
from studies.reports.sensitivity import sensitivity_pairs
from studies.runs.execution import execute
from studies.runs.models import AnalysisRun
from tests.samples import write_rates, write_windows

API = "/api/v1/studies/trial/"
STEPS = 16


def seen(study):
    """Each session's counted windows, with their subject and their levels."""
    inputs = Inputs(study)
    dataset = inputs.dataset(inputs.plan, primary_only=True)
    counted, found = select(dataset, dataset.tables[0], inputs.plan), {}
    for place, row in enumerate(counted.rows):
        levels = dataset.factors_of(counted.recording[place])
        for label in dataset.labels:
            if (level := dataset.window_levels(counted.table, label)[row]) >= 0:
                levels[label.name] = label.levels[level]
        pair = f"{counted.test[place]:.4f} {counted.reference[place]:.4f}"
        window = (counted.table.start_s[row], pair, counted.subject[place], sorted(levels.items()))
        found.setdefault(counted.session[place], []).append(window)
    return {session: sorted(own) for session, own in found.items()}


class Team:
    """Each public method is something that a member may do."""

    def __init__(self, seed, pi, study, enrol, add, folder):
        self._random, self._pi, self._study = random.Random(seed), pi, study
        self._enrol, self._add, self._folder, self._numbers = enrol, add, folder, count()
        self._pick = self._random.choice

    def _rates(self):
        return [round(self._random.uniform(60, 90), 1) for _ in range(3)]

    def _path(self):
        return self._folder / f"{next(self._numbers)}.csv"

    def _any(self, rows):
        return self._pick(list(rows.order_by("pk").values_list("pk", flat=True)) or [0])

    def _sessions(self):
        return Session.objects.filter(subject__study=self._study)

    def _session(self):
        return Session.objects.filter(pk=self._any(self._sessions())).first()

    def _subject(self):
        return self._any(self._study.subjects)

    def _file(self):
        return f"{API}recordings/{self._any(Recording.objects)}/"

    def _estimates(self, session, device):
        self._add(session, write_windows(self._path(), self._rates()), "estimates", device=device)

    def measure(self):
        number = next(self._numbers)
        session = self._enrol(f"S{number}", f"visit {number}", {"pose": "sit"}, skin_type=2)
        self._estimates(session, "Own")
        self._add(session, write_rates(self._path(), self._rates()), "rate")

    def open_a_session(self):
        self._pi.post(
            f"{API}sessions/", {"subject": self._subject(), "name": f"{self._path().stem}"}
        )

    def add_estimates(self):
        if session := self._session():
            self._estimates(session, self._pick(["Own", "Other", ""]))

    def add_a_reference(self):
        if session := self._session():
            path = self._path()
            path.write_text("rr_ms\n" + f"{self._random.randrange(600, 900)}\n810\n" * 50)
            self._add(session, path, "intervals")

    def change_the_windows(self):
        windows_s = self._pick([[20], [20, 10], [10]])
        self._pi.patch(f"{API}analysis/", {"windows_s": windows_s, "step_s": self._pick([5, 10])})

    def cancel_or_retry(self):
        run = AnalysisRun.objects.filter(pk=self._any(AnalysisRun.objects.filter(is_current=True)))
        for each in run:
            self._pi.post(f"{API}runs/{each.pk}/{'cancel' if each.is_active else 'retry'}/")

    def edit_a_file(self):
        edits = [{"offset_s": 20}, {"offset_s": 0}, {"device": "Own"}, {"device": "Other"}]
        self._pi.patch(self._file(), self._pick([*edits, {"is_chosen": True}]))

    def exclude_a_span(self):
        self._pi.post(f"{self._file()}edits/", {"action": "exclude", "time_s": 0, "to_s": 25})

    def move(self):
        self._pi.post(f"{self._file()}move/", {"session": self._any(self._sessions())})

    def delete(self):
        self._pi.delete(self._file())

    def bin_a_subject(self):
        self._pi.post(f"{API}subjects/{self._subject()}/bin/")

    def restore_or_purge(self):
        item = f"{API}bin/{self._any(self._study.bin)}/"
        self._pi.post(f"{item}restore/") if self._pick([0, 1]) else self._pi.delete(item)

    def merge(self):
        body = {"kept": self._subject(), "join_sessions": self._pick([True, False])}
        self._pi.post(f"{API}subjects/{self._subject()}/merge/", body)

    def edit_a_session(self):
        body = self._pick([{"subject": self._subject()}, {"conditions": {"pose": "stand"}}])
        self._pi.patch(f"{API}sessions/{self._any(self._sessions())}/", body)

    def edit_a_subject(self):
        body = [{"skin_type": 5}, {"skin_type": None}, {"sex": "male"}, {"consent": "withdrawn"}]
        self._pi.patch(f"{API}subjects/{self._subject()}/", self._pick(body))

    def settle_labels(self):
        if session := self._session():
            spans = [Span(0, 60, self._pick(["quiet_sleep", "active_sleep"]))]
            scheme = add_scheme(self._study, "newborn_states")
            scheme.label_sets.filter(session=session, origin="simulated").delete()
            add_simulated(scheme, session, {"Simulated rater": spans})


ACTIONS = [name for name in vars(Team) if not name.startswith("_")]


@pytest.mark.parametrize("seed", range(12))
def test_if_pairs_or_levels_differ_from_the_first_the_list_says_so(
    seed, pi, study, enrol, add, tmp_path, monkeypatch
):
    monkeypatch.setattr(summaries, "LARGE_FROM_SESSIONS", 1)
    name = f"label {add_scheme(study, 'newborn_states').name.lower()}"
    plan = {"test": ("estimates:Own", "estimates")[seed % 2], "lower_limit": -5, "upper_limit": 5}
    pi.patch(f"{API}plan/", plan | {"factors": ["sex", "skin type", name]})
    assert pi.post(f"{API}plan/lock/").status_code < 300
    team, chance, first, outcomes = (
        Team(seed, pi, study, enrol, add, tmp_path),
        random.Random(seed),
        {},
        Counter(),
    )
    for action in ["measure"] * 3 + chance.choices(ACTIONS, k=STEPS):
        getattr(team, action)()
        if action == "change_the_windows":
            team.cancel_or_retry()
        while run := AnalysisRun.objects.filter(status="queued").last():
            execute(run.pk)
        now, listed = seen(study), Changes(Inputs(study), Inputs(study).plan).listed
        first = now | first
        differing = [pk for pk in first if first[pk] != now.get(pk)]
        assert listed or not differing, action
        if not any(each.kind == "withdrawn" for each in listed):
            assert all(each.is_explained for each in listed), (action, listed)
            assert len(listed) or first == now
        followed = Report(Inputs(study)).primary.numbers["changes"]
        assert sorted(map(repr, followed)) == sorted(repr(vars(each)) for each in listed), action
        outcomes[bool(differing)] += 1
    assert outcomes[True] and outcomes[False]

    if not any(each.kind == "withdrawn" for each in listed):
        found = sensitivity_pairs(Changes(Inputs(study), Inputs(study).plan))
        pairs = {f"{a:.4f} {b:.4f}" for a, b in zip(found.test, found.reference, strict=True)}
        assert pairs <= {window[1] for own in first.values() for window in own}
        assert pairs >= {window[1] for pk in sorted(first)[:3] for window in first[pk]}
