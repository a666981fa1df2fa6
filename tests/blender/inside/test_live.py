"""Live nodes are stock nodes, within one 8-bit code of the kernel."""

import os

import bpy
import numpy as np
import pytest
import stage
from stage import act, assert_within_a_code, insert, pattern, render


def live(operator="reinhard", **values):
    node = insert(operator, **values)
    render()
    return act("toggle_live", node)


def test_every_plain_operator(tonemap):
    plain = [name for name, o in stage.part("catalogue").OPERATORS.items() if o["plain"]]
    assert {"reinhard", "schlick", "square-root"} <= set(plain)
    for name in plain:
        stage.reset()
        assert live(name).bl_idname == "CompositorNodeGroup"
        assert_within_a_code(render(), tonemap(pattern(), name))


@pytest.mark.parametrize(
    ("operator", "values"),
    [
        ("reinhard", {"highlights": "clip", "saturation": 1.4, "exposure": 1}),
        ("schlick", {"colour": "device"}),
        ("yee", {"adaptation": "global"}),
    ],
)
def test_settings_with_soft_alpha(scene, tonemap, operator, values):
    scene.render.film_transparent = True
    live(operator, **values)
    assert_within_a_code(render(), tonemap(pattern(transparent=True), operator, **values))


def test_quantised_levels(tonemap):
    values = {"colour": "device", "quantise": True, "levels": 16}
    live("schlick", **values)
    # A pixel at the very edge of a step may fall on either side of it.
    assert np.isclose(render(), tonemap(pattern(), "schlick", **values), atol=1e-4).mean() > 0.99


def test_on_the_gpu_compositor(scene, tonemap):
    live()
    scene.render.compositor_device = "GPU"
    assert_within_a_code(render(), tonemap(pattern()))


def test_statistics_hold_until_refresh(scene, tonemap):
    node = live()
    scene.frame_set(3)
    stage.set_values(node, key=0.4)
    assert_within_a_code(render(), tonemap(pattern(3), key=0.4, measured_on=pattern(1)))
    act("refresh", node)
    assert_within_a_code(render(), tonemap(pattern(3), key=0.4))


def test_a_farm_without_the_extension_follows_keyframes_and_a_shot(tmp_path, tonemap):
    node = insert()
    shot = node.tonefold_shot = stage.analysed_shot(node, tmp_path)
    keys, highlights = {1: 0.05, 2: 0.6, 3: 0.2}, {1: "soft", 2: "clip", 3: "soft"}
    stage.key(node, "key", keys)
    stage.key(act("toggle_live", node), "highlights", highlights)
    done, frames = stage.render_file(tmp_path, with_extension=False)
    assert done.returncode == 0, done.stderr
    for n, frame in zip(keys, frames, strict=True):
        expected = tonemap(pattern(n), key=keys[n], highlights=highlights[n], shot=shot, frame=n)
        assert_within_a_code(frame, expected)


def test_a_reopened_file_needs_neither_the_shot_nor_the_worker(tmp_path, tonemap):
    node = insert()
    shot = node.tonefold_shot = stage.analysed_shot(node, tmp_path)
    act("toggle_live", node)
    expected = tonemap(pattern(), shot=shot, frame=1)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "live.blend"))
    os.remove(shot)
    stage.part("worker").shut_down()
    bpy.ops.wm.open_mainfile(filepath=str(tmp_path / "live.blend"))
    assert_within_a_code(render(), expected)
    assert stage.part("worker").connect().worker.pid is None


def test_there_and_back_keeps_everything(tonemap):
    node = insert(saturation=0.5)
    node.name, node.label = 'My "look"', "Étalonnage"
    stage.key(node, "key", {1: 0.1, 3: 0.4})
    node.inputs["Mix"].keyframe_insert("default_value", frame=1)
    node.driver_add("tonefold_reinhard__exposure").driver.expression = "frame"
    render()
    before = stage.inventory()
    node = act("toggle_live", act("toggle_live", node))
    assert (node.bl_idname, node.label) == ("TonefoldNode", "Étalonnage")
    assert stage.inventory() == before
    assert len(stage.part("keyframes")._curves(node, "nodes")) == 3
    expected = tonemap(pattern(3), key=0.4, saturation=0.5, exposure=3)
    stage.assert_same(render(animation=True)[2], expected)


def test_references_kept_across_a_toggle_raise_and_change_nothing():
    tree = insert().id_data
    render()
    for _ in ("to Live", "and back"):
        node, socket = tree.nodes["Tonefold"], tree.nodes["Tonefold"].inputs["Mix"]
        kept = {"another object for the node": tree.nodes["Tonefold"]}
        act("toggle_live", node)
        for reference in (node, socket, *kept.values()):
            with pytest.raises(ReferenceError):
                reference.hide = True
            with pytest.raises(ReferenceError):
                print(reference.name)
        with (
            pytest.raises(RuntimeError, match="no Tonefold node"),
            bpy.context.temp_override(node=node),
        ):
            bpy.ops.tonefold.toggle_live()
        assert not [each for each in tree.nodes if each.hide]


def test_adaptation_output_is_the_scenes(tonemap):
    node = live()
    node.id_data.links.new(node.outputs["Adaptation"], stage.output())
    np.testing.assert_allclose(render()[..., 0], tonemap(pattern(), output="adaptation"), rtol=1e-4)


@pytest.mark.parametrize(
    ("operator", "rendered", "message"), [("yee", True, "spatial"), ("drago", False, "is black")]
)
def test_a_refusal_leaves_the_node_as_it_was(operator, rendered, message, tonemap):
    node = insert(operator)
    if rendered:
        render()
    with pytest.raises(RuntimeError, match=message):
        act("toggle_live", node)
    assert node.bl_idname == "TonefoldNode"
    stage.assert_same(render(), tonemap(pattern(), operator))
