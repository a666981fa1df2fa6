"""An operator's graph as a stock node group, against its kernel."""

import os
from pathlib import Path

import bpy
import gpu
import numpy as np
import pytest
import stage
from mathutils import Matrix
from stage import act, assert_like_the_kernel, feed, insert_stock, pattern, render


def plates(width, height):
    """An opaque one, and one with soft alpha and a glow."""
    opaque = pattern(width=width, height=height) / np.float32([40, 40, 40, 1])
    opaque[..., :3] *= np.linspace(0.2, 5, width, dtype=np.float32)[:, None]
    glowing = opaque * np.linspace(-0.5, 2, width, dtype=np.float32).clip(0, 1)[:, None]
    glowing[:30, :, :3] += 0.5
    return opaque, glowing


PLATE, GLOWING = plates(499, 151)  # larger than the small copy, whose sides do not divide these


@pytest.fixture
def studio(tonemap):
    return lambda pixels, **values: tonemap(pixels, "studio", metering="off", **values)


def test_every_socket_does_what_the_kernel_does_without_a_worker(studio):
    stage.part("worker").shut_down()
    node = insert_stock()
    assert (node.bl_idname, stage.output().id_data.nodes.active) == ("CompositorNodeGroup", node)
    defaults = {socket: socket.default_value for socket in node.inputs[2:]}
    feed(node, PLATE)
    usual = studio(PLATE)
    assert_like_the_kernel(render(), usual)
    for values in (
        {"exposure": 2.5, "contrast": 1.4, "saturation": 1.6, "recovery": 6, "lift": 0},
        {"reach": 0.005},
        {"reach": 0.25},
        {"local_only": True, "exposure": -2},
    ):
        stage.set_sockets(node, **values)
        assert_like_the_kernel(render(), studio(PLATE, **values))
        for socket, value in defaults.items():
            socket.default_value = value
    node.inputs["Mix"].default_value = 0.75
    assert_like_the_kernel(render(), 0.75 * usual + 0.25 * PLATE)
    assert stage.part("worker").connect().worker.pid is None
    assert len(bpy.data.scenes) == 1


def test_a_panorama_has_no_seam(studio):
    plate = np.ones((64, 300, 4), np.float32)
    plate[..., :3] = np.geomspace(2, 4, 300)[:, None]
    feed(insert_stock(panorama=True), plate)
    wrapped = studio(plate, panorama="on")
    assert abs(stage.codes(wrapped) - stage.codes(studio(plate))).max() > 1
    np.testing.assert_allclose(stage.codes(render()), stage.codes(wrapped), atol=0.2)


def test_alpha_bad_pixels_and_plain_inputs(studio):
    node = insert_stock()
    empty, black = np.zeros((5, 9, 4), "f4"), np.full((4, 300, 4), (0, 0, 0, 1), "f4")
    one_hole = PLATE.copy()
    one_hole[70, 300], one_hole[:9, :9, :3] = 0, 1e12
    for plate in (GLOWING, *plates(333, 101), *plates(40, 397), one_hole, empty, black):
        feed(node, plate)
        assert_like_the_kernel(result := render(), studio(plate))
        assert np.array_equal(result[..., 3], plate[..., 3])
    spoilt, is_good = PLATE.copy(), np.ones(PLATE.shape[:2], bool)
    for n, bad in enumerate((np.nan, np.inf, -np.inf)):
        spoilt[20 + n * 30, 50:250:50] = np.where(np.eye(4), bad, 0.5)
        is_good[20 + n * 30, 50:250:50] = False
    feed(node, spoilt)
    result = render()
    assert np.isfinite(result).all()
    assert abs(stage.codes(result) - stage.codes(studio(PLATE)))[is_good].max() < 2
    node.id_data.links.remove(node.inputs[0].links[0])
    node.inputs[0].default_value = (4, 2, 1, 1)
    assert_like_the_kernel(render(), studio(np.full_like(PLATE, (4, 2, 1, 1))))


def test_a_moved_plate_larger_than_the_frame_is_mapped_whole(scene, studio):
    feed(node := insert_stock(), PLATE)
    scene.render.resolution_x = 399
    stage.splice("CompositorNodeTranslate", node.inputs[0]).inputs["X"].default_value = 50
    assert_like_the_kernel(render(), studio(PLATE)[:, :399])


def test_stereo_at_half_size(scene, studio, tmp_path):
    node = insert_stock()
    views = node.id_data.nodes.new("CompositorNodeSwitchView")
    plates = {"L": PLATE, "R": PLATE[::-1]}
    for socket, plate in zip(views.inputs, plates.values(), strict=True):
        node.id_data.links.new(stage.image_node(node.id_data, plate).outputs[0], socket)
    node.id_data.links.new(views.outputs[0], node.inputs[0])
    settings = scene.render
    settings.resolution_x, settings.resolution_y, settings.resolution_percentage = 998, 302, 50
    settings.use_multiview, settings.image_settings.views_format = True, "INDIVIDUAL"
    settings.image_settings.file_format, settings.image_settings.color_depth = "PNG", "16"
    settings.filepath = f"{tmp_path}/eye"
    bpy.ops.render.render(write_still=True)
    for eye, plate in plates.items():
        written = 255 * stage.read(tmp_path / f"eye_{eye}.png")
        np.testing.assert_allclose(written, stage.codes(studio(plate)), atol=2)


@pytest.mark.parametrize("plate", [PLATE, GLOWING], ids=["opaque", "glowing"])
def test_on_the_gpu_compositor(scene, studio, plate):
    feed(insert_stock(), plate)
    scene.render.compositor_device = "GPU"
    assert_like_the_kernel(render(), studio(plate))


def test_keyframes_and_drivers_on_a_farm_without_the_extension(scene, tmp_path, studio):
    scene.render.film_transparent = True
    node = insert_stock()
    for frame in (1, 2, 3):
        node.inputs["Recovery"].default_value = frame * 2
        node.inputs["Recovery"].keyframe_insert("default_value", frame=frame)
    node.inputs["Exposure"].driver_add("default_value").driver.expression = "-frame"
    done, frames = stage.render_file(tmp_path, with_extension=False)
    assert (done.returncode, len(frames)) == (0, 3), done.stderr
    for n, frame in enumerate(frames, 1):
        expected = studio(pattern(n, transparent=True), recovery=n * 2, exposure=-n)
        assert_like_the_kernel(frame, expected)


def test_the_peak_is_given_or_follows_the_display(scene, studio):
    def assert_peak(peak):
        expected = studio(PLATE, peak=peak)
        assert expected[..., :3].max() > 0.9 * peak / 203
        np.testing.assert_allclose(render(), expected, rtol=0.03, atol=0.002)

    feed(node := insert_stock(peak=600), PLATE)
    assert_peak(600)
    stage.set_sockets(node, peak=0)
    assert_peak(203)
    if stage.IS_5:
        scene.display_settings.display_device = "Rec.2100-PQ"
        assert_peak(1000)


def test_a_third_partys_graph_its_choices_and_presets(tmp_path, tonemap):
    (path := tmp_path / "look.toml").write_text('operator = "dodge"\n[parameters]\nbands = 5\n')
    feed(node := insert_stock(str(path), size=0.05), PLATE)
    assert_like_the_kernel(render(), tonemap(PLATE, "dodge", bands=5, size=0.05))
    act("choose", node, parameter="show", choice="surroundings")
    act("save_preset", node, filepath=str(path))
    expected = tonemap(PLATE, "dodge", size=0.05, show="surroundings")
    assert_like_the_kernel(render(), expected)
    stage.assert_same(tonemap(PLATE, None, preset=str(path)), expected)
    assert insert_stock(str(path)).node_tree == node.node_tree


def test_an_operator_without_a_graph_is_refused():
    before = stage.inventory()
    with pytest.raises(RuntimeError, match="'yee' has no graph"):
        insert_stock("paper-yee")
    assert stage.inventory() == before


def test_a_computed_node_follows_a_stock_one(tonemap, studio):
    insert_stock(local_only=True)
    stage.insert()
    assert_like_the_kernel(render(), tonemap(studio(pattern(), local_only=True)))


def test_meter_adds_what_metering_would_once(tonemap, capfd):
    feed(node := insert_stock(exposure=0.5), PLATE / np.float32([40, 40, 40, 1]))
    act("meter", node)
    assert node.inputs["Exposure"].default_value == 0.5
    assert "adds nothing" in capfd.readouterr().out
    feed(node, in_candelas := PLATE * np.float32([500, 500, 500, 1]))
    for _ in range(2):
        act("meter", node)
        assert node.inputs["Exposure"].default_value < -5
    assert_like_the_kernel(render(), tonemap(in_candelas, "studio", exposure=0.5))
    node.inputs["Exposure"].keyframe_insert("default_value")
    with pytest.raises(RuntimeError, match="animated; add -"):
        act("meter", node)


def appended_asset():
    path = Path(os.environ["TONEFOLD_TEST_ASSETS"], "tonefold.blend")
    with bpy.data.libraries.load(str(path), assets_only=True) as (stored, taken):
        taken.node_groups = stored.node_groups
    return taken.node_groups[0]


def test_the_asset_is_todays_group(studio):
    built = insert_stock()
    built.mute = True
    feed(node := stage.splice_group(appended_asset(), stage.output()), GLOWING)
    from_asset = render()
    node.node_tree = built.node_tree
    message = "run tools/blender_assets.py"
    np.testing.assert_allclose(from_asset, render(), atol=1e-4, err_msg=message)


@pytest.mark.skipif(not hasattr(gpu, "init"), reason="this Blender draws only in a window")
@pytest.mark.parametrize(("plate", "reach"), [(GLOWING, 0.03), (plates(384, 100)[0], 0.005)])
def test_in_the_viewport_at_half_precision(scene, studio, plate, reach):
    plate = plate.copy()
    plate[60:70, 250:, :3], plate[80:90, 250:, :3] = (1e6, 1e6, 1e5), 0
    feed(insert_stock(exposure=1, reach=reach), plate)
    scene.render.engine, scene.render.compositor_precision = "BLENDER_EEVEE", "AUTO"
    bpy.data.batch_remove(bpy.data.objects)
    area = next(area for area in bpy.context.screen.areas if area.type == "VIEW_3D")
    view, layer = area.spaces.active, bpy.context.view_layer
    view.shading.type, view.shading.use_compositor = "RENDERED", "ALWAYS"
    view.overlay.show_overlays, scene.eevee.taa_samples = False, 1
    layer.update()
    gpu.init()
    target = gpu.types.GPUOffScreen(*plate.shape[1::-1], format="RGBA32F")
    camera = Matrix.Identity(4), Matrix.Identity(4)
    target.draw_view3d(scene, layer, view, area.regions[-1], *camera, draw_background=False)
    drawn = np.float32(target.texture_color.read().to_list())[::-1]
    target.free()
    assert_like_the_kernel(drawn, studio(plate, exposure=1, reach=reach))


if stage.IS_5:

    def test_a_working_space_chosen_later_and_an_asset_brought_into_it(scene, studio):
        node = insert_stock()
        bpy.ops.wm.set_working_color_space(working_space="ACEScg", convert_colors=False)
        feed(node, PLATE)
        expected = studio(PLATE, space="ACEScg")
        assert abs(expected - studio(PLATE)).max() > 0.03
        assert_like_the_kernel(render(), expected)
        node.node_tree = appended_asset()
        assert_like_the_kernel(render(), expected)

    @pytest.mark.parametrize(("display", "white"), [("PQ", 0.5807), ("HLG", 0.75)])
    def test_the_standard_view_shows_1_at_reference_white(scene, tmp_path, display, white):
        """Those are ITU-R BT.2408's signals for 203 cd/m2."""
        feed(node := insert_stock(), np.ones((4, 4, 4), np.float32))
        node.mute, scene.display_settings.display_device = True, f"Rec.2100-{display}"
        output = scene.render.image_settings
        output.file_format, output.color_depth = "PNG", "16"
        np.testing.assert_allclose(render()[..., :3], white, atol=0.002)
