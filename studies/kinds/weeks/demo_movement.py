"""The synthetic accelerometer of the three-week demo. It records a short burst every half hour."""

import gzip
from collections.abc import Sequence

import numpy as np

from analysis.arrays import Floats
from analysis.simulate.movement import simulate_movement, true_index
from studies.core.models import Session
from studies.core.services import save_session
from studies.diary.models import Participant
from studies.diary.slots import day_span
from studies.recordings import files, storage
from studies.recordings.models import Kind, Recording
from studies.recordings.services import add_recording

# Each is the hour at which it ends, and its place among the usual activities.
ROUTINE = ((7, 0), (8, 3), (9, 2), (11, 4), (12, 5), (14, 2), (20, 1), (21, 2), (23, 1), (24, 0))
SETTINGS = {"least_minutes": 5, "window_s": 10}
_RATE_HZ, _BURST_S, _EVERY_S = 20, 10.5, 1800
_AMPLITUDE, _SLEEP, _WALKING = 6.0, 0, 5


def wear(participant: Participant, indices: Sequence[float], seed: int) -> None:
    """Add one file whose days have about these activity indices, from 0 to 1."""
    midnight_s = day_span(participant.starts_on, participant.zone)[0]
    random = np.random.default_rng(seed)
    days = [_day(midnight_s + 86400 * n, index, random) for n, index in enumerate(indices)]
    subject = participant.subject
    session = save_session(Session(subject=subject, name="movement", date=participant.starts_on))
    with storage.scratch_folder() as folder:
        path = folder / "synthetic-movement.csv.gz"
        with gzip.open(path, "wt", compresslevel=1) as table:
            table.write("time,x,y,z\n")
            for day in days:
                table.write("%.2f,%.2f,%.2f,%.2f\n" * len(day) % tuple(day.ravel().tolist()))
        file = files.store(subject.study, path)
    add_recording(Recording(session=session, file=file, name=path.name, kind=Kind.ACCELEROMETER))


def _day(midnight_s: float, index: float, random: np.random.Generator) -> Floats:
    """Walking never stops. The rest of the index is spread over the other waking bursts."""
    starts_s = np.arange(0, 86400, _EVERY_S)
    places = [next(place for hour, place in ROUTINE if x < 3600 * hour) for x in starts_s]
    moving_bursts = index * len(places) / true_index(_AMPLITUDE) - places.count(_WALKING)
    share = moving_bursts / sum(place not in (_SLEEP, _WALKING) for place in places)
    within_s, bursts = np.arange(0, _BURST_S, 1 / _RATE_HZ), []
    for start_s, place in zip(starts_s, places, strict=True):
        moving_s = {_SLEEP: 0, _WALKING: _BURST_S}.get(place, share * _BURST_S)
        amplitude = np.where(np.abs(within_s - _BURST_S / 2) < moving_s / 2, _AMPLITUDE, 0)
        rhythm_hz, tilt = random.normal(2.2 + place / 8, 0.1), random.normal(1.5 - place / 4, 0.1)
        xyz = simulate_movement(
            within_s, amplitude, rhythm_hz, tilt, seed=int(random.integers(1 << 30))
        )
        bursts.append(np.column_stack([midnight_s + start_s + within_s, xyz]))
    return np.concatenate(bursts)
