"""Adding, changing and removing recordings."""

import math
from collections.abc import Mapping
from typing import Any

from django.db import transaction
from django.db.models import Exists, OuterRef
from django.dispatch import Signal
from django.utils.translation import gettext as _

from analysis.errors import InputError
from analysis.vitals import CAMERA_KINDS
from studies.audit.models import AuditEntry
from studies.core import live
from studies.core.bin import put_in_bin
from studies.core.models import BinItem, Session, Study, Subject
from studies.recordings import chosen, clocks, files
from studies.recordings.models import Alignment, BinnedFile, Companion, Recording, StoredFile
from studies.recordings.options import checked_options

# Sent with `recording` after anything that could change its results. `studies.runs` listens.
recording_changed = Signal()

MOVED_OUT = "moved out"

_LEAST_BOX_PIXELS = 8
_RECENT_FILES = 50


def check_accepts_files(session: Session) -> None:
    """Refuse new files for a subject who has withdrawn."""
    if session.subject.consent == Subject.Consent.WITHDRAWN:
        raise InputError(
            _("%s has withdrawn consent, so no file can be added.") % session.subject.code
        )


def has_kind(study: Study, kind: str) -> bool:
    """Every page asks, so this starts from the recordings of that kind and not from the study's."""
    own = StoredFile.objects.filter(study=study, pk=OuterRef("file"))
    return Recording.objects.filter(Exists(own), kind=kind).exists()


def usual_video_kind(study: Study) -> str:
    """What the study's latest video showed, which its pages offer for the next one."""
    latest = list(study.files.order_by("-id").values_list("pk", flat=True)[:_RECENT_FILES])
    videos = Recording.objects.filter(file__in=latest, kind__in=CAMERA_KINDS)
    return videos.values_list("kind", flat=True).last() or study.camera_kind or CAMERA_KINDS[0]


def find_twin(session: Session, sha256: str, kind: str, channel: str) -> Recording | None:
    """The recording that already stands for this file, kind and channel in a session."""
    for known in session.recordings.filter(file__sha256=sha256):
        same_kind = kind in ("", known.kind) or not known.kind
        same_channel = channel in ("", known.options.get("channel", ""))
        if known.added_as == f"{kind}:{channel}" or (same_kind and same_channel):
            return known
    return None


@transaction.atomic
def add_recording(
    recording: Recording, companions: Mapping[str, StoredFile] | None = None
) -> Recording:
    """Save a new recording, which starts its analysis. Adding one twice returns the first."""
    Session.objects.select_for_update().get(pk=recording.session_id)
    check_accepts_files(recording.session)
    channel = recording.options.get("channel") or ""
    if twin := find_twin(recording.session, recording.file.sha256, recording.kind, channel):
        return twin
    recording.name = files.clean_name(recording.name)
    recording.added_as = f"{recording.kind}:{channel}"[:300]
    if recording.aligned_by == Alignment.ASSUMED and (recording.offset_s or recording.drift_ppm):
        recording.aligned_by = Alignment.TYPED
    check(recording)
    moved = clocks.join(recording)
    recording.save()
    for name, file in (companions or {}).items():
        Companion.objects.create(recording=recording, name=files.clean_name(name), file=file)
    for each in (recording, *moved):
        _announce(each)
    return recording


@transaction.atomic
def add_channel(source: Recording, kind: str, channel: str) -> Recording:
    """Use a further channel of a file as a recording of its own, on the same clock."""
    shared = {
        name: value for name, value in source.options.items() if name not in ("unit", "vital")
    }
    recording = Recording.objects.get(pk=source.pk)
    recording.pk, recording._state.adding, recording.is_chosen = None, True, False
    recording.kind, recording.options, recording.edits = kind, {**shared, "channel": channel}, {}
    return add_recording(recording, {each.name: each.file for each in source.companions.all()})


@transaction.atomic
def save_recording(recording: Recording) -> Recording:
    """Check and save a changed recording. Results that depend on the change are made again."""
    clocks.lock_channels(recording)
    stored = Recording.objects.select_for_update().get(pk=recording.pk)
    check(recording)
    recording.edits = stored.edits
    if (stored.kind, stored.options) != (recording.kind, recording.options):
        if stored.remembered_from == recording.remembered_from:
            recording.remembered_from = ""
        if stored.edits:  # they were made on another reading of the file
            recording.edits = {}
            recording.record("edited", {"edits": [stored.edits, {}]})
    same_way = (stored.aligned_by, stored.alignment_note) == (
        recording.aligned_by,
        recording.alignment_note,
    )
    if stored.clock != recording.clock and same_way:
        recording.aligned_by, recording.alignment_note = Alignment.TYPED, ""
    if recording.is_chosen and not stored.is_chosen:
        chosen.displace_others(recording)
    recording.save()
    is_realigned = stored.clock != recording.clock or not same_way
    for each in (recording, *(clocks.spread(recording) if is_realigned else ())):
        _announce(each)
    return recording


@transaction.atomic
def move_recording(recording: Recording, session: Session) -> Recording:
    """Give a recording, with its clock, edits and results, to another session of its study.

    A reference that returns to where it was the chosen one is that again, unless another now is.
    """
    Session.objects.select_for_update().get(pk=session.pk)
    recording.refresh_from_db(from_queryset=Recording.objects.select_for_update())
    check_accepts_files(session)
    channel = recording.options.get("channel") or ""
    if find_twin(session, recording.file.sha256, recording.kind, channel):
        raise InputError(_("%s already has this file.") % session)
    left, was_chosen = recording.session, _left_as_chosen(recording, session)
    recording.session, recording.is_chosen = session, False
    recording.save()
    left.record(MOVED_OUT, {"recording": [recording.pk, None]})
    if was_chosen:
        chosen.offer(recording)
    for each in (recording, *left.recordings.all()):  # some were calibrated on it
        _announce(each)
    live.push_changed(recording.audit_study_id(), left.pk)
    return recording


@transaction.atomic
def undo_move(recording: Recording, left: Session, arrived_in: int) -> Recording:
    """Move a recording back, unless it has been moved on since."""
    recording.refresh_from_db(from_queryset=Recording.objects.select_for_update())
    if recording.session_id == left.pk:
        return recording
    if recording.session_id != arrived_in:
        text = _("%(file)s has been moved again since, to %(session)s, and stays there.")
        raise InputError(text % {"file": recording.name, "session": recording.session})
    return move_recording(recording, left)


def _left_as_chosen(recording: Recording, session: Session) -> bool:
    entries = AuditEntry.objects.filter(
        object_type="recording", object_id=str(recording.pk), action="changed"
    )
    for changes in entries.values_list("changes", flat=True):
        if changes.get("session", [None])[0] == session.pk:
            return "is_chosen" in changes
    return False


@transaction.atomic
def attach_companion(recording: Recording, name: str, file: StoredFile) -> None:
    """Give a recording a further file that it needs, in place of any with that name."""
    companion = recording.companions.filter(name=name).first()
    replaced = [companion.file] if companion else []
    companion = companion or Companion(recording=recording, name=name)
    companion.file = file
    companion.save()
    files.discard_unused(replaced)
    _announce(recording)


@transaction.atomic
def bin_recording(recording: Recording) -> BinItem:
    """Put a recording in the bin, with its results. Its files stay until that is emptied."""
    study_id, companions = recording.audit_study_id(), list(recording.companions.all())
    item = put_in_bin(recording, companions)
    for file_id in {recording.file_id, *(each.file_id for each in companions)}:
        BinnedFile.objects.create(item=item, file_id=file_id)
    live.push_changed(study_id, recording.session_id)
    return item


@transaction.atomic
def remove_recording(recording: Recording) -> None:
    """Delete a recording with its results, and its files unless another recording uses them."""
    companions = list(recording.companions.select_related("file"))
    for companion in companions:
        companion.delete()
    recording.delete()
    files.discard_unused([recording.file, *(companion.file for companion in companions)])
    live.push_changed(recording.audit_study_id(), recording.session_id)


def check(recording: Recording, exclude: tuple[str, ...] = ()) -> None:
    """Refuse values that no analysis could use."""
    if not (math.isfinite(recording.offset_s) and math.isfinite(recording.drift_ppm)):
        raise InputError(_("The offset and the drift must be numbers."))
    recording.full_clean(exclude)
    recording.options = checked_options(recording.options)
    if recording.roi is not None and not _is_box(recording.roi):
        raise InputError(
            _("An ROI is x, y, width and height in whole pixels, and at least %d pixels a side.")
            % _LEAST_BOX_PIXELS
        )


def _is_box(roi: Any) -> bool:
    whole = isinstance(roi, list) and all(type(n) is int and 0 <= n < 100_000 for n in roi)
    return whole and len(roi) == 4 and min(roi[2:]) >= _LEAST_BOX_PIXELS


def _announce(recording: Recording) -> None:
    recording_changed.send(Recording, recording=recording)
    live.push_changed(recording.audit_study_id(), recording.session_id)
