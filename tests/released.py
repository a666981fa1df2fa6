"""The calls whose results the first release gave, which stored/pictures-1.npz holds."""

import sys

import numpy as np

import tonefold
from tonefold import shots

OPERATORS = """clamp drago exponentiation ferwerda icam lcis lightfield linear logarithmic natural
pattanaik reinhard retinex schlick tumblin ward yee""".split()  # noqa: SIM905
PRESETS = """clean default interior landscape night paper-icam paper-reinhard paper-retinex
paper-schlick paper-schlick-microzone paper-yee paper-yee-desk paper-yee-garage
product""".split()  # noqa: SIM905
STEP = 11  # between the stored pixels


def room(height=270, width=480):
    """A tinted wall with a window, a lamp and texture, from a formula that cannot change."""
    y, x = np.indices((height, width)) / width
    stops = 2 * np.sin(5 * x + 1) + 1.5 * np.cos(9 * y) + 0.3 * np.sin(170 * x) * np.sin(130 * y)
    stops += 5 * ((abs(x - 0.7) < 0.12) & (abs(y - 0.2) < 0.1))
    stops += 9 * np.exp(-((x - 0.2) ** 2 + (y - 0.3) ** 2) / 0.0005)
    tint = np.dstack([np.sin(7 * x + 3 * y + phase) for phase in (0, 2, 4)])
    return (0.2 * 2 ** (stops[..., None] + 0.7 * tint)).astype(np.float32)


def _with_alpha():
    alpha = np.linspace(-0.3, 1.5, 480).clip(0, 1) * np.ones((270, 1))
    return np.dstack([room() * alpha[..., None], alpha])


def _call(*arguments, pixels=room, **options):
    return lambda: tonefold.tonemap(pixels(), *arguments, **options)


def _in_a_shot(operator, mode, **parameters):
    def last_frame():
        preset = tonefold.Preset(operator, parameters)
        frames = [np.roll(room(), 2 * n, axis=1) * 0.8**n for n in range(5)]
        measured = {n: shots.measure(rgb, preset) for n, rgb in enumerate(frames)}
        shot = shots.Shot(measured, preset, shots.Timing(mode))
        # As if stored then, since icam no longer undoes a fade with newer statistics.
        statistics = tonefold.Statistics.from_dict({**shot.scene(4).to_dict(), "version": 1})
        return tonefold.tonemap(frames[4], preset=preset, scene=statistics)

    return last_frame


BUILT_IN = {
    **{name: _call(name) for name in OPERATORS},
    **{f"preset {name}": _call(preset=name) for name in PRESETS},
    "preset default": _call(preset="photograph"),
    **{f"{name} exposed": _call(name, exposure=1) for name in ("icam", "lcis", "retinex")},
    **{f"by {name}": _call("reinhard", adaptation=name) for name in ("box", "gaussian")},
    **{f"zones {name}": _call("schlick", zones=name) for name in ("low-pass", "segmentation")},
    "dodged": _call("reinhard", dodge_burn=True),
    "alpha": _call("reinhard", pixels=_with_alpha),
    "p3": _call("reinhard", display="Display P3"),
    "adaptation": lambda: np.dstack([tonefold.adaptation(room(), "box") / 100] * 3),
    "smooth icam": _in_a_shot("icam", "smooth"),
    "smooth ward": _in_a_shot("ward", "smooth"),
    "locked reinhard": _in_a_shot("reinhard", "lock"),
    "adapting reinhard": _in_a_shot("reinhard", "adapt"),
    "adapting pattanaik": _in_a_shot("pattanaik", "adapt", mean_luminance=0.05),
}
OUTSIDE = {
    "outside-curve": _call("outside-curve", peak=0.8, exposure=0.5),
    "outside-steps": _call("outside-steps"),
    "outside-adaptive": _call("outside-adaptive", exposure=0.5),
    "outside-whole": _call("outside-whole", panorama=0.7, exposure=0.5),
    "outside-rows": _call("reinhard", adaptation="outside-rows", row_gain=3),
    "outside in a shot": _in_a_shot("outside-whole", "smooth"),
}


def sampled(call):
    """Hundredths of an 8-bit code, near enough."""
    return np.rint(25500 * call()[::STEP, ::STEP, :3].clip(0, 1) ** (1 / 2.2)).astype(np.uint16)


if __name__ == "__main__":  # in a process that has stored/plugin_1.py installed
    np.savez_compressed(sys.argv[1], **{name: sampled(call) for name, call in OUTSIDE.items()})
