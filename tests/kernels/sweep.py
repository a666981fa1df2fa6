"""Work that reaches every kernel, found from the registered operators, presets and estimators.

As a program, it does that work on Vulkan, and gives CUDA each kernel that Vulkan was given. The
stand-in driver computes nothing, so the work itself would not get far on it.
"""

import contextlib
import functools
import importlib
import pickle
import pkgutil
import sys
import tempfile
from pathlib import Path

import numpy as np

import tonefold
from tests.reference.common import decode
from tests.support import briefly, operators, read_png, scene
from tonefold import Preset, filters, lightfield
from tonefold import taichi_kernels as kernels
from tonefold._core.backend import with_kernels
from tonefold.host_adapters.runner import memory


def picture(height, width):
    rgb = scene(height, width)
    rgb[3, 4], rgb[19, 9, 1], rgb[20:30, 20:30] = np.nan, np.inf, 0
    return rgb


def other_values(parameter):
    if parameter.choices or parameter.type is bool:
        return [v for v in parameter.choices or (False, True) if v != parameter.default]
    if parameter.type is float and parameter.range and not parameter.auto:
        low, high = parameter.range  # a stage is often skipped at its default, so leave that
        towards = high if parameter.default < high else low
        return [parameter.default + np.clip((towards - parameter.default) / 4, -0.25, 0.25)]
    return []


def variations():
    """Each operator with each setting changed. A setting that operators share is changed once."""
    seen = []
    for operator in operators():
        for parameter in tonefold.parameters(operator):
            if (parameter.name, parameter.help) not in seen:
                seen.append((parameter.name, parameter.help))
                when = {parameter.when[0]: parameter.when[1][0]} if parameter.when else {}
                for value in other_values(parameter):
                    with contextlib.suppress(tonefold.SettingsError):  # it needs another setting
                        preset = Preset(operator, {**when, parameter.name: value})
                        yield f"{operator} {parameter.name}={value}", preset


def light_field(name):
    """A view of the mapped field, and the curve of the method that was not used for it."""
    display = lightfield.load_display(name)
    images = [scene(18, 32, seed) for seed in range(display.image_count)]
    mapped = lightfield.tonemap(lightfield.estimate(display, images), images)
    curve = lightfield.estimate(display, images, "brute-force").luminance
    return {name: lightfield.view(display, mapped, 0.1), f"{name} curve": curve / curve.max()}


def traced(name):
    eyes = np.full((1, 64), 0.3)
    rgb = with_kernels(lambda: kernels.raytracer.render(name, eyes, 36, (0.645, 0.36), 2.0))
    return rgb / (1 + rgb)


def through_a_cube():
    random = np.random.default_rng(0)
    cube, places = random.random((5, 5, 5, 3)), random.uniform(-0.1, 1.1, (300, 3))
    return with_kernels(lambda: kernels.cube.interpolated(cube, places))


def on_an_hdr_display(rgb, operator):
    light = tonefold.tonemap(rgb, operator, display="Rec.2100-PQ")
    return light / (1 + light)


def written(light, depth, dither):
    with tempfile.TemporaryDirectory() as folder:
        tonefold.write(path := Path(folder, "a.png"), light, depth=depth, dither=dither)
        return decode(read_png(path) / (2**depth - 1))


def filtered():
    """The public filters, which no built-in operator need call."""
    plane = np.random.default_rng(0).uniform(0.1, 0.9, (90, 130))
    return {
        **{f"blur {size}": filters.blur(plane, size) for size in (0.01, 0.3)},
        "bilateral": filters.bilateral(plane, 0.05, 0.2),
        "pyramid": filters.collapse(filters.laplacian_pyramid(plane)),
    }


def results():
    """Display-linear pictures by name."""
    large, small = picture(190, 250), picture(40, 56)
    rgba = np.dstack([small, np.linspace(0, 1, 56) * np.ones((40, 1))])
    shown = {name: tonefold.tonemap(large, name) for name in operators()}
    brief = {name: briefly(Preset(name)) for name in operators()}
    shown |= {f"{n} with alpha": tonefold.tonemap(rgba, preset=p) for n, p in brief.items()}
    for name in tonefold.preset_names():
        shown[f"preset {name}"] = tonefold.tonemap(large, preset=briefly(Preset.load(name)))
    for name in tonefold.estimators():
        shown[f"by {name}"] = tonefold.tonemap(large, "reinhard", adaptation=name)
    for name, preset in variations():
        with contextlib.suppress(tonefold.SettingsError):
            shown[name] = tonefold.tonemap(small, preset=briefly(preset))
    for name, preset in brief.items():
        others = [output for output in tonefold.output_names(preset) if output != "picture"]
        for output, pixels in tonefold.outputs(small, others, preset=preset).items():
            # An output need not be light, and a hue is an angle, which is arbitrary for a grey.
            pixels = np.abs(pixels[..., :2] if output == "correlates" else pixels)
            shown[f"{name} output {output}"] = pixels / (1 + pixels)
    for name in lightfield.display_names():
        shown |= light_field(name)
    return shown | {
        **filtered(),
        "cube": through_a_cube(),
        "exposed": tonefold.tonemap(small, "natural", exposure=1),
        "P3": tonefold.tonemap(small, display="Display P3"),
        **{f"HDR {name}": on_an_hdr_display(small, name) for name in ("studio", "reinhard")},
        **{name: traced(name) for name in ("sphere", "pillars")},
        "8 bits": written(shown["reinhard"], depth=8, dither=False),
        "16 bits": written(shown["reinhard"], depth=16, dither=True),
    }


@functools.cache
def every_kernel():
    """Taichi's object for each kernel in the project, by its full name."""
    found = {}
    for package in map(importlib.import_module, ("tonefold.taichi_kernels", "tonefold.plugins")):
        for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            for value in vars(importlib.import_module(module.name)).values():
                if "_is_wrapped_kernel" in getattr(value, "__dict__", ()):
                    found[f"{value.__module__}.{value.__name__}"] = value._primal
    return found


@contextlib.contextmanager
def recorded():
    """Gives a function that repeats the first call of each compiled form of each kernel."""
    calls = {}

    def stand_for(argument):
        if not isinstance(argument, kernels.language.ti.Ndarray):
            return lambda: argument
        return functools.partial(
            type(argument), *argument.element_shape, argument.dtype, argument.shape
        )

    def recording(name, kernel, launch, compiled, *arguments):
        if (name, compiled) not in calls:
            makers = [stand_for(argument) for argument in arguments]
            calls[name, compiled] = lambda: kernel(*(make() for make in makers))
        return launch(compiled, *arguments)

    for name, kernel in every_kernel().items():
        kernel.compiled_kernels.pop(kernels.tricks.LAUNCHERS, None)  # which would go unrecorded
        kernel.launch_kernel = functools.partial(recording, name, kernel, kernel.launch_kernel)
    try:
        yield calls
    finally:
        for kernel in every_kernel().values():
            del kernel.launch_kernel


def names(calls):
    return {name for name, _ in calls}


def main(report):
    memory.tune()
    tonefold.use_backend("vulkan")
    with recorded() as calls:
        found = {"pictures": results(), "vulkan": names(calls)}
    repeats = list(calls.values())
    calls.clear()  # Taichi's kernels must not outlive their back end
    tonefold.use_backend("cuda")
    with recorded() as calls:
        for repeat in repeats:
            with_kernels(repeat)
    found["cuda"] = names(calls)
    calls.clear()
    Path(report).write_bytes(pickle.dumps(found))


if __name__ == "__main__":
    main(sys.argv[1])
