"""A scheme as its PI sees it: where each session stands, and how well the raters agree."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from analysis.labels.agreement import Agreement, Sitting, agreement
from analysis.labels.spans import NO_LABEL
from studies.annotation import blinding, consensus
from studies.annotation.assignments import Progress
from studies.annotation.media import Shown, shown_by_session
from studies.annotation.models import LabelSet, Origin, Scheme
from studies.core.models import Session, Subject
from studies.core.science_words import in_own_language


@dataclass(frozen=True)
class Standing:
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


def standings(scheme: Scheme, sessions: Iterable[Session], user_id: int | None) -> list[Standing]:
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
        Standing(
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
    for each in standings(scheme, sessions, user_id):
        if each.consensus and each.is_ready:
            tied = consensus.fill_by_majority(each.consensus)
            if not tied:
                consensus.settle(each.consensus)
            outcome["tied" if tied else "settled"].append(each.session.pk)
    return outcome


def rater_names(label_sets: Sequence[LabelSet]) -> dict[int, str]:
    """A name for each label set, by id, that tells two people of one name apart."""
    people = Counter(name for name, _user in {(x.rater, x.user_id) for x in label_sets})
    return {
        x.pk: f"{x.rater} ({x.user.email})" if x.user and people[x.rater] > 1 else x.rater
        for x in label_sets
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
    sittings = [
        Sitting(
            str(rated.subject_id),
            {names[x.pk]: consensus.rating_of(x) for x in sorted(own, key=lambda x: names[x.pk])},
            *shown[rated.pk].extent_s,
        )
        for rated, own in grouped.items()
        if own[1:]
    ]
    return agreement(sittings, scheme.rules), _notes(compared, names, len(withheld))


def agreement_note(scheme: Scheme) -> str:
    """The raters' agreement on the settled sessions, for any report that uses their labels."""
    found, notes = agreement_of(scheme, None, only_settled=True)
    stated = [
        f"{in_own_language(each.name)} {each.value.estimate:.2f}"
        + (
            " " + _("(95%% interval %(low).2f to %(high).2f)") % {"low": ci[0], "high": ci[1]}
            if (ci := each.value.ci)
            else ""
        )
        for each in found.overall
        if each.value.estimate is not None
    ]
    if stale := len(consensus.out_of_date_sessions(scheme)):
        text = ngettext(
            "The consensus of %d session is out of date, and is used as it was settled.",
            "The consensus of %d sessions is out of date, and is used as it was settled.",
            stale,
        )
        notes = [*(notes if stated else []), text % stale]
    if not stated:
        return " ".join([_why_unstated(scheme, found), *(notes if stale else [])])
    text = _(
        "Raters' agreement on '%(scheme)s': %(figures)s. Sessions with two raters or more: "
        "%(sessions)d."
    )
    figures = {"scheme": scheme.name, "figures": "; ".join(stated), "sessions": found.sessions}
    return " ".join([text % figures, *notes])


def _why_unstated(scheme: Scheme, on_settled: Agreement) -> str:
    sets = LabelSet.objects.filter(scheme=scheme).counted().consenting().without_labels()
    raters = Counter(x.session_id for x in sets if not x.is_consensus and consensus.has_a_say(x))
    waiting = sum(x.is_consensus and not x.finished_at and raters[x.session_id] > 1 for x in sets)
    if waiting and not on_settled.items:
        return ngettext(
            "The raters' agreement on '%(scheme)s' is given once a PI has settled a consensus. "
            "%(count)d session with two raters or more waits for that.",
            "The raters' agreement on '%(scheme)s' is given once a PI has settled a consensus. "
            "%(count)d sessions with two raters or more wait for that.",
            waiting,
        ) % {"scheme": scheme.name, "count": waiting}
    text = _("The raters' agreement on '%s' is unknown: it takes two raters, and labels that vary.")
    return text % scheme.name


def _notes(compared: list[LabelSet], names: dict[int, str], withheld: int) -> list[str]:
    groups = {
        _("These raters are simulated, so this says nothing of real ones: %s."): [
            each for each in compared if each.origin == Origin.SIMULATED
        ],
        _("These raters were not blind, since their role shows estimates and conditions: %s."): [
            each for each in compared if not each.is_blind
        ],
        _("These raters have not finished, and count as far as they have got: %s."): [
            each for each in compared if not each.finished_at
        ],
    }
    notes = [
        text % ", ".join(sorted({names[each.pk] for each in sets}))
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
