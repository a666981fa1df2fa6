"""Sequences through the command line: chunks, gaps and interruptions."""

import contextlib
import functools
import hashlib
import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import tonefold
from tests.support import read_png, scene, write_exr
from tonefold import shots
from tonefold._files import exr_pixels
from tonefold._shots import local

SHOT = "in [a]/shot.####.exr"
_LIGHTS = 5  # which the frames take in turn


def write_shot(count, shape=(36, 48)):
    still = scene(*shape)
    paths = [SHOT.replace("####", f"{frame:04d}") for frame in range(1, count + 1)]
    for index, path in enumerate(paths[:_LIGHTS], 1):
        write_exr(path, still * (1 + index % _LIGHTS / 20))
    for earlier, path in zip(paths, paths[_LIGHTS:], strict=False):
        shutil.copyfile(earlier, path)


@pytest.fixture
def shot(command):
    write_shot(12)
    return command


def pixels_of(path):
    """In a form that `==` compares whole."""
    codes = read_png(path)
    return codes.shape, hashlib.sha256(codes).hexdigest()


def pictures(folder):
    return {path.name: pixels_of(path) for path in sorted(Path(folder).iterdir())}


@pytest.mark.parametrize("reuse", [[], ["--analysis", "shot.json"]])
def test_chunks_equal_one_run(shot, reuse):
    reuse = [*reuse, "--preset", "photograph"]
    shot("run", SHOT, "-o", "whole/", *reuse[-2:])
    for frames in ("1-5", "6-12"):
        shot(
            "run",
            SHOT.replace("####", "%04d"),
            "-o",
            "parts/shot.####.png",
            "--frames",
            frames,
            *reuse,
        )
    shot("run", SHOT, "-o", "alone/", "--temporal", "frame", *reuse[-2:])
    assert pictures("parts") == pictures("whole") != pictures("alone")


def test_a_saved_analysis_is_used_instead_of_the_frames(shot):
    shot("run", SHOT, "-o", "whole/", "--lock-frame", 3)
    assert "12 frames, no cuts" in shot("analyse", SHOT, "-o", "shot.json", "--lock-frame", 3)
    os.remove(SHOT.replace("####", "0003"))
    shot("run", SHOT, "-o", "one.png", "--frames", 9, "--analysis", "shot.json")
    assert pixels_of("one.png") == pictures("whole")["shot.0009.png"]


@pytest.mark.parametrize("change", [[], ["--input-space", "ACEScg"], ["--set", "edge=2"]])
def test_an_analysis_of_something_else_is_refused(shot, change):
    shot("analyse", SHOT, "-o", "shot.json")
    if not change:
        write_exr(SHOT.replace("####", "0002"), scene(36, 48, seed=9))
    said = shot(
        "run", SHOT, "-o", "a.png", "--frames", 2, "--analysis", "shot.json", *change, code=1
    )
    assert "analyse the shot again" in said


def test_gaps_and_bad_frames_are_reported(shot):
    for frame in ("0004", "0005"):
        os.remove(SHOT.replace("####", frame))
    assert "has gaps: no frame 4-5" in shot("run", SHOT, "-o", "a/")
    Path(SHOT.replace("####", "0007")).write_text("junk")
    said = shot("run", SHOT, "-o", "b/", "--frames", "3-8", code=1)
    assert all(
        part in said for part in ("no frame 4-5", "0007.exr: not an EXR", "3 files", "3 failed")
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["in [a]/shot.##.exr", "-o", "a/"], "another number of digits"),
        ([SHOT, "-o", "a.png"], "needs a folder, or ####"),
        ([SHOT, "-o", SHOT], "never overwritten"),
        ([SHOT, "-o", "a/", "--frames", "one"], "not a frame range"),
        ([SHOT, "-o", "a/", "--frames", "10-20", "--export-job", "j.json"], "no frame 13-20"),
        ([SHOT, "-o", "a/", "--lock-frame", "99"], "cannot lock to frame 99"),
    ],
)
def test_mistakes(shot, arguments, message):
    assert message in shot("run", *arguments, code=1)


@pytest.mark.parametrize("extension", ["png", "jpg", "tif", "exr"])
def test_resume_skips_only_what_the_same_settings_made(shot, extension):
    arguments = (
        "run",
        SHOT,
        "-o",
        "out/",
        "--format",
        extension,
        "--resume",
        "--operator",
        "reinhard",
    )
    shot(*arguments, "--frames", "1-5")
    assert "Wrote 7 files" in (said := shot(*arguments))
    assert "skipped 5" in said
    assert "Wrote 12 files" in shot(*arguments, "--set", "key=0.2")


def test_views_share_statistics_in_one_file_or_two(command):
    left, right = scene(), scene() * 4
    planes = {
        f"{p}{c}": v[..., i]
        for p, v in (("", left), ("right.", right))
        for i, c in enumerate("RGB")
    }
    write_exr("both.exr", planes, multiView=["left", "right"])
    write_exr("eye.left.exr", left)
    write_exr("eye.right.exr", right)
    command("run", "both.exr", "-o", "a/eye.%V.png")
    command("run", "eye.%V.exr", "-o", "b/")
    command("run", "both.exr", "-o", "right.png", "--layer", "right")
    assert pictures("a") == pictures("b")
    assert pixels_of("right.png") == pictures("a")["eye.right.png"]
    assert read_png("a/eye.right.png").mean() > read_png("a/eye.left.png").mean() + 20


def wait_for_files(folder, count):
    deadline = time.monotonic() + 120
    while len(list(Path(folder).glob("*.png"))) < count and time.monotonic() < deadline:
        time.sleep(0.005)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_interrupted_run_leaves_whole_files_and_resumes(command, stop):
    write_shot(40, (270, 480))
    arguments = ["run", SHOT, "-o", "out/", "--resume"]
    call = [sys.executable, "-m", "tonefold", *arguments]
    # A job that a shell started in the background would pass on its deafness to Ctrl-C.
    listen = functools.partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(call, stderr=subprocess.PIPE, text=True, preexec_fn=listen) as running:
        wait_for_files("out", 2)
        running.send_signal(stop)
        assert "Traceback" not in running.communicate()[1]
    assert running.returncode != 0
    assert {read_png(path).shape for path in Path("out").iterdir()} == {(270, 480, 3)}
    assert "skipped" in command(*arguments)
    assert len(list(Path("out").glob("*.png"))) == 40


@contextlib.contextmanager
def full_disk():
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2000, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("extension", ["png", "exr", "tif"])
def test_a_full_disk_leaves_no_partial_file(command, monkeypatch, extension):
    write_shot(2)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # which the limit would cut short
    with full_disk():
        said = command("run", SHOT, "-o", "out/", "--format", extension, code=1)
    assert (said.count("cannot write"), os.listdir("out")) == (2, [])


def test_negative_and_unpadded_frames(command):
    for frame in (-1, 0, 9, 10):
        tonefold.write(f"a.{frame}.exr", np.ones((2, 2)))
    command("run", "a.%d.exr", "-o", "b.###.png")
    assert sorted(path.name for path in Path().glob("*.png")) == [
        "b.-01.png",
        "b.000.png",
        "b.009.png",
        "b.010.png",
    ]


@pytest.fixture
def decodings(monkeypatch):
    """The path of each EXR whose pixels are read."""
    paths, read = [], exr_pixels.read
    monkeypatch.setattr(exr_pixels, "read", lambda *given: paths.append(given[0]) or read(*given))
    return paths


@pytest.mark.parametrize("out", ["out/", "out.mp4"])
def test_a_locked_shot_decodes_each_frame_once(shot, decodings, out):
    shot("run", SHOT, "-o", out)
    assert len(decodings) == len(set(decodings)) == 12


@pytest.mark.parametrize("hitch", ["changed", "no room"])
def test_a_measured_frame_is_read_again_if_it_must_be(tmp_path, decodings, monkeypatch, hitch):
    if hitch == "no room":
        monkeypatch.setattr(local, "_MOST_KEPT_BYTES", scene().nbytes - 1)
    source, machine = shots.Source(write_exr(tmp_path / "a.exr", scene())), shots.Local()
    ((_, measured),) = machine.measure_files({1: [source]}, preset := tonefold.Preset("reinhard"))
    if hitch == "changed":
        write_exr(source.path, scene(seed=1))
    job = shots.Job(source, tmp_path / "a.png", preset, measured.statistics)
    assert (next(machine.render([job])).error, len(decodings)) == (None, 2)
    wanted = tonefold.tonemap(source.read(), preset=preset, scene=measured.statistics)
    assert np.array_equal(read_png(job.target), tonefold.encode(wanted))


@pytest.mark.parametrize("operator", ["studio", "reinhard", "natural"])
@pytest.mark.parametrize("bad", [1e-7, np.nan, np.inf, -1])
def test_halves_give_what_floats_do(command, operator, bad):
    rgb = (scene(190, 250) / 100).astype(np.float16)
    rgb[50:53, 60, 1] = bad
    said = command("run", write_exr("a.exr", rgb), "-o", "a.png", "--operator", operator)
    wanted = tonefold.encode(tonefold.tonemap(rgb.astype(np.float32), operator))
    assert abs(read_png("a.png") - wanted).mean() < 1e-4
    assert ("cleaned 3" in said) == (bad != 1e-7)


def test_a_callers_own_source_is_read_its_way(tmp_path):
    class Doubled(shots.Source):
        def read(self):
            return tonefold.Image(2 * super().read().rgb)

    source = Doubled(write_exr(tmp_path / "a.exr", rgb := scene() / 100))
    preset = tonefold.Preset("studio")
    assert next(shots.render([shots.Job(source, tmp_path / "a.png", preset)])).error is None
    assert np.array_equal(read_png(tmp_path / "a.png"), tonefold.encode(tonefold.tonemap(2 * rgb)))
    assert dict(shots.measure_files({1: [source]}, preset)) == {1: shots.measure(2 * rgb, preset)}
