"""A message keeps its template wherever it goes, and only that is translated."""

import copy
import io
import json
import pickle
import re

import numpy as np
import polib
import pytest
from django.conf import settings
from django.db import connection
from django.utils import translation
from hypothesis import HealthCheck, example, given
from hypothesis import settings as trying
from hypothesis import strategies as st

from analysis._messages import PLACE, Message, from_text, prefixed, to_text
from analysis.errors import InputError
from analysis.isolation import isolated
from analysis.readers.table import read_table
from analysis.traces.taps import Output
from analysis.traces.trace import Trace
from project.backup import tables
from studies.audit.text import UNSTORABLE, storable
from studies.core.science_words import in_own_language
from studies.jobs.models import Job
from studies.jobs.packing import pack, unpack
from studies.privacy.bin import restore
from studies.recordings.services import bin_recording
from studies.reports.labels import factor_name
from studies.runs.models import AnalysisRun

CATALOGUE = polib.pofile(str(settings.LOCALE_PATHS[0] / "es/LC_MESSAGES/science.po"))
IN_SPANISH = {entry.msgid: entry.msgstr for entry in CATALOGUE}
SPANISH = {"Accept-Language": "es"}
TEMPLATES = st.sampled_from([each for each in IN_SPANISH if PLACE.search(each)])
# The worst that a user could type: Latido's own words, and what its templates are made of.
OURS = st.sampled_from([*IN_SPANISH, " (--rate)", "{0}", "{0.__class__}", "%s", "\x1e", ": "])
WORDS = st.lists(OURS | st.text(max_size=8), min_size=1, max_size=2).map("".join)
WORDS = WORDS.filter(lambda text: not UNSTORABLE.search(text))
NO_COLUMN = "{0} has no column '{1}'. Its columns are: {2}."


@pytest.fixture(autouse=True)
def _in_spanish():
    with translation.override("es"):
        yield


def by_hand(template, words):
    spanish = re.sub(r" \(--[a-z-]+\)", "", IN_SPANISH[template])
    return PLACE.sub(r"{\1}", spanish).format(*words)


@given(TEMPLATES, st.lists(WORDS, min_size=7, max_size=7), WORDS)
@example(NO_COLUMN, ["Too dark", "subject", *["sex"] * 5], "Met")
@trying(deadline=None, suppress_health_check=[HealthCheck.function_scoped_fixture])
def test_any_words_in_any_template_come_through_every_store(study, template, words, name):
    words = words[: len(dict(PLACE.findall(template)))]
    said = prefixed(name, Message.of_texts(template, tuple(words)))
    job = Job.objects.create(study=study, error=said, result={"deep": [{"notes": [said]}]})
    job.refresh_from_db()
    copies = [
        str(pickle.loads(pickle.dumps(InputError(said)))),
        copy.deepcopy(said),
        storable([said])[0],
        unpack(pack({"said": (said,)}))["said"][0],
        job.error,
        job.result["deep"][0]["notes"][0],
    ]
    english = f"{name}: " + PLACE.sub(r"{\1}", template).format(*words)
    for each in copies:
        assert each == english == json.loads(json.dumps(each))
        assert in_own_language(each) == f"{name}: {by_hand(template, words)}"


@given(WORDS)
def test_plain_text_is_left_alone(text):
    assert in_own_language(text) == text == from_text(to_text(text))


def test_a_factor_is_translated_only_if_it_is_latidos_own():
    names = ["sex", "skin type", "subject", "label sex", "Too dark"]
    assert list(map(factor_name, names)) == ["sexo", "fototipo", "subject", "sex", "Too dark"]


def test_an_error_comes_back_whole_from_the_child_that_parses(tmp_path):
    (tmp_path / "Too dark").write_bytes(b"")
    with pytest.raises(InputError, match="Too dark is empty") as caught:
        isolated(read_table, tmp_path / "Too dark")
    assert in_own_language(caught.value).startswith("Too dark está vacío.")


def test_stored_traces_and_outputs_keep_their_messages():
    said = Message("{0} was timed by {1}.", "subject", Message("device"))
    trace = Trace.load(saved(Trace(np.zeros(1), 1.0, {"box": np.zeros((1, 3))}, warnings=(said,))))
    for each in (*trace.warnings, Output.load(saved(Output(error=said))).error):
        assert in_own_language(each) == by_hand(said.template, ["subject", "dispositivo"])


def saved(thing):
    file = io.BytesIO()
    thing.save(file)
    file.seek(0)
    return file


@pytest.fixture
def failed(session, add, work, tmp_path):
    (tmp_path / "Met").write_text("bias,sex\n" + "1,2\n2,3\n" * 50)
    recording = add(session, tmp_path / "Met", "ppg", options={"time_column": "subject"})
    work()
    return recording


def test_a_column_that_is_not_there_is_named_as_typed(pi, failed):
    runs = "/api/v1/studies/trial/runs/"
    assert pi.get(runs).json()["results"][0]["error"] == (
        "Met has no column 'subject'. Choose the time column (--time-column) from: bias, sex."
    )
    for address in (runs, failed.get_absolute_url(), "/studies/trial/"):
        page = pi.get(address, headers=SPANISH).text
        assert re.search("Met no tiene [a-z ]*columna «subject».*: bias, sex", page), address


def test_the_bin_and_a_backup_keep_the_template(failed, run_of, monkeypatch):
    monkeypatch.setattr(AnalysisRun.created_at.field, "auto_now_add", True)  # loading clears it
    template = run_of(failed).error.template
    AnalysisRun.objects.update(details={"warnings": [Message("Too dark")]})
    restore(bin_recording(copy.copy(failed)))
    lines = list(tables.lines_of(AnalysisRun))
    AnalysisRun.objects.all().delete()
    tables.load(AnalysisRun, tables.columns_of(AnalysisRun), lines, 0)
    run = AnalysisRun.objects.last()
    assert (run.error.template, run.details["warnings"][0].template) == (template, "Too dark")


@pytest.mark.parametrize(
    ("stored", "shown"),
    [
        (
            Message(NO_COLUMN, "Met", "subject", "sex"),
            by_hand(NO_COLUMN, ["Met", "subject", "sex"]),
        ),
        ("Met: No label is left to import.", "Met: No queda ninguna etiqueta que importar."),
        ("From 1 to 2, as no release says now.", "From 1 to 2, as no release says now."),
    ],
)
def test_a_row_of_an_earlier_release_is_translated_if_it_fits(pi, failed, stored, shown):
    with connection.cursor() as sql:
        given = [str.__str__(stored), json.dumps({"warnings": [stored]})]
        sql.execute("UPDATE runs_analysisrun SET error = %s, details = %s", given)
    for headers, text in (({}, stored), (SPANISH, shown)):
        run = pi.get("/api/v1/studies/trial/runs/", headers=headers).json()["results"][0]
        assert [run["error"]] == run["details"]["warnings"] == [text]
