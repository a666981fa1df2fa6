"""From display luminance to display colour: the last step of every operator."""

from typing import NamedTuple

import numpy as np

from . import arrays, lanes, tables
from .arrays import Array
from .lanes import Groups
from .language import Flat, Floats, Number, Picture, Static, Values, Vec3, kernel, ti
from .loops import recolour
from .maths import BRIGHTEST, DARKEST, clamp, lower, srgb_to_linear, upper
from .prepare import INFINITY_BITS, NotFiniteError, colour_of, largest_bits, thirds_of

_GROUPS_PER_TASK = 128
_FAR_PAST_WHITE = 1e9


class Recipe(NamedTuple):
    weights: tuple[float, ...]
    saturation: float
    soft: bool  # colours too bright for the display fade towards white instead of clipping
    is_signal: bool  # tones are an sRGB signal, which is decoded last
    steps: float  # the signal is quantised to this many steps, unless it is 0
    white: float  # the brightest value that the display is given


class _Form(NamedTuple):
    """The choices that a kernel is compiled for."""

    is_table: bool
    has_chroma: bool
    soft: bool
    is_signal: bool


@ti.func
def _decode(signal: Number, steps: float) -> Number:
    quantised = lower(lanes.truncated(signal * steps), steps - 1) / upper(steps - 1, 1.0)
    return lower(srgb_to_linear(ti.select(steps > 0, quantised, signal)), 1.0)


@ti.func
def _channel(tone: Number, offset: Number, recipe: Static, form: Static) -> Number:
    shown = clamp(tone + offset, 0.0, 1.0)
    if ti.static(form.is_signal):
        shown = _decode(shown, recipe.steps)
    return shown * recipe.white


@ti.func
def _shown(scene: Static, given: Static, curve: Static, recipe: Static, form: Static) -> Static:
    """Red, green and blue for the display. The tone and the chroma are `given`, or on a `curve`."""
    red, green, blue = [lower(scene[c], BRIGHTEST) for c in ti.static(range(3))]
    weights, tone, chroma = recipe.weights, given[0], given[1]
    luminance = upper(red * weights[0] + green * weights[1] + blue * weights[2], DARKEST)
    if ti.static(form.is_table):
        tone = tables.look_up(curve[0], luminance)
        if ti.static(form.has_chroma):
            chroma = tables.look_up(curve[1], luminance)
    else:
        tone = ti.select(luminance > DARKEST, tone, 0.0)
    tone = clamp(
        tone * (1 / recipe.white),
        0.0,
        1.0 if ti.static(form.soft or form.is_signal) else _FAR_PAST_WHITE,
    )
    # From here on each channel is a tint, 0 for grey, and adds `gain` times itself to the tone.
    scale, gain = 1 / luminance, tone * recipe.saturation
    red, green, blue = red * scale - 1, green * scale - 1, blue * scale - 1
    if ti.static(form.has_chroma):
        gain *= chroma
    if ti.static(form.soft):
        # The colour shrinks as it outgrows the room below 1. Hue and luminance stay, and there is
        # no corner to show as a band, or for a LUT to miss.
        room = 1 - tone
        excess = upper(red, 0.0) ** 2 + upper(green, 0.0) ** 2 + upper(blue, 0.0) ** 2
        gain *= room / ti.sqrt(room * room + gain * gain * excess + 1e-20)
    return (
        _channel(tone, gain * red, recipe, form),
        _channel(tone, gain * green, recipe, form),
        _channel(tone, gain * blue, recipe, form),
    )


@kernel
def _colour_by_pixel(
    rgb: Picture,
    tones: Values,
    chromas: Values,
    weights: Vec3,
    saturation: float,
    steps: float,
    white: float,
    form: Static,
    out: Picture,
):
    recipe = ti.static(Recipe(weights, saturation, form.soft, form.is_signal, steps, white))
    for y, x in out:
        scene, given = upper(rgb[y, x], 0.0), ti.Vector([0.0, 0.0])
        if ti.static(not form.is_table):
            given = tones[y, x], chromas[y, x]
        red, green, blue = _shown(scene, given, (tones, chromas), recipe, form)
        out[y, x] = red, green, blue


@kernel
def _colour_in_lanes(
    rgb: Flat,
    tones: Floats,
    chromas: Floats,
    weights: Vec3,
    saturation: float,
    steps: float,
    white: float,
    form: Static,
    out: Groups,
) -> int:
    """Returns the largest `magnitude_bits` of `rgb`."""
    recipe = ti.static(Recipe(weights, saturation, form.soft, form.is_signal, steps, white))
    pixels, groups, largest = rgb.shape[0] // 3, out.shape[0] // 3, 0
    ti.loop_config(block_dim=8)
    for task in range((groups + _GROUPS_PER_TASK - 1) // _GROUPS_PER_TASK):
        in_task = ti.Vector.zero(ti.i32, lanes.WIDTH)
        for group in range(task * _GROUPS_PER_TASK, ti.min((task + 1) * _GROUPS_PER_TASK, groups)):
            first = lanes.first_pixel(group, pixels)
            thirds = ti.static(thirds_of(rgb, first))
            red, green, blue = colour_of(thirds, 0.0)
            tone, chroma = red, red  # declares them as vectors
            if ti.static(not form.is_table):
                tone, chroma = lanes.load(tones, first), lanes.load(chromas, first)
            shown = _shown((red, green, blue), (tone, chroma), (tones, chromas), recipe, form)
            in_task = largest_bits(thirds, in_task)
            for third in ti.static(range(3)):
                out[3 * group + third] = lanes.interleave(shown, third)
        ti.atomic_max(largest, in_task.max())
    return largest


def colour(rgb: Array, tones: Array, chromas: Array, recipe: Recipe, *, is_table: bool) -> Array:
    """Display-linear colour. `tones` and `chromas` (or None) are planes, or a curve's values.

    Where `lanes.can_vectorise`, `rgb` may be unrepaired: `NotFiniteError` says if it needs it.
    """
    form = _Form(is_table, chromas is not None, recipe.soft, recipe.is_signal)
    if is_table:
        tones = tables.segments(tones)
        chromas = None if chromas is None else tables.segments(chromas)
    inputs = (rgb, tones, tones if chromas is None else chromas)
    numbers = (Vec3(recipe.weights), recipe.saturation, recipe.steps, recipe.white)
    pixels = rgb.shape[0] * rgb.shape[1]
    if not lanes.can_vectorise(pixels):
        _colour_by_pixel(*inputs, *numbers, form, out := arrays.like(rgb))
        return out
    out = lanes.groups(3 * lanes.group_count(pixels))
    with lanes.unsplit():
        if _colour_in_lanes(*map(np.ravel, inputs), *numbers, form, out) >= INFINITY_BITS:
            raise NotFiniteError
    return lanes.closed_up(out.reshape(-1, 3), pixels).reshape(rgb.shape)


@ti.func
def _saturate(y: int, x: int, colour: Vec3, weights: Vec3, saturation: float, white: float) -> Vec3:
    held = clamp(colour, 0.0, white)
    return clamp(held + (held - held.dot(weights)) * (saturation - 1), 0.0, white)


@kernel
def _saturate_picture(rgb: Picture, weights: Vec3, saturation: float, white: float):
    recolour(rgb, rgb, 0, (_saturate,), (weights, saturation, white))


def saturated(rgb: Array, recipe: Recipe) -> Array:
    """For operators that make their own colour: clips to white and saturates, in place."""
    _saturate_picture(rgb, Vec3(recipe.weights), recipe.saturation, recipe.white)
    return rgb
