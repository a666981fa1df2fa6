import itertools

import numpy as np
import pytest

import tonefold
from tonefold import taichi_kernels as kernels

FORMS = list(itertools.product((False, True), repeat=4))


def coloured(shape, is_table=True, has_chroma=False, soft=True, device=False):
    random = np.random.default_rng(0)
    rgb = np.exp(random.normal(0, 2, (*shape, 3))).astype(np.float32)
    rgb[random.random(rgb.shape) < 0.1] *= -1
    rgb[0, 0] = 0
    values = kernels.tables.luminances() if is_table else abs(rgb[..., 1])
    tones, chromas = values / (1 + values), 1 / (1 + values) if has_chroma else None
    recipe = kernels.finish.Recipe((0.2, 0.7, 0.1), 1.1, soft, device, 0, 1.0)
    return kernels.finish.colour(rgb, tones, chromas, recipe, is_table=is_table)


@pytest.mark.parametrize("form", FORMS)
def test_lanes_give_what_single_pixels_do(monkeypatch, form):
    in_lanes = coloured((37, 61), *form)
    monkeypatch.setattr(kernels.lanes, "can_vectorise", lambda pixels: False)
    np.testing.assert_allclose(in_lanes, coloured((37, 61), *form), atol=2e-5)


@pytest.mark.parametrize("pixels", [15, 16, 17, 31, 32, 2047, 2048, 2049])
def test_the_last_pixels_are_right_whatever_the_count(monkeypatch, pixels):
    in_lanes = coloured((1, pixels))
    monkeypatch.setattr(kernels.lanes, "can_vectorise", lambda pixels: False)
    np.testing.assert_allclose(in_lanes, coloured((1, pixels)), atol=2e-5)


@pytest.mark.parametrize("offset", range(4))
def test_an_input_needs_no_alignment(offset):
    memory = np.random.default_rng(0).random(4 + 8 * 8 * 3, np.float32)
    rgb = memory[offset : offset + 8 * 8 * 3].reshape(8, 8, 3)
    recipe = kernels.finish.Recipe((0.25, 0.5, 0.25), 1, False, False, 0, 1.0)
    shown = kernels.finish.colour(rgb, kernels.tables.luminances(), None, recipe, is_table=True)
    np.testing.assert_allclose(shown, rgb, atol=1e-5)


def test_other_kernels_are_compiled_as_before():
    coloured((4, 4))
    assert kernels.language.ti.lang.impl.current_cfg().real_matrix_scalarize


@pytest.mark.parametrize("bad", [np.nan, -np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("place", [0, 17, 40, 2048 * 3 + 5, -1])
def test_a_bad_value_anywhere_is_repaired_for_a_plain_curve(bad, place):
    rgb = np.full((51, 83, 3), 2, np.float32)
    statistics = tonefold.analyse(rgb, "reinhard")
    expected = tonefold.tonemap(rgb, "reinhard", scene=statistics)
    rgb.flat[place] = bad
    assert np.array_equal(tonefold.tonemap(rgb, "reinhard", scene=statistics), expected)


@pytest.mark.parametrize("width", [16, 17, 47])
def test_spans_give_what_single_pixels_do(monkeypatch, width):
    rgb = np.exp(np.random.default_rng(0).normal(0, 2, (2100, width, 3))).astype(np.float32)

    def results():
        plane = kernels.prepare.luminance(rgb, (0.2, 0.7, 0.1))
        stops, finish = np.log2(plane), kernels.stops.Finish(2, 0.5, 4, 0.1)
        return [
            plane,
            kernels.gaussian.sampled(stops, (300, 20), 3),
            kernels.guided.bilateral(stops[:40], 0.2, 1),
            *kernels.stops.tones(plane, 0.2, [(-0.5, stops)], 0.3, finish),
            kernels.encode.encode(rgb, kernels.transfer.SRGB, 8, False),
        ]

    in_lanes = results()
    monkeypatch.setattr(kernels.lanes, "can_vectorise", lambda pixels: False)
    for found, wanted in zip(in_lanes, results(), strict=True):
        np.testing.assert_allclose(found, wanted, rtol=1e-5, atol=1e-5)
