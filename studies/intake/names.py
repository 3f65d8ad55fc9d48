"""Telling from a file's name whose it is and from which session, as in `P11_rest.mp4`."""

import re
from dataclasses import dataclass
from pathlib import PurePath

from analysis.readers.text import name_key

DEFAULT_SESSION = "session 1"

# They say what a file holds, and so differ between the files of one session.
_ROLES = re.compile(
    r"(videos?|vid|face|faces|cara|rgb|ir|nir|cam|camera|camara|finger|fingertip|dedo|ecg|ekg|ppg|bvp"
    r"|pleth|pulse|pulso|resp|respiration|belt|rr|ibi|hr|rate|oximeter|monitor|ref|references?"
    r"|referencia|gt|ground|truth|groundtruth|physio|signals?|data|estimates?|accel|waveforms?|recordings?)\d?"
)
_BEFORE_A_CODE = re.compile(r"sub|subj|subject|sujeto|participant|participante|patient|pp|p|s|id")
_OF_A_CAMERA = re.compile(r"(img|vid|dsc|mvi|mov|pxl|gopr|gx|win|dji)[-_]?\d{4,}", re.IGNORECASE)
_OF_A_SESSION = re.compile(r"(trial|run|take|session|ses|sesion|visit|day|part|clip|night)\d*")
_DATE = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_.]?(0\d|1[0-2])[-_.]?([0-3]\d)(?!\d)")
_OF_ESTIMATES = re.compile(r"(?i)(?:(.+)[-_. ])?(?:estimates|estimaciones)(?:[-_. ](.{1,100}))?")
_NO_RECORDING = re.compile(r"(?i)(readme|licen[cs]e).*|.*\.(pdf|md|part|crdownload|zip|rar|7z)")
_PACKED = re.compile(r"\.gz$", re.IGNORECASE)


@dataclass(frozen=True)
class Place:
    """`subject` is empty if the name has no code."""

    subject: str
    session: str


def words_of(name: str) -> list[str]:
    """Without the words for what a file holds. A date stays one word."""
    dated = _DATE.sub(r" \1/\2/\3 ", name)
    words = (word.replace("/", "-") for word in re.split(r"[-_.,\s()]+", dated) if word)
    return [word for word in words if not _ROLES.fullmatch(name_key(word))]


def stem_of(path: PurePath) -> str:
    return split_estimates(path)[0]


def split_estimates(path: PurePath) -> tuple[str, str | None]:
    """A file's stem and, for `NAME_estimates_ALGORITHM.csv`, that stem's NAME and its ALGORITHM."""
    stem = PurePath(_PACKED.sub("", path.name)).stem
    found = _OF_ESTIMATES.fullmatch(stem)
    return (found[1] or "", found[2] or "") if found else (stem, None)


def is_about_the_files(path: PurePath) -> bool:
    """Whether a file is a text for people, or a download that has not finished."""
    return bool(_NO_RECORDING.fullmatch(path.name))


def place_of(name: str) -> Place:
    """The code is the first word with a digit that is no date and numbers no session."""
    words = [] if _OF_A_CAMERA.match(name) else words_of(name)
    for at, word in enumerate(words):
        before = words[at - 1].lower() if at and word.isdecimal() else ""
        is_other = _DATE.fullmatch(word) or any(
            map(_OF_A_SESSION.fullmatch, (word.lower(), before))
        )
        if re.search(r"\d", word) and not is_other:
            first = at - bool(_BEFORE_A_CODE.fullmatch(before))
            return Place(
                "-".join(words[first : at + 1]), session_of([*words[:first], *words[at + 1 :]])
            )
    return Place("", session_of(words))


def session_of(words: list[str]) -> str:
    return " ".join(words) or DEFAULT_SESSION
