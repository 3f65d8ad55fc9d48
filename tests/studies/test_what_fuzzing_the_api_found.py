import pytest

from studies.annotation import assignments
from studies.annotation.seeding import add_scheme
from tests.samples import write_rates

API = "/api/v1/studies/trial/"


def test_a_recordings_companions_cannot_be_written(pi, session, add, tmp_path):
    recording = add(session, write_rates(tmp_path / "monitor.csv", [60]), "rate")
    answer = pi.patch(f"{API}recordings/{recording.pk}/", {"companions": ["other.dat"]})
    assert (answer.status_code, answer.json()["companions"]) == (200, [])


def test_an_empty_assignment_is_refused_as_edf(pi, study, session, people):
    member = study.memberships.get(user=people["pi"])
    (own,) = assignments.assign(add_scheme(study, "drowsy"), sessions=[session], members=[member])
    answer = pi.get(f"{API}assignments/{own.code}/export/?to=edf")
    assert answer.status_code == 400 and "at least one label" in answer.text


def test_too_many_fields_are_refused_with_the_limit(pi):
    fields = "&".join(f"code={n}" for n in range(1001))
    address = "/api/v1/studies/trial/subjects/"
    for answer in (
        pi.post(address, fields, content_type="application/x-www-form-urlencoded"),
        pi.get(f"{address}?{fields}"),
    ):
        assert answer.status_code == 400 and "at most 1000 fields" in answer.json()["detail"]


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("[" * 100_000 + "]" * 100_000, "nested"),
        ('{"conditions": ' + '{"a":' * 500 + "1" + "}" * 501, "nested"),
        (r'{"sex": "\ud800"}', "surrogate"),
        (r'{"conditions": {"\udfff": "x"}}', "surrogate"),
        (r'{"categories": [{"name": "a\u0000"}]}', "NUL"),
    ],
    ids=range(5),
)
def test_json_that_nothing_could_store_is_refused_with_its_cause(pi, body, cause):
    for route in ("subjects/", "sessions/", "schemes/"):
        answer = pi.post(API + route, body, content_type="application/json")
        assert answer.status_code == 400 and cause in answer.json()["detail"]
    assert pi.post(f"{API}subjects/", {"code": "\N{BEATING HEART}"}).status_code == 201
