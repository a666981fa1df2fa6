"""Doronin and Barsi's luminance estimation, and the picture that an observer perceives.

Rays are two planes, x and y in the observer space, in units of the distance between samples. A
plane may have one row or one column, which then stands for all.
"""

import numpy as np

from . import arrays, lanes
from .arrays import Array
from .language import Floats, Ints, Number, Picture, Plane, Static, Vec2, Vec3, kernel, ti
from .loops import chunk, fill
from .maths import BRIGHTEST, DARKEST, clamp, exp2, log2, upper
from .prepare import INFINITY_BITS, colour_of, light, thirds_of

_BAND = 90  # rows, whose mantissas have a product that float32 holds
_MANTISSA, _ONE = 0x7FFFFF, 0x3F800000
_HISTOGRAM_CELLS = 1 << 22
# A ray is lost this many standard deviations from its direction.
REACH = 3.0


@ti.func
def _counted(luminance: Number, threshold: float) -> Static:
    """The luminance as bits, and whether eq. 2 counts it. Bits keep NaN and infinity out."""
    bits = lanes.bits_of(luminance)
    return bits, ti.select(bits < INFINITY_BITS, bits, 0) > ti.bit_cast(threshold, ti.i32)


@ti.func
def _tally(luminance: Number, threshold: float) -> Static:
    """A mantissa, an exponent and a count. A product of mantissas needs only one logarithm."""
    bits, lit = _counted(luminance, threshold)
    kept = ti.select(lit, bits, _ONE)
    return lanes.from_bits(kept & _MANTISSA | _ONE), (kept >> 23) - 127, ti.select(lit, 1.0, 0.0)


@kernel
def _sum_bands(rgb: Picture, weights: Vec3, threshold: float, sums: Plane, counts: Plane):
    for band, x in sums:
        product, exponents, count = 1.0, 0, 0.0
        for y in range(band * _BAND, ti.min((band + 1) * _BAND, rgb.shape[0])):
            mantissa, exponent, lit = _tally(upper(rgb[y, x], 0.0).dot(weights), threshold)
            product, exponents, count = product * mantissa, exponents + exponent, count + lit
        sums[band, x], counts[band, x] = log2(product) + exponents, count


@kernel
def _sum_bands_in_lanes(
    rgb: Floats, width: int, weights: Vec3, threshold: float, totals: lanes.Groups
):
    """`totals` has, for each band and group of columns, the three parts of `_tally`."""
    height, groups = rgb.shape[0] // (3 * width), (width + lanes.WIDTH - 1) // lanes.WIDTH
    ti.loop_config(block_dim=1)
    for band in range((height + _BAND - 1) // _BAND):
        for at in range(band * groups, (band + 1) * groups):
            totals[3 * at], totals[3 * at + 1], totals[3 * at + 2] = 1, 0, 0
        for y in range(band * _BAND, ti.min((band + 1) * _BAND, height)):
            for group in range(groups):
                first = y * width + lanes.first_pixel(group, width)
                red, green, blue = colour_of(thirds_of(rgb, first), 0.0)
                luminance = red * weights[0] + green * weights[1] + blue * weights[2]
                mantissa, exponent, lit = _tally(luminance, threshold)
                at = 3 * (band * groups + group)
                totals[at] = totals[at] * mantissa
                totals[at + 1] = totals[at + 1] + exponent
                totals[at + 2] = totals[at + 2] + lit


def column_sums(rgb: Array, weights: tuple[float, ...], threshold: float) -> np.ndarray:
    """Per column, the sum of log2 luminance above the threshold, and the count: (2, W)."""
    bands, width = -(-rgb.shape[0] // _BAND), rgb.shape[1]
    numbers = Vec3(weights), max(threshold, DARKEST)
    if not lanes.can_vectorise(width):
        sums, counts = arrays.plane((bands, width)), arrays.plane((bands, width))
        _sum_bands(rgb, *numbers, sums, counts)
        return np.array([arrays.download(part).sum(axis=0, dtype=float) for part in (sums, counts)])
    totals = lanes.groups(3 * bands * lanes.group_count(width))
    with lanes.unsplit():
        _sum_bands_in_lanes(rgb.ravel(), width, *numbers, totals)
    parts = totals.reshape(bands, -1, 3, lanes.WIDTH)
    np.log2(parts[:, :, 0], out=parts[:, :, 0])
    stops, exponents, counts = np.moveaxis(parts.sum(axis=0, dtype=float), 1, 0)
    return lanes.closed_up(np.stack([stops + exponents, counts], -1).reshape(-1, 2), width).T


@ti.func
def _spread_out(plane: Static, y: int, x: int) -> float:
    return plane[ti.min(y, plane.shape[0] - 1), ti.min(x, plane.shape[1] - 1)]


@kernel
def _sum_rays(
    rgb: Picture,
    across: Plane,
    up: Plane,
    weights: Vec3,
    threshold: float,
    last: Vec2,
    sums: Plane,
    counts: Plane,
):
    height, width = rgb.shape
    ti.loop_config(block_dim=ti.static(chunk(1)))
    for band in range(sums.shape[0]):
        for y, x in ti.ndrange((height - band + sums.shape[0] - 1) // sums.shape[0], width):
            row = band + y * sums.shape[0]
            bits, lit = _counted(upper(rgb[row, x], 0.0).dot(weights), threshold)
            ray = Vec2(_spread_out(across, row, x), _spread_out(up, row, x))
            if lit and ray.min() > -1e-3 and (ray - last).max() < 1e-3:
                cell = int(ray[1] + 0.5) * int(last[0] + 1.5) + int(ray[0] + 0.5)
                # Each band has a histogram of its own, so these need not be atomic.
                sums[band, cell] = sums[band, cell] + log2(ti.bit_cast(bits, ti.f32))
                counts[band, cell] = counts[band, cell] + 1


def ray_sums(
    rgb: Array,
    rays: tuple[Array, Array],
    grid: tuple[int, int],
    weights: tuple[float, ...],
    threshold: float,
) -> np.ndarray:
    """Algorithm 2 for any rays: the sums and counts on the grid of samples, as (2, *grid)."""
    cells = grid[0] * grid[1]
    shape = (min(rgb.shape[0], max(_HISTOGRAM_CELLS // cells, 1)), cells)
    sums, counts = (arrays.upload(np.zeros(shape, np.float32)) for _ in range(2))
    last = Vec2(grid[1] - 1, grid[0] - 1)
    _sum_rays(rgb, *rays, Vec3(weights), max(threshold, DARKEST), last, sums, counts)
    totals = [arrays.download(part).sum(axis=0, dtype=float) for part in (sums, counts)]
    return np.reshape(totals, (2, *grid))


@ti.func
def _nearest_at(y: int, x: int, across: Static, up: Static, curve: Static) -> float:
    row = clamp(_spread_out(up, y, x) + 0.5, 0.0, curve.shape[0] - 1.0)
    return curve[int(row), int(clamp(_spread_out(across, y, x) + 0.5, 0.0, curve.shape[1] - 1.0))]


@kernel
def _look_up(across: Plane, up: Plane, curve: Plane, out: Plane):
    fill(out, _nearest_at, (across, up, curve))


def per_pixel(rays: tuple[Array, Array], curve: np.ndarray, shape: tuple[int, ...]) -> Array:
    """The value of the sample nearest to each pixel's ray."""
    _look_up(*rays, arrays.upload(curve), out := arrays.plane(shape))
    return out


@ti.func
def _diffusion(offset: float, spread: float) -> float:
    distance = offset / spread
    return ti.select(ti.abs(distance) < REACH, exp2(-0.72134752 * distance * distance), 0.0)


@ti.func
def _share(across: Static, up: Static, y: int, x: int, eye: Vec2, spread: Vec2) -> float:
    sideways = _diffusion(_spread_out(across, y, x) - eye[0], spread[0])
    return sideways * _diffusion(_spread_out(up, y, x) - eye[1], spread[1])


@kernel
def _blend_colour(
    rgb: Picture,
    across: Plane,
    up: Plane,
    eye: Vec2,
    spread: Vec2,
    first: int,
    end: int,
    total: Picture,
    shares: Plane,
):
    for y, x in ti.ndrange(shares.shape[0], (first, end)):
        share = _share(across, up, y, x, eye, spread)
        total[y, x] = total[y, x] + share * light(rgb[y, x])
        shares[y, x] = shares[y, x] + share


@ti.func
def _normalised(total: Static, shares: Static, y: int, x: int, lens: int) -> Static:
    """A lens shows the pixels under it as one; without lenses, `lens` is 0."""
    value, share = total[y, x] * 0, 0.0
    for column in range(ti.max(x - lens, 0), ti.min(x + lens + 1, total.shape[1])):
        value += total[y, column]
        share += shares[y, column]
    return value / upper(share, 1e-20)


@kernel
def _resolve(total: Picture, shares: Plane, lens: int, out: Picture):
    for y, x in shares:
        out[y, x] = _normalised(total, shares, y, x, lens)


class View:
    """The picture at one position, blended from one projector after another."""

    def __init__(self, shape: tuple[int, ...], eye: np.ndarray, spread: np.ndarray) -> None:
        self._place = Vec2(eye.tolist()), Vec2(spread.tolist())
        self._total = arrays.upload(np.zeros((*shape[:2], 3)))
        self._shares = arrays.upload(np.zeros(shape[:2]))

    def add(self, rgb: Array, rays: tuple[Array, Array], columns: np.ndarray) -> None:
        _blend_colour(rgb, *rays, *self._place, *columns.tolist(), self._total, self._shares)

    def picture(self, lens: int) -> np.ndarray:
        _resolve(self._total, self._shares, lens, out := arrays.like(self._total))
        return arrays.download(out)


@kernel
def _blend_luminance(
    luminance: Plane,
    across: Plane,
    up: Plane,
    eyes: Plane,
    spread: Vec2,
    columns: Ints,
    profile: Plane,
    by_column: Static,
    totals: Plane,
    shares: Plane,
):
    height, width = luminance.shape
    if ti.static(by_column):
        for view, x in ti.ndrange(eyes.shape[0], width):
            profile[view, x] = _share(across, up, 0, x, Vec2(eyes[view, 0], eyes[view, 1]), spread)
    ti.loop_config(block_dim=ti.static(chunk(64)))
    for line in range(eyes.shape[0] * height):
        view, y = line // height, line % height
        for x in range(columns[2 * view], columns[2 * view + 1]):
            share = profile[view, x]
            if ti.static(not by_column):
                share = _share(across, up, y, x, Vec2(eyes[view, 0], eyes[view, 1]), spread)
            total, weight = totals[line, x] + share * luminance[y, x], shares[line, x] + share
            totals[line, x], shares[line, x] = total, weight


@kernel
def _sum_views(
    totals: Plane, shares: Plane, lens: int, threshold: float, sums: Floats, counts: Floats
):
    ti.loop_config(block_dim=ti.static(chunk(64)))
    for line in range(totals.shape[0]):
        stops, count = 0.0, 0.0
        for x in range(totals.shape[1]):
            value = _normalised(totals, shares, line, x, lens)
            if threshold < value < 4 * BRIGHTEST:
                stops += log2(value)
                count += 1
        sums[line], counts[line] = stops, count


class Views:
    """Algorithm 1 for several positions at once: only the luminance of each picture."""

    def __init__(self, shape: tuple[int, ...], eyes: np.ndarray, spread: np.ndarray) -> None:
        self._eyes, self._spread = eyes, spread
        stacked = (len(eyes) * shape[0], shape[1])
        self._sums = [arrays.upload(np.zeros(stacked, np.float32)) for _ in range(2)]

    def add(self, luminance: Array, rays: tuple[Array, Array], columns: np.ndarray) -> None:
        """`columns` has, for each position, the first and one past the last that reach it."""
        by_column = all(plane.shape[0] == 1 for plane in rays)
        profile = arrays.plane((len(self._eyes), luminance.shape[1]))
        place = arrays.upload(self._eyes), Vec2(self._spread.tolist())
        spans = columns.astype(np.int32).ravel()
        _blend_luminance(luminance, *rays, *place, spans, profile, by_column, *self._sums)

    def log_sums(self, lens: int, threshold: float) -> np.ndarray:
        """Per position, the sum of log2 luminance above the threshold, and the count."""
        lines = np.empty((2, self._sums[0].shape[0]), np.float32)
        _sum_views(*self._sums, lens, max(threshold, DARKEST), *lines)
        return np.asarray(lines.reshape(2, len(self._eyes), -1).sum(axis=2, dtype=float))
