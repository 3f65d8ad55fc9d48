import html
import io
import os
import re
import shutil
import subprocess
from pathlib import Path

import polib
import pytest
from django.conf import settings
from django.utils import translation
from django.utils.html import strip_tags
from pypdf import PdfReader

from analysis._messages import PLACE, Message
from studies.core.science_words import in_own_language
from studies.jobs import summaries

FOLDER = settings.LOCALE_PATHS[0] / "es" / "LC_MESSAGES"
SPANISH = {"Accept-Language": "es"}
VALUES = re.compile(r"%\(\w+\)[+.\d]*[sdfg]|%[.\d]*[sdfg]\b|\{\d+(?::[^}]*)?\}")


def values_in(text):
    """A numbered place may be used as often as a language needs."""
    found = VALUES.findall(text)
    return sorted([*(x for x in found if x[0] == "%"), *{x for x in found if x[0] == "{"}])


@pytest.fixture(autouse=True)
def _english_afterwards():
    yield
    translation.deactivate()


@pytest.mark.parametrize("domain", ["django", "djangojs", "science"])
def test_a_catalogue_is_compiled_and_keeps_every_value(domain):
    written = polib.pofile(str(FOLDER / f"{domain}.po"))
    compiled = {x.msgid: x.msgstr for x in polib.mofile(str(FOLDER / f"{domain}.mo"))}
    assert compiled == {x.msgid: x.msgstr for x in written.translated_entries()}
    assert written.percent_translated() == 100
    for entry in written.translated_entries():
        for text in entry.msgstr_plural.values() or [entry.msgstr]:
            wanted = [values_in(x) for x in (entry.msgid, entry.msgid_plural)]
            assert values_in(text) in wanted, entry.msgid


def test_the_catalogue_has_every_template_of_the_source():
    if not (shutil.which("xgettext") or os.environ.get("CI")):
        pytest.skip("GNU gettext is not installed.")
    script = Path(__file__).parents[2] / "scripts" / "list-templates"
    found = polib.pofile(subprocess.check_output(script, encoding="utf-8"))
    listed = polib.pofile(str(FOLDER / "science.po"))
    assert {x.msgid for x in found} == {x.msgid for x in listed}, "Run scripts/translate."


def test_a_message_in_a_message_is_translated_and_flags_are_for_commands():
    where = Message("{0}: the column '{1}'", "Met.csv", "bias")
    said = Message("{0} counts samples. Give the sampling rate (--rate).", where)
    assert said == "Met.csv: the column 'bias' counts samples. Give the sampling rate (--rate)."
    assert in_own_language(said) == said.replace(" (--rate)", "")
    with translation.override("es"):
        assert in_own_language(said).startswith("Met.csv: la columna «bias» cuenta muestras.")


@pytest.mark.parametrize("large_from", [1, 1000])
def test_no_message_of_a_report_or_dashboard_stays_english(measured, pi, monkeypatch, large_from):
    monkeypatch.setattr(summaries, "LARGE_FROM_SESSIONS", large_from)
    plan = {"test": "estimates:Own", "lower_limit": -5, "upper_limit": 5}
    plan["factors"] = ["skin type", "posture"]
    assert pi.patch("/api/v1/studies/trial/plan/", plan, "json").status_code < 300
    templates = [x.msgid for x in polib.pofile(str(FOLDER / "science.po")) if x.msgid != x.msgstr]
    parts = {part.strip() for each in templates for part in PLACE.split(each)[::3]}

    def english_in(headers):
        pages = (pi.get(f"/studies/trial/{x}", headers=headers) for x in ("", "report/", "plan/"))
        text = html.unescape(strip_tags("".join(page.text for page in pages)))
        return {part for part in parts if part.count(" ") > 1 and part in text}

    assert len(english_in({})) > 10
    assert english_in(SPANISH) == set()


def test_a_report_is_in_spanish_and_its_numbers_and_bundle_are_not(measured, pi):
    api = "/api/v1/studies/trial/"
    pi.patch(f"{api}plan/", {"test": "estimates:Own", "lower_limit": -5, "upper_limit": 5})
    assert pi.post("/language/", {"language": "es", "next": "/"}, "multipart").url == "/"
    page = pi.get("/studies/trial/report/").text
    assert 'lang="es"' in page and "Informe de concordancia" in page
    assert re.search(r"Los límites de concordancia son -\d\.\d\d \(intervalo del 95%", page)
    assert "La cobertura es del 94.4% (17 de 18 ventanas), que alcanza el 80% exigido." in page
    assert "Ambos intervalos quedan dentro del margen aceptable de -5 a 5" in page
    pdf = PdfReader(io.BytesIO(pi.get(f"{api}report/export/pdf/").content))
    assert "Veredicto" in pdf.pages[0].extract_text()
    assert "limits of agreement" in pi.get(f"{api}report/export/json/").json()["verdict"]["summary"]


def test_a_files_fault_is_told_in_each_readers_language(pi, session, add, work, tmp_path):
    (tmp_path / "bare.csv").write_text("ppg\n" + "1\n2\n" * 50)
    recording = add(session, tmp_path / "bare.csv", "ppg")
    work()
    assert "has no time column" in pi.get(recording.get_absolute_url()).text
    for address in (recording.get_absolute_url(), "/api/v1/studies/trial/runs/"):
        assert "no tiene columna de tiempo" in pi.get(address, headers=SPANISH).text
    assert "Guardado" in pi.get("/translations.js", headers=SPANISH).text
