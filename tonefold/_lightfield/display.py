"""Where each pixel of a light-field display sends its light."""

import abc
import functools
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tonefold._core.errors import ImageError, SettingsError
from tonefold._files.reading import read

Rays = tuple[np.ndarray, np.ndarray]
_LEVEL = np.zeros((1, 1))
_FWHM = math.sqrt(8 * math.log(2))  # of a Gaussian, in standard deviations


@dataclass(frozen=True, kw_only=True)
class LightFieldDisplay(abc.ABC):
    """A display's geometry, from `load_display`: metres from the centre, x right and y up."""

    screen_width: float
    screen_height: float
    observer_distance: float
    observer_range: float
    samples: int
    vertical_range: float = 0.0
    vertical_samples: int = 1
    diffuser_spread: float | None = None
    image_width: int | None = None
    image_height: int | None = None

    @property
    @abc.abstractmethod
    def image_count(self) -> int:
        """How many images make one light field."""

    @abc.abstractmethod
    def rays(self, index: int, shape: tuple[int, ...]) -> Rays:
        """The x and y in the observer space of an image's pixels, as arrays that broadcast."""

    @property
    def positions(self) -> np.ndarray:
        """The x of each sample."""
        return _evenly(self.observer_range, self.samples)

    @property
    def heights(self) -> np.ndarray:
        """The y of each row of samples: just 0 without vertical parallax."""
        return _evenly(self.vertical_range, self.vertical_samples)

    @property
    def _ray_spacing(self) -> tuple[float, float]:
        """How far apart neighbouring rays from one point of the screen arrive."""
        return self.observer_range / self.image_count, math.inf

    @property
    def _spread(self) -> np.ndarray:
        """The diffuser's standard deviation in x and y. By default it just fills the gaps."""
        widths = np.array(self._ray_spacing)
        if self.diffuser_spread:
            widths[:] = (
                2 * self.observer_distance * math.tan(math.radians(self.diffuser_spread) / 2)
            )
        return np.asarray(np.minimum(widths / _FWHM, 1e6))

    @property
    def _lens_reach(self) -> int:
        return 0

    def _eye(self, x: float, y: float) -> tuple[float, float]:
        return x, y


def _evenly(span: float, count: int) -> np.ndarray:
    return np.linspace(-span / 2, span / 2, count) if count > 1 else np.zeros(1)


def _centres(span: float, count: int) -> np.ndarray:
    return np.asarray(((np.arange(count) + 0.5) / count - 0.5) * span)


@dataclass(frozen=True, kw_only=True)
class Projectors(LightFieldDisplay):
    """Projectors behind a diffuser: a row of them, or with `projector_y` a grid, row by row."""

    projector_distance: float
    projector_x: tuple[float, ...]
    projector_y: tuple[float, ...] = ()

    @property
    def image_count(self) -> int:
        return len(self.projector_x) * max(len(self.projector_y), 1)

    def rays(self, index: int, shape: tuple[int, ...]) -> Rays:
        row, column = divmod(index, len(self.projector_x))
        lever = self.observer_distance / self.projector_distance
        across = _centres(self.screen_width, shape[1])[None]
        x = across + (across - self.projector_x[column]) * lever
        if not self.projector_y:
            return x, _LEVEL
        up = -_centres(self.screen_height, shape[0])[:, None]
        return x, up + (up - self.projector_y[row]) * lever

    @property
    def _ray_spacing(self) -> tuple[float, float]:
        lever = self.observer_distance / self.projector_distance
        x, y = (
            float(np.diff(np.sort(places)).max()) * lever if len(places) > 1 else math.inf
            for places in (self.projector_x, self.projector_y)
        )
        return x, y


@dataclass(frozen=True, kw_only=True)
class MultiView(LightFieldDisplay):
    """One whole image for each of `samples` positions."""

    @property
    def image_count(self) -> int:
        return self.samples

    def rays(self, index: int, shape: tuple[int, ...]) -> Rays:
        return self.positions[None, index : index + 1], _LEVEL

    @property
    def _ray_spacing(self) -> tuple[float, float]:
        return self.observer_range / self.samples / 4, math.inf

    def _eye(self, x: float, y: float) -> tuple[float, float]:
        return float(self.positions[np.abs(self.positions - x).argmin()]), y


@dataclass(frozen=True, kw_only=True)
class Lenticular(LightFieldDisplay):
    """One interleaved image under slanted lenses, each of which spans the whole observer range."""

    lens_pitch: float
    lens_slant: float = 0.0
    lens_offset: float = 0.0

    @property
    def image_count(self) -> int:
        return 1

    def rays(self, index: int, shape: tuple[int, ...]) -> Rays:
        y, x = np.ogrid[: shape[0], : shape[1]]
        phase = (x + 0.5 - self.lens_offset - self.lens_slant * y) / self.lens_pitch % 1
        return (0.5 - phase) * self.observer_range, _LEVEL  # a lens turns its pixels round

    @property
    def _ray_spacing(self) -> tuple[float, float]:
        return self.observer_range / self.lens_pitch, math.inf

    @property
    def _lens_reach(self) -> int:
        return math.ceil((self.lens_pitch - 1) / 2)


@dataclass(frozen=True, kw_only=True)
class Calibrated(LightFieldDisplay):
    """Measured rays: a float image per projector, with x in red and, for a plane, y in green."""

    ray_map: tuple[Path, ...]

    @property
    def image_count(self) -> int:
        return len(self.ray_map)

    def rays(self, index: int, shape: tuple[int, ...]) -> Rays:
        path = self.ray_map[index]
        stored = read(path, colour_space="raw").rgb
        if stored.shape[:2] != shape[:2]:
            sizes = "{1} x {0}".format(*stored.shape), "{1} x {0}".format(*shape)
            raise ImageError(f"{path}: the ray map is {sizes[0]}, but its image is {sizes[1]}")
        if not np.isfinite(stored[..., :2]).all():
            raise SettingsError(f"{path}: the ray map has NaN or infinite positions")
        return stored[..., 0], stored[..., 1] if self.vertical_samples > 1 else _LEVEL

    @functools.cached_property
    def _ray_spacing(self) -> tuple[float, float]:
        first = read(self.ray_map[0], colour_space="raw").rgb.shape
        middles = np.array(
            [[np.median(axis) for axis in self.rays(i, first)] for i in range(self.image_count)]
        )
        # The usual distance from a projector's rays to those of its nearest neighbour.
        distances = np.linalg.norm(middles[:, None] - middles, axis=2)
        spacing = float(np.median(np.where(distances > 0, distances, np.inf).min(axis=1)))
        return spacing, spacing if self.vertical_samples > 1 else math.inf
