import json

import pytest
from pypdf import PdfReader

from tests import replicas
from tests.samples import write_rates, write_windows


@pytest.fixture
def manifest(tmp_path):
    write_windows(tmp_path / "own.csv", [61, 72])
    write_rates(tmp_path / "monitor.csv", [60, 70])
    rows = ["subject,session,kind,file", "S1,rest,estimates,own.csv", "S1,rest,rate,monitor.csv"]
    (tmp_path / "manifest.csv").write_text("\n".join(rows))
    return tmp_path / "manifest.csv"


def test_the_eight_real_subjects_with_no_server_running(installation, shared_data, tmp_path):
    real = shared_data / "face" / "ubfc" / "manifest.csv"
    done = installation.run("import", real, "--study", "ubfc", "--wait")
    assert done.returncode == 0, done.stderr
    for name in ("report.json", "report.html", "report.pdf"):
        assert installation.run("report", "ubfc", "--output", name).returncode == 0
    first = json.loads((tmp_path / "report.json").read_text())["comparisons"][0]
    assert (first["vital"], first["method"], first["agreement"]["subjects"]) == (
        "heart_rate",
        "recommended",
        8,
    )
    assert first["agreement"]["mae"] <= 3 and first["coverage"] >= 0.8
    assert f"{first['agreement']['mae']:.2f}" in (tmp_path / "report.html").read_text()
    assert "Verdict" in PdfReader(tmp_path / "report.pdf").pages[0].extract_text()


def test_a_worker_that_was_started_for_a_faulty_manifest_leaves_no_trace(installation, manifest):
    faulty = manifest.with_name("faulty.csv")
    faulty.write_text(f"{manifest.read_text()}\nS2,rest,face,gone.mp4")
    done = installation.run("import", faulty, "--study", "early", "--wait")
    assert done.returncode == 2 and "Traceback" not in done.stderr
    done = installation.run("import", manifest, "--study", "early", "--wait")
    assert "Imported 2 of 2" in done.stdout and "Analysed 2 of 2" in done.stdout


def test_a_running_server_does_the_work_and_its_owner_gets_the_study(server, manifest):
    for said in ("Imported 2 of 2", "Imported 0 of 2"):
        assert said in server.run("import", manifest, "--study", "beside", "--wait").stdout
    assert server.owner.api("GET", "studies/beside/report/")["primary"]["agreement"][
        "mae"
    ] == pytest.approx(1.5)


def test_a_faulty_manifest_writes_nothing_but_a_damaged_file_spares_the_rest(server, manifest):
    rows = manifest.read_text()
    manifest.write_text(f"{rows}\nS2,rest,face,gone.mp4")
    done = server.run("import", manifest, "--study", "faulty")
    assert done.returncode == 2 and "line 4: The file gone.mp4 was not found" in done.stderr
    assert "no study 'faulty'" in server.run("report", "faulty", "--output", "x.json").stderr
    manifest.with_name("gone.mp4").write_text("This is no video.")
    done = server.run("import", manifest, "--study", "faulty", "--wait")
    assert done.returncode == 2 and "gone.mp4" in done.stderr and "Traceback" not in done.stderr
    assert server.owner.api("GET", "studies/faulty/report/")["primary"]["agreement"]["n"] == 2
    assert ".json" in server.run("report", "faulty", "--output", "x.doc").stderr


def test_a_data_set_goes_from_its_folder_to_a_report_that_verifies(server, tmp_path):
    replicas.pure(folder := tmp_path / "PURE")
    (folder / "03-01.json").write_text("{}")
    words = "import", folder, "--study", "pure", "--wait", "--method", "chrom"
    done = server.run(*words)
    assert done.returncode == 2 and "03-01 is missing" in done.stderr
    assert "Imported 4 of 5" in server.run(*words, "--skip-problems").stdout
    done = server.run("report", "pure", "--window", "whole", "--output", tmp_path / "a.zip")
    assert done.returncode == 0, done.stderr
    assert server.run("verify", tmp_path / "a.zip").returncode == 0
    found = server.owner.api("GET", "studies/pure/report/?test=face:chrom&window_s=0")["primary"]
    assert found["agreement"]["n"] == 2 and found["agreement"]["mae"] < 1
