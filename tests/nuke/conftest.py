import importlib
import shutil
import sys

import pytest

import tonefold
from tests.support import need

from .standin import api as nuke
from .support import AWKWARD, empty_script


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """The folder for NUKE_PATH."""
    need(shutil.which("tclsh"), "tclsh")
    folder = tmp_path_factory.mktemp("nuke") / AWKWARD
    return tonefold.hosts()["nuke"].build(folder, {"python": ""})


@pytest.fixture(scope="session")
def api(built):
    """`tonefold_nuke.api`, in a stand-in that has started with its user interface."""
    path = list(sys.path)
    nuke.session.start(built, gui=True)
    yield importlib.import_module("tonefold_nuke.api")
    sys.modules["tonefold_nuke.engine"].stop()
    sys.path[:] = path


@pytest.fixture
def session(api, tmp_path):
    return empty_script(tmp_path)
