"""Tiny scenes, and ways to wire, render and read them."""

import importlib
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import bpy
import numpy as np

PACKAGE = "bl_ext.user_default.tonefold"
WIDTH, HEIGHT = 48, 32
IS_5 = bpy.app.version >= (5, 0)


def enable():
    bpy.ops.preferences.addon_enable(module=PACKAGE)
    preferences().backend = "cpu"


def preferences():
    return bpy.context.preferences.addons[PACKAGE].preferences


def part(name):
    return importlib.import_module(f"{PACKAGE}.{name}")


def pattern(frame=1, width=WIDTH, height=HEIGHT, transparent=False):
    """Coloured waves over 14 stops that move and brighten. Premultiplied, top row first."""
    y, x = np.mgrid[:height, :width]
    stops = 5 * np.sin(x / 7 + frame) + 2 * np.cos(y / 4) + y / 16 + frame / 2
    rgb = 2 ** (stops[..., None] + np.dstack([np.sin(y / 3), np.cos(x / 5), np.sin((x + y) / 4)]))
    alpha = np.clip(x / 16 - 0.5, 0, 1)[..., None] if transparent else np.ones((height, width, 1))
    return np.dstack([rgb * alpha, alpha]).astype(np.float32)


class PatternEngine(bpy.types.RenderEngine):
    """A 3D renderer whose pixels are known, and which notes each frame that it renders."""

    bl_idname = bl_label = "PATTERN"
    frames = []
    cancel_at = None

    def render(self, depsgraph):
        scene, size = depsgraph.scene, (self.resolution_x, self.resolution_y)
        PatternEngine.frames.append(scene.frame_current)
        if scene.frame_current == PatternEngine.cancel_at:
            self.report({"ERROR"}, "cancelled")  # sets the same flag as Esc
            return
        pixels = pattern(scene.frame_current, *size, scene.render.film_transparent)
        result = self.begin_result(0, 0, *size)
        result.layers[0].passes["Combined"].rect = pixels[::-1].reshape(-1, 4)
        self.end_result(result)


def reset():
    """The factory scene, rendered by `PatternEngine` to raw EXR."""
    if not PatternEngine.is_registered:
        bpy.utils.register_class(PatternEngine)
    PatternEngine.frames.clear()
    PatternEngine.cancel_at = None
    bpy.ops.wm.read_homefile(use_factory_startup=True)
    part("status").warning = ""
    preferences().backend, preferences().follow_input = "cpu", True
    scene = bpy.context.scene
    scene.frame_end = 3
    scene.view_settings.view_transform = "Standard"
    configure(scene.render)
    return scene


def configure(settings):
    settings.engine, settings.compositor_device = "PATTERN", "CPU"
    settings.resolution_x, settings.resolution_y = WIDTH, HEIGHT
    settings.image_settings.file_format, settings.image_settings.color_depth = "OPEN_EXR", "32"
    settings.image_settings.color_mode = "RGBA"


def use_cycles(scene):
    scene.render.engine = "CYCLES"
    scene.cycles.samples, scene.cycles.use_denoising = 2, False
    cube = scene.objects["Cube"]
    for frame in (1, 3):
        cube.location.y = frame - 2
        cube.keyframe_insert("location", frame=frame)


def use_movie(path):
    settings = bpy.context.scene.render
    if IS_5:
        settings.image_settings.media_type = "VIDEO"
    settings.image_settings.file_format = "FFMPEG"
    settings.ffmpeg.format, settings.ffmpeg.codec = "QUICKTIME", "QTRLE"
    settings.filepath, settings.dither_intensity = str(path), 0


def edit_of(*scenes):
    """A new current scene that shows each of those in turn, from its first frame, for two."""
    edit = bpy.data.scenes.new("Edit")
    edit.frame_end, edit.view_settings.view_transform = 2 * len(scenes), "Standard"
    configure(edit.render)
    for n, scene in enumerate(scenes):
        strip = edit.sequence_editor_create().strips.new_scene(scene.name, scene, n + 1, 1 + 2 * n)
        strip.frame_final_duration = 2
    bpy.context.window.scene = edit
    return edit


def insert(operator="reinhard", **values):
    bpy.ops.tonefold.insert()
    node = part("compat").scene_trees(bpy.context.scene)[-1].nodes.active
    node.operator = operator
    set_values(node, **values)
    return node


def insert_stock(preset="default", **sockets):
    bpy.ops.tonefold.insert(preset=preset, live=True)
    node = output().links[0].from_node
    set_sockets(node, **sockets)
    return node


def set_sockets(node, **values):
    for name, value in values.items():
        part("stock").socket(node, name).default_value = value


def feed(node, pixels):
    """Makes a plate the node's input, and the scene's size its size."""
    node.id_data.links.new(image_node(node.id_data, pixels).outputs[0], node.inputs[0])
    render = bpy.context.scene.render
    render.resolution_y, render.resolution_x = pixels.shape[:2]


def property_of(node, parameter):
    return part("settings").identifier(node.tonefold_operator, parameter)


def values_of(node):
    return part("settings").parameters(node)


def set_values(node, **values):
    for name, value in values.items():
        setattr(node, property_of(node, name), value)


def key(node, name, values):
    for frame, value in values.items():
        set_values(node, **{name: value})
        node.keyframe_insert(property_of(node, name), frame=frame)


def act(operator, node, **arguments):
    """Presses one of a node's buttons, and returns the node, which Live replaces."""
    tree, name = node.id_data, node.name
    with bpy.context.temp_override(node=node):
        getattr(bpy.ops.tonefold, operator)(**arguments)
    return tree.nodes[name]


def output():
    return part("compat").ensure_output(bpy.context.scene)


def splice(kind, socket):
    """Puts a new node into the link that ends at `socket`."""
    tree = socket.id_data
    node = tree.nodes.new(kind)
    tree.links.new(socket.links[0].from_socket, node.inputs[0])
    tree.links.new(node.outputs[0], socket)
    return node


def image_node(tree, pixels):
    height, width, _ = pixels.shape
    image = bpy.data.images.new("plate", width, height, alpha=True, float_buffer=True, is_data=True)
    image.alpha_mode = "PREMUL"
    image.pixels.foreach_set(pixels[::-1].ravel())
    node = tree.nodes.new("CompositorNodeImage")
    node.image = image
    return node


def new_group(operator="reinhard"):
    """A group with a Tonefold node between its input and its output."""
    tree = bpy.data.node_groups.new("Look", "CompositorNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Image", in_out=side, socket_type="NodeSocketColor")
    entry, way_out = tree.nodes.new("NodeGroupInput"), tree.nodes.new("NodeGroupOutput")
    tree.links.new(entry.outputs[0], way_out.inputs[0])
    node = splice("TonefoldNode", way_out.inputs[0])
    node.operator = operator
    return node


def splice_group(group, socket):
    tree = socket.id_data
    node = tree.nodes.new("CompositorNodeGroup")
    node.node_tree = group
    tree.links.new(socket.links[0].from_socket, node.inputs[0])
    tree.links.new(node.outputs[0], socket)
    return node


def pixels_of(image):
    pixels = np.empty(len(image.pixels), np.float32)
    image.pixels.foreach_get(pixels)
    return pixels.reshape(image.size[1], image.size[0], 4)[::-1]


def shown(node):
    """The colour that the node holds for the compositor."""
    return pixels_of(node.node_tree.nodes["picture"].image)[..., :3]


def read(path):
    image = bpy.data.images.load(str(path))
    image.colorspace_settings.is_data = True
    pixels = pixels_of(image)
    bpy.data.images.remove(image)
    return pixels


def render(animation=False):
    """The picture as it is written, or a list of them."""
    with tempfile.TemporaryDirectory() as folder:
        bpy.context.scene.render.filepath = f"{folder}/frame"
        bpy.ops.render.render(animation=animation, write_still=True)
        frames = [read(path) for path in sorted(Path(folder).iterdir())]
    return frames if animation else frames[0]


def render_with_input(node, folder, animation=True):
    """Each frame as it is written, with the picture that reached the node in that same render."""
    writer = part("compat").new_exr_output(node.id_data, folder)
    node.id_data.links.new(node.inputs[0].links[0].from_socket, writer.inputs[0])
    frames = render(animation)
    inputs = [read(path) for path in sorted(folder.iterdir())]
    return list(zip(frames if animation else [frames], inputs, strict=True))


def render_without(node, animation=False):
    node.mute = True
    result = render(animation)
    node.mute = False
    return result


def inventory():
    """The names of all data and of all nodes outside Tonefold's own groups."""
    kinds = ("scenes", "node_groups", "images", "objects", "cameras", "actions")
    data = {kind: sorted(set(getattr(bpy.data, kind).keys()) - {"Render Result"}) for kind in kinds}
    trees = [tree for tree in part("compat").all_trees() if not tree.name.startswith(".")]
    links = [(k.from_node.name, k.to_node.name) for tree in trees for k in tree.links]
    return data, [tree.nodes.keys() for tree in trees], sorted(links)


def another_blender(script, *arguments, with_extension=True):
    """Runs a script in a Blender of its own, which can import this module."""
    environment = dict(os.environ)
    start = "import bpy, os, stage, sys\nbpy.utils.register_class(stage.PatternEngine)\n"
    with tempfile.TemporaryDirectory() as empty:
        if with_extension:
            start += "stage.enable()\n"
        else:
            environment["BLENDER_USER_RESOURCES"] = empty
        end = "\nbpy.utils.unregister_class(stage.PatternEngine)"
        call = [sys.executable, "-c", start + script + end, *map(str, arguments)]
        options = {"capture_output": True, "text": True, "timeout": 200}
        return subprocess.run(call, env=environment, cwd=Path(__file__).parent, **options)


def render_file(folder, with_extension=True):
    """Saves the scene, and renders its animation into `folder` as a farm would."""
    bpy.context.scene.render.filepath = f"{folder}/frames/"
    bpy.ops.wm.save_as_mainfile(filepath=f"{folder}/farm.blend", copy=True)
    script = "bpy.ops.wm.open_mainfile(filepath=sys.argv[1]); bpy.ops.render.render(animation=True)"
    done = another_blender(script, f"{folder}/farm.blend", with_extension=with_extension)
    return done, [read(path) for path in sorted(Path(folder).glob("frames/*"))]


def command_line(*arguments):
    call = [os.environ["TONEFOLD_TEST_PYTHON"], "-m", "tonefold", *map(str, arguments)]
    environment = {**os.environ, "PYTHONPATH": os.environ["TONEFOLD_TEST_PLUGIN"]}
    subprocess.run(call, env=environment, check=True)


def analysed_shot(node, folder):
    """Renders the node's input for the whole range, and has `tonefold analyse` measure it."""
    node.mute, bpy.context.scene.render.filepath = True, f"{folder}/raw.####.exr"
    bpy.ops.render.render(animation=True)
    node.mute = False
    shot = folder / "shot.json"
    command_line("analyse", folder / "raw.####.exr", "-o", shot, "--operator", node.operator)
    return str(shot)


def assert_same(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=0, atol=1e-4)


def codes(light):
    light = np.clip(light, 0, 1)
    return 255 * np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)


def assert_within_a_code(actual, expected):
    np.testing.assert_allclose(codes(actual), codes(expected), rtol=0, atol=1)


def assert_like_the_kernel(actual, expected):
    """Well within what a stock node promises: 0.5 code on average, and 3 for 99.9 % of pixels."""
    errors = abs(codes(actual) - codes(expected))
    assert errors.mean() < 0.2, errors.mean()
    assert np.percentile(errors, 99.9) < 2, np.percentile(errors, 99.9)
