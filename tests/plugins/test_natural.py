import numpy as np
import pytest

import tonefold
from tests.plugins.panning import lamps, swim
from tests.support import PANORAMAS, PHOTOS, codes, need, real_file, scene


def natural(pixels, **options):
    return tonefold.tonemap(pixels, "natural", **options)


def test_scores_on_photographs_and_panoramas():
    need(PANORAMAS.is_dir(), "Debian's blender-data")
    images = [tonefold.read(path) for path in (*map(real_file, PHOTOS), *PANORAMAS.glob("*.exr"))]
    scores = [tonefold.tmqi(image, natural(image)).score for image in images]
    assert np.mean(scores) >= 0.91
    assert min(scores) >= 0.82


@pytest.mark.parametrize(("ratio", "allowed"), [(2, 7), (4, 3.5), (10, 1), (100, 1), (10000, 1.5)])
def test_a_strong_edge_has_no_halo_and_a_weak_one_little_overshoot(ratio, allowed):
    for place in range(500, 504):  # across a cell of the small copy
        edge = np.where(np.arange(1000) < place, 1.0, ratio) * np.ones((64, 1))
        row = codes(natural(edge)[32, :, 1])
        assert max(np.ptp(row[:place]), np.ptp(row[place:])) < allowed


@pytest.mark.parametrize("preset", ["clean", "interior", "landscape"])
def test_a_pan_does_not_swim(preset):
    assert swim(lamps(), preset=preset) < 1


def grain_in_a_sky(width, operator, **parameters):
    sky = np.geomspace(0.5, 1, width // 2)[:, None] * np.ones(width)
    grainy = sky * np.random.default_rng(0).normal(1, 0.05, sky.shape)
    statistics = tonefold.analyse(grainy, operator)
    with_grain, without = (
        codes(tonefold.tonemap(pixels, operator, scene=statistics, **parameters))
        for pixels in (grainy, sky)
    )
    return (with_grain - without).std()


@pytest.mark.parametrize("width", [200, 1000])
def test_automatic_detail_spares_the_grain_of_a_sky(width):
    allowed = 2 * grain_in_a_sky(width, "reinhard")
    assert grain_in_a_sky(width, "natural") < allowed < grain_in_a_sky(width, "natural", detail=4)


def test_automatic_detail_raises_faint_texture():
    y, x = np.indices((300, 600))
    wall = 2 ** (0.15 * np.sin(x / 2) * np.sin(y / 2))
    assert codes(natural(wall)).std() > 1.5 * codes(natural(wall, detail=1)).std()


def test_a_sky_has_no_bands():
    sky = np.geomspace(1, 300, 1500)[:, None] * np.ones(40)
    steps = np.diff(codes(natural(sky))[:, 20, 1])
    assert 0 < steps.min() < steps.max() < 0.5


@pytest.mark.parametrize("brightness", [0.2, 0.45, 0.7])
def test_brightness_is_the_pictures_mean(brightness):
    shown = natural(scene()[..., 1], brightness=brightness)
    assert codes(shown).mean() == pytest.approx(255 * brightness, abs=5)


def mean_code(pixels):
    return codes(natural(pixels)).mean()


def lamplit(average):
    rgb = scene(stops=1)
    rgb[10:14, 10:14] *= 1000
    return rgb * average / 20


def test_a_subject_in_the_dark_is_low_key_in_any_units():
    rgb = lamplit(1)
    rgb[:20] *= 60
    assert mean_code(rgb) < 0.8 * mean_code(scene())
    assert mean_code(rgb / 1000) == pytest.approx(mean_code(rgb), abs=0.1)


def test_dark_ground_under_an_even_sky_is_day():
    rgb = scene(stops=0.5)
    rgb[:20] *= 60
    assert mean_code(rgb) == pytest.approx(mean_code(scene()), abs=4)


def test_a_scene_with_lights_gets_darker_as_it_dims_below_a_days_exposure():
    bright, day, dusk, night = (mean_code(lamplit(mean)) for mean in (100, 0.18, 0.04, 1e-4))
    assert bright == pytest.approx(day, abs=0.1)
    assert day == pytest.approx(mean_code(scene()), abs=4)
    assert 0.25 * day < night < 0.8 * dusk < 0.8**2 * day


def test_a_dim_scene_without_lights_is_not_night():
    assert mean_code(scene(stops=1) / 2e5) == pytest.approx(mean_code(scene(stops=1)), abs=0.1)


def test_the_night_panorama_is_far_darker_than_the_city():
    need(PANORAMAS.is_dir(), "Debian's blender-data")
    night, city = (mean_code(tonefold.read(PANORAMAS / f"{n}.exr")) for n in ("night", "city"))
    assert night < 0.7 * city


def test_colour_noise_in_lifted_shadows_is_calmed():
    rgb = scene(stops=0.5)
    rgb[:, :40] = np.random.default_rng(0).exponential(0.2, (72, 40, 3))
    calm, wild = (
        np.ptp(codes(natural(rgb, shadow_fade=f)[:, :36]), axis=2).mean() for f in (0.12, 0)
    )
    assert calm < 0.85 * wild


def test_the_product_preset_is_a_plain_curve():
    assert tonefold.is_plain(tonefold.Preset.load("product"))
    assert not tonefold.is_plain(tonefold.Preset("natural"))
