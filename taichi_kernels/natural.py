"""The default operator's detail enhancement and curve."""

from typing import NamedTuple

from . import arrays, filters, guided
from .arrays import Array
from .language import Plane, Static, Vec2, Vec3, ti
from .loops import fill
from .maths import clamp, exp2, log2
from .tones import calm_chroma

# Detail is what a guided filter finds on a copy of the picture with this longer side.
_DETAIL_SIDE = 256
# Detail of this many stops or less is grain, and no more than the second is ever added.
_GRAIN, _MOST_ADDED = 0.06, 1.5


class Curve(NamedTuple):
    """x^contrast / (1 + x^contrast), with x the luminance over the adaptation."""

    floor: float  # added to the adaptation
    shift: float  # stops added to x
    contrast: float


class Detail(NamedTuple):
    level: float  # these three as `guided.small_stops` takes them
    low: float
    high: float
    gain: float  # how many times the detail is added
    floor: float  # the stops above `level` around which the gain fades to 0


@ti.func
def _added_stops(stops: float, line: Vec2, limits: Vec3, amount: Vec2) -> float:
    level, low, high = limits
    gain, floor = amount
    slope, offset = line
    held = clamp(stops - level, low, high)
    smooth = slope * held + offset
    fine = held - smooth
    # The slope nears 1 at an edge, where more contrast would be a halo.
    wanted = gain * (1 - slope) ** 2 * fine**3 / (fine**2 + _GRAIN**2)
    return wanted / (1 + ti.abs(wanted) / _MOST_ADDED) * clamp((smooth - floor) / 4 + 0.5, 0.0, 1.0)


@ti.func
def _response_at(y: int, x: int, planes: Static, numbers: Static, has_detail: Static) -> Static:
    luminance, adaptation, lines = ti.static(planes)
    curve, limits, amount, calm = ti.static(numbers)
    floor, shift, contrast = curve
    stops = log2(luminance[y, x])
    if ti.static(has_detail):
        line = filters.enlarged_at(y, x, lines, luminance.shape[0], 2)
        stops += _added_stops(stops, line, limits, amount)
    tone = 1 / (1 + exp2(contrast * (log2(adaptation[y, x] + floor) - stops - shift)))
    return tone, calm_chroma(luminance[y, x], tone, *calm)


@ti.kernel
def _respond(
    luminance: Plane,
    adaptation: Plane,
    lines: Plane,
    curve: Vec3,
    limits: Vec3,
    amount: Vec2,
    calm: Vec2,
    has_detail: Static,
    tones: Plane,
    chromas: Plane,
):
    arguments = ti.static(
        ((luminance, adaptation, lines), (curve, limits, amount, calm), has_detail)
    )
    fill((tones, chromas), _response_at, arguments)


def respond(
    luminance: Array,
    adaptation: Array,
    curve: Curve,
    detail: Detail | None,
    calm: tuple[float, float],
) -> tuple[Array, Array]:
    """The tones and their chroma. `calm` is the white and the fade of `calm_chroma`."""
    lines, limits, amount = luminance, Vec3(0), Vec2(0)  # unused without detail
    if detail:
        limits, amount = Vec3(detail[:3]), Vec2(detail[3:])
        small = guided.small_stops(luminance, _DETAIL_SIDE, *detail[:3])
        lines = guided.lines(small, small, luminance.shape[1])
    out = arrays.like(luminance), arrays.like(luminance)
    numbers = Vec3(curve), limits, amount, Vec2(calm)
    _respond(luminance, adaptation, lines, *numbers, detail is not None, *out)
    return out
