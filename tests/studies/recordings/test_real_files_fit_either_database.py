"""CI runs these on SQLite and on PostgreSQL, which refuses some text that SQLite takes."""

import json

import edfio
import numpy as np

from studies.runs.models import AnalysisRun

OWN_FAULTS = ("fault of its own", "worker died")


def test_names_padded_with_nul_are_read_without_it(pi, session, add, work, run_of, tmp_path):
    wave = np.sin(2 * np.pi * 1.2 * np.arange(3000) / 100)
    signal = edfio.EdfSignal(wave, 100, label="Pleth___", physical_dimension="mV___")
    content = edfio.Edf([signal]).to_bytes()
    (tmp_path / "padded.edf").write_bytes(content.replace(b"___", bytes(3)))
    recording = add(session, tmp_path / "padded.edf")
    work()
    run = run_of(recording)
    assert run.status == "succeeded", run.error
    assert (run.details["signal"]["name"], run.details["signal"]["unit"]) == ("Pleth", "mV")
    assert pi.get(recording.get_absolute_url()).status_code == 200


def test_every_real_reference_ends_in_a_result_or_a_question(pi, session, add, work, shared_data):
    folder = shared_data / "references"
    long_ones = ("mitdb", "drivedb", "belts_awake")  # one of each will do
    paths = [x for x in sorted(folder.rglob("*.*")) if not set(long_ones) & set(x.parts)]
    paths += [min((folder / name).rglob("*.*")) for name in long_ones]
    for path in [*paths, *(shared_data / "labels").iterdir()]:
        add(session, path)
    work()
    runs = list(AnalysisRun.objects.filter(is_current=True))
    assert sum(run.status == "succeeded" for run in runs) >= 12
    for run in runs:
        assert run.status in ("succeeded", "failed"), run.recording.name
        assert not any(words in run.error for words in OWN_FAULTS), run.recording.name
        assert "\\u0000" not in json.dumps([run.details, run.error]), run.recording.name
    assert pi.get(session.get_absolute_url()).status_code == 200
