"""Shots on a Dask cluster, and as an Open Job Description."""

import contextlib
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path

import dask
import distributed
import pytest

from tests.support import ROOT, process
from tonefold._shots import cluster as cluster_module

from .test_sequences import SHOT, pictures, wait_for_files, write_shot

ON_LOOPBACK = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
FRAMES = 40
# Dask's processes are forked from one that has imported these, so they start sooner.
PRELOADED = ["distributed.cli.dask_worker", "tonefold.shots", "tonefold.taichi_kernels.language"]


@pytest.fixture(scope="module", autouse=True)
def forking():
    with dask.config.set({"distributed.worker.multiprocessing-method": "forkserver"}):
        context = distributed.utils.get_mp_context()
        context.set_forkserver_preload(PRELOADED)
        yield context


@pytest.fixture(autouse=True)
def _polled_often(monkeypatch):
    monkeypatch.setattr(cluster_module, "_POLL_SECONDS", 0.1)


def test_a_cluster_that_loses_a_worker_equals_the_local_run(command):
    write_shot(FRAMES, (135, 240))
    command("run", SHOT, "-o", "local/")
    with distributed.LocalCluster(n_workers=2, threads_per_worker=2, **ON_LOOPBACK) as cluster:
        victim, left = cluster.workers[0].pid, []

        def kill_one():
            wait_for_files("farm", 3)
            os.kill(victim, signal.SIGKILL)
            left.append(FRAMES - len(os.listdir("farm")))

        killer = threading.Thread(target=kill_one)
        killer.start()
        done = process("run", SHOT, "-o", "farm/", "--scheduler", cluster.scheduler_address)
        killer.join()
    assert (done.returncode, left[0] > 0) == (0, True), done.stderr
    assert pictures("farm") == pictures("local")


@pytest.fixture
def lone_worker(command, forking):
    """A scheduler and one worker that nothing restarts, as processes, and the address."""
    write_shot(FRAMES, (135, 240))
    shared = ["--host", "127.0.0.1", "--scheduler-file", "scheduler.json", "--no-dashboard"]
    shared += ["--dashboard-address", "127.0.0.1:0"]
    own = {"scheduler": ["--port", "0"], "worker": ["--no-nanny", "--nthreads", "1"]}
    started = {}
    try:
        for name, options in own.items():
            program = f"import distributed.cli.dask_{name} as cli; cli.main({shared + options})"
            started[name] = forking.Process(target=exec, args=(program, {}))
            started[name].start()
        with distributed.Client(scheduler_file="scheduler.json", timeout=120) as client:
            client.wait_for_workers(1, timeout=120)
            address = client.scheduler.address
        yield started, address
    finally:
        for each in started.values():
            each.kill()
            each.join()


@contextlib.contextmanager
def stopped_mid_shot(victim, stop):
    def send():
        wait_for_files("farm", 3)
        os.kill(victim.pid, stop)

    sender = threading.Thread(target=send)
    sender.start()
    yield
    sender.join()


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGTERM])
def test_a_dead_scheduler_is_one_line(lone_worker, stop):
    started, address = lone_worker
    with stopped_mid_shot(started["scheduler"], stop):
        done = process("run", SHOT, "-o", "farm/", "--scheduler", address)
    (said,) = (line for line in done.stderr.splitlines() if not re.search(r"\d+ of \d+$", line))
    assert done.returncode == 1
    assert said.startswith(f"error: lost the Dask scheduler at {address}")


@pytest.mark.parametrize(
    ("victim", "stop", "message"),
    [("worker", signal.SIGKILL, "has no workers"), ("scheduler", signal.SIGSTOP, "lost the Dask")],
)
def test_waiting_ends_in_one_error(command, lone_worker, monkeypatch, victim, stop, message):
    for name, seconds in {"REPLACEMENT_WORKER": 0.3, "REPLY": 2, "CONNECT": 2}.items():
        monkeypatch.setattr(cluster_module, f"_{name}_SECONDS", seconds)
    started, address = lone_worker
    with stopped_mid_shot(started[victim], stop):
        said = command("run", SHOT, "-o", "farm/", "--scheduler", address, code=1)
    (error,) = (line for line in said.splitlines() if line.startswith("error"))
    assert message in error
    started["worker"].kill()
    assert "skipped" in command("run", SHOT, "-o", "farm/", "--resume")
    assert len(pictures("farm")) == FRAMES


def test_the_only_worker_may_be_replaced(command, caplog, monkeypatch):
    monkeypatch.setattr(cluster_module, "_REPLY_SECONDS", 3)  # a result may leave with its worker
    write_shot(FRAMES, (135, 240))
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **ON_LOOPBACK) as cluster:

        def replace_it():
            wait_for_files("farm", 3)
            cluster.scale(0)
            while "has no workers" not in caplog.text and not has_ended.wait(0.05):
                pass
            cluster.scale(1)

        has_ended, replacer = threading.Event(), threading.Thread(target=replace_it)
        replacer.start()
        try:
            command("run", SHOT, "-o", "farm/", "--scheduler", cluster.scheduler_address)
        finally:
            has_ended.set()
            replacer.join()
    assert "has no workers; waiting" in caplog.text
    assert len(pictures("farm")) == FRAMES


def openjd(*arguments):
    program = shutil.which("openjd", path=os.path.dirname(sys.executable))
    done = subprocess.run([program, *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_a_farm_remaps_every_path_of_a_job(command, tmp_path, monkeypatch):
    desk, farm = tmp_path / "desk", tmp_path / "farm"
    desk.mkdir()
    monkeypatch.chdir(desk)
    write_shot(2)
    bundled = (ROOT / "presets").rglob("lenticular-8.toml")
    shutil.copyfile(next(bundled), "screen.toml")
    settings = ("--operator", "lightfield", "--set", "display_file=screen.toml")
    settings += ("--set", "atlas_columns=4")
    command("run", SHOT, "-o", "local/", *settings)
    command("run", SHOT, "-o", "out/", *settings, "--export-job", "job/shot.json")
    monkeypatch.chdir(tmp_path)
    desk.rename(farm)
    (desk / "job").mkdir(parents=True)
    shutil.copy(farm / "job/shot.json", desk / "job")
    rule = {"source_path_format": "POSIX", "source_path": str(desk), "destination_path": str(farm)}
    rules = json.dumps({"version": "pathmapping-1.0", "path_mapping_rules": [rule]})
    openjd("run", "desk/job/shot.json", "--path-mapping-rules", rules)
    assert pictures(farm / "out") == pictures(farm / "local")
    assert [path.name for path in desk.rglob("*")] == ["job", "shot.json"]


def test_an_exported_job_passes_openjd_and_equals_the_local_run(command):
    write_shot(12)
    settings = ("--operator", "schlick", "--set", "exposure=0.5", "--dither", "--smoothing", 3)
    command("run", SHOT, "-o", "local/", *settings)
    out = "{{Param.Input}} $HOME 'é'/"
    command("run", SHOT, "-o", out, *settings, "--export-job", "job/shot.json")
    assert not Path(out).exists()
    for action in ("check", "run"):
        openjd(action, "job/shot.json")
    assert pictures(out) == pictures("local")
