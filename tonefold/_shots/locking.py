"""The one set of statistics that a locked shot has."""

from collections.abc import Iterable, Sequence

import numpy as np

from tonefold._core.look import Look
from tonefold._core.statistics import Statistics

from .measure import Measurement, flattened, unflattened

SAMPLED_FRAMES = 7
# The usual light is a little above the median, as fades and blackouts outnumber flashes.
_USUAL_RANK = 65
# A frame that is further from it is a fade, a flash or a blackout, and must look like one.
_USUAL_STOPS = 1.25


def sample(frames: Iterable[int]) -> list[int]:
    """A few frames, evenly spread, so that a shot need not be read twice."""
    numbers = sorted(frames)
    places = np.linspace(0, len(numbers) - 1, min(SAMPLED_FRAMES, len(numbers)))
    return [numbers[round(place)] for place in places]


def usual(measurements: Sequence[Measurement], look: Look) -> Statistics:
    """The average of the frames that have the shot's usual light."""
    lit = [m.statistics for m in measurements if m.is_lit] or [measurements[0].statistics]
    level = np.percentile([each.level for each in lit], _USUAL_RANK, method="nearest")
    alike = [each for each in lit if abs(each.level - level) <= _USUAL_STOPS]
    glowing = max(lit, key=lambda statistics: statistics.glow)
    average = unflattened(np.mean([flattened(each) for each in alike], axis=0), glowing)
    # A shot that spends most of its time in the dark is in other units only if all of it is.
    if (look.metering(average) or 0) > 0:
        brightest = max(lit, key=lambda statistics: statistics.anchor)
        return brightest if brightest.level > level + _USUAL_STOPS else average
    return average
