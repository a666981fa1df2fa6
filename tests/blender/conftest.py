"""Builds the extension once, and installs it into each Blender.

`TONEFOLD_TEST_BLENDER_4` and `TONEFOLD_TEST_BLENDER_5` each name a Python that has `bpy`.
"""

import importlib.util
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest

from tests.support import need, process

HERE = Path(__file__).parent
VARIABLES = {"4.5": "TONEFOLD_TEST_BLENDER_4", "5": "TONEFOLD_TEST_BLENDER_5"}
collect_ignore = ["inside"]

INSTALL = """
import bpy, sys
bpy.ops.extensions.package_install_files(
    filepath=sys.argv[1], repo="user_default", enable_on_install=True
)
assert bpy.ops.tonefold.insert() == {"FINISHED"}
"""


@dataclass
class Blender:
    python: str
    environment: dict

    def run(self, *arguments, **options):
        call = [self.python, *map(str, arguments)]
        options = {"capture_output": True, "text": True, "timeout": 1800, **options}
        return subprocess.run(call, env=self.environment, **options)


@pytest.fixture(scope="session")
def plugin_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugin")
    shutil.copy(HERE / "outside_plugin.py", folder)
    info = folder / "outside_plugin-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(
        "Metadata-Version: 2.1\nName: outside-plugin\nVersion: 1.0\n"
        "Requires-Dist: tonefold\nRequires-Dist: iniconfig\n"
    )
    (info / "entry_points.txt").write_text("[tonefold]\noutside = outside_plugin\n")
    return folder


@pytest.fixture(scope="session")
def extension(tmp_path_factory, plugin_folder):
    need(any(map(os.environ.get, VARIABLES.values())), "bpy, as docs/blender.md describes")
    folder = tmp_path_factory.mktemp("built")
    environment = {**os.environ, "PYTHONPATH": str(plugin_folder)}
    environment["TONEFOLD_PLUGIN_PATH"] = str(HERE / "looks")
    done = process("build", "blender", "-o", folder, env=environment)
    assert done.returncode == 0, done.stderr
    yield next(folder.glob("*.zip"))
    shutil.rmtree(folder)


@pytest.fixture(scope="session")
def borrowed_pytest(tmp_path_factory):
    """Pytest and nothing else of this environment, so that the zip has to be self-contained."""
    folder = tmp_path_factory.mktemp("pytest")
    for name in ("pytest", "_pytest", "py", "pluggy", "iniconfig", "packaging", "pygments"):
        origin = Path(importlib.util.find_spec(name).origin)
        if origin.name == "__init__.py":
            shutil.copytree(origin.parent, folder / name)
        else:
            shutil.copy(origin, folder)
    return folder


@pytest.fixture(scope="session", params=VARIABLES)
def blender(request, tmp_path_factory, extension, plugin_folder, borrowed_pytest):
    python = os.environ.get(VARIABLES[request.param])
    need(python, f"bpy {request.param} in the Python named by ${VARIABLES[request.param]}")
    home = tmp_path_factory.mktemp("blender")
    installed = Blender(
        python,
        {
            **os.environ,
            "BLENDER_USER_RESOURCES": str(home),
            "PYTHONPATH": str(borrowed_pytest),
            "TONEFOLD_TEST_PYTHON": sys.executable,
            "TONEFOLD_TEST_PLUGIN": str(plugin_folder),
            "TONEFOLD_TEST_ASSETS": str(extension.with_name("tonefold-assets")),
        },
    )
    done = installed.run("-c", INSTALL, extension)
    assert done.returncode == 0, done.stdout + done.stderr
    yield installed
    shutil.rmtree(home)
