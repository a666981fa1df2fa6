"""A GPU that fails in the middle of the work, in the library, the runner and the hosts' worker."""

import sys

import numpy as np
import pytest

import tonefold
from tests.kernels.programs import RUNNER, TRUST_GPU, printed, python
from tests.support import read_png, scene, write_exr
from tonefold.host_adapters.worker.client import Worker, WorkerError

STARTED = TRUST_GPU + "assert tonefold.use_backend(os.environ['TONEFOLD_BACKEND']) == 'cuda'\n"


def failing(fault):
    return STARTED + f"os.environ['STANDIN_FAULT'] = '{fault}'\n"


@pytest.fixture
def run(standin_cuda, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for frame in (1, 2):
        write_exr(f"a.{frame}.exr", scene())
    arguments = "run", "a.#.exr", "-o", "out/", "--operator", "reinhard"
    return lambda fault, backend: python(
        failing(fault) + RUNNER, *arguments, TONEFOLD_BACKEND=backend, **standin_cuda
    )


@pytest.mark.parametrize(("fault", "cause"), [("memory", "OUT_OF_MEMORY"), ("ptx", "INVALID_PTX")])
def test_auto_warns_once_and_finishes_on_the_cpu(run, fault, cause):
    done = run(fault, "auto")
    (said,) = done.stderr.splitlines()
    assert said.startswith("warning: the cuda back end failed: ")
    assert (done.returncode, cause in said) == (0, True)
    expected = tonefold.encode(tonefold.tonemap(scene(), "reinhard"))
    assert all(np.abs(read_png(f"out/a.{n}.png") - expected).max() <= 1 for n in (1, 2))


@pytest.mark.parametrize(("fault", "backend"), [("memory", "cuda"), ("lost", "auto")])
def test_a_named_back_end_or_a_lost_device_fails_in_one_line(run, tmp_path, fault, backend):
    done = run(fault, backend)
    (said,) = done.stderr.splitlines()
    assert said.startswith("error: the cuda back end failed: ")
    assert (done.returncode, list(tmp_path.rglob("*.png"))) == (1, [])


def test_a_crash_of_the_runner_is_reported(run):
    done = run("crash", "cuda")
    assert (done.returncode != 0, "Segmentation fault" in done.stderr) == (True, True)


def test_a_failure_within_a_plugin_is_the_gpus_and_its_own_mistake_is_not(standin_cuda):
    code = """
import warnings
from tonefold._core.backend import with_kernels
from tonefold._core.calling import blaming

def as_plugin(step):
    def work():
        with blaming(tonefold.operators()["reinhard"]):
            return with_kernels(step)
    return with_kernels(work)

def mistaken():
    raise RuntimeError("my mistake")

try:
    as_plugin(mistaken)
except tonefold.PluginError:
    print(kernels.backend.running())
with warnings.catch_warnings(record=True) as warned:
    made = as_plugin(lambda: kernels.arrays.plane((2000, 2000)))
    print(type(made).__name__, tonefold.use_backend("auto"), len(warned))
"""
    said = printed(failing("memory") + code, TONEFOLD_BACKEND="auto", **standin_cuda)
    assert said.split() == ["cuda", "ndarray", "cpu", "1"]


def test_a_callers_own_gpu_is_not_taken_away(standin_cuda):
    code = """
kernels.language.ti.init(kernels.language.ti.cuda, offline_cache=False, log_level="critical")
tonefold.use_backend("auto")
os.environ["STANDIN_FAULT"] = "ptx"
try:
    tonefold.tonemap([[1, 2]])
except tonefold.BackendError:
    print("still", kernels.backend.running())
"""
    assert printed(TRUST_GPU + code, **standin_cuda).endswith("still cuda")


def test_cuda_works_from_any_thread(standin_cuda):
    code = """
import numpy as np, tonefold
from concurrent.futures import ThreadPoolExecutor

def on_a_new_thread(work, *arguments):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(work, *arguments).result()

for backend in ("cuda", "cpu", "cuda"):
    on_a_new_thread(tonefold.use_backend, backend)
    print(on_a_new_thread(tonefold.encode, np.ones((2, 2, 3))).shape)
"""
    assert printed(code, **standin_cuda).splitlines() == ["(2, 2, 3)"] * 3


@pytest.fixture
def worker(standin_cuda, tmp_path):
    """Makes a worker whose GPU has a fault, and asks it for a frame's mean."""
    workers, warned = [], []

    def ask(fault, backend):
        (tmp_path / "faulty.py").write_text(f"""{TRUST_GPU}
from tonefold.host_adapters.worker.service import Service, serve
class Faulty(Service):
    def mean(self):
        tonefold.use_backend(os.environ["TONEFOLD_BACKEND"])
        os.environ["STANDIN_FAULT"] = "{fault}"
        return float(tonefold.tonemap(np.ones((20, 20)), preset="paper-reinhard").mean())
serve(Faulty())
""")
        made = Worker(
            sys.executable, [str(tmp_path)], backend, standin_cuda, "faulty", warned.append
        )
        workers.append(made)
        return [made.request("mean") for _ in range(2)], warned

    yield ask
    for made in workers:
        made.stop()


@pytest.mark.parametrize(("fault", "cause"), [("ptx", "INVALID_PTX"), ("crash", "Segmentation")])
def test_the_worker_tells_its_host_once_and_goes_on_with_the_cpu(worker, fault, cause):
    means, (warning,) = worker(fault, "auto")
    assert means == pytest.approx([0.18 / 1.18] * 2, abs=1e-3)
    assert (cause in warning, warning.endswith("the CPU")) == (True, True)


def test_a_worker_that_keeps_crashing_names_the_crash(worker):
    with pytest.raises(WorkerError, match=r"worker stopped: .*Segmentation fault$"):
        worker("crash", "cuda")
