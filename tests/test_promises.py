"""What was stored with a release opens in every later one. Files in stored/ are never changed."""

import inspect
import json

import click
import pytest

import tonefold
from tests.released import STORED
from tests.support import scene
from tonefold import filters, graph, lightfield, shots
from tonefold.host_adapters.runner.cli import cli


def test_preset_version_1():
    preset = tonefold.Preset.load(STORED / "preset-1.toml")
    assert (preset.operator, preset.settings["layers"], preset.settings["bin_size1"]) == (
        "yee",
        8,
        "auto",
    )


def test_display_version_1():
    display = lightfield.load_display(STORED / "display-1.toml")
    assert (display.image_count, display.samples, display.vertical_samples) == (32, 41, 17)


def test_shot_version_1():
    shot = shots.Shot.load(STORED / "shot-1.json")
    shot.check(tonefold.Preset("natural"))
    assert shot.cuts == [3]
    assert shot.scene(3).mean == pytest.approx(100 * shot.scene(1).mean, rel=0.1)
    assert 0.1 < tonefold.tonemap(scene(), "natural", scene=shot.scene(1)).mean() < 0.4


def test_shot_version_2():
    shot = shots.Shot.load(STORED / "shot-2-natural.json")
    shot.check(tonefold.Preset("natural"))
    assert (sorted(shot.frames), shot.timing.mode, shot.cuts) == ([0, 1, 2, 3, 4], "smooth", [])


def _arguments(name, thing):
    yield name
    if inspect.isfunction(thing) or inspect.ismethod(thing) or inspect.isclass(thing):
        try:
            declared = inspect.signature(thing).parameters.values()
        except ValueError:  # an exception class
            return
        for index, p in enumerate(declared):
            yield f"{name}({p.name}{f' at {index}' * (p.kind == p.POSITIONAL_OR_KEYWORD)})"


def _flags(prefix, command):
    yield from (f"{prefix} {flag}" for p in command.params for flag in p.opts if flag[0] == "-")
    for name in command.list_commands(None) if isinstance(command, click.Group) else ():
        yield from _flags(f"{prefix} {name}", command.get_command(None, name))


def surface():
    for module in (tonefold, filters, graph, lightfield, shots):
        for name in set(module.__all__) - {"Settings", "Frame", "Display"}:
            yield from _arguments(f"{module.__name__}.{name}", getattr(module, name))
    yield from _flags("tonefold", cli)
    yield from (f"preset {name}" for name in tonefold.preset_names())
    yield from (
        f"{name}: {p.name}" for name in tonefold.operators() for p in tonefold.parameters(name)
    )


@pytest.mark.parametrize("listed", ["surface.json", "surface-2.json"])
def test_no_released_name_argument_flag_or_parameter_has_gone(listed):
    assert set(json.loads((STORED / listed).read_text())) <= set(surface())
