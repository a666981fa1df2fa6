"""Scripts from any release open whole. The .nk files here are never regenerated."""

from pathlib import Path

import pytest

import tonefold
from tests.support import code_error
from tonefold.host_adapters.nuke.in_nuke import stored

from .standin import api as nuke
from .support import gizmo, plate, read, shot, status


@pytest.fixture
def opened(session, api, tmp_path, monkeypatch):
    """Opens a stored script in an empty folder, which stands for /show, and gives its nodes."""

    def nodes_by_name(script):
        nuke.scriptOpen(str(Path(__file__).with_name(script)))
        nuke.root()["name"].setValue(str(tmp_path / "comp.nk"))
        nuke.addFilenameFilter(lambda name: name.replace("/show/", f"{tmp_path}/"))
        return {node.name(): node for node in api.nodes()}

    monkeypatch.chdir(tmp_path)
    return nodes_by_name


@pytest.fixture
def old(opened, tmp_path):
    """A drago node with a bias of 0.7 and a gain of 2, analysed on `plate(1)`."""
    (node,) = opened("version1.nk").values()
    node.setInput(0, shot(tmp_path))
    return node


def test_it_opens_current_and_every_button_works(session, old):
    assert status(old) == "Live from frame 1"
    assert old.picture().rgb.std(axis=2).max() > 0.01
    session.edit(old, "tf_saturation", 0)
    assert old.picture().rgb.std(axis=2).max() < 1e-6
    expected = tonefold.tonemap(plate(), "drago", bias=0.7, gain=2, saturation=0)
    for button in ("analyse_frame", "bake_frame"):
        session.press(old, button)
        assert code_error(old.picture().rgb, expected) < 1
    assert (status(old), session.messages) == ("Baked frame 1", [])


def test_a_parameter_that_came_later_stays_at_its_default(api, old, tmp_path):
    declaration = stored.unpacked(old["tonefold_declaration"].value())
    declaration["parameters"] = [p for p in declaration["parameters"] if p["name"] != "gain"]
    old["tonefold_declaration"].setValue(stored.packed(declaration))
    tonefold.Preset("drago", {"bias": 0.9}).save(tmp_path / "fits.toml")
    api.apply_preset(old, str(tmp_path / "fits.toml"))
    api.bake(old, [1])
    assert code_error(old.picture().rgb, tonefold.tonemap(plate(), "drago", bias=0.9)) < 0.01
    tonefold.Preset("drago", {"gain": 3}).save(tmp_path / "later.toml")
    with pytest.raises(api.Error, match="predates gain = 3"):
        api.apply_preset(old, str(tmp_path / "later.toml"))


def test_no_knob_has_lost_its_name_and_no_menu_its_order(old):
    new = gizmo("drago", None)
    assert old.knobs().keys() <= new.knobs().keys()
    assert old["temporal"].values() == new["temporal"].values()


def test_a_timing_that_nuke_did_not_save_is_still_smooth(session, api, tmp_path):
    text = Path(__file__).with_name("version1.nk").read_text()
    (tmp_path / "comp.nk").write_text(text.replace('temporal "smooth"\n', ""))
    nuke.scriptOpen(str(tmp_path / "comp.nk"))
    (node,) = api.nodes()
    assert (node["temporal"].value(), status(node)) == ("smooth", "Live from frame 1")


@pytest.mark.parametrize(
    ("knob", "value", "message"),
    [
        ("tonefold_version", 99, "from a later release"),
        ("tonefold_declaration", "not packed", "tonefold_declaration of .* is damaged"),
    ],
)
def test_what_cannot_be_understood_is_left_alone(session, api, old, knob, value, message):
    session.edit(old, knob, value)
    session.edit(old, "tf_bias", 0.6)
    assert status(old) == "Live from frame 1"
    with pytest.raises(api.Error, match=message):
        api.bake(old)


@pytest.fixture
def records(opened, monkeypatch):
    """Four drago nodes on `plate(1)` with records of version 1, by name.

    From1 and From1001 are Live, with an exposure of `frame - 2` and `frame - 1004`. Plain is baked
    below a Roto, and Variable below a Read with `[getenv SHOT]`.
    """
    nodes = opened("version1_records.nk")
    monkeypatch.setenv("SHOT", "plate")
    Path("plates").mkdir()
    read(Path("plates"), {1: plate()})
    for name in ("Plain", "Variable"):
        baked = nuke.file_name(nodes[name]["baked_files"], 1, "main")
        tonefold.write(baked, tonefold.tonemap(plate(), "drago"))
    return nodes


def error_at(node, frame, exposure):
    expected = tonefold.tonemap(plate(), "drago", exposure=exposure)
    return code_error(node.picture(frame).rgb, expected)


def test_a_stored_curve_with_the_right_keys_is_current(records):
    assert status(records["From1"]) == "Live from frame 1"
    assert max(error_at(records["From1"], frame, frame - 2) for frame in (1, 2, 3)) < 1


def test_misplaced_keys_are_reported_and_mended_without_rendering(session, api, records):
    node, frames = records["From1001"], (1001, 1002, 1003, 1007, 1008)
    assert error_at(node, 1003, -1) > 20
    assert status(node) == "STALE: keys may be on the wrong frames; press Update"
    api.prepare(node)
    assert max(error_at(node, frame, frame - 1004) for frame in frames) < 1
    assert (status(node), session.rendered) == ("Live from frame 1001", [])


def test_misplaced_keys_stop_a_render(api, records, tmp_path):
    def render(name):
        below = nuke.nodes.NoOp(inputs=[records[name]])
        nuke.execute(nuke.nodes.Write(inputs=[below], file=f"{tmp_path}/{name}.%d.exr"), 1, 1)

    render("From1")
    with pytest.raises(RuntimeError, match="From1001: STALE: keys may be on the wrong frames"):
        render("From1001")
    assert not (tmp_path / "From1001.1.exr").exists()
    api.update(records["From1001"])
    render("From1001")


def test_a_stored_bake_is_current_until_its_input_changes(api, records):
    node = records["Plain"]
    assert status(node) == "Baked frame 1"
    node.input(0)["curves"].setValue("a shape")
    assert status(node) == "STALE: input changed"
    node.input(0)["curves"].setValue("")
    api.bake_frame(node, 2)
    node.input(0)["toolbar_brush_hardness"].setValue(1)
    assert status(node) == "Baked frames 1-2"


def test_a_stored_bake_cannot_vouch_for_variables(api, records):
    node = records["Variable"]
    assert status(node) == "STALE: the input's variables were not recorded"
    assert error_at(node, 1, 0) < 1
    api.bake(node, [1])
    assert status(node) == "Baked frame 1"


def test_a_record_from_a_later_release(api, records):
    records["Plain"]["tonefold_bake"].setValue(stored.packed({"version": 99}))
    assert "from a later release" in api.problem(records["Plain"])


@pytest.fixture
def second(opened):
    """Nodes of version 2 below a Read of three plates, by name."""
    shot(Path("plates"))
    return opened("version2.nk")


def test_a_graph_of_version_2_keeps_its_keys(second):
    expected = tonefold.tonemap(plate(2), metering="off", contrast=1.2, exposure=-6)
    assert status(second["Studio"]) == "Live"
    assert code_error(second["Studio"].picture(2).rgb, expected) < 3


def test_a_live_curve_of_version_2_is_current(second):
    assert status(second["Live"]) == "Live from frames 1-3"
    for frame in (1, 2):
        expected = tonefold.tonemap(plate(frame), "drago", bias=0.7)
        assert code_error(second["Live"].picture(frame).rgb, expected) < 1


def test_a_bake_of_version_2_is_current_and_grows(api, second):
    node, look = second["Baked"], {"operator": "durand", "saturation": 0.8}
    tonefold.write(
        nuke.file_name(node["baked_files"], 1, "main"), tonefold.tonemap(plate(), **look)
    )
    assert status(node) == "Baked frame 1"
    api.bake_frame(node, 2)
    assert status(node) == "Baked frames 1-2"
    assert code_error(node.picture(2).rgb, tonefold.tonemap(plate(2), **look)) < 0.01
