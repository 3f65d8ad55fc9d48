"""Each method against its paper's equations, written out plainly, and against the others'."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import butter, sosfiltfilt

from analysis.traces.face.skin import skin_mask
from analysis.traces.trace import EXTRAS, Trace
from tests.face_videos import estimate, filmed

FPS = 30
TIME_S = np.arange(20 * FPS) / FPS
PULSE = np.sin(2 * np.pi * 1.2 * TIME_S)


def mixed():
    """A pulse under three kinds of noise, each of a colour of its own."""
    noise = passed(np.random.default_rng(3).laplace(size=(len(TIME_S), 3)) ** 3, 0.8, 3.5, 1)
    noise /= noise.std(axis=0)
    colours = np.array([[1, 1, 1], [0.2, 0.6, 1.4], [0.5, -0.1, 0.1]]) * [[2], [1], [0.8]]
    change = -np.outer(PULSE, (0.33, 0.77, 0.53)) + noise @ colours
    return (190, 130, 90) * (1 + 0.004 * change)


def passed(values, low_hz=2 / 3, high_hz=4.0, order=3):
    sections = butter(order, (low_hz, high_hz), "bandpass", fs=FPS, output="sos")
    return sosfiltfilt(sections, values, axis=0)


def smoothed(values):
    return np.convolve(values, np.ones(5) / 5, "same")


def green(rgb):
    return passed(rgb[:, 1])


def grd(rgb):
    share = rgb / np.sqrt((rgb**2).sum(axis=1))[:, None]
    red, green, _ = passed(rgb, 0.7, 4, 5).T
    return smoothed(green / share[:, 1] - red / share[:, 0])


def chrom(rgb):
    wave, filtered = np.zeros(len(rgb)), passed(rgb)
    for first in range(0, len(rgb) - 47, 24):
        rows = slice(first, first + 48)
        r, g, b = (filtered[rows] / rgb[rows].mean(axis=0)).T
        x, y = 3 * r - 2 * g, 1.5 * r + g - 1.5 * b
        wave[rows] += np.hanning(48) * (x - x.std() / y.std() * y)
    return wave


def pos(rgb):
    wave = np.zeros(len(rgb))
    for first in range(len(rgb) - 47):
        r, g, b = (rgb[first : first + 48] / rgb[first : first + 48].mean(axis=0)).T
        one, two = g - b, g + b - 2 * r
        h = one + one.std() / two.std() * two
        wave[first : first + 48] += h - h.mean()
    return passed(wave)


def pbv(rgb):
    colour = passed(rgb / rgb.mean(axis=0)).T
    return np.array([0.33, 0.77, 0.53]) @ np.linalg.inv(colour @ colour.T) @ colour


def lgi(rgb):
    first = np.linalg.svd(rgb.T, full_matrices=False)[0][:, 0]
    return passed(((np.eye(3) - np.outer(first, first)) @ rgb.T)[1])


EQUATIONS = {each.__name__: each for each in (green, grd, chrom, pos, pbv, lgi)}


def likeness(one, other):
    return abs(np.corrcoef(one[90:-90], other[90:-90])[0, 1])


@pytest.mark.parametrize("ending", ["", "_peaks"])
@pytest.mark.parametrize("name", EQUATIONS)
def test_a_wave_is_that_of_its_own_equations_and_of_no_others(name, ending):
    rgb, changes = mixed(), {"loading": 0} if name == "pbv" else {}
    wave = estimate(Trace.from_colours(TIME_S, rgb), name + ending, **changes).waveform.value
    alike = {other for other, worked in EQUATIONS.items() if likeness(wave, worked(rgb)) > 0.998}
    assert alike == {name}


def test_ica_unmixes_a_pulse_of_a_colour_that_no_fixed_projection_expects():
    sources = np.column_stack([PULSE, np.random.default_rng(0).laplace(size=(len(TIME_S), 2))])
    mixing = np.array([[0.3, 0.3, 0.3], [3, -2, 1], [-1, 2.5, 3]])
    trace = Trace.from_colours(TIME_S, 120 + sources @ mixing)
    found = {name: estimate(trace, name).waveform.value for name in ("ica", *EQUATIONS)}
    assert likeness(found.pop("ica"), PULSE) > 0.98
    assert {name for name, wave in found.items() if likeness(wave, PULSE) > 0.7} <= {"pbv"}


def test_the_two_read_outs_differ_on_a_pulse_that_changes_pace():
    per_min = np.where(TIME_S < 13, 60, 100)
    wave = np.sin(2 * np.pi * np.cumsum(per_min) / 60 / FPS)
    trace = Trace.from_colours(TIME_S, np.array([190, 130, 90]) + np.outer(wave, (0, 1, 0)))
    assert estimate(trace, "green").value == pytest.approx([60], abs=1.5)
    assert estimate(trace, "green_peaks").value == pytest.approx([74], abs=1.5)


@pytest.fixture(scope="module")
def at_rest(tmp_path_factory):
    return filmed(tmp_path_factory.mktemp("face"), extras=EXTRAS, skin_type=4, duration_s=20)


def test_skin_mask_green_reads_its_own_mask_in_its_own_band(at_rest):
    rates = {"skin_hls": 56, "skin_hsv": 68, "skin_munsell": 80, "skin_rgb": 92}
    colours = dict(at_rest.colours)
    for name, per_min in rates.items():
        own, louder = (np.sin(2 * np.pi * x / 60 * at_rest.time_s) for x in (per_min, 150))
        colours[name] = colours[name] + np.outer(2 * own + 6 * louder, (0, 1, 0))[:, None]
    trace = replace(at_rest, colours=colours)
    found = {name: estimate(trace, name).value[0] for name in rates}
    assert found == pytest.approx(rates, abs=1)
    drift = 30 * np.polynomial.Chebyshev.basis(6, (0, 20))(at_rest.time_s)[:, None, None]
    drifting = replace(trace, colours=colours | {"skin_rgb": colours["skin_rgb"] + drift})
    still, moved = (estimate(each, "skin_rgb").waveform.value for each in (trace, drifting))
    assert moved == pytest.approx(still, abs=0.01)


@pytest.mark.parametrize(
    ("rgb", "masks"),
    [
        ((164, 116, 82), {"hls", "hsv", "rgb"}),
        ((230, 150, 120), {"hsv", "rgb"}),  # L is 175
        ((150, 115, 105), {"rgb"}),  # S is 45 in HLS, and 77 in HSV
        ((80, 50, 40), {"hls", "hsv"}),  # R is under 96
        ((150, 60, 98), {"hls", "rgb"}),  # H is 167
    ],
)
def test_each_mask_keeps_its_published_limits(rgb, masks):
    pixel = np.array([[rgb]], np.uint8)
    assert {x for x in ("hls", "hsv", "rgb") if skin_mask(pixel, f"skin_{x}").item()} == masks


def test_as_published_a_method_rates_what_screening_refuses(at_rest):
    noise = Trace.from_colours(TIME_S, np.random.default_rng(1).normal(120, 1, (len(TIME_S), 3)))
    restless = replace(at_rest, series={**at_rest.series, "speed": at_rest.series["speed"] + 9})
    for trace, reason in ((noise, "no_signal"), (restless, "motion")):
        assert estimate(trace, "pos").ok.all()
        assert set(estimate(trace, "pos", require_rhythm=True).status) == {reason}
