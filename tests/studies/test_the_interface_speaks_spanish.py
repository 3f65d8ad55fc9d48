import io
import re

import polib
import pytest
from django.conf import settings
from django.utils import translation
from pypdf import PdfReader

from studies.core.science_words import in_own_language

FOLDER = settings.LOCALE_PATHS[0] / "es" / "LC_MESSAGES"
SPANISH = {"Accept-Language": "es"}
VALUES = re.compile(r"%\(\w+\)[+.\d]*[sdfg]|%[.\d]*[sdfg]\b|\{\d+\}")


@pytest.fixture(autouse=True)
def _english_afterwards():
    yield
    translation.deactivate()


@pytest.mark.parametrize("domain", ["django", "djangojs", "science"])
def test_a_catalogue_is_compiled_and_keeps_every_value(domain):
    written = polib.pofile(str(FOLDER / f"{domain}.po"))
    compiled = {x.msgid: x.msgstr for x in polib.mofile(str(FOLDER / f"{domain}.mo"))}
    assert compiled == {x.msgid: x.msgstr for x in written.translated_entries()}
    assert domain == "science" or written.percent_translated() == 100
    for entry in written.translated_entries():
        for text in entry.msgstr_plural.values() or [entry.msgstr]:
            wanted = [sorted(VALUES.findall(x)) for x in (entry.msgid, entry.msgid_plural)]
            assert sorted(VALUES.findall(text)) in wanted, entry.msgid


def test_no_form_of_the_science_changes_or_reorders_a_number():
    with translation.override("es"):
        for entry in polib.pofile(str(FOLDER / "science.po")).translated_entries():
            english, spanish = (
                re.sub(r"\{(\d+)\}", r"-7.2\1", text) for text in (entry.msgid, entry.msgstr)
            )
            assert in_own_language(english) == re.sub(r" \(--[\w-]+\)", "", spanish)


def test_sentences_are_translated_one_by_one_and_unknown_ones_stay():
    said = "Met.csv is empty. Export or copy it again. Something else. Too dark."
    assert in_own_language(said) == said
    with translation.override("es"):
        assert in_own_language(said) == (
            "Met.csv está vacío. Expórtelo o cópielo de nuevo. Something else. Demasiado oscuro."
        )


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
