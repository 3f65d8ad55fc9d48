import av
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter

from analysis.errors import InputError
from analysis.simulate.newborn import NewbornScene, write_newborn_video
from analysis.traces.motion.magnification import DECOMPOSITIONS, Hermite, Laplacian, MaskMeter
from analysis.traces.motion.magnified_clip import ClipSettings, Magnifier, write_magnified_clip


def picture(shape=(70, 95), blur_px=2.0):
    return 128 + 200 * gaussian_filter(np.random.default_rng(0).standard_normal(shape), blur_px)


@given(st.integers(8, 60), st.integers(8, 60), st.integers(1, 6))
def test_a_pyramid_rebuilds_any_picture_exactly(height, width, levels):
    image, pyramid = picture((height, width), 0), Laplacian(levels)
    assert np.allclose(pyramid.rebuild(pyramid.split(image), image.shape), image)


def test_the_hermite_transform_rebuilds_better_with_each_order():
    image = picture()
    errors = []
    for order in (0, 1, 3, 8):
        hermite = Hermite(order)
        parts = hermite.split(image)
        assert len(parts) == (order + 1) ** 2
        errors.append(np.std(hermite.rebuild(parts, image.shape) - image) / image.std())
    assert errors == sorted(errors, reverse=True)
    assert errors[2] < 0.15 and errors[3] < 0.03


def test_hermite_coefficients_of_a_ramp_are_its_level_and_slope():
    ramp = np.tile(np.arange(60.0), (60, 1))
    level, slope, bend = (part[10, 10] for part in Hermite(2, 3.0, 3).split(ramp)[:3])
    assert (level, slope, bend) == pytest.approx((30, 3 / 2**0.5, 0), abs=1e-4)


def test_what_is_amplified_is_rebuilt_from_the_parts():
    image, pyramid, hermite = picture(), Laplacian(), Hermite()
    parts = pyramid.split(image)
    middle = pyramid.rebuild([0 * parts[0], *parts[1:-1], 0 * parts[-1]], image.shape)
    assert np.allclose(pyramid.amplified(image), middle, atol=0.01)
    whole = hermite.rebuild(hermite.split(image), image.shape)
    assert np.allclose(hermite.amplified(image), whole, atol=0.01)


def test_mask_means_equal_those_of_the_built_pictures():
    image = picture().astype(np.float32)
    built = [image, *(each.amplified(image) for each in DECOMPOSITIONS.values())]
    means = MaskMeter(image.shape, 20).measure(image)
    assert means.shape == (3, 4, 6)
    for row, column in ((0, 0), (2, 3), (3, 5)):
        under = [each[15 * row :, 15 * column :][:20, :20].mean() for each in built]
        assert means[:, row, column] == pytest.approx(under, abs=0.01)


@pytest.mark.parametrize("name", DECOMPOSITIONS)
@pytest.mark.parametrize(
    ("alpha", "per_min", "least", "most"),
    [(15, 50, 14.5, 16.3), (30, 50, 28, 31.5), (30, 10, 0.5, 2)],
)
def test_a_twentieth_of_a_pixel_grows_by_one_plus_alpha_in_the_band_only(
    name, alpha, per_min, least, most
):
    magnify = Magnifier(DECOMPOSITIONS[name], alpha, (45, 55), 10)
    turn = 2 * np.pi * np.arange(128) / 32
    shift_px = 0.05 * np.sin(2 * np.pi * per_min / 60 * np.arange(240) / 10)
    found_px = []
    for each in shift_px:
        stripes = np.tile(128 + 50 * np.sin(turn - 2 * np.pi * each / 32), (8, 1))
        row = magnify(stripes)[4]
        found_px.append(-np.angle((row * 1j * np.exp(-1j * turn))[32:96].sum()) * 32 / (2 * np.pi))
    assert least < np.std(found_px[120:]) / np.std(shift_px[120:]) < most


def test_a_clip_shows_the_original_beside_a_larger_motion(tmp_path):
    scene = NewbornScene(14, fps=10, width=128, height=96, noise=0, variability=0, crf=5)
    write_newborn_video(tmp_path / "cot.mp4", scene)
    write_magnified_clip(tmp_path / "cot.mp4", tmp_path / "clip.mp4", ClipSettings(9, 13, (40, 60)))
    with av.open(str(tmp_path / "clip.mp4")) as clip:
        frames = np.array([frame.to_ndarray()[:96] for frame in clip.decode(video=0)], float)
    assert frames.shape == (40, 96, 256)
    left, right = (half.std(axis=0).max() for half in np.split(frames, 2, axis=2))
    assert right > 8 * left
    with pytest.raises(InputError, match="no frames in that span"):
        write_magnified_clip(
            tmp_path / "cot.mp4", tmp_path / "x.mp4", ClipSettings(50, 55, (40, 60))
        )
