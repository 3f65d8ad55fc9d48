import numpy as np
import pytest

from analysis.errors import InputError
from analysis.simulate.face_drawing import draw_person, draw_wall
from analysis.traces.face.skin import MASKS, mask_bits, munsell_value, score_mask, skin_mask


def portrait(skin_type):
    person, wall = draw_person((160, 120), 60, skin_type, seed=0), draw_wall((160, 120))
    image = wall + person.opacity[..., None] * (person.rgb - wall)
    return image.clip(0, 255).astype(np.uint8), person.skin > 0.5


def test_scores_count_pixels():
    score = score_mask(np.array([1, 1, 1, 1, 0, 0], bool), np.array([1, 0, 0, 0, 1, 0], bool))
    assert (score.precision, score.recall, score.f) == pytest.approx((1 / 4, 1 / 2, 1 / 3))
    assert np.isnan(score_mask(np.zeros(3, bool), np.ones(3, bool)).precision)
    with pytest.raises(InputError, match="one size"):
        score_mask(np.zeros(3, bool), np.zeros(4, bool))


@pytest.mark.parametrize("mask", MASKS)
def test_every_mask_finds_medium_skin(mask):
    image, truth = portrait(4)
    score = score_mask(skin_mask(image, mask), truth)
    assert score.recall > 0.8
    assert score.precision < 0.3 if mask == "skin_rgb" else score.f > 0.75  # it takes the wall too


def test_the_rgb_rule_misses_the_darkest_skin_and_ours_does_not():
    image, truth = portrait(6)
    assert score_mask(skin_mask(image, "skin_rgb"), truth).recall < 0.05
    assert score_mask(skin_mask(image, "skin"), truth).recall > 0.9


def test_the_table_used_on_video_agrees_with_the_rules():
    image = np.random.default_rng(0).integers(0, 256, (100, 100, 3), np.uint8)
    for bit, mask in enumerate(MASKS):
        assert np.mean((mask_bits(image) >> bit & 1) == skin_mask(image, mask)) > 0.98


def test_munsell_value_inverts_the_standards_polynomial():
    value = np.arange(1.0, 10)
    luminance = np.polyval([0.00081939, -0.020484, 0.23352, -0.22533, 1.1914, 0], value)  # D1535
    assert munsell_value(luminance) == pytest.approx(value, abs=0.005)
