"""Properties that every registered operator must have."""

import functools

import numpy as np
import pytest

import tonefold
from tests.support import briefly, code_error, codes, operators, scene

pytestmark = pytest.mark.parametrize("name", operators())
SHAPES = [(1, 1), (1, 2), (1, 300), (300, 1), (2, 2), (3, 65), (17, 128), (67, 31)]


def hostile(random, shape):
    """Any float32 bit pattern, a sensible scene with a few of them, or one value throughout."""
    anything = random.integers(0, 2**32, (*shape, 3), np.uint32).view(np.float32)
    odd = np.array([0, -1, np.nan, np.inf, -np.inf, 1e-45, 1e-38, 3e38], np.float32)
    yield anything
    yield np.abs(anything)
    sensible = np.exp(random.normal(0, 3, (*shape, 3))).astype(np.float32)
    yield np.where(
        random.random(sensible.shape) < 0.1, random.choice(odd, sensible.shape), sensible
    )
    yield np.full((*shape, 3), random.choice(odd))


def random_settings(random, name):
    """A valid preset with each number at its default or at an end of its range."""
    while True:
        values = {}
        for p in tonefold.parameters(name):
            if p.name == "local_only":  # which gives no picture
                continue
            if p.choices or p.type is bool:
                values[p.name] = random.choice(p.choices or (True, False)).item()
            elif p.range:
                values[p.name] = [p.default, p.default, *p.range][random.integers(4)]
        try:
            return tonefold.Preset(name, values)
        except tonefold.SettingsError:
            continue


@functools.lru_cache(maxsize=64)
def usual(name):
    """The codes of `scene(120, 160)`."""
    return codes(tonefold.tonemap(scene(120, 160), name))


def assert_displayable(shown, shape):
    assert (shown.shape, shown.dtype) == ((*shape, 3), np.float32)
    assert 0 <= shown.min() <= shown.max() <= 1


def test_any_input_gives_a_picture_and_is_left_untouched(name):
    random, preset = np.random.default_rng(1), briefly(tonefold.Preset(name))
    for shape in SHAPES:
        for rgb in hostile(random, shape):
            before = rgb.tobytes()
            assert_displayable(tonefold.tonemap(rgb, preset=preset), shape)
            assert rgb.tobytes() == before


def test_any_valid_settings_give_a_picture(name):
    random = np.random.default_rng(2)
    for _ in range(12):
        preset = briefly(random_settings(random, name))
        for rgb in (scene(12, 20), *hostile(random, (12, 20))):
            assert_displayable(tonefold.tonemap(rgb, preset=preset), (12, 20))


def test_same_output_twice(name):
    rgb = scene(200, 300)
    assert np.array_equal(tonefold.tonemap(rgb, name), tonefold.tonemap(rgb, name))


def test_own_statistics_change_nothing(name):
    rgb = scene()
    measured = tonefold.Statistics.from_dict(tonefold.analyse(rgb, name).to_dict())
    assert np.array_equal(tonefold.tonemap(rgb, name, scene=measured), tonefold.tonemap(rgb, name))


@pytest.mark.parametrize("gain", [1e-3, 1e3])
def test_scale_of_the_input_does_not_matter(name, gain):
    rgb = scene() * (1e6 if name == "studio" else 1)  # which leaves a plausible exposure alone
    assert code_error(tonefold.tonemap(rgb * gain, name), tonefold.tonemap(rgb, name)) < 1


def test_half_size_looks_like_full_size_shrunk(name):
    def halved(pixels):
        return pixels.reshape(192, 2, 256, 2, 3).mean(axis=(1, 3))

    rgb = scene(384, 512)
    small, full = tonefold.tonemap(halved(rgb), name), tonefold.tonemap(rgb, name)
    assert np.abs(codes(small) - codes(halved(full))).mean() < 2


@pytest.mark.parametrize("stray", [1e-12, 1e9, np.nan, np.inf, -5.0])
def test_one_stray_pixel_does_not_change_the_exposure(name, stray):
    spoilt = scene(120, 160)
    spoilt[5, 5] = stray
    assert abs(codes(tonefold.tonemap(spoilt, name)) - usual(name))[40:, 40:].mean() < 0.3


def test_black_borders_do_not_change_the_exposure(name):
    rgb = scene(120, 160)
    boxed = tonefold.tonemap(np.pad(rgb, ((20, 20), (0, 0), (0, 0))), name)
    assert boxed[:20].max() < 1e-4
    assert abs(codes(boxed[20:-20]).mean() - usual(name).mean()) < 3


@pytest.mark.parametrize("glow", [0, 0.01, 3000])
def test_a_transparent_background_does_not_change_the_exposure(name, glow):
    rgb = scene(120, 160)
    rgba = np.dstack([rgb, np.ones((120, 160))])
    background = np.broadcast_to([glow, glow, glow, 0], (120, 160, 4))
    shown = tonefold.tonemap(np.vstack([rgba, background]), name)[:120, :, :3]
    assert abs(codes(shown).mean() - usual(name).mean()) < 3


def test_flat_picture_is_grey(name):
    shown = codes(tonefold.tonemap(np.full((20, 30, 3), 70.0), name))
    assert 70 < shown.min() <= shown.max() < min(200, shown.min() + 1)


def test_exposure_brightens_and_saturation_0_is_grey(name):
    rgb = scene()
    assert (
        codes(tonefold.tonemap(rgb, name, exposure=1)).mean()
        > 3 + codes(tonefold.tonemap(rgb, name)).mean()
    )
    assert np.ptp(tonefold.tonemap(rgb, name, saturation=0), axis=2).max() < 1e-5


def test_the_numbers_that_it_says_it_chose_give_its_picture(name):
    rgb = scene()
    numbers = tonefold.choices(tonefold.Preset(name), tonefold.analyse(rgb, name))
    numbers.pop("detail", None)  # automatic detail also spares smooth areas
    assert code_error(tonefold.tonemap(rgb, name, **numbers), tonefold.tonemap(rgb, name)) < 0.1


@pytest.mark.parametrize("stops", [30, 80])
def test_a_blinding_light_is_not_dark(name, stops):
    rgb = scene(stops=1) / 100
    statistics = tonefold.analyse(rgb, name)
    rgb[30:42, 40:52] = 2.0**stops
    for given in (statistics, None):
        assert tonefold.tonemap(rgb, name, scene=given)[33:39, 43:49].min() > 0.2
