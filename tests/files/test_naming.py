"""Ways to name inputs, and to paste a preset."""

import os
from pathlib import Path

import pytest

import tonefold
from tests.support import scene, write_exr
from tonefold.shots import FrameSequence


@pytest.fixture
def run(command):
    def make_and_run(files, *inputs, code=0):
        for name in files:
            write_exr(name, scene(8, 8))
        return command("run", *inputs, "-o", "out/", "--operator", "linear", code=code)

    return make_and_run


@pytest.mark.parametrize("name", ["r [1]", "r [1]/*.exr", "r*/s.000?.exr", "r [1]/s.@@@@.exr"])
def test_ways_to_name_two_frames(run, name):
    run(["r [1]/s.0001.exr", "r [1]/s.0002.exr"], name)
    assert sorted(os.listdir("out")) == ["s.0001.png", "s.0002.png"]


def test_a_folder_holds_sequences_and_stills(run):
    stems = ["IMG_0003", "IMG_0007", "a.1", "a.3", "b_001", "b_002", "desk", "take1", "take2"]
    said = run([*(f"r/{stem}.exr" for stem in stems), "r/._desk.exr", "r/preview.png"], "r")
    assert sorted(path.stem for path in Path("out").iterdir()) == stems
    taken = [Path(line.split()[1]).name for line in said.splitlines() if "as a sequence" in line]
    assert taken == ["a.#.exr", "b_###.exr"]


@pytest.mark.parametrize("name", ["r/s.####.exr", "r"])
@pytest.mark.parametrize("negative", [["-0001", "-0002"], ["-001", "-002"]])
def test_negative_frames_in_either_padding(run, name, negative):
    frames = [*negative, "0000", "0001"]
    assert "Wrote 4 files" in run([f"r/s.{frame}.exr" for frame in frames], name)
    assert sorted(os.listdir("out")) == [f"s.{frame}.png" for frame in frames]


@pytest.mark.parametrize(
    ("files", "inputs", "message"),
    [
        (["a/s.exr", "b/s.exr"], ["a", "b"], f"{Path('a/s.exr')} and {Path('b/s.exr')}"),
        (["s.-01.exr", "s.-001.exr"], ["s.###.exr"], "s.-01.exr and s.-001.exr are the same"),
        ([], ["*.exr"], "no file matches"),
        (["a/b/s.exr"], ["a"], "holds no HDR pictures"),
    ],
)
def test_what_cannot_be_meant_is_named(run, files, inputs, message):
    assert message in run(files, *inputs, code=1)


@pytest.mark.parametrize(
    ("name", "twelfth"),
    [
        ("v2####.exr", "v20012.exr"),
        ("a.###@.png", "a.012@.png"),
        ("a.%03d.%V.exr", "a.012.%V.exr"),
        ("a.$F.exr", "a.12.exr"),
        ("a.$F4.exr", "a.0012.exr"),
        ("logo@2x.exr", None),
    ],
)
def test_frame_marks(name, twelfth):
    sequence = FrameSequence.parse(name)
    assert (sequence and sequence.path(12).name) == twelfth


def test_a_preset_pasted_from_a_web_page(tmp_path):
    tonefold.Preset("drago", {"bias": 0.7}, description="it's # a").save(tmp_path / "a.toml")
    typed = (tmp_path / "a.toml").read_text().replace(" ", "\u00a0")
    (tmp_path / "a.toml").write_text(f"```toml\n\u200b{typed}```\n", encoding="utf-8")
    pasted = tonefold.Preset.load(tmp_path / "a.toml")
    assert (pasted.settings["bias"], pasted.description) == (0.7, "it's\u00a0#\u00a0a")


def test_a_wildcard_that_matches_nothing_stops_no_other_input(run):
    assert "1 failed" in run(["a.exr"], "*.hdr", "*.exr", code=1)
    assert os.listdir("out") == ["a.png"]
