"""Renders the bundled sample with Cycles: a room with a bare bulb and a sunlit window.

pip install "bpy==4.5.*"
python tools/render_sample.py host_adapters/runner/room.exr
"""

import math
import random
import sys
from pathlib import Path
from typing import Any

import bpy
from mathutils import Vector

Triple = tuple[float, float, float]


def material(colour: Triple, roughness: float = 0.6, **inputs: Any) -> Any:
    made = bpy.data.materials.new("surface")
    made.use_nodes = True
    shader = made.node_tree.nodes["Principled BSDF"]
    shader.inputs["Base Color"].default_value = (*colour, 1)
    shader.inputs["Roughness"].default_value = roughness
    for name, value in inputs.items():
        shader.inputs[name.replace("_", " ").title()].default_value = value
    return made


def mottled(dark: Triple, bright: Triple, scale: Triple, roughness: float) -> Any:
    made = material(dark, roughness)
    nodes, link = made.node_tree.nodes, made.node_tree.links.new
    kinds = ("NewGeometry", "Mapping", "TexNoise", "ValToRGB")
    place, stretch, noise, ramp = (nodes.new(f"ShaderNode{kind}") for kind in kinds)
    stretch.inputs["Scale"].default_value = scale
    noise.inputs["Detail"].default_value = 6
    for stop, position, colour in zip(
        ramp.color_ramp.elements, (0.3, 0.7), (dark, bright), strict=True
    ):
        stop.position, stop.color = position, (*colour, 1)
    link(place.outputs["Position"], stretch.inputs["Vector"])
    link(stretch.outputs[0], noise.inputs["Vector"])
    link(noise.outputs[0], ramp.inputs[0])
    link(ramp.outputs[0], nodes["Principled BSDF"].inputs["Base Color"])
    return made


def add(shape: str, at: Triple, size: Triple, surface: Any) -> Any:
    getattr(bpy.ops.mesh, f"primitive_{shape}_add")(location=at)
    made = bpy.context.object
    made.scale = [side / 2 for side in size]
    made.data.materials.append(surface)
    if shape != "cube":
        bpy.ops.object.shade_smooth_by_angle()
    return made


def room() -> None:
    plaster = mottled((0.52, 0.5, 0.45), (0.6, 0.58, 0.53), (1, 1, 1), 0.9)
    paint = material((0.75, 0.75, 0.72), 0.4)
    for index in range(28):
        tint = random.uniform(0.7, 1.2)
        dark, bright = (0.13 * tint, 0.06 * tint, 0.025), (0.3 * tint, 0.17 * tint, 0.07)
        boards = mottled(dark, bright, (8, 0.4, 1), 0.35)
        add("cube", (-2.43 + 0.18 * index, 0, -0.05), (0.174, 7, 0.1), boards)
    add("cube", (0, 0, -0.11), (5.2, 7.2, 0.1), material((0.02, 0.02, 0.02)))
    add("cube", (0, 0, 2.75), (5.2, 7.2, 0.1), plaster)
    add("cube", (0, -3.5, 1.35), (5.2, 0.2, 2.8), plaster)
    add("cube", (2.5, 0, 1.35), (0.2, 7.2, 2.8), plaster)
    add(
        "cube",
        (-2.5, 0, 1.35),
        (0.2, 7.2, 2.8),
        mottled((0.1, 0.2, 0.24), (0.13, 0.25, 0.29), (1, 1, 1), 0.9),
    )
    # The far wall, around a window.
    for x, z, width, height in (
        (-1.25, 1.35, 2.7, 2.8),
        (2.25, 1.35, 0.7, 2.8),
        (1, 0.4, 1.8, 0.9),
        (1, 2.55, 1.8, 0.5),
    ):
        add("cube", (x, 2.6, z), (width, 0.25, height), plaster)
    for x in (0.12, 0.7, 1.3, 1.88):
        add("cube", (x, 2.6, 1.57), (0.045, 0.06, 1.46), paint)
    for z in (0.87, 1.75, 2.28):
        add("cube", (1, 2.6, z), (1.8, 0.05, 0.045), paint)
    add("cube", (1, 2.5, 0.84), (2, 0.3, 0.04), paint)
    add("cube", (0, 2.46, 0.06), (5, 0.03, 0.12), paint)


def furniture() -> None:
    oak = mottled((0.2, 0.1, 0.04), (0.36, 0.21, 0.09), (0.6, 9, 9), 0.4)
    add("cube", (0.1, 0.9, 0.74), (1.6, 0.85, 0.05), oak)
    for x in (-0.62, 0.82):
        for y in (0.55, 1.25):
            add("cube", (x, y, 0.36), (0.06, 0.06, 0.72), oak)
    add("uv_sphere", (0.5, 0.9, 0.885), (0.24,) * 3, material((0.9, 0.9, 0.9), 0.05, metallic=1))
    add("cylinder", (-0.35, 1.05, 0.915), (0.15, 0.15, 0.3), material((0.03, 0.12, 0.5), 0.15))
    for x, y, colour in (
        (0, 0.7, (0.8, 0.25, 0.02)),
        (0.12, 0.8, (0.55, 0.03, 0.02)),
        (-0.12, 0.78, (0.3, 0.45, 0.04)),
    ):
        add("uv_sphere", (x, y, 0.815), (0.1,) * 3, material(colour, 0.3))
    for x in (-2.2, -0.9):
        add("cube", (x, 2.3, 0.95), (0.04, 0.34, 1.9), oak)
    covers = (
        (0.4, 0.04, 0.03),
        (0.04, 0.12, 0.3),
        (0.5, 0.36, 0.1),
        (0.05, 0.2, 0.1),
        (0.55, 0.52, 0.45),
    )
    for shelf in range(6):
        z, x = 0.08 + 0.36 * shelf, -2.16
        add("cube", (-1.55, 2.3, z), (1.3, 0.34, 0.03), oak)
        end = random.uniform(-1.35, -1) if shelf < 5 else x
        while x < end:
            width, height = random.uniform(0.03, 0.07), random.uniform(0.19, 0.29)
            cover = material(random.choice(covers))
            add("cube", (x + width / 2, 2.3, z + height / 2), (width - 0.004, 0.2, height), cover)
            x += width


def bulb() -> None:
    black = material((0.02, 0.02, 0.02))
    add("cylinder", (-0.6, 0.9, 2.4), (0.008, 0.008, 0.7), black)
    add("cylinder", (-0.6, 0.9, 2.05), (0.04, 0.04, 0.08), black)
    glow = material((1, 1, 1), emission_color=(1, 0.7, 0.4, 1), emission_strength=260)
    add("uv_sphere", (-0.6, 0.9, 1.965), (0.09, 0.09, 0.11), glow)


def outdoors() -> None:
    grass = mottled((0.06, 0.12, 0.02), (0.2, 0.24, 0.05), (0.05, 0.05, 0.05), 1)
    add("cube", (0, 0, -1), (900, 900, 0.1), grass)
    for x, y, size in ((40, 200, (200, 80, 30)), (150, 240, (220, 90, 56))):
        add(
            "uv_sphere",
            (x, y, -1),
            size,
            mottled((0.1, 0.17, 0.14), (0.17, 0.24, 0.17), (0.02,) * 3, 1),
        )
    needles = mottled((0.02, 0.06, 0.02), (0.08, 0.16, 0.04), (1, 1, 1), 1)
    for _ in range(14):
        y, height = random.uniform(35, 80), random.uniform(4, 7)
        x = y * random.uniform(0, 0.6)
        for tier in range(4):
            width = height * (0.5 - 0.1 * tier)
            add(
                "cone",
                (x, y, height * (0.25 + 0.18 * tier) - 1),
                (width, width, height * 0.4),
                needles,
            )
    world = bpy.context.scene.world = bpy.data.worlds.new("sky")
    world.use_nodes = True
    nodes, link = world.node_tree.nodes, world.node_tree.links.new
    kinds = ("TexCoord", "Mapping", "TexNoise", "ValToRGB")
    place, stretch, noise, ramp = (nodes.new(f"ShaderNode{kind}") for kind in kinds)
    stretch.inputs["Scale"].default_value = (1.6, 1.6, 5)
    noise.inputs["Detail"].default_value = 8
    clear, cloud = ramp.color_ramp.elements
    clear.position, clear.color = 0.48, (0.2, 0.38, 0.8, 1)
    cloud.position, cloud.color = 0.68, (1.5, 1.5, 1.5, 1)
    link(place.outputs["Generated"], stretch.inputs["Vector"])
    link(stretch.outputs[0], noise.inputs["Vector"])
    link(noise.outputs[0], ramp.inputs[0])
    link(ramp.outputs[0], nodes["Background"].inputs["Color"])
    nodes["Background"].inputs["Strength"].default_value = 12
    bpy.ops.object.light_add(type="SUN")
    sun = bpy.context.object
    sun.data.energy, sun.data.color, sun.data.angle = 60, (1, 0.93, 0.82), math.radians(0.8)
    sun.rotation_euler = Vector((-0.5, -1, -0.72)).to_track_quat("-Z", "Y").to_euler()


def build() -> None:
    random.seed(4)
    bpy.ops.wm.read_factory_settings(use_empty=True)
    for part in (room, furniture, bulb, outdoors):
        part()
    scene = bpy.context.scene
    bpy.ops.object.camera_add(location=(0.1, -2.2, 1.35), rotation=(math.radians(86), 0, 0.03))
    scene.camera = bpy.context.object
    scene.camera.data.lens = 30
    scene.render.engine = "CYCLES"
    scene.cycles.samples, scene.cycles.use_denoising = 64, True
    scene.cycles.caustics_reflective = False
    scene.render.resolution_x, scene.render.resolution_y = 960, 540
    scene.render.use_stamp_filename = scene.render.use_stamp_date = False
    file = scene.render.image_settings
    file.file_format, file.color_mode, file.color_depth = "OPEN_EXR", "RGB", "16"
    file.exr_codec, file.quality = "DWAB", 97


def render(path: Path) -> None:
    bpy.context.scene.render.filepath = str(path.resolve())
    bpy.ops.render.render(write_still=True)


if __name__ == "__main__":
    build()
    render(Path(sys.argv[1]))
