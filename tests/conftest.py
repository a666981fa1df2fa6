import os

import pytest
from click.testing import CliRunner

from tonefold.host_adapters.runner import memory
from tonefold.host_adapters.runner.cli import cli

# Subprocesses inherit this, so results do not depend on the machine's GPU.
os.environ["TONEFOLD_BACKEND"] = "cpu"
os.environ.pop("OCIO", None)
# Its idle threads spin, on cores that the other tests need.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ["TI_ENABLE_PYBUF"] = "0"  # captured output is no notebook, for Taichi to relay prints to
# Or each of the hundred processes that the tests start would compile the package again.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
memory.tune()


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs the command line in this process, in an empty folder, and checks its exit code."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, code=0):
        result = CliRunner().invoke(cli, [str(a) for a in arguments], catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result.output

    return run


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A file's tests share a process, and so its fixtures; so do all of a host's, for its build."""
    for item in items:
        shared = item.path.parent if item.path.parent.name in ("blender", "nuke") else item.path
        item.add_marker(pytest.mark.xdist_group(f"{shared.parent.name}-{shared.stem}"))
