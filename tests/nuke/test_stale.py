"""The node says when its bake is out of date, and only then."""

import shutil

import pytest

from .standin import api as nuke
from .standin import graph
from .support import AWKWARD, gizmo, shot, status

GRADE_IN_A_GROUP = """
Group {name Look}
Input {inputs 0 name In}
Expression {expr0 r*2 name Gain}
Output {name Out}
end_group
"""


@pytest.fixture
def baked(session, api, tmp_path):
    """Read1, Look, Switch1 driven by Control, and the gizmo."""
    look = graph.load(GRADE_IN_A_GROUP, nuke.root())
    look.setInput(0, shot(tmp_path))
    nuke.nodes.NoOp(name="Control").addKnob(nuke.Double_Knob("choice"))
    switch = nuke.nodes.Switch(inputs=[look])
    switch["which"].setExpression("Control.choice")
    node = gizmo("reinhard", switch)
    api.bake(node, [1, 2])
    return node


def named(name):
    return nuke.root().node(name)


def _to_aces(node):
    nuke.root()["colorManagement"].setValue("OCIO")
    nuke.root()["OCIO_config"].setValue("aces_1.2")


CHANGES = [
    ("settings", lambda node: node["tf_saturation"].setValue(0.5)),
    ("settings", lambda node: node["tf_exposure"].setExpression("frame > 1")),
    ("statistics", lambda node: node["temporal"].setValue("smooth")),
    ("working space", _to_aces),
    ("views", lambda node: nuke.addView("right")),
    ("alpha", lambda node: node["premultiplied"].setValue(False)),
    ("input", lambda node: named("Read1")["last"].setValue(1)),
    ("input", lambda node: named("Look").node("Gain")["expr0"].setValue("r")),
    ("input", lambda node: named("Control")["choice"].setValue(0.1)),
    ("input", lambda node: nuke.root()["floatLut"].setValue("sRGB")),
    ("input", lambda node: node.setInput(0, named("Read1"))),
]


@pytest.mark.parametrize(("what", "change"), CHANGES)
def test_a_change_is_named(baked, what, change):
    change(baked)
    assert status(baked) == f"STALE: {what} changed"
    assert baked["label"].value() == "[value status]"


def test_changing_back_makes_it_current(session, baked):
    session.edit(baked, "tf_exposure", 1)
    assert baked["status"].value() == "STALE: settings changed"
    session.edit(baked, "tf_exposure", 0)
    assert baked["status"].value() == "Baked frames 1-2"


def test_what_leaves_the_baked_pixels_alone_is_no_change(baked):
    named("Read1")["xpos"].setValue(300)
    named("Read1")["name"].setValue("Plate")
    baked.setInput(0, nuke.nodes.Dot(inputs=[baked.input(0)]))
    baked.setInput(1, named("Plate"))
    baked["mix"].setValue(0.5)
    baked["tf_exposure"].setExpression("frame > 2")
    nuke.root()["proxy"].setValue(True)
    nuke.frame(2)
    assert status(baked) == "Baked frames 1-2"


def test_a_tonefold_node_upstream_counts_by_its_picture(session, api, baked):
    below = gizmo("drago", baked)
    api.bake(below, [1])
    baked["frame_range"].setValue("1-9")
    assert status(below) == "Baked frame 1"
    baked["invert_mask"].setValue(True)
    assert status(below) == "STALE: input changed"


def test_files_that_are_gone(baked, tmp_path):
    shutil.rmtree(tmp_path / "tonefold")
    assert status(baked) == "STALE: the baked files are gone"


def test_non_commercial_nuke_is_spared_the_walk(baked, monkeypatch):
    monkeypatch.setitem(nuke.env, "nc", True)
    monkeypatch.delattr(graph.Node, "writeKnobs")
    assert status(baked) == "Baked frames 1-2"


def test_advice_holds_nothing_for_tcl(session, api, tmp_path):
    node = gizmo("reinhard", shot(tmp_path))
    api.analyse(node, [1])
    session.edit(node, "frame_range", AWKWARD)
    assert status(node) == "STALE: see the panel"
    assert "exit" in node["advice"].value()
    assert "is not a frame range" in api.problem(node)
    assert not set("[$") & set(node["advice"].value())


def set_variable(scope, **variables):
    scope["gsv"].setValue({"__default__": variables})


@pytest.fixture
def two_shots(session, tmp_path, monkeypatch):
    """Plates in the folders 10 and 20, and every kind of variable at 10."""
    for name in ("10", "20"):
        (tmp_path / name).mkdir()
        shot(tmp_path / name)
    monkeypatch.setenv("SHOT", "10")
    set_variable(nuke.root(), take="10", artist="a")
    nuke.root()["project_directory"].setValue(f"{tmp_path}/[getenv SHOT]")


def _read(folder):
    return nuke.nodes.Read(file=f"{folder}plate.%V.%d.exr", raw=True, last=3)


def _switched(tmp_path):
    switch = nuke.nodes.Switch(inputs=[_read(f"{tmp_path}/{name}/") for name in ("10", "20")])
    switch["which"].setExpression("[getenv SHOT] > 10")
    return switch


def _in_a_variable_group(tmp_path):
    text = "VariableGroup {name Scope}\nRead {inputs 0 name In raw 1}\nOutput {name Out}\nend_group"
    group = graph.load(text, nuke.root())
    group.node("In")["file"].setValue(f"{tmp_path}/%{{take}}/plate.%V.%d.exr")
    return group


PLATES = {
    "getenv": lambda p: _read(f"{p}/[getenv SHOT]/"),
    "env": lambda p: _read(f"{p}/$env(SHOT)/"),
    "project directory": lambda p: _read(""),
    "expression": _switched,
    "text": lambda p: nuke.nodes.Expression(inputs=[_read(f"{p}/10/")], expr0="r*[getenv SHOT]"),
    "multishot": lambda p: _read(f"{p}/%{{take}}/"),
    "multishot switch": lambda p: nuke.nodes.VariableSwitch(
        inputs=[_read(f"{p}/10/")], variable="__default__.take"
    ),
    "multishot group": _in_a_variable_group,
}


@pytest.mark.parametrize("kind", PLATES)
def test_a_variable_that_changes_the_plate(two_shots, api, tmp_path, monkeypatch, kind):
    node = gizmo("reinhard", PLATES[kind](tmp_path))
    api.bake(node, [1, 2])
    nuke.frame(3)
    set_variable(nuke.root(), take="10", artist="b")
    assert status(node) == "Baked frames 1-2"
    if kind == "multishot group":
        set_variable(node.input(0), take="20")
    elif "multishot" in kind:
        set_variable(nuke.root(), take="20")
    else:
        monkeypatch.setenv("SHOT", "20")
    assert status(node) == "STALE: input changed"


def test_a_variable_that_is_remapped_to_the_same_plate(two_shots, api, tmp_path, monkeypatch):
    monkeypatch.setenv("SHOW", "S:/show")
    nuke.addFilenameFilter(lambda name: name.replace("S:/show", str(tmp_path)))
    node = gizmo("reinhard", _read("[getenv SHOW]/10/"))
    api.bake(node, [1])
    monkeypatch.setenv("SHOW", str(tmp_path))
    assert status(node) == "Baked frame 1"


def test_roto_tools_and_writes_change_no_pixel_but_shapes_do(session, api, tmp_path):
    write = nuke.nodes.Write(inputs=[shot(tmp_path)], file="precomp_v1.exr")
    roto = nuke.nodes.Roto(inputs=[write], curves="layer {\nname a\n}", label="{")
    node = gizmo("reinhard", roto)
    api.bake(node, [1])
    roto["toolbox"].setValue("createBezier {\n  { createBezier str 1 tt 4 }\n}")
    roto["toolbar_brush_hardness"].setValue(1)
    write["file"].setValue("precomp_v2.exr")
    assert status(node) == "Baked frame 1"
    roto["curves"].setValue("layer {\nname b\n}")
    assert status(node) == "STALE: input changed"


def test_stale_can_be_an_error_with_or_without_python(session, baked, tmp_path):
    write = nuke.nodes.Write(inputs=[baked], file=f"{tmp_path}/out.%d.exr")
    session.edit(baked, "tf_exposure", 1)
    nuke.execute(write, 1, 1)
    baked["stale_is_error"].setValue(True)
    with pytest.raises(RuntimeError, match="Stale"):
        baked.picture()
    baked["tf_exposure"].setValue(0)  # as a script does it, with no callback
    nuke.execute(write, 1, 1)
    baked["tf_key"].setValue(1)
    with pytest.raises(RuntimeError, match="Tonefold_reinhard1: STALE: settings changed"):
        nuke.execute(write, 1, 1)
