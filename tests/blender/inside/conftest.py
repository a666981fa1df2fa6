import json
import os
import subprocess
from pathlib import Path

import bpy
import numpy as np
import pytest
import stage


@pytest.fixture(scope="session", autouse=True)
def _extension():
    stage.enable()
    yield
    bpy.ops.preferences.addon_disable(module=stage.PACKAGE)


@pytest.fixture(autouse=True)
def scene(_extension):
    return stage.reset()


@pytest.fixture(scope="session")
def tonemap(tmp_path_factory):
    """`tonefold.tonemap`, run by the Tonefold that the zip was built from."""
    folder = tmp_path_factory.mktemp("oracle")
    call = [os.environ["TONEFOLD_TEST_PYTHON"], str(Path(__file__).parents[1] / "oracle.py")]
    environment = {**os.environ, "PYTHONPATH": os.environ["TONEFOLD_TEST_PLUGIN"]}
    environment["TONEFOLD_PLUGIN_PATH"] = str(Path(__file__).parents[1] / "looks")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}

    def saved(name, pixels):
        np.save(folder / name, pixels)
        return str(folder / name)

    def ask(pixels, operator="reinhard", **arguments):
        if "measured_on" in arguments:
            arguments["measured_on"] = saved("measured.npy", arguments["measured_on"])
        path = saved("pixels.npy", pixels)
        question = json.dumps({"path": path, "operator": operator, **arguments})
        print(question, file=oracle.stdin, flush=True)
        assert oracle.stdout.readline() == "done\n"
        return np.load(path)

    with subprocess.Popen(call, env=environment, **pipes) as oracle:
        yield ask
