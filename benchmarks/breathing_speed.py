"""`latido estimate --kind breathing` against a bare decode. With `memory`, its peak memory.

The videos are one synthetic clip of 640x480 at 25 fps, repeated without being encoded again.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from analysis.simulate.newborn import NewbornScene, write_newborn_video
from analysis.simulate.repeat import write_repeated_video

SCENE = NewbornScene(
    10, 48, variability=0, width=640, height=480, noise=3, clock=True, key_every=50
)
ROUNDS = 3
DECODE = """
import sys, av
with av.open(sys.argv[1]) as container:
    container.streams.video[0].codec_context.thread_type = "AUTO"
    for frame in container.decode(video=0):
        pass
"""
LATIDO = "import sys; from project.cli import main; sys.exit(main())"


def estimate(video: Path, *options: str) -> list[str]:
    kind = ["--kind", "breathing", "--population", "neonate", "--window", "25"]
    return [LATIDO, "estimate", str(video), *kind, *options]


def measured(words: list[str]) -> tuple[float, float, float]:
    """Wall seconds, CPU seconds and peak megabytes of one process."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-c", *words], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = status
    assert status == 0, words
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, megabytes


def speed(clip: Path) -> None:
    video = clip.with_name("long.mp4")
    write_repeated_video(clip, video, 18)
    commands = {
        "bare decode": [DECODE, str(video)],
        "recommended": estimate(video),
        "hermite_blind": estimate(video, "--method", "hermite_blind", "--roi", "190,140,280,200"),
    }
    best = np.min([[measured(words) for words in commands.values()] for _ in range(ROUNDS)], axis=0)
    print(
        f"3 minutes at {8 * video.stat().st_size / 180e6:.1f} Mbit/s, best of {ROUNDS} processes."
    )
    print("Target: at most 2 x a bare decode for the recommended method, 4 x with magnification.")
    for name, (wall_s, cpu_s, _) in zip(commands, best, strict=True):
        wall, cpu = wall_s / best[0, 0], cpu_s / best[0, 1]
        print(f"  {name:14} wall {wall_s:5.2f} s {wall:4.2f} x   CPU {cpu_s:5.2f} s {cpu:4.2f} x")


def memory(clip: Path) -> None:
    print("Target: under 500 MB for 10 minutes, and within 20% of that for 100 minutes.")
    for minutes in (10, 100):
        write_repeated_video(clip, video := clip.with_name("long.mp4"), 6 * minutes)
        _, cpu_s, megabytes = measured(estimate(video))
        print(f"  {minutes:3} minutes: {megabytes:.0f} MB, {cpu_s:.0f} s of CPU", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        write_newborn_video(short := Path(folder) / "short.mp4", SCENE)
        (memory if sys.argv[1:] == ["memory"] else speed)(short)
