"""With no settings, light that changes stays; and released calls that name nothing keep working."""

from pathlib import Path

import numpy as np
import pytest

import tonefold
from tests.support import ROOT, briefly, codes, operators, read_png, scene, write_exr
from tonefold import Preset
from tonefold.shots import Shot, Timing, measure

STILL = scene(36, 48, stops=1.5) / 100
CHANGES = {
    "fade": [1] * 6 + np.linspace(1, 0, 13)[1:].tolist(),
    "long flash": [1] * 6 + [16] * 4 + [1] * 8,
    "lights out": [1] * 9 + [1 / 16] * 9,
}


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize("name", operators())
def test_changing_light_shows_and_leaves_the_rest_alone(name, change):
    preset, gains = briefly(Preset(name)), CHANGES[change]
    measured = {gain: measure(STILL * gain, preset) for gain in set(gains)}
    shot = Shot(dict(enumerate(map(measured.get, gains))), preset)
    means = {
        gain: codes(tonefold.tonemap(STILL * gain, preset=preset, scene=shot.scene(n))).mean()
        for gain, n in {gain: n for n, gain in enumerate(gains)}.items()
    }
    assert means[1] == pytest.approx(codes(tonefold.tonemap(STILL, preset=preset)).mean(), abs=12)
    assert (np.diff([means[gain] for gain in sorted(means)]) > 0).all()
    assert min(abs(means[gain] - means[1]) for gain in means if not 0.1 < gain < 10) > 25


def write_shot(gains):
    for number, gain in enumerate(gains, 1):
        write_exr(f"a.{number}.exr", STILL * np.float32(gain))


@pytest.mark.parametrize("timing", [[], ["--temporal", "frame"], ["--temporal", "smooth"]])
def test_metering_is_decided_once_and_reported(command, timing):
    write_shot([1e4] * 5 + [1e3, 1e-3])
    said = command("run", "a.#.exr", "-o", "out/", *timing)
    assert said.count("metering changed the exposure by -1") == 1
    first, dimmed, dark = (read_png(f"out/a.{number}.png").mean() for number in (1, 6, 7))
    assert (90 < first < 125, dimmed < first - 50, dark) == (True, True, 0)


def test_a_shot_that_is_mostly_dark_is_as_exposed(command):
    write_shot([1] + [1e-5] * 9)
    assert "as exposed" in command("run", "a.#.exr", "-o", "out/")
    assert read_png("out/a.5.png").max() == 0


def test_a_locked_shot_needs_a_few_frames_and_smoothing_all():
    frames, preset = range(1001, 1101), Preset("reinhard")
    needed = Timing().needs(frames, preset)
    assert (len(needed), needed[0], needed[-1]) == (7, 1001, 1100)
    assert Timing(smoothing=3).needs(frames, preset) == list(frames)


@pytest.mark.parametrize(
    "call",
    [
        lambda **named: tonefold.tonemap(STILL, detail=1.2, **named),
        lambda **named: tonefold.tonemap(STILL, contrast="auto", **named),
        lambda **named: tonefold.tonemap(STILL, output="adaptation", **named),
        lambda **named: tonefold.tonemap(STILL, "natural", **(named or {"preset": "default"})),
        lambda **named: tonefold.tonemap(STILL, "natural", scene=tonefold.analyse(STILL, **named)),
        lambda **named: tonefold.tonemap(
            STILL, scene=Shot.load(ROOT / "tests/stored/shot-1.json").scene(1), **named
        ),
    ],
)
def test_what_only_the_first_default_serves_gets_it(call):
    assert np.array_equal(call(), call(preset="photograph"))


def test_a_nameless_analysis_serves_both_defaults(command):
    write_shot([1, 1.2, 1])
    command("analyse", "a.#.exr", "-o", "shot.json")
    for index, options in enumerate([[], ["--set", "detail=1.2"], ["--map", "adaptation"]]):
        command("run", "a.#.exr", "-o", f"with{index}/", "--analysis", "shot.json", *options)
        command("run", "a.#.exr", "-o", f"without{index}/", *options)
        assert np.array_equal(read_png(f"with{index}/a.2.png"), read_png(f"without{index}/a.2.png"))
    assert np.array_equal(read_png("with0/a.1.png"), tonefold.encode(tonefold.tonemap(STILL)))


def test_an_analysis_of_the_first_release_keeps_its_operator_and_its_timing(command):
    stored = ROOT / "tests/stored/shot-1.json"
    shot = Shot.load(stored)
    write_shot([100])
    Shot(shot.frames, shot.preset, shot.timing).save("shot.json")  # without the files' origins
    command("run", "a.#.exr", "-o", "out.png", "--analysis", "shot.json")
    wanted = tonefold.tonemap(STILL * np.float32(100), "natural", scene=shot.scene(1))
    assert np.array_equal(read_png(Path("out.png")), tonefold.encode(wanted))
    assert shot.timing.mode == "smooth"
