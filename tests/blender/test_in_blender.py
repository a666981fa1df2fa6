"""Runs the tests in `inside` within each Blender, in one process so that it starts only once."""

from pathlib import Path

INSIDE = Path(__file__).with_name("inside")


def test_inside(blender, tmp_path):
    done = blender.run(INSIDE / "run.py", INSIDE, f"--basetemp={tmp_path}")
    assert done.returncode == 0, done.stdout + done.stderr
