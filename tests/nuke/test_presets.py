import pytest

import tonefold
from tests.support import code_error

from .standin import api as nuke
from .support import AWKWARD, gizmo, plate, shot


@pytest.mark.parametrize("name", tonefold.preset_names())
def test_a_bundled_preset_goes_in_and_comes_out_whole(session, tmp_path, name):
    preset = tonefold.Preset.load(name)
    nuke.menu("Nodes").items["Tonefold"].items["Presets"].items[name]()
    (node,) = nuke.root().nodes()
    assert node["preset"].value() == name
    session.chosen_file = str(tmp_path / AWKWARD)
    session.press(node, "save_preset")
    saved = tonefold.Preset.load(tmp_path / f"{AWKWARD}.toml")
    assert saved.operator == preset.operator
    if node.knob("metered"):  # which has not been metered, and has a switch for panoramas
        preset = preset.changed(metering="off", panorama="off")
    assert dict(saved.settings) == pytest.approx(dict(preset.settings))


def test_applying_replaces_animation_and_updates_the_curve(session, tmp_path):
    node = gizmo("reinhard", shot(tmp_path), statistics="exact")
    node["tf_exposure"].setExpression("frame")
    session.press(node, "analyse_frame")
    node["preset"].setValue("paper-reinhard")
    session.press(node, "apply_preset")
    assert code_error(node.picture().rgb, tonefold.tonemap(plate(), preset="paper-reinhard")) < 1


def test_the_menu_shows_the_preset_in_use(session):
    node = gizmo("reinhard", None)
    assert node["preset"].value() == "custom"
    session.edit(node, "preset", "paper-reinhard")
    assert (node["preset"].value(), node["tf_statistics"].value()) == ("paper-reinhard", "exact")
    for stops, shown in ((1, "custom"), (0, "paper-reinhard")):
        session.edit(node, "tf_exposure", stops)
        assert node["preset"].value() == shown
    node["tf_exposure"].setExpression("frame - 1")
    session.open_panel(node)
    assert node["preset"].value() == "custom"


def test_a_spatial_preset_switches_to_baked(session, tmp_path):
    session.chosen_file = str(tmp_path / f"{AWKWARD}.toml")
    tonefold.Preset("reinhard", {"dodge_burn": True}).save(session.chosen_file)
    node = gizmo("reinhard", None)
    session.press(node, "load_preset")
    assert (node["tf_dodge_burn"].value(), node["mode"].value()) == (True, "Baked")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('operator = "drago"', "load it in a Tonefold_drago node"),
        ('operator = "reinhard"\n[parameters]\nkey = -1', "key must be"),
        ('operator = "reinhard"\n[parameters]\nhighlights = "clip"', "predates highlights = clip"),
    ],
)
def test_a_preset_that_does_not_fit_changes_nothing(session, tmp_path, text, message):
    session.chosen_file = str(tmp_path / "look.toml")
    (tmp_path / "look.toml").write_text(f"version = 1\n{text}")
    node = gizmo("reinhard", None, key=0.5)
    node["tf_highlights"].choices.remove("clip")
    session.press(node, "load_preset")
    assert message in session.messages[0]
    assert node["tf_key"].value() == 0.5


def test_saving_asks_before_it_replaces_a_file(session, tmp_path):
    (tmp_path / "look.toml").write_text("mine")
    session.chosen_file, node = str(tmp_path / "look"), gizmo("drago", None)
    session.press(node, "save_preset")
    assert (tmp_path / "look.toml").read_text() == "mine"
    session.agrees = True
    session.press(node, "save_preset")
    assert tonefold.Preset.load(tmp_path / "look.toml").operator == "drago"
