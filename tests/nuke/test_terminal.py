"""The scripts for `nuke -ti`."""

import importlib
import runpy
import sys

import pytest

import tonefold
from tests.support import code_error

from .standin import api as nuke
from .standin import filters, graph, knobs, pixels
from .support import AWKWARD, gizmo, plate, shot


@pytest.fixture
def terminal(session, built, monkeypatch, capsys):
    def run(script, *arguments, code=0):
        nuke.scriptClear()
        monkeypatch.setattr(sys, "argv", [script, *map(str, arguments)])
        with pytest.raises(SystemExit) as leaving:
            runpy.run_path(str(built / script), run_name="__main__")
        said = "".join(capsys.readouterr())
        assert leaving.value.code == code, said
        return said

    return run


@pytest.fixture
def script(session, built, tmp_path):
    """A Live node, then a Baked one in a group, then another. They are made in reverse order."""
    last = gizmo("reinhard", None, dodge_burn=True)
    last["name"].setValue("A")
    inner = (built / "Tonefold_yee.gizmo").read_text("utf-8")
    text = f"Group {{name B}}\nInput {{inputs 0 name In}}\n{inner}Output {{name Out}}\nend_group"
    group = graph.load(text, nuke.root())
    first = gizmo("drago", shot(tmp_path))
    group.setInput(0, first)
    last.setInput(0, group)
    last["mode"].setValue("Baked")
    gizmo("linear", None)["disable"].setValue(True)
    path = tmp_path / f"{AWKWARD}.nk"
    nuke.scriptSaveAs(str(path), 1)
    return path


def test_a_script_is_made_ready_from_the_top_down(terminal, script):
    assert "A: Not baked" in terminal("tonefold_bake.py", script, "--check", code=1)
    assert terminal("tonefold_bake.py", script, "--frames=1").splitlines() == [
        "Tonefold_drago1: Live from frame 1",
        "B.Tonefold_yee1: Baked frame 1",
        "A: Baked frame 1",
    ]
    assert terminal("tonefold_bake.py", script, "--check", "--frames=1").count("ready") == 3
    assert "A: Not baked: frames 2-3" in terminal("tonefold_bake.py", script, "--check", code=1)
    last = nuke.root().node("A")
    expected = tonefold.tonemap(last.input(0).picture().rgb, "reinhard", dodge_burn=True)
    assert code_error(last.picture().rgb, expected) < 0.01

    nuke.root().node("Tonefold_drago1")["tf_exposure"].setValue(1)
    nuke.scriptSaveAs(str(script), 1)
    said = terminal("tonefold_bake.py", script, "--check", code=1)
    assert said.count("STALE: input changed") == 2


def test_a_live_node_keeps_its_statistics(terminal, api, tmp_path):
    node = gizmo("drago", shot(tmp_path))
    api.analyse(node, [2])
    node["tf_exposure"].setValue(1)
    nuke.scriptSaveAs(str(tmp_path / "comp.nk"), 1)
    before = (tmp_path / "comp.nk").read_bytes()
    terminal("tonefold_bake.py", tmp_path / "comp.nk", "--out", tmp_path / "farm.nk")
    nuke.scriptOpen(str(tmp_path / "farm.nk"))
    scene = tonefold.analyse(plate(2), "drago")
    expected = tonefold.tonemap(plate(1), "drago", exposure=1, scene=scene)
    assert code_error(api.nodes()[0].picture(1).rgb, expected) < 1
    assert (tmp_path / "comp.nk").read_bytes() == before


@pytest.mark.parametrize(
    ("argument", "message"),
    [
        ("--node=A", "A: frame 1 of the input does not render"),
        ("--node=Z", "no Tonefold node Z; the script has Tonefold_drago1"),
        ("--frames=all", "'all' is not a frame range"),
    ],
)
def test_a_failure_leaves_the_script_alone(terminal, script, argument, message):
    before = script.read_bytes()
    assert message in terminal("tonefold_bake.py", script, argument, code=1)
    assert script.read_bytes() == before


def test_a_script_that_is_not_there(terminal, tmp_path):
    assert "there is no script" in terminal("tonefold_bake.py", tmp_path / "absent.nk", code=1)


def test_the_self_test_passes(terminal):
    assert "13 of 13 checks passed" in terminal("tonefold_selftest.py", "reinhard", "yee", "studio")


def _read_nearest(node, frame, view, read=pixels._read):
    return read(node, node["first"].value() + 1, view)


def _only_the_first_frame(knob, words, read=knobs.Number._read_keys):
    read(knob, words[:2] + [word for word in words[2:] if not word.startswith("x")])


@pytest.mark.parametrize(
    ("check", "otherwise"),
    [
        ("missing frames are errors", (pixels, "_read", _read_nearest)),
        ("live follows animation", (knobs.Number, "_read_keys", _only_the_first_frame)),
        ("blur has the expected size", (filters, "gaussian", lambda distance: distance <= 1)),
    ],
)
def test_the_self_test_finds_a_nuke_that_behaves_otherwise(terminal, monkeypatch, check, otherwise):
    selftest = importlib.import_module("tonefold_nuke.selftest")
    monkeypatch.setattr(selftest, "_CHECKS", [getattr(selftest, f"_{check.replace(' ', '_')}")])
    monkeypatch.setattr(*otherwise)
    said = terminal("tonefold_selftest.py", "drago", code=1)
    assert f"FAIL {check}" in said
    assert "ok   Tonefold_drago" in said


def test_the_self_test_never_clears_an_artists_script(session, capsys):
    node = gizmo("drago", None)
    assert importlib.import_module("tonefold_nuke.selftest").main([]) == 2
    assert "needs an empty one" in capsys.readouterr().out
    assert nuke.root().nodes() == [node]
