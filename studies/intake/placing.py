"""Giving each file of a folder that has no manifest a subject and a session."""

from collections import defaultdict
from pathlib import Path

from django.utils.translation import gettext as _

from analysis.codes import code_key, natural_key
from studies.intake import names
from studies.intake.rows import Preview, Row
from studies.intake.whose import Says, code_in, is_video, who_says
from studies.recordings.models import Kind


def by_layout(folder: Path, paths: list[Path], *, is_dropped: bool = False) -> Preview:
    """Folders name subjects and sessions. Files that lie loose are paired by their names.

    With `is_dropped`, a lone folder around everything may be a subject's or the whole study's.
    """
    by_folder = defaultdict(list)
    homes = {path.parent for path in paths}  # a folder of frames may have their reference in it
    for path in sorted(paths, key=lambda path: natural_key(path.as_posix())):
        by_folder[path if path in homes else path.parent].append(path)
    rows: list[Row] = []
    is_guessed = False
    for parent, own in by_folder.items():
        named = [part for part in parent.parts if names.words_of(part)]  # not "videos" or "ecg"
        is_alone = is_dropped and len(by_folder) == 1
        inside = [path for path in own if path != parent]
        says = who_says(named[0], inside, is_alone=is_alone) if named else Says.FILES
        if says is Says.FOLDER:
            places = _in_a_subjects_folder(named, own)
        elif says is Says.FOLDERS_WORDS:
            places = _in_a_subjects_folder([*_split(named[0]), *named[1:]], own)
        else:
            places = [names.place_of(names.stem_of(path)) for path in own]
        is_guessed |= says is not Says.FOLDER or len(set(places)) > 1
        placed = list(map(row_for, own, places))
        for row in placed if says is Says.NEITHER else ():
            row.subject, row.question = "", _question(named[0], row.subject)
        rows += placed
    _spell_alike(rows)
    note = (
        _(
            "There is no manifest, so files were paired by their names. Check that the guess is "
            "right."
        )
        if is_guessed
        else _(
            "There is no manifest, so folders were read as subject/file or subject/session/file."
        )
    )
    return Preview(folder.name, str(folder), rows, [note], is_guessed=is_guessed)


def row_for(path: Path, place: names.Place) -> Row:
    """A file's kind is left to be found, unless it is named as an algorithm's estimates."""
    row = Row(path.as_posix(), place.subject, place.session, path.as_posix())
    row.settings = {"options": {}}
    if (algorithm := names.split_estimates(path)[1]) is not None and not is_video(path):
        row.kind, row.settings["device"] = Kind.ESTIMATES.value, algorithm
    return row


def _split(folder: str) -> list[str]:
    place = names.place_of(folder)
    return [place.subject, place.session]


def _question(folder: str, code: str) -> str:
    if code:
        text = _("Its folder says %(folder)s, but its name says %(code)s. Say whose it is.")
    else:
        text = _(
            "Its name has no code such as P11, and its folder, %(folder)s, may be a subject's or "
            "the study's. Say whose it is."
        )
    return text % {"folder": folder, "code": code}


def _in_a_subjects_folder(named: list[str], paths: list[Path]) -> list[names.Place]:
    """One session, unless the names pair each of several videos with files of its own.

    With no video, names that each have the subject's code say their sessions as loose files do.
    """
    subject, *below = named
    own = set(map(str.lower, names.words_of(subject)))
    sessions = [
        [word for word in names.words_of(names.stem_of(path)) if word.lower() not in own]
        for path in paths
    ]
    holds = defaultdict(set)
    for words, path in zip(sessions, paths, strict=True):
        holds[" ".join(words).lower()].add(is_video(path))
    are_coded = all(not is_video(x) and code_key(code_in(x)) == code_key(subject) for x in paths)
    if len(holds) < 2 or not (are_coded or all(len(kinds) == 2 for kinds in holds.values())):
        sessions = [[] for _path in paths]
    parts = (filter(None, [*below, " ".join(words)]) for words in sessions)
    return [names.Place(subject, " / ".join(each) or names.DEFAULT_SESSION) for each in parts]


def _spell_alike(rows: list[Row]) -> None:
    """`p11_Rest.txt` belongs with `P11_rest.mp4`. A folder's name is kept as it is."""
    subjects: dict[str, str] = {}
    sessions: dict[tuple[str, str], str] = {}
    for row in sorted(rows, key=lambda row: not is_video(Path(row.file))):
        if row.subject not in Path(row.file).parts:
            row.subject = subjects.setdefault(row.subject.lower(), row.subject)
        row.session = sessions.setdefault((row.subject, row.session.lower()), row.session)
