"""Movies in and out, checked by Debian's ffmpeg."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest

import tonefold
from tests.files.test_hdr import HLG, PATCHES, PQ, candelas, centres, probed, tool, wanted
from tests.support import codes, read_png, scene, write_exr

SHOT = "a.####.exr"


def write_shot(rgb, count=3, **header):
    for number in range(count):
        write_exr(
            f"a.{1001 + number}.exr", np.roll(rgb, number * (rgb is not PATCHES), axis=1), **header
        )


def decoded(path):
    """The RGB signal of every frame."""
    stream = probed(path)["streams"][0]
    exact = ("-sws_flags", "bicubic+accurate_rnd+full_chroma_int")
    raw = tool("ffmpeg", "-i", path, *exact, "-f", "rawvideo", "-pix_fmt", "gbrp12le", "-")
    planes = np.frombuffer(raw, "<u2").reshape(-1, 3, stream["height"], stream["width"])
    return np.moveaxis(planes[:, [2, 0, 1]], 1, 3) / 4080  # FFmpeg's white is 255 << 4


def tags(path):
    stream = probed(path)["streams"][0]
    names = ("codec_name", "color_primaries", "color_transfer", "color_space", "color_range")
    return " ".join(stream[name] for name in names)


@pytest.mark.parametrize(("name", "codec"), [("a.mp4", "h264"), ("a.mov", "prores")])
@pytest.mark.parametrize("shape", [(144, 256), (143, 255)])
def test_a_standard_movie_is_the_pngs(command, name, codec, shape):
    write_shot(scene(*shape, stops=1.5) / 100, pixelAspectRatio=2.0)
    command("run", SHOT, "-o", "stills/")
    said = command("run", SHOT, "-o", name, "--fps", 23.976)
    assert ("padded to 256 x 144" in said) == (shape[0] == 143 and codec == "h264")
    stills = np.array([read_png(path) for path in sorted(Path("stills").iterdir())])
    assert abs(255 * decoded(name)[:, : shape[0], : shape[1]] - stills).mean() < 2.5
    stream = probed(name)["streams"][0]
    assert (stream["avg_frame_rate"], stream["sample_aspect_ratio"]) == ("24000/1001", "2:1")
    assert tags(name) == f"{codec} bt709 iec61966-2-1 bt709 tv"


@pytest.mark.parametrize(("name", "codec"), [("a.mp4", "hevc"), ("a.mov", "prores")])
@pytest.mark.parametrize(("display", "transfer"), [(PQ, "smpte2084"), (HLG, "arib-std-b67")])
def test_an_hdr_movie_has_its_levels_and_tags(command, name, codec, display, transfer):
    write_shot(PATCHES)
    command("run", SHOT, "-o", name, "--display", display, "--peak", 900)
    light = wanted(peak=900)
    np.testing.assert_allclose(
        centres(candelas(decoded(name)[2], display)), centres(light), rtol=0.03, atol=0.02
    )
    assert tags(name) == f"{codec} bt2020 {transfer} bt2020nc tv"
    if display == HLG:
        return
    found = probed(name, "-show_frames")
    for place in (found["streams"][0], *found["frames"][: codec == "hevc"]):
        said = {key: value for each in place["side_data_list"] for key, value in each.items()}
        assert (said["max_luminance"], said["green_y"]) == ("9000000/10000", "39850/50000")
        assert said["max_content"] == pytest.approx(light.max(), abs=1)
        assert said["max_average"] == pytest.approx(light.max(axis=2).mean(), abs=1)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda: os.remove("a.1009.exr"), "no frame 1009"),
        (lambda: Path("a.1009.exr").write_text("junk"), "a.1009.exr: not an EXR"),
        (lambda: Path("a.1001.exr").write_text("junk"), "a.1001.exr: not an EXR"),
        (lambda: write_exr("a.1009.exr", scene(20, 20)), "the frame is 20 x 20"),
    ],
)
def test_a_bad_frame_is_named_and_leaves_the_old_movie(command, spoil, message):
    write_shot(scene(32, 48), 20)
    Path("a.mp4").write_text("yesterday's")
    spoil()
    assert message in command("run", SHOT, "-o", "a.mp4", code=1)
    assert Path("a.mp4").read_text() == "yesterday's"
    assert {path.suffix for path in Path().iterdir()} == {".exr", ".mp4"}


def test_without_the_extra_one_line_says_what_to_install(command, monkeypatch):
    write_shot(scene(32, 48))
    monkeypatch.setitem(sys.modules, "av", None)
    assert command("run", SHOT, "-o", "a.mov", code=1) == (
        "error: movies need PyAV: pip install 'tonefold[movie]'\n"
    )


def clip(name, *options, seconds=1):
    """By FFmpeg: a grey that brightens frame by frame, and a tone."""
    grey = (
        f"color=s=64x32:r=30000/1001:d={seconds},format=yuv420p10le,geq=lum=200+12*N:cb=512:cr=512"
    )
    sources = ("-f", "lavfi", "-i", grey, "-f", "lavfi", "-i", f"sine=440:d={seconds}")
    tool(
        "ffmpeg", *sources, "-color_primaries", "bt2020", "-colorspace", "bt2020nc", *options, name
    )


def sound(path):
    return np.frombuffer(tool("ffmpeg", "-i", path, "-f", "f32le", "-"), "<f4")


@pytest.mark.parametrize(
    ("display", "name", "options"),
    [
        (PQ, "in.mp4", "-color_trc smpte2084 -c:v libx265 -g 10"),
        (HLG, "in.mov", "-color_trc arib-std-b67 -c:v prores_ks -c:a pcm_s16le"),
    ],
)
def test_an_hdr_clip_becomes_a_standard_one_with_its_rate_and_sound(
    command, display, name, options
):
    clip(name, *options.split())
    command("run", name, "-o", "out.mp4")
    light = (
        candelas((200 + 12 * np.arange(30) - 64)[:, None, None] / 876 * np.ones(3), display) / 203
    )
    shown = [codes(tonefold.tonemap(grey[None], metering="off"))[0, 0, 1] for grey in light]
    assert abs(255 * decoded("out.mp4").mean(axis=(1, 2, 3)) - shown).max() < 2.5
    assert probed("out.mp4")["streams"][0]["avg_frame_rate"] == "30000/1001"
    assert abs(sound("out.mp4")[2000:43000] - sound(name)[2000:43000]).mean() < 0.005


def test_a_part_of_a_clip_and_its_frames_in_any_order(command):
    clip("in.mp4", "-color_trc", "smpte2084", "-c:v", "libx265", "-g", "10")
    command("run", "in.mp4", "-o", "all/")
    command("run", "in.mp4", "-o", "part.mov", "--frames", "11-25")
    stills = [read_png(f"all/in.{number:04d}.png").mean() for number in range(11, 26)]
    assert abs(255 * decoded("part.mov").mean(axis=(1, 2, 3)) - stills).max() < 1.5
    assert len(sound("part.mov")) == pytest.approx(44100 / 2, abs=1100)
    order = [29, 3, 17, 16, 30, 1]
    means = [tonefold.read("in.mp4", frame=number).rgb.mean() for number in order]
    assert np.argsort(means).tolist() == np.argsort(order).tolist()


def test_a_phones_turned_clip_stands_upright(command):
    clip(
        "flat.mp4",
        "-color_trc",
        "arib-std-b67",
        "-vf",
        "drawbox=w=8:h=32:c=white:t=fill",
        seconds=0.1,
    )
    tool("ffmpeg", "-i", "flat.mp4", "-c", "copy", "-metadata:s:v", "rotate=90", "turned.mp4")
    tool("ffmpeg", "-i", "turned.mp4", "-frames:v", "1", "theirs.png")
    ours, theirs = tonefold.read("turned.mp4").rgb[..., 1], read_png("theirs.png")[..., 1]
    assert np.corrcoef(ours.ravel(), theirs.ravel())[0, 1] > 0.9 > abs(ours.shape[0] - 64)


def test_a_damaged_clip_is_named(command):
    clip("in.mp4", "-movflags", "faststart")
    Path("cut.mp4").write_bytes(Path("in.mp4").read_bytes()[:-4000])
    Path("junk.mov").write_text("junk")
    for name in ("cut.mp4", "junk.mov"):
        assert name in command("run", name, "-o", "out.mp4", code=1)
    assert not Path("out.mp4").exists()
