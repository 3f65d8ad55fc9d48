import io

import av
import pytest

from analysis.labels.formats import FORMATS
from studies.annotation.schemes import save_scheme
from tests.samples import write_rates, write_windows
from tests.studies.annotation.labels import API, body_of, minutes


def test_nothing_that_an_annotator_can_fetch_gives_the_session_away(
    desk, enrol, add, work, film, scheme, tmp_path
):
    session = enrol("SECRET-CODE", "SECRET-VISIT", {"drug": "SECRET-LEVEL"})
    video = add(session, film, "face", device="SECRET-CAMERA")
    add(session, write_rates(tmp_path / "SECRET.csv", [61] * 10), "rate", device="SECRET-MONITOR")
    add(session, write_windows(tmp_path / "own.csv", [77] * 10), "estimates")
    work()
    scheme.signals = ["rate"]
    save_scheme(scheme)
    own, other = desk(session=session), desk("SECRET-RATER", session).finish("uuu")
    own.edit(minutes("a"))
    pages = [
        "/",
        "/studies/trial/",
        f"/studies/trial/assignments/{own.code}/",
        f"{API}assignments/",
    ]
    paths = ["", "video/", "frames/", "signal/", *(f"export/?to={each}" for each in FORMATS)]
    for address in (*pages, *(own.address + path for path in paths)):
        response = own.client.get(address)
        seen = (body_of(response) + response.serialize_headers()).lower()
        assert response.status_code == 200, address
        for secret in ("secret", video.file.sha256[:16], other.code.lower(), "/ws/"):
            assert secret.encode() not in seen, (address, secret)
    assert [each["title"] for each in own.get().json()["media"]] == ["Video", "Rate from a monitor"]
    assert set(own.get("signal/").json()["value"]) == {61}
    with av.open(io.BytesIO(body_of(own.get("video/")))) as served:
        assert len(list(served.decode(video=0))) == 50

    theirs = other.get().json()["media"][0]["key"]
    assert own.get("video/", medium=theirs).status_code == 404
    for path in paths:
        assert own.client.get(other.address + path).status_code == 404
    assert own.client.post(f"{other.address}edits/", {"edits": []}).status_code == 404
    scheme.signals, scheme.shows_video = ["ecg"], False
    save_scheme(scheme)
    assert own.get("video/").status_code == own.get("signal/").status_code == 404


@pytest.mark.parametrize("role", ["pi", "investigator"])
def test_staff_who_rate_see_the_others_only_once_they_finish(role, desk, bench, scheme, session):
    other, own = desk().finish("ad"), desk(role)
    own.edit(minutes("aa"))
    withheld = [
        *(f"{API}label-sets/{other.code}/{path}" for path in ("", "history/", "export/")),
        *(f"{API}schemes/{scheme.pk}/{x}/?session={session.pk}" for x in ("agreement", "export")),
        bench().address,
        f"/studies/trial/consensus/{bench().code}/",
    ]
    assert {own.client.get(address).status_code for address in withheld} == {403}
    overall = f"{API}schemes/{scheme.pk}/agreement/"
    assert own.client.get(overall).json()["items"] == 0
    assert own.code in own.client.get("/studies/trial/labels/").text
    own.finish()
    assert {own.client.get(address).status_code for address in withheld} == {200}
    assert own.client.get(overall).json()["notes"] == [
        f"These raters were not blind, since their role shows estimates and conditions: {role}."
    ]


def test_a_withdrawn_subject_leaves_every_queue_and_result(desk, pi, scheme, session, study):
    own = desk().finish("ad")
    desk("other").finish("aa")
    pi.patch(f"{API}subjects/{session.subject_id}/", {"consent": "withdrawn"})
    assert own.get().status_code == own.edit().status_code == 404
    assert own.client.get(f"{API}assignments/").json()["results"] == []
    address = f"{API}schemes/{scheme.pk}/"
    assert pi.get(f"{address}agreement/").json()["items"] == 0
    assert "no labels to export" in pi.get(f"{address}export/").text
    body = {"sessions": [session.pk], "members": [study.memberships.first().pk]}
    assert pi.post(f"{address}assign/", body).status_code == 400


@pytest.mark.parametrize("path", ["deidentified/", "report/export/csv/", "report/export/xlsx/"])
def test_no_rows_with_a_consensus_reach_one_who_is_still_rating_it(desk, pi, scheme, path):
    desk().finish("ad")
    pi.post(f"{API}schemes/{scheme.pk}/majority/")
    own = desk("investigator")
    assert "yet to rate" in own.client.get(API + path).json()["detail"]
    assert pi.get(API + path).status_code != 403
    assert own.finish("aa").client.get(API + path).status_code == pi.get(API + path).status_code
