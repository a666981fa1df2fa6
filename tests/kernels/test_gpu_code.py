"""Every kernel runs on software Vulkan, and its SPIR-V, Metal and PTX pass the vendors' tools."""

import importlib.util
import os
import pickle
import re
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import tonefold
from tests.kernels import sweep
from tests.support import ROOT, code_error, need

SPIRV_MAGIC, SPIRV_HEADER_WORDS, OP_FUNCTION_END = b"\x03\x02\x23\x07", 5, 56


@pytest.fixture(scope="module")
def on_gpus(small_grids, standin_cuda, tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweep")
    places = {"TONEFOLD_CACHE": str(folder), "STANDIN_PTX_FOLDER": str(folder)}
    call = [sys.executable, "-m", sweep.__name__, folder / "report"]
    subprocess.run(call, cwd=ROOT, env=os.environ | small_grids | standin_cuda | places, check=True)
    return SimpleNamespace(folder=folder, **pickle.loads((folder / "report").read_bytes()))


@pytest.fixture(scope="module")
def on_cpu():
    tonefold.use_backend("cpu")
    with sweep.recorded() as calls:
        return SimpleNamespace(pictures=sweep.results(), reached=sweep.names(calls))


def spirv_modules(cached):
    """The modules in a file of Taichi's cache. Each has one function, and ends where that does."""
    for start in re.finditer(re.escape(SPIRV_MAGIC), cached):
        words = np.frombuffer(cached, "<u4", (len(cached) - start.start()) // 4, start.start())
        end, opcode = SPIRV_HEADER_WORDS, None
        while opcode != OP_FUNCTION_END:
            length, opcode = divmod(int(words[end]), 1 << 16)
            end += length
        yield words[:end].tobytes()


def complaints(*command, given=None):
    done = subprocess.run(command, input=given, capture_output=True)
    return [done.stderr.decode()[:300] or done.returncode] if done.returncode else []


def missing(names, texts):
    """Taichi names the tasks of a kernel after it, with a counter."""
    named = {name for text in texts for name in re.findall(rb"\b(\w+?)_c\d+_\d+", text)}
    return {name for name in names if name.rpartition(".")[2].encode() not in named}


def test_the_sweep_reaches_every_kernel(on_gpus, on_cpu):
    """A kernel that the same work calls on the CPU alone is that back end's own form."""
    unreached = set(sweep.every_kernel()) - on_gpus.vulkan - on_cpu.reached
    assert not unreached, "add work that calls these to sweep.results"
    assert on_gpus.cuda == on_gpus.vulkan


def test_vulkan_agrees_with_the_cpu(on_gpus, on_cpu):
    errors = {name: code_error(p, on_gpus.pictures[name]) for name, p in on_cpu.pictures.items()}
    assert {name: error for name, error in errors.items() if not error < 1.001} == {}


def test_the_spirv_is_valid_and_translates_to_metal(on_gpus):
    need(shutil.which("spirv-val") and shutil.which("spirv-cross"), "spirv-tools and spirv-cross")
    files = [path.read_bytes() for path in on_gpus.folder.rglob("*.tic")]
    files = [cached for cached in files if SPIRV_MAGIC in cached]
    assert not missing(on_gpus.vulkan, files)
    faults = []
    for cached in files:
        kernel = re.search(rb"\w+_c\d+_\d+", cached)[0]
        for module in spirv_modules(cached):
            said = complaints("spirv-val", "--target-env", "vulkan1.3", "-", given=module)
            said += complaints("spirv-cross", "-", "--msl", "--msl-version", "20300", given=module)
            faults += [(kernel, complaint) for complaint in said]
    assert faults == []


def test_the_ptx_assembles(on_gpus):
    wheel = importlib.util.find_spec("nvidia")
    folders = [Path(p, "cuda_nvcc/bin") for p in wheel.submodule_search_locations] if wheel else []
    ptxas = shutil.which("ptxas", path=os.pathsep.join([*map(str, folders), os.environ["PATH"]]))
    need(ptxas, "ptxas, from nvidia-cuda-nvcc-cu12")
    files = sorted(on_gpus.folder.glob("*.ptx"))
    assert not missing(on_gpus.cuda, [path.read_bytes() for path in files])
    options = "-arch=sm_86", "-O0", "-o", on_gpus.folder / "assembled"
    assert [said for path in files for said in complaints(ptxas, *options, path)] == []
