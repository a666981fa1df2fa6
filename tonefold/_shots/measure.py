"""What a shot records of each frame."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tonefold import taichi_kernels as kernels
from tonefold._core.backend import with_kernels
from tonefold._core.errors import SettingsError
from tonefold._core.image import as_image
from tonefold._core.look import Look
from tonefold._core.preset import PresetLike
from tonefold._core.rendering import measured
from tonefold._core.statistics import RANKS, Extra, Statistics

GRID = 8


@dataclass(frozen=True)
class Measurement:
    """A frame's statistics, and a grid of its brightness in stops that shows cuts and motion."""

    statistics: Statistics
    grid: tuple[float | None, ...]  # None where a cell has no light

    @property
    def is_lit(self) -> bool:
        return any(cell is not None for cell in self.grid)


def measure(views: Any, preset: PresetLike, display: str = "sRGB") -> Measurement:
    """Measures one frame from an array or an image, or from a list of its stereo views."""
    views, look = views if isinstance(views, list | tuple) else [views], Look.of(preset, display)
    taken = with_kernels(lambda: [_measure_view(view, look) for view in views])
    lit = [measurement for measurement in taken if measurement.is_lit] or taken
    if len(lit) == 1:
        return lit[0]
    joined = np.mean([flattened(m.statistics) for m in lit], axis=0)
    glowing = max((m.statistics for m in lit), key=lambda statistics: statistics.glow)
    return Measurement(unflattened(joined, glowing), lit[0].grid)


def _measure_view(pixels: Any, look: Look) -> Measurement:
    pipeline = measured(as_image(pixels), look)
    samples = kernels.arrays.download(pipeline.frame.representative.counted_luminance)
    rows, columns = (np.arange(side) * GRID // side for side in samples.shape)
    cells = (rows[:, None] * GRID + columns)[samples > 0]
    counts = np.bincount(cells, minlength=GRID**2)
    sums = np.bincount(cells, np.log2(samples[samples > 0]), GRID**2)
    grid = tuple(round(float(s / n), 5) if n else None for s, n in zip(sums, counts, strict=True))
    return Measurement(pipeline.statistics, grid)


def flattened(statistics: Statistics) -> np.ndarray:
    """Every number of the statistics in one row, the level first."""
    extras = (statistics.extras[name] for name in sorted(statistics.extras))
    return np.concatenate(
        [[statistics.level, statistics.anchor_stops], statistics.quantiles, *extras]
    )


def units(like: Statistics, extras: Iterable[Extra]) -> np.ndarray:
    """The change of each number of `flattened` that shows about as much as a stop does."""
    per_stop = {extra.name: extra.per_stop for extra in extras}
    named = {name: (per_stop.get(name, 1.0),) * len(each) for name, each in like.extras.items()}
    return flattened(Statistics(1.0, (1.0,) * len(RANKS), named, bias=1.0))


def unflattened(row: np.ndarray, like: Statistics) -> Statistics:
    names = sorted(like.extras)
    ends = np.cumsum([2, len(RANKS), *(len(like.extras[name]) for name in names)])
    if ends[-1] != len(row):
        raise SettingsError("the frames were measured with different settings")
    (level, anchor_stops), quantiles, *extras = (
        tuple(p.tolist()) for p in np.split(row, ends[:-1])
    )
    named = dict(zip(names, extras, strict=True))
    return replace(like, level=level, quantiles=quantiles, extras=named, bias=anchor_stops)
