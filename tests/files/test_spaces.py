"""Which colour space a file is read in."""

import struct

import imagecodecs
import numpy as np
import OpenEXR
import pytest
import tifffile

import tonefold
from tests.support import codes, process, scene, write_exr

RGB = scene(12, 16, stops=1) / 40
AP0_MATRIX = [[0.43963, 0.38299, 0.17738], [0.08978, 0.81344, 0.09678], [0.01754, 0.11155, 0.87091]]
AP1_MATRIX = [[0.6131, 0.33952, 0.04738], [0.07019, 0.91635, 0.01345], [0.02062, 0.10957, 0.86981]]
AP0, AP1 = ((RGB @ np.transpose(m)).astype(np.float32) for m in (AP0_MATRIX, AP1_MATRIX))
REC709_XY = {"chromaticities": (0.64, 0.33, 0.3, 0.6, 0.15, 0.06, 0.3127, 0.329)}
AP1_XY = {"chromaticities": (0.713, 0.293, 0.165, 0.83, 0.128, 0.044, 0.32168, 0.33767)}
CONFIG = """
ocio_profile_version: 2
roles: {default: doubled}
file_rules:
  - !<Rule> {name: Renders, colorspace: doubled, pattern: "*_cg*", extension: exr}
  - !<Rule> {name: Default, colorspace: default}
colorspaces:
  - !<ColorSpace> {name: lin_rec709}
  - !<ColorSpace>
    name: doubled
    to_scene_reference: !<MatrixTransform> {matrix: [.5,0,0,0, 0,.5,0,0, 0,0,.5,0, 0,0,0,1]}
"""


@pytest.mark.parametrize(
    ("pixels", "header"),
    [
        (AP1, {"colorInteropID": "lin_ap1_scene", **REC709_XY}),
        (AP1, {"colorInteropID": "studio:acescg"}),
        (RGB, {"colorInteropID": "blender:lin_rec709_scene", **AP1_XY}),
        (RGB, {"colorInteropID": "lin_rec709_display", "arnold/color_space": "ACEScg"}),
        (RGB ** (1 / 2.4), {"colorInteropID": "g24_rec709_display"}),
        (AP1, {"colorInteropID": "unknown", **AP1_XY}),
        (RGB, {"colorInteropID": "data", **AP1_XY}),
        (AP0, {"acesImageContainerFlag": 1, "colorInteropID": "lin_ap1_scene"}),
        (AP1, {"oiio:ColorSpace": "ACEScg", **REC709_XY}),
        (RGB, {"oiio:ColorSpace": "scene_linear"}),
        (AP1, {"arnold/color_space": "ACES - ACEScg", **AP1_XY}),
        (AP1, {"unreal/colorSpace/source": "lin_ap0", "unreal/colorSpace/destination": "ACEScg"}),
        (RGB, {"camera/colorSpace": "ARRI LogC4"}),
    ],
)
def test_what_an_exr_declares(tmp_path, pixels, header):
    image = tonefold.read(write_exr(tmp_path / "a.exr", pixels, **header))
    np.testing.assert_allclose(image.rgb, RGB, rtol=1e-3)
    assert image.notes == ()
    tonefold.write(tmp_path / "b.exr", image.rgb, like=image)
    assert "ACEScg" not in str(OpenEXR.File(str(tmp_path / "b.exr")).header())


@pytest.mark.parametrize(
    ("header", "note"),
    [
        ({"colorInteropID": "show:secret", **AP1_XY}, "'show:secret' is not understood"),
        ({"arnold/color_space": "secret", **AP1_XY}, "'secret' is not understood"),
        ({"oiio:ColorSpace": "ACEScg", "arnold/color_space": "lin_ap0"}, "disagree"),
    ],
)
def test_a_doubt_is_told(command, header, note):
    np.testing.assert_allclose(tonefold.read(write_exr("a.exr", AP1, **header)).rgb, RGB, rtol=1e-3)
    said = command("run", "a.exr", "-o", "a.png", "--operator", "linear")
    assert note in said
    assert "--input-space" in said


def test_the_first_part_speaks_for_the_others(tmp_path):
    said = {"colorInteropID": "lin_ap1_scene", "envmap": OpenEXR.ENVMAP_LATLONG}
    parts = [
        OpenEXR.Part(said, {"Z": RGB[..., 0].copy()}, "z"),
        OpenEXR.Part({}, {"RGB": AP1}, "C"),
    ]
    OpenEXR.File(parts).write(str(tmp_path / "a.exr"))
    image = tonefold.read(tmp_path / "a.exr")
    np.testing.assert_allclose(image.rgb, RGB, rtol=1e-3)
    assert image.is_panorama


def test_a_cube_map_is_no_panorama(tmp_path):
    assert not tonefold.read(
        write_exr(tmp_path / "a.exr", RGB, envmap=OpenEXR.ENVMAP_CUBE)
    ).is_panorama


def test_file_rules_apply_where_the_file_says_nothing(command, tmp_path, monkeypatch):
    (tmp_path / "config.ocio").write_text(CONFIG)
    monkeypatch.setenv("OCIO", str(tmp_path / "config.ocio"))
    write_exr("a_cg.exr", RGB * 2)
    write_exr("b_cg.exr", AP1, colorInteropID="lin_ap1_scene")
    write_exr("c.exr", RGB)
    for name in ("a_cg.exr", "b_cg.exr", "c.exr"):
        np.testing.assert_allclose(tonefold.read(name).rgb, RGB, rtol=1e-3)
    said = " ".join(command("info", "*.exr").split())
    assert "doubled: from the file rule 'Renders' of $OCIO" in said
    assert "lin_ap1_scene: from its colorInteropID" in said
    assert "linear Rec.709: assumed" in said
    tonefold.write("out.exr", RGB, display="doubled")
    assert OpenEXR.File("out.exr").header()["colorInteropID"] == "local:doubled"
    np.testing.assert_allclose(tonefold.read("out.exr").rgb, RGB, rtol=1e-6)
    monkeypatch.setenv("OCIO", "absent.ocio")
    assert "does not load" in tonefold.read("c.exr").notes[0]


def test_a_linear_exr_loads_no_colour_library(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPROFILEIMPORTTIME", "1")
    monkeypatch.setenv("TONEFOLD_DEBUG", "1")
    write_exr(tmp_path / "a.exr", AP1, colorInteropID="lin_ap1_scene")
    imported = process("run", "a.exr", "-o", "a.png", "--operator", "linear", cwd=tmp_path).stderr
    assert "OpenEXR" in imported
    assert not [name for name in ("PyOpenColorIO", "tifffile", "fileseq") if name in imported]


def with_curve(curve):
    """Little CMS's sRGB profile, with another curve."""
    profile = bytearray(imagecodecs.cms_profile("srgb"))
    for name in (b"rTRC", b"gTRC", b"bTRC"):
        struct.pack_into(">II", profile, profile.index(name) + 4, len(profile), len(curve))
    return bytes(profile) + curve


BRIGHT = RGB * 3 / RGB.max()
TABLE = np.rint(np.linspace(0, 1, 1024) ** 2 * 65535).astype(">u2").tobytes()


@pytest.mark.parametrize(
    ("profile", "signal"),
    [
        (with_curve(b"curv" + struct.pack(">4xI", 0)), BRIGHT),
        (with_curve(b"curv" + struct.pack(">4xIH", 1, 512)), BRIGHT**0.5),
        (with_curve(b"curv" + struct.pack(">4xI", 1024) + TABLE), BRIGHT**0.5),
        (with_curve(b"para" + struct.pack(">4xH2xi", 0, 2 << 16)), BRIGHT**0.5),
        (
            with_curve(b"para" + struct.pack(">4xH2x4i", 2, 2 << 16, 2 << 16, 0, -64)),
            (BRIGHT + 2**-10) ** 0.5 / 2,
        ),
        (imagecodecs.cms_profile("srgb"), 1.055 * BRIGHT ** (1 / 2.4) - 0.055),
    ],
    ids=["identity", "gamma", "table", "power", "shifted", "sRGB"],
)
def test_an_icc_curve_is_decoded_above_white_too(tmp_path, profile, signal):
    tifffile.imwrite(tmp_path / "a.tif", signal, photometric="rgb", iccprofile=profile)
    np.testing.assert_allclose(tonefold.read(tmp_path / "a.tif").rgb, BRIGHT, rtol=2e-3)


def test_a_profile_that_is_not_understood_gets_a_warning(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", RGB, photometric="rgb", iccprofile=b"nonsense" * 30)
    assert "ICC profile" in tonefold.read(tmp_path / "a.tif").notes[0]


@pytest.mark.parametrize("name", ["a.png", "a.tif"])
@pytest.mark.parametrize("display", ["sRGB", "Rec.1886", "ACEScct"])
def test_a_16_bit_output_reads_back(tmp_path, name, display):
    light = np.dstack([RGB / RGB.max() / 2, np.full(RGB.shape[:2], 0.5)])
    tonefold.write(tmp_path / name, light, display=display, depth=16)
    assert np.abs(codes(tonefold.read(tmp_path / name).rgb) - codes(light[..., :3])).max() < 0.1


def test_tmqi_scores_both_depths_alike(command):
    hdr = write_exr("a.exr", scene(192, 192))
    picture = tonefold.tonemap(tonefold.read(hdr), "linear")
    for depth in (8, 16):
        tonefold.write(f"{depth}.png", picture, depth=depth)
    scores = [
        float(line.split()[0]) for line in command("tmqi", hdr, "8.png", "16.png").splitlines()
    ]
    assert scores[0] == pytest.approx(scores[1], abs=0.005)
