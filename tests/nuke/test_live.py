"""Live mode's expressions, evaluated by the stand-in, against the kernels."""

import itertools

import numpy as np
import pytest

import tonefold
from tests.support import code_error, operators, scene
from tonefold import Preset

from .standin import api as nuke
from .support import (
    AWKWARD,
    gizmo,
    longest_expression,
    measured,
    plate,
    read,
    shot,
    status,
    with_alpha,
)

_PRESETS = {name: Preset(name) for name in operators()}
_PRESETS |= {name: Preset.load(name) for name in tonefold.preset_names()}
_PRESETS |= {
    "clipped": Preset("clamp", {"highlights": "clip", "exposure": 1, "saturation": 1.3}),
    "night": Preset("ferwerda", {"mean_luminance": 0.1}),
    "vivid": Preset("drago", {"saturation": 2, "exposure": -2}),
}
PLAIN = {
    name: preset.changed(quantise=False) if preset.settings.get("quantise") else preset
    for name, preset in _PRESETS.items()
    if tonefold.is_plain(preset)
}


def hard_picture():
    """22 stops, with pure primaries, negative values, black, soft edges and glow."""
    rgb = scene(48, 64, stops=4)
    for row, kept in enumerate(np.eye(3)):
        rgb[8 + 3 * row : 11 + 3 * row] *= kept
    rgb[20:22, :, 0] *= -0.1
    rgb[-2:] = 0
    return with_alpha(rgb)


def vivid_ramps():
    """Colours all round the edge of the gamut, over 24 stops. Errors show most in these."""
    colours = [c for c in itertools.product([0, 0.5, 1], repeat=3) if max(c) == 1]
    return (np.array(colours)[:, None] * 2 ** np.linspace(-8, 16, 600)[:, None]).astype("f4")


@pytest.mark.parametrize("name", PLAIN)
def test_it_is_within_one_code_of_the_kernel(session, api, tmp_path, name):
    preset, rgba = PLAIN[name], hard_picture()
    preset.save(tmp_path / "look.toml")
    node = gizmo(preset.operator, read(tmp_path, {1: rgba, 2: vivid_ramps()}))
    api.apply_preset(node, str(tmp_path / "look.toml"))
    session.press(node, "analyse_frame")
    look = {"preset": preset, "scene": tonefold.analyse(rgba, preset=preset)}
    error = max(
        code_error(node.picture(1).rgb, tonefold.tonemap(rgba, preset=preset)[..., :3]),
        code_error(node.picture(2).rgb, tonefold.tonemap(vivid_ramps(), **look)),
    )
    assert error < 1
    assert longest_expression(node) < 1000
    assert status(node) == "Live from frame 1"


def test_quantised_values_are_at_most_one_step_off(session, api, tmp_path):
    look = {"colour": "device", "quantise": True, "levels": 16}
    node = gizmo("schlick", shot(tmp_path), **look)
    api.analyse(node, [1])
    shown, expected = node.picture().rgb, tonefold.tonemap(plate(), "schlick", **look)
    assert code_error(shown, expected) < 255 / 15 + 0.01
    assert np.isclose(shown, expected, atol=1e-5).mean() > 0.99


def test_it_works_in_the_projects_working_space(session, api, tmp_path):
    nuke.root()["colorManagement"].setValue("OCIO")
    nuke.root()["OCIO_config"].setValue("aces_1.2")
    nuke.root()["workingSpaceLUT"].setValue("scene_linear")
    node = gizmo("reinhard", read(tmp_path, {1: tonefold.convert(plate(), target="ACEScg")}))
    api.analyse(node, [1])
    shown = tonefold.convert(node.picture().rgb, "ACEScg")
    assert code_error(shown, tonefold.tonemap(plate(), "reinhard")) < 1


def test_alpha_can_be_a_mere_matte(session, api, tmp_path):
    rgba = np.dstack([plate(), with_alpha(plate())[..., 3]])
    node = gizmo("reinhard", read(tmp_path, {1: rgba}))
    node["premultiplied"].setValue(False)
    api.analyse(node, [1])
    assert code_error(node.picture().rgb, tonefold.tonemap(plate(), "reinhard")) < 1


def test_bad_values_give_black_and_white(session, api, tmp_path):
    rgb = plate()
    rgb[0, :3] = np.array([np.nan, -np.inf, np.inf])[:, None]
    node = gizmo("reinhard", read(tmp_path, {1: rgb}))
    api.analyse(node, [1])
    np.testing.assert_allclose(node.picture().rgb[0, :3], [[0] * 3, [0] * 3, [1] * 3], atol=1e-3)


@pytest.mark.parametrize("mode", ["smooth", "frame", "lock", "adapt"])
@pytest.mark.parametrize("operator", ["reinhard", "ward"])
def test_a_range_gets_the_runners_statistics(session, tmp_path, operator, mode):
    node = gizmo(operator, shot(tmp_path))
    node["temporal"].setValue(mode)
    session.press(node, "analyse_range")
    scenes = measured(operator, mode=mode)
    for frame in (1, 2, 3):
        expected = tonefold.tonemap(plate(frame), operator, scene=scenes.scene(frame))
        assert code_error(node.picture(frame).rgb, expected) < 1


def test_animation_is_followed_from_one_analysed_frame(session, api, tmp_path):
    node = gizmo("logarithmic", read(tmp_path, {1: plate()}))
    node["frame_range"].setValue("-1-3")
    node["tf_exposure"].setExpression("min(frame, 1) + 2*(frame > 2)")
    node["tf_highlights"].fromScript("{curve K x1 0 x3 1}")
    api.analyse(node, [1])
    looks = {-1: (-1, "soft"), 0: (0, "soft"), 2: (1, "soft"), 2.4: (1, "soft"), 3: (3, "clip")}
    for frame, (stops, highlights) in looks.items():
        expected = tonefold.tonemap(plate(), "logarithmic", exposure=stops, highlights=highlights)
        assert code_error(node.picture(frame).rgb, expected) < 1

    node["frame_range"].setValue("")
    node["tf_exposure"].clearAnimated()
    node["tf_highlights"].clearAnimated()
    api.update(node)
    assert not any(getattr(knob, "keys", None) for knob in node.node("Frozen").knobs().values())


@pytest.mark.parametrize(
    ("curve", "frames"),
    [("x1 0 0 x10 0 0", [1, 2, 10, 18]), ("x1001 0 0 0", [1001, 2002, 3003]), ("0 x3 0", [0, 3])],
)
def test_the_stand_in_guesses_frames_as_foundry_documents(curve, frames):
    knob = nuke.Double_Knob("number")
    knob.fromScript(f"{{curve {curve}}}")
    assert knob.getKeyList() == frames


@pytest.mark.parametrize("frames", [(1001, 1002, 1003, 1007, 1008), (1, 5, 6, 7), (-2, -1, 0, 1)])
def test_keys_land_on_their_frames(session, api, tmp_path, frames):
    node = gizmo("drago", read(tmp_path, {1: plate()}))
    node["frame_range"].setValue(",".join(map(str, frames)))
    node["tf_exposure"].setExpression(f"frame - ({frames[2]})")
    api.analyse(node, frames[:1])
    for frame in frames:
        expected = tonefold.tonemap(plate(), "drago", exposure=frame - frames[2])
        assert code_error(node.picture(frame).rgb, expected) < 1
    assert longest_expression(node) < 1000


def test_the_curve_follows_a_slider_without_rendering(session, tmp_path):
    node = gizmo("reinhard", shot(tmp_path))
    session.press(node, "analyse_frame")
    session.edit(node, "tf_key", 0.5)
    assert code_error(node.picture().rgb, tonefold.tonemap(plate(), "reinhard", key=0.5)) < 1
    assert (session.rendered, status(node)) == ([1], "Live from frame 1")


def test_many_curves_wait_for_update(session, tmp_path):
    node = gizmo("reinhard", shot(tmp_path))
    session.press(node, "analyse_frame")
    node["frame_range"].setValue("1-20")
    node["tf_exposure"].setExpression("frame/10")
    session.edit(node, "tf_key", 0.5)
    assert status(node) == "STALE: settings changed"
    assert "press Update" in node["advice"].value()
    session.press(node, "update_curve")
    assert (status(node), node["advice"].value()) == ("Live from frame 1", " ")


@pytest.mark.parametrize(
    ("knob", "value", "advice"),
    [
        ("tf_dodge_burn", True, "press Bake"),
        ("tf_statistics", "exact", "analyse the shot again"),
        ("tf_key", 99, "key must be"),
    ],
)
def test_a_change_that_it_cannot_follow_is_explained(session, tmp_path, knob, value, advice):
    node = gizmo("reinhard", shot(tmp_path), statistics="robust")
    session.press(node, "analyse_frame")
    before = node.picture().rgb
    session.edit(node, knob, value)
    assert status(node) == "STALE: settings changed"
    assert advice in node["advice"].value()
    assert np.array_equal(node.picture().rgb, before)


def test_spatial_settings_are_refused_before_rendering(session, tmp_path):
    session.press(gizmo("reinhard", shot(tmp_path), dodge_burn=True), "analyse_range")
    assert "spatial" in session.messages[0]
    assert not session.rendered


def test_it_is_an_error_until_analysed(session, tmp_path):
    node = gizmo("reinhard", shot(tmp_path))
    assert status(node) == "Not analysed"
    with pytest.raises(RuntimeError, match="press Analyse"):
        node.picture()
    session.press(node, "update_curve")
    assert "no statistics yet" in session.messages[0]


def test_a_cancelled_analysis_keeps_the_curve(session, tmp_path):
    node = gizmo("reinhard", shot(tmp_path))
    session.press(node, "analyse_frame")
    before = node.picture(2).rgb
    session.on_progress = lambda message: message == "Making the curve of frame 1"
    session.press(node, "analyse_range")
    assert np.array_equal(node.picture(2).rgb, before)
    assert (status(node), session.messages) == ("Live from frame 1", [])


def test_a_statistics_file_replaces_measuring(session, tmp_path):
    scenes = measured("reinhard", mode="lock", lock_frame=2)
    scenes.save(tmp_path / f"{AWKWARD}.json")
    node = gizmo("reinhard", shot(tmp_path))
    node["statistics_file"].setValue(f"{AWKWARD}.json")
    session.press(node, "analyse_range")
    expected = tonefold.tonemap(plate(1), "reinhard", scene=scenes.scene(2))
    assert code_error(node.picture(1).rgb, expected) < 1
    assert not session.rendered


def test_a_saved_script_renders_without_python_or_files(session, api, tmp_path):
    node = gizmo("reinhard", shot(tmp_path))
    node["temporal"].setValue("frame")
    api.analyse(node)
    before = node.picture(2).rgb
    nuke.scriptSaveAs(str(tmp_path / "comp.nk"), 1)
    nuke.scriptOpen(str(tmp_path / "comp.nk"))
    (node,) = api.nodes()
    assert np.array_equal(node.picture(2).rgb, before)
    assert status(node) == "Live from frames 1-3"
    assert "python" not in (tmp_path / "comp.nk").read_text().replace(str(tmp_path), "").lower()
    assert {path.suffix for path in tmp_path.iterdir()} == {".exr", ".nk"}
