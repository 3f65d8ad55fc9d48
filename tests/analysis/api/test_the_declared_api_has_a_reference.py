import doctest
import runpy

import griffe
import pytest

from tests.library_reference import PAGE, RENEW, declared, entry_of, faults, page

CARELESS = '''
from dataclasses import dataclass

def smooth(wave, width_s):
    """Smooth it.

    Args:
        wave: The samples.
        width: In seconds.
    """

@dataclass
class Band:
    """A band.

    Attributes:
        low_hz: Its lower edge.
        top_hz: Its upper edge.
    """

    low_hz: float
    high_hz: float

    def widened(self, by_hz):
        """Widen it.

        Returns:
            A copy.
        """

def bare(): ...
'''


@pytest.fixture(scope="module")
def modules():
    return declared()


@pytest.fixture(scope="module")
def entries(modules):
    return [entry for own in modules.values() for entry in own]


def test_the_manuals_page_is_what_the_docstrings_give(modules):
    assert PAGE.read_text(encoding="utf-8") == page(modules), f"Run `{RENEW}`."


def test_every_parameter_and_field_is_described(entries):
    assert [fault for entry in entries for fault in faults(entry)] == []


def test_a_careless_docstring_is_found_out(tmp_path):
    (path := tmp_path / "careless.py").write_text(CARELESS)
    values = runpy.run_path(str(path), run_name="analysis.careless")
    read = griffe.visit("careless", path, CARELESS, docstring_parser="google")
    found = [entry_of(name, read[name], values[name]) for name in ("smooth", "Band", "bare")]
    assert [fault for entry in found for fault in faults(entry)] == [
        "smooth does not describe width_s",
        "smooth describes width, which it has not",
        "smooth has no returns",
        "smooth has no examples",
        "Band does not describe high_hz",
        "Band describes top_hz, which it has not",
        "Band.widened does not describe by_hz",
        "bare has no docstring",
    ]


def test_every_example_prints_what_it_says(entries, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    parser, runner, said, ran = doctest.DocTestParser(), doctest.DocTestRunner(verbose=False), [], 0
    for entry in (x for each in entries for x in (each, *each.methods)):
        example = parser.get_doctest(entry.read.docstring.value, {}, entry.name, None, None)
        ran += runner.run(example, out=said.append).attempted
    assert not said, "".join(said)
    assert ran == PAGE.read_text(encoding="utf-8").count("\n>>> ") > 0
