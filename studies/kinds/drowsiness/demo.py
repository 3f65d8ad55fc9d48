"""The demo's drowsiness study. Its drivers and belts are synthetic, and its labels simulated."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from analysis.labels.spans import Span, joined
from analysis.simulate.drive import DriveScene, breathing_wave, write_drive
from studies.accounts.models import User
from studies.annotation.seeding import add_scheme, add_simulated
from studies.demo import making
from studies.demo.models import DemoSession
from studies.recordings.models import Kind

NAME = "Demo: drowsiness from a breathing belt"
DESCRIPTION = (
    "Six synthetic drivers who talk and move, five of whom grow drowsy. The labels are simulated, "
    "as if by three raters. A seventh, short drive has video, and waits for you to label it. The "
    "results say nothing about accuracy on real people."
)
SCRIPT, FILMED = SCRIPTS = ("drive", "filmed drive")
_BELT = (Kind.RESPIRATION.value, "synthetic-belt.csv")
_DRIVING_FROM_S = 120.0
_RATERS = ("Simulated rater A", "Simulated rater B", "Simulated rater C")
_DRIVE = DriveScene(duration_s=2400, rate_hz=10)
_SCENES = (
    replace(_DRIVE, drowsy=((1500, 2040),), talking=((480, 570),), moving=((840, 900),)),
    replace(_DRIVE, drowsy=((1980, 2400),), moving=((600, 650),), breaths_per_min=13),
    replace(_DRIVE, drowsy=((1080, 1560),), talking=((420, 520),), breaths_per_min=17),
    replace(_DRIVE, talking=((700, 820), (1900, 1970)), moving=((1300, 1370),)),
    replace(_DRIVE, drowsy=((1740, 2280),), talking=((900, 1000),), variation=0.1),
    replace(_DRIVE, drowsy=((1260, 1800),), moving=((450, 510),), breaths_per_min=14),
)
_FILMED = replace(_DRIVE, duration_s=480, drowsy=((360, 480),), onset_s=20, seed=6)


def create(owner: User) -> None:
    details = {"name": NAME, "description": DESCRIPTION, "planned_subjects": 12}
    study = making.new_study(owner, "demo-drowsiness", design="drowsiness", **details)
    for number, script in enumerate([*[SCRIPT] * len(_SCENES), FILMED], 1):
        making.new_session(making.new_subject(study, f"DRV{number:02}"), script, "drive")


def record(waiting: DemoSession) -> None:
    """Give one session its belt, and its raters' labels with their consensus."""
    if waiting.script == FILMED:
        return _record_filmed(waiting)
    session, number = waiting.session, making.number_of(waiting)
    scene, random = replace(_SCENES[number], seed=number), np.random.default_rng(number)
    labels = {
        "drowsy": {rater: _rated(scene, random) for rater in _RATERS},
        "belt_quality": {_RATERS[0]: _signal_rated(scene)},
        "events": {_RATERS[0]: [Span(_DRIVING_FROM_S, _DRIVING_FROM_S, "drive_start")]},
    }
    with making.recording(waiting, {_BELT: partial(write_drive, scene=scene)}) as is_first:
        for preset, raters in labels.items() if is_first else ():
            add_simulated(add_scheme(session.subject.study, preset), session, raters)


def _record_filmed(waiting: DemoSession) -> None:
    writers: making.Writers = {
        _BELT: lambda to: write_drive(to, _FILMED),
        (Kind.FACE.value, "synthetic-driver.mp4"): _write_driver,
    }
    with making.recording(waiting, writers) as is_first:
        if is_first:
            making.assign(add_scheme(waiting.session.subject.study, "drowsy"), waiting.session)


def _write_driver(path: Path) -> None:
    """The chest follows the belt. Blinks are brief while awake, and slow once drowsy."""
    from analysis.simulate.face import FaceScene, write_face_video
    from analysis.simulate.face_copies import Encoding

    starts_s = np.arange(2, _FILMED.duration_s, 5.0).tolist()
    blinks = tuple((x, x + (2.0 if x >= _FILMED.drowsy[0][0] else 0.2)) for x in starts_s)
    scene = FaceScene(
        _FILMED.duration_s,
        fps=10,
        noise=1,
        eyes_closed=blinks,
        chest=lambda time_s: 2 * breathing_wave(_FILMED, time_s) - 1,
    )
    write_face_video(path, scene, Encoding(options={"preset": "superfast", "qp": "20"}))


def _rated(scene: DriveScene, random: np.random.Generator) -> list[Span]:
    """A rater who sees each spell begin and end up to a minute early or late."""
    seen = tuple(
        (start_s + 60.0 * random.integers(-1, 2), end_s + 60.0 * random.integers(-1, 2))
        for start_s, end_s in scene.drowsy
    )
    return _spans(scene.minutes_in(seen), "awake", "drowsy")


def _signal_rated(scene: DriveScene) -> list[Span]:
    return joined(_spans(scene.bad_minutes, "good", "bad"))


def _spans(minutes: np.ndarray, no: str, yes: str) -> list[Span]:
    return [Span(60.0 * n, 60.0 * n + 60, yes if flag else no) for n, flag in enumerate(minutes)]
