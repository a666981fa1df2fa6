"""An outside check: the same curves in pfstmo."""

import dataclasses
import shutil
import subprocess

import numpy as np
import pytest

import tonefold
from tests.reference.common import log_average, luminance
from tests.support import code_error, grey, need, scene

VALUES = luminance(scene())
PAPER = {"highlights": "clip", "statistics": "exact"}
ABSOLUTE = {"luminance_scale": 1, "rolloff": 0, **PAPER}


@pytest.fixture
def pfstmo(tmp_path):
    need(shutil.which("pfstmo_drago03") and shutil.which("pfsinpfm"), "pfstmo and pfstools")

    def run(values, *command):
        (tmp_path / "in.pfm").write_bytes(b"PF\n96 72\n-1.0\n" + grey(values)[::-1].tobytes())
        stream = b""
        for step in (["pfsinpfm", "in.pfm"], map(str, command), ["pfsoutpfm", "out.pfm"]):
            stream = subprocess.check_output(list(step), input=stream, cwd=tmp_path)
        return tonefold.read(tmp_path / "out.pfm").rgb

    return run


def test_drago(pfstmo):
    assert (
        code_error(
            pfstmo(VALUES, "pfstmo_drago03"), tonefold.tonemap(VALUES, "drago", gain=1, **PAPER)
        )
        < 0.1
    )


def test_reinhard(pfstmo):
    assert (
        code_error(
            pfstmo(VALUES, "pfstmo_reinhard02"), tonefold.tonemap(VALUES, "reinhard", **PAPER)
        )
        < 0.1
    )


@pytest.mark.parametrize("gain", [1e-3, 1, 100])
def test_pattanaik_at_the_same_adaptation(pfstmo, gain):
    level = log_average(VALUES * gain)
    theirs = pfstmo(VALUES * gain, "pfstmo_pattanaik00", "--cone", level, "--rod", level)
    assert code_error(theirs, tonefold.tonemap(VALUES * gain, "pattanaik", **ABSOLUTE)) < 0.3


def test_pattanaik_with_pfstmos_own_adaptation_of_five_times_the_log_average(pfstmo):
    own = tonefold.analyse(VALUES, "pattanaik", **ABSOLUTE)
    raised = dataclasses.replace(own, level=own.level + np.log2(5))
    ours = tonefold.tonemap(VALUES, "pattanaik", scene=raised, **ABSOLUTE)
    assert code_error(pfstmo(VALUES, "pfstmo_pattanaik00"), ours) < 0.3
