"""Choosing a back end, and sharing Taichi with the caller."""

import os
import types

import numpy as np
import pytest

import tonefold
from tests.kernels.programs import FIND_GPU, RUNNER, printed, python
from tests.support import scene
from tonefold import taichi_kernels as kernels
from tonefold._core import backend, trial_child, trials


@pytest.fixture
def gpu(monkeypatch, tmp_path):
    """A Vulkan GPU whose trials give `verdict`. `choice()` is what a new process would take."""
    gpu = types.SimpleNamespace(is_hardware=True, driver=1, verdict=trials.PASSED, trials=0)

    def verdict(name):
        gpu.trials += 1
        return gpu.verdict

    def choice():
        monkeypatch.setattr(backend, "_state", backend._State())
        return tonefold.backend_status()["auto"]

    device = kernels.vulkan.Device
    monkeypatch.setenv("TONEFOLD_CACHE", str(tmp_path))
    monkeypatch.setattr(
        kernels.vulkan, "devices", lambda: [device("x", gpu.is_hardware, gpu.driver)]
    )
    monkeypatch.setattr(kernels.cuda, "description", lambda: None)
    monkeypatch.setattr(kernels.backend, "_LINUX_GPU_FILES", [os.devnull])
    monkeypatch.setattr(kernels.backend, "sys", types.SimpleNamespace(platform="linux"))
    monkeypatch.setattr(trials, "_verdict", verdict)
    gpu.choice = choice
    return gpu


def test_auto_never_takes_software_vulkan(gpu):
    gpu.is_hardware = False
    assert (gpu.choice(), gpu.trials) == ("cpu", 0)


def test_a_trial_is_held_once_for_each_driver_and_version(gpu, monkeypatch):
    assert (gpu.choice(), gpu.choice(), gpu.trials) == ("vulkan", "vulkan", 1)
    gpu.driver = 2
    assert (gpu.choice(), gpu.trials) == ("vulkan", 2)
    monkeypatch.setattr(tonefold, "__version__", "99")
    assert (gpu.choice(), gpu.trials) == ("vulkan", 3)


def test_a_failed_trial_warns_once_and_is_held_again_a_day_later(gpu, tmp_path, recwarn):
    gpu.verdict = "it crashed"
    assert (gpu.choice(), gpu.choice(), gpu.trials) == ("cpu", "cpu", 1)
    (warning,) = recwarn
    assert "vulkan back end failed its trial and is not used: it crashed" in str(warning.message)
    gpu.verdict = trials.PASSED
    os.utime(next(tmp_path.rglob("trial-*")), (0, 0))
    assert gpu.choice() == "vulkan"


def test_doctor_tries_afresh_and_says_what_run_will_do(gpu, command, monkeypatch):
    monkeypatch.delenv("TONEFOLD_BACKEND")
    assert gpu.choice() == "vulkan"
    assert "run` will use vulkan, chosen by auto" in command("doctor")
    gpu.verdict = "it crashed"
    said = command("doctor", code=1)
    assert "FAILS: x (driver 0x1): it crashed" in said
    assert "run` will use cpu, chosen by auto" in said
    gpu.verdict = trials.PASSED
    monkeypatch.setenv("TONEFOLD_BACKEND", "metal")
    assert "run` will fail: metal, named in TONEFOLD_BACKEND" in command("doctor", code=1)


def test_a_sound_gpu_passes_its_trial(vulkan):
    assert trials._verdict("vulkan") == trials.PASSED


def test_a_gpu_that_gives_another_picture_fails_its_trial(monkeypatch):
    monkeypatch.setattr(trial_child, "_codes", lambda name: np.array([9, 9 + 2 * (name != "cpu")]))
    assert trial_child._verdict("cuda") == "it is 2 codes off the CPU's picture"


@pytest.mark.parametrize(("fault", "why"), [("", ""), ("crash", "it crashed (Segmentation fault)")])
def test_auto_survives_a_gpu_that_computes_nothing_or_crashes(standin_cuda, fault, why):
    name = os.urandom(8).hex()  # a device that has had no trial
    code = FIND_GPU + "print(tonefold.use_backend('auto'), tonefold.use_backend('auto'))"
    done = python(code, STANDIN_FAULT=fault, STANDIN_NAME=name, **standin_cuda)
    assert done.stdout == "cpu cpu\n"
    assert done.stderr.count(f"cuda back end failed its trial and is not used: {why}") == 1


def test_a_missing_back_end_is_an_error_and_the_running_one_stays():
    missing = next(name for name, found in tonefold.backend_status().items() if not found)
    with pytest.raises(tonefold.BackendError, match=f"{missing} back end is not available"):
        tonefold.use_backend(missing)
    assert kernels.backend.running() == "cpu"


def test_taichis_variables_do_not_override_the_start(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    variables = {"TI_ARCH": "metal", "TI_DEFAULT_FP": 64, "TI_DEFAULT_IP": 64, "TI_DEBUG": 1}
    printed(RUNNER, "demo", "--backend", "cpu", **variables)
    assert (tmp_path / "tonefold-demo/room.png").exists()


def test_a_callers_own_options_are_refused_by_name():
    options = ["default_fp=ti.f64", "default_ip=ti.i64", "debug=True", "check_out_of_bound=True"]
    code = """
import sys, tonefold
from tonefold.taichi_kernels.language import ti
for option in sys.argv[1:]:
    eval(f"ti.init(ti.cpu, offline_cache=False, {option})")
    try:
        tonefold.tonemap([[1, 2]])
    except tonefold.BackendError as error:
        print(error)
"""
    said = printed(code, *options)
    assert [
        option for option in options if f"cannot run after ti.init({option})" in said
    ] == options


def test_the_tricks_are_skipped_where_taichi_differs():
    unknown = types.SimpleNamespace()
    kernels.tricks.shorten_source_positions(unknown)
    kernels.tricks.release_first_arguments(unknown)
    assert kernels.tricks.launched_directly(unknown, print) is print
    with kernels.tricks.whole_vectors(unknown):
        assert vars(unknown) == {}


def test_a_kernels_first_call_keeps_no_frame():
    code = """
import gc, weakref, numpy as np, tonefold
gc.disable()
kept = weakref.ref(rgb := np.ones((190, 250, 3), np.float32))
tonefold.tonemap(rgb, "reinhard")
del rgb
print(kept() is None)
"""
    assert printed(code) == "True"


def test_the_picture_is_the_same_without_the_tricks(tmp_path):
    code = """
import contextlib, sys, numpy as np, tonefold
from tonefold.taichi_kernels import tricks
tricks.shorten_source_positions = tricks.release_first_arguments = lambda _: None
tricks.whole_vectors = contextlib.nullcontext
tricks.name_the_import_machinery = lambda: None
tricks.launched_directly = lambda _, kernel: kernel
np.save(sys.argv[1], tonefold.tonemap(np.load(sys.argv[1]), "reinhard"))
"""
    np.save(file := tmp_path / "a.npy", scene())
    printed(code, file, TONEFOLD_CACHE=os.devnull)
    assert np.allclose(np.load(file), tonefold.tonemap(scene(), "reinhard"), atol=1e-5)
