"""What an output keeps of its input: passes, parts, and the shape of the pixels."""

import numpy as np
import OpenEXR
import pytest
import tifffile
from PIL import Image

import tonefold
from tests.support import read_png, real_file, scene, write_exr
from tonefold.shots import Job, Source

RGB = scene(24, 32)
BEAUTY = dict(zip("RGB", np.moveaxis(RGB, 2, 0).copy(), strict=True))
# Cryptomatte's IDs are hashes in a float's bits, so NaN and denormals must survive.
BITS = np.random.default_rng(0).integers(1 << 32, size=(24, 32), dtype=np.uint32)
PASSES = {"Z": BEAUTY["G"].astype(np.float16), "id": BITS, "crypto00.r": BITS.view(np.float32)}
MANIFEST = {"cryptomatte/abc1234/name": "crypto", "cryptomatte/abc1234/manifest": "0" * (2 << 20)}
LINEAR = ("--operator", "linear")


def parts(path):
    """Each part's header, and its channels' bytes."""
    return [
        (dict(part.header), {name: c.pixels.tobytes() for name, c in part.channels.items()})
        for part in OpenEXR.File(str(path), separate_channels=True).parts
    ]


def mapped(path, layer=None):
    return tonefold.tonemap(tonefold.read(path, layer), "linear")[..., :3]


def test_passes_and_cryptomatte_are_kept_or_dropped_together(command):
    write_exr("in.exr", BEAUTY | PASSES, **MANIFEST)
    command("run", "in.exr", "-o", "out.exr", "--depth", 16, *LINEAR)
    ((header, channels),) = parts("out.exr")
    assert all(channels[name] == plane.tobytes() for name, plane in PASSES.items())
    assert {name: header[name] for name in MANIFEST} == MANIFEST
    assert tonefold.read("out.exr").rgb == pytest.approx(mapped("in.exr"), abs=1e-3)
    again = command("run", "in.exr", "-o", "out.exr", "--depth", 16, "--resume", *LINEAR)
    assert "skipped 1" in again
    command("run", "in.exr", "-o", "out.exr", "--depth", 16, "--no-passes", "--resume", *LINEAR)
    ((header, channels),) = parts("out.exr")
    assert set(channels) == set("RGB")
    assert not set(MANIFEST) & set(header)


def test_the_picture_leads_and_lossy_tiled_and_deep_parts_are_unchanged(command):
    aces = {"chromaticities": (0.713, 0.293, 0.165, 0.83, 0.128, 0.044, 0.32168, 0.33767)}
    tiled = {"type": OpenEXR.tiledimage, "tiles": OpenEXR.TileDescription()}
    deep = {"type": OpenEXR.deepscanline, "compression": OpenEXR.ZIPS_COMPRESSION}
    samples = np.empty((24, 32), object)
    samples.fill(np.array([1, 2], np.float32))
    diffuse = {f"diffuse.{name}": plane for name, plane in BEAUTY.items()}
    OpenEXR.File(
        [
            OpenEXR.Part({"compression": OpenEXR.DWAA_COMPRESSION, **aces}, diffuse, "diffuse"),
            OpenEXR.Part({**aces}, dict(BEAUTY), "rgba"),
            OpenEXR.Part({**tiled, **aces, **MANIFEST}, dict(PASSES), "data"),
            OpenEXR.Part({**deep, **aces}, {"Z": samples}, "deep"),
        ]
    ).write("in.exr")
    assert "the other passes stay as stored" in command("run", "in.exr", "-o", "out.exr", *LINEAR)
    before, after = parts("in.exr"), parts("out.exr")
    assert [header["name"] for header, _ in after] == ["rgba", "diffuse", "data", "deep"]
    assert (after[1][1], after[2][1]) == (before[0][1], before[2][1])
    assert set(MANIFEST) <= set(after[2][0])
    kept = OpenEXR.File("out.exr", separate_channels=True).parts[3].channels["Z"].pixels
    assert kept[5, 5].tolist() == [1, 2]
    assert tonefold.read("out.exr").rgb == pytest.approx(mapped("in.exr"))


def test_a_mapped_pass_becomes_the_picture_and_the_beauty_moves_aside(command):
    write_exr("in.exr", BEAUTY | {f"diffuse.{name}": p[::-1] for name, p in BEAUTY.items()})
    command("run", "in.exr", "-o", "out.exr", "--layer", "diffuse", *LINEAR)
    assert tonefold.read("out.exr").rgb == pytest.approx(mapped("in.exr", "diffuse"))
    assert np.array_equal(tonefold.read("out.exr", "original").rgb, RGB)


@pytest.mark.parametrize("name", ["multipart.0001", "singlepart.0001"])
def test_a_stereo_file_keeps_each_pass_in_its_view(command, name):
    source = real_file(name)
    assert "other view" in command("run", source, "-o", "out.exr", "--layer", "left", *LINEAR)
    picture = tonefold.read("out.exr")
    assert picture.layer == "rgba.left"
    assert sorted(picture.layers) == sorted(tonefold.read(source).layers)
    for layer in ("rgba.right", "Z.left", "Z.right"):
        assert np.array_equal(tonefold.read("out.exr", layer).rgb, tonefold.read(source, layer).rgb)


def test_an_exr_has_one_colour_tag(tmp_path):
    tonefold.write(tmp_path / "a.exr", RGB, display="Display P3")
    ((header, _),) = parts(tmp_path / "a.exr")
    assert (header["colorInteropID"], "chromaticities" in header) == ("lin_p3d65_scene", False)


def test_the_pixel_aspect_is_recorded(tmp_path):
    image = tonefold.read(write_exr(tmp_path / "in.exr", RGB, pixelAspectRatio=1.5))
    for name in ("a.png", "a.jpg", "a.tif", "a.exr"):
        tonefold.write(tmp_path / name, RGB, like=image)
    assert Image.open(tmp_path / "a.png").info["aspect"] == (2, 3)
    assert Image.open(tmp_path / "a.jpg").info["jfif_density"] == (3, 2)
    with tifffile.TiffFile(tmp_path / "a.tif") as file:
        assert file.pages.first.resolution == (48, 72)
    assert tonefold.read(tmp_path / "a.exr").pixel_aspect == 1.5


@pytest.mark.parametrize(("aspect", "shape"), [(2.0, (40, 80)), (0.5, (80, 40))])
def test_desqueezing_makes_a_disc_round(command, aspect, shape):
    y, x = np.mgrid[:40, :40] - 19.5
    disc = (np.hypot(x * max(aspect, 1), y / min(aspect, 1)) < 16).astype(np.float32)
    write_exr("in.exr", dict.fromkeys("RGBAZ", disc), pixelAspectRatio=aspect)
    command("run", "in.exr", "-o", "a.png", "--desqueeze", *LINEAR)
    covered = read_png("a.png")[..., 3] > 127
    assert covered.shape == shape
    assert covered.any(0).sum() == covered.any(1).sum() == 32
    assert "aspect" not in Image.open("a.png").info
    assert "left out" in command("run", "in.exr", "-o", "a.exr", "--desqueeze", *LINEAR)
    square = tonefold.read("a.exr")
    assert (square.rgb.shape[:2], square.pixel_aspect, square.layers) == (shape, 1, ("rgba",))


def test_each_option_changes_the_stamp():
    options = ({}, {"desqueeze": True}, {"drop_passes": True})
    jobs = [Job(Source("a.exr"), "b.exr", tonefold.Preset("linear"), **each) for each in options]
    assert len({job.stamp() for job in jobs}) == len(options)


def test_empty_frames_are_counted(command):
    def box(x):
        return np.array([x, 0], np.int32), np.array([x + 31, 23], np.int32)

    for name, x in {"a": 0, "b": 100, "c": 200}.items():
        write_exr(f"{name}.exr", RGB, dataWindow=box(x), displayWindow=box(0))
    write_exr("d.exr", RGB * 0)
    said = command("run", "?.exr", "-o", "out/", *LINEAR)
    assert ", 3 empty" in said
    assert [name for name in "abcd" if f"{name}.png" in said] == ["b", "c", "d"]
