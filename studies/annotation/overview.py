"""A scheme as its PI sees it: where each session stands, and how well the raters agree."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from django.db import transaction
from django.db.models import F
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from analysis.labels.agreement import Agreement, RatedSession, agreement, overall_of, tally
from analysis.labels.spans import NO_LABEL
from studies.annotation import blinding, consensus
from studies.annotation.assignments import Progress
from studies.annotation.media import Shown, shown_by_session
from studies.annotation.models import LabelSet, Mode, Origin, Scheme
from studies.core.models import Session, Subject
from studies.core.science_words import in_own_language


@dataclass(frozen=True)
class LabellingStatus:
    """One session under one scheme. `members` are the user ids of the study's present team."""

    scheme: Scheme
    session: Session
    shown: Shown
    raters: list[LabelSet]
    consensus: LabelSet | None
    members: set[int]
    is_withheld: bool

    @property
    def is_withdrawn(self) -> bool:
        return self.session.subject.consent == Subject.Consent.WITHDRAWN

    @property
    def progress(self) -> list[tuple[Progress, bool]]:
        """Each rater's progress, and whether they have left the study."""
        return [
            (Progress(each, self.shown), bool(each.user_id and each.user_id not in self.members))
            for each in self.raters
        ]

    @property
    def at_work(self) -> list[LabelSet]:
        """The raters who can still be waited for."""
        unfinished = (x for x in self.raters if not (x.finished_at or x.is_taken_back))
        return [each for each in unfinished if each.user_id in self.members]

    @property
    def is_settled(self) -> bool:
        return bool(self.consensus and self.consensus.finished_at)

    @property
    def is_out_of_date(self) -> bool:
        own = self.consensus
        return own is not None and consensus.is_out_of_date(own, self.raters, self.scheme)

    @property
    def is_ready(self) -> bool:
        """Whether it waits for nothing but the PI."""
        held = self.is_settled or self.at_work or self.is_withdrawn
        return not held and any(x.finished_at and not x.is_taken_back for x in self.raters)

    @property
    def warnings(self) -> list[str]:
        """Why the labels may no longer say what they seem to."""
        found = []
        if self.is_out_of_date:
            found.append(
                _(
                    "The raters, their labels or the scheme's tolerance have changed since the "
                    "consensus was settled. Reports use it as it was, until a PI reopens it and "
                    "settles it again."
                )
            )
        people = [each for each in self.raters if each.user_id and not each.is_taken_back]
        for medium in self.shown.media:
            recording = medium.run.recording
            now = [recording.offset_s, recording.drift_ppm]
            if any(x.clocks.get(str(recording.pk), now) != now for x in people):
                found.append(
                    _(
                        "The clock of %s has changed since labelling began. The labels kept their "
                        "session seconds, so check that they still fit it."
                    )
                    % recording.name
                )
        return found


def statuses(
    scheme: Scheme, sessions: Iterable[Session], user_id: int | None
) -> list[LabellingStatus]:
    """Where each session stands, in a fixed number of queries. No label is loaded."""
    sessions, grouped = list(sessions), defaultdict(list)
    for each in (
        LabelSet.objects.filter(scheme=scheme, session__in=sessions)
        .exclude(origin=Origin.TRAINING)
        .select_related("user")
        .without_labels()
    ):
        grouped[each.session_id].append(each)
    shown = shown_by_session(scheme, [session.pk for session in sessions])
    members = set(scheme.study.memberships.values_list("user", flat=True))
    withheld = blinding.withheld_sessions(scheme, user_id)
    return [
        LabellingStatus(
            scheme,
            session,
            shown[session.pk],
            [each for each in grouped[session.pk] if not each.is_consensus],
            next((each for each in grouped[session.pk] if each.is_consensus), None),
            members,
            session.pk in withheld,
        )
        for session in sessions
    ]


@transaction.atomic
def settle_all(scheme: Scheme, user_id: int | None) -> dict[str, list[int]]:
    """Settle by majority each session whose raters have finished, unless it has ties."""
    sessions = Session.objects.filter(subject__study=scheme.study_id).select_related("subject")
    outcome: dict[str, list[int]] = {"settled": [], "tied": []}
    for each in statuses(scheme, sessions, user_id):
        if each.consensus and each.is_ready:
            tied = consensus.fill_by_majority(each.consensus)
            if not tied:
                consensus.settle(each.consensus)
            outcome["tied" if tied else "settled"].append(each.session.pk)
    return outcome


class Rater(NamedTuple):
    """What is said of a label set beside the raters' agreement, as plain data."""

    name: str
    email: str
    is_simulated: bool
    is_blind: bool
    has_finished: bool

    @classmethod
    def of(cls, labels: LabelSet) -> "Rater":
        email, is_simulated = labels.user and labels.user.email, labels.origin == Origin.SIMULATED
        return cls(
            labels.rater, email or "", is_simulated, labels.is_blind, bool(labels.finished_at)
        )


def rater_names(label_sets: Sequence[LabelSet]) -> dict[int, str]:
    """A name for each label set, by id, that tells two people of one name apart."""
    names = _told_apart(set(map(Rater.of, label_sets)))
    return {each.pk: names[Rater.of(each)] for each in label_sets}


def _told_apart(raters: set[Rater]) -> dict[Rater, str]:
    people = Counter(name for name, _email in {(x.name, x.email) for x in raters})
    return {
        x: f"{x.name} ({x.email})" if x.email and people[x.name] > 1 else x.name for x in raters
    }


def vote_names(scheme: Scheme) -> dict[str, str]:
    """The scheme's category names, and one for a rater's leaving a moment unmarked."""
    return scheme.category_names() | {NO_LABEL: _("No label")}


def agreement_of(
    scheme: Scheme,
    user_id: int | None,
    session_id: int | None = None,
    *,
    only_settled: bool = False,
) -> tuple[Agreement, list[str]]:
    """The raters' agreement on one session or on all, and what a reader should know of it."""
    sets = LabelSet.objects.filter(scheme=scheme).of_raters().consenting()
    if only_settled:
        settled = scheme.label_sets.filter(origin=Origin.CONSENSUS).exclude(finished_at=None)
        sets = sets.filter(session__in=settled.values("session"))
    sets = sets.select_related("user", "session")
    withheld = blinding.withheld_sessions(scheme, user_id)
    if session_id:
        blinding.require_finished(scheme, {session_id}, user_id)
        sets, withheld = sets.filter(session=session_id), set()
    grouped = defaultdict(list)
    for each in filter(consensus.has_a_say, sets.exclude(session__in=withheld)):
        grouped[each.session].append(each)
    compared = [each for own in grouped.values() if own[1:] for each in own]
    names, shown = rater_names(compared), shown_by_session(scheme, [x.pk for x in grouped])
    rated = [
        RatedSession(
            str(rated.subject_id),
            {names[x.pk]: consensus.rating_of(x) for x in sorted(own, key=lambda x: names[x.pk])},
            *shown[rated.pk].extent_s,
        )
        for rated, own in grouped.items()
        if own[1:]
    ]
    return agreement(rated, scheme.rules), _notes(set(map(Rater.of, compared)), len(withheld))


def agreement_parts(scheme: Scheme, session_ids: Iterable[int] | None = None) -> dict[int, Any]:
    """What each session gives to `agreement_note`, as plain data that a page may store.

    That is its subject, its tally of epochs and its raters, if it is settled and has several, and
    whether it waits to be settled or is out of date.
    """
    sets = LabelSet.objects.filter(scheme=scheme).counted().consenting()
    sets = sets if session_ids is None else sets.filter(session__in=list(session_ids))
    sets = sets if scheme.mode == Mode.EPOCH else sets.without_labels()
    agreed, rated, parts = [], defaultdict(list), {}
    for each in sets.select_related("user").annotate(subject=F("session__subject")):
        if each.is_consensus:
            agreed.append(each)
        elif consensus.has_a_say(each):
            rated[each.session_id].append(each)
    for each in agreed:
        own, subject, counts = rated[each.session_id], str(each.subject), None
        compared = own if each.finished_at and own[1:] else []
        if compared and scheme.mode == Mode.EPOCH:
            ratings = {x.code: consensus.rating_of(x) for x in compared}
            counts = tally(RatedSession(subject, ratings), scheme.rules)
        waits = len(own) > 1 and not each.finished_at
        is_stale = consensus.is_out_of_date(each, own, scheme)
        parts[each.session_id] = (subject, counts, [*map(Rater.of, compared)], waits, is_stale)
    return parts


def agreement_note(scheme: Scheme, parts: Iterable[Any] | None = None) -> str:
    """The raters' agreement on the settled sessions, for any report that uses their labels."""
    every = list(agreement_parts(scheme).values() if parts is None else parts)
    subjects, counts, raters, waits, are_stale = zip(*every, strict=True) if every else [()] * 5
    if scheme.mode == Mode.EPOCH:
        tallies = [x for x in zip(subjects, counts, strict=True) if x[1] is not None and len(x[1])]
        overall, sessions = overall_of(tallies, scheme.rules), len(tallies)
    else:
        found = agreement_of(scheme, None, only_settled=True)[0]
        overall, sessions = found.overall, found.sessions
    notes = _notes({Rater(*x) for x in {tuple(each) for own in raters for each in own}}, 0)
    stated = [
        f"{in_own_language(each.name)} {each.value.estimate:.2f}"
        + (
            " " + _("(95%% interval %(low).2f to %(high).2f)") % {"low": ci[0], "high": ci[1]}
            if (ci := each.value.ci)
            else ""
        )
        for each in overall
        if each.value.estimate is not None
    ]
    if stale := sum(are_stale):
        text = ngettext(
            "The consensus of %d session is out of date, and is used as it was settled.",
            "The consensus of %d sessions is out of date, and is used as it was settled.",
            stale,
        )
        notes = [*(notes if stated else []), text % stale]
    if not stated:
        return " ".join(
            [_why_unstated(scheme, 0 if sessions else sum(waits)), *(notes if stale else [])]
        )
    text = _(
        "Raters' agreement on '%(scheme)s': %(figures)s. Sessions with two raters or more: "
        "%(sessions)d."
    )
    figures = {"scheme": scheme.name, "figures": "; ".join(stated), "sessions": sessions}
    return " ".join([text % figures, *notes])


def _why_unstated(scheme: Scheme, waiting: int) -> str:
    if waiting:
        return ngettext(
            "The raters' agreement on '%(scheme)s' is given once a PI has settled a consensus. "
            "%(count)d session with two raters or more waits for that.",
            "The raters' agreement on '%(scheme)s' is given once a PI has settled a consensus. "
            "%(count)d sessions with two raters or more wait for that.",
            waiting,
        ) % {"scheme": scheme.name, "count": waiting}
    text = _("The raters' agreement on '%s' is unknown: it takes two raters, and labels that vary.")
    return text % scheme.name


def _notes(compared: set[Rater], withheld: int) -> list[str]:
    names = _told_apart(compared)
    groups = {
        _("These raters are simulated, so this says nothing of real ones: %s."): [
            each for each in compared if each.is_simulated
        ],
        _("These raters were not blind, since their role shows estimates and conditions: %s."): [
            each for each in compared if not each.is_blind
        ],
        _("These raters have not finished, and count as far as they have got: %s."): [
            each for each in compared if not each.has_finished
        ],
    }
    notes = [
        text % ", ".join(sorted({names[each] for each in sets}))
        for text, sets in groups.items()
        if sets
    ]
    if withheld:
        notes.append(
            ngettext(
                "Left out: %d session that you have yet to finish yourself.",
                "Left out: %d sessions that you have yet to finish yourself.",
                withheld,
            )
            % withheld
        )
    return notes
