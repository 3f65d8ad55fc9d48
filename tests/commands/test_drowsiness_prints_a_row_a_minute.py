import csv
import json

import numpy as np
import pytest

from analysis.simulate.drive import DriveScene, simulate_drive, write_drive
from project.cli import main

SCENE = DriveScene(930, 10, drowsy=((600, 930),), severity=1.3, seed=3)


@pytest.fixture
def drowsiness(capsys):
    def run(path, *options):
        assert main(["drowsiness", str(path), *options]) == 0
        out, run.warnings = capsys.readouterr()
        assert out.startswith("start_s,end_s,index,drowsy,status")
        return list(csv.DictReader(out.splitlines()))

    return run


def test_each_whole_minute_gets_a_row(drowsiness, tmp_path):
    rows = drowsiness(write_drive(tmp_path / "belt.csv", SCENE), "--no-quality")
    assert [(row["start_s"], row["end_s"]) for row in rows[::14]] == [("0", "60"), ("840", "900")]
    assert len(rows) == 15 and {row["status"] for row in rows} == {"ok"}
    assert [row["drowsy"] for row in rows[:7] + rows[-2:]] == ["0"] * 7 + ["1"] * 2
    assert {
        row["drowsy"] for row in drowsiness(tmp_path / "belt.csv", "--set", "threshold=99")
    } == {"0"}


def test_a_bare_column_with_a_gap_needs_its_rate_and_refuses_the_gap(drowsiness, tmp_path, capsys):
    values = simulate_drive(SCENE).values
    values[4200:4800] = np.nan
    np.savetxt(path := tmp_path / "belt.txt", values, "%.4f")
    assert main(["drowsiness", str(path)]) == 2 and "--rate" in capsys.readouterr().err
    row = drowsiness(path, "--rate", "10")[7]
    assert (row["index"], row["drowsy"], row["status"]) == ("", "", "gap")
    assert "1 of 15 minutes are gap" in drowsiness.warnings


def test_a_short_recording_exits_with_0_and_a_reason(drowsiness, tmp_path):
    rows = drowsiness(write_drive(tmp_path / "belt.csv", DriveScene(200, 10)))
    assert [row["status"] for row in rows] == ["too_short"] * 3
    assert "needs 360 s" in drowsiness.warnings


def test_a_short_video_does_too(drowsiness, session_files):
    assert [row["status"] for row in drowsiness(session_files[0])] == ["too_short"]


@pytest.mark.parametrize(
    "options, words",
    [((), "absent.csv"), (("--set", "wld=3"), "index_breaths"), (("--set", "x"), "NAME=VALUE")],
)
def test_bad_input_exits_with_2(tmp_path, capsys, options, words):
    assert main(["drowsiness", str(tmp_path / "absent.csv"), *options]) == 2
    assert words in capsys.readouterr().err


def test_the_method_is_listed_with_its_parameters_and_citation(capsys):
    assert main(["methods", "--json"]) == 0
    method = next(each for each in json.loads(capsys.readouterr().out) if each["name"] == "tedd")
    assert {each["name"]: each["default"] for each in method["parameters"]}["threshold"] == 3.025
    assert "2019" in method["citation"]
