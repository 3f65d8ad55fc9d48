"""A synthetic respiration belt on a driver, with known drowsy spells, talking and movement.

Drowsiness follows what the literature describes, and was fitted to no real drive: breaths are
slower and come with pauses, shallow breaths and yawns. Awake breaths vary little. Talking is fitted
to the belts of people in conversation (VRWi, Obi and Funakoshi 2023): breaths are no longer on the
whole, but uneven, lopsided and ragged. Movement swings the belt by several breaths' depth.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from analysis.arrays import Bools, Floats
from analysis.signals.filters import gaussian_mean
from analysis.signals.signal import Signal

Spells = tuple[tuple[float, float], ...]

_OFFSET = 38.0
_CONTROL_HZ = 4.0
_TALK_LENGTH_SD, _TALK_DEPTH_SD, _TALK_RAGGEDNESS = 0.27, 0.12, 0.4


@dataclass(frozen=True)
class DriveScene:
    """Spells are pairs of seconds. Drowsiness builds up over `onset_s` before each of its spells.

    `severity` scales how far drowsy breathing departs from awake; `variation` is the awake
    coefficient of variation of breath length.
    """

    duration_s: float = 2400.0
    rate_hz: float = 40.0
    breaths_per_min: float = 15.0
    variation: float = 0.07
    drowsy: Spells = ()
    talking: Spells = ()
    moving: Spells = ()
    severity: float = 1.0
    onset_s: float = 180.0
    noise: float = 0.02
    seed: int = 0

    def minutes_in(self, spells: Spells, least_s: float = 30.0) -> Bools:
        """Which whole minutes have at least `least_s` in these spells."""
        seconds = _inside(np.arange(self.duration_s // 60 * 60) + 0.5, spells)
        return np.asarray(seconds.reshape(-1, 60).sum(axis=1) >= least_s)

    @property
    def drowsy_minutes(self) -> Bools:
        """The true label of each whole minute."""
        return self.minutes_in(self.drowsy)

    @property
    def bad_minutes(self) -> Bools:
        """The minutes in which talking or movement spoil the belt's signal."""
        return self.minutes_in(self.talking + self.moving, 15.0)


def random_drive(seed: int, duration_s: float = 3600.0, rate_hz: float = 40.0) -> DriveScene:
    """A driver who is disturbed now and then, and whose drowsy spells come and go.

    Five in six have a first spell, at any time after the first sixth of the drive.
    """
    random = np.random.default_rng([seed, 1])
    drowsy, onset_s = [], 60 * round(random.uniform(0.18, 0.92) * duration_s / 60)
    while onset_s < duration_s:
        end_s = onset_s + 60 * int(random.integers(3, 11))
        drowsy.append((onset_s, min(duration_s, end_s)))
        onset_s = end_s + 60 * int(random.integers(6, 25))

    def spells(every_s: float, shortest_s: float, longest_s: float) -> Spells:
        count = random.poisson(duration_s / every_s)
        starts_s = np.sort(random.uniform(min(330, duration_s), duration_s, count))
        ends_s = starts_s + random.uniform(shortest_s, longest_s, count)
        return tuple(zip(starts_s.tolist(), ends_s.tolist(), strict=True))

    return DriveScene(
        duration_s,
        rate_hz,
        breaths_per_min=random.uniform(12, 19),
        variation=random.uniform(0.05, 0.11),
        drowsy=tuple(drowsy) if random.random() < 5 / 6 else (),
        talking=spells(1500, 40, 120),
        moving=spells(1000, 30, 100),
        severity=random.uniform(0.8, 1.3),
        seed=seed,
    )


def simulate_drive(scene: DriveScene) -> Signal:
    """The belt's signal, on an offset and with drift, a heart ripple and noise."""
    random = np.random.default_rng(scene.seed)
    time_s = np.arange(round(scene.duration_s * scene.rate_hz)) / scene.rate_hz
    values = breathing_wave(scene, time_s)
    control_s = np.arange(round(scene.duration_s * _CONTROL_HZ) + 1) / _CONTROL_HZ

    def wander(width_s: float) -> Floats:
        smooth = gaussian_mean(random.standard_normal(len(control_s)), width_s * _CONTROL_HZ)
        return np.asarray(smooth / smooth.std())

    moving = gaussian_mean(_inside(control_s, scene.moving).astype(float), _CONTROL_HZ)
    slow = 0.3 * wander(40) + moving * (3 * wander(2.5) + 0.5 * wander(0.4))
    slow += _TALK_RAGGEDNESS * _inside(control_s, scene.talking) * wander(0.6)
    values += np.interp(time_s, control_s, slow) + 0.02 * np.sin(2 * np.pi * 1.2 * time_s)
    values += _OFFSET + scene.noise * random.standard_normal(len(time_s))
    return Signal("respiration", values, scene.rate_hz, "Respiration")


def breathing_wave(scene: DriveScene, time_s: Floats) -> Floats:
    """The chest alone: 0 when breathed out, and about 1 at the top of a breath."""
    random = np.random.default_rng([scene.seed, 2])
    knots_s, levels, pace = [0.0], [0.0], 0.0
    while knots_s[-1] <= scene.duration_s:
        now_s = knots_s[-1]
        pace = 0.6 * pace + 0.8 * random.standard_normal()
        length_s = 60 / scene.breaths_per_min * np.exp(scene.variation * pace)
        depth, rising, pause_s = np.exp(0.08 * random.standard_normal()), 0.4, 0.1 * length_s
        chance, size = random.random(), random.random()
        sleepy = scene.severity * _drowsiness(scene, now_s)
        if any(start_s <= now_s < end_s for start_s, end_s in scene.talking):
            uneven, deep, lopsided = random.standard_normal(3)
            length_s, sleepy = 0.97 * length_s * np.exp(_TALK_LENGTH_SD * uneven), 0.0
            depth *= np.exp(_TALK_DEPTH_SD * deep)
            rising, pause_s = np.clip(0.45 + 0.22 * lopsided, 0.15, 0.75), 0.1 * length_s
        elif chance < 0.005 + 0.06 * sleepy:  # a sigh or a yawn
            length_s, depth = length_s * (1.6 + 0.6 * size), depth * 2.2
        elif chance < 0.3 * sleepy:
            pause_s += 1.5 + 4.5 * size
        elif chance < 0.38 * sleepy:
            depth *= 0.45
        length_s *= np.exp(sleepy * (0.1 + 0.33 * random.standard_normal()))
        knots_s += [now_s + rising * length_s, now_s + 0.9 * length_s]
        knots_s.append(knots_s[-1] + pause_s)
        levels += [depth, 0.0, 0.0]
    place = np.interp(time_s, knots_s, np.arange(len(knots_s)))
    eased = np.floor(place) + (1 - np.cos(np.pi * (place % 1))) / 2
    return np.asarray(np.interp(eased, np.arange(len(levels)), levels))


def write_drive(path: Path, scene: DriveScene) -> Path:
    """The belt as a CSV file with a time column."""
    signal = simulate_drive(scene)
    rows = zip(signal.time_s.tolist(), signal.values.tolist(), strict=True)
    path.write_text("time_s,respiration\n" + "".join(f"{t:.3f},{v:.4f}\n" for t, v in rows))
    return path


def _drowsiness(scene: DriveScene, now_s: float) -> float:
    """From 0 to 1. It ends at once, as when a driver is roused."""
    rising = (
        min(1.0, 1 + (now_s - start_s) / max(scene.onset_s, 1e-9))
        for start_s, end_s in scene.drowsy
        if now_s < end_s
    )
    return max((0.0, *rising))


def _inside(time_s: Floats, spells: Spells) -> Bools:
    inside = np.zeros(len(time_s), bool)
    for start_s, end_s in spells:
        inside |= (time_s >= start_s) & (time_s < end_s)
    return inside
