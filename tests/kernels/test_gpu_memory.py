"""A GPU's memory stays flat over a shot."""

import sys

import pytest

from tests.kernels.programs import printed
from tests.support import need

# Garbage collection is off, so that an array in a reference cycle shows as the leak that it is.
SHOT = """
import gc, sys, numpy as np, tonefold
tonefold.use_backend(sys.argv[1])
gc.disable()
frame = np.random.default_rng(0).uniform(0.1, 9, (270, 480, 3)).astype(np.float32)

def growth_in_frames(used, work, frames):
    for _ in range(5):
        work()
    before = used()
    for _ in range(frames):
        work()
    return (used() - before) / frame.nbytes
"""


def test_vulkan_memory_is_flat_over_200_frames(small_grids):
    need(sys.platform == "linux", "Linux")
    code = """
import resource
def resident():
    gc.collect()  # of Taichi's own small cycles
    return int(open("/proc/self/statm").read().split()[1]) * resource.getpagesize()
print(growth_in_frames(resident, lambda: tonefold.tonemap(frame, "reinhard"), 200))
"""
    # A leak of one plane a frame makes 67.
    assert float(printed(SHOT + code, "vulkan", **small_grids)) < 20


def test_cuda_gets_every_byte_back(standin_cuda):
    code = """
import ctypes
allocated = ctypes.CDLL("libcuda.so").standin_allocated_bytes
allocated.restype = ctypes.c_size_t
print(growth_in_frames(allocated, lambda: tonefold.encode(tonefold.tonemap(frame, "reinhard")), 20))
"""
    assert float(printed(SHOT + code, "cuda", **standin_cuda)) == 0


def test_an_array_may_outlive_its_back_end(vulkan):
    code = """
from tonefold.taichi_kernels import arrays
old = [arrays.upload(frame) for _ in range(8)]
tonefold.use_backend("cpu"), tonefold.use_backend("vulkan")
new = [arrays.upload(frame) for _ in range(8)]
del old
arrays.plane((1, 1))
print(all(np.array_equal(arrays.download(array), frame) for array in new))
"""
    assert printed(SHOT + code, "vulkan") == "True"


@pytest.mark.parametrize("operator", ["studio", "reinhard"])
def test_a_frame_makes_one_transfer_and_its_codes_another(standin_cuda, tmp_path, operator):
    code = """
import ctypes
from tonefold import shots
frame, (operator, folder) = np.tile(frame, (4, 4, 1)), sys.argv[2:]
tonefold.write(f"{folder}/a.exr", frame, depth=16)
preset = tonefold.Preset(operator)
statistics, driver = tonefold.Statistics.of(frame[..., 1]), ctypes.CDLL("libcuda.so")
job = shots.Job(shots.Source(f"{folder}/a.exr"), f"{folder}/a.png", preset, statistics)
counts = [ctypes.c_size_t.in_dll(driver, f"standin_{way}loaded_bytes") for way in ("up", "down")]
for _ in range(2):
    before = [count.value for count in counts]
    assert next(shots.render([job])).error is None
print(*((count.value - start) / frame.nbytes for count, start in zip(counts, before)))
"""
    up, down = map(float, printed(SHOT + code, "cuda", operator, tmp_path, **standin_cuda).split())
    # In float32 frames, of which 8-bit codes are a quarter. Tables and small grids add a little.
    assert [up, down] == pytest.approx([1, 0.25], abs=0.03)


def test_an_array_comes_back_from_cuda_as_it_went(standin_cuda):
    code = """
from tonefold._core.backend import with_kernels
from tonefold.taichi_kernels import arrays
given = [frame, frame[::2, :, 1], frame[:1, :1]]
back = with_kernels(lambda: [*map(arrays.download, [*map(arrays.upload, given)])])
print(all(map(np.array_equal, given, back)))
"""
    assert printed(SHOT + code, "cuda", **standin_cuda) == "True"
