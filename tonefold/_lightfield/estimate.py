"""The luminance seen from each position, and the picture seen from one."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from tonefold import taichi_kernels as kernels
from tonefold._core import colour
from tonefold._core.backend import with_kernels
from tonefold._core.errors import SettingsError
from tonefold._core.parameters import Parameter

from .display import LightFieldDisplay, Rays
from .images import Field, Images

PARAMETERS = (
    Parameter(
        "method",
        str,
        "accumulative",
        "Add each ray to its nearest sample (accumulative), simulate the picture at each sample "
        "(brute-force), or take one value for the whole field (all).",
        choices=("accumulative", "brute-force", "all"),
    ),
    Parameter(
        "threshold", float, 0.0, "Epsilon in eq. 2: only brighter pixels count.", range=(0, 1e9)
    ),
    Parameter(
        "smoothing", bool, False, "Accumulative: take in the neighbouring samples, by eq. 4."
    ),
    Parameter("spreading", bool, False, "Accumulative: spread each ray as the diffuser does."),
)
_WEIGHTS = tuple(colour.to_xyz(colour.REC709)[1].tolist())
_BRUTE_FORCE_PIXELS = 1 << 25  # of the views that are simulated at once
_SPREADING_STEPS = 5  # to a sample


@dataclass(frozen=True, eq=False)
class ObserverCurve:
    """The log-average luminance at each sample: (samples,), or (vertical_samples, samples)."""

    display: LightFieldDisplay
    luminance: np.ndarray

    def per_pixel(self, index: int, shape: tuple[int, ...]) -> np.ndarray:
        """The luminance that each pixel of one projector's image is adapted to."""
        rays = _Grid(self.display).rays(index, shape)

        def work() -> np.ndarray:
            plane = kernels.lightfield.per_pixel(
                _uploaded(rays), np.atleast_2d(self.luminance), shape
            )
            return np.asarray(kernels.arrays.download(plane))

        return with_kernels(work)


class _Grid:
    """The observer space, in units of the distance between samples."""

    def __init__(self, display: LightFieldDisplay, steps: int = 1) -> None:
        counts = np.array([display.samples, display.vertical_samples])
        self.display, self.last = display, (counts - 1) * steps
        self.shape = (int(self.last[1]) + 1, int(self.last[0]) + 1)
        spans = np.array([display.observer_range, display.vertical_range or 1])
        self._origin, self._scale = -spans / 2, self.last / spans
        self.spread = np.maximum(display._spread * self._scale, 1e-6)

    def place(self, x: Any, y: Any) -> tuple[Any, Any]:
        return (x - self._origin[0]) * self._scale[0], (y - self._origin[1]) * self._scale[1]

    def rays(self, index: int, shape: tuple[int, ...]) -> Rays:
        return self.place(*self.display.rays(index, shape))


def _uploaded(rays: Rays) -> tuple[Any, Any]:
    return kernels.arrays.upload(rays[0]), kernels.arrays.upload(rays[1])


def estimate(
    display: LightFieldDisplay,
    images: Images,
    method: str = "accumulative",
    *,
    threshold: float = 0.0,
    smoothing: bool = False,
    spreading: bool = False,
) -> ObserverCurve:
    """The luminance over the observer space. Images given as paths are read one at a time.

    `smoothing` *blends neighbouring samples*, and has nothing to do with a shot's.
    """
    given = (method, threshold, smoothing, spreading)
    method, threshold, blends_neighbours, spreading = (
        p.check(v) for p, v in zip(PARAMETERS, given, strict=True)
    )
    field = Field(display, images)

    def work() -> np.ndarray:
        if method == "all":
            total = sum(_by_column(field, i, threshold).sum(axis=1) for i in range(len(images)))
            return np.asarray(np.reshape(total, (2, 1, 1)) * np.ones(_Grid(display).shape))
        if method == "brute-force":
            return _brute_force(_Grid(display), field, threshold)
        sums = _accumulative(display, field, threshold, spreading)
        return (
            _convolved(sums, [np.array([0.5, 1, 0.5])] * 2) if blends_neighbours else sums
        )  # eq. 4

    sums = with_kernels(work)
    if threshold and not sums[1].any():
        raise SettingsError(f"no pixel is above the threshold of {threshold:g}")
    luminance = np.exp2(_filled(*sums))
    return ObserverCurve(display, luminance if display.vertical_samples > 1 else luminance[0])


def _by_column(field: Field, index: int, threshold: float) -> np.ndarray:
    rgb = kernels.arrays.upload(field[index])
    return np.asarray(kernels.lightfield.column_sums(rgb, _WEIGHTS, threshold))


def _accumulative(
    display: LightFieldDisplay, field: Field, threshold: float, spreading: bool
) -> np.ndarray:
    """Algorithm 2. To spread rays, it gathers them on a finer grid and blurs that."""
    steps = _SPREADING_STEPS if spreading else 1
    grid = _Grid(display, steps)
    sums = np.zeros((2, *grid.shape))
    for index in range(display.image_count):
        rays = grid.rays(index, field.shape)
        if len(rays[0]) == 1 and grid.shape[0] == 1:  # all of a column goes to one sample
            places = np.broadcast_to(rays[0][0], field.shape[1])
            inside = (places > -1e-9) & (places < grid.last[0] + 1e-9)
            nearest = (places[inside] + 0.5).astype(int)
            for total, part in zip(sums, _by_column(field, index, threshold), strict=True):
                total[0] += np.bincount(nearest, part[inside], grid.shape[1])
        else:
            rgb = kernels.arrays.upload(field[index])
            sums += kernels.lightfield.ray_sums(
                rgb, _uploaded(rays), grid.shape, _WEIGHTS, threshold
            )
    if not spreading:
        return sums
    # No narrower than the samples are apart, or rays between them would be lost.
    widths = np.maximum(grid.spread, steps / 4)[::-1]
    radii = np.minimum(np.ceil(kernels.lightfield.REACH * widths), grid.shape)
    taps = [
        np.exp(-0.5 * (np.arange(-r, r + 1) / w) ** 2) for r, w in zip(radii, widths, strict=True)
    ]
    return _convolved(sums, taps)[:, ::steps, ::steps]


def _convolved(sums: np.ndarray, taps: list[np.ndarray]) -> np.ndarray:
    for axis, weights in enumerate(taps, 1):
        if sums.shape[axis] > 1:
            middle = np.arange(sums.shape[axis]) + len(weights) // 2
            sums = np.apply_along_axis(np.convolve, axis, sums, weights).take(middle, axis)
    return sums


def _reached_columns(rays: Rays, eyes: np.ndarray, spread: np.ndarray, width: int) -> np.ndarray:
    """For each eye, the first column and one past the last with a ray that comes near it."""
    near = np.ones((len(eyes), width), bool)
    for axis, places in enumerate(rays):
        reach, eye = kernels.lightfield.REACH * spread[axis], eyes[:, axis, None]
        near &= (places.min(axis=0) - reach <= eye) & (eye <= places.max(axis=0) + reach)
    spans = np.column_stack([near.argmax(axis=1), width - near[:, ::-1].argmax(axis=1)])
    return np.asarray(spans * near.any(axis=1, keepdims=True))


def _brute_force(grid: _Grid, field: Field, threshold: float) -> np.ndarray:
    """Algorithm 1, in batches of positions, so that memory is the same for any projector count."""
    eyes = np.indices(grid.shape)[::-1].reshape(2, -1).T.astype(float)
    size = max(_BRUTE_FORCE_PIXELS // math.prod(field.shape), 1)
    unread, sums = set(range(grid.display.image_count)), []
    for batch in np.split(eyes, range(size, len(eyes), size)):
        views = kernels.lightfield.Views(field.shape, batch, grid.spread)
        for index in range(grid.display.image_count):
            rays = grid.rays(index, field.shape)
            columns = _reached_columns(rays, batch, grid.spread, field.shape[1])
            if columns.any():
                views.add(
                    kernels.prepare.luminance(_clean(field[index]), _WEIGHTS),
                    _uploaded(rays),
                    columns,
                )
                unread.discard(index)
        sums.append(views.log_sums(grid.display._lens_reach, threshold))
        del views
    for index in unread:
        field[index]  # a bad image is an error even where no one sees it
    return np.hstack(sums).reshape(2, *grid.shape)


def _clean(rgb: np.ndarray) -> Any:
    return kernels.arrays.upload(kernels.prepare.repaired(rgb))


def _filled(sums: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Mean stops, with the samples that no ray reaches filled from their neighbours."""
    stops = np.divide(sums, counts, out=np.full(sums.shape, np.nan), where=counts > 0)
    for line in (*stops, *stops.T):
        known = np.flatnonzero(~np.isnan(line))
        if 0 < len(known) < len(line):
            line[:] = np.interp(np.arange(len(line)), known, line[known])
    return np.asarray(np.nan_to_num(stops).clip(-100, 100))


def view(display: LightFieldDisplay, images: Images, x: float, y: float = 0.0) -> np.ndarray:
    """The (H, W, 3) picture that an observer at `x`, and on a plane at `y`, perceives."""
    if not (math.isfinite(x) and math.isfinite(y)):
        raise SettingsError(f"the position must be finite, not ({x}, {y})")
    if y and display.vertical_samples == 1:
        raise SettingsError("this display has no vertical parallax, so a position has no y")
    field = Field(display, images)
    eye, spread = np.array(display._eye(x, y)), display._spread

    def work() -> np.ndarray:
        blend, seen = kernels.lightfield.View(field.shape, eye, spread), False
        for index in range(display.image_count):
            rays = display.rays(index, field.shape)
            (columns,) = _reached_columns(rays, eye[None], spread, field.shape[1])
            if columns.any():
                blend.add(_clean(field[index]), _uploaded(rays), columns)
                seen = True
        if not seen:
            raise SettingsError(f"no ray of this display reaches the position {x:g} m")
        return np.asarray(blend.picture(display._lens_reach))

    return with_kernels(work)
