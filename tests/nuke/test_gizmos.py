"""The built folder, and each gizmo as tclsh reads it."""

import json
import os
import subprocess
import sys

import pytest

import tonefold
from tests.engine.test_plugins import install
from tests.support import code_error, operators, process
from tonefold.host_adapters.catalogue import catalogue
from tonefold.host_adapters.nuke import tcl

from .standin import Refused, graph, knobs, tclsh
from .standin import api as nuke
from .support import AWKWARD, bakeable, gizmo, plate, shot

HOSTILE = AWKWARD + " }} \\ \\[x]\n\t; #"
OUTSIDE_PLUGIN = f"""
import pathlib
import numpy as np
import tonefold
from tonefold import Parameter

class Odd(tonefold.CurveOperator):
    name = "odd-one"
    summary = {HOSTILE!r}
    parameters = (
        Parameter("mix", float, 0.25, {HOSTILE!r}, range=(0, 1)),
        Parameter("name", str, {HOSTILE!r}, "Text."),
        Parameter("file", pathlib.Path, {AWKWARD!r}, "A file."),
        Parameter("label", str, {AWKWARD!r}, "A menu.", choices=("plain", {AWKWARD!r})),
    )

    def curve(self, luminance, statistics, settings):
        assert (settings["name"], settings["label"]) == ({HOSTILE!r}, {AWKWARD!r})
        gain = float(pathlib.Path(settings["file"]).read_text())
        return gain * settings["mix"] * np.sqrt(luminance)

@tonefold.hookimpl
def tonefold_operators():
    return [Odd()]
"""


def chain(node):
    """The names of the nodes along input 0."""
    return [node.name(), *chain(node.input(0))] if node else []


def sources(node):
    return [source.name() for source in node.sources]


def test_the_command_writes_the_folder(command, tmp_path):
    for _ in range(2):
        command("build", "nuke", "-o", "out", "--python", "/studio/python")
    names = {path.name for path in (tmp_path / "out").iterdir()}
    assert names >= {"init.py", "menu.py", *(f"Tonefold_{name}.gizmo" for name in operators())}
    package = tmp_path / "out" / "python" / "tonefold_nuke"
    assert (package / "client.py").is_file()
    assert json.loads((package / "installed.json").read_text())["python"] == "/studio/python"


def test_someone_elses_startup_files_are_safe(command, tmp_path):
    (tmp_path / "menu.py").write_text("import studio")
    assert "menu.py is not Tonefold's" in command("build", "nuke", "-o", ".", code=1)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["import studio"]


def test_listing_operators_does_not_load_the_builder():
    code = "import sys, tonefold; tonefold.hosts(); print(*(m for m in sys.modules if 'nuke' in m))"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert loaded.split() == ["tonefold.host_adapters.nuke"]


def test_doctor_finds_nuke_on_the_path(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    (tmp_path / "Nuke15.1").touch()
    assert tonefold.hosts()["nuke"].status() == f"found {tmp_path / 'Nuke15.1'}"


@pytest.mark.parametrize("operator", bakeable())
def test_wiring(session, operator):
    node = gizmo(operator, None)
    inner = node.node
    assert chain(inner("Output")) == ["Output", "HasMask", "Mixed", "Input"]
    assert sources(inner("Masked")) == ["Input", "Mixed", "mask"]
    assert [inner(name)["number"].value() for name in ("Input", "mask")] == [0, 1]
    assert chain(inner("Capture")) == ["Capture", "Input"]
    assert inner("Capture")["raw"].value()
    assert inner("Capture")["disable"].value()
    mapped = inner("Mixed").input(1).input(0)
    if isinstance(tonefold.operators()[operator], tonefold.CurveOperator):
        assert chain(mapped)[-1] == "Input"
        is_plain = tonefold.is_plain(tonefold.Preset(operator))
        assert node["mode"].value() == ("Live" if is_plain else "Baked")
        mapped = mapped.input(1)
    else:
        assert not node.knob("analyse_frame")
    assert chain(mapped) == ["IsBaked", "Result"]


@pytest.mark.parametrize("operator", bakeable())
def test_knobs_follow_the_declarations(session, operator):
    node = gizmo(operator, None)
    for parameter in tonefold.parameters(operator):
        knob, is_auto = node[f"tf_{parameter.name}"], parameter.auto and parameter.default == "auto"
        assert knob.value() == (0 if is_auto else parameter.default)
        assert knob.options["t"].startswith(parameter.help) or parameter.name == "panorama"
        if parameter.choices:
            assert tuple(knob.values()) == parameter.choices
        if parameter.type is float and parameter.range:
            low, high = parameter.range
            start, end = knob.options["R"]
            assert start == pytest.approx(low, 1e-5)
            assert end == pytest.approx(high) if high <= 1000 else 99 < end - start < 1001


@pytest.mark.parametrize("operator", operators())
def test_links_resolve_and_buttons_reach_a_handler(session, operator):
    node, handlers = gizmo(operator, None), sys.modules["tonefold_nuke.ui"]._BUTTONS
    for name, knob in node.knobs().items():
        if isinstance(knob, knobs.Link):
            assert node[name].owner in node.nodes()
        if isinstance(knob, knobs.Button):
            assert name in compile(knob.options["T"], name, "exec").co_consts
            assert name in handlers
    assert node["knobChanged"].value() == node["onCreate"].value() == ""


def test_the_menu_makes_every_node(session):
    items = nuke.menu("Nodes").items["Tonefold"].items
    listed = catalogue()["operators"]
    groups = list(dict.fromkeys(operator["group"] for operator in listed))
    assert list(items) == ["Tonefold", *groups, "Presets"]
    made = [make().name() for group in groups for make in items[group].items.values()]
    assert made == [f"Tonefold_{operator['name']}1" for operator in listed]
    items["Tonefold"]()
    assert nuke.root().nodes()[-1].name() == f"Tonefold_{tonefold.Preset.load('default').operator}2"
    assert not session.messages


def test_knobs_without_effect_are_greyed_out(session):
    node = gizmo("reinhard", None, dodge_burn=False)
    session.call_back("knobChanged", node, knobs.Knob("showPanel"))
    assert not node["tf_sharpening"].is_enabled
    session.edit(node, "tf_dodge_burn", True)
    assert node["tf_sharpening"].is_enabled


@pytest.mark.parametrize("button", ["analyse_frame", "bake_frame"])
def test_an_automatic_parameter_is_a_checkbox_with_the_number_chosen(session, tmp_path, button):
    node = gizmo("drago", shot(tmp_path))
    session.open_panel(node)
    assert (node["auto_gain"].value(), node["tf_gain"].is_visible) == (True, False)
    session.press(node, button)
    chosen = float(node["chosen_gain"].value())
    automatic = tonefold.tonemap(plate(), "drago")
    assert code_error(tonefold.tonemap(plate(), "drago", gain=chosen), automatic) < 0.1
    session.edit(node, "auto_gain", False)
    assert (node["tf_gain"].value(), node["tf_gain"].is_visible) == (chosen, True)
    assert node["chosen_gain"].value() == " "
    session.edit(node, "auto_gain", True)
    assert (node["tf_gain"].value(), node["status"].value()[-7:]) == (0, "frame 1")
    node["tf_gain"].setValue(2)  # as scripts have always done it
    session.open_panel(node)
    assert not node["auto_gain"].value()


def test_an_outside_operator_with_awkward_text(session, api, tmp_path, monkeypatch):
    install(tmp_path, "odd", OUTSIDE_PLUGIN)
    environment = {**os.environ, "PYTHONPATH": str(tmp_path)}
    assert process("build", "nuke", "-o", tmp_path / "out", env=environment).returncode == 0
    text = (tmp_path / "out" / "Tonefold_odd-one.gizmo").read_text("utf-8")
    node = graph.load(text, nuke.root())
    assert node["help"].value() == HOSTILE
    assert node["tf_mix"].options["t"].startswith(HOSTILE)
    assert [node[name].evaluate() for name in ("tf_name", "tf_file")] == [HOSTILE, AWKWARD]

    # A studio's wrapper, which gives the worker an environment of its own.
    wrapper = tmp_path / "python"
    wrapper.write_text(f'#!/bin/sh\nshift\nPYTHONPATH="{tmp_path}" exec "{sys.executable}" "$@"\n')
    wrapper.chmod(0o755)
    monkeypatch.setenv("TONEFOLD_PYTHON", str(wrapper))
    (tmp_path / AWKWARD).write_text("0.1")
    node.setInput(0, shot(tmp_path))
    node["tf_saturation"].setValue(0)
    expected = 0.025 * (plate() @ [0.2126, 0.7152, 0.0722])[..., None] ** 0.5
    for make in (api.analyse, api.bake):
        make(node, [1])
        assert code_error(node.picture().rgb, expected) < 1
    (tmp_path / AWKWARD).write_text("0.25")
    assert api.problem(node) == "STALE: settings changed"


@pytest.mark.parametrize("text", [HOSTILE, "", "{", "\\", "a\r\nb", "é"])
def test_any_text_is_one_word(built, text):
    assert tclsh.commands(f"say {tcl.word(text)}") == [("say", text)]
    menu = tcl.Knob(tcl.Kind.MENU, "preset", text, choices=["first", text])
    node = graph.load(tcl.group({"name": "G"}, [menu], []), nuke.root())
    assert (node["preset"].label(), node["preset"].values()) == (text, ["first", text])


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("Keymix {", "KeyMix {"),
        ("on_error", "onError"),
        ("on_error error", "on_error fail"),
        ("\\[value", "[value"),
        ("addUserKnob {7 mix", "addUserKnob {7 label"),
        ("end_group", ""),
    ],
)
def test_the_stand_in_refuses_a_faulty_gizmo(session, built, right, wrong):
    text = (built / "Tonefold_reinhard.gizmo").read_text("utf-8")
    with pytest.raises(Refused):
        graph.load(text.replace(right, wrong), nuke.root())
