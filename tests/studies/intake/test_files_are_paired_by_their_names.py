from itertools import product
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from analysis.codes import natural_key
from studies.intake import checks
from studies.intake.folders import read_folder, with_left_out
from studies.intake.manifest import read_manifest, write_manifest


def places(folder, names, **options):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("x")
    preview = read_folder(folder, **options)
    rows = {Path(preview.folder, row.file): row for row in preview.rows}
    return [f"{rows[folder / name].subject}|{rows[folder / name].session}" for name in names]


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["P11_rest.mp4", "p11_Rest_ECG.txt"], ["P11|rest"] * 2),
        (["rest-007.avi", "rest-007-ground_truth.csv"], ["007|rest"] * 2),
        (["sub-01_task-run_video.mp4", "sub-01_task-run_physio.tsv.gz"], ["sub-01|task run"] * 2),
        (["2026-03-04 S3.mov", "20260304_S3.edf"], ["S3|2026-03-04"] * 2),
        (["trial2_P4.mp4", "trial_2_P4.mp4"], ["P4|trial2", "P4|trial 2"]),
        (["videos/P1.mp4", "ecg/P1.csv"], ["P1|session 1"] * 2),
        (["P1/a.mp4", "P1/a.txt", "P1/b.mp4", "P1/b.txt"], ["P1|a", "P1|a", "P1|b", "P1|b"]),
        (["P1/part1.mp4", "P1/part2.mp4", "P1/monitor.csv"], ["P1|session 1"] * 3),
        (["IMG_0042.MOV", "maria.mp4"], ["|session 1", "|maria"]),
    ],
)
def test_a_name_gives_the_subject_and_the_session(names, expected, tmp_path):
    assert places(tmp_path, names) == expected


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["pilot 2026/P1_a.mp4", "pilot 2026/P2_a.mp4"], ["P1|a", "P2|a"]),
        (["S01/face.mp4", "S01/ecg.csv"], ["S01|session 1"] * 2),
        (
            ["S01/1.mp4", "S01/1.csv", "S01/2.mp4", "S01/2.csv"],
            ["S01|1", "S01|1", "S01|2", "S01|2"],
        ),
        (["S01/H10.txt", "S01/E4.csv"], ["S01|session 1"] * 2),
        (["S01/face.mp4", "S01/ecg_250hz.csv"], ["S01|session 1"] * 2),
        (["baby3/night1/cot.mp4", "baby3/night2/cot.mp4"], ["baby3|night1", "baby3|night2"]),
        (["P13/rest/face.mp4", "P13/walk/face.mp4"], ["P13|rest", "P13|walk"]),
        (["study2/ana/face.mp4", "study2/eva/face.mp4"], ["ana|session 1", "eva|session 1"]),
        (["P13/P13_rest.csv", "P13/P13_walk.csv"], ["P13|rest", "P13|walk"]),
        (["P13_rest/face.mp4", "P13_rest/ecg.csv"], ["P13|rest"] * 2),
    ],
)
def test_a_dropped_folder_may_be_a_studys_or_a_subjects(names, expected, tmp_path):
    assert places(tmp_path, names, unwrap=True) == expected


@given(
    folder=st.sampled_from(["flat", "pilot 2026", "study2", "batch_03", "2026-03-04", "Datos"]),
    codes=st.lists(st.sampled_from(["P13", "P14", "P2"]), min_size=1, unique=True),
    sessions=st.lists(st.sampled_from(["rest", "walk"]), min_size=1, unique=True),
    endings=st.lists(st.sampled_from(["csv", "txt", "mp4", "edf"]), min_size=1, unique=True),
)
def test_a_folder_around_named_files_changes_nothing(
    tmp_path_factory, folder, codes, sessions, endings
):
    own = list(product(codes, sessions, endings))
    names = [f"{folder}/{code}_{session}.{ending}" for code, session, ending in own]
    found = places(tmp_path_factory.mktemp("in"), names, unwrap=True)
    assert found == [f"{code}|{session}" for code, session, _ in own]


@pytest.mark.parametrize(
    ("names", "question"),
    [
        (["S01/P13_rest.mp4", "S01/P13_rest.txt"], "folder says S01, but its name says P13"),
        (["day1/P1.mp4", "day1/P2.mp4", "monday/P1.mp4"], "but its name says P"),
        (["pilot/face.mp4", "pilot/ecg.csv"], "pilot, may be a subject's or the study's"),
    ],
)
def test_where_names_and_folder_leave_it_open_someone_is_asked(names, question, tmp_path):
    assert all(place.startswith("|") for place in places(tmp_path, names, unwrap=True))
    preview = checks.check(read_folder(tmp_path, unwrap=True), None)
    assert all(question in row.problems[0] for row in preview.rows)


def test_a_guess_written_as_a_manifest_reads_the_same(tmp_path):
    places(tmp_path / "in", ["P1_rest.mp4", "P1_rest.txt"])
    write_manifest(guess := read_folder(tmp_path / "in"), tmp_path / "rows.csv")
    again = read_manifest(tmp_path / "rows.csv")
    assert [(x.subject, x.session, x.file) for x in again.rows] == [
        (x.subject, x.session, f"in/{x.file}") for x in guess.rows
    ]


def test_what_a_manifest_leaves_out_is_named(shared_data):
    folder = shared_data / "face" / "ubfc"
    assert read_folder(folder).left_out == ["subject13/", "windows.csv"]
    assert "subject13/" in with_left_out(read_manifest(folder / "manifest.csv"), folder).left_out


@given(st.lists(st.integers(0, 10**12), unique=True), st.sampled_from(["", "P", "s-"]))
def test_codes_sort_as_people_count(numbers, prefix):
    codes = [f"{prefix}{n}" for n in numbers]
    assert sorted(codes, key=natural_key) == [f"{prefix}{n}" for n in sorted(numbers)]
