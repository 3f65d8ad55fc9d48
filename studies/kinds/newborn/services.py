"""Adjusting a night: its calm periods, the verdicts on its pauses, and the order of its files."""

from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise
from pathlib import PurePath

from django.db import transaction
from django.utils.translation import gettext as _

from analysis.codes import natural_key
from analysis.errors import InputError
from analysis.methods.breathing.calm import SHORTEST_CALM_S, shared, united
from studies.core import live
from studies.core.models import Session
from studies.kinds.newborn.models import CalmPeriods, PauseReview
from studies.kinds.newborn.nights import Night, Sighting, Video
from studies.recordings.models import Alignment
from studies.recordings.services import save_recording


@transaction.atomic
def adjust_calm(night: Night, periods: Sequence[Sequence[float]] | None) -> None:
    """Replace the night's calm periods, or with None go back to those that are worked out."""
    Session.objects.select_for_update().get(pk=night.session.pk)
    stored = CalmPeriods.objects.filter(session=night.session).first()
    if periods is not None:
        stored = stored or CalmPeriods(session=night.session)
        stored.periods = _checked(night, periods)
        stored.save()
    elif stored:
        stored.delete()
    _announce(night)


@transaction.atomic
def review_pause(night: Night, recording_id: int, at_s: float, verdict: str) -> None:
    """Give the pause around a time of a recording its verdict, or with none take that back."""
    Session.objects.select_for_update().get(pk=night.session.pk)
    pauses = [
        pause
        for pause in night.pauses
        for each in pause.sightings
        if each.video.run.recording_id == recording_id and each.start_s <= at_s <= each.end_s
    ]
    if not pauses:
        raise InputError(_("There is no pause at that time. Reload the page."))
    for sighting in pauses[0].sightings:
        _review(sighting, verdict)
    _announce(night)


def _review(sighting: Sighting, verdict: str) -> None:
    recording_id, start_s, end_s = sighting.video.run.recording_id, sighting.start_s, sighting.end_s
    earlier = PauseReview.objects.filter(
        recording=recording_id, start_s__lt=end_s, end_s__gt=start_s
    )
    review, *others = list(earlier) or [PauseReview(recording_id=recording_id)]
    for other in others:
        other.delete()
    if verdict:
        review.start_s, review.end_s, review.verdict = start_s, end_s, verdict
        review.save()
    elif review.pk:
        review.delete()


@transaction.atomic
def place_in_order(night: Night) -> None:
    """Set the files' clocks by their start times if those fit together, or else end to end by name.

    Each camera's files are placed apart, and its earliest keeps its earliest offset.
    """
    several = [videos for videos in night.cameras.values() if videos[1:]]
    if not several:
        raise InputError(_("This needs two or more analysed breathing videos from one camera."))
    for videos in several:
        _place(videos)


def _place(videos: Sequence[Video]) -> None:
    first_s = min(video.extent_s[0] for video in videos)
    starts_s, way, note = _by_start_times(videos), Alignment.START_TIMES, ""
    if starts_s is None:
        way, note = Alignment.TYPED, _("Placed end to end, in the order of the files' names.")
        starts_s, end_s = {}, 0.0
        for video in sorted(
            videos, key=lambda each: natural_key(PurePath(each.run.recording.name).stem)
        ):
            starts_s[video.run.pk], end_s = end_s, end_s + _length_s(video)
    for video in videos:
        recording = video.run.recording
        offset_s = round(first_s + starts_s[video.run.pk], 3)
        if offset_s != recording.offset_s:
            recording.offset_s, recording.aligned_by, recording.alignment_note = offset_s, way, note
            save_recording(recording)


def _by_start_times(videos: Sequence[Video]) -> dict[int, float] | None:
    texts = [video.run.details.get("start_time") for video in videos]
    if not all(texts):
        return None
    stamps_s = [datetime.fromisoformat(str(text)).timestamp() for text in texts]
    ordered = sorted(zip(stamps_s, videos, strict=True), key=lambda pair: pair[0])
    for (start_s, video), (next_s, _next) in pairwise(ordered):
        if not -2 <= next_s - start_s - _length_s(video) <= 12 * 3600:  # stamps are whole seconds
            return None
    return {video.run.pk: start_s - ordered[0][0] for start_s, video in ordered}


def _length_s(video: Video) -> float:
    return video.extent_s[1] - video.extent_s[0]


def _checked(night: Night, periods: Sequence[Sequence[float]]) -> list[list[float]]:
    ordered = sorted([round(start_s, 1), round(end_s, 1)] for start_s, end_s in periods)
    filmed = united((video.extent_s for video in night.videos), 2.0)
    for start_s, end_s in ordered:
        given = {"start": start_s, "end": end_s, "least": SHORTEST_CALM_S}
        if end_s - start_s < SHORTEST_CALM_S - 0.5:
            raise InputError(
                _("The period from %(start)g to %(end)g s is under %(least)g s. Lengthen it.")
                % given
            )
        if sum(b - a for a, b in shared([(start_s, end_s)], filmed)) < end_s - start_s - 1:
            raise InputError(_("No video covers all of %(start)g to %(end)g s.") % given)
    for before, after in pairwise(ordered):
        if after[0] < before[1]:
            raise InputError(_("Two periods overlap at %g s. Shorten or remove one.") % after[0])
    return ordered


def _announce(night: Night) -> None:
    live.push_changed(night.session.subject.study_id, night.session.pk)
