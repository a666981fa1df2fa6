import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import tonefold
from tests.support import need


@pytest.fixture(autouse=True)
def _started():
    tonefold.use_backend("cpu")


@pytest.fixture(scope="session")
def vulkan():
    need(tonefold.backend_status()["vulkan"], "a Vulkan driver, such as mesa-vulkan-drivers")


@pytest.fixture(scope="session")
def standin_cuda(tmp_path_factory):
    """The variables that give a new process the stand-in driver."""
    need(sys.platform == "linux" and shutil.which("gcc"), "gcc on Linux")
    folder, source = tmp_path_factory.mktemp("cuda"), Path(__file__).with_name("standin_cuda.c")
    subprocess.run(["gcc", "-shared", "-fPIC", "-o", folder / "libcuda.so", source], check=True)
    return {"LD_LIBRARY_PATH": str(folder)}
