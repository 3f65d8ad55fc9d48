import io
import os
import subprocess
import sys
import tarfile

import pytest

from tests.conftest import ROOT

RELEASED = (ROOT / ".ci" / "released").read_text().split()


@pytest.fixture(scope="session", params=RELEASED)
def commit(request):
    return request.param


def unpack(commit, folder, *paths):
    """Write a commit's files, or those under some paths, into a folder."""
    packed = subprocess.run(["git", "archive", commit, *paths], cwd=ROOT, capture_output=True)
    if packed.returncode:
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop(f"The commit {commit} is not in this checkout. Fetch the whole history.")
    with tarfile.open(fileobj=io.BytesIO(packed.stdout)) as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.fixture(scope="session")
def released(commit, tmp_path_factory):
    """A released commit's source, with a `latido` that runs it on this environment's libraries."""
    folder = unpack(commit, tmp_path_factory.mktemp("released"))
    command = f'PYTHONPATH="{folder}" exec "{sys.executable}" -P -m project "$@"'
    (folder / "latido").write_text(f"#!/bin/sh\n{command}\n")
    (folder / "latido").chmod(0o700)
    return folder
