import os

import pytest
from click.testing import CliRunner

from tonefold._core import discovery, registry
from tonefold.host_adapters.runner import memory
from tonefold.host_adapters.runner.cli import cli

# Subprocesses inherit this, so results do not depend on the machine's GPU.
os.environ["TONEFOLD_BACKEND"] = "cpu"
os.environ.pop("OCIO", None)
# The threads of OpenBLAS and of software Vulkan would take cores that the other tests need.
os.environ |= {"OPENBLAS_NUM_THREADS": "1", "LP_NUM_THREADS": "0"}
os.environ["TI_ENABLE_PYBUF"] = "0"  # captured output is no notebook, for Taichi to relay prints to
# Or each of the hundred processes that the tests start would compile the package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
# Huge pages for the heap, which take a tenth off the start of each.
os.environ.setdefault("GLIBC_TUNABLES", f"glibc.malloc.hugetlb=1:glibc.malloc.top_pad={1 << 24}")
memory.tune()

# The longest groups start first. Nuke's first tests leave every operator in the cache of kernels,
# before the other process has finished with Vulkan and needs them.
FIRST = ("kernels-test_gpu_code", "tests-nuke", "tests-blender")


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs the command line in this process, in an empty folder, and checks its exit code."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, code=0):
        result = CliRunner().invoke(cli, [str(a) for a in arguments], catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result.output

    return run


@pytest.fixture
def fresh_plugins():
    """Plugins are looked for afresh when this test first needs them, and again after it."""

    def forget():
        for remembering in (discovery._entry_points, registry._registry, registry.parameters):
            remembering.cache_clear()

    forget()
    yield
    forget()


def group_of(item):
    """A file's tests share a process, and so its fixtures; so do all of a host's, for its build."""
    shared = item.path.parent if item.path.parent.name in ("blender", "nuke") else item.path
    return f"{shared.parent.name}-{shared.stem}"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    ranks = {group: rank for rank, group in enumerate(FIRST)}
    items.sort(key=lambda item: ranks.get(group_of(item), len(FIRST)))
    for item in items:
        item.add_marker(pytest.mark.xdist_group(group_of(item)))


def pytest_collection_finish():
    memory.tune()  # again, since the tests and all that they import live on too
