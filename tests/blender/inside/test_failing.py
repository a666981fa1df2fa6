"""A failed render raises, keeps its finished frames, and leaves nothing that looks finished."""

import sys

import bpy
import pytest
import stage
from stage import PatternEngine, assert_same, insert, pattern, render


def failing_at(frame, kind="raise"):
    node = insert("trouble")
    stage.key(node, "kind", {frame - 1: "none", frame: kind})
    return node


def names_in(folder):
    return sorted(path.name for path in folder.iterdir())


def test_a_script_that_does_not_catch_the_failure_exits_with_1(tmp_path):
    failing_at(2, "die")
    done, frames = stage.render_file(tmp_path)
    assert (done.returncode, len(frames)) == (1, 1)
    assert "Tonefold node 'Tonefold'" in done.stderr
    assert "exit code 7" in done.stderr


def test_a_script_goes_on_and_a_retry_fills_the_gap(scene, tmp_path):
    node = failing_at(2)
    before, tracer = stage.inventory(), sys.gettrace()
    scene.render.use_placeholder, scene.render.use_overwrite = True, False
    scene.render.filepath = f"{tmp_path}/#"
    with pytest.raises(RuntimeError, match=r"Tonefold node 'Tonefold'.*asked to fail"):
        bpy.ops.render.render(animation=True)
    assert (names_in(tmp_path), stage.inventory(), sys.gettrace()) == (["1.exr"], before, tracer)
    node.operator = "reinhard"
    bpy.ops.render.render(animation=True)
    assert (names_in(tmp_path), PatternEngine.frames) == (["1.exr", "2.exr", "3.exr"], [1, 2, 2, 3])


def test_an_unforeseen_error_stops_the_render_and_keeps_the_frames(scene, tmp_path, monkeypatch):
    insert()
    scene.render.filepath = f"{tmp_path}/#"
    session = stage.part("session")
    bpy.app.handlers.render_post.append(lambda *_: monkeypatch.setattr(session, "Capture", None))
    with pytest.raises(RuntimeError, match="TypeError"):
        bpy.ops.render.render(animation=True)
    assert names_in(tmp_path) == ["1.exr"]


def test_a_failed_still_leaves_the_earlier_file(scene, tmp_path):
    failing_at(1)
    (tmp_path / "still.exr").write_text("earlier")
    scene.render.filepath = f"{tmp_path}/still"
    with pytest.raises(RuntimeError, match="asked to fail"):
        bpy.ops.render.render(write_still=True)
    assert (tmp_path / "still.exr").read_text() == "earlier"


@pytest.mark.parametrize(("frame", "name"), [(3, "shot.mov"), (1, "shot.mov.failed")])
def test_a_movie_keeps_its_good_frames(tmp_path, frame, name):
    failing_at(frame)
    stage.use_movie(tmp_path / "shot.mov")
    with pytest.raises(RuntimeError, match="asked to fail"):
        bpy.ops.render.render(animation=True)
    assert names_in(tmp_path) == [name]
    if frame > 1:
        assert bpy.data.movieclips.load(str(tmp_path / name)).frame_duration == frame - 1


def test_a_failure_in_a_scene_strip_stops_the_edit(scene, tmp_path):
    failing_at(2)
    stage.edit_of(scene).render.filepath = f"{tmp_path}/#"
    before = stage.inventory()
    with pytest.raises(RuntimeError, match="asked to fail"):
        bpy.ops.render.render(animation=True)
    assert (names_in(tmp_path), stage.inventory()) == (["1.exr"], before)


@pytest.mark.parametrize(
    ("animation", "path", "name"),
    [(False, "out", "out.exr"), (False, "out.exr", "out.exr"), (True, "out", "out0001.exr")],
)
def test_a_single_layer_render_is_set_aside(scene, tmp_path, animation, path, name):
    insert()
    scene.render.filepath = f"{tmp_path}/{path}"
    with pytest.raises(RuntimeError, match="single layer"):
        bpy.ops.render.render(animation=animation, write_still=True, layer="ViewLayer")
    assert names_in(tmp_path) == [f"{name}.failed"]


def test_an_analysis_of_other_settings_or_lighting_is_refused(scene, tmp_path, tonemap):
    node = insert()
    shot = node.tonefold_shot = stage.analysed_shot(node, tmp_path)
    frames = render(animation=True)
    assert_same(frames, [tonemap(pattern(n), shot=shot, frame=n) for n in (1, 2, 3)])
    assert abs(frames[0] - tonemap(pattern())).max() > 0.01

    stage.splice("CompositorNodeExposure", node.inputs[0]).inputs["Exposure"].default_value = 2
    with pytest.raises(RuntimeError, match=r"other lighting \(2\.0 stops"):
        render()
    stage.act("refresh", node)  # the backdrop may show another frame's render

    stage.set_values(node, statistics="exact")
    for button in ("refresh", "toggle_live"):
        with pytest.raises(RuntimeError, match="made with statistics"):
            stage.act(button, node)
