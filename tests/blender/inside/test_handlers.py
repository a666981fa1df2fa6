"""Other add-ons' handlers: their changes are followed, and they never meet a helper scene."""

import bpy
import pytest
import stage
from stage import act, assert_same, insert, pattern, render, splice


def on(event, handler):
    getattr(bpy.app.handlers, event).insert(0, lambda *_: handler())


def brighten_on(event, node):
    scene, exposure = bpy.context.scene, splice("CompositorNodeExposure", node.inputs[0])

    def brighten(*_):
        exposure.inputs["Exposure"].default_value = scene.frame_current

    getattr(bpy.app.handlers, event).append(brighten)


@pytest.mark.parametrize(
    "event", ["render_init", "frame_change_pre", "frame_change_post", "render_post"]
)
def test_a_change_upstream_is_followed(event, tmp_path, tonemap):
    node = insert("square-root")
    brighten_on(event, node)
    frames = stage.render_with_input(node, tmp_path)
    assert frames[2][1].max() > 1.9 * pattern(3).max()
    for frame, source in frames:
        assert_same(frame, tonemap(source, "square-root"))


def test_a_change_in_render_pre_is_followed_in_a_strip_and_refused_if_ambiguous(scene, tonemap):
    brighten_on("render_pre", insert("square-root", gain=0.01))
    with pytest.raises(RuntimeError, match="render_pre handler changed its input"):
        render()
    stage.edit_of(scene)
    expected = tonemap(pattern(2) * [4, 4, 4, 1], "square-root", gain=0.01)
    stage.assert_within_a_code(render(animation=True)[1], expected)


def test_a_node_that_a_handler_unmutes(tonemap):
    node = insert()
    node.mute = True
    on("render_post", lambda: setattr(node, "mute", False))
    assert_same(render(animation=True), [pattern(), tonemap(pattern(2)), tonemap(pattern(3))])


@pytest.mark.parametrize("change", ["add", "remove", "live"])
def test_a_change_that_comes_too_late_is_refused(change):
    node = insert()
    tree = node.id_data
    if change == "add":
        on("render_post", lambda: splice("TonefoldNode", node.inputs[0]))
    elif change == "remove":
        on("frame_change_pre", lambda: tree.nodes.remove(node))
    else:
        render()
        node = act("toggle_live", node)
        on("render_post", lambda: stage.set_values(node, key=0.5))
    with pytest.raises(RuntimeError, match="after the render began"):
        render(animation=True)


def test_handlers_see_only_the_artists_scene_and_stay_in_place():
    node = insert()
    stage.key(node, "key", {1: 0.1, 3: 0.3})
    events = ["render_init", "render_pre", "render_post", "render_complete"]
    events += [f"{e}_{t}" for e in ("frame_change", "depsgraph_update") for t in ("pre", "post")]
    seen = []
    for event in events:
        for place in (0, 9):
            note = lambda scene, *_, event=event: seen.append((event, scene.name))  # noqa: E731
            getattr(bpy.app.handlers, event).insert(place, note)
    before = [set(getattr(bpy.app.handlers, event)) for event in events]
    render(animation=True)
    assert (
        seen.count(("render_pre", "Scene")) == seen.count(("frame_change_post", "Scene")) - 2 == 6
    )
    act("toggle_live", node)
    assert {name for _, name in seen} == {"Scene"}
    assert [set(getattr(bpy.app.handlers, event)) for event in events] == before
