"""Real EXR files in the forms that users bring."""

import numpy as np
import OpenEXR
import pytest

import tonefold
from tests.support import codes, read_png, real_file


def shown(name, layer=None):
    return tonefold.tonemap(tonefold.read(real_file(name), layer))


@pytest.mark.parametrize(("name", "tolerance"), [("XYZ", 0.2), ("Rec709_YC", 1.5)])
def test_one_picture_in_other_encodings(name, tolerance):
    assert np.abs(codes(shown(name)) - codes(shown("Rec709"))).mean() < tolerance


def test_declared_primaries_are_converted_as_opencolorio_does():
    declared, named = (
        tonefold.read(real_file("Carrots"), colour_space=s) for s in (None, "ACES2065-1")
    )
    np.testing.assert_allclose(declared.rgb, named.rgb, atol=1e-3)


@pytest.mark.parametrize("name", ["Garden", "WideFloatRange"])
def test_one_channel_is_grey(name):
    picture = shown(name)
    assert np.ptp(picture, axis=2).max() < 1e-5 < 0.5 < picture.max()


def test_glow_stays_where_alpha_is_zero():
    image, picture = tonefold.read(real_file("CandleGlass")), shown("CandleGlass")
    flame = (image.alpha == 0) & (image.rgb[..., 1] > 1)
    assert picture[flame][:, 1].min() > 0.4
    assert np.array_equal(picture[..., 3], image.alpha.clip(0, 1))


def test_bad_pixels_do_not_spread():
    good = np.isfinite(tonefold.read(real_file("BrightRingsNanInf")).rgb).all(axis=2)
    assert np.abs(codes(shown("BrightRingsNanInf")) - codes(shown("BrightRings")))[good].max() < 1


@pytest.mark.parametrize("name", ["AllHalfValues", "WideColorGamut"])
def test_output_is_in_range(name):
    picture = shown(name)
    assert 0 <= picture.min() < picture.max() <= 1


@pytest.mark.parametrize(
    ("name", "size"),
    [("t01", (300, 400)), ("t02", (300, 400)), ("t07", (371, 481)), ("t09", (300, 200))],
)
def test_png_shows_the_display_window_and_exr_keeps_both(command, name, size):
    for out in ("out.png", "out.exr"):
        command("run", real_file(name), "-o", out)
    assert read_png("out.png").shape[:2] == size
    assert read_png("out.png").any() == (name != "t09")
    before, after = tonefold.read(real_file(name)), tonefold.read("out.exr")
    assert (after.data_window, after.display_window) == (before.data_window, before.display_window)


@pytest.mark.parametrize(
    ("layer", "part"), [(None, 0), ("right", 0), ("left", 4), ("rgba_left", 4)]
)
def test_multipart_colour_is_chosen_by_name(layer, part):
    path = real_file("multipart.0001")
    stored = OpenEXR.File(str(path)).parts[part].channels["RGBA"].pixels
    assert np.array_equal(tonefold.read(path, layer).rgb, stored[..., :3])


@pytest.mark.parametrize(
    ("layer", "channel"), [(None, "R"), ("left", "left.R"), ("Z.left", "left.Z")]
)
def test_singlepart_views_and_passes(layer, channel):
    path = real_file("singlepart.0001")
    stored = OpenEXR.File(str(path), separate_channels=True).channels()[channel].pixels
    assert np.array_equal(tonefold.read(path, layer).rgb[..., 0], stored)


def test_deep_data_is_refused():
    with pytest.raises(tonefold.ImageError, match=r"DeepTrunks\.exr.*deep.*flatten"):
        tonefold.read(real_file("DeepTrunks"))
