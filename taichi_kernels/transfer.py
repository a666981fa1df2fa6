"""The curves between a display's light and its signal. This module does not load Taichi."""

import abc
from dataclasses import dataclass

import numpy as np

# IEC 61966-2-1: a straight line up to a signal of `SRGB_KNEE`, and a shifted power above it.
SRGB_KNEE, SRGB_SLOPE, SRGB_OFFSET, SRGB_POWER = 0.04045, 12.92, 0.055, 2.4


class Transfer(abc.ABC):
    """A transfer function. A signal runs from 0 to 1, and light is 1 at reference white."""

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


SRGB, LINEAR = Srgb(), Power(1.0)
