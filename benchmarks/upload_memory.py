"""What a small file that claims to be huge costs a real server. Linux only.

    python -m benchmarks.upload_memory

Each synthetic file is uploaded to `latido up`. The targets: the web process grows by under 50 MB in
all, and each file is refused, with its cause, within 10 s.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

from tests.costly_files import COSTLY
from tests.installation import Installation, Person
from tests.samples import write_rates

MOST_GROWTH_MB, MOST_S = 50, 10


def peak_mb(pid: int) -> float:
    """The most memory that a process has held."""
    return int(Path(f"/proc/{pid}/status").read_text().partition("VmHWM:")[2].split()[0]) / 1024


def measure(server: Installation, folder: Path) -> bool:
    owner, web = Person(server, server.link), server.running("uvicorn")[0]
    study = owner.new_study()
    seconds = []
    for number in range(6):
        path, session = write_rates(folder / "plain.csv", [60 + number]), owner.new_session(study)
        begun = time.monotonic()
        owner.upload(study, session, path)
        seconds.append(time.monotonic() - begun)
    owner.settled_runs(study)
    print(f"An ordinary upload: {seconds[0]:.2f} s at first, and then {min(seconds):.2f} s")
    before_mb, is_met = peak_mb(web), True
    print("file\tkB\tupload s\trefused s\tweb MB\tcause named")
    for name, (write, _kind, cause) in COSTLY.items():
        (own := folder / name.replace(".", "-")).mkdir()
        write(path := own / name)
        session, begun = owner.new_session(study), time.monotonic()
        for part in set(own.iterdir()) - {path}:
            owner.upload(study, session, part)
        recording = owner.upload(study, session, path, video_kind="face")
        uploaded_s = time.monotonic() - begun
        (run,) = (x for x in owner.settled_runs(study) if x["recording"] == recording)
        refused_s, is_named = time.monotonic() - begun, cause in run["error"]
        is_met &= is_named and refused_s < MOST_S
        size_kb = path.stat().st_size / 1000
        print(
            f"{name}\t{size_kb:.0f}\t{uploaded_s:.2f}\t{refused_s:.2f}\t{peak_mb(web):.0f}", end=""
        )
        print(f"\t{is_named or run['error']}", flush=True)
    print(f"The web process's peak went from {before_mb:.0f} to {peak_mb(web):.0f} MB")
    return is_met and peak_mb(web) - before_mb < MOST_GROWTH_MB


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        server = Installation(Path(folder), PYTHONPATH=os.pathsep.join(sys.path))
        try:
            return 0 if measure(server.start(), Path(folder)) else 1
        finally:
            server.stop()


if __name__ == "__main__":
    sys.exit(main())
