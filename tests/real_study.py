"""For .ci/pythons: a real video of each kind, from import to PDF, with a given `latido`."""

import json
import sys
import tempfile
from pathlib import Path

from pypdf import PdfReader

from tests.installation import Installation


def check(latido, data):
    ubfc, rows = data / "face" / "ubfc", ["subject,session,kind,file"]
    for line in (ubfc / "manifest.csv").read_text().splitlines()[1:5]:  # two people
        subject, session, kind, file = line.split(",")[:4]
        rows.append(f"{subject},{session},{kind},{ubfc / file}")
    rows.append(f"finger,rest,fingertip,{data / 'fingertip/videos/S0107_Trial2.MOV'}")
    rows.append(f"chest,rest,breathing,{data / 'breathing/adult_chest.mp4'}")
    with tempfile.TemporaryDirectory() as folder:
        lab = Installation(Path(folder), latido)
        (lab.folder / "manifest.csv").write_text("\n".join(rows))
        for command in (
            ["import", "manifest.csv", "--study", "real", "--wait"],
            ["report", "real", "--output", "report.json"],
            ["report", "real", "--output", "report.pdf"],
        ):
            done = lab.run(*command)
            assert done.returncode == 0 and "Traceback" not in done.stderr, done.stderr
        found = json.loads((lab.folder / "report.json").read_text())["comparisons"][0]["agreement"]
        assert found["subjects"] == 2 and found["mae"] < 3, found
        text = "".join(page.extract_text() for page in PdfReader(lab.folder / "report.pdf").pages)
        assert f"{found['mae']:.2f}" in text


def print_resolved():
    """The versions in pip's report, as requirements."""
    for each in json.load(sys.stdin)["install"]:
        print("{name}=={version}".format(**each["metadata"]))


if __name__ == "__main__":
    print_resolved() if sys.argv[1] == "resolved" else check(
        sys.argv[1], Path(sys.argv[2]).resolve()
    )
