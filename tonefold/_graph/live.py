"""The whole graphs that hosts turn into nodes. They take and give premultiplied colour."""

from typing import Any

from tonefold._core.calling import blaming
from tonefold._core.colour import REC709, conversion
from tonefold._core.display import DisplayLike
from tonefold._core.errors import SettingsError
from tonefold._core.look import Look
from tonefold._core.preset import PresetLike
from tonefold.taichi_kernels.transfer import SRGB_KNEE, SRGB_OFFSET, SRGB_POWER, SRGB_SLOPE

from . import alpha
from .operator import COLOUR, GraphOperator, shown
from .values import (
    Value,
    above,
    clamp,
    compiled,
    curve,
    dot,
    enlarge,
    floor,
    log2,
    maximum,
    minimum,
    mix,
    setting,
    sqrt,
    transform,
    triple,
    with_shortcut,
)

Steps = list[dict[str, Any]]
_BRIGHTEST = 1e30  # holds an infinite pixel
_FAR_PAST_WHITE = 1e9
_NEVER_ZERO = 1e-20
_TRANSLUCENT = with_shortcut(COLOUR, Value("colour", (), "translucent", True, "full"))


def of_operator(
    preset: PresetLike,
    display: DisplayLike = "sRGB",
    *,
    converting: bool = False,
    shortcuts: bool = False,
) -> Steps:
    """The steps of a `GraphOperator`, with its exposure and alpha but without metering.

    They take and give linear Rec.709. With `converting`, they take and give the host's working
    space, by the rows of two matrices: the settings `to_linear_0` to `from_linear_2`.

    `shortcuts` is for a host that can make use of two more kinds of step: "pick", and a "colour"
    whose data is "translucent", for which any finite colour will do if the picture is opaque.
    """
    look = Look.of(preset, display)
    if not isinstance(operator := look.operator, GraphOperator):
        raise SettingsError(f"'{operator.name}' has no graph")
    to_rec709 = conversion(look.settings.display.primaries, REC709)
    gain = 2 ** setting("exposure")
    colour, translucent = (_linear(each, converting, gain) for each in (COLOUR, _TRANSLUCENT))
    luminance = alpha.luminance_of(translucent, alpha.WEIGHTS)
    divisor = alpha.divisor(luminance, alpha.SURFACE, enlarge(alpha.glow_nearby(luminance)))
    with blaming(operator):
        result = shown(operator, colour / divisor, look.settings) * divisor
    result = result if to_rec709 is None else transform(to_rec709, result)
    return compiled(_in_working_space(result, converting), shortcuts)


def of_frozen_curve(*, converting: bool = False) -> Steps:
    """The steps of every `FrozenCurve`, whose fields are the settings.

    `roots` and `chromas` are curves over `stops`. `converting` is as in `of_operator`.
    """
    return compiled(_in_working_space(_frozen(_linear(COLOUR, converting)), converting))


def _linear(colour: Value, converting: bool, gain: Value | None = None) -> Value:
    held = clamp(colour, -_BRIGHTEST, _BRIGHTEST)

    def exposed(value: Value) -> Value:
        return value if gain is None else value * gain

    return transform(map(exposed, _rows("to_linear")), held) if converting else exposed(held)


def _in_working_space(picture: Value, converting: bool) -> Value:
    return transform(_rows("from_linear"), picture) if converting else picture


def _rows(matrix: str) -> list[Value]:
    return [setting(f"{matrix}_{row}", is_triple=True) for row in range(3)]


def _frozen(colour: Value) -> Value:
    soft, is_signal = setting("soft"), setting("device")
    luminance = alpha.luminance_of(colour, setting("weights", is_triple=True))
    divisor = alpha.divisor(luminance, setting("surface"), setting("glow"))
    stops = log2(luminance / divisor)
    root = curve("roots", stops)
    tone = minimum(root * root * root, mix(_FAR_PAST_WHITE, 1, maximum(soft, is_signal)))
    offset = (maximum(colour, 0) / luminance - 1) * (tone * curve("chromas", stops))
    room, excess = 1 - tone, maximum(offset, 0)
    offset *= mix(1, room / sqrt(room * room + dot(excess, excess) + _NEVER_ZERO), soft)
    picture = clamp(offset + tone, 0, 1)
    return mix(picture, _decoded(picture, setting("levels")), is_signal) * divisor


def _decoded(signal: Value, steps: Value) -> Value:
    quantised = minimum(floor(signal * steps), steps - 1) / maximum(steps - 1, 1)
    signal = mix(signal, quantised, above(steps, 0))

    def light(channel: Value) -> Value:
        curved = ((channel + SRGB_OFFSET) / (1 + SRGB_OFFSET)) ** SRGB_POWER
        return mix(channel / SRGB_SLOPE, curved, above(channel, SRGB_KNEE))

    return triple(*(light(signal[channel]) for channel in range(3)))
