"""Writes the asset library that `tonefold build blender` hands out.

Run it after a change to the default operator's graph or to the Blender emitter. It needs Blender
4.5, whose files every later version opens:

    python tools/blender_assets.py PYTHON_WITH_BPY
"""

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from tonefold.host_adapters.blender import contents, package
from tonefold.host_adapters.worker import client

IN_BLENDER = """
import sys, bpy
from extension import catalogue, stock

assert bpy.app.version[:2] == (4, 5), "this needs Blender 4.5"
tree = stock.group_for(catalogue.PRESETS["default"])
tree.asset_mark()
tree.asset_data.description = tree.description
tree.asset_data.author, tree.asset_data.license = "The Tonefold project", "MIT"
bpy.data.libraries.write(sys.argv[1], {tree}, fake_user=True, compress=True)
"""


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as folder:
        extension = Path(folder, "extension")
        shutil.copytree(package.ASSETS.with_name("extension"), extension)
        shutil.copy(client.__file__, extension)
        (extension / "catalogue.json").write_text(json.dumps(contents.catalogue()))
        written = Path(folder, package.ASSETS.name)
        subprocess.run([sys.argv[1], "-c", IN_BLENDER, written], cwd=folder, check=True)
        shutil.copy(written, package.ASSETS)


if __name__ == "__main__":
    main()
