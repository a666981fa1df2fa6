"""Times the Blender nodes at 1080p: the stock group, and the computed node with a warm worker.

python benchmarks/blender.py [--stock-only] PYTHON_WITH_BPY...
"""

import functools
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from common import HD, TONEFOLD, best_times, frame, run, table

import tonefold

OPERATORS = ("reinhard", "natural", "yee")
ROUNDS = 6

INSTALL = """
import importlib, json, sys, time, bpy

bpy.ops.extensions.package_install_files(
    filepath=sys.argv[1], repo="user_default", enable_on_install=True
)
"""
# Composites the plate through each node in turn, and prints the least wall and processor times.
STOCK = """
scene = bpy.context.scene
scene.render.compositor_device = "CPU"
bpy.ops.tonefold.insert(live=True)
tree = scene.node_tree if bpy.app.version < (5,) else scene.compositing_node_group
tree.nodes.remove(tree.nodes["Render Layers"])
output = tree.nodes["Tonefold"].outputs[0].links[0].to_socket
plate = tree.nodes.new("CompositorNodeImage")
plate.image = bpy.data.images.load(sys.argv[2])
nodes = {"none": tree.nodes.new("NodeReroute"), "stock": tree.nodes["Tonefold"]}
nodes["peer"], nodes["alpha"] = tree.nodes.new("CompositorNodeTonemap"), nodes["stock"]
opaque, with_alpha = plate.image, bpy.data.images.load(sys.argv[4])
best = {}
for _ in range(int(sys.argv[3])):
    for name, node in nodes.items():
        plate.image = with_alpha if name == "alpha" else opaque
        tree.links.new(plate.outputs[0], node.inputs[0])
        tree.links.new(node.outputs[0], output)
        for _ in range(2):
            started = time.perf_counter(), time.process_time()
            bpy.ops.render.render()
            taken = time.perf_counter() - started[0], time.process_time() - started[1]
            best[name] = list(map(min, taken, best.get(name, taken)))
print("\\nfinished", json.dumps([bpy.app.version_string, best]), flush=True)
"""
# Does what each line of its input names. Its loop stands for Blender's timer, which needs a window.
COMPUTED = """
editing, pending, settings, status = (
    importlib.import_module(f"bl_ext.user_default.tonefold.{name}")
    for name in ("editing", "pending", "settings", "status")
)
scene = bpy.context.scene
scene.render.compositor_device = "CPU"
bpy.ops.tonefold.insert()
tree = next(node.id_data for node in editing.node.every_node())
tree.nodes.remove(tree.nodes["Render Layers"])
plate = tree.nodes.new("CompositorNodeImage")
plate.image = bpy.data.images.load(sys.argv[2])
tree.links.new(plate.outputs[0], tree.nodes["Tonefold"].inputs[0])

for line in sys.stdin:
    node, (action, operator) = tree.nodes["Tonefold"], line.split()
    if action == "choose":
        node.operator = operator
    if action == "toggle":
        with bpy.context.temp_override(node=node):
            bpy.ops.tonefold.toggle_live()
    elif action == "parameter":
        name = settings.identifier(operator, "exposure")
        setattr(node, name, getattr(node, name) + 0.001)
        pause = editing.tick()
        assert pending.exists()
        while pending.exists():
            time.sleep(pause)
            pause = editing.tick()
        assert not status.of(node).error
    else:
        bpy.ops.tonefold.refresh()
    print("finished", bpy.app.version_string, flush=True)
"""


def measure_stock(python: str, extension: Path, plate: Path, home: str) -> None:
    rgb, with_alpha = tonefold.read(plate).rgb, plate.with_name("with alpha.exr")
    alpha = np.broadcast_to(np.linspace(-1, 2, rgb.shape[1]).clip(0, 1), rgb.shape[:2])[..., None]
    tonefold.write(with_alpha, np.dstack([rgb * alpha, alpha]))
    call = [python, "-c", INSTALL + STOCK, str(extension), str(plate), str(ROUNDS), str(with_alpha)]
    printed = subprocess.check_output(call, env={**os.environ, "BLENDER_USER_RESOURCES": home})
    version, best = json.loads(printed.split(b"\nfinished")[1].splitlines()[0])
    titles = {"stock": "Studio", "alpha": "Studio, with alpha", "peer": "Blender's global Tonemap"}
    added = {name: 1000 * np.subtract(best[name], best["none"]) for name in titles}
    rows = [(titles[name], *(f"{time:.0f}" for time in times)) for name, times in added.items()]
    rows.append(("Ratio", *(f"{ratio:.1f}" for ratio in added["stock"] / added["peer"])))
    title = f"Blender {version} at 1080p on {os.cpu_count()} cores: ms added to a composite"
    table(title, ("Node", "Wall time", "Processor time"), rows)


def measure_computed(python: str, extension: Path, plate: Path, home: str) -> None:
    rgb = tonefold.read(plate).rgb
    with subprocess.Popen(
        [python, "-c", INSTALL + COMPUTED, str(extension), str(plate)],
        env={**os.environ, "BLENDER_USER_RESOURCES": home},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as blender:

        def do(action: str, operator: str) -> str:
            print(action, operator, file=blender.stdin, flush=True)
            return next(line for line in blender.stdout if line.startswith("finished"))

        rows = []
        for operator in dict.fromkeys(OPERATORS):
            version = do("choose", operator).split()[1]
            jobs = {
                name: functools.partial(do, name, operator) for name in ("parameter", "refresh")
            }
            jobs["alone"] = functools.partial(tonefold.tonemap, rgb, operator)
            times = {name: 1000 * time for name, time in best_times(jobs, ROUNDS).items()}
            added = (f"{times[name] - times['alone']:+.0f}" for name in ("parameter", "refresh"))
            live = ""
            if tonefold.is_plain(tonefold.Preset(operator)):
                do("toggle", operator)
                live = f"{1000 * best_times({'': jobs['parameter']}, ROUNDS)['']:.0f}"
                do("toggle", operator)
            rows.append((f"`{operator}`", f"{times['alone']:.0f}", *added, live))
    header = ("Operator", "Alone", "A parameter changes", "Refresh", "Live: a parameter changes")
    table(f"Blender {version} at 1080p, in ms", header, rows)


def main() -> None:
    pythons = [argument for argument in sys.argv[1:] if argument != "--stock-only"]
    if not pythons:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        run(*TONEFOLD, "build", "blender", "-o", folder)
        plate = Path(folder, "plate.exr")
        tonefold.write(plate, frame(HD), depth=32)
        extension = next(Path(folder).glob("*.zip"))
        for measure in (measure_stock, measure_computed)[: 1 if "--stock-only" in sys.argv else 2]:
            for python in pythons:
                measure(python, extension, plate, tempfile.mkdtemp(dir=folder))


if __name__ == "__main__":
    main()
