"""The detail enhancement and the curve of `natural`."""

from typing import NamedTuple

from . import arrays, filters, guided, lanes
from .arrays import Array
from .language import Number, Plane, Static, Vec2, Vec3, kernel, ti
from .loops import fill_spans
from .maths import clamp, exp2, log2
from .tones import calm_chroma

# Detail is what a guided filter takes out of the picture at this scale.
_SCALE = guided.Scale(side=256, samples=2, blur=0.5, window=1.45, least_blur=1)
# Detail of fewer stops than this is taken for grain, and gains little.
_GRAIN = 0.06
_MOST_ADDED_STOPS = 1.5
# The gain fades out over this many stops, centred on the noise floor.
_FADE_STOPS = 4
# Grain averages out in the small copy, and texture does not. So an area is smooth where the copy's
# deviation is below the first of these stops, and textured above the second.
_SMOOTH_STOPS, _TEXTURED_STOPS = 0.025, 0.045
# The guided filter's slope at each.
_SMOOTH_SLOPE, _TEXTURED_SLOPE = (
    stops**2 / (stops**2 + guided.TEXTURE**2) for stops in (_SMOOTH_STOPS, _TEXTURED_STOPS)
)


class Curve(NamedTuple):
    """x^contrast / (1 + x^contrast), with x the luminance over the adaptation."""

    floor: float  # added to the adaptation
    shift: float  # stops added to x
    contrast: float


class Detail(NamedTuple):
    limits: tuple[float, float, float]  # as in `guided.SmallCopy`
    gain: float  # how many times the detail is added
    noise_floor: float  # in stops above the level
    smooth_share: float  # how much of the gain a smooth area gets


@ti.func
def _added_stops(stops: Number, line: Static, limits: Vec3, amount: Vec3) -> Number:
    level, low, high = limits
    gain, noise_floor, smooth_share = amount
    slope, offset = line[0], line[1]
    held = clamp(stops - level, low, high)
    base = slope * held + offset
    fine = held - base
    textured = (slope - _SMOOTH_SLOPE) * (1 / (_TEXTURED_SLOPE - _SMOOTH_SLOPE))
    # The slope nears 1 at an edge, where more contrast would be a halo.
    share = clamp(textured, smooth_share, 1.0) * (1 - slope) * (1 - slope)
    wanted = gain * share * fine * fine * fine / (fine * fine + _GRAIN**2)
    above_noise = clamp((base - noise_floor) * (1 / _FADE_STOPS) + 0.5, 0.0, 1.0)
    return wanted / (1 + lanes.absolute(wanted) * (1 / _MOST_ADDED_STOPS)) * above_noise


@ti.func
def _response_at(
    y: int, x: int, span: Static, planes: Static, numbers: Static, has_detail: Static
) -> Static:
    luminance, adaptation = [lanes.at(plane, y, x, span) for plane in ti.static(planes[:2])]
    curve, limits, amount, calm = ti.static(numbers)
    floor, shift, contrast = curve
    stops = log2(luminance)
    if ti.static(has_detail):
        slope, offset = filters.enlarged_pair(y, x, span, planes[2], planes[0].shape[0])
        stops += _added_stops(stops, (slope, offset), limits, amount)
    tone = 1 / (1 + exp2(contrast * (log2(adaptation + floor) - stops - shift)))
    return tone, calm_chroma(luminance, tone, *calm)


@kernel
def _respond(
    luminance: Plane,
    adaptation: Plane,
    lines: Plane,
    curve: Vec3,
    limits: Vec3,
    amount: Vec3,
    calm: Vec2,
    has_detail: Static,
    span: Static,
    tones: Plane,
    chromas: Plane,
):
    arguments = ti.static(
        ((luminance, adaptation, lines), (curve, limits, amount, calm), has_detail)
    )
    fill_spans((tones, chromas), span, _response_at, arguments)


def respond(
    luminance: Array,
    adaptation: Array,
    curve: Curve,
    detail: Detail | None,
    calm: tuple[float, float],
) -> tuple[Array, Array]:
    """The tones and their chroma. `calm` is the white and the fade of `calm_chroma`."""
    lines, limits, amount = luminance, Vec3(0), Vec3(0)  # unused without detail
    if detail:
        limits = Vec3(detail.limits)
        amount = Vec3(detail.gain, detail.noise_floor, detail.smooth_share)
        small = guided.small_copy(luminance, _SCALE, detail.limits)
        lines = guided.lines(small.stops, small)
    out = arrays.like(luminance), arrays.like(luminance)
    numbers = Vec3(curve), limits, amount, Vec2(calm)
    with lanes.spanning(luminance.shape[1]) as span:
        _respond(luminance, adaptation, lines, *numbers, detail is not None, span, *out)
    return out
