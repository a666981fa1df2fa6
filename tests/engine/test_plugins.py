"""Outside plugins, installed as distributions and run from the command line."""

import ast
import json
import os
import re

import numpy as np
import pytest

import tonefold
from tests.support import ROOT, install, process, scene, write_exr

GOOD = """
import numpy as np
import tonefold

class Root(tonefold.CurveOperator):
    name = "root"
    parameters = (tonefold.Parameter("gain", float, 0.1, "Gain.", range=(0, 1)),)

    def curve(self, luminance, statistics, settings):
        return settings["gain"] * np.sqrt(luminance)

class Swap(tonefold.Operator):
    name = "swap"

    def apply(self, frame, statistics, settings):
        return frame.rgb[..., ::-1] / 1000

class Crash(tonefold.Operator):
    name = "crash"

    def apply(self, frame, statistics, settings):
        return 1 / 0

class Itself(tonefold.Estimator):
    name = "itself"

    def estimate(self, frame, statistics, settings):
        return frame.luminance

class Notes(tonefold.HostAdapter):
    name = "notes"

    def build(self, folder, settings):
        with tonefold.atomic_write(folder / "notes.txt") as path:
            path.write_text(" ".join(tonefold.operators()))
        return folder

@tonefold.hookimpl
def tonefold_operators():
    return [Root(), Swap(), Crash()]

@tonefold.hookimpl
def tonefold_estimators():
    return [Itself()]

@tonefold.hookimpl
def tonefold_hosts():
    return [Notes()]
"""
HOOK = "import tonefold\n@tonefold.hookimpl\ndef tonefold_operators({}):\n    {}\n"
BROKEN = {
    "no_import": "import a_module_that_is_not_there",
    "quits": "raise SystemExit(3)",
    "raises": HOOK.format("", "raise KeyError('oops')"),
    "wrong_type": HOOK.format("", "return [42]"),
    "wrong_hook": HOOK.format("surprise", "return []"),
    "clash": GOOD.split("class Root")[0]
    + "class E(tonefold.Estimator):\n    name, estimate = 'e', None\n"
    + "    parameters = (tonefold.Parameter('reach', float, 1, ''),)\n"
    + "tonefold_estimators = tonefold.hookimpl(lambda: [E()])",
    "thief": HOOK.format("", "from tonefold.plugins.schlick import Linear; return [Linear()]"),
}


@pytest.fixture
def run(command, fresh_plugins, tmp_path, monkeypatch):
    for name, source in {"good": GOOD, **BROKEN}.items():
        install(tmp_path, name, source)
    write_exr(tmp_path / "in.exr", scene())
    monkeypatch.syspath_prepend(tmp_path)
    return command


@pytest.fixture
def run_apart(run, tmp_path):
    """`run` in a process of its own, for a test that tells stdout from stderr."""
    return lambda *arguments: process(*arguments, env={**os.environ, "PYTHONPATH": str(tmp_path)})


def test_broken_plugins_are_named_and_the_others_work(run_apart):
    done = run_apart("list", "--json")
    listing = json.loads(done.stdout)
    assert {"root", "natural", "linear"} <= {operator["name"] for operator in listing["operators"]}
    assert set(listing["failures"]) == set(BROKEN)
    assert all(f"plugin '{name}' did not load" in done.stderr for name in BROKEN)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("--operator root --set gain=0.01 --set saturation=0", lambda rgb, y: 0.01 * np.sqrt(y)),
        ("--operator swap", lambda rgb, y: np.clip(rgb[..., 2] / 1000, 0, 1)),
        (
            "--preset paper-reinhard --set adaptation=itself --set locality=1 --set saturation=0",
            lambda rgb, y: np.full_like(y, 0.18 / 1.18),
        ),
    ],
)
def test_outside_plugin_runs(run, tmp_path, arguments, expected):
    run("run", "in.exr", "-o", "out.exr", *arguments.split())
    wanted = expected(scene(), scene() @ [0.2126, 0.7152, 0.0722])
    np.testing.assert_allclose(tonefold.read(tmp_path / "out.exr").rgb[..., 0], wanted, rtol=1e-3)


def test_a_plugin_that_fails_at_work_is_named(run_apart):
    done = run_apart("run", "in.exr", "-o", "out.png", "--operator", "crash")
    assert done.returncode == 1
    assert "in.exr: plugin 'crash' failed: ZeroDivisionError" in done.stderr


def test_outside_host_adapter_builds(run, tmp_path):
    run("build", "notes", "-o", "built")
    assert "root" in (tmp_path / "built" / "notes.txt").read_text()


SHARING = """
import numpy as np
import tonefold

def gain(default):
    return (tonefold.Parameter("gain", float, default, "Gain.", range=(0, 9)),)

class Scaled(tonefold.Estimator):
    name, parameters = "scaled", gain(4)

    def estimate(self, frame, statistics, settings):
        return frame.luminance * settings["gain"]

class Ratio(tonefold.AdaptiveOperator):
    name, parameters = "ratio", gain(1)
    defaults = {"adaptation": "scaled", "locality": 1, "saturation": 0}

    def respond(self, luminance, adaptation, statistics, settings):
        return settings["gain"] * luminance / adaptation

class Exposed(tonefold.Operator):
    name, wants_exposure = "exposed", True

    def apply(self, frame, statistics, settings):
        return frame.rgb * settings.display.primaries[0] / settings.display.peak / 100

@tonefold.hookimpl
def tonefold_operators():
    return [Ratio(), Exposed()]

@tonefold.hookimpl
def tonefold_estimators():
    return [Scaled()]
"""


@pytest.fixture
def from_the_path(command, fresh_plugins, tmp_path, monkeypatch):
    (tmp_path / "looks/sharing").mkdir(parents=True)
    (tmp_path / "looks/sharing/__init__.py").write_text("from .inner import *")
    (tmp_path / "looks/sharing/inner.py").write_text(SHARING)
    (tmp_path / "looks/json.py").write_text("1 / 0")
    (tmp_path / "looks/_notes.py").write_text("1 / 0")
    write_exr(tmp_path / "in.exr", np.full((4, 4, 3), 203, np.float32))
    monkeypatch.setenv("TONEFOLD_PLUGIN_PATH", os.pathsep.join(["looks", "", "gone"]))
    return command


@pytest.mark.usefixtures("from_the_path")
def test_the_plugin_path_and_origins(tmp_path):
    listing = json.loads(process("list", "--json").stdout)
    origins = {operator["name"]: operator["origin"] for operator in listing["operators"]}
    assert (origins["ratio"], origins["ward"]) == (str(tmp_path / "looks/sharing"), "built in")
    assert set(listing["failures"]) == {"json", str(tmp_path / "gone")}


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("ratio --set gain=2 --set scaled_gain=8", 0.25),
        ("exposed --set exposure=3 --display Display-P3", 8 * 0.68 / 100),
    ],
)
def test_shared_names_exposure_and_the_display(from_the_path, tmp_path, arguments, expected):
    from_the_path("run", "in.exr", "-o", "out.exr", "--operator", *arguments.split())
    np.testing.assert_allclose(tonefold.read(tmp_path / "out.exr").rgb, expected, rtol=1e-4)


def test_list_shows_what_applies(command):
    plain, dodged = (
        command("list", "reinhard"),
        command("list", "reinhard", "--set", "dodge_burn=1"),
    )
    assert ("key =" in plain, "sharpening" in plain, "sharpening" in dodged) == (True, False, True)
    assert "bin_size1" in command("list", "reinhard", "--all")


def test_the_engine_names_no_plugin_and_no_plugins_parameter():
    sources = (*ROOT.glob("tonefold/_core/*.py"), *ROOT.glob("tonefold/_shots/*.py"))
    text = "".join(path.read_text("utf-8") for path in sources)
    words = {node.value for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Constant)}
    # The first is the engine's own estimator, and the second a display.
    assert words & {*tonefold.operators(), *tonefold.estimators()} == {"global", "linear"}
    own = {p.name for p in tonefold.operators()["reinhard"].parameters}
    shared = {p.name for p in tonefold.parameters("reinhard") if not p.when} - own | {"locality"}
    code = re.sub(r">>>.*", "", text)
    assert set(re.findall(r'settings(?:\[|\.get\()"(\w+)"', code)) <= shared
