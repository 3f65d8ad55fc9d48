"""Bundles that each released commit made of synthetic studies verify, and altered ones do not.

When a version of the statistics is released, add its bundles to `bundles/`.
"""

import hashlib
import json
import zipfile
from pathlib import Path

import pytest

from analysis.report import bundle
from analysis.stats import versions

FOLDER = Path(__file__).with_name("bundles")


def forged(name, folder, member, change):
    """A copy with one member changed, and with checksums to match."""
    with zipfile.ZipFile(FOLDER / name) as archive:
        members = {each: archive.read(each) for each in archive.namelist()}
    if member.endswith(".json"):
        change(content := json.loads(members[member]))
        members[member] = json.dumps(content).encode()
    else:
        members[member] = change(members[member])
    del members[bundle.CHECKSUMS]
    checksums = {each: hashlib.sha256(own).hexdigest() for each, own in members.items()}
    with zipfile.ZipFile(folder / name, "w") as archive:
        for each, own in {**members, bundle.CHECKSUMS: json.dumps(checksums)}.items():
            archive.writestr(each, own)
    return folder / name


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.zip")), ids=lambda path: path.stem)
def test_it_verifies(path):
    found = bundle.verify(path)
    assert found.differences == [] and found.numbers > 100


@pytest.mark.parametrize(
    ("change", "place"),
    [
        (lambda x: x["verdict"].update(outcome="not_met"), "verdict.outcome"),
        (lambda x: x["primary"]["agreement"]["bias"].update(ci=[0.0, 0.1]), "bias.ci.0"),
        (lambda x: x["by_subject"].pop(), "by_subject.2.mae"),
        (lambda x: x.pop("verdict"), "verdict.outcome"),
    ],
)
@pytest.mark.parametrize("commit", ["223d4fe", "ada0af5"])
def test_an_altered_figure_is_named(commit, change, place, tmp_path):
    path = forged(f"{commit}-three-subjects.zip", tmp_path, bundle.REPORT, change)
    assert any(place in each for each in bundle.verify(path).differences)


def test_a_pair_that_was_taken_out_is_noticed(tmp_path):
    def without_second_row(text):
        lines = text.splitlines(keepends=True)
        return b"".join([lines[0], *lines[2:]])

    path = forged("ada0af5-factors.zip", tmp_path, bundle.PAIRS, without_second_row)
    assert any("primary.agreement.n " in each for each in bundle.verify(path).differences)


def test_the_old_figures_hold_only_by_the_old_rules(tmp_path):
    name, now = "ada0af5-three-subjects.zip", versions.CURRENT
    path = forged(name, tmp_path, bundle.INPUTS, lambda inputs: inputs.update(format=now))
    assert any("errors.by_subject.mae.ci" in each for each in bundle.verify(path).differences)
    assert not versions.before(now)
