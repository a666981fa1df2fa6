"""The operators that rework log luminance, against their papers."""

import numpy as np
import pytest

import tonefold
from tests.plugins.panning import lamps, swim
from tests.reference import mantiuk06
from tests.reference.ashikhmin import ashikhmin
from tests.reference.common import coloured, luminance
from tests.reference.durand import durand
from tests.reference.fattal import fattal
from tests.reference.fusion import fusion
from tests.reference.in_stops import GREY, fitted_to_display
from tests.reference.laplacian import local_laplacian
from tests.support import codes, process, scene
from tonefold import taichi_kernels as kernels
from tonefold.plugins import _in_stops, laplacian

SPATIAL = ["ashikhmin", "durand", "fattal", "fusion", "laplacian", "mantiuk06"]
PAPER = {"shadow_lift": 20, "shadow_fade": 0, "rolloff": 0, "highlights": "clip"}


@pytest.fixture(params=[(24, 512), (96, 1024)], ids=["whole", "by a small copy"])
def case(request, monkeypatch):
    """A scene, and the mean and the 99th percentile that its errors stay under."""
    if max(request.param) > _in_stops.SMALL_SIDE:
        return room(*request.param), (4.5, 18)
    monkeypatch.setattr(_in_stops, "_SMALL_BLUR", 0)
    return room(*request.param), (0.2, 1)


def room(height, width):
    """With a window, a texture and grain."""
    rgb = scene(height, width, stops=1.5)
    rgb[height // 4 : height // 2, width // 3 : width // 2] *= 30
    return rgb * np.exp2(np.random.default_rng(0).normal(0, 0.1, (height, width, 1))).astype("f4")


def assert_follows(rgb, name, tones, mean, most, **settings):
    errors = abs(
        codes(tonefold.tonemap(rgb, name, **PAPER, **settings)) - codes(coloured(rgb, tones))
    )
    assert errors.mean() < mean
    assert np.percentile(errors, 99) < most


def test_durand():
    rgb = room(40, 56)
    statistics = tonefold.analyse(rgb, "durand")
    tones = GREY * durand(luminance(rgb) / statistics.anchor, 5 / statistics.stops, 0.06 * 56)
    assert_follows(rgb, "durand", tones, 0.6, 3.5, sigma_space=0.06)


def test_fattal(case):
    rgb, limits = case
    assert_follows(rgb, "fattal", fitted_to_display(fattal(np.log2(luminance(rgb)))), *limits)


@pytest.mark.parametrize("contrasts", ["mapping", "equalisation"])
@pytest.mark.parametrize(("blur", "limits"), [(0, (0.2, 1)), (_in_stops._SMALL_BLUR, (4, 18))])
def test_mantiuk06(monkeypatch, contrasts, blur, limits):
    monkeypatch.setattr(_in_stops, "_SMALL_BLUR", blur)
    rgb, equalises = room(24, 512), contrasts == "equalisation"
    logs = np.log10(luminance(rgb))
    change = mantiuk06.equalisation(logs) if equalises else mantiuk06.mapping(0.3)
    stops = mantiuk06.mantiuk06(logs, change, by_pixel=equalises) * np.log2(10)
    assert_follows(rgb, "mantiuk06", fitted_to_display(stops), *limits, contrasts=contrasts)


def test_ashikhmin():
    rgb = room(60, 80)
    statistics = tonefold.analyse(rgb, "ashikhmin")
    white = max(statistics.percentile(99), 2**3.5 * statistics.anchor)
    tones = ashikhmin(0.2 * luminance(rgb), 0.2 * white, 0.03 * 80)
    assert_follows(rgb, "ashikhmin", tones, 0.1, 0.3, surround=0.03, luminance_scale=0.2)


def test_fusion(case):
    rgb, limits = case
    statistics = tonefold.analyse(rgb, "fusion")
    shortest = 2**1.5 / statistics.percentile(99.9)
    longest = (
        np.clip(2**-1.5 * statistics.anchor / statistics.percentile(5), 1, 4) / statistics.anchor
    )
    exposures = GREY * np.geomspace(shortest, longest, 5)[:, None, None] * luminance(rgb)
    signal = fusion(np.minimum(exposures, 1) ** (1 / 2.2))
    with_toe = (signal + np.hypot(signal, 0.12)) / 2
    assert_follows(rgb, "fusion", fitted_to_display(2.2 * np.log2(with_toe)), *limits)


@pytest.mark.parametrize(("beta", "detail", "widest"), [(0.3, 1, 48), (1, 1.5, 48), (0.3, 1, 24)])
def test_laplacian(monkeypatch, beta, detail, widest):
    monkeypatch.setattr(laplacian, "_WIDEST_REMAPPED", widest)
    rgb = room(33, 48)
    stops = local_laplacian(np.log2(luminance(rgb)), 0.4 * np.log2(10), beta, detail)
    assert_follows(rgb, "laplacian", fitted_to_display(stops), 3, 15, beta=beta, detail=detail)


@pytest.mark.parametrize("at_once", [1, 4])
def test_laplacian_is_the_same_however_many_versions_are_stacked(monkeypatch, at_once):
    rgb = room(33, 48)
    all_at_once = tonefold.tonemap(rgb, "laplacian")
    monkeypatch.setattr(kernels.laplacian, "_STACKED_PIXELS", at_once * 33 * 48)
    np.testing.assert_allclose(tonefold.tonemap(rgb, "laplacian"), all_at_once, atol=1e-4)


@pytest.mark.parametrize("name", SPATIAL)
def test_a_pan_hardly_swims(name):
    assert swim(lamps(), operator=name) < 2.5


@pytest.mark.parametrize("name", SPATIAL)
def test_a_soft_edge_has_no_seam(name):
    alpha = np.linspace(0, 1, 200) * np.ones((40, 1))
    rgb = scene(40, 200, stops=1) * np.geomspace(100, 1, 200)[:, None]
    rgba = np.dstack([rgb * alpha[..., None], alpha])
    steps, plain = (
        abs(np.diff(codes(tonefold.tonemap(rgba, each)[:, 10:, :3]).mean(axis=(0, 2))))
        for each in (name, "reinhard")
    )
    assert steps.max() < 1.5 * plain.max()


def test_shadow_lift_limits_the_rise():
    rgb = scene(stops=4)
    plain = GREY * luminance(rgb) / tonefold.analyse(rgb, "durand").anchor
    rise = np.log2(luminance(tonefold.tonemap(rgb, "durand", shadow_lift=1.5)) / plain)
    assert 1.3 < rise.max() < 1.51


def test_an_older_plugin_of_the_same_name_keeps_it(tmp_path, monkeypatch):
    names = [*SPATIAL, "mantiuk08", "reinhard05"]
    (tmp_path / "mine.py").write_text(
        "import tonefold\n"
        "class Mine(tonefold.CurveOperator):\n"
        "    summary = 'Written earlier.'\n"
        "    def curve(self, luminance, statistics, settings): return luminance\n"
        "@tonefold.hookimpl\n"
        "def tonefold_operators():\n"
        f"    return [type('Named', (Mine,), dict(name=name))() for name in {names}]\n"
    )
    monkeypatch.setenv("TONEFOLD_PLUGIN_PATH", str(tmp_path))
    listed = process("list", "--json")
    assert (listed.stderr, listed.stdout.count("Written earlier.")) == ("", len(names))
