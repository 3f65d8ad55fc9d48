"""Schemes that are ready to use. Reports find them by name, and read their categories by key."""

from dataclasses import dataclass

from django.utils.translation import gettext as _

from analysis.errors import InputError
from analysis.labels.spans import UNSCORABLE
from studies.annotation.models import Mode, Scheme
from studies.core.models import Study


@dataclass(frozen=True)
class Preset:
    """`categories` are key, name and hotkey. `aliases` are other programs' words for a key."""

    name: str
    mode: str
    categories: tuple[tuple[str, str, str], ...]
    instructions: str
    epoch_s: int = 30
    tolerance_s: float = 2.0
    is_ordered: bool = False
    signals: tuple[str, ...] = ()
    aliases: tuple[tuple[str, tuple[str, ...]], ...] = ()


def presets() -> dict[str, Preset]:
    """Every preset, in the present language."""
    sleepiness = (
        _("Extremely alert"),
        _("Very alert"),
        _("Alert"),
        _("Rather alert"),
        _("Neither alert nor sleepy"),
        _("Some signs of sleepiness"),
        _("Sleepy, no effort to keep awake"),
        _("Sleepy, some effort to keep awake"),
        _("Very sleepy, fighting sleep"),
    )
    return {
        "drowsy": Preset(
            _("Drowsy or not"),
            Mode.EPOCH,
            (("awake", _("Awake"), "a"), ("drowsy", _("Drowsy"), "d")),
            _(
                "Judge each minute from the face alone. Signs of drowsiness are loss of "
                "expression, yawns and slow blinks. If the face is hidden for most of the minute, "
                "it is unscorable."
            ),
            epoch_s=60,
            aliases=(("awake", ("not drowsy", "alert")),),
        ),
        "karolinska": Preset(
            _("Karolinska sleepiness scale"),
            Mode.EPOCH,
            tuple((str(n), f"{n} {name}", str(n)) for n, name in enumerate(sleepiness, 1)),
            _("Give each epoch the step of the scale that fits most of it."),
            epoch_s=300,
            is_ordered=True,
            aliases=tuple((str(n), (f"KSS {n}",)) for n in range(1, 10)),
        ),
        "belt_quality": Preset(
            _("Belt signal good or bad"),
            Mode.INTERVAL,
            (("good", _("Good"), "g"), ("bad", _("Bad"), "b")),
            _(
                "The signal is good where each breath can be told from the next. It is bad where "
                "talking, movement or a loose belt hides the breaths. Label the whole recording."
            ),
            tolerance_s=5.0,
            signals=("respiration",),
        ),
        "newborn_states": Preset(
            _("Newborn sleep states"),
            Mode.INTERVAL,
            (
                ("quiet_sleep", _("Quiet sleep"), "1"),
                ("active_sleep", _("Active sleep"), "2"),
                ("drowsiness", _("Drowsiness"), "3"),
                ("quiet_alert", _("Quiet alert"), "4"),
                ("active_alert", _("Active alert"), "5"),
            ),
            _(
                "Quiet sleep: eyes closed, lies still, breathes regularly.\n"
                "Active sleep: eyes closed but moving, twitches, breathes irregularly.\n"
                "Drowsiness: the eyes open and close, with a dull look.\n"
                "Quiet alert: eyes open and bright, little movement.\n"
                "Active alert: eyes open, much movement, may fuss."
            ),
            tolerance_s=10.0,
        ),
        "sleep_stages": Preset(
            _("Adult sleep stages"),
            Mode.EPOCH,
            (
                ("wake", _("Wake"), "w"),
                ("n1", "N1", "1"),
                ("n2", "N2", "2"),
                ("n3", "N3", "3"),
                ("rem", "REM", "r"),
            ),
            _("Give each epoch the stage that fills the greatest part of it."),
            signals=("ecg", "respiration"),
            aliases=(
                ("wake", ("W", "awake", "Sleep stage W", "SLEEP-S0")),
                ("n1", _stage_names(1)),
                ("n2", _stage_names(2)),
                ("n3", (*_stage_names(3), *_stage_names(4))),
                ("rem", ("R", "Sleep stage R", "Sleep stage REM", "REM sleep", "SLEEP-REM")),
                (UNSCORABLE, ("Sleep stage ?", "Movement time", "?", "Unscored", "SLEEP-UNSCORED")),
            ),
        ),
        "events": Preset(
            _("Events"),
            Mode.POINT,
            (
                ("drive_start", _("Drive starts"), "s"),
                ("yawn", _("Yawn"), "y"),
                ("wakes", _("Wakes"), "w"),
            ),
            _("Mark the moment at which each event begins."),
        ),
    }


def from_preset(study: Study, key: str) -> Scheme:
    """A preset as a scheme, not yet saved."""
    if (preset := presets().get(key)) is None:
        raise InputError(_("There is no such preset. Choose one of %s.") % ", ".join(presets()))
    return Scheme(
        study=study,
        preset=key,
        name=preset.name,
        instructions=preset.instructions,
        mode=preset.mode,
        epoch_s=preset.epoch_s,
        tolerance_s=preset.tolerance_s,
        is_ordered=preset.is_ordered,
        signals=list(preset.signals),
        categories=[
            {"key": key, "name": name, "hotkey": hotkey} for key, name, hotkey in preset.categories
        ],
    )


def _stage_names(number: int) -> tuple[str, ...]:
    """As EDF+, the NSRR and RemLogic write a stage."""
    forms = ("N{}", "Stage {}", "Sleep stage {}", "Sleep stage N{}", "Stage {} sleep", "SLEEP-S{}")
    return tuple(form.format(number) for form in forms)
