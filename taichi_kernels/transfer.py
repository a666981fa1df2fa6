"""The curves between a display's light and its signal. This module does not load Taichi."""

import abc
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

# IEC 61966-2-1: a straight line up to a signal of `SRGB_KNEE`, and a shifted power above it.
SRGB_KNEE, SRGB_SLOPE, SRGB_OFFSET, SRGB_POWER = 0.04045, 12.92, 0.055, 2.4
# The cd/m2 of a light of 1, from ITU-R BT.2408.
REFERENCE_WHITE = 203.0


class Transfer(abc.ABC):
    """A transfer function. A signal runs from 0 to 1, and light is 1 at reference white."""

    highest: ClassVar[float] = REFERENCE_WHITE  # the cd/m2 of a signal of 1

    @abc.abstractmethod
    def signal(self, light: np.ndarray) -> np.ndarray: ...

    @abc.abstractmethod
    def light(self, signal: np.ndarray) -> np.ndarray: ...


@dataclass(frozen=True)
class Power(Transfer):
    gamma: float

    def signal(self, light: np.ndarray) -> np.ndarray:
        return np.asarray(light ** (1 / self.gamma))

    def light(self, signal: np.ndarray) -> np.ndarray:
        return np.asarray(signal**self.gamma)


@dataclass(frozen=True)
class Srgb(Transfer):
    def signal(self, light: np.ndarray) -> np.ndarray:
        curved = (1 + SRGB_OFFSET) * light ** (1 / SRGB_POWER) - SRGB_OFFSET
        return np.where(light <= SRGB_KNEE / SRGB_SLOPE, SRGB_SLOPE * light, curved)

    def light(self, signal: np.ndarray) -> np.ndarray:
        curved = ((signal + SRGB_OFFSET) / (1 + SRGB_OFFSET)) ** SRGB_POWER
        return np.where(signal <= SRGB_KNEE, signal / SRGB_SLOPE, curved)


@dataclass(frozen=True)
class Pq(Transfer):
    """SMPTE ST 2084, as in ITU-R BT.2100, table 4."""

    highest = 10000.0  # cd/m2
    _M1, _M2 = 2610 / 16384, 2523 / 32
    _C1, _C2, _C3 = 3424 / 4096, 2413 / 128, 2392 / 128

    def signal(self, light: np.ndarray) -> np.ndarray:
        y = (light * (REFERENCE_WHITE / self.highest)).clip(0, 1) ** self._M1
        return np.asarray(((self._C1 + self._C2 * y) / (1 + self._C3 * y)) ** self._M2)

    def light(self, signal: np.ndarray) -> np.ndarray:
        e = signal.clip(0, 1) ** (1 / self._M2)
        y = ((e - self._C1).clip(0) / (self._C2 - self._C3 * e)) ** (1 / self._M1)
        return np.asarray(y * (self.highest / REFERENCE_WHITE))


@dataclass(frozen=True)
class Hlg(Transfer):
    """ITU-R BT.2100, table 5, on its reference display. The last axis is Rec.2020 RGB."""

    highest = 1000.0  # cd/m2
    _GAMMA, _WEIGHTS = 1.2, (0.2627, 0.6780, 0.0593)
    _A, _B, _C = 0.17883277, 0.28466892, 0.55991073

    def signal(self, light: np.ndarray) -> np.ndarray:
        scene = self._scaled(light.clip(0) * (REFERENCE_WHITE / self.highest), 1 / self._GAMMA)
        scene = scene.clip(0, 1)
        logarithm = self._A * np.log(12 * scene.clip(1 / 12) - self._B) + self._C
        return np.where(scene <= 1 / 12, np.sqrt(3 * scene), logarithm)

    def light(self, signal: np.ndarray) -> np.ndarray:
        held = signal.clip(0, 1)
        scene = np.where(
            held <= 0.5, held**2 / 3, (np.exp((held - self._C) / self._A) + self._B) / 12
        )
        return self._scaled(scene, self._GAMMA) * (self.highest / REFERENCE_WHITE)

    def _scaled(self, rgb: np.ndarray, gamma: float) -> np.ndarray:
        """Raises the luminance to a power, and keeps the colour."""
        luminance = (rgb @ np.asarray(self._WEIGHTS, rgb.dtype)).clip(1e-12)
        return np.asarray(rgb * luminance[..., None] ** (gamma - 1))


SRGB, LINEAR, PQ, HLG = Srgb(), Power(1.0), Pq(), Hlg()
