import os

import numpy as np
import pytest

import tonefold
from tests.reference.common import decode
from tests.support import code_error, need, operators, process, scene, write_exr
from tonefold import Preset, lightfield
from tonefold import taichi_kernels as kernels

CASES = {
    **{name: Preset(name) for name in operators()},
    **{name: Preset.load(name) for name in tonefold.preset_names() if name.startswith("paper-")},
    "dodged": Preset("reinhard", {"dodge_burn": True}),
    **{z: Preset("schlick", {"zones": z}) for z in ("low-pass", "dazzle", "segmentation")},
    **{f"by-{name}": Preset("reinhard", {"adaptation": name}) for name in tonefold.estimators()},
}


FIELDS = [f"{d} {m}" for d in lightfield.display_names() for m in ("accumulative", "brute-force")]
OTHERS = ["alpha", "p3", "groups", "correlates", "codes", "dither", "sphere", "pillars"]


def light_field(name, method):
    display = lightfield.load_display(name)
    images = [scene(18, 32, seed) for seed in range(display.image_count)]
    mapped = lightfield.tonemap(lightfield.estimate(display, images, method), images)
    return lightfield.view(display, mapped, 0.1)


def traced(name):
    rgb = kernels.raytracer.render(name, np.full((1, 64), 0.3), 36, (0.645, 0.36), 2.0)
    return rgb / (1 + rgb)


def results():
    rgb = scene(190, 250)
    rgb[3, 4], rgb[90, 9, 1], rgb[50:60, 50:60] = np.nan, np.inf, 0
    rgba = np.dstack([rgb, np.linspace(0, 1, 250) * np.ones((190, 1))])
    shown = {name: tonefold.tonemap(rgb, preset=preset) for name, preset in CASES.items()}
    shown |= {name: light_field(*name.split()) for name in FIELDS}
    return shown | {
        "alpha": tonefold.tonemap(rgba),
        "p3": tonefold.tonemap(rgb, display="Display P3"),
        "groups": tonefold.tonemap(rgb, "yee", output="groups"),
        "correlates": tonefold.tonemap(rgb, "icam", output="correlates")[..., :2],
        **{name: traced(name) for name in ("sphere", "pillars")},
        "codes": decode(tonefold.encode(shown["reinhard"]) / 255),
        "dither": decode(kernels.encode.encode(shown["reinhard"], None, 16, True) / 65535),
    }


@pytest.fixture(scope="module")
def on_both():
    need(tonefold.backend_status()["vulkan"], "a Vulkan driver, such as mesa-vulkan-drivers")
    on_cpu = results()
    try:
        assert tonefold.use_backend("vulkan") == kernels.backend.running() == "vulkan"
        return on_cpu, results()
    finally:
        tonefold.use_backend("cpu")


@pytest.mark.parametrize("case", [*CASES, *FIELDS, *OTHERS])
def test_vulkan_agrees_with_the_cpu(on_both, case):
    assert code_error(on_both[0][case], on_both[1][case]) < 1.001


def test_a_missing_back_end_is_an_error_and_the_running_one_stays():
    missing = next(name for name, found in tonefold.backend_status().items() if not found)
    with pytest.raises(tonefold.BackendError, match=f"{missing} back end is not available"):
        tonefold.use_backend(missing)
    assert kernels.backend.running() == "cpu"


@pytest.mark.parametrize(("is_hardware", "chosen"), [(False, "cpu"), (True, "vulkan")])
def test_auto_takes_vulkan_only_on_a_real_gpu(monkeypatch, is_hardware, chosen):
    monkeypatch.setattr(
        kernels.vulkan, "devices", lambda: [kernels.vulkan.Device("x", is_hardware)]
    )
    monkeypatch.setattr(kernels.backend, "is_available", lambda name: name in ("cpu", "vulkan"))
    monkeypatch.setattr(kernels.backend, "_GPU_DEVICES", [os.devnull])
    assert kernels.backend.best() == chosen


def test_ti_arch_does_not_override_the_back_end(tmp_path):
    done = process("demo", "--backend", "cpu", cwd=tmp_path, env={**os.environ, "TI_ARCH": "metal"})
    assert (done.returncode, done.stderr) == (0, "")


def test_a_run_leaves_its_compiled_kernels_in_the_cache(tmp_path):
    source, cache = write_exr(tmp_path / "a.exr", scene()), tmp_path / "cache"
    process("info", source, env={**os.environ, "TONEFOLD_CACHE": str(cache)}, check=True)
    assert list(cache.glob("*.tic"))


def test_a_stale_cache_lock_is_cleared(tmp_path, monkeypatch):
    monkeypatch.setenv("TONEFOLD_CACHE", str(tmp_path))
    for name in ("stale", "fresh"):
        (tmp_path / f"{name}.lock").touch()
    os.utime(tmp_path / "stale.lock", (0, 0))
    kernels.backend._kernel_cache()
    assert [path.name for path in tmp_path.iterdir()] == ["fresh.lock"]
