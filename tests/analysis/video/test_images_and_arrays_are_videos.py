import shutil
import zipfile

import cv2
import h5py
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from analysis.errors import InputError, Question
from analysis.video.frame_times import in_order
from analysis.video.limits import DEFAULT_LIMITS, VideoLimits
from analysis.video.opening import is_image_sequence, open_frames
from analysis.video.picture import Picture
from analysis.video.playback import write_playback_copy
from analysis.video.probe import probe
from analysis.video.sequences import arrays
from tests.replicas import EPOCH_NS, write_avi, write_images

FRAMES = np.random.default_rng(0).integers(0, 256, (30, 12, 16, 3), np.uint8)


def read(path, rate_hz=None, start_s=0.0):
    with open_frames(path, DEFAULT_LIMITS, rate_hz) as frames:
        found = list(frames.between(start_s, np.inf))
        pictures = [Picture(frame, 0, (16, 12)) for _, frame in found]
        return (
            [t for t, _ in found],
            [x.rgb(x.whole, (16, 12)) for x in pictures],
            frames.warnings(),
        )


def counted(folder, ending="png"):
    return write_images(folder / "frames", FRAMES, (f"f{n}.{ending}" for n in range(1, 31)))


def hdf5(path, values, matlab=False, **options):
    with h5py.File(path, "w", userblock_size=512 * matlab) as file:
        file.create_dataset("video", data=values.T if matlab else values, **options)
        file["fps"] = 10
    if matlab:
        with path.open("r+b") as file:
            file.write(b"MATLAB 7.3 MAT-file")


FORMS = {
    "a.npy": lambda path: np.save(path, FRAMES),
    "channels first.npy": lambda path: np.save(path, FRAMES.transpose(0, 3, 1, 2) / 255),
    "torch.npy": lambda path: np.save(path, FRAMES.transpose(3, 0, 1, 2).astype(">f4")),
    "fortran.npy": lambda path: np.save(path, np.asfortranarray(FRAMES.astype("u2") * 257)),
    "python.mat": lambda path: savemat(
        path, {"v": FRAMES / 255, "ppg": np.ones(30)}, do_compression=True
    ),
    "matlab.mat": lambda path: savemat(path, {"v": FRAMES.transpose(1, 2, 3, 0), "note": "a"}),
    "a.h5": lambda path: hdf5(path, FRAMES, compression="gzip"),
    "time last.mat": lambda path: hdf5(path, FRAMES, matlab=True),
    "chunks.mat": lambda path: hdf5(path, FRAMES, matlab=True, chunks=True),
}


@pytest.mark.parametrize("name", FORMS)
@pytest.mark.parametrize("block_bytes", [20, 2000])
def test_every_form_of_array_gives_the_same_frames(name, block_bytes, tmp_path, monkeypatch):
    monkeypatch.setattr(arrays, "_BLOCK_BYTES", block_bytes)
    FORMS[name](tmp_path / name)
    time_s, frames, _ = read(tmp_path / name, 10, start_s=0.45)
    assert time_s == pytest.approx(np.arange(5, 30) / 10)
    assert np.array_equal(frames, FRAMES[5:])


@pytest.mark.parametrize("ending", ["png", "BMP", "tiff"])
def test_images_come_in_natural_order_from_a_folder_or_a_zip(ending, tmp_path):
    folder = counted(tmp_path, ending)
    cv2.imwrite(str(folder / "thumbnail.jpg"), FRAMES[0])
    shutil.make_archive(tmp_path / "frames", "zip", tmp_path, "frames")
    for path in (folder, tmp_path / "frames.zip"):
        _, frames, warnings = read(path, 30)
        assert np.array_equal(frames, FRAMES) and "thumbnail.jpg" in warnings[0]


def test_a_missing_or_damaged_image_leaves_a_gap_and_moves_no_other(tmp_path):
    folder = counted(tmp_path)
    (folder / "f10.png").unlink()
    (folder / "f20.png").write_bytes((folder / "f20.png").read_bytes()[:70])
    time_s, _, warnings = read(folder, 10)
    assert time_s == pytest.approx([n / 10 for n in range(30) if n not in (9, 19)])
    assert "cannot be read (1 of them)" in warnings[0]


@pytest.mark.parametrize(
    "name",
    [
        lambda t: f"Image{EPOCH_NS + round(t * 1e9)}.png",
        lambda t: f"{round(t * 30)}_{1_700_000_000_000 + round(t * 1000)}.jpg",
        lambda t: f"cam2_{t:.3f}.png",
        lambda t: f"{round(t * 1e6)}us.png",
        lambda t: f"{round(t * 1000)}.png",
    ],
)
@given(st.randoms())
def test_names_that_are_times_time_the_frames_in_any_order(name, random):
    time_s = np.arange(60) / 30
    names = [name(t) for t in time_s]
    ordered, timing = in_order("x", random.sample(names, len(names)))
    assert ordered == names and timing.stamps_s == pytest.approx(time_s, abs=0.001)


@pytest.mark.parametrize("step", [1, 40])
def test_numbers_that_could_be_a_count_get_a_question(step, tmp_path):
    write_images(tmp_path, FRAMES, (f"{n * step}.png" for n in range(30)))
    with pytest.raises(Question, match="--rate") as asked:
        probe(tmp_path)
    assert asked.value.option == "capture_hz"


@pytest.mark.parametrize(
    ("table", "header", "row"),
    [
        (
            "frames/timestamps.csv",
            "frame;Time (s)\n",
            lambda n, t: f"{n};{t:.3f}".replace(".", ","),
        ),
        ("frames_times.txt", "", lambda n, t: f"{t * 1000:.0f}"),
    ],
)
def test_a_table_times_the_frames_unless_it_is_of_another_length(table, header, row, tmp_path):
    folder, time_s = counted(tmp_path), np.cumsum([0, *[0.04, 0.05, 0.07] * 10])[:30]
    rows = [row(n, t) for n, t in enumerate(time_s)]
    (tmp_path / table).write_text(header + "\n".join(rows) + "\n")
    assert read(folder)[0] == pytest.approx(time_s)
    (tmp_path / table).write_text(header + "\n".join(rows[:25]) + "\n")
    with pytest.raises(InputError, match=r"30 frames, but .* 25 times"):
        probe(folder)


def test_a_table_beside_a_video_overrules_its_nominal_rate_also_in_a_span(tmp_path):
    write_avi(tmp_path / "video.avi", FRAMES, 25)
    time_s = np.cumsum([0, *[0.05, 0.15] * 15])[:30]
    np.savetxt(tmp_path / "time.txt", 1000 * time_s, "%.0f")
    found_s, frames, _ = read(tmp_path / "video.avi", start_s=1.99)
    assert found_s == pytest.approx(time_s[20:]) and np.array_equal(frames, FRAMES[20:])


def test_the_playback_copy_keeps_the_frames_times(tmp_path):
    write_playback_copy(counted(tmp_path), tmp_path / "copy.mp4", capture_hz=12)
    info = probe(tmp_path / "copy.mp4")
    assert info.playable and info.duration_s == pytest.approx(2.5, abs=0.1)


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        (VideoLimits(most_pixels=100), "16x12"),
        (VideoLimits(most_bytes=5000), "the limit is"),
        (VideoLimits(most_duration_s=2), "longer than"),
    ],
)
def test_the_limits_of_a_video_hold(limits, words, tmp_path):
    savemat(tmp_path / "a.mat", {"video": 0 * FRAMES}, do_compression=True)
    for path in (counted(tmp_path), tmp_path / "a.mat"):
        with pytest.raises(InputError, match=words):
            probe(path, limits, 10)


@pytest.mark.parametrize("name", ["a.npy", "python.mat", "a.h5"])
def test_an_array_that_is_cut_short_is_named(name, tmp_path):
    FORMS[name](path := tmp_path / name)
    path.write_bytes(path.read_bytes()[:9000])
    with pytest.raises(InputError, match=f"{name} .*cut short"):
        probe(path, capture_hz=10)


def test_what_is_no_one_video_is_refused_with_the_cause(tmp_path):
    write_images(counted(tmp_path), FRAMES, (f"depth{n}.png" for n in range(30)))
    np.save(tmp_path / "centred.npy", FRAMES - 128.0)
    savemat(tmp_path / "two.mat", {"left": FRAMES, "right": FRAMES})
    for name, words in (
        ("frames", "one series"),
        ("centred.npy", "below 0"),
        ("two.mat", "one array"),
    ):
        with pytest.raises(InputError, match=words):
            read(tmp_path / name, 10)
    with zipfile.ZipFile(tmp_path / "study.zip", "w") as archive:
        for n in range(20):
            archive.writestr(f"P{n}/photo.png", b"")
    assert not is_image_sequence(tmp_path / "study.zip")
