"""Labels from a file. They belong to no user, and are marked as imported wherever they appear."""

import hashlib
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import time
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.utils import timezone
from django.utils.translation import gettext as _

from analysis.errors import InputError
from analysis.labels import fitting
from analysis.labels.formats import MOST_FILE_BYTES, read_labels
from analysis.labels.spans import Span
from analysis.labels.tiers import LabelFile
from analysis.readers.text import check_size
from studies.annotation import editing, time_of_day
from studies.annotation.assignments import require_consent
from studies.annotation.media import shown_by_session
from studies.annotation.models import LabelSet, Origin, Scheme, as_rows
from studies.annotation.presets import presets
from studies.audit.text import storable
from studies.core import live
from studies.core.models import Session
from studies.recordings import files, storage
from studies.recordings.contents import parsed_apart
from studies.recordings.models import Recording

_MOST_LISTED = 200


@dataclass
class LabelImport:
    """One tier of one file, on its way to being one rater's labels of a session.

    The file is uploaded, or is that of one of the session's recordings, whose clock it then keeps.
    """

    scheme: Scheme
    session: Session
    file: UploadedFile | None = None
    recording: Recording | None = None
    tier: str | None = None
    rater: str = ""
    mapping: Mapping[str, str] = field(default_factory=dict)
    offset_s: float = 0.0
    snap: bool = False
    decimal: str | None = None
    epoch_s: float | None = None
    starts_at: time | None = None

    def __post_init__(self) -> None:
        if self.file and not self.recording:
            self.read, self.sha256 = _read(self.file, self.decimal, self.epoch_s)
        elif self.recording and not self.file and self.recording.session_id == self.session.pk:
            self.read, self.sha256 = _read_recording(self.recording), self.recording.file.sha256
        else:
            raise InputError(_("Give either a file or one of this session's recordings."))
        if self.tier is None and len(self.read.tiers) == 1:
            self.tier = next(iter(self.read.tiers))
        self.given = [] if self.tier is None else self.read.tiers.get(self.tier, [])
        self.texts = Counter(span.category for span in self.given)
        proposed = fitting.propose(self.texts, _known_words(self.scheme))
        self.categories = {text: self.mapping.get(text, key) for text, key in proposed.items()}
        self.rater = self.rater or (self.tier or self.read.format).rpartition(" · ")[2][:150]
        self.rater = storable(self.rater)

    def preview(self) -> dict[str, Any]:
        """What the file holds and what would be stored, or the problem that stands in the way."""
        try:
            (spans, notes), problem = self._fitted(), ""
        except InputError as error:
            spans, notes, problem = [], [], str(error)
        tiers = list(self.read.tiers.items())[:_MOST_LISTED]
        return {
            "format": self.read.format,
            "tiers": [{"name": name, "count": len(own)} for name, own in tiers],
            "tier": self.tier,
            "as_clock": self.read.as_clock,
            "rater": self.rater,
            "texts": [
                {"text": text, "count": count, "category": self.categories[text]}
                for text, count in self.texts.most_common(_MOST_LISTED)
            ],
            "count": len(spans),
            "notes": [*self.read.warnings, *notes],
            "problem": problem,
        }

    @transaction.atomic
    def save(self) -> LabelSet:
        self.scheme.refresh_from_db(from_queryset=Scheme.objects.select_for_update())
        label_set = LabelSet(
            origin=Origin.IMPORTED,
            source=self.rater,
            file_name=self.read.name,
            file_sha256=self.sha256,
            finished_at=timezone.now(),
        )
        label_set.set_spans(self._fitted()[0])
        editing.add_label_set(self.scheme, self.session, label_set)
        how = {"tier": self.tier, "offset_s": self.shift_s, "mapping": self.categories}
        label_set.record("imported", {name: [None, value] for name, value in how.items()})
        live.push_changed(self.scheme.study_id, self.session.pk)
        return label_set

    def _fitted(self) -> tuple[list[Span], list[str]]:
        require_consent(self.session)
        if not self.given:
            raise InputError(
                _("Choose which tier of %(file)s to import: %(tiers)s.")
                % {"file": self.read.name, "tiers": ", ".join(list(self.read.tiers)[:10])}
            )
        shown = shown_by_session(self.scheme, [self.session.pk])[self.session.pk]
        end_s = shown.extent_s[1]
        start = self._session_start(end_s)
        by_clock_s = time_of_day.shift_s(self.given[0].start_s, start) if start else 0.0
        self.shift_s = self.offset_s + by_clock_s
        spans, notes = fitting.fit(
            self.given, self.categories, self.scheme.rules, self.shift_s, self.snap
        )
        if start and by_clock_s:
            text = _("The times were read as times of day, in a session that starts at %s.")
            notes.append(text % f"{start:%H:%M:%S}")
        earlier = self.scheme.label_sets.filter(session=self.session, origin=Origin.IMPORTED)
        if earlier.filter(source=self.rater).exists():
            raise InputError(
                _("This session already has imported labels of '%s'. Name another rater.")
                % self.rater
            )
        if any(each.labels == as_rows(spans) for each in earlier):
            notes.append(_("These are the very labels of an earlier import. Is it the same rater?"))
        whose = (self.tier or "").rpartition(" · ")[0]
        if whose and self.session.subject.code not in whose:
            notes.append(_("The file gives these labels for '%s'. Is that this session?") % whose)
        if end_s and (late := sum(span.start_s >= end_s for span in spans)):
            notes.append(_("After the end of the recordings, so check the offset: %d.") % late)
        return spans, notes

    def _session_start(self, end_s: float) -> time | None:
        """Only for times of day. An offset says that whoever gave it has placed the labels."""
        if not self.read.as_clock:
            return None
        if self.starts_at or self.offset_s:
            return self.starts_at
        first_s, last_s = self.given[0].start_s, max(span.end_s for span in self.given)
        return time_of_day.implied_start(self.session, first_s, last_s, end_s)


def _read(file: UploadedFile, decimal: str | None, epoch_s: float | None) -> tuple[LabelFile, str]:
    content = file.read(MOST_FILE_BYTES + 1)
    with storage.scratch_folder() as folder:
        path = folder / files.clean_name(file.name or "")
        path.write_bytes(content)
        parsed_apart(check_size, path, MOST_FILE_BYTES)
        read = parsed_apart(read_labels, path, decimal, epoch_s)
        return read, hashlib.sha256(content).hexdigest()


def _read_recording(recording: Recording) -> LabelFile:
    if recording.is_camera:
        raise InputError(_("%s is a camera's recording, which holds no labels.") % recording.name)
    with files.original(recording) as path:
        own, to_session = parsed_apart(read_labels, path), recording.clock.to_session
    tiers = {
        name: [Span(to_session(x.start_s), to_session(x.end_s), x.category) for x in spans]
        for name, spans in own.tiers.items()
    }
    return replace(own, tiers=tiers)


def _known_words(scheme: Scheme) -> dict[str, tuple[str, ...]]:
    aliases = dict(presets()[scheme.preset].aliases) if scheme.preset else {}
    return {
        key: (key, name, *aliases.get(key, ())) for key, name in scheme.category_names().items()
    }
