"""Renders a test shot with Cycles: the sample's room at dusk, a red lamp, a camera move and a fade.

pip install "bpy==4.5.*"
python tools/render_shot.py FOLDER
"""

import math
import sys
from pathlib import Path

import bpy

sys.path.insert(0, str(Path(__file__).parent))
import render_sample as sample

# How far the camera has moved, and how much of the light is left.
FRAMES = ((0, 1), (0.25, 1), (0.5, 1), (0.75, 1), (0.85, 0.3), (0.95, 0.05), (1, 0))
DUSK = 0.35  # of the sample's daylight


def red_lamp() -> None:
    glow = sample.material((0, 0, 0), emission_color=(1, 0.01, 0.005, 1), emission_strength=120)
    sample.add("uv_sphere", (-1.25, 1.5, 1.05), (0.2,) * 3, glow)
    sample.add("cylinder", (-1.25, 1.5, 0.48), (0.03, 0.03, 0.96), sample.material((0.02,) * 3))


def dim(share: float) -> None:
    """Multiplies every light, as a dimmer does."""
    for material in bpy.data.materials:
        if material.node_tree and (shader := material.node_tree.nodes.get("Principled BSDF")):
            shader.inputs["Emission Strength"].default_value *= share
    bpy.context.scene.world.node_tree.nodes["Background"].inputs["Strength"].default_value *= share
    bpy.data.lights["Sun"].energy *= share


if __name__ == "__main__":
    sample.build()
    dim(DUSK)
    red_lamp()
    bpy.context.scene.cycles.samples, bpy.context.scene.cycles.max_bounces = 12, 5
    camera, light = bpy.context.scene.camera, 1.0
    for number, (moved, left) in enumerate(FRAMES, 1):
        dim(left / light)
        light = left
        camera.location = (-0.5 + 1.1 * moved, -1.6 + 1.2 * moved, 1.35)
        camera.rotation_euler.z = math.radians(14 - 20 * moved)
        sample.render(Path(sys.argv[1], f"shot.{number:04d}.exr"))
