"""Calls with their results in stored/pictures-N.npz, as the Nth release gave them."""

import functools
from pathlib import Path

import numpy as np

import tonefold
from tonefold import shots

STORED = Path(__file__).with_name("stored")
OPERATORS = """clamp drago exponentiation ferwerda icam lcis lightfield linear logarithmic natural
pattanaik reinhard retinex schlick tumblin ward yee""".split()  # noqa: SIM905
PRESETS = """clean default interior landscape night paper-icam paper-reinhard paper-retinex
paper-schlick paper-schlick-microzone paper-yee paper-yee-desk paper-yee-garage
product""".split()  # noqa: SIM905
STEP = 11  # between the stored pixels


@functools.cache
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


def fading(frame):
    return np.roll(room(), 2 * frame, axis=1) * 0.8**frame


def _in_a_shot(operator, mode, **parameters):
    def last_frame():
        preset = tonefold.Preset(operator, parameters)
        measured = {n: shots.measure(fading(n), preset) for n in range(5)}
        shot = shots.Shot(measured, preset, shots.Timing(mode))
        # As if stored then, since icam no longer undoes a fade with newer statistics.
        statistics = tonefold.Statistics.from_dict({**shot.scene(4).to_dict(), "version": 1})
        return tonefold.tonemap(fading(4), preset=preset, scene=statistics)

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
# These need stored/plugin_1.py installed.
OUTSIDE = {
    "outside-curve": _call("outside-curve", peak=0.8, exposure=0.5),
    "outside-steps": _call("outside-steps"),
    "outside-adaptive": _call("outside-adaptive", exposure=0.5),
    "outside-whole": _call("outside-whole", panorama=0.7, exposure=0.5),
    "outside-rows": _call("reinhard", adaptation="outside-rows", row_gain=3),
    "outside in a shot": _in_a_shot("outside-whole", "smooth"),
}


def _from_a_stored_shot(operator):
    def last_frame():
        shot = shots.Shot.load(STORED / f"shot-2-{operator}.json")
        return tonefold.tonemap(fading(4), preset=shot.preset, scene=shot.scene(4))

    return last_frame


# What the second release added or corrected.
SECOND_OPERATORS = """ashikhmin durand fattal fusion laplacian lcis mantiuk06 mantiuk08 natural
reinhard05 studio yee""".split()  # noqa: SIM905
SECOND_PRESETS = ("clean", "default", "interior", "landscape", "night", "photograph")
SECOND_SHOTS = ("icam", "mantiuk08", "natural", "studio")
SECOND = {
    **{name: _call(name) for name in SECOND_OPERATORS},
    **{f"preset {name}": _call(preset=name) for name in SECOND_PRESETS},
    **{f"stored {name}": _from_a_stored_shot(name) for name in SECOND_SHOTS},
    "graded": _call(exposure=-1, contrast=1.3, recovery=5, lift=1, reach=0.1, saturation=1.2),
    "metered": _call(pixels=lambda: 1e4 * room()),
    "alpha": _call(pixels=_with_alpha),
    "panorama": _call(panorama="on"),
    "local only": lambda: tonefold.tonemap(room(), local_only=True) / 16,
    "pq": lambda: tonefold.tonemap(room(), display="Rec.2100-PQ", peak=1000) / 5,
    "hlg reinhard": lambda: tonefold.tonemap(room(), "reinhard", display="Rec.2100-HLG") / 5,
}


def sampled(call):
    """Hundredths of an 8-bit code, near enough."""
    return np.rint(25500 * call()[::STEP, ::STEP, :3].clip(0, 1) ** (1 / 2.2)).astype(np.uint16)
