"""The default operator. `plugins/studio.py` has the same steps as a graph, and explains them."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from . import arrays, lanes
from . import studio_constants as k
from .arrays import Array
from .lanes import Groups
from .language import (
    Flat,
    Floats,
    Mat3,
    Number,
    Picture,
    Plane,
    Static,
    inlined,
    kernel,
    subscript,
    ti,
)
from .maths import BRIGHTEST, clamp, exp2, lower, upper
from .prepare import colour_of, thirds_of
from .studio_detail import (
    Surroundings,
    detail_at,
    detail_in_lanes,
    exposed,
    leans_of,
    place_of,
    through,
)

__all__ = ["Controls", "Surroundings", "mapped"]

_GROUPS_PER_TASK = 32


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
def _cube_root(cone: Number) -> Static:
    """A numerator and a denominator: a guess from square roots, and a step of Halley's method."""
    value = upper(cone, k.WEAKEST_CONE)
    root = ti.sqrt(value)
    guess = (root + 2 * ti.sqrt(root)) * (1 / 3)
    cube = guess * guess * guess
    return guess * (cube + 2 * value), 2 * cube + value


@ti.func
def _added_stops(stops: Number, detail: Number, controls: Static) -> Number:
    fullness = detail / (k.DETAIL_LIMIT - k.SHADOW_DETAIL * lower(stops, 0.0))
    light = exp2(k.STEEPNESS * (stops - detail / ti.sqrt(1 + fullness * fullness)))
    lift, recovery = controls.lift * k.SHADOW_KNEE, controls.recovery * k.HIGHLIGHT_KNEE
    at_grey = lift / (1 + k.SHADOW_KNEE) + recovery / (1 + k.HIGHLIGHT_KNEE)
    shadow, highlight = light + k.SHADOW_KNEE, light + k.HIGHLIGHT_KNEE
    return (lift * highlight + recovery * shadow) / (shadow * highlight) - at_grey


@ti.func
def _paled(ratios: Static, paleness: Number) -> Static:
    """The colour with 1 / `paleness` of its chroma, at any brightness: that spares dividing."""
    long, under_long = _cube_root(_weighted(k.TO_CONES[0], ratios))
    medium, under_medium = _cube_root(_weighted(k.TO_CONES[1], ratios))
    short, under_short = _cube_root(_weighted(k.TO_CONES[2], ratios))
    long *= under_medium * under_short
    medium *= under_long * under_short
    short *= under_long * under_medium
    grey = _weighted(k.LIGHTNESS, (long, medium, short)) * (paleness - 1)
    long, medium, short = long + grey, medium + grey, short + grey
    cones = ti.static((long * long * long, medium * medium * medium, short * short * short))
    return (
        _weighted(k.FROM_CONES[0], cones),
        _weighted(k.FROM_CONES[1], cones),
        _weighted(k.FROM_CONES[2], cones),
    )


@ti.func
def _drive(stops: Number, detail: Number, controls: Static, form: Static) -> Number:
    """What the tone curve takes; or with `local_only`, the gain."""
    added = _added_stops(stops, detail, controls)
    result = added
    if ti.static(form.local_only):
        result = controls.gain * exp2(added)
    else:
        slope = k.SLOPE * controls.contrast
        result = k.GREY_DRIVE * exp2(lower((stops + added) * slope, k.MOST_DRIVE_STOPS))
    return result


@ti.func
def _picture(ratios: Static, weakest: Number, drive: Number, controls: Static) -> Static:
    tone = drive / (1 + drive)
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
    red, green, blue = _paled((red, green, blue), fourth_root * ti.sqrt(fourth_root))
    overshoot = pressure * dominance
    bend = ti.sqrt(1 + overshoot * overshoot)
    scale = tone * (bend + dominance) / (bend * squeeze * upper(upper(red, green), blue))
    return red * scale, green * scale, blue * scale


@ti.func
def _shown(
    given: Static,
    luminance: Number,
    drive: Number,
    controls: Static,
    matrices: Static,
    form: Static,
) -> Static:
    """Red, green and blue for the display, from those of the scene in the display's primaries."""
    red, green, blue = given[0], given[1], given[2]
    if ti.static(form.local_only):
        red, green, blue = red * drive, green * drive, blue * drive
    else:
        scale = controls.gain / luminance
        weakest = _ratio(lower(lower(red, green), blue), scale)
        if ti.static(form.is_wide):
            red, green, blue = through(matrices[0], given)
        ratios = ti.static((_ratio(red, scale), _ratio(green, scale), _ratio(blue, scale)))
        lit_drive = ti.select(luminance > 2 * k.DARKEST, drive, 0.0)
        red, green, blue = _picture(ratios, weakest, lit_drive, controls)
        if ti.static(form.is_wide):
            red, green, blue = through(matrices[1], (red, green, blue))
        red = clamp(red, 0.0, controls.headroom)
        green = clamp(green, 0.0, controls.headroom)
        blue = clamp(blue, 0.0, controls.headroom)
    return red, green, blue


@ti.func
def _ratio(channel: Number, scale: Number) -> Number:
    return upper(channel * scale, k.LEAST_RATIO)


@inlined
def _named(numbers: Any) -> Controls:
    return Controls(*(subscript(numbers, n) for n in range(len(Controls._fields))))


@kernel
def _by_pixel(
    rgb: Picture,
    leans: Plane,
    numbers: _Numbers,
    to_rec709: Mat3,
    back: Mat3,
    form: Static,
    out: Picture,
):
    controls = ti.static(_named(numbers))
    for y, x in out:
        luminance, stops = exposed(rgb[y, x], controls.gain, to_rec709, form.is_wide)
        drive = _drive(stops, detail_at(place_of(stops), y, x, leans, out.shape[0]), controls, form)
        red, green, blue = _shown(rgb[y, x], luminance, drive, controls, (to_rec709, back), form)
        out[y, x] = red, green, blue


@kernel
def _in_lanes(
    rgb: Flat,
    width: int,
    leans: Floats,
    numbers: _Numbers,
    to_rec709: Mat3,
    back: Mat3,
    form: Static,
    out: Groups,
):
    controls = ti.static(_named(numbers))
    pixels, groups = rgb.shape[0] // 3, out.shape[0] // 3
    ti.loop_config(block_dim=32)
    for task in range((groups + _GROUPS_PER_TASK - 1) // _GROUPS_PER_TASK):
        start, end = task * _GROUPS_PER_TASK, ti.min((task + 1) * _GROUPS_PER_TASK, groups)
        # A processor overlaps the rounds of a short loop, but would wait on one long chain of roots
        # and divisions. So there are three loops, which hand their results on in `out`.
        for group in range(start, end):
            first = lanes.first_pixel(group, pixels)
            given = ti.static(colour_of(thirds_of(rgb, first), -BRIGHTEST))
            luminance, stops = exposed(given, controls.gain, to_rec709, form.is_wide)
            detail = detail_in_lanes(place_of(stops), first, leans, pixels // width, width)
            out[3 * group], out[3 * group + 1], out[3 * group + 2] = luminance, stops, detail
        for group in range(start, end):
            out[3 * group + 1] = _drive(out[3 * group + 1], out[3 * group + 2], controls, form)
        for group in range(start, end):
            first = lanes.first_pixel(group, pixels)
            given = ti.static(colour_of(thirds_of(rgb, first), -BRIGHTEST))
            shown = _shown(
                given, out[3 * group], out[3 * group + 1], controls, (to_rec709, back), form
            )
            for third in ti.static(range(3)):
                out[3 * group + third] = lanes.interleave(shown, third)


def mapped(
    rgb: Array,
    controls: Controls,
    surroundings: Surroundings,
    from_rec709: np.ndarray | None,
    local_only: bool,
) -> Array:
    """The picture, for a scene in the display's primaries, which `from_rec709` leads to.

    Where `lanes.can_vectorise` its width, `rgb` may be unrepaired, and raise `NotFiniteError`.
    """
    form = _Form(from_rec709 is not None, local_only)
    back = np.eye(3) if from_rec709 is None else from_rec709
    matrices = Mat3(np.linalg.inv(back).tolist()), Mat3(back.tolist())
    leans = leans_of(rgb, surroundings, controls.gain, matrices[0], form.is_wide)
    (height, width), numbers = rgb.shape[:2], (ti.Vector(controls), *matrices, form)
    if not lanes.can_vectorise(width):
        _by_pixel(rgb, leans, *numbers, out := arrays.like(rgb))
        return out
    out = lanes.groups(3 * lanes.group_count(height * width))
    with lanes.unsplit():
        _in_lanes(rgb.ravel(), width, leans.ravel(), *numbers, out)
    return lanes.closed_up(out.reshape(-1, 3), height * width).reshape(rgb.shape)
