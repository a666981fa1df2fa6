"""HDR10's static metadata: the mastering display (SMPTE ST 2086) and the light levels (CTA-861)."""

import math
import struct
from typing import NamedTuple

import numpy as np

from tonefold._core.display import Display
from tonefold.taichi_kernels.transfer import PQ, REFERENCE_WHITE

_PER_CHROMATICITY, PER_CANDELA = 50_000, 10_000
_BLACK = 0.0001  # cd/m2
RGB, GBR = (0, 1, 2), (1, 2, 0)  # the order of the primaries in PNG, and everywhere else


class LightLevels(NamedTuple):
    """MaxCLL and MaxFALL in cd/m2: of each pixel's strongest channel, the most and the mean."""

    brightest: float = 0.0
    average: float = 0.0

    @classmethod
    def of(cls, rgb: np.ndarray) -> "LightLevels":
        strongest = np.nan_to_num(np.maximum(np.maximum(rgb[..., 0], rgb[..., 1]), rgb[..., 2]))
        levels = strongest.clip(0, PQ.highest / REFERENCE_WHITE) * REFERENCE_WHITE
        return cls(float(levels.max()), float(levels.mean(dtype=np.float64)))

    def joined(self, other: "LightLevels") -> "LightLevels":
        return LightLevels(*map(max, self, other))

    def whole(self) -> tuple[int, int]:
        """In whole cd/m2, where 0 would mean unknown."""
        return max(math.ceil(self.brightest), 1), max(round(self.average), 1)


def mastering_numbers(display: Display, order: tuple[int, ...]) -> list[int]:
    """x and y of three primaries and of white, and the peak and the black."""
    points = np.reshape(display.primaries, (4, 2))[[*order, 3]].ravel() * _PER_CHROMATICITY
    return [round(value) for value in (*points, display.peak * PER_CANDELA, _BLACK * PER_CANDELA)]


def mastering_display(display: Display, order: tuple[int, ...]) -> bytes:
    return struct.pack(">8H2I", *mastering_numbers(display, order))
