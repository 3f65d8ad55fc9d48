import subprocess
import sys

import pytest

from tests.conftest import ROOT

TESTS = """
import pytest
from playwright.sync_api import TimeoutError

@pytest.fixture
def faulty():
    yield
    assert not ["500 /studies/"]

def test_starved():
    raise TimeoutError("Locator.click: Timeout 60000ms exceeded.")

def test_waiting_for_a_broken_page(faulty):
    raise TimeoutError("Locator.click: Timeout 60000ms exceeded.")

def test_wrong():
    assert "Met" == "Not met"
"""


@pytest.mark.parametrize(
    ("chosen", "status"), [("starved", 75), ("starved or wrong", 1), ("broken", 1)]
)
def test_the_status_says_whether_to_try_again(chosen, status, tmp_path):
    (tmp_path / "test_it.py").write_text(TESTS)
    plug_in = ["--disable-plugin-autoload", "-p", "tests.time_outs"]
    command = [sys.executable, "-m", "pytest", *plug_in, "-k", chosen, tmp_path]
    assert subprocess.run(command, cwd=ROOT, capture_output=True).returncode == status
