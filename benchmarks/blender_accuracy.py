"""How far the Studio node group, without the extension, is from the kernel on real pictures.

python benchmarks/blender_accuracy.py PYTHON_WITH_BPY FOLDER...
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import table

import tonefold
from tonefold.host_adapters.blender.package import ASSETS
from tonefold.taichi_kernels.transfer import SRGB

REACHES = (0.03, 0.005, 0.25)
# Composites each plate in a folder through the asset, at each reach.
COMPOSITE = """
import sys, pathlib, bpy

asset, folder, *reaches = sys.argv[1:]
with bpy.data.libraries.load(asset, assets_only=True) as (stored, taken):
    taken.node_groups = stored.node_groups
scene = bpy.context.scene
if bpy.app.version < (5,):
    scene.use_nodes = True
    tree = scene.node_tree
    tree.nodes.clear()
    output = tree.nodes.new("CompositorNodeComposite")
else:
    tree = scene.compositing_node_group = bpy.data.node_groups.new("", "CompositorNodeTree")
    tree.interface.new_socket("Image", in_out="OUTPUT", socket_type="NodeSocketColor")
    output = tree.nodes.new("NodeGroupOutput")
plate, studio = tree.nodes.new("CompositorNodeImage"), tree.nodes.new("CompositorNodeGroup")
studio.node_tree = taken.node_groups[0]
tree.links.new(plate.outputs[0], studio.inputs[0])
tree.links.new(studio.outputs[0], output.inputs[0])
scene.render.compositor_device = "CPU"
scene.render.image_settings.file_format = "OPEN_EXR"
for path in sorted(pathlib.Path(folder).glob("*.exr")):
    plate.image = bpy.data.images.load(str(path))
    scene.render.resolution_x, scene.render.resolution_y = plate.image.size
    for reach in reaches:
        studio.inputs["Reach"].default_value = float(reach)
        scene.render.filepath = f"{folder}/{reach}/{path.name}"
        bpy.ops.render.render(write_still=True)
"""


def errors(plate: Path, reach: float) -> tuple[float, float]:
    """The mean and the 99.9th percentile, in 8-bit codes."""
    ours = tonefold.tonemap(tonefold.read(plate), "studio", metering="off", reach=reach)
    theirs = tonefold.read(plate.parent / str(reach) / plate.name, colour_space="raw").rgb
    found = 255 * abs(SRGB.signal(ours[..., :3].clip(0, 1)) - SRGB.signal(theirs.clip(0, 1)))
    return found.mean(), np.percentile(found, 99.9)


def main(python: str, *folders: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for path in (path for folder in folders for path in Path(folder).glob("*.exr")):
            image = tonefold.read(path)
            pixels = image.rgb if image.alpha is None else np.dstack([image.rgb, image.alpha])
            tonefold.write(Path(scratch, path.name), pixels)
        call = [python, "-c", COMPOSITE, str(ASSETS), scratch, *map(str, REACHES)]
        subprocess.run(call, check=True, stdout=subprocess.DEVNULL)
        plates = list(Path(scratch).glob("*.exr"))
        worst = {reach: np.max([errors(p, reach) for p in plates], axis=0) for reach in REACHES}
    rows = [(reach, *(f"{codes:.2f}" for codes in found)) for reach, found in worst.items()]
    table(f"The worst of {len(plates)} pictures, in codes", ["`reach`", "Mean", "99.9 %"], rows)


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
