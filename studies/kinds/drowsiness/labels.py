"""The settled labels that the detector is judged against."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

from analysis.drowsiness.scoring import NO, UNSCORABLE, YES
from studies.annotation import blinding, settled
from studies.annotation.colours import colours_of
from studies.annotation.models import Scheme
from studies.core.models import Session, Study
from studies.kinds.drowsiness.models import DrowsinessSettings, Labels

Stretch = tuple[float, float, int]

QUALITY, EVENTS = "belt_quality", "events"
_USUAL_COLOURS = {"awake": "series-1", "drowsy": "series-2", "good": "series-1", "bad": "series-2"}


@dataclass(frozen=True)
class Settled:
    """By session: stretches of drowsiness and of a bad signal, and when driving starts.

    `scheme` names the scheme of the first, and is empty if the study has none. `origins` says
    where labels came from, if not from the study's annotators.
    """

    scheme: str
    drowsy: dict[int, list[Stretch]]
    quality: dict[int, list[Stretch]]
    starts_s: dict[int, float]
    origins: tuple[str, ...]


def settled_for(
    study: Study,
    settings: DrowsinessSettings,
    session_ids: Iterable[int] | None = None,
    without: Collection[str] = (),
) -> Settled:
    """The consensus of every session or of some, but for the presets that it is `without`."""
    ids = None if session_ids is None else list(session_ids)
    main, quality, events = (
        None if preset in without else settled.scheme_of(study, preset)
        for preset in (settings.labels, QUALITY, EVENTS)
    )
    meanings = {"awake": NO, "drowsy": YES}
    if settings.labels == Labels.KAROLINSKA:
        meanings = {str(step): int(step >= settings.drowsy_from_step) for step in range(1, 10)}
    starts_s: dict[int, float] = {}
    for session, spans in (settled.settled_labels(events, ids) if events else {}).items():
        if marks_s := [span.start_s for span in spans if span.category == "drive_start"]:
            starts_s[session] = marks_s[0]
    origins = (settled.origin_note(scheme, ids) for scheme in (main, quality, events) if scheme)
    return Settled(
        main.name if main else "",
        _stretches(settled.settled_labels(main, ids) if main else {}, meanings),
        _stretches(
            settled.settled_labels(quality, ids) if quality else {}, {"good": NO, "bad": YES}
        ),
        starts_s,
        tuple(dict.fromkeys(filter(None, origins))),
    )


def withheld_presets(session: Session, user_id: int | None) -> set[str]:
    """Those under which a member has yet to rate a session whose consensus is settled."""
    study = session.subject.study
    waiting = [
        x for x, ids in blinding.withheld_in_study(study, user_id).items() if session.pk in ids
    ]
    schemes = Scheme.objects.filter(pk__in=waiting)
    return {each.preset for each in schemes if settled.settled_labels(each, [session.pk])}


def label_colours(study: Study, settings: DrowsinessSettings) -> dict[str, str]:
    """As in their schemes. Awake and drowsy have the colours of the two ends of a scale."""
    colours = _USUAL_COLOURS | {"unscorable": "edge"}
    for preset, keys in ((settings.labels, ("awake", "drowsy")), (QUALITY, ("good", "bad"))):
        if scheme := settled.scheme_of(study, preset):
            colours |= {key: x for key, x in colours_of(scheme).items() if key in keys}
    return colours


def _stretches(
    labels: dict[int, list[settled.Span]], meanings: dict[str, int]
) -> dict[int, list[Stretch]]:
    """A category that a study has added to the preset means neither yes nor no."""
    return {
        session: [(x.start_s, x.end_s, meanings.get(x.category, UNSCORABLE)) for x in spans]
        for session, spans in labels.items()
    }
