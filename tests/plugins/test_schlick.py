import numpy as np
import pytest

import tonefold
from tests.reference import schlick as paper
from tests.support import PHOTOS, WEIGHTS, codes, photograph, scene

PAPER = {"colour": "device", "weights": "ntsc", "highlights": "clip", "statistics": "exact"}


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("linear", {"q": 2.2}),
        ("clamp", {"p": 60, "q": 1.8}),
        ("logarithmic", {"p": 0.5, "q": 1.2}),
        ("logarithmic", {"p": 1e-9, "q": 2}),
        ("exponentiation", {"p": 0.5, "q": 2}),
        ("schlick", {"p": 200}),
    ],
)
def test_curve_follows_its_equation(name, parameters):
    rgb = scene()
    white = {} if name == "clamp" else {"white_percentile": 100}
    shown = tonefold.tonemap(rgb, name, **parameters, **white, **PAPER)
    expected = 255 * paper.picture(getattr(paper, name), rgb, **parameters)
    assert np.abs(codes(shown) - expected).max() < 0.5


@pytest.mark.parametrize("zones", ["none", "micro-zone", "low-pass", "dazzle", "segmentation"])
def test_zones_follow_equation_10(zones):
    rgb = scene()
    shown = tonefold.tonemap(rgb, preset="paper-schlick", zones=zones, quantise=False)
    assert np.abs(codes(shown) - 255 * paper.picture(paper.schlick, rgb, zones=zones)).max() < 0.1


@pytest.mark.parametrize("photo", PHOTOS)
@pytest.mark.parametrize("zones", ["none", "micro-zone"])
def test_paper_presets_on_photographs(photo, zones):
    rgb = photograph(photo)
    shown = tonefold.tonemap(rgb, preset="paper-schlick" + "-microzone" * (zones != "none"))
    expected = paper.quantise(paper.picture(paper.schlick, rgb, zones=zones))
    assert np.abs(np.rint(codes(shown)) - expected).max() <= 1


@pytest.mark.parametrize("levels", [8, 256])
def test_quantiser_gives_equal_steps(levels):
    ramp = (np.arange(levels * 10)[None] + 0.5) / (levels * 10)
    shown = tonefold.tonemap(ramp, "clamp", p=1, q=1, levels=levels, quantise=True, **PAPER)
    steps = np.rint(codes(shown[0, :, 0]) / 255 * (levels - 1)).astype(int)
    assert np.bincount(steps).tolist() == [10] * levels


def test_darkest_value_lands_on_the_darkest_visible_grey():
    shown = tonefold.tonemap([[1e-3, 1, 50]], preset="paper-schlick", darkest_grey=6.5)
    assert np.rint(codes(shown[0, [0, 2], 1])).tolist() == [6, 255]


def test_default_colour_keeps_the_ratios_in_light():
    rgb = scene()
    shown = tonefold.tonemap(rgb, "schlick", highlights="clip")
    mid = shown.max(axis=2) < 0.5
    tints = [pixels[mid] / (pixels[mid] @ WEIGHTS)[:, None] for pixels in (shown, rgb)]
    np.testing.assert_allclose(*tints, rtol=1e-4)


def test_darkest_grey_must_be_a_device_value():
    with pytest.raises(tonefold.SettingsError, match="darkest_grey must be below levels"):
        tonefold.tonemap(scene(), "schlick", levels=8, darkest_grey=8)
