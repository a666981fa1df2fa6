"""The few numbers that operators need to know about a scene."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from .errors import SettingsError, reason, unknown
from .parameters import LUMINANCE_SCALE, MEAN_LUMINANCE
from .settings import chosen

FORMAT_VERSION = 2
RANKS = (0, 0.1, 0.2, 0.5, *range(1, 100), 99.5, 99.8, 99.9, 100)
_RANKS = np.array(RANKS, np.float64)
# Values this far below the bright part of a picture are codec noise in black areas, not light.
_NOISE_STOPS = 26
# One sample in this many, at each end, is taken for a stray. Fewer than the second have none.
_SAMPLES_PER_STRAY, _FEWEST_WITH_STRAYS = 2000, 16
# The lit part of a scene is rarely more than this far above its average. Where it is, most of the
# picture is shadow, and the anchor rises by a share of the excess, or the subject would burn.
_USUAL_SUBJECT_STOPS, _SHARE_OF_EXCESS = 3, 0.7
# A 95th percentile that is further than this above the 90th is a lamp, not the subject.
_LAMP_STOPS = 1.5
# The time constant of the cones' adaptation, from Pattanaik, Tumblin, Yee and Greenberg 2000.
_ADAPTATION_SECONDS = 0.08


@dataclass(frozen=True)
class Extra:
    """The kind of a statistic that a method's `analyse` returns, which tells a shot what to do.

    "stops" and a "share" are smoothed; `per_stop` is the change of a share that shows about as much
    as a stop does. A "verdict" judges the kind of scene, and stays the same through a take.
    """

    name: str
    kind: Literal["stops", "share", "verdict"]
    per_stop: float = 1.0

    def __post_init__(self) -> None:
        if self.kind not in (kinds := ("stops", "share", "verdict")):
            raise SettingsError(unknown("kind of statistic", self.kind, kinds))


@dataclass(frozen=True)
class Statistics:
    """A scene's luminance, measured by `analyse` and accepted by `tonemap`.

    `level` is log2 of the log-average. `quantiles` are in stops above it, and so is `bias`, which
    is the *anchor's* height and nothing to do with Drago's b. `extras` are of the kinds that their
    methods declare. A shot never smooths `white_luminance`, nor `glow`, the luminance that is
    reached where alpha is 0. `version` is 1 for what the first release stored.
    """

    level: float
    quantiles: tuple[float, ...]
    extras: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    white_luminance: float | None = None
    bias: float = 0.0
    glow: float = 0.0
    version: int = FORMAT_VERSION

    @property
    def mean(self) -> float:
        """The log-average luminance."""
        return float(2.0**self.level)

    @property
    def anchor(self) -> float:
        """The luminance to expose for: the log-average, raised where vast shadows drag it down."""
        return float(2.0 ** (self.level + self.bias))

    @property
    def anchor_stops(self) -> float:
        """How far the anchor is above the log-average."""
        return self.bias

    @property
    def stops(self) -> float:
        """The scene's range, from its 1st to its 99th percentile."""
        return self.quantiles[RANKS.index(99)] - self.quantiles[RANKS.index(1)]

    def percentile(self, rank: float) -> float:
        """The luminance that `rank` per cent of the lit pixels are below."""
        return float(2.0 ** (self.level + np.interp(rank, _RANKS, self.quantiles)))

    def candelas(self, settings: Mapping[str, Any]) -> float:
        """cd/m2 per unit of input: the user's scale, the file's, or one that suits the scene."""
        mean = float(settings.get(MEAN_LUMINANCE.name, MEAN_LUMINANCE.default))
        return chosen(settings, LUMINANCE_SCALE.name, self.white_luminance or mean / self.anchor)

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
            "version": self.version,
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
                bias=_finite([data["bias"]])[0],
                glow=_finite([data.get("glow", 0)])[0],
                version=int(data.get("version", 1)),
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
    return max(count // _SAMPLES_PER_STRAY, 2) if count >= _FEWEST_WITH_STRAYS else 0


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
    subject = min(quantiles[RANKS.index(95)], quantiles[RANKS.index(90)] + _LAMP_STOPS)
    anchor_stops = _SHARE_OF_EXCESS * max(float(subject) - level - _USUAL_SUBJECT_STOPS, 0.0)
    return Statistics(level, tuple((quantiles - level).tolist()), bias=anchor_stops)


def with_exact_range(
    rough: Statistics, darkest: float, lightest: float, level: float
) -> Statistics:
    """Sampled statistics with their extremes and level replaced by the true ones, in stops."""
    inner = np.clip(np.array(rough.quantiles[1:-1]) + rough.level, darkest, lightest)
    return Statistics(level, tuple(float(q - level) for q in (darkest, *inner, lightest)))


def lagging(
    seconds: Sequence[float], settled: Sequence[Statistics], candelas: float
) -> Iterator[Statistics]:
    """The statistics as an eye has them that starts adapted to the first."""
    adapted, before = settled[0].anchor, seconds[0]
    for now, statistics in zip(seconds, settled, strict=True):
        goal = statistics.anchor
        adapted = goal + (adapted - goal) * math.exp((before - now) / _ADAPTATION_SECONDS)
        level = statistics.level + math.log2(adapted / goal)
        yield replace(statistics, level=level, white_luminance=candelas)
        before = now
