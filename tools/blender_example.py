"""Builds an example .blend: a dim room, sun through a window, and a Tonefold node.

With the extension installed:

    blender --background --python tools/blender_example.py -- example.blend
"""

import math
import sys
from pathlib import Path
from typing import Any

import bpy

Triple = tuple[float, float, float]
PLASTER, WOOD = (0.6, 0.57, 0.5), (0.3, 0.17, 0.08)
# Centre, size and colour. The last four leave a window in the far wall.
BLOCKS = (
    ((0, 0, -0.1), (6, 8, 0.2), WOOD),
    ((0, 0, 3.1), (6, 8, 0.2), PLASTER),
    ((-3, 0, 1.5), (0.2, 8, 3), PLASTER),
    ((3, 0, 1.5), (0.2, 8, 3), PLASTER),
    ((0, -4, 1.5), (6, 0.2, 3), PLASTER),
    ((-2, 4, 1.5), (2, 0.2, 3), PLASTER),
    ((2, 4, 1.5), (2, 0.2, 3), PLASTER),
    ((0, 4, 0.45), (2, 0.2, 0.9), PLASTER),
    ((0, 4, 2.75), (2, 0.2, 0.5), PLASTER),
)
BALLS = (
    ((-1.7, 1.8, 0.5), 0.5, (0.6, 0.06, 0.04)),
    ((0.5, 1.6, 0.4), 0.4, (0.7, 0.5, 0.08)),
    ((2, 2.6, 0.6), 0.6, (0.06, 0.2, 0.6)),
    ((-6, 24, 1), 3.5, (0.08, 0.25, 0.05)),
    ((6, 40, -2), 6, (0.12, 0.25, 0.08)),
)


def paint(colour: Triple) -> None:
    material = bpy.data.materials.new("Paint")
    nodes_of(material)["Principled BSDF"].inputs["Base Color"].default_value = (*colour, 1)
    bpy.context.object.data.materials.append(material)


def nodes_of(owner: Any) -> Any:
    if owner.node_tree is None:  # Blender 4.5
        owner.use_nodes = True
    return owner.node_tree.nodes


def build_room(scene: Any) -> None:
    for centre, size, colour in BLOCKS:
        bpy.ops.mesh.primitive_cube_add(size=1, location=centre, scale=size)
        paint(colour)
    for centre, radius, colour in BALLS:
        bpy.ops.mesh.primitive_uv_sphere_add(radius=radius, location=centre)
        bpy.ops.object.shade_smooth()
        paint(colour)
    bpy.ops.object.light_add(type="SUN", rotation=(math.radians(-58), 0, math.radians(20)))
    bpy.context.object.data.energy = 120
    scene.world = bpy.data.worlds.new("Sky")
    nodes_of(scene.world)["Background"].inputs["Color"].default_value = (6, 10, 18, 1)
    bpy.ops.object.camera_add(location=(0.3, -3.4, 1.4), rotation=(math.radians(86), 0, 0))
    scene.camera = bpy.context.object
    scene.camera.data.lens = 30


def main() -> None:
    if "--" not in sys.argv[:-1] or "insert" not in dir(bpy.ops.tonefold):
        sys.exit(__doc__)
    bpy.ops.wm.read_homefile(use_empty=True, use_factory_startup=True)
    scene = bpy.context.scene
    build_room(scene)
    scene.render.engine, scene.cycles.samples = "CYCLES", 64
    scene.render.resolution_percentage = 50
    bpy.ops.tonefold.fix_view()
    bpy.ops.tonefold.insert(live=True)
    bpy.ops.wm.save_as_mainfile(filepath=str(Path(sys.argv[-1]).absolute()))


if __name__ == "__main__":
    main()
