"""Failures are loud, files stay whole, and nothing is left behind."""

import os
import signal
import sys
from pathlib import Path

import bpy
import numpy as np
import pytest
import stage
from stage import PatternEngine, act, assert_same, insert, pattern, render


def worker_pid():
    return stage.part("worker").connect().worker.pid


def keyframes(node):
    curves = stage.part("keyframes").on_settings(node)
    return [[tuple(point.co) for point in curve.keyframe_points] for curve in curves]


def test_a_dead_worker_is_restarted(tonemap):
    insert()
    render()
    first = worker_pid()
    os.kill(first, signal.SIGKILL)
    assert_same(render(), tonemap(pattern()))
    assert worker_pid() not in (None, first)


def test_what_one_picture_cannot_serve_is_refused(scene):
    node = insert()
    scene.render.use_multiview = True
    with pytest.raises(RuntimeError, match="stereo"):
        act("refresh", node)
    scene.render.use_multiview = False
    group = stage.new_group().id_data
    for _ in range(2):
        stage.splice_group(group, stage.output())
    with pytest.raises(RuntimeError, match="used more than once"):
        act("refresh", node)


def test_a_missing_shot_is_named(tmp_path):
    node = insert()
    node.tonefold_shot = str(tmp_path / "gone.json")
    with pytest.raises(RuntimeError, match=r"gone\.json"):
        act("refresh", node)


def test_the_back_end_comes_from_the_preferences():
    absent = "cuda" if sys.platform == "darwin" else "metal"
    stage.preferences().backend = absent
    with pytest.raises(RuntimeError, match=f"{absent} back end is not available"):
        act("refresh", insert())


def test_renders_leave_the_file_as_it_was():
    node, inner = insert(), stage.new_group()
    stage.splice_group(inner.id_data, stage.output())
    for each in (node, inner):
        stage.key(each, "key", {1: 0.125, 3: 0.5})
    before = stage.inventory()
    render(animation=True)
    act("refresh", node)
    assert stage.inventory() == before
    assert keyframes(node) == keyframes(inner) == [[(1, 0.125), (3, 0.5)]]
    assert len(list(stage.part("worker").scratch().glob("*.exr"))) == 2


def test_cancelling(tonemap):
    insert()
    before = stage.inventory()
    PatternEngine.cancel_at = 2
    with pytest.raises(RuntimeError, match="cancelled"):
        render(animation=True)
    assert (PatternEngine.frames, stage.inventory()) == ([1, 2], before)
    PatternEngine.cancel_at = 1
    with pytest.raises(RuntimeError, match="cancelled"):
        render()
    PatternEngine.cancel_at = None
    assert_same(render(), tonemap(pattern()))


def test_a_render_that_cannot_start_leaves_nothing(scene):
    insert()
    before, camera = stage.inventory(), scene.objects["Camera"]
    scene.collection.children[0].objects.unlink(camera)
    scene.camera = None
    with pytest.raises(RuntimeError, match="camera"):
        render(animation=True)
    stage.part("editing").tick()
    assert stage.inventory() == before


def test_save_and_reload_in_another_blender(tmp_path, tonemap):
    stage.key(insert("yee", layers=4), "exposure", {1: 1, 2: 2, 3: 3})
    done, frames = stage.render_file(tmp_path)
    assert done.returncode == 0, done.stderr
    for n, frame in zip((1, 2, 3), frames, strict=True):
        assert_same(frame, tonemap(pattern(n), "yee", layers=4, exposure=n))


def test_without_the_extension_frames_are_magenta_and_the_node_survives(scene, tmp_path, tonemap):
    """Blender 4.5 would crash on this tree, which has no Render Layers node."""
    node = insert(key=0.5)
    plate = stage.image_node(node.id_data, pattern())
    plate.image.pack()
    node.id_data.nodes.remove(node.id_data.nodes["Render Layers"])
    node.id_data.links.new(plate.outputs[0], node.inputs[0])
    scene.render.use_sequencer = False
    edit = stage.edit_of(scene)
    path = str(tmp_path / "scene.blend")
    bpy.ops.wm.save_as_mainfile(filepath=path)
    assert (len(edit.sequence_editor.strips), scene.render.use_sequencer) == (1, False)
    script = """
bpy.ops.wm.open_mainfile(filepath=sys.argv[1])
frames = [stage.render()]
bpy.context.window.scene = bpy.data.scenes["Scene"]
stage.np.save(sys.argv[2], [*frames, stage.render()])
bpy.ops.wm.save_mainfile()"""
    done = stage.another_blender(script, path, tmp_path / "out.npy", with_extension=False)
    assert done.returncode == 0, done.stderr
    np.testing.assert_allclose(np.load(tmp_path / "out.npy") - (1, 0, 1, 1), 0, atol=0.01)
    bpy.ops.wm.open_mainfile(filepath=path)
    assert not bpy.context.scene.render.use_sequencer
    assert len(bpy.data.scenes["Edit"].sequence_editor.strips) == 1
    assert_same(render(), tonemap(pattern(), key=0.5))


def test_the_extension_may_be_enabled_after_the_file_is_open(tmp_path, tonemap):
    insert()
    bpy.ops.wm.save_as_mainfile(filepath=(path := str(tmp_path / "scene.blend")))
    bpy.ops.preferences.addon_disable(module=stage.PACKAGE)
    bpy.ops.wm.open_mainfile(filepath=path)
    stage.enable()
    assert_same(render(), tonemap(pattern()))


def test_a_warning_of_the_workers_is_shown_until_it_is_dismissed():
    node = insert("trouble", kind="die")
    with pytest.raises(RuntimeError, match="exit code 7"):
        act("refresh", node)
    assert "starting it again" in stage.part("status").warning
    bpy.ops.tonefold.dismiss_warning()
    assert not stage.part("status").warning


def test_saving_drops_deleted_nodes_and_packed_results(tmp_path, tonemap):
    kept, deleted = insert(), insert()
    render()
    kept.id_data.nodes.remove(deleted)
    kept.id_data.links.new(kept.outputs[0], stage.output())
    kept.node_tree.nodes["picture"].image.pack()
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "scene.blend"))
    ours = [image for image in bpy.data.images if image.name.startswith(".Tonefold")]
    assert [image.packed_file for image in ours] == [None, None]
    assert sum(tree.name.startswith(".Tonefold") for tree in bpy.data.node_groups) == 1
    assert_same(render(), tonemap(pattern()))


def scenes_in(path):
    with bpy.data.libraries.load(path) as (stored, _):
        return stored.scenes


def test_a_file_saved_during_a_render_has_no_helpers(tmp_path, tonemap):
    insert()
    before, path = stage.inventory(), str(tmp_path / "autosave.blend")
    bpy.app.handlers.render_post.append(
        lambda *_: bpy.ops.wm.save_as_mainfile(filepath=path, copy=True)
    )
    assert_same(render(animation=True)[2], tonemap(pattern(3)))
    assert scenes_in(path) == ["Scene"]
    bpy.ops.wm.open_mainfile(filepath=path)
    assert stage.inventory() == before


def test_a_file_saved_after_a_refused_movie_has_no_helpers(scene, tmp_path):
    insert()
    before, path = stage.inventory(), str(tmp_path / "scene.blend")
    stage.use_movie(tmp_path / "shot.mov")
    scene.render.ffmpeg.codec, scene.render.resolution_x = "H264", 47
    with pytest.raises(RuntimeError, match="divisible"):
        bpy.ops.render.render(animation=True)
    bpy.ops.wm.save_as_mainfile(filepath=path, copy=True)
    assert (scenes_in(path), stage.inventory()) == (["Scene"], before)


@pytest.mark.parametrize("answer", ["", "{}/a file/runtime"])
def test_without_a_writable_folder_the_runtime_is_temporary(answer, tmp_path, monkeypatch):
    (tmp_path / "a file").touch()  # unlike a permission, this stops root too
    monkeypatch.chdir(tmp_path)
    folder, worker = answer.format(tmp_path), stage.part("worker")
    monkeypatch.setattr(bpy.utils, "extension_path_user", lambda *_, **__: folder)
    assert worker._runtime_folder().parent == worker.scratch()
    assert list(tmp_path.iterdir()) == [tmp_path / "a file"]


def test_only_marked_runtimes_are_removed(tmp_path, monkeypatch):
    worker = stage.part("worker")
    monkeypatch.setattr(worker, "_bundle", lambda: {"wheels": []})
    old, new, theirs = (tmp_path / f"{worker._PYTHON}-{name}" for name in ("old", "new", "shots"))
    theirs.mkdir()
    for runtime in (old, new):
        worker.Connection("cpu", "", runtime)._unpack()
    assert sorted(tmp_path.iterdir()) == [new, theirs]


def test_deleted_images_come_back(tonemap):
    bpy.data.images.remove(insert().node_tree.nodes["picture"].image)
    assert_same(render(), tonemap(pattern()))


def test_the_stored_form():
    node = insert(highlights="clip")
    assert (node.bl_idname, node.tonefold_version) == ("TonefoldNode", 2)
    node.keyframe_insert("tonefold_reinhard__highlights", frame=1)
    assert keyframes(node) == [[(1, 0x201467)]]
    # Defaults are stored too, so that a later release's own do not change the picture.
    assert all(node.is_property_set(stage.property_of(node, n)) for n in stage.values_of(node))


def test_a_file_of_version_1_opens_whole(tmp_path, tonemap):
    """Saved by Blender 4.5: a keyframed Reinhard node, and then a Live Drago node."""
    bpy.ops.wm.open_mainfile(filepath=str(Path(__file__).with_name("version-1.blend")))
    nodes = stage.output().id_data.nodes
    kernel, live = nodes["Kernel"], nodes["Live"]
    assert (stage.values_of(kernel)["saturation"], stage.values_of(live)["bias"]) == (0.75, 0.7)
    assert not stage.part("job").jobs(bpy.context.scene)[-1].is_due, "Live keeps its own nodes"
    act("save_preset", kernel, filepath=(stored := str(tmp_path / "stored.toml")))
    render(animation=True)
    keyed = tonemap(pattern(3), None, preset=stored, key=0.5, highlights="clip")
    assert_same(stage.shown(kernel), keyed[..., :3])
    render()
    act("refresh", live)
    act("save_preset", live, filepath=(second := str(tmp_path / "second.toml")))
    expected = tonemap(tonemap(pattern(), None, preset=stored), None, preset=second)
    stage.assert_within_a_code(render(), expected)


def test_a_file_of_version_2_opens_whole(tonemap):
    """Saved by Blender 4.5: a Natural node that is locked to frame 2, and then a Studio group."""
    bpy.ops.wm.open_mainfile(filepath=str(Path(__file__).with_name("version-2.blend")))
    locked = tonemap(pattern(1), "natural", saturation=0.75, measured_on=pattern(2))
    expected = tonemap(locked, "studio", metering="off", exposure=-1.5, contrast=1.2)
    stage.assert_like_the_kernel(render(), expected)
    assert_same(stage.render_without(stage.output().id_data.nodes["Studio"]), locked)


def test_blender_imports_none_of_the_bundled_wheels():
    insert()
    render()
    assert not {"tonefold", "taichi"} & sys.modules.keys()
    assert not np.__file__.startswith(os.environ["BLENDER_USER_RESOURCES"])


def test_disabling_leaves_nothing_behind():
    insert()
    render()
    pid, scratch, tick = worker_pid(), stage.part("worker").scratch(), stage.part("editing").tick
    bpy.ops.preferences.addon_disable(module=stage.PACKAGE)
    try:
        lists = [getattr(bpy.app.handlers, name) for name in dir(bpy.app.handlers)]
        handlers = [handler for each in lists if isinstance(each, list) for handler in each]
        assert not [h for h in handlers if h.__module__.startswith(stage.PACKAGE)]
        assert not bpy.app.timers.is_registered(tick)
        assert not scratch.exists()
        assert not [name for name in dir(bpy.types) if "TONEFOLD" in name]
        with pytest.raises(ProcessLookupError):
            os.kill(pid, 0)
    finally:
        stage.enable()
