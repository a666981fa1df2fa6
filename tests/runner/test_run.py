import json
import os
from pathlib import Path

import numpy as np
import pytest

import tonefold
from tests.support import codes, process, read_png, scene, write_exr


@pytest.mark.parametrize("name", ["a.exr", "my [v2] café #1 100%d.EXR"])
@pytest.mark.parametrize(
    "rgb",
    [scene(), np.ones((1, 1, 3), "f4"), np.zeros((4, 4, 3), "f4"), np.full((4, 4, 3), 9, "f4")],
)
def test_file_in_picture_out(command, name, rgb):
    command("run", write_exr(name, rgb), "-o", "new/folder/")
    written = read_png(Path("new/folder", name).with_suffix(".png"))
    assert np.abs(written - codes(tonefold.tonemap(rgb))).max() < 0.501


def test_saved_preset_repeats_the_run(command):
    write_exr("a.exr", scene())
    settings = ["--operator", "schlick", "--set", "darkest-grey=12", "--set", "zones=low-pass"]
    command("run", "a.exr", "-o", "first.png", *settings, "--save-preset", "mine.toml")
    command("run", "a.exr", "-o", "second.png", "--preset", "mine.toml")
    assert np.array_equal(read_png("first.png"), read_png("second.png"))
    assert "# M, the darkest device value" in Path("mine.toml").read_text()


def test_bad_values_are_counted(command):
    rgb = scene()
    rgb[0, 0], rgb[1, :2, 0], rgb[2, 2, 1] = np.nan, np.inf, -1
    assert "3 NaN, 2 infinite, 1 negative" in command("run", write_exr("a.exr", rgb), "-o", "a.png")
    assert "3 NaN, 2 infinite, 1 negative" in command("info", "a.exr")


def test_one_bad_file_does_not_stop_a_batch(command):
    write_exr("a.exr", scene())
    write_exr("d.exr", scene())
    Path("b.exr").write_text("junk")
    said = command("run", "a.exr", "b.exr", "c.exr", "d.exr", "-o", "out", code=1)
    assert sorted(os.listdir("out")) == ["a.png", "d.png"]
    assert all(
        part in said for part in ("b.exr: not an EXR", "c.exr: No such", "2 files", "2 failed")
    )


@pytest.mark.parametrize(
    "damage", [lambda data: data[:9000], lambda data: data[:2000] + bytes(len(data))]
)
def test_a_damaged_file_gets_exactly_one_line(tmp_path, damage):
    path = write_exr(tmp_path / "a.exr", scene())
    path.write_bytes(damage(path.read_bytes()))
    done = process("run", "a.exr", "-o", "a.png", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr == "error: a.exr: the pixel data is truncated or damaged\n"
    assert os.listdir(tmp_path) == ["a.exr"]


@pytest.mark.parametrize("out", [["a.exr"], ["link.exr"], [".", "--format", "exr"]])
def test_an_input_is_never_overwritten(command, out):
    before = write_exr("a.exr", scene()).read_bytes()
    os.symlink("a.exr", "link.exr")
    assert "never overwritten" in command("run", "a.exr", "-o", *out, code=1)
    assert Path("a.exr").read_bytes() == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("a.exr x/a.exr -o out/", "two inputs would be written to this one name"),
        ("a.exr x/a.exr -o out.png", "must be a folder"),
        ("a.exr -o out.gif", "must end in"),
        ("a.exr -o out.png --set key", "KEY=VALUE"),
        ("a.exr -o out.png --frames 1-2", "needs a sequence"),
        ("a.exr -o out.png --display sRBG", "unknown colour space"),
        ("--save-preset a.exr -o out.png", "must end in .toml"),
        ("a.exr -o out.png --analysis x/a.exr", "must end in .json"),
        ("a.exr -o out.####.png", "not a sequence"),
        ("a.exr -o a.exr/out.png", "cannot write"),
    ],
)
def test_mistakes_write_nothing(command, arguments, message):
    write_exr("a.exr", scene())
    write_exr("x/a.exr", scene())
    assert message in command("run", *arguments.split(), code=1)
    assert sorted(os.listdir()) == ["a.exr", "x"]


def test_a_setting_without_effect_is_pointed_out(command):
    said = command("run", write_exr("a.exr", scene()), "-o", "a.png", "--set", "blur=0.5")
    assert "blur has no effect without adaptation = gaussian" in said


def test_pixels_outside_the_display_window_are_reported(command):
    source = tonefold.Image(scene(), display_window=tonefold.Window(500, 0, 96, 72))
    tonefold.write("a.exr", source.rgb, like=source)
    assert "outside the display window" in command("run", "a.exr", "-o", "a.png")
    assert "warning" not in command("run", "a.exr", "-o", "b.exr")


def test_light_that_a_png_would_hide(command):
    rgba = np.dstack([scene(), np.zeros((72, 96), "f4")])
    assert "alpha is 0 everywhere" in command("run", write_exr("a.exr", rgba), "-o", "a.png")
    rgba[:40, :, 3] = 1
    assert "hides the glow" in command("run", write_exr("b.exr", rgba), "-o", "b.png")
    assert "warning" not in command("run", "b.exr", "-o", "c.png", "--no-alpha")
    assert [read_png(f"{name}.png").shape[2] for name in "abc"] == [3, 4, 3]
    assert np.array_equal(read_png("c.png"), read_png("b.png")[..., :3])


def test_the_composite_is_preferred_and_a_tie_is_reported(command):
    def layers(*names):
        return {f"{name}.Combined.{c}": scene()[..., 0] for name in names for c in "RGB"}

    assert (
        tonefold.read(write_exr("a.exr", layers("BG", "Composite"))).layer == "Composite.Combined"
    )
    assert "warning" not in command("run", "a.exr", "-o", "a.png")
    said = command("run", write_exr("b.exr", layers("BG", "FG")), "-o", "b.png")
    assert "read BG.Combined; --layer chooses FG.Combined" in said


def test_list_explains_parameters(command):
    listing = json.loads(command("list", "--json"))
    schlick = next(o for o in listing["operators"] if o["name"] == "schlick")
    levels = next(p for p in schlick["parameters"] if p["name"] == "levels")
    assert (levels["type"], levels["default"], levels["range"]) == ("int", 256, [2, 65536])
    assert "paper-schlick" in listing["presets"]
    assert "paper-schlick" in command("list")
    assert "levels = 256" in command("list", "schlick")


def test_info_gives_the_range(command):
    rgb = np.repeat([0.5, 2, 8], 300).reshape(10, 30, 3).astype("f4")
    said = command("info", write_exr("a.exr", rgb))
    assert "30 x 10 at (0, 0)" in said
    assert "0.5 to 8, log-average 2" in said


def test_doctor_runs_the_kernels():
    done = process("doctor")
    assert done.returncode == 0
    assert "works: " in next(line for line in done.stdout.splitlines() if line.startswith("  cpu"))


def test_demo_writes_a_picture_from_a_small_sample(command):
    command("demo")
    assert 60 < read_png("tonefold-demo/room.png").mean() < 150
    assert Path("tonefold-demo/room.exr").stat().st_size < 1e6
