import numpy as np
import pytest

import tonefold
from tests.support import PHOTOS, code_error, codes, grey, photograph, scene
from tonefold.taichi_kernels.studio_constants import LIGHTNESS, TO_CONES

LIT = ("blue_bar", "cg_sabres", "night_street", "red_xmas", "three_faces", "window_interior")
EXPOSED = scene(180, 240, stops=2) / 100
OKLAB = (LIGHTNESS, (1.9779985, -2.4285922, 0.4505937), (0.025904, 0.7827718, -0.8086758))


def ramp(colour, low=-5, high=9):
    unit = np.array(colour) / (np.array(colour) @ [0.2126, 0.7152, 0.0722])
    return (0.18 * np.exp2(np.linspace(low, high, 281))[None, :, None] * unit).astype(np.float32)


def shown(pixels, **settings):
    return tonefold.tonemap(pixels, "studio", metering="off", **settings)


def test_it_is_the_default():
    assert np.array_equal(tonefold.tonemap(EXPOSED), shown(EXPOSED))


def test_grey_is_steady_neutral_and_runs_from_black_to_white():
    greys = codes(shown(ramp((1, 1, 1), -12, 12))[0])
    assert np.ptp(greys, axis=1).max() < 0.01
    assert np.diff(greys[:, 1]).min() > 0
    assert (greys[0, 1] < 0.5, greys[-1, 1] > 254.5) == (True, True)
    assert not shown(np.zeros((4, 4)), contrast=0.3, lift=5).any()


@pytest.mark.parametrize("colour", [(1, 0, 0), (1, 0.3, 0), (0, 1, 0), (0, 0, 1), (1, 0, 0.3)])
def test_a_colour_keeps_its_hue_and_its_modelling_on_the_way_to_white(colour):
    picture = shown(ramp(colour))[0]
    lightness, a, b = (np.cbrt(picture @ np.transpose(TO_CONES)) @ np.transpose(OKLAB)).T
    wanted = np.cbrt(np.dot(TO_CONES, colour)) @ np.transpose(OKLAB)
    drift = np.angle((a + 1j * b) / complex(*wanted[1:]), deg=True)
    assert abs(drift[(np.hypot(a, b) > 0.03) & (lightness > 0.25)]).max() < 2.5
    assert np.diff(lightness).min() > 0
    assert np.ptp(codes(picture), axis=1).max() > 150


def test_colours_beyond_the_gamut_stay_apart():
    reds = [shown(np.full((2, 2, 3), (0.6, -beyond, -beyond)))[0, 0] for beyond in (0, 0.01, 0.04)]
    assert (np.diff([codes(red[1]) for red in reds]) < -1).all()
    assert np.min(reds) > 0


@pytest.mark.parametrize("step", [0.5, 1, 1.5, 2, 4, 8])
def test_a_step_has_no_halo(step):
    for start in np.arange(-4, 3.1, 0.25):
        edge = 0.18 * 2 ** (start + step * (np.arange(640) > 320)) * np.ones((4, 1))
        row = codes(shown(edge))[2, :, 1]
        assert max(np.ptp(row[:321]), np.ptp(row[321:])) < 4


def test_texture_in_a_window_keeps_more_contrast_than_the_curve_gives():
    stripes = 0.18 * 2 ** (4.5 + 0.3 * (np.arange(640) // 4 % 2)) * np.ones((8, 1))
    apart = [codes(shown(np.full((4, 4), value)))[0, 0, 1] for value in np.unique(stripes)]
    assert np.ptp(codes(shown(stripes))[4, 100:500, 1]) > 1.4 * np.ptp(apart)


def test_a_pan_does_not_swim_and_a_dark_figure_moves_nothing_far_away():
    wide = scene(300, 1100, stops=2) / 100
    first, second = codes(shown(wide[:, :1000])), codes(shown(wide[:, 37:1037]))
    assert np.percentile(abs(first[:, 187:850] - second[:, 150:813]), 99.9) < 1
    wide[:, 600:800] *= 0.01
    assert abs(codes(shown(wide[:, :1000])) - first)[:, :400].max() < 0.01


@pytest.mark.parametrize("name", LIT)
@pytest.mark.parametrize("step", [1, 2, 37])
def test_a_lit_frame_does_not_swim(name, step):
    rgb = photograph(name)
    change = codes(shown(rgb[:, :-step]))[:, step:] - codes(shown(rgb[:, step:]))[:, :-step]
    assert np.percentile(abs(change[:, 128:-128]), 99.9) < 1


@pytest.mark.parametrize("name", LIT)
def test_a_lit_frame_is_left_as_exposed_and_near_aces(name):
    rgb = photograph(name)[::2, ::2]
    assert tonefold.tonemap(rgb).tobytes() == shown(rgb).tobytes()
    # AgX shows these frames up to 30 codes brighter than ACES does.
    assert 0 < codes(shown(rgb)).mean() - codes(tonefold.view(rgb)).mean() < 30


def test_local_only_is_scene_linear_with_the_same_colours():
    rgb = EXPOSED.copy()
    rgb[0, 0] = (5000, -20, 100)
    gains = shown(rgb, local_only=True) / rgb
    assert np.ptp(gains, axis=2).max() < 1e-5
    assert gains[0, 0, 0] < 0.2 < 1.5 < gains.max()
    unchanged = shown(rgb, local_only=True, recovery=0, lift=0, exposure=1)
    np.testing.assert_allclose(unchanged, 2 * rgb, rtol=1e-5)


@pytest.mark.parametrize(
    ("setting", "stops", "change"),
    [("contrast", 2, 1), ("contrast", -2, -1), ("recovery", 5, -1), ("lift", -5, 1)],
)
def test_each_control_moves_its_tones_and_leaves_mid_grey(setting, stops, change):
    more = {setting: 1.4 * tonefold.Preset("studio").settings[setting]}
    for level, wanted in ((stops, change), (0, 0)):
        flat = np.full((4, 4), 0.18 * 2.0**level)
        assert np.sign(np.round(codes(shown(flat, **more)) - codes(shown(flat))))[0, 0, 0] == wanted


class TestMetering:
    @pytest.mark.parametrize("gain", [1e-4, 1e4])
    def test_photographs_in_other_units_are_well_exposed(self, gain):
        photos = [photograph(name) for name in PHOTOS]
        assert np.mean([tonefold.tmqi(p, tonefold.tonemap(p * gain)).score for p in photos]) >= 0.88

    def test_a_very_dark_night_with_lamps_is_left_alone(self):
        night = EXPOSED / 1000
        night[:6, :12] = 20
        assert np.array_equal(tonefold.tonemap(night), shown(night))

    def test_no_scale_makes_a_jump(self):
        small = EXPOSED[::4, ::4]
        means = [
            codes(tonefold.tonemap(small * 2**stops)).mean() for stops in np.arange(-16, 16, 0.125)
        ]
        assert abs(np.diff(means)).max() < 7
        assert means[0] == pytest.approx(means[-1], abs=0.1)
        assert 95 < means[0] < 120

    def test_exposure_comes_after_it(self):
        assert code_error(*(tonefold.tonemap(EXPOSED * g, exposure=1) for g in (1e-5, 1e5))) < 0.1
        assert codes(tonefold.tonemap(grey([[1e5]]), exposure=1)).mean() > 135


@pytest.mark.parametrize("width", [5, 40], ids=["by pixel", "in lanes"])
@pytest.mark.parametrize("exposure", [0, 16])
def test_any_light_beyond_white_is_white(width, exposure):
    colours = np.float32([[1, 1, 1], [1, 0.5, 0.25], [0, 0, 1], [1, -0.1, 0.3]])
    rows = (np.geomspace(1e6, 3e38, 40)[:, None, None] * colours).reshape(-1, 1, 3)
    shown = tonefold.tonemap(np.tile(rows, (1, width, 1)), metering="off", exposure=exposure)
    assert shown.min() > 0.99
