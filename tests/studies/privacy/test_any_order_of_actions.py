"""The state machine, seeded and short. `benchmarks.state_machine` runs it long."""

import json
import subprocess
import sys

import pytest

from tests.conftest import ROOT


@pytest.mark.other_process
def test_records_stay_whole():
    command = [sys.executable, "-m", "tests.machine", "8", "0", "--no-shrinking"]
    ended = subprocess.run(command, capture_output=True, text=True, cwd=ROOT, check=False)
    assert ended.returncode == 0, ended.stderr
    done = json.loads(ended.stdout)["done"]
    assert done.keys() >= {"confirm import", "move", "undo merge", "restore", "withdraw", "settle"}
