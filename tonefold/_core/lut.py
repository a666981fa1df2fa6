"""A plain operator as a shaper and a cube, which the kernels fill."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np

from tonefold._files.writing import signal

from .api import convert
from .display import as_display
from .image import as_image
from .look import Look
from .preset import Preset
from .rendering import rendered
from .statistics import Statistics

CUBE_SHAPER_ENTRIES = 65536  # the most that a .cube may have


def _interpolated(at: np.ndarray, inputs: np.ndarray, outputs: np.ndarray) -> np.ndarray:
    """`np.interp` for each of three columns. An array of one column serves all three."""
    columns = (np.broadcast_to(each, (len(each), 3)).T for each in (at, inputs, outputs))
    return np.column_stack([np.interp(*column) for column in zip(*columns, strict=True)])


def _looked_up(shares: np.ndarray, table: np.ndarray) -> np.ndarray:
    """`_interpolated` for inputs from 0 to 1 that are evenly spaced, which needs no search."""
    places = shares.clip(0, 1) * (len(table) - 1)
    below, values = np.minimum(np.floor(places), len(table) - 2), table.astype(np.float32)
    flat = 3 * below.astype(np.intp) + np.arange(3)
    return np.asarray(values.take(flat) + np.diff(values, axis=0).take(flat) * (places - below))


def _evenly(count: int) -> np.ndarray:
    return np.linspace(0, 1, count)[:, None]


def worst_channel(errors: np.ndarray) -> np.ndarray:
    """`max(axis=1)`, which NumPy is slow at for so short an axis."""
    return np.asarray(functools.reduce(np.maximum, errors.T))


@dataclass(frozen=True)
class Shaper:
    """Takes [0, top] to [0, 1]: log(1 + x / toe), bent so that `knots` come to lie evenly.

    Each channel has its own column of knots, and all arrays have a column for each channel.
    """

    top: float
    toe: float
    knots: np.ndarray
    # A .cube holds the shaper as an evenly sampled table, whose own errors the cube must undo.
    tabulated: bool

    def bent(self, logs: np.ndarray) -> np.ndarray:
        return _interpolated(logs, self.knots, _evenly(len(self.knots)))

    def _exact(self, values: np.ndarray) -> np.ndarray:
        logs = np.log1p(values.clip(0, self.top) / self.toe) / math.log1p(self.top / self.toe)
        return self.bent(logs)

    @functools.cached_property
    def table(self) -> tuple[np.ndarray, np.ndarray]:
        inputs = self.top * _evenly(CUBE_SHAPER_ENTRIES)
        return inputs, self._exact(inputs)

    def __call__(self, values: np.ndarray) -> np.ndarray:
        return (
            _looked_up(values / self.top, self.table[1]) if self.tabulated else self._exact(values)
        )

    def nodes(self, size: int) -> np.ndarray:
        """The inputs that land on the nodes of a cube."""
        if self.tabulated:
            return _interpolated(_evenly(size), *self.table[::-1])
        logs = _interpolated(_evenly(size), _evenly(len(self.knots)), self.knots)
        return np.asarray(self.toe * np.expm1(logs * math.log1p(self.top / self.toe)))

    def refined(self, shaped: np.ndarray, errors: np.ndarray, spill: float) -> "Shaper":
        """With the knots drawn together where the `shaped` samples have large errors.

        `spill` is the share of the blame for one channel's error that the others take.
        """
        cells = len(self.knots) - 1
        places = np.minimum(shaped * cells, cells - 1).astype(int)
        blame = np.maximum(errors, spill * worst_channel(errors)[:, None])
        worst = np.full((cells, 3), 0.05)
        blame = blame.clip(max=np.percentile(blame, 99.99)).astype(worst.dtype)
        np.maximum.at(worst.ravel(), (3 * places + np.arange(3)).ravel(), blame.ravel())
        if self.tabulated:  # the cells within the table's first step can only shrink together
            tied = np.arange(cells)[:, None] < cells * self.table[1][1]
            worst = np.where(tied, (worst * tied).max(axis=0), worst)
        # The error of an interpolation grows with the square of its step.
        padded = np.pad(np.sqrt(worst), ((2, 2), (0, 0)), "edge")
        density = np.apply_along_axis(np.convolve, 0, padded, [0.5, 2, 5, 2, 0.5], "valid")
        shares = np.pad(density.cumsum(axis=0), ((1, 0), (0, 0))) / density.sum(axis=0)
        return replace(self, knots=_interpolated(_evenly(cells + 1), shares, self.knots))


@dataclass(frozen=True)
class Rendering:
    """What a LUT is to do."""

    preset: Preset
    statistics: Statistics
    colour_space: str | None
    display: str
    peak: float | None

    def __call__(self, values: np.ndarray) -> np.ndarray:
        rows = values.astype(np.float32, copy=False).reshape(len(values), -1, 3)
        linear = convert(rows, self.colour_space)
        return signal(self._shown(linear), as_display(self.display, self.peak)).reshape(
            values.shape
        )

    def _shown(self, rgb: np.ndarray) -> np.ndarray:
        look = Look.of(self.preset, self.display, self.peak)
        return rendered(as_image(rgb), look, ["picture"], self.statistics).outputs["picture"]

    def cube(self, shaper: Shaper, size: int) -> np.ndarray:
        """Indexed by red, green and blue."""
        axes = shaper.nodes(size).T.astype(np.float32)
        cube = self(np.stack(np.meshgrid(*axes, indexing="ij", copy=False), axis=-1))
        # A chord lies on one side of its curve. Moving the nodes the other way halves the error.
        bends = np.zeros_like(cube)
        for axis in range(3):
            np.moveaxis(bends, axis, 0)[1:-1] += np.diff(np.moveaxis(cube, axis, 0), 2, axis=0)
        return np.asarray((cube - bends / 14).clip(0, 1))

    def first_shapers(self, samples: np.ndarray, tabulated: bool) -> list[Shaper]:
        """Shapers to refine, the likeliest first."""
        knots = _evenly(65)
        low, high = convert(np.array([[[0.25] * 3, [0.5] * 3]], np.float32), self.colour_space)[0]
        if abs(high[1] - 2 * low[1]) > 1e-4:  # an encoded input is its own shaper
            return [Shaper(max(float(samples.max()), 1.0), 1.0, knots, tabulated)]
        # The nodes are spent between deep shadow and where the curve has stopped rising.
        greys = self.statistics.anchor * np.exp2(np.linspace(-24, 24, 385))
        tones = self._shown(greys[None])[0, :, 1]
        white = min(
            greys[np.argmax(tones >= 0.9995 * tones.max())], self.statistics.percentile(100)
        )
        toe = min(greys[np.argmax(tones > 0.004)], self.statistics.anchor)
        # A channel can be far above the luminance, and where colours clip it counts beyond white.
        brightest = np.percentile(samples.max(axis=1), [99.995, 99.95]).clip(self.statistics.anchor)
        tops = (4 * max(white, self.statistics.anchor), *brightest)
        return [Shaper(float(t), float(max(toe, t * 2.0**-24)), knots, tabulated) for t in tops]
