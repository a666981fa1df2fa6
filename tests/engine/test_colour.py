import numpy as np
import PyOpenColorIO as OCIO
import pytest

import tonefold
from tests.support import read_png, real_file, scene, write_exr
from tonefold._files import lut

LINEAR = "Linear Rec.709 (sRGB)"
AP1 = (0.713, 0.293, 0.165, 0.83, 0.128, 0.044, 0.32168, 0.33767)
STUDIO = """ocio_profile_version: 2
roles: {default: ACES, aces_interchange: ACES}
displays: {none: [!<View> {name: none, colorspace: ACES}]}
colorspaces:
  - !<ColorSpace> {name: ACES}
  - !<ColorSpace>
    name: Show Linear
    to_scene_reference: !<BuiltinTransform> {style: ACEScg_to_ACES2065-1}
"""


def through(rgb, *how):
    out = np.array(rgb, np.float32)
    OCIO.ClearAllCaches()
    config = OCIO.Config.CreateFromFile("ocio://default")
    config.getProcessor(*how).getDefaultCPUProcessor().applyRGB(out)
    return out


@pytest.mark.parametrize("told", ["flag", "header", "interop id", "studio config"])
def test_acescg_gives_the_same_picture_as_rec709(command, monkeypatch, tmp_path, told):
    header = {"header": {"chromaticities": AP1}, "interop id": {"colorInteropID": "lin_ap1_scene"}}
    flag = {"flag": "ACEScg", "studio config": "Show Linear"}.get(told)
    (tmp_path / "config.ocio").write_text(STUDIO)
    if told == "studio config":
        monkeypatch.setenv("OCIO", str(tmp_path / "config.ocio"))
    write_exr("aces.exr", through(scene(), LINEAR, "ACEScg"), **header.get(told, {}))
    command("run", "aces.exr", "-o", "aces.png", *(["--input-space", flag] if flag else []))
    command("run", write_exr("709.exr", scene()), "-o", "709.png")
    assert abs(read_png("aces.png") - read_png("709.png")).max() <= 1


@pytest.mark.parametrize(
    ("display", "space"),
    [
        ("sRGB", "sRGB Encoded Rec.709 (sRGB)"),
        ("Rec.1886", "Gamma 2.4 Encoded Rec.709"),
        ("Display P3", "sRGB Encoded P3-D65"),
        ("Gamma 2.2 Encoded AdobeRGB", "Gamma 2.2 Encoded AdobeRGB"),
    ],
)
def test_displays_are_encoded_as_opencolorio_does(command, display, space):
    rgb, plain = scene(stops=0.5), {"operator": "reinhard", "highlights": "clip", "white": 1e9}
    settings = ("--operator", "reinhard", "--set", "highlights=clip", "--set", "white=1e9")
    command(
        "run",
        write_exr("a.exr", rgb),
        "-o",
        "a.png",
        "--display",
        display,
        "--depth",
        16,
        *settings,
    )
    expected = through(tonefold.tonemap(rgb, **plain), LINEAR, space)
    assert abs(read_png("a.png") / 65535 - expected).max() < 2e-4


def test_display_p3_keeps_a_colour_beyond_rec709():
    green = through(np.tile([0, 1, 0], (2, 2, 1)), "Linear P3-D65", LINEAR)
    shown = tonefold.tonemap(green, "reinhard", highlights="clip", white=1e9, display="Display P3")
    assert shown[..., [0, 2]].max() < 1e-3 < shown[..., 1].min()


@pytest.mark.parametrize(
    ("name", "display"),
    [
        ("a.exr", "ACEScg"),
        ("a.exr", "ACEScct"),
        ("a.exr", "Display P3"),
        ("a.tif", "Display P3"),
        ("a.tif", "sRGB"),
    ],
)
def test_a_float_file_is_read_in_the_space_that_it_declares(tmp_path, name, display):
    light = scene(stops=0.5) / 100
    given = through(light, LINEAR, "Linear P3-D65") if display == "Display P3" else light
    tonefold.write(tmp_path / name, given, display=display, depth=32)
    np.testing.assert_allclose(tonefold.read(tmp_path / name).rgb, light, atol=3e-4)


def test_an_unknown_declared_space_gets_a_warning(tmp_path):
    path = write_exr(tmp_path / "a.exr", scene(), colorInteropID="studio:secret")
    assert "'studio:secret' is not understood" in tonefold.read(path).notes[0]
    np.testing.assert_allclose(tonefold.read(path, colour_space="Rec.709").rgb, scene(), rtol=1e-5)


def test_a_broken_config_is_named(monkeypatch, tmp_path):
    monkeypatch.setenv("OCIO", str(tmp_path / "absent.ocio"))
    with pytest.raises(tonefold.SettingsError, match=r"absent\.ocio does not load"):
        tonefold.convert(scene(), "ACEScg")


def lut_error(command, source, name, *options):
    command("lut", source, "-o", name, *options)
    command("run", source, "-o", "kernel.png", "--depth", 16, *options)
    shown = through(tonefold.read(source, colour_space="raw").rgb, OCIO.FileTransform(str(name)))
    return np.percentile(abs(shown * 255 - read_png("kernel.png")[..., :3] / 257).max(axis=2), 99.9)


@pytest.mark.parametrize("name", ["look.cube", "look.clf"])
@pytest.mark.parametrize("photo", ["Desk", "MtTamWest"])
def test_a_lut_matches_the_kernel_on_a_photograph(command, tmp_path, photo, name):
    assert lut_error(command, real_file(photo), tmp_path / name, "--operator", "reinhard") < 1


@pytest.mark.parametrize(("operator", "photo"), [("clamp", "Desk"), ("ward", "StillLife")])
def test_a_lut_holds_a_curve_with_a_corner(command, tmp_path, operator, photo):
    assert lut_error(command, real_file(photo), tmp_path / "a.cube", "--operator", operator) < 1


def test_a_lut_keeps_the_weak_channel_of_a_colour_far_beyond_white(command, tmp_path):
    rgb = scene(stops=1)
    rgb[:4] *= [2000, 200, 1]
    source = write_exr("a.exr", rgb)
    assert lut_error(command, source, tmp_path / "a.clf", "--operator", "clamp") < 1


@pytest.mark.parametrize("name", ["look.cube", "look.clf"])
@pytest.mark.parametrize("space", ["ACEScg", "ACEScct"])
def test_a_lut_between_other_colour_spaces(command, tmp_path, space, name):
    source = write_exr("a.exr", through(scene(), LINEAR, space))
    options = ("--operator", "drago", "--input-space", space, "--display", "Display P3")
    assert lut_error(command, source, tmp_path / name, *options) < 1


def test_a_cubes_numbers_are_written_as_python_would():
    rows = np.array([[0, 1, 0.99996], [0.00004, 0.12345678, 0.5]])
    assert lut._lines(rows, 4) == "0.0000 1.0000 1.0000\n0.0000 0.1235 0.5000\n"


def test_a_clf_takes_very_small_units(command, tmp_path):
    source = write_exr("a.exr", scene() * 1e-12)
    assert lut_error(command, source, tmp_path / "a.clf", "--operator", "reinhard") < 1


def test_a_lut_of_a_shot_holds_a_lamp_that_few_frames_have(command, tmp_path):
    frames = [scene(stops=1) for _ in range(10)]
    frames[3][:12, :12] = [30, 50, 2500]
    for number, rgb in enumerate(frames):
        write_exr(f"s.{number}.exr", rgb)
    command("lut", "s.#.exr", "-o", tmp_path / "a.clf")
    command("run", "s.#.exr", "-o", "out/", "--operator", "reinhard", "--temporal", "lock")
    shown = through(frames[3], OCIO.FileTransform(str(tmp_path / "a.clf")))
    assert abs(255 * shown - read_png("out/s.3.png"))[:12, :12].max() < 1.5


def test_a_lut_of_a_shot_is_its_locked_look(command, tmp_path):
    for frame in (1, 2):
        write_exr(f"a.{frame}.exr", scene(stops=1) * frame)
    command("lut", "a.#.exr", "-o", "shot.clf")
    command("run", "a.#.exr", "-o", "b.#.png", "--operator", "reinhard", "--temporal", "lock")
    shown = through(scene(stops=1), OCIO.FileTransform(str(tmp_path / "shot.clf")))
    assert np.percentile(abs(shown * 255 - read_png("b.1.png")), 99.9) < 1.3


def test_a_spatial_operator_gets_no_lut(command):
    said = command("lut", write_exr("a.exr", scene()), "-o", "a.cube", "--operator", "yee", code=1)
    assert "'yee' with these settings is spatial" in said
