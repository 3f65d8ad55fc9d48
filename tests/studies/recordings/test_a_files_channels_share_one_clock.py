import random

import numpy as np
import pytest

from analysis.simulate.face import FaceScene, face_truth
from studies.recordings.models import Recording

API = "/api/v1/studies/trial/recordings/"


def table(path, header="time_s,ppg,resp"):
    truth = face_truth(FaceScene(25, 70, 18))
    columns = {"time_s": truth.time_s, "ppg": truth.ppg, "resp": truth.respiration}
    values = np.column_stack([columns[name.rpartition(":")[2]] for name in header.split(",")])
    np.savetxt(path, values, "%.4f", ",", header=header, comments="")
    return path


@pytest.fixture
def channels(session, add, tmp_path):
    path = table(tmp_path / "both.csv")
    return [add(session, path, options={"channel": name}) for name in ("ppg", "resp")]


def clocks(*recordings):
    stored = (Recording.objects.get(pk=each.pk) for each in recordings)
    return [(each.offset_s, each.drift_ppm, each.aligned_by) for each in stored]


def test_however_one_is_moved_the_other_follows(pi, channels, enrol, add, run_of, tmp_path):
    elsewhere = add(enrol("S02"), tmp_path / "both.csv", options={"channel": "resp"})
    chance = random.Random(1)
    for _ in range(12):
        one, offset_s = chance.choice(channels), chance.randint(1, 9000) / 10
        if chance.random() < 0.5:
            pi.patch(f"{API}{one.pk}/", {"offset_s": offset_s, "drift_ppm": chance.randint(0, 50)})
        else:
            body = {"way": "event", "events": [[offset_s, 0]], "accept_offset_s": offset_s}
            assert pi.post(f"{API}{one.pk}/alignment/", body).json()["applied"]
        assert len(set(clocks(*channels))) == 1
        assert [run_of(each).settings["offset_s"] for each in channels] == [offset_s] * 2
    assert clocks(elsewhere) == [(0, 0, "assumed")]
    refused = pi.post(
        f"{API}{one.pk}/alignment/",
        {"way": "correlation", "to": sum(each.pk for each in channels) - one.pk},
    )
    assert "share one clock" in refused.text


@pytest.mark.parametrize("offsets_s", [(3, 0), (0, 3)])
def test_a_channel_that_is_added_later_joins_the_clock(offsets_s, session, add, tmp_path):
    path = table(tmp_path / "both.csv")
    added = [
        add(session, path, options={"channel": name}, offset_s=offset_s)
        for name, offset_s in zip(("ppg", "resp"), offsets_s, strict=True)
    ]
    assert clocks(*added) == [(3, 0, "typed")] * 2


def test_stored_clocks_that_differ_are_named_and_kept_until_one_is_set(pi, session, channels, work):
    Recording.objects.filter(pk=channels[0].pk).update(offset_s=2)
    pi.patch(f"{API}{channels[0].pk}/", {"device": "Logger"})
    work()
    assert [each[0] for each in clocks(*channels)] == [2, 0]
    assert "have different clocks" in pi.get(session.get_absolute_url()).text
    pi.patch(f"{API}{channels[1].pk}/", {"offset_s": 2})
    assert [each[0] for each in clocks(*channels)] == [2, 2]
    assert "have different clocks" not in pi.get(session.get_absolute_url()).text


def test_runs_that_each_start_at_zero_keep_their_own(pi, session, add, work, tmp_path):
    path = table(tmp_path / "runs.csv", "Run 1:time_s,Run 1:ppg,Run 2:time_s,Run 2:ppg")
    runs = [add(session, path, "ppg", options={"channel": name}) for name in ("1", "2")]
    work()
    pi.patch(f"{API}{runs[1].pk}/", {"offset_s": 40})
    assert [each[0] for each in clocks(*runs)] == [0, 40]
