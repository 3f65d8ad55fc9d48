"""Whether a folder's name or its files' names say whose the files are."""

import re
from enum import Enum, auto
from pathlib import Path, PurePath

from analysis.codes import code_key
from analysis.video.container import ENDINGS
from studies.intake import names

_FOR_A_PERSON = re.compile(r"(?i)(sub|subj|subject|sujeto|participante?|patient|pp|p|s|id)\W?\d+")
_SHORT_CODE = re.compile(r"(?!(19|20)\d\d$)[^\W\d]{0,3}\W?\d+")  # not a year, nor `study2`


class Says(Enum):
    FOLDER = auto()  # it is the subject's code
    FOLDERS_WORDS = auto()  # it is named as a file is, such as `P13_rest`
    FILES = auto()
    NEITHER = auto()  # they differ, or there is no code


def is_video(path: PurePath) -> bool:
    """By its name alone. One with no ending is a folder of frames."""
    return path.name.lower().endswith((*ENDINGS, ".zip", ".npy")) or not path.suffix


def code_in(path: PurePath) -> str:
    return names.place_of(names.stem_of(path)).subject


def who_says(folder: str, paths: list[Path], *, is_alone: bool) -> Says:
    """A folder that `is_alone` around everything may be the study's. One of several is a subject's.

    Videos are asked first, since a device's file often has a model or a rate in its name.
    """
    own, files = names.place_of(folder), [x for x in paths if not names.is_about_the_files(x)]
    videos = list(filter(is_video, files))
    codes = {code_key(code): code for code in map(code_in, videos or files) if code}
    lettered = [code for code in codes.values() if not code.isdecimal()]
    are_people = bool(files) and all(_FOR_A_PERSON.fullmatch(code_in(x)) for x in files)
    is_one_of_them = code_key(own.subject) in codes
    if not is_alone:
        is_persons = _is_a_persons(folder) or is_one_of_them
        return Says.NEITHER if are_people and not is_persons else Says.FOLDER
    is_a_code = own.subject and own.session == names.DEFAULT_SESSION
    if len(codes) > 1 and lettered and (videos or len(set(map(_letters, codes))) == 1):
        return Says.FILES
    if not is_a_code:
        if codes and (videos or all(map(code_in, files))):
            return Says.FILES
        has_a_code = own.subject and not own.subject.isdecimal()
        return Says.FOLDERS_WORDS if has_a_code and len(videos) <= 2 else Says.NEITHER
    is_shared = len({code_key(code_in(x)) for x in files}) == 1
    if lettered and is_shared and not is_one_of_them and (are_people or len(files) > 1):
        return Says.FILES if are_people and not _is_a_persons(folder) else Says.NEITHER
    return Says.FOLDER


def is_one_subjects(folder: str, inside: list[Path]) -> bool:
    """Whether a lone folder is a subject's, with folders for sessions, and not the study's."""
    own = names.place_of(folder)
    below = {path.parts[0] for path in inside if len(path.parts) > 1}
    named = [*(names.place_of(x).subject for x in below), *map(code_in, filter(is_video, inside))]
    others = {code_key(code) for code in named if code} - {code_key(own.subject)}
    are_numbered = all(re.search(r"\d", name) for name in below)
    is_a_code = own.subject and own.session == names.DEFAULT_SESSION
    return bool(is_a_code and not others and (_is_a_persons(folder) or are_numbered))


def _is_a_persons(name: str) -> bool:
    code = names.place_of(name).subject
    return bool(_FOR_A_PERSON.fullmatch(code) or _SHORT_CODE.fullmatch(code))


def _letters(code: str) -> str:
    return re.sub(r"\d", "", code)
