"""A report as a zip without video, from which every statistic can be computed again."""

import hashlib
import json
import math
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any, Literal

from analysis._messages import Message, prefixed
from analysis.errors import InputError
from analysis.report import recomputing, stored_beats, tidy
from analysis.report.dataset import Dataset, SensitivityPairs
from analysis.report.days import Weeks
from analysis.report.plan import Plan
from analysis.report.selection import Selection
from analysis.report.statistics import selections, statistics
from analysis.stats import versions

FORMAT = versions.CURRENT
"""A bundle's format is the version of the statistics that made it."""
PAIRS, INPUTS, REPORT = "pairs.csv", "inputs.json", "report.json"
BEATS, DAYS, SENSITIVITY = "beats.json", "days.json", "put_back.json"
CHECKSUMS, SIGNATURES = "checksums.json", "signatures.json"
ATTACHMENTS = "attachments.json"
_ATTACHED = ("report.pdf", "README.txt")
ALTERED = Message("The stored report no longer matches its hash. Restore it from a backup.")
MOST_UNPACKED_BYTES = 20_000_000_000
_IN_EVERY_VERSION = ("verdict", "primary", "comparisons", "flow", "factors", "hrv", "weeks")


def write_bundle(
    path: Path,
    dataset: Dataset,
    plan: Plan,
    chosen: list[Selection],
    documents: Mapping[str, Any],
) -> str:
    """Write a bundle, and return the digest that a signature stands for.

    `documents` maps file names to JSON, and must have the statistics under `report.json`.
    """
    inputs = {
        "plan": plan.as_dict(),
        "dataset": dataset.describe(),
        "comparisons": [table.heading() for table in dataset.tables],
    }
    with _opened(path, "w") as archive, archive.open(PAIRS, "w", force_zip64=True) as file:
        tidy.write_csv(dataset, chosen, file)
    beats = {BEATS: stored_beats.describe(dataset.paired_beats)} if dataset.paired_beats else {}
    days = {DAYS: dataset.weeks.describe()} if dataset.weeks else {}
    sensitivity = {SENSITIVITY: dataset.sensitivity.describe()} if dataset.sensitivity else {}
    return _finish(path, inputs, {**beats, **days, **sensitivity, **documents})


def write_described(path: Path, inputs: Mapping[str, Any], documents: Mapping[str, Any]) -> str:
    """The same for a report whose data are all in `inputs`, as `recomputing` reads them."""
    path.unlink(missing_ok=True)
    return _finish(path, inputs, documents)


def attach(path: Path, pdf: bytes, readme: str) -> None:
    """Add the PDF and a README. They show the signatures, so the digest cannot cover them."""
    contents = dict(zip(_ATTACHED, (pdf, readme.encode()), strict=True))
    with _opened(path, "a") as archive:
        for name, content in contents.items():
            archive.writestr(name, content)
        hashes = {name: hashlib.sha256(content).hexdigest() for name, content in contents.items()}
        archive.writestr(ATTACHMENTS, json.dumps(hashes, indent=1))


def _opened(path: Path, mode: Literal["w", "a"]) -> zipfile.ZipFile:
    return zipfile.ZipFile(path, mode, zipfile.ZIP_DEFLATED, compresslevel=3)


def _finish(path: Path, inputs: Mapping[str, Any], documents: Mapping[str, Any]) -> str:
    with _opened(path, "a") as archive:
        for name, content in {INPUTS: {"format": FORMAT, **inputs}, **documents}.items():
            archive.writestr(name, json.dumps(content, allow_nan=False))
        checksums = _checksums(archive)
        archive.writestr(CHECKSUMS, json.dumps(checksums, indent=1))
    return _digest(checksums)


def read_inputs(archive: zipfile.ZipFile) -> tuple[Dataset, Plan]:
    """What an agreement report's statistics were computed from."""
    inputs = _inputs(archive)
    with archive.open(PAIRS) as file:
        tables = tidy.read_csv(file, inputs["comparisons"])
    beats = json.loads(archive.read(BEATS)) if BEATS in archive.namelist() else []
    weeks = Weeks.described(json.loads(archive.read(DAYS))) if DAYS in archive.namelist() else None
    dataset = replace(Dataset.described(inputs["dataset"], tables), weeks=weeks)
    if SENSITIVITY in archive.namelist():
        dataset = replace(
            dataset, sensitivity=SensitivityPairs.described(json.loads(archive.read(SENSITIVITY)))
        )
    return replace(dataset, paired_beats=stored_beats.described(beats)), Plan(**inputs["plan"])


def read_selections(archive: zipfile.ZipFile) -> tuple[Dataset, list[Selection]]:
    """An agreement report's data, and the windows that counted when it was made."""
    with versions.as_of(_inputs(archive)["format"]):
        dataset, plan = read_inputs(archive)
        return dataset, selections(dataset, plan)


def _inputs(archive: zipfile.ZipFile) -> Any:
    inputs = json.loads(archive.read(INPUTS))
    if inputs["format"] > FORMAT:
        raise InputError(Message("This bundle is from a newer Latido. Upgrade, and try again."))
    return inputs


def digest_of(archive: zipfile.ZipFile) -> str:
    """The digest of a bundle's contents as they are now."""
    return _digest(_checksums(archive))


def read_checked(archive: zipfile.ZipFile, name: str, digest: str) -> Any:
    """One JSON file of a bundle, if it is still the one that `digest` stands for."""
    checksums, content = json.loads(archive.read(CHECKSUMS)), archive.read(name)
    if _digest(checksums) != digest or hashlib.sha256(content).hexdigest() != checksums[name]:
        raise InputError(ALTERED)
    return json.loads(content)


@dataclass(frozen=True)
class Verification:
    """`differences` is empty if every hash holds and every number came out the same."""

    digest: str
    numbers: int
    signatures: list[dict[str, Any]]
    differences: list[str]


def verify(path: Path) -> Verification:
    """Check a bundle's hashes, and compute its statistics again from its data and plan."""
    try:
        with path.open("rb") as file:
            return _verify(file)
    except OSError as error:
        raise InputError(Message("{0} cannot be read: {1}.", path.name, error.strerror)) from None
    except InputError as error:
        raise InputError(prefixed(path.name, error)) from None
    except (
        zipfile.BadZipFile,
        zlib.error,
        LookupError,
        TypeError,
        ValueError,
        RecursionError,
    ) as error:
        raise InputError(
            Message("{0} is not a whole Latido bundle ({1}). Export it again.", path.name, error)
        ) from None


def _verify(file: IO[bytes]) -> Verification:
    with zipfile.ZipFile(file) as archive:
        if sum(member.file_size for member in archive.infolist()) > MOST_UNPACKED_BYTES:
            raise InputError(
                Message("It unpacks to over {0:g} GB.", MOST_UNPACKED_BYTES / 1000000000.0)
            )
        listed, found = json.loads(archive.read(CHECKSUMS)), _checksums(archive)
        signed = SIGNATURES in archive.namelist()
        signatures = json.loads(archive.read(SIGNATURES)) if signed else []
        version = _inputs(archive)["format"]
        with versions.as_of(version):
            stated, computed = _stated_and_computed(archive)
        if version < FORMAT:
            core = {name: computed[name] for name in _IN_EVERY_VERSION if name in computed}
            computed = core | _without_later_figures(computed, stated)
        before, again = (dict(_leaves(each, "")) for each in (stated, computed))
        digest = _digest(found)
        found |= _checksums(archive, _ATTACHED)
        if ATTACHMENTS in archive.namelist():
            attached = json.loads(archive.read(ATTACHMENTS))
            listed |= {name: attached[name] for name in _ATTACHED}
    differences: list[str] = [
        Message("{0} does not match its checksum.", name)
        for name in sorted({**listed, **found})
        if listed.get(name) != found.get(name)
    ]
    differences += [
        Message("The signature of {0} is for other contents.", each["name"])
        for each in signatures
        if each["digest"] != digest
    ]
    differences += [
        Message(
            "{0} is {1} in the report, but comes out as {2}.",
            place[1:],
            before.get(place, Message("absent")),
            again.get(place, Message("absent")),
        )
        for place in {**before, **again}
        if not _same(before.get(place, "absent"), again.get(place, "absent"))
    ]
    numbers = sum(type(value) in (int, float) for value in again.values())
    return Verification(digest, numbers, signatures, differences)


def _stated_and_computed(archive: zipfile.ZipFile) -> tuple[dict[str, Any], dict[str, Any]]:
    """The statistics as the report has them, and as they come out of its data."""
    stated, inputs = json.loads(archive.read(REPORT)), _inputs(archive)
    if kind := inputs.get("kind"):
        if kind not in recomputing.BY_KIND:
            raise InputError(
                Message("This Latido cannot check a '{0}' report. Upgrade, and try again.", kind)
            )
        stated, again = recomputing.BY_KIND[kind](inputs, stated)
    else:
        dataset, plan = read_inputs(archive)
        again = statistics(dataset, plan, selections(dataset, plan))
    sections = {*again, "hrv", "weeks"}
    return {name: part for name, part in stated.items() if name in sections}, again


def _without_later_figures(computed: Any, stated: Any) -> Any:
    """`computed` without the names that an earlier version did not know. Every row is kept."""
    if isinstance(computed, dict) and isinstance(stated, dict):
        known = (name for name in computed if name in stated)
        return {name: _without_later_figures(computed[name], stated[name]) for name in known}
    if isinstance(computed, list) and isinstance(stated, list):
        return [*map(_without_later_figures, computed, stated), *computed[len(stated) :]]
    return computed


def _leaves(value: Any, place: str) -> Iterator[tuple[str, Any]]:
    """Every figure and outcome. Sentences are passed over, as their wording may change."""
    if isinstance(value, dict | list):
        for key, each in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves(each, f"{place}.{key}")
    elif not isinstance(value, str) or place.endswith(".outcome"):
        yield place, value


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=1e-7, abs_tol=1e-10)
    return bool(one == other)


def _checksums(archive: zipfile.ZipFile, only: tuple[str, ...] = ()) -> dict[str, str]:
    """Of the members that the digest covers, or of those named."""
    checksums, names = {}, set(archive.namelist())
    for name in sorted(
        names & set(only) if only else names - {CHECKSUMS, SIGNATURES, ATTACHMENTS, *_ATTACHED}
    ):
        with archive.open(name) as file:
            checksums[name] = hashlib.file_digest(file, "sha256").hexdigest()  # type: ignore[call-overload]
    return checksums


def _digest(checksums: dict[str, str]) -> str:
    return hashlib.sha256(json.dumps(checksums, sort_keys=True).encode()).hexdigest()
