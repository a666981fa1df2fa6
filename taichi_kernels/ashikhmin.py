"""Ashikhmin's local adaptation: the mean over the widest surround that holds no strong contrast."""

from . import arrays, filters, gaussian, planes, resample
from .arrays import Array
from .language import Plane, Static, kernel, ti
from .loops import fill
from .maths import clamp, log2

_SCALES = (1 / 4, 1 / 2, 1, 2)  # of the widest surround; the last only tests the one before
_LEAST_DEVIATION = 1.25  # pixels, on the copy that is blurred


@ti.func
def _adaptation_at(y: int, x: int, light: Static, means: Static, threshold: float) -> float:
    adapted, mean, reach = light[y, x], light[y, x], 1.0
    for wide in ti.static(means):
        wider = filters.enlarged_at(y, x, wide, light.shape[0], 1)[0]
        # The surround stops growing gradually, from half the threshold to one and a half times it.
        reach *= clamp(1.5 - ti.abs(mean - wider) / (mean * threshold), 0.0, 1.0)
        adapted += reach * (mean - adapted)
        mean = wider
    return log2(adapted)


@kernel
def _adapt(light: Plane, a: Plane, b: Plane, c: Plane, d: Plane, threshold: float, out: Plane):
    fill(out, _adaptation_at, (light, (a, b, c, d), threshold))


def adaptation(stops: Array, widest: float, threshold: float) -> Array:
    """In stops. `widest` is a deviation, as a fraction of the longer side."""
    light = planes.from_stops(stops, 0)
    shape = filters.reduced_shape(light.shape, _LEAST_DEVIATION / (_SCALES[0] * widest))
    small = resample.resized(light, shape)
    means = (gaussian.blurred_small(small, scale * widest * max(shape)) for scale in _SCALES)
    wide = (filters.widened(mean, light.shape[1]) for mean in means)
    _adapt(light, *wide, threshold, out := arrays.like(light))
    return out
