"""Released settings and plugins keep giving the first release's pictures."""

import os
import subprocess
import sys

import numpy as np
import pytest

import tonefold
from tests import released
from tests.support import ROOT, install
from tonefold import shots

STORED = ROOT / "tests" / "stored"
PICTURES = np.load(STORED / "pictures-1.npz")

# The release made these from a small copy whose pattern swam in a pan, and its automatic detail
# raised grain. Correcting both moves edges and smooth areas a little, and keeps the look.
CORRECTED = {
    "natural",
    "yee",
    "lcis",
    "lcis exposed",
    *(f"preset {name}" for name in ("clean", "default", "interior", "landscape", "night")),
}


def assert_same(now, name):
    """Another processor may round a pixel into the next bin or the next quantised step."""
    error = abs(now.astype(int) - PICTURES[name]) / 100
    if name in CORRECTED:
        assert error.mean() < 1
        assert np.percentile(error, 99) < 6
    else:
        assert np.percentile(error, 99) < 0.05
        assert error.max() < 2


@pytest.mark.parametrize("name", released.BUILT_IN)
def test_built_in(name):
    assert_same(released.sampled(released.BUILT_IN[name]), name)


@pytest.mark.parametrize("operator", ["icam", "reinhard"])
def test_a_stored_analysis(operator):
    shot = shots.Shot.load(STORED / f"shot-1-{operator}.json")
    frame = np.roll(released.room(), 2, axis=1) * 0.3
    shown = released.sampled(lambda: tonefold.tonemap(frame, operator, scene=shot.scene(1)))
    assert_same(shown, f"stored {operator}")


def test_a_third_partys_plugin(tmp_path):
    install(tmp_path, "plugin_1", (STORED / "plugin_1.py").read_text())
    call = [sys.executable, released.__file__, tmp_path / "now.npz"]
    subprocess.run(call, env={**os.environ, "PYTHONPATH": str(tmp_path)}, check=True)
    for name in released.OUTSIDE:
        assert_same(np.load(tmp_path / "now.npz")[name], name)
