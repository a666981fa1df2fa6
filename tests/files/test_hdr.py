"""HDR displays and stills, each read back by another decoder."""

import io
import json
import shutil
import struct
import subprocess
from pathlib import Path

import imagecodecs
import numpy as np
import OpenEXR
import PyOpenColorIO as OCIO
import pytest
from PIL import Image

import tonefold
from tests.support import codes, need, operators, read_png, scene, write_exr

PQ, HLG = "Rec.2100-PQ", "Rec.2100-HLG"
# Patches from deep shadow to far above white, as greys and in a warm colour.
LEVELS = 0.18 * np.exp2(np.arange(-4, 9))
PATCHES = np.kron(
    LEVELS[None, :, None] * np.array([[[1, 1, 1]], [[1, 0.6, 0.3]]]), np.ones((32, 16, 1))
).astype(np.float32)


def centres(picture):
    return picture[16::32, 8::16, :3]


def candelas(signal, display):
    """By OpenColorIO, whose HDR displays decode 100 cd/m2 to 1."""
    config = OCIO.Config.CreateFromFile("ocio://studio-config-latest")
    light = np.array(signal, np.float32, order="C")
    processor = config.getProcessor(f"{display} - Display", "Linear Rec.2020")
    processor.getDefaultCPUProcessor().applyRGB(light)
    return 100 * light


def wanted(display=PQ, **options):
    return 203 * tonefold.tonemap(PATCHES, display=display, **options)


def tool(*arguments):
    need(shutil.which(arguments[0]), arguments[0])
    return subprocess.run(list(map(str, arguments)), check=True, capture_output=True).stdout


def probed(path, *options):
    return json.loads(tool("ffprobe", "-of", "json", "-show_streams", *options, path))


@pytest.fixture
def run(command):
    write_exr("a.exr", PATCHES)
    return lambda *arguments, **expected: command("run", "a.exr", "-o", *arguments, **expected)


def test_mid_tones_and_colour_match_the_standard_picture():
    rgb = np.minimum(scene(stops=1) / 200, 0.4)
    hdr = tonefold.convert(tonefold.tonemap(rgb, display=PQ), "Linear Rec.2020")
    assert np.percentile(abs(codes(hdr) - codes(tonefold.tonemap(rgb))), 99) < 3


def test_highlights_use_the_headroom_smoothly_and_never_pass_it():
    colours = np.vstack([np.eye(3), 1 - np.eye(3), np.ones(3), [1, -0.1, 0]])
    rgb = (np.exp2(np.linspace(-6, 16, 200))[None, :, None] * colours[:, None]).astype(np.float32)
    peaks = np.geomspace(203, 10000, 30)
    pictures = np.array(
        [203 * tonefold.tonemap(rgb, display=PQ, peak=p, metering="off") for p in peaks]
    )
    np.testing.assert_allclose(pictures.max(axis=(1, 2, 3)), peaks, rtol=0.01)
    assert (pictures.max(axis=(1, 2, 3)) <= peaks * 1.000001).all()
    luminance = pictures @ [0.2627, 0.678, 0.0593]
    assert (
        0.98
        < (luminance[1:] / luminance[:-1]).min()
        < (luminance[1:] / luminance[:-1]).max()
        < 1.15
    )
    assert np.diff(luminance, axis=2).min() > -0.01


@pytest.mark.parametrize("name", operators())
def test_an_operator_uses_the_headroom_or_ends_at_reference_white(name):
    top = tonefold.tonemap(scene(stops=3), name, display=PQ).max()
    assert 2 < top <= 1000.01 / 203 if tonefold.operators()[name].uses_headroom else top <= 1


@pytest.mark.parametrize(
    ("display", "transfer"),
    [(PQ, 16), (HLG, 18), (f"{PQ} - Display", 16), ("pq_rec2020_display", 16)],
)
def test_png(run, display, transfer):
    run("a.png", "--display", display, "--peak", 800)
    raw = tool("ffmpeg", "-i", "a.png", "-f", "rawvideo", "-pix_fmt", "rgb48le", "-")
    signal = np.frombuffer(raw, "<u2").reshape(PATCHES.shape) / 65535
    light = wanted(peak=800)
    np.testing.assert_allclose(candelas(signal, PQ if transfer == 16 else HLG), light, rtol=0.005)
    data = Path("a.png").read_bytes()
    assert (b"cICP" + bytes([9, transfer, 0, 1]) in data, b"iCCP" in data) == (True, False)
    assert struct.unpack_from(">2H12xI", data, data.index(b"mDCV") + 4) == (35400, 14600, 8_000_000)
    measured = np.divide(struct.unpack_from(">II", data, data.index(b"cLLI") + 4), 1e4)
    np.testing.assert_allclose(measured, [light.max(), light.max(axis=2).mean()], rtol=1e-4)


@pytest.mark.parametrize(("display", "transfer"), [(PQ, 16), (HLG, 18)])
def test_avif(run, display, transfer):
    run("a.avif", "--display", display)
    said = " ".join(tool("avifdec", "-d", "16", "a.avif", "b.png").decode().split())
    assert "Bit Depth : 10" in said
    assert f"Color Primaries: 9 * Transfer Char. : {transfer} * Matrix Coeffs. : 9" in said
    light = candelas(read_png("b.png") / 65535, display)
    np.testing.assert_allclose(centres(light), centres(wanted()), rtol=0.03, atol=0.02)
    data = Path("a.avif").read_bytes()
    measured = struct.unpack_from(">HH", data, data.index(b"clli") + 4)
    np.testing.assert_allclose(measured, [wanted().max(), wanted().max(axis=2).mean()], atol=1)
    assert "skipped 1" in run("a.avif", "--display", display, "--resume")


def test_a_standard_avif_keeps_alpha_and_the_pixel_aspect(command):
    rgba = np.dstack([PATCHES / 2, np.full(PATCHES.shape[:2], 0.5, np.float32)])
    write_exr("a.exr", rgba, pixelAspectRatio=2.0)
    command("run", "a.exr", "-o", "a.avif")
    command("run", "a.exr", "-o", "a.png")
    assert "2/1" in tool("avifdec", "-d", "8", "a.avif", "b.png").decode()
    assert abs(read_png("b.png") - read_png("a.png")).mean() < 1


def test_exr(run):
    run("b.exr", "--display", PQ)
    file = OpenEXR.File("b.exr")
    assert "lin_rec2020" in file.header()["colorInteropID"]
    light = file.channels()["RGB"].pixels * file.header()["whiteLuminance"]
    np.testing.assert_allclose(light, wanted(), rtol=1e-5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (f"a.png --display {PQ} --depth 8", "needs a 16-bit PNG"),
        (f"a.jpg --display {HLG}", "use --gain-map"),
        ("a.tif --depth 16 --display pq_p3d65_display", "needs a 16-bit PNG"),
        ("a.png --peak 600", "sRGB is a standard display"),
        (f"a.png --display {HLG} --peak 2000", "203 to 1000"),
        (f"a.png --display {PQ} --peak nan", "203 to 10000"),
        ("a.png --gain-map", "ends in .jpg"),
        ("a.avif --display ACEScct", "cannot be tagged"),
    ],
)
def test_hdr_never_goes_untagged_or_into_8_bits(run, arguments, message):
    assert message in run(*arguments.split(), code=1)
    assert not Path(arguments.split()[0]).exists()


def test_an_unknown_hdr_space_of_the_users_config_is_refused(run, monkeypatch):
    config = OCIO.Config.CreateFromFile("ocio://studio-config-latest")
    space = OCIO.ColorSpace(OCIO.REFERENCE_SPACE_DISPLAY, "Suite 4", encoding="hdr-video")
    config.addColorSpace(space)
    Path("mine.ocio").write_text(config.serialize())
    monkeypatch.setenv("OCIO", str(Path("mine.ocio").absolute()))
    assert "cannot tag" in run("a.png", "--display", "Suite 4", code=1)


def test_a_gain_map_lifts_the_standard_picture_to_the_hdr_one(run):
    run("plain.jpg", "--set", "contrast=1.1")
    run("out/", "--gain-map", "--peak", 1600, "--set", "contrast=1.1")
    data = Path("out/a.jpg").read_bytes()
    with Image.open(io.BytesIO(data)) as both, Image.open("plain.jpg") as plain:
        assert np.array_equal(np.asarray(both), np.asarray(plain))
    hdr = tonefold.convert(wanted(peak=1600, contrast=1.1), "Linear Rec.2020")
    without_iso = data.replace(b"urn:iso:std", b"urn:xxx:std")  # which leaves Android's metadata
    for file in (data, without_iso):
        light = 203 * imagecodecs.ultrahdr_decode(file).astype(float)
        np.testing.assert_allclose(centres(light)[:, 2:], centres(hdr)[:, 2:], rtol=0.03, atol=0.02)


def test_a_lut_takes_the_peak(command):
    write_exr("a.exr", rgb := scene(stops=1.5))
    command("lut", "a.exr", "-o", "a.clf", "--display", PQ, "--peak", 600)
    transform, signal = OCIO.FileTransform(str(Path("a.clf").absolute())), rgb.copy()
    OCIO.Config.CreateRaw().getProcessor(transform).getDefaultCPUProcessor().applyRGB(signal)
    light = 203 * tonefold.tonemap(rgb, "reinhard", display=PQ, peak=600)
    assert np.percentile(abs(candelas(signal, PQ) / light - 1), 99) < 0.03
    assert light.max() > 500
