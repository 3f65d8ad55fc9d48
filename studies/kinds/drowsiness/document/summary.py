"""The headline figures, and what a reader must know before quoting them."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from django.utils.translation import gettext as _

from analysis.drowsiness.evaluation import ELAPSED, RECOMMENDED, WITH_QUALITY, WITHOUT_QUALITY
from analysis.drowsiness.parameters import PUBLISHED
from analysis.drowsiness.scoring import SCORED
from studies.kinds.drowsiness import words
from studies.kinds.drowsiness.models import BreathingSource
from studies.reports.document import blocks as b
from studies.reports.document.blocks import Block

Numbers = dict[str, Any]


def blocks(numbers: Numbers) -> Iterator[Block]:
    by_name = {each["name"]: each["result"] for each in numbers["predictors"]}
    name = WITH_QUALITY if numbers["parameters"]["use_quality"] else WITHOUT_QUALITY
    if result := by_name.get(name):
        yield from _headline(name, result, numbers["coverage"])
        yield from b.notes(result["notes"])
        if ELAPSED in by_name:
            yield from _against_the_clock(result, by_name[ELAPSED])
    elif RECOMMENDED in by_name:
        yield b.note(_("The published detector judged no labelled minute."), "warning")
    else:
        yield b.note(what_is_lacking(numbers), "warning")
    if own := by_name.get(RECOMMENDED):
        yield from _headline(RECOMMENDED, own, numbers[RECOMMENDED]["coverage"])
        if missed := numbers[RECOMMENDED]["drowsy_without_verdict"]:
            text = _(
                "Drowsy minutes that got no verdict from it, and are not in these figures: %d."
            )
            yield b.note(text % missed)
    yield from b.notes(numbers["notes"] if result else ())
    yield from b.notes(cautions(numbers), "warning")


def _headline(name: str, result: Numbers, coverage: float) -> Iterator[Block]:
    counts = result["counts"]
    yield b.paragraph(
        _(
            "%(variant)s. Subjects: %(subjects)d; scored minutes: %(minutes)s, of which "
            "%(drowsy)s are labelled drowsy. The figures are pooled over subjects."
        )
        % {
            "variant": words.predictors()[name]
            if name == RECOMMENDED
            else _("The published detector (TEDD), %s") % words.predictors()[name].lower(),
            "subjects": len(result["by_subject"]),
            "minutes": b.fixed(result["n"], 0),
            "drowsy": b.fixed(counts["true_positives"] + counts["false_negatives"], 0),
        }
    )
    tiles = [tile(result, each) for each in ("sensitivity", "specificity", "kappa", "auc")]
    share = f"{b.fixed(100 * coverage, 1)}%"
    yield b.tiles(*tiles, (_("Coverage"), share, _("of minutes due have a verdict")))


def tile(result: Numbers, measure: str) -> tuple[str, str, str]:
    pooled = result["measures"][measure]["pooled"]
    detail = _("95%% CI %s") % b.span(*pooled["ci"]) if pooled["ci"] else _("no interval")
    return words.measures()[measure], b.fixed(pooled["estimate"]), detail


def _against_the_clock(result: Numbers, clock: Numbers) -> Iterator[Block]:
    ours, theirs = (each["measures"]["auc"]["micro"]["estimate"] for each in (result, clock))
    text = _(
        "Over all minutes together, the detector's AUC is %(ours)s, and that of elapsed time "
        "alone is %(theirs)s."
    ) % {"ours": b.fixed(ours), "theirs": b.fixed(theirs)}
    if ours > theirs:
        yield b.paragraph(text)
    else:
        yield b.note(text + " " + _("On these drives it does no better than a clock."), "warning")


def what_is_lacking(numbers: Numbers) -> str:
    drives = numbers["drives"]
    if numbers["sessions"]["waiting"]:
        return _("Nothing is scored yet.")
    if not drives and numbers["source"] == BreathingSource.VIDEO:
        return _(
            "No video has given a breathing waveform. Add one of at least 6 minutes to a session, "
            "and choose breathing rate under Methods."
        )
    if not drives:
        return _("No session has a breathing belt. Add one of at least 6 minutes to a session.")
    if not numbers["labels"]["scheme"]:
        return _(
            "There are no labels to score against. Add a scheme for drowsiness, and assign it."
        )
    if not any(drive["settled"] for drive in drives):
        return (
            _("No recorded session has a consensus under '%s' yet. Settle one to score it.")
            % (numbers["labels"]["scheme"])
        )
    return _("No minute can be scored. The counts below say why each is left out.")


def cautions(numbers: Numbers) -> Iterator[str]:
    yield from numbers["labels"]["origins"]
    drives = numbers["drives"]
    if waiting := numbers["sessions"]["waiting"]:
        yield (
            _("This report is incomplete. Recordings still waiting for the detector: %d.") % waiting
        )
    if numbers["parameters"] | {"use_quality": True} != asdict(PUBLISHED):
        yield _(
            "Some parameters are not the published ones. If they were chosen on these drives, the "
            "figures flatter the detector: quote the held-out ones of the tuning instead."
        )
    if lacking := sum(bool(drive["reason"]) for drive in drives):
        yield (
            _("Drives in which the published detector found no baseline or no signal: %d.")
            % lacking
        )
    if any(drive["population"] != "adult" for drive in drives):
        yield _("The detector was made for adult drivers, and this study is not of adults.")
    homes = defaultdict(list)
    for drive in (each for each in drives if each["minutes"].get(SCORED)):
        homes[drive["sha256"], drive["channel"]].append(f"{drive['subject']} · {drive['name']}")
    for names in (each for each in homes.values() if len(each) > 1):
        text = _("One and the same file counts in several sessions: %s. Check for a mix-up.")
        yield text % ", ".join(names[:5])
