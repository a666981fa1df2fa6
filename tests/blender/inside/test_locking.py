"""Lock to This Frame and Analyse Shot."""

import bpy
import pytest
import stage
from stage import PatternEngine, act, assert_same, insert, pattern, render


def test_a_lock_holds_through_a_save_until_it_is_lifted(scene, tmp_path, tonemap):
    node = insert("natural")
    scene.frame_set(2)
    render()
    act("lock_to_frame", node)
    bpy.ops.wm.save_as_mainfile(filepath=(path := str(tmp_path / "scene.blend")))
    bpy.ops.wm.open_mainfile(filepath=path)
    expected = [tonemap(pattern(n), "natural", measured_on=pattern(2)) for n in (1, 2, 3)]
    assert_same(render(animation=True), expected)
    act("unlock", stage.output().links[0].from_node)
    assert_same(render(animation=True)[2], tonemap(pattern(3), "natural"))


def test_analyse_shot_is_the_command_lines_and_writes_nothing(scene, tmp_path, tonemap):
    scene.frame_end = 13
    node = insert()
    shot = stage.analysed_shot(node, tmp_path)
    writer = stage.part("compat").new_exr_output(node.id_data, tmp_path / "written")
    node.id_data.links.new(node.outputs[0], writer.inputs[0])
    scene.frame_set(4)
    PatternEngine.frames.clear()
    before = stage.inventory()
    act("analyse_shot", node)
    assert PatternEngine.frames == [1, 3, 5, 7, 9, 11, 13]
    assert (stage.inventory(), scene.frame_current, writer.mute) == (before, 4, False)
    assert not (tmp_path / "written").exists()
    expected = tonemap(pattern(4), shot=shot, frame=4)
    assert abs(expected - tonemap(pattern(4))).max() > 0.01
    assert_same(render(), expected)
    act("toggle_live", node)
    stage.assert_within_a_code(render(), expected)


def test_a_black_input_and_other_settings_are_refused():
    node = insert()
    with pytest.raises(RuntimeError, match="is black"):
        act("lock_to_frame", node)
    render()
    stage.set_values(act("lock_to_frame", node), statistics="exact")
    with pytest.raises(RuntimeError, match="made with statistics"):
        render()


def test_a_released_script_gives_the_default_node_an_analysis_of_natural(tmp_path, tonemap):
    bpy.ops.tonefold.insert()
    node = stage.output().links[0].from_node
    shot = node.tonefold_shot = stage.analysed_shot(node, tmp_path)
    assert_same(render(), tonemap(pattern(), "natural", shot=shot, frame=1))
