from dataclasses import dataclass

import pytest

from analysis.estimates import Estimates
from analysis.methods import registry
from analysis.methods.base import Method
from analysis.methods.parameters import parameter
from studies.runs.services import settings_of

PAGE = "/studies/trial/methods/"
FORM = {"population": "adult", "vitals": ["heart_rate"], "windows_s": "20, 10", "step_s": 5}


@dataclass(frozen=True)
class Parameters:
    rate: float = parameter(60.0, "What to answer", least=0, most=300)


def answer(trace, request, parameters):
    return Estimates.from_rows(
        request.spans, [(1 / (1 / parameters.rate), 1, "ok")] * len(request.spans)
    )


@pytest.fixture
def plug_in(monkeypatch):
    method = Method(
        "fixed", "face", "A fixed guess", ("heart_rate",), Parameters(), "", "It guesses.", answer
    )
    monkeypatch.setattr(registry, "_installed", lambda: (method,))
    registry._of_kind.cache_clear()
    yield
    registry._of_kind.cache_clear()


def test_the_form_offers_every_face_method_and_saves_the_ticked_ones(pi, study):
    page = pi.get(PAGE).text
    assert all(f'value="face:{method.name}"' in page for method in registry.methods("face"))
    pi.post(PAGE, {**FORM, "methods": ["face:lgi", "face:recommended"]}, format="multipart")
    settings = settings_of(study)
    assert ([x["method"] for x in settings.methods], settings.windows_s) == (
        ["recommended", "lgi"],
        [20, 10],
    )


def test_a_method_from_another_package_gets_a_form_and_runs(
    pi, plug_in, session, add, work, session_files
):
    assert "A fixed guess" in pi.get(PAGE).text
    assert (
        "less than or equal to 300"
        in pi.post(f"{PAGE}face/fixed/", {"label": "a", "p_rate": 999}, format="multipart").text
    )
    pi.post(f"{PAGE}face/fixed/", {"label": "eighty", "p_rate": 80}, format="multipart")
    add(session, session_files[0], "face")
    work()
    last = pi.get(f"/api/v1/studies/trial/sessions/{session.pk}/series/").json()["sources"][-1]
    assert (last["name"], last["value"]) == ("face:eighty", [80, 80])


def test_a_method_that_breaks_refuses_its_windows_and_spares_the_rest(
    pi, plug_in, session, add, work, run_of, session_files
):
    pi.post(f"{PAGE}face/fixed/", {"label": "fixed", "p_rate": 0}, format="multipart")
    video = add(session, session_files[0], "face")
    work()
    run = run_of(video)
    assert (run.results[0]["ok"], run.results[-1]["refused"]) == (2, {"method_failed": 2})
    assert "ZeroDivisionError" in run.details["warnings"][-1]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"windows_s": [1]}, "from 4 to 600"),
        ({"step_s": 0}, "from 1 to 600"),
        ({"methods": []}, "from 1 to"),
        ({"methods": [{"method": "magic"}]}, "no face method named 'magic'"),
        ({"methods": [{"method": "pos"}, {"method": "pos"}]}, "Two methods"),
        ({"methods": [{"method": "pos", "parameters": {"order": 99}}]}, "'order' of 'pos' must be"),
    ],
)
def test_settings_that_could_not_run_are_refused_with_the_cause(pi, change, words):
    assert words in pi.patch("/api/v1/studies/trial/analysis/", change).json()["detail"]
