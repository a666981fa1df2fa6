"""The few numbers that operators need to know about a scene."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .errors import SettingsError, reason

RANKS = (0, 0.1, 0.2, 0.5, *range(1, 100), 99.5, 99.8, 99.9, 100)
_RANKS = np.array(RANKS, np.float64)
# Values this far below the bright part of a picture are codec noise in black areas, not light.
_NOISE_STOPS = 26


@dataclass(frozen=True)
class Statistics:
    """A scene's luminance, measured by `analyse` and accepted by `tonemap`.

    `level` is log2 of the log-average. All else is in stops above that level, which is what lets
    a shot average and smooth the statistics of any operator alike. The exceptions are never
    smoothed: `white_luminance`, and `glow`, the luminance that is reached where alpha is 0.
    """

    level: float
    quantiles: tuple[float, ...]
    extras: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    white_luminance: float | None = None
    bias: float = 0.0
    glow: float = 0.0

    @property
    def mean(self) -> float:
        """The log-average luminance."""
        return float(2.0**self.level)

    @property
    def anchor(self) -> float:
        """The luminance to expose for: the log-average, raised where vast shadows drag it down."""
        return float(2.0 ** (self.level + self.bias))

    @property
    def stops(self) -> float:
        """The scene's range, from its 1st to its 99th percentile."""
        return self.quantiles[RANKS.index(99)] - self.quantiles[RANKS.index(1)]

    def percentile(self, rank: float) -> float:
        """The luminance that `rank` per cent of the lit pixels are below."""
        return float(2.0 ** (self.level + np.interp(rank, _RANKS, self.quantiles)))

    def candelas(self, settings: Mapping[str, Any]) -> float:
        """cd/m2 per unit of input: the user's scale, the file's, or one that suits the scene."""
        scale = settings.get("luminance_scale", "auto")
        if scale != "auto":
            return float(scale)
        return self.white_luminance or float(settings.get("mean_luminance", 50)) / self.anchor

    def extra(self, name: str) -> np.ndarray:
        """The values that an operator's or estimator's `analyse` gave under `name`."""
        if name not in self.extras:
            raise SettingsError(
                f"the analysis was made for another operator or other settings, and has no "
                f"'{name}'; analyse again with the current ones"
            )
        return np.array(self.extras[name])

    @staticmethod
    def of(luminance: np.ndarray) -> "Statistics":
        """Robust statistics of any array of luminance, such as an operator's own result."""
        return from_samples(luminance)

    def to_dict(self) -> dict[str, Any]:
        """Plain data for JSON."""
        return {
            "level": self.level,
            "quantiles": list(self.quantiles),
            "extras": {name: list(values) for name, values in self.extras.items()},
            "white_luminance": self.white_luminance,
            "bias": self.bias,
            "glow": self.glow,
        }

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> "Statistics":
        try:
            white = data.get("white_luminance")
            quantiles = _finite(data["quantiles"])
            if len(quantiles) != len(RANKS):
                raise ValueError(f"{len(quantiles)} quantiles instead of {len(RANKS)}")
            return cls(
                _finite([data["level"]])[0],
                quantiles,
                {name: _finite(values) for name, values in data.get("extras", {}).items()},
                None if white is None else _finite([white])[0],
                *_finite([data["bias"], data.get("glow", 0)]),
            )
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise SettingsError(f"the statistics are damaged: {reason(error)}") from None


def _finite(values: Any) -> tuple[float, ...]:
    numbers = tuple(float(value) for value in values)
    if not all(map(math.isfinite, numbers)):
        raise ValueError("a value is not finite")
    return numbers


def _strays(count: int) -> int:
    """How many of the darkest and of the brightest samples are taken for noise."""
    return max(count // 2000, 2) if count >= 16 else 0


def brightest(luminance: np.ndarray) -> float:
    """The largest of some samples, fireflies aside, or 0 if there are none."""
    return float(np.sort(luminance)[-1 - _strays(luminance.size)]) if luminance.size else 0.0


def from_samples(luminance: np.ndarray) -> Statistics:
    """Robust statistics: black is left out, and the darkest and brightest few do not count."""
    lit = np.sort(luminance[luminance > 0])
    if lit.size == 0:
        return Statistics(0.0, (0.0,) * len(RANKS))
    noise = lit[(lit.size - 1) * 9 // 10] * np.float32(2.0**-_NOISE_STOPS)
    lit = lit[np.searchsorted(lit, noise) :]
    strays = _strays(lit.size)
    positions = np.clip(_RANKS / 100 * (lit.size - 1), strays, lit.size - 1 - strays)
    quantiles = np.log2(lit[np.rint(positions).astype(np.intp)].astype(np.float64))
    low, high = RANKS.index(1), RANKS.index(99)
    # The mean of the whole percentiles: a log-average with the outer 1 % held in.
    inner = quantiles[low : high + 1]
    level = float((inner.sum() + (inner[0] + inner[-1]) / 2) / 100)
    # The lit part of a scene is rarely more than three stops above its average. Where it is, most
    # of the picture is shadow, and exposing for the average would burn the subject out.
    subject = min(quantiles[RANKS.index(95)], quantiles[RANKS.index(90)] + 1.5)
    bias = 0.7 * max(float(subject) - level - 3, 0.0)
    return Statistics(level, tuple((quantiles - level).tolist()), bias=bias)


def with_exact_range(
    rough: Statistics, darkest: float, lightest: float, level: float
) -> Statistics:
    """Sampled statistics with their extremes and level replaced by the true ones, in stops."""
    inner = np.clip(np.array(rough.quantiles[1:-1]) + rough.level, darkest, lightest)
    return Statistics(level, tuple(float(q - level) for q in (darkest, *inner, lightest)))
