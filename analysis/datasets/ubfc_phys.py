"""UBFC-Phys (Meziati Sabour et al. 2021): a stress test's three tasks, with a wrist's pulse."""

from collections.abc import Iterator

from analysis.datasets.layout import VIDEO, DatasetSession, Download, Layout, Part

_TASKS = {"T1": "rest", "T2": "speech", "T3": "arithmetic"}
_SEXES = {"m": "male", "f": "female"}
_SCENARIOS = {"test": "test", "ctrl": "control"}
_BVP_HZ = 64.0


def _sessions(download: Download) -> Iterator[DatasetSession]:
    for file, found in download.matching(rf"(?:vid|bvp)_(s\d+)_(T[123])(?:{VIDEO}|\.csv)"):
        person, task = found[1].lower(), found[2].upper()
        video = download.video_beside(file, f"vid_{person}_{task}")
        pulse = download.beside(file, f"bvp_{person}_{task}.csv")
        parts = (
            Part(video, "face", device="EO-23121C"),
            Part(pulse, "ppg", {"rate_hz": _BVP_HZ}, "Empatica E4"),
        )
        info, words = download.beside(file, f"info_{person}.txt"), []
        if info in download:
            with (download.folder / info).open("rb") as stream:
                words = stream.read(200).decode("latin-1").lower().split()
        _, letter, group, *_ = *words, "", "", ""
        scenario = {"scenario": _SCENARIOS[group]} if group in _SCENARIOS else {}
        sex = {"sex": _SEXES[letter]} if letter in _SEXES else {}
        yield DatasetSession(person, task, parts, {"task": _TASKS[task], **scenario}, sex, (info,))


LAYOUT = Layout(
    "UBFC-Phys", _sessions, 56, tuple(_TASKS), r"eda_s\d+_T\d\.csv|selfReportedAnx_s\d+\.csv"
)
