import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import tonefold
from tests.support import need

VULKAN_HEADER = Path("/usr/include/vulkan/vk_layer.h")
LAYER = {
    "name": "VK_LAYER_TONEFOLD_small_grids",
    "type": "GLOBAL",
    "library_path": "./layer.so",
    "api_version": "1.3.0",
    "implementation_version": "1",
    "description": "Fewer threads for small pictures",
}


@pytest.fixture(autouse=True)
def _started():
    tonefold.use_backend("cpu")


def build_library(source, library):
    call = ["gcc", "-shared", "-fPIC", "-o", library, Path(__file__).with_name(source)]
    subprocess.run(call, check=True)


@pytest.fixture(scope="session")
def vulkan():
    need(tonefold.backend_status()["vulkan"], "a Vulkan driver, such as mesa-vulkan-drivers")


@pytest.fixture(scope="session")
def small_grids(vulkan, tmp_path_factory):
    """The variables that speed a new process's Vulkan up, if the layer for that can be built."""
    if not (VULKAN_HEADER.exists() and shutil.which("gcc")):
        return {}
    folder = tmp_path_factory.mktemp("vulkan")
    build_library("small_grids.c", folder / "layer.so")
    (folder / "layer.json").write_text(json.dumps({"file_format_version": "1.1.0", "layer": LAYER}))
    return {"VK_LAYER_PATH": str(folder), "VK_INSTANCE_LAYERS": LAYER["name"]}


@pytest.fixture(scope="session")
def standin_cuda(tmp_path_factory):
    """The variables that give a new process the stand-in driver."""
    need(sys.platform == "linux" and shutil.which("gcc"), "gcc on Linux")
    folder = tmp_path_factory.mktemp("cuda")
    build_library("standin_cuda.c", folder / "libcuda.so")
    return {"LD_LIBRARY_PATH": str(folder)}
