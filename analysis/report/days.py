"""Each subject's days in a study that lasts weeks: what was due, what was done and what it gave."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any

MEASURES = ("activity_percent", "wellness", "mood")
TASKS = ("diary", "measurements", "questionnaires")


@dataclass
class Day:
    """One local day, numbered from 1. `due` and `done` count slots, turns and questionnaires.

    `readings` has the session, wellness index and heart rate of each pulse measurement. A day
    that is not over counts in no adherence, as its tasks may yet be done.
    """

    date: str
    number: int
    due: dict[str, int] = field(default_factory=lambda: dict.fromkeys(TASKS, 0))
    done: dict[str, int] = field(default_factory=lambda: dict.fromkeys(TASKS, 0))
    readings: list[list[Any]] = field(default_factory=list)
    mood: float | None = None
    activity_percent: float | None = None
    recorded_min: float = 0
    kcal: float | None = None
    moderate_min: float | None = None
    vigorous_min: float | None = None
    is_over: bool = True

    @property
    def share_done(self) -> float | None:
        """The day's own adherence, so far."""
        return mean_of(share_done([self], task) for task in TASKS)

    @property
    def is_empty(self) -> bool:
        return not (any(self.done.values()) or self.readings or self.recorded_min) and (
            self.mood is None
        )

    def values(self, excluded_sessions: Collection[str] = ()) -> dict[str, float | None]:
        """The day's measures, with the mean of its pulse measurements."""
        kept = [each for each in self.readings if str(each[0]) not in excluded_sessions]
        return {
            "activity_percent": self.activity_percent,
            "wellness": mean_of(each[1] for each in kept),
            "heart_rate": mean_of(each[2] for each in kept),
            "mood": self.mood,
            "kcal": self.kcal,
            "moderate_min": self.moderate_min,
            "vigorous_min": self.vigorous_min,
        }

    def row(self, excluded_sessions: Collection[str] = ()) -> dict[str, Any]:
        """The day as one row of a table."""
        counts = {f"{task}_{x}": getattr(self, x)[task] for task in TASKS for x in ("done", "due")}
        values = self.values(excluded_sessions)
        return {
            "date": self.date,
            "day": self.number,
            **values,
            "recorded_min": self.recorded_min,
            **counts,
            "is_over": self.is_over,
        }


@dataclass(frozen=True)
class Weeks:
    """Days by the subject's id as text. `mood` describes the questionnaire that gives it.

    `ongoing` are the subjects whose last day has not passed.
    """

    days: dict[str, list[Day]]
    mood: dict[str, Any] | None = None
    ongoing: tuple[str, ...] = ()

    @property
    def latest(self) -> str:
        """The last date with any data."""
        dates = (day.date for own in self.days.values() for day in own if not day.is_empty)
        return max(dates, default="")

    def describe(self) -> dict[str, Any]:
        days = {subject: [vars(day) for day in own] for subject, own in self.days.items()}
        return {"days": days, "mood": self.mood}

    def entered(self) -> dict[str, Any]:
        """Like `describe`, without what time alone changes."""
        latest, ongoing = self.latest, set(self.ongoing)
        days = {
            subject: [
                {name: value for name, value in vars(day).items() if name != "is_over"}
                for day in own
                if day.date <= latest or subject not in ongoing
            ]
            for subject, own in self.days.items()
        }
        return {"days": days, "mood": self.mood}

    @classmethod
    def described(cls, stored: dict[str, Any]) -> "Weeks":
        days = {subject: [Day(**day) for day in own] for subject, own in stored["days"].items()}
        return cls(days, stored["mood"])


def mean_of(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None


def share_done(days: Collection[Day], task: str) -> float | None:
    """Done over due, or None if nothing was due."""
    due = sum(day.due[task] for day in days)
    return sum(day.done[task] for day in days) / due if due else None


def adherence(days: Collection[Day]) -> dict[str, float | None]:
    """The share done of each task on the days that are over. In `overall` they weigh the same."""
    shares = {task: share_done([day for day in days if day.is_over], task) for task in TASKS}
    return shares | {"overall": mean_of(shares.values())}
