"""`%%` stands for one sign only in a text that is formatted afterwards."""

import ast
import re

import polib
import pytest
from django.conf import settings
from django.utils import translation

from tests.studies.test_every_route_checks_membership_and_role import addresses  # noqa: F401

ROOT = settings.PACKAGE_DIR.parent


def test_no_page_shows_one_in_either_language(addresses, pi):  # noqa: F811
    pages = [x for name, x in addresses("pi", "trial").items() if not name.startswith("api:")]
    with translation.override("en"):
        for language, _name in settings.LANGUAGES:
            shown = {x: pi.get(x, headers={"Accept-Language": language}).text for x in pages}
            assert not [page for page, text in shown.items() if "%%" in text], language
            assert "(%)" in shown["/studies/trial/subjects/"]


def test_no_template_passes_one_to_a_tag():
    """Django doubles the sign in `_("...")`, and only `{% translate %}` undoes that."""
    risky = re.compile(r"""%%|\b_\((["'])(?:(?!\1).)*%""")
    assert not [x.name for x in (ROOT / "templates").rglob("*.*") if risky.search(x.read_text())]


def test_no_text_without_values_has_one():
    for path in (ROOT / "studies").rglob("*.py"):
        source = path.read_text()
        for node in ast.walk(ast.parse(source)) if "%%" in source else ():
            if isinstance(node, ast.Constant) and "%%" in str(node.value):
                assert "%" in node.value.replace("%%", ""), (path, node.lineno)
    assert not [x for x in (ROOT / "static" / "js").rglob("*.js") if "%%" in x.read_text()]


@pytest.mark.parametrize("domain", ["django", "djangojs", "science"])
def test_no_translation_adds_one(domain):
    for path in settings.LOCALE_PATHS[0].glob(f"*/LC_MESSAGES/{domain}.po"):
        for entry in polib.pofile(str(path)):
            texts = "".join([entry.msgstr, *entry.msgstr_plural.values()])
            assert "%%" not in texts or "%%" in entry.msgid, entry.msgid
