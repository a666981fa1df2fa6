"""How rods and pigments lag behind changing light, from Pattanaik and others 2000."""

import dataclasses
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from tonefold import AdaptiveOperator, Statistics

# In stops: the rods' adaptation above the cones', and each one's pigment above its settled value.
EXTRA = "time course"
_ROD_NEURAL_SECONDS = 0.15


class _Pigment(NamedTuple):
    seconds: float
    half_bleached: float  # cd/m2

    def settled(self, luminance: float) -> float:
        return self.half_bleached / (self.half_bleached + luminance)

    def after(self, amount: float, luminance: float, seconds: float) -> float:
        goal = self.settled(luminance)
        return goal + (amount - goal) * math.exp(-seconds / (self.seconds * goal))


_CONE_PIGMENT, _ROD_PIGMENT = _Pigment(110, 2e6), _Pigment(400, 0.04)


class WithRodsAndPigments(AdaptiveOperator):
    """The engine's lag is the cones'. This adds what else the `pattanaik` curve reads."""

    def lagging(
        self, seconds: Sequence[float], settled: Sequence[Statistics], candelas: float
    ) -> Iterator[Statistics]:
        lagged: Iterable[Statistics] = super().lagging(seconds, settled, candelas)
        rods, before = settled[0].anchor * candelas, seconds[0]
        cone_pigment, rod_pigment = _CONE_PIGMENT.settled(rods), _ROD_PIGMENT.settled(rods)
        for now, goal, statistics in zip(seconds, settled, lagged, strict=True):
            light, cones = goal.anchor * candelas, statistics.anchor * candelas
            rods = light + (rods - light) * math.exp((before - now) / _ROD_NEURAL_SECONDS)
            cone_pigment = _CONE_PIGMENT.after(cone_pigment, light, now - before)
            rod_pigment = _ROD_PIGMENT.after(rod_pigment, light, now - before)
            ratios = (
                rods / cones,
                cone_pigment / _CONE_PIGMENT.settled(cones),
                rod_pigment / _ROD_PIGMENT.settled(rods),
            )
            extras = {**statistics.extras, EXTRA: tuple(map(math.log2, ratios))}
            yield dataclasses.replace(statistics, extras=extras)
            before = now
