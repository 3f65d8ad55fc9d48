import numpy as np


def answer(client, recording, value):
    return client.post(
        recording.get_absolute_url(), {"form": "answer", "answer": value}, "multipart", follow=True
    )


def test_both_signals_of_a_file_are_taken_with_one_click(pi, session, add, work, run_of, tmp_path):
    time_s = np.arange(3000) / 100
    table = np.column_stack([time_s, np.sin(7.5 * time_s), np.sin(1.5 * time_s)])
    np.savetxt(
        path := tmp_path / "a.csv", table, "%.3f", ",", header="time_s,ppg,resp", comments=""
    )
    recording = add(session, path)
    work()
    for url in (session.get_absolute_url(), "/studies/trial/sessions/", "/studies/trial/"):
        page = pi.get(url).text
        assert "Needs an answer" in page and "Failed" not in page and "--kind" not in page
    assert ">Both</button>" in pi.get(session.get_absolute_url()).text
    assert "Choose one of the answers" in answer(pi, recording, "face").text
    answer(pi, recording, "*")
    work()
    runs = [run_of(each) for each in session.recordings.order_by("pk")]
    assert [(x.kind, x.status) for x in runs] == [
        ("ppg", "succeeded"),
        ("respiration", "succeeded"),
    ]
    assert "answered already" in answer(pi, recording, "ppg").text


def test_a_rate_is_typed_by_those_who_may_edit(as_, session, add, work, run_of, tmp_path):
    np.savetxt(path := tmp_path / "a.csv", np.sin(np.arange(2000) / 8), header="ppg", comments="")
    recording, client = add(session, path), as_("investigator")
    work()
    assert "How many samples a second" in client.get(recording.get_absolute_url()).text
    assert answer(as_("annotator"), recording, "50").status_code == 403
    assert "note error" in answer(client, recording, "fast").text
    answer(client, recording, "62,5")
    work()
    assert run_of(recording).details["duration_s"] == 32


def test_marked_breaths_are_called_breaths(run_of, pi, session, add, work, tmp_path):
    np.savetxt(path := tmp_path / "a.csv", np.full(20, 4.0), header="value", comments="")
    recording = add(session, path, "intervals", options={"vital": "breathing_rate"})
    work()
    assert not run_of(recording).error
    assert "Marked breaths" in pi.get(session.get_absolute_url()).text
    assert "Add a breath" in pi.get(recording.get_absolute_url()).text


def test_a_near_twin_is_enrolled_with_a_warning(pi, enrol):
    enrol("subject5")
    page = pi.post(
        "/studies/trial/subjects/",
        {"code": "Subject5.", "consent": "given"},
        "multipart",
        follow=True,
    )
    assert "subject5 and Subject5. are spelt almost alike" in page.text
