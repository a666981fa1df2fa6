"""Released settings and plugins keep giving the pictures that they gave."""

import numpy as np
import pytest

import tonefold
from tests import released
from tests.released import STORED
from tests.support import install
from tonefold import shots

PICTURES = {release: np.load(STORED / f"pictures-{release}.npz") for release in (1, 2)}

# The first release made these from a small copy whose pattern swam in a pan, and its automatic
# detail raised grain. Correcting both moves edges and smooth areas a little, and keeps the look.
CORRECTED = {
    "natural",
    "yee",
    "lcis",
    "lcis exposed",
    *(f"preset {name}" for name in ("clean", "default", "interior", "landscape", "night")),
}


def assert_same(now, name, release=1):
    """Another processor may round a pixel into the next bin or the next quantised step."""
    error = abs(now.astype(int) - PICTURES[release][name]) / 100
    if release == 1 and name in CORRECTED:
        assert error.mean() < 1
        assert np.percentile(error, 99) < 6
    else:
        assert np.percentile(error, 99) < 0.05
        assert error.max() < 2


@pytest.mark.parametrize("name", released.BUILT_IN)
def test_built_in(name):
    assert_same(released.sampled(released.BUILT_IN[name]), name)


@pytest.mark.parametrize("name", released.SECOND)
def test_the_second_releases(name):
    assert_same(released.sampled(released.SECOND[name]), name, release=2)


@pytest.mark.parametrize("operator", ["icam", "reinhard"])
def test_a_stored_analysis(operator):
    shot = shots.Shot.load(STORED / f"shot-1-{operator}.json")
    frame = np.roll(released.room(), 2, axis=1) * 0.3
    shown = released.sampled(lambda: tonefold.tonemap(frame, operator, scene=shot.scene(1)))
    assert_same(shown, f"stored {operator}")


def test_a_third_partys_plugin(fresh_plugins, tmp_path, monkeypatch):
    install(tmp_path, "plugin_1", (STORED / "plugin_1.py").read_text())
    monkeypatch.syspath_prepend(tmp_path)
    for name, call in released.OUTSIDE.items():
        assert_same(released.sampled(call), name)
