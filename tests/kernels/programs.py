"""Runs programs in processes of their own, since a back end is state of the whole process."""

import os
import subprocess
import sys

# The stand-in driver has no file in /dev, which is how "auto" knows to look for a GPU on Linux.
FIND_GPU = """
import os, sys, numpy as np, tonefold
from tonefold import taichi_kernels as kernels
kernels.backend._LINUX_GPU_FILES = [os.devnull]
kernels.vulkan.devices = lambda: ()
"""
# It also computes nothing, and so passes no trial.
TRUST_GPU = FIND_GPU + "tonefold._core.trials.remembered = lambda name: True\n"
RUNNER = "from tonefold.host_adapters.runner import main; main()"


def python(code, *arguments, **variables):
    """A variable that is None is taken out of the environment."""
    environment = {k: str(v) for k, v in (os.environ | variables).items() if v is not None}
    call = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(call, capture_output=True, text=True, env=environment, timeout=300)


def printed(code, *arguments, **variables):
    """The output of a program that succeeds without a word on stderr."""
    done = python(code, *arguments, **variables)
    assert (done.returncode, done.stderr) == (0, ""), done.stderr
    return done.stdout.strip()
