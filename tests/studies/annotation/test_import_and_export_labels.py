import datetime
import io
import json
import zipfile

import edfio
import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from analysis.labels.formats import FORMATS
from studies.annotation import settled
from studies.annotation.seeding import add_scheme, add_simulated
from tests.studies.annotation.labels import API, as_json, minutes


@pytest.fixture
def send(pi, scheme, session):
    def post(content, scheme=scheme, session=session, name="labels", **options):
        body = {"file": SimpleUploadedFile(name, content), "session": session.pk, **options}
        return pi.post(f"{API}schemes/{scheme.pk}/import/", body, "multipart")

    return post


def test_a_real_hypnogram_becomes_epochs_that_say_they_were_imported(
    send, pi, study, session, shared_data
):
    stages = add_scheme(study, "sleep_stages")
    answer = send((shared_data / "labels/SC4001EC-Hypnogram.edf").read_bytes(), stages).json()
    pi.post(f"{API}schemes/{stages.pk}/majority/")
    spans = settled.settled_labels(stages)[session.pk]
    assert len(spans) == answer["count"] == 2880
    assert [30 * sum(x.category == key for x in spans) for key in ("n2", "rem")] == [7500, 3750]
    raters = [each["rater"] for each in pi.get(f"{API}label-sets/").json()["results"]]
    assert raters == ["Consensus (imported)", "EDF+ (imported)"]
    assert settled.origin_note(stages) == "The labels were imported from files."
    assert "Reopen it first" in pi.delete(f"{API}label-sets/{answer['code']}/").text
    assert b"Sleep stage N2" in pi.get(f"{API}label-sets/{answer['code']}/export/?to=edf").content


def test_a_file_with_several_tiers_and_unknown_texts_gets_questions(send, study, shared_data):
    events = add_scheme(study, "events")
    content = (shared_data / "labels/boris_aggregated_events.tsv").read_bytes()
    assert "Choose which tier" in send(content, events).json()["detail"]
    preview = send(content, events, tier="subject2", preview=True).json()
    assert "no label for 'p', 's'" in preview["problem"] and not events.label_sets.exists()
    options = {"tier": "subject2", "mapping": json.dumps({"p": "yawn", "s": ""}), "offset_s": -300}
    answer = send(content, events, **options).json()
    assert answer["notes"] == ["Left out, as asked: 2."]
    assert [x.start_s for x in events.label_sets.get(code=answer["code"]).spans] == [14.49, 16.065]
    assert "Name another rater" in send(content, events, **options).json()["detail"]


@pytest.mark.parametrize("format", FORMATS)
def test_an_export_is_read_back_and_keeps_saying_that_it_is_simulated(
    format, send, pi, scheme, enrol
):
    sessions = [enrol("=cmd()", "día 1"), enrol("S2")]
    for session in sessions:
        add_simulated(scheme, session, {"A": minutes("ad u")})
    address = f"{API}schemes/{scheme.pk}/export/?to={format}"
    content = pi.get(f"{address}&session={sessions[0].pk}&consensus_only=true").content
    assert b"simulated" in content and b"\n=cmd" not in content
    answer = send(content).json()
    assert ("Is that this session?" in str(answer["notes"])) == (format == "csv")
    code = answer["code"]
    assert pi.get(f"{API}label-sets/{code}/").json()["labels"] == as_json(minutes("ad u"))
    if format in ("edf", "elan"):
        names = zipfile.ZipFile(io.BytesIO(pi.get(address).content)).namelist()
        assert len(set(names)) == {"edf": 5, "elan": 3}[format]


def test_a_recordings_own_annotations_keep_its_clock(
    pi, scheme, session, enrol, add, work, tmp_path
):
    belt = edfio.EdfSignal(np.sin(np.arange(1200) / 6), 10, label="Resp")
    edfio.Edf([belt], annotations=[edfio.EdfAnnotation(0, 120, "Drowsy")]).write(tmp_path / "a.edf")
    recording = add(session, tmp_path / "a.edf", "respiration", offset_s=60)
    work()
    assert "a.edf" in pi.get(f"{scheme.get_absolute_url()}import/").text
    address, body = f"{API}schemes/{scheme.pk}/import/", {"recording": recording.pk}
    assert pi.post(address, body | {"session": enrol("S2").pk}, "multipart").status_code == 400
    code = pi.post(address, body | {"session": session.pk}, "multipart").json()["code"]
    assert scheme.label_sets.get(code=code).spans == minutes(" dd")


def test_a_deleted_import_does_not_live_on_in_an_unsettled_consensus(send, desk, bench, pi):
    desk()
    code = send(b"start_s,end_s,label\n0,60,awake\n").json()["code"]
    assert pi.post(f"{bench().address}majority/").json()["labels"]
    assert pi.delete(f"{API}label-sets/{code}/").status_code == 204
    assert bench().labels == []


def test_a_file_past_the_limit_is_refused(send):
    assert "limit of 8 MB" in send(b"0,60,awake\n" * 800_000).json()["detail"]


def test_times_of_day_are_placed_by_the_sessions_start(
    send, study, enrol, add, work, look_alikes, tmp_path
):
    stages, content = add_scheme(study, "sleep_stages"), (look_alikes / "remlogic.txt").read_bytes()

    def night(code, start):
        session, path = enrol(code), tmp_path / f"{code}.edf"
        belt = edfio.EdfSignal(np.sin(np.arange(9000) / 6), 10, label="Resp")
        day = edfio.Recording(startdate=datetime.date(2026, 3, 14) if start else None)
        edfio.Edf([belt], starttime=start, recording=day).write(path)
        add(session, path)
        work()
        return session

    def starts_s(answer):
        assert answer.status_code == 201, answer.text
        return [x.start_s for x in stages.label_sets.get(code=answer.json()["code"]).spans]

    dated, undated = night("A", datetime.time(23, 57)), night("B", None)
    assert starts_s(send(content, stages, dated)) == list(range(60, 300, 30))
    assert "may be times of day" in send(content, stages, undated).json()["detail"]
    assert starts_s(send(content, stages, undated, starts_at="23:58:00"))[::7] == [0, 210]
    either = b"start,end,label\n00:01:00,00:01:30,W\n"
    assert "starts at 23:57:00" in send(either, stages, dated, rater="B").json()["detail"]
    assert starts_s(send(either, stages, dated, rater="B", starts_at="23:57")) == [240]
    assert starts_s(send(either, stages, dated, rater="C", starts_at="00:00")) == [60]
    assert starts_s(send(b"W\nN1\n", stages, dated, epoch_s=30)) == [0, 30]
