"""What is said of the versions behind results. `stated` is `StudyVersions.as_dict`."""

from collections.abc import Iterator, Mapping
from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from analysis.methods.versions import DETECTOR, TRACE, UNKNOWN
from studies.recordings.models import Kind
from studies.runs.sources import title_of

Stated = Mapping[str, Any]

_MOST_NAMED = 3
_ONLY_READ = (Kind.INTERVALS, Kind.RATE, Kind.ESTIMATES)


def part_title(part: str) -> str:
    """A method, trace or detector, for people."""
    role, _colon, kind = part.partition(":")
    if role == TRACE:
        return _("%s, trace") % title_of(kind)
    if role != DETECTOR:
        return title_of(part)
    if kind not in Kind.values:
        return _("Networks' input and read-out")
    return (_("%s, reader") if kind in _ONLY_READ else _("%s, detector")) % title_of(kind)


def version_title(version: str) -> str:
    return _("unknown") if version == UNKNOWN else version


def in_words(versions: Mapping[str, str]) -> str:
    """The version of each of some parts, on one line."""
    return "; ".join(f"{part_title(x)}: {version_title(own)}" for x, own in versions.items())


def notes(stated: Stated) -> list[str]:
    """What must stand beside a verdict: a mixture, stale results, a locked version that is gone."""
    return list(filter(None, [_mixture(stated), _stale(stated), *locked_but_gone(stated)]))


def table(stated: Stated) -> tuple[list[str], list[list[str]]]:
    """The headings, and a row for each part."""
    headings = [_("Code"), _("Made these results"), _("Locked in the plan"), _("Installed")]
    rows = [
        [
            part_title(part),
            _counted(found["used"]) or "\N{EN DASH}",
            version_title(found["locked"] or "\N{EN DASH}"),
            ", ".join(dict.fromkeys(filter(None, [found["next"], found["newest"]]))) or _("None"),
        ]
        for part, found in stated["versions"]["parts"].items()
    ]
    return headings, sorted(rows)


def _counted(used: Mapping[str, int]) -> str:
    return ", ".join(
        (
            ngettext(
                "an unknown version for %(n)d recording",
                "an unknown version for %(n)d recordings",
                count,
            )
            if version == UNKNOWN
            else ngettext(
                "version %(version)s for %(n)d recording",
                "version %(version)s for %(n)d recordings",
                count,
            )
        )
        % {"version": version, "n": count}
        for version, count in used.items()
    )


def _mixture(stated: Stated) -> str:
    parts = stated["versions"]["parts"]
    mixed = sorted(
        stated["versions"]["mixed"],
        key=lambda x: (not parts[x]["locked"], x.partition(":")[0] == TRACE),
    )
    named = [f"{part_title(x)}: {_counted(parts[x]['used'])}." for x in mixed[:_MOST_NAMED]]
    if more := len(mixed) - len(named):
        named.append(_("Other methods, traces or detectors that are mixed too: %d.") % more)
    return " ".join([_("These results are a mixture of versions."), *named]) if named else ""


def _stale(stated: Stated) -> str:
    if not (count := stated["stale"]):
        return ""
    text = ngettext(
        "The results of %d recording are stale: the code that made them is not the code that "
        "would run now.",
        "The results of %d recordings are stale: the code that made them is not the code that "
        "would run now.",
        count,
    )
    return text % count


def locked_but_gone(stated: Stated) -> Iterator[str]:
    for part, found in stated["versions"]["parts"].items():
        if found["locked"] in (None, UNKNOWN, found["next"]):
            continue
        text = _("%(part)s: the plan locked version %(locked)s, which is not installed.")
        text += " " + _("Any new analysis uses version %(next)s.") if found["next"] else ""
        yield text % {**found, "part": part_title(part)}
