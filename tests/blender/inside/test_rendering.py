"""What is written equals `tonefold.tonemap` on the pixels that reach the node."""

import re
import runpy
import shutil
import sys
from pathlib import Path

import bpy
import numpy as np
import pytest
import stage
from stage import PatternEngine, assert_same, insert, pattern, render, render_without, splice

FRAMES = (1, 2, 3)


def test_every_operator(tonemap):
    node = insert()
    operators = stage.part("catalogue").OPERATORS
    assert {"yee", "icam", "square-root", "dodge"} <= operators.keys()
    for name in operators:
        node.operator = name
        np.testing.assert_allclose(render(), tonemap(pattern(), name), atol=1e-4, err_msg=name)


@pytest.mark.parametrize("arguments", [{}, {"preset": "default"}, None], ids=str)
def test_a_released_script_still_gets_natural(arguments, tonemap):
    if arguments is None:
        stage.insert().mute = True
        node = splice("TonefoldNode", stage.output())
    else:
        bpy.ops.tonefold.insert(**arguments)
        node = stage.output().links[0].from_node
    node.tonefold_natural__detail = 2
    assert_same(render(), tonemap(pattern(), "natural", detail=2))
    assert PatternEngine.frames == [1]


def test_a_panorama_wraps(tonemap):
    insert("natural", panorama="on")
    expected = tonemap(pattern(), "natural", panorama="on")
    assert abs(expected - tonemap(pattern(), "natural")).max() > 0.001
    assert_same(render(), expected)


def test_animation_has_one_3d_render_per_frame_and_follows_keyframes_and_drivers(tonemap):
    node = insert()
    keys, highlights = {1: 0.1, 2: 0.5, 3: 0.25}, {1: "soft", 2: "clip", 3: "soft"}
    stage.key(node, "key", keys)
    stage.key(node, "highlights", highlights)
    node.driver_add("tonefold_reinhard__exposure").driver.expression = "frame / 2"
    frames = render(animation=True)
    assert PatternEngine.frames == list(FRAMES)
    for n, frame in zip(FRAMES, frames, strict=True):
        expected = tonemap(pattern(n), key=keys[n], highlights=highlights[n], exposure=n / 2)
        assert_same(frame, expected)


def test_cycles_animation_with_transparent_film_at_half_size(scene, tonemap):
    stage.use_cycles(scene)
    scene.render.film_transparent, scene.render.resolution_percentage = True, 50
    node = insert("yee")
    frames, inputs = render(animation=True), render_without(node, animation=True)
    assert frames[0].shape == (16, 24, 4)
    assert {0, 1} <= set(inputs[0][..., 3].ravel())
    assert not np.array_equal(inputs[0], inputs[2])
    for frame, source in zip(frames, inputs, strict=True):
        assert_same(frame, tonemap(source, "yee"))


@pytest.mark.parametrize("cropped", [False, True])
def test_a_render_region(scene, cropped, tonemap):
    stage.use_cycles(scene)
    scene.render.use_border, scene.render.use_crop_to_border = True, cropped
    scene.render.border_min_x, scene.render.border_max_y = 0.25, 0.75
    node = insert()
    assert_same(render(), tonemap(render_without(node)))


def test_eevee_with_the_gpu_compositor(scene, tonemap):
    scene.render.engine = "BLENDER_EEVEE" if stage.IS_5 else "BLENDER_EEVEE_NEXT"
    scene.eevee.taa_render_samples, scene.eevee.use_shadows = 1, False
    scene.render.compositor_device = "GPU"
    node = insert()
    assert_same(render(), tonemap(render_without(node)))


def test_soft_alpha(scene, tonemap):
    scene.render.film_transparent = True
    insert()
    assert_same(render(), tonemap(pattern(transparent=True)))


def test_animated_nodes_upstream_and_a_node_downstream(tonemap):
    node = insert()
    exposure = splice("CompositorNodeExposure", node.inputs[0]).inputs["Exposure"]
    splice("CompositorNodeFlip", node.inputs[0])
    for frame in FRAMES:
        exposure.default_value = -frame
        exposure.keyframe_insert("default_value", frame=frame)
    node.operator = "square-root"
    inputs = render_without(node, animation=True)
    splice("CompositorNodeExposure", stage.output()).inputs["Exposure"].default_value = -1
    for frame, source in zip(render(animation=True), inputs, strict=True):
        assert_same(frame[..., :3], tonemap(source, "square-root")[..., :3] / 2)


def test_chained_nodes(tonemap):
    second = insert("drago")
    splice("TonefoldNode", second.inputs[0]).operator = "reinhard"
    for n, frame in zip(FRAMES, render(animation=True), strict=True):
        assert_same(frame, tonemap(tonemap(pattern(n)), "drago"))
    assert PatternEngine.frames == list(FRAMES)


def test_a_duplicate_is_independent(tonemap):
    first = insert(key=0.3)
    tree = first.id_data
    area = bpy.context.screen.areas[0]
    area.ui_type = "CompositorNodeTree"
    area.spaces.active.pin, area.spaces.active.node_tree = True, tree
    with bpy.context.temp_override(area=area):
        bpy.ops.node.duplicate()
    second = next(node for node in tree.nodes if node.bl_idname == "TonefoldNode" and node != first)
    assert stage.values_of(second)["key"] == 0.3
    stage.set_values(second, key=0.05)
    tree.links.new(first.outputs[0], second.inputs[0])
    tree.links.new(second.outputs[0], stage.output())
    assert_same(render(), tonemap(tonemap(pattern(), key=0.3), key=0.05))
    assert_same(stage.shown(first), tonemap(pattern(), key=0.3)[..., :3])


def test_a_keyframed_node_two_groups_deep(tonemap):
    inner, outer = stage.new_group(), stage.new_group("drago")
    stage.key(inner, "key", {1: 0.1, 2: 0.2, 3: 0.3})
    stage.splice_group(inner.id_data, outer.inputs[0])
    insert().mute = True
    stage.splice_group(outer.id_data, stage.output())
    for n, frame in zip(FRAMES, render(animation=True), strict=True):
        assert_same(frame, tonemap(tonemap(pattern(n), key=n / 10), "drago"))


def test_muted_and_unconnected_nodes_are_not_computed():
    muted = insert("trouble", kind="raise")
    muted.mute = True
    loose = muted.id_data.nodes.new("TonefoldNode")
    loose.operator = "trouble"
    stage.set_values(loose, kind="raise")
    np.testing.assert_array_equal(render(), pattern())


@pytest.mark.parametrize("linked", [False, True])
def test_a_flat_colour(linked, tonemap):
    node = insert()
    tree, socket = node.id_data, node.inputs[0]
    tree.links.remove(socket.links[0])
    if linked:
        socket = tree.nodes.new("CompositorNodeRGB").outputs[0]
        tree.links.new(socket, node.inputs[0])
    socket.default_value = (4, 2, 1, 1)
    assert_same(render(), tonemap(np.full_like(pattern(), (4, 2, 1, 1))))


def test_a_plate_larger_than_the_frame_is_mapped_whole(tonemap):
    plate = pattern(width=96, height=64)
    node = insert("yee")
    tree = node.id_data
    tree.links.new(stage.image_node(tree, plate).outputs[0], node.inputs[0])
    splice("CompositorNodeTranslate", stage.output()).inputs["X"].default_value = 24
    assert_same(render(), tonemap(plate, "yee")[16:48, :48])


@pytest.mark.parametrize(
    "moves", [{"X": 7}, {"X": -2, "Y": 3}, {"Scale": 0.5}, {"X": 5, "Angle": 0.4, "Scale": 2}]
)
def test_a_transformed_input_stays_in_place(moves, tonemap):
    node = insert("square-root", gain=0.01, highlights="clip")
    transform = splice("CompositorNodeTransform", node.inputs[0])
    for name, value in moves.items():
        transform.inputs[name].default_value = value
    actual = render()
    splice("CompositorNodeExposure", node.inputs[0])  # resamples as any colour node does
    source = render_without(node)
    solid = source[..., 3] == 1
    assert solid.sum() > 200
    assert_same(actual[solid], tonemap(source, "square-root", gain=0.01, highlights="clip")[solid])


def test_bad_pixels_do_not_come_through(tonemap):
    plate = pattern()
    plate[3, 4, 0], plate[9, 9, 1], plate[20, 30, 2] = np.nan, np.inf, -5
    node = insert()
    node.id_data.links.new(stage.image_node(node.id_data, plate).outputs[0], node.inputs[0])
    assert_same(render(), tonemap(plate))


def test_input_from_another_scene(scene, tonemap):
    other = scene.copy()
    other.render.film_transparent = True
    node = insert()
    node.id_data.nodes["Render Layers"].scene = other
    for n, frame in zip(FRAMES, render(animation=True), strict=True):
        assert_same(frame, tonemap(pattern(n, transparent=True)))


def test_mix(tonemap):
    insert().inputs["Mix"].default_value = 0.75
    np.testing.assert_allclose(render(), 0.75 * tonemap(pattern()) + 0.25 * pattern(), rtol=1e-4)


def test_adaptation_output(tonemap):
    assert "Adaptation" not in insert("drago").outputs
    stage.reset()
    node = insert("yee")
    node.id_data.links.new(node.outputs["Adaptation"], stage.output())
    expected = tonemap(pattern(), "yee", output="adaptation")
    np.testing.assert_allclose(render()[..., 1], expected, rtol=1e-4)


def test_movie(tmp_path, tonemap):
    insert()
    stage.use_movie(tmp_path / "shot.mov")
    bpy.ops.render.render(animation=True)
    assert PatternEngine.frames == list(FRAMES)

    player = stage.reset()
    strips = player.sequence_editor_create().strips
    strips.new_movie("shot", str(tmp_path / "shot.mov"), 1, 1).colorspace_settings.name = "sRGB"
    for n, frame in zip(FRAMES, render(animation=True), strict=True):
        stage.assert_within_a_code(frame, tonemap(pattern(n)))


def test_a_scene_strip_in_the_sequencer(scene, tonemap):
    edit = scene.copy()
    insert()
    edit.sequence_editor_create().strips.new_scene("shot", scene, 1, 1)
    bpy.context.window.scene = edit
    for n, frame in zip(FRAMES, render(animation=True), strict=True):
        stage.assert_within_a_code(frame, tonemap(pattern(n)))


def test_two_scene_strips_whole_and_in_chunks(scene, tonemap):
    insert()
    other = scene.copy()
    other.name = "Another"
    stage.part("compat").unshare_trees(other)
    nodes = stage.part("compat").scene_trees(other)[0].nodes
    nodes["Render Layers"].scene = other
    stage.set_values(nodes["Tonefold"], key=0.5)
    edit = stage.edit_of(scene, other)
    expected = [tonemap(pattern(n), key=key) for key in (0.18, 0.5) for n in (1, 2)]
    stage.assert_within_a_code(render(animation=True), expected)
    edit.frame_start, edit.frame_end = 2, 3
    stage.assert_within_a_code(render(animation=True), expected[1:3])


@pytest.mark.parametrize("muted", ["strip", "channel"])
def test_a_muted_strip_leaves_the_compositor_in_charge(scene, muted, tonemap):
    insert()
    editor = scene.sequence_editor_create()
    end = {"length" if stage.IS_5 else "frame_end": 9}
    strip = editor.strips.new_effect("slate", "COLOR", 1, 1, **end)
    (strip if muted == "strip" else editor.channels[1]).mute = True
    assert_same(render(animation=True), [tonemap(pattern(n)) for n in FRAMES])


def test_defocus_at_a_camera_marker(scene, tmp_path, tonemap):
    stage.use_cycles(scene)
    scene.view_layers[0].use_pass_z = True
    close_up = bpy.data.objects.new("Close", scene.camera.data.copy())
    close_up.matrix_world = scene.camera.matrix_world
    close_up.data.lens, close_up.data.dof.focus_distance = 120, 2
    scene.collection.objects.link(close_up)
    for frame, camera in ((1, scene.camera), (2, close_up)):
        scene.timeline_markers.new("", frame=frame).camera = camera
    node = insert()
    defocus = splice("CompositorNodeDefocus", node.inputs[0])
    defocus.use_zbuffer, defocus.f_stop = True, 0.5
    node.id_data.links.new(
        node.id_data.nodes["Render Layers"].outputs["Depth"], defocus.inputs["Z"]
    )
    for frame, source in stage.render_with_input(node, tmp_path):
        assert_same(frame, tonemap(source))


def test_file_outputs_and_other_add_ons_see_one_render(tmp_path, tonemap):
    node = insert()
    writer = stage.part("compat").new_exr_output(node.id_data, tmp_path / "written")
    node.id_data.links.new(node.outputs[0], writer.inputs[0])
    seen = []

    def note(scene, *_):
        seen.append(scene.name)

    bpy.app.handlers.render_complete.append(note)
    render()
    assert seen == ["Scene"]
    (written,) = (tmp_path / "written").iterdir()
    assert_same(stage.read(written), tonemap(pattern()))
    written.unlink()
    bpy.ops.tonefold.refresh()
    assert not written.exists()


def test_the_working_space_of_a_studios_config(tmp_path, monkeypatch, tonemap):
    folder = bpy.utils.system_resource("DATAFILES", path="colormanagement")
    config = Path(shutil.copytree(folder, tmp_path / "studio"), "config.ocio")
    config.write_text(re.sub(r"scene_linear: .*", "scene_linear: ACEScg", config.read_text()))
    monkeypatch.setenv("OCIO", str(config))
    script = "stage.reset(); stage.insert(); stage.np.save(sys.argv[1], stage.render())"
    done = stage.another_blender(script, tmp_path / "out.npy")
    assert done.returncode == 0, done.stderr
    # Blender's config and the ACES one round their matrices differently.
    expected = tonemap(pattern(), space="ACEScg")
    np.testing.assert_allclose(np.load(tmp_path / "out.npy"), expected, atol=1e-3)


if stage.IS_5:

    @pytest.mark.parametrize("live", [False, True])
    def test_acescg_working_space(live, tonemap):
        bpy.ops.wm.set_working_color_space(working_space="ACEScg", convert_colors=False)
        node = insert()
        if live:
            render()
            stage.act("toggle_live", node)
        expected = tonemap(pattern(), space="ACEScg")
        assert abs(expected - tonemap(pattern())).max() > 0.01
        (stage.assert_within_a_code if live else assert_same)(render(), expected)


if hasattr(bpy.context.scene, "compositor_effects"):

    def test_a_stack_of_effects(scene, tonemap):
        for name in ("reinhard", "drago"):
            scene.compositor_effects.new(name).node_group = stage.new_group(name).id_data
        assert_same(render(), tonemap(tonemap(pattern()), "drago"))
        assert PatternEngine.frames == [1]


def test_the_example_file(tmp_path, monkeypatch, tonemap):
    path = str(tmp_path / "example.blend")
    monkeypatch.setattr(sys, "argv", ["blender", "--", path])
    runpy.run_path(Path(__file__).parents[3] / "tools/blender_example.py", run_name="__main__")
    bpy.ops.wm.open_mainfile(filepath=path)
    scene = bpy.context.scene
    scene.render.resolution_percentage, scene.cycles.use_denoising = 3, False
    scene.render.image_settings.file_format = "OPEN_EXR"
    scene.render.image_settings.color_depth = "32"
    source = render_without(stage.output().links[0].from_node)
    assert source.max() > 10
    stage.assert_like_the_kernel(render(), tonemap(source, None, metering="off"))
