"""Labels as files. Where a format cannot hold them all in one, they come as a zip."""

import io
import zipfile
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from django.http import HttpResponse
from django.utils.text import slugify
from django.utils.translation import gettext as _

from analysis.errors import InputError
from analysis.labels.formats import FORMATS
from analysis.labels.spans import NO_LABEL
from analysis.labels.tiers import Track
from studies.annotation.models import LabelSet, Origin, Scheme
from studies.annotation.overview import rater_names
from studies.core.downloads import download

# Sleep software looks for stages under these texts.
_EDF_STAGES = {
    key: f"Sleep stage {stage}"
    for key, stage in zip(
        ("wake", "n1", "n2", "n3", "rem", "unscorable"),
        ("W", "N1", "N2", "N3", "R", "?"),
        strict=True,
    )
}


def export_own(label_set: LabelSet, format: str) -> HttpResponse:
    """A rater's own labels. The assignment's code stands for the session, in the name too."""
    track = replace(_track(label_set, label_set.rater, format), subject="", session=label_set.code)
    label_set.record("exported", {"format": [None, format]})
    return _one_file([track], format, f"labels-{label_set.code}")


def export(scheme: Scheme, label_sets: Sequence[LabelSet], format: str) -> HttpResponse:
    """Raters' labels and settled consensuses, under their subjects' codes."""
    sets = [x for x in label_sets if x.finished_at or (x.count and not x.is_consensus)]
    if not sets:
        raise InputError(
            _("There are no labels to export here. A consensus must be settled first.")
        )
    names, chosen, files = rater_names(sets), FORMATS[format], defaultdict(list)
    for each in sets:
        holder = {"study": 0, "session": each.session_id, "track": each.pk}[chosen.holds]
        files[holder].append(_track(each, names[each.pk], format))
    scheme.record("exported", {"format": [None, format], "label sets": [None, len(sets)]})
    stem = slugify(f"{scheme.study.slug} {scheme.name}")
    if len(files) == 1:
        (tracks,) = files.values()
        return _one_file(tracks, format, f"{stem}-{_subject_of(tracks)}".rstrip("-"))
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as zipped:
        for number, tracks in enumerate(files.values(), 1):
            name = f"{number:03}-{_subject_of(tracks)}.{chosen.ending}"
            zipped.writestr(name, chosen.write(tracks))
    return download(archive.getvalue(), f"{stem}-{format}.zip", "application/zip")


def _track(label_set: LabelSet, rater: str, format: str) -> Track:
    scheme, session = label_set.scheme, label_set.session
    stages = _EDF_STAGES if (format, scheme.preset) == ("edf", "sleep_stages") else {}
    machine_made = sorted(label_set.made_from - {label_set.origin, Origin.ASSIGNED}, reverse=True)
    return Track(
        session.subject.code,
        session.name,
        rater,
        " ".join([*machine_made, label_set.origin]),
        [span for span in label_set.spans if span.category != NO_LABEL],
        scheme.category_names() | stages,
    )


def _one_file(tracks: Sequence[Track], format: str, stem: str) -> HttpResponse:
    chosen = FORMATS[format]
    return download(chosen.write(tracks), f"{stem}.{chosen.ending}", chosen.content_type)


def _subject_of(tracks: Sequence[Track]) -> str:
    """The session and the rater, as far as all tracks share them, for a file's name."""
    shared = ({each.title for each in tracks}, {each.rater for each in tracks})
    return slugify(" ".join(values.pop() for values in shared if len(values) == 1))[:100]
