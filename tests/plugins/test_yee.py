import numpy as np
import pytest

import tonefold
from tests.plugins.panning import lamps, swim
from tests.reference import observers
from tests.reference import yee as paper
from tests.reference.common import coloured, luminance
from tests.support import code_error, codes, grey, photograph, scene

NAMES = ("layers", "bin_size1", "bin_size2", "small_threshold", "big_threshold")


def expected_picture(rgb, preset="paper-yee"):
    settings, values = tonefold.Preset.load(preset).settings, luminance(rgb)
    adaptation = paper.adaptation(values, *(settings[name] for name in NAMES))
    return coloured(rgb, *observers.tumblin(values, adaptation))


@pytest.mark.parametrize("preset", ["paper-yee", "paper-yee-garage", "paper-yee-desk"])
def test_paper_presets(preset):
    rgb = scene()
    rgb[30:34, 40:50] = 0
    assert code_error(tonefold.tonemap(rgb, preset=preset), expected_picture(rgb, preset)) < 0.1


def test_paper_preset_on_a_photograph():
    rgb = photograph("Desk")
    errors = abs(codes(tonefold.tonemap(rgb, preset="paper-yee")) - codes(expected_picture(rgb)))
    # A pixel within float32's rounding of a bin's edge may fall on its other side.
    assert (errors.max(axis=2) > 1).sum() <= 5


def spiral(side):
    """One winding corridor, which makes the longest chains for a union-find."""
    y, x = np.indices((side, side)) - side / 2
    return np.where((np.hypot(x, y) - np.arctan2(y, x) * 2 / np.pi) % 4 < 2, 1.0, 50.0) + x / side


@pytest.mark.parametrize(
    "values",
    [
        spiral(300),
        np.random.default_rng(0).choice([1.0, 7.0], (1200, 1500), p=[0.41, 0.59]),
        10 ** np.random.default_rng(1).uniform(0, 6, (1500, 2000)),
        np.linspace(1, 3, 9000) * np.ones((40, 1)),
    ],
    ids=["spiral", "percolating", "millions of groups", "long runs"],
)
def test_labelling_of_hard_pictures(values):
    rgb = grey(values)
    found = tonefold.adaptation(rgb, "segmentation", layers=1, bin_size1=0.5)
    assert (abs(found / paper.adaptation(luminance(rgb), layers=1) - 1) > 1e-4).sum() <= 5


def halo(**settings):
    """How far the flat sides of a 10,000:1 edge vary, in codes."""
    edge = np.where(np.arange(800) < 400, 0.5, 5000.0) * np.ones((64, 1))
    row = codes(tonefold.tonemap(edge, **settings)[32, :, 1])
    return max(np.ptp(row[:400]), np.ptp(row[400:]))


def test_an_edge_has_a_halo_with_the_box_and_none_with_segmentation():
    assert halo(preset="paper-yee", adaptation="box", window=33) > 50
    assert halo(preset="paper-yee") < 0.1
    assert halo(operator="yee") < 1


def test_a_pan_does_not_swim():
    assert swim(lamps(), operator="yee") < 1


def test_assimilation_makes_a_small_highlight_brighter():
    wall = np.full((100, 100), 10.0)
    wall[50:53, 50:53] = 200
    plain, joined = (
        codes(tonefold.tonemap(wall, preset="paper-yee", small_threshold=t)) for t in (0, 0.01)
    )
    assert joined[51, 51, 1] > plain[51, 51, 1] + 80
    assert joined[0, 0, 1] == pytest.approx(plain[0, 0, 1])


def test_automatic_layers_leave_no_bands_in_a_sky():
    sky = np.geomspace(1, 300, 1500)[:, None] * np.ones(40)
    banded, smooth = (
        np.diff(codes(tonefold.tonemap(sky, "yee", layers=n))[:, 20, 1]) for n in (16, "auto")
    )
    assert abs(banded).max() > 2
    assert abs(smooth).max() < 0.5


def test_groups_are_shown_in_false_colour():
    rgb = scene()
    painted = tonefold.tonemap(rgb, preset="paper-yee", output="groups", shown_layer=15)
    labels = paper.groups(np.log10(luminance(rgb)), 1.0)
    pairs = np.unique(np.dstack([painted, labels]).reshape(-1, 4), axis=0)
    assert len(pairs) == len(np.unique(pairs[:, :3], axis=0)) == labels.max() + 1


def test_maps_are_written_by_the_runner(command):
    tonefold.write("in.exr", scene())
    command("run", "in.exr", "-o", "map.exr", "--preset", "paper-yee", "--map", "adaptation")
    np.testing.assert_allclose(
        tonefold.read("map.exr").rgb[..., 0], paper.adaptation(luminance(scene())), rtol=1e-4
    )


def test_thresholds_must_be_in_order():
    with pytest.raises(tonefold.SettingsError, match="must not exceed big_threshold"):
        tonefold.adaptation(scene(), "segmentation", small_threshold=0.5)


def test_the_most_layers_give_a_picture():
    most = next(p for p in tonefold.parameters("yee") if p.name == "layers").range[1]
    rgb = np.exp(np.random.default_rng(0).normal(0, 12, (12, 20, 1))).astype(np.float32)
    shown = tonefold.tonemap(rgb, "yee", layers=most)
    assert 0 <= shown.min() < shown.max() <= 1
