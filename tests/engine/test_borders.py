"""Bars, overscan and a panorama's seam."""

import numpy as np
import OpenEXR
import pytest

import tonefold
from tests.support import codes, operators, scene, write_exr
from tonefold import Image, Window, shots

RGB = scene(72, 120, stops=1.5) / 100
BARS = {
    "letterbox": ((14, 15), (0, 0)),
    "pillarbox": ((0, 0), (20, 20)),
    "both": ((9, 9), (12, 12)),
}


def boxed(widths, level=0.0, noise=0.0):
    inside = np.pad(np.ones(RGB.shape[:2], bool), widths)
    bars = level + np.random.default_rng(0).normal(0, noise, (*inside.shape, 3))
    return np.where(inside[..., None], np.pad(RGB, (*widths, (0, 0))), bars), inside


@pytest.mark.parametrize("name", operators())
@pytest.mark.parametrize(
    ("bars", "level", "noise"),
    [("letterbox", 1e-5, 0), ("pillarbox", 0, 2e-4), ("both", 3e-4, 1e-4)],
)
def test_nearly_black_bars_are_as_black_ones(name, bars, level, noise):
    (black, inside), (nearly, _) = boxed(BARS[bars]), boxed(BARS[bars], level, noise)
    error = abs(codes(tonefold.tonemap(nearly, name)) - codes(tonefold.tonemap(black, name)))
    assert error[inside].mean() < 0.2


def test_a_burn_in_stays_and_the_input_is_untouched():
    rgb = boxed(BARS["letterbox"], 1e-5)[0].astype(np.float32)
    rgb[4:9, 10:30] = 1
    before = rgb.copy()
    assert codes(tonefold.tonemap(rgb, "natural"))[4:9, 10:30].min() > 128
    assert np.array_equal(rgb, before)


def test_a_vignette_is_no_bar():
    rgb = RGB * np.exp2(-14 * abs(np.linspace(-1, 1, 72)))[:, None, None]
    assert tonefold.tonemap(rgb, "retinex").max(axis=2).min() > 0


@pytest.mark.parametrize("name", operators())
def test_a_light_in_the_overscan_is_not_measured(name):
    wide = np.pad(RGB, ((8, 8), (16, 16), (0, 0)), "reflect")
    wide[:, :12] = 50
    image = Image(wide, None, Window(-16, -8, 152, 88), Window(0, 0, 120, 72))
    assert tonefold.analyse(image, name) == tonefold.analyse(RGB, name)
    assert shots.measure(image, tonefold.Preset(name)) == shots.measure(RGB, tonefold.Preset(name))
    shown = codes(tonefold.tonemap(image, name))[8:-8, 16:-16]
    # A spatial operator still sees the light, and a Poisson solver carries it furthest.
    limit = 7 if name == "fattal" else 6
    assert abs(shown - codes(tonefold.tonemap(RGB, name))).mean() < limit


def panorama():
    y, x = np.mgrid[:64, :128]
    lamp = 7 * np.exp(-(((x + 50) % 128 - 64) ** 2 + (y - 25) ** 2) / 12**2)
    rgb = np.exp2(lamp + np.sin(np.pi * x / 64) - y / 32)[..., None] * np.float32([0.2, 0.18, 0.15])
    rgb[:, -1] = rgb[:, 0]
    return rgb.astype(np.float32)


def seam(shown):
    return abs(codes(shown[:, 0]) - codes(shown[:, -1])).max()


@pytest.mark.parametrize("name", operators())
def test_a_panorama_has_no_seam(name):
    assert seam(tonefold.tonemap(panorama(), name, panorama="on")) < 2


def test_auto_follows_the_files_envmap(tmp_path):
    def shown(kind, **settings):
        image = tonefold.read(write_exr(tmp_path / "a.exr", panorama(), envmap=kind))
        return tonefold.tonemap(image, "retinex", **settings)

    assert seam(shown(OpenEXR.ENVMAP_LATLONG)) < 2 < seam(shown(OpenEXR.ENVMAP_CUBE))
    assert seam(shown(OpenEXR.ENVMAP_LATLONG, panorama="off")) > 2
