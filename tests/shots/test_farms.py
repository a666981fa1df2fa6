"""Shots on a Dask cluster, and as an Open Job Description."""

import os
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path

import distributed

from tests.support import process

from .test_sequences import SHOT, pictures, wait_for_files, write_shot


def test_a_cluster_that_loses_a_worker_equals_the_local_run(command):
    write_shot(40, (135, 240))
    command("run", SHOT, "-o", "local/")
    on_loopback = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=2, **on_loopback) as cluster:
        victim, left = cluster.workers[0].pid, []

        def kill_one():
            wait_for_files("farm", 3)
            os.kill(victim, signal.SIGKILL)
            left.append(40 - len(os.listdir("farm")))

        killer = threading.Thread(target=kill_one)
        killer.start()
        done = process("run", SHOT, "-o", "farm/", "--scheduler", cluster.scheduler_address)
        killer.join()
    assert (done.returncode, left[0] > 0) == (0, True), done.stderr
    assert pictures("farm") == pictures("local")


def test_an_exported_job_passes_openjd_and_equals_the_local_run(command):
    write_shot(12)
    openjd = shutil.which("openjd", path=os.path.dirname(sys.executable))
    settings = ("--operator", "schlick", "--set", "exposure=0.5", "--dither", "--smoothing", 3)
    command("run", SHOT, "-o", "local/", *settings)
    out = "{{Param.Input}} $HOME 'é'/"
    command("run", SHOT, "-o", out, *settings, "--export-job", "job/shot.json")
    assert not Path(out).exists()
    for action in ("check", "run"):
        done = subprocess.run([openjd, action, "job/shot.json"], capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
    assert pictures(out) == pictures("local")
