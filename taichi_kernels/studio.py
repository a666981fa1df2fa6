"""The default operator. `plugins/studio.py` has the same steps as a graph, and explains them."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from . import arrays, lanes, studio_detail
from . import studio_constants as k
from .arrays import Array
from .lanes import Groups
from .language import Floats, Mat3, Number, Picture, Plane, Static, inlined, subscript, ti
from .maths import BRIGHTEST, clamp, exp2, log2, lower, upper
from .prepare import colour_in_lanes
from .studio_detail import Surroundings

__all__ = ["Controls", "Surroundings", "mapped"]

_GROUPS_PER_TASK = 128


class Controls(NamedTuple):
    gain: float
    recovery: float
    lift: float
    contrast: float
    saturation: float
    soft: float  # 1 to fade bright colours to white, or 0 to clip them
    headroom: float


if TYPE_CHECKING:
    _Numbers = Any
else:
    _Numbers = ti.types.vector(len(Controls._fields), ti.f32)


class _Form(NamedTuple):
    """The choices that a kernel is compiled for."""

    is_wide: bool  # the display's primaries are not Rec.709
    local_only: bool


@inlined
def _weighted(weights: Any, colour: Any) -> Any:
    return weights[0] * colour[0] + weights[1] * colour[1] + weights[2] * colour[2]


@ti.func
def _through(matrix: Static, colour: Static) -> Static:
    return (
        matrix[0, 0] * colour[0] + matrix[0, 1] * colour[1] + matrix[0, 2] * colour[2],
        matrix[1, 0] * colour[0] + matrix[1, 1] * colour[1] + matrix[1, 2] * colour[2],
        matrix[2, 0] * colour[0] + matrix[2, 1] * colour[1] + matrix[2, 2] * colour[2],
    )


@ti.func
def _cube_root(value: Number) -> Number:
    """Within 2e-4 from 0.01 to 30: a guess from square roots, and a step of Halley's method."""
    root = ti.sqrt(value)
    guess = (root + 2 * ti.sqrt(root)) * (1 / 3)
    cube = guess * guess * guess
    return guess * (cube + 2 * value) / (2 * cube + value)


@ti.func
def _added_stops(stops: Number, detail: Number, controls: Static) -> Number:
    fullness = detail / (k.DETAIL_LIMIT - k.SHADOW_DETAIL * lower(stops, 0.0))
    light = exp2(k.STEEPNESS * (stops - detail / ti.sqrt(1 + fullness * fullness)))
    lift, recovery = controls.lift * k.SHADOW_KNEE, controls.recovery * k.HIGHLIGHT_KNEE
    at_grey = lift / (1 + k.SHADOW_KNEE) + recovery / (1 + k.HIGHLIGHT_KNEE)
    return lift / (light + k.SHADOW_KNEE) + recovery / (light + k.HIGHLIGHT_KNEE) - at_grey


@ti.func
def _paled(ratios: Static, kept: Number) -> Static:
    long = _cube_root(upper(_weighted(k.TO_CONES[0], ratios), k.WEAKEST_CONE))
    medium = _cube_root(upper(_weighted(k.TO_CONES[1], ratios), k.WEAKEST_CONE))
    short = _cube_root(upper(_weighted(k.TO_CONES[2], ratios), k.WEAKEST_CONE))
    grey = _weighted(k.LIGHTNESS, (long, medium, short)) * (1 - kept)
    long, medium, short = long * kept + grey, medium * kept + grey, short * kept + grey
    cones = ti.static((long * long * long, medium * medium * medium, short * short * short))
    return (
        _weighted(k.FROM_CONES[0], cones),
        _weighted(k.FROM_CONES[1], cones),
        _weighted(k.FROM_CONES[2], cones),
    )


@ti.func
def _picture(
    ratios: Static, weakest: Number, stops: Number, is_lit: Number, controls: Static
) -> Static:
    drive = k.GREY_DRIVE * exp2(lower(stops * (k.SLOPE * controls.contrast), k.MOST_DRIVE_STOPS))
    tone = ti.select(is_lit, drive / (1 + drive), 0.0)
    squeeze = 1 - (1 - 1 / controls.headroom) * (tone * tone * tone)
    pressure = drive * squeeze * controls.soft
    richer = k.SHADOW_SATURATION * k.SHADOW_DRIVE / (drive + k.SHADOW_DRIVE)
    wanted = (k.SATURATION + richer) * controls.saturation
    beyond = wanted * (1 - weakest) - 1
    share = wanted / (1 + (beyond + ti.sqrt(beyond * beyond + 4 * k.GAMUT_KNEE**2)) * 0.5)
    red = 1 + (ratios[0] - 1) * share
    green = 1 + (ratios[1] - 1) * share
    blue = 1 + (ratios[2] - 1) * share
    dominance = upper(upper(upper(red, green), blue) - 1, 0.0)
    fading = pressure * (k.FADE + k.DOMINANT_FADE * dominance)
    fourth_root = ti.sqrt(ti.sqrt(1 + fading * fading))
    red, green, blue = _paled((red, green, blue), 1 / (fourth_root * ti.sqrt(fourth_root)))
    overshoot = pressure * dominance
    strongest = tone * (1 + dominance / ti.sqrt(1 + overshoot * overshoot))
    scale = strongest / (squeeze * upper(upper(red, green), blue))
    return red * scale, green * scale, blue * scale


@ti.func
def _shown(
    given: Static, detail: Number, controls: Static, matrices: Static, form: Static
) -> Static:
    """Red, green and blue for the display, from those of the scene in the display's primaries."""
    red, green, blue = given[0], given[1], given[2]
    weakest = lower(lower(red, green), blue)
    if ti.static(form.is_wide):
        red, green, blue = _through(matrices[0], given)
    luminance = studio_detail.luminance_of(red, green, blue, controls.gain)
    stops = log2(luminance * (1 / k.GREY))
    added = _added_stops(stops, detail, controls)
    if ti.static(form.local_only):
        gain = controls.gain * exp2(added)
        red, green, blue = given[0] * gain, given[1] * gain, given[2] * gain
    else:
        scale = controls.gain / luminance
        ratios = ti.static((_ratio(red, scale), _ratio(green, scale), _ratio(blue, scale)))
        red, green, blue = _picture(
            ratios, _ratio(weakest, scale), stops + added, luminance > 2 * k.DARKEST, controls
        )
        if ti.static(form.is_wide):
            red, green, blue = _through(matrices[1], (red, green, blue))
        red = clamp(red, 0.0, controls.headroom)
        green = clamp(green, 0.0, controls.headroom)
        blue = clamp(blue, 0.0, controls.headroom)
    return red, green, blue


@ti.func
def _ratio(channel: Number, scale: Number) -> Number:
    return clamp(channel * scale, -k.MOST_RATIO, k.MOST_RATIO)


@inlined
def _named(numbers: Any) -> Controls:
    return Controls(*(subscript(numbers, n) for n in range(len(Controls._fields))))


@ti.kernel
def _by_pixel(
    rgb: Picture,
    detail: Plane,
    numbers: _Numbers,
    to_rec709: Mat3,
    back: Mat3,
    form: Static,
    out: Picture,
):
    controls = ti.static(_named(numbers))
    for y, x in out:
        red, green, blue = _shown(rgb[y, x], detail[y, x], controls, (to_rec709, back), form)
        out[y, x] = red, green, blue


@ti.kernel
def _in_lanes(
    rgb: Floats,
    detail: Floats,
    numbers: _Numbers,
    to_rec709: Mat3,
    back: Mat3,
    form: Static,
    out: Groups,
):
    controls = ti.static(_named(numbers))
    pixels, groups = detail.shape[0], out.shape[0] // 3
    ti.loop_config(block_dim=8)
    for task in range((groups + _GROUPS_PER_TASK - 1) // _GROUPS_PER_TASK):
        for group in range(task * _GROUPS_PER_TASK, ti.min((task + 1) * _GROUPS_PER_TASK, groups)):
            first = lanes.first_pixel(group, pixels)
            given = colour_in_lanes(rgb, first, -BRIGHTEST)
            shown = _shown(given, lanes.load(detail, first), controls, (to_rec709, back), form)
            for third in ti.static(range(3)):
                out[3 * group + third] = lanes.interleave(shown, third)


def mapped(
    rgb: Array,
    controls: Controls,
    surroundings: Surroundings,
    from_rec709: np.ndarray | None,
    local_only: bool,
) -> Array:
    """The picture, for a scene in the display's primaries, which `from_rec709` leads to."""
    form = _Form(from_rec709 is not None, local_only)
    back = np.eye(3) if from_rec709 is None else from_rec709
    matrices = Mat3(np.linalg.inv(back).tolist()), Mat3(back.tolist())
    detail = studio_detail.detail(
        rgb, controls.gain, matrices[0] if form.is_wide else None, surroundings
    )
    numbers, pixels = (ti.Vector(controls), *matrices, form), rgb.shape[0] * rgb.shape[1]
    if not lanes.can_vectorise(pixels):
        _by_pixel(rgb, detail, *numbers, out := arrays.like(rgb))
        return out
    out = lanes.groups(3 * lanes.group_count(pixels))
    with lanes.unsplit():
        _in_lanes(rgb.ravel(), detail.ravel(), *numbers, out)
    return lanes.closed_up(out.reshape(-1, 3), pixels).reshape(rgb.shape)
