"""The base of operators that are a graph, and so are live in every host."""

import abc
from typing import Any

from tonefold import taichi_kernels as kernels
from tonefold._core.colour import REC709, conversion
from tonefold._core.frame import Frame
from tonefold._core.image import Array
from tonefold._core.plugin import Operator
from tonefold._core.settings import Settings
from tonefold._core.statistics import Statistics
from tonefold.taichi_kernels.transfer import REFERENCE_WHITE

from . import values
from .arrays import evaluate
from .values import Value

COLOUR = Value("colour", is_triple=True, domain="full")
# What a host gives every graph besides the operator's parameters.
PEAK, PANORAMA = "display_peak", "panorama"


class GraphOperator(Operator):
    """An operator of per-pixel arithmetic, blurs and resizing, which takes its input as exposed."""

    @abc.abstractmethod
    def graph(self, colour: Value, headroom: Value, settings: Settings) -> Value:
        """The finished picture in the display's primaries, from exposed, straight Rec.709.

        `colour` is negative where it lies outside that gamut. In `settings`, each number and each
        switch is a `Value`.
        """

    def metering(self, statistics: Statistics, settings: Settings) -> float:
        """The stops to add to `exposure`. It is all that the statistics may change."""
        return 0.0

    def gain(self, statistics: Statistics, settings: Settings) -> float:
        return float(2.0 ** (settings["exposure"] + self.metering(statistics, settings)))

    def apply(self, frame: Frame, statistics: Statistics, settings: Settings) -> Array:
        """Runs the graph in NumPy. A kernel may replace this."""
        matrix = conversion(settings.display.primaries, REC709)
        colour = COLOUR if matrix is None else values.transform(matrix, COLOUR)
        picture = shown(self, colour * self.gain(statistics, settings), settings)
        given = {**settings, PEAK: settings.display.peak, PANORAMA: frame.is_panorama}
        rgb = kernels.arrays.download(frame.device_rgb)
        return evaluate(values.compiled(picture), rgb, None, given)


def shown(operator: GraphOperator, colour: Value, settings: Settings) -> Value:
    """The operator's graph, with its numbers and switches left for the host to give."""

    def live(name: str, value: Any) -> Any:
        return values.setting(name) if isinstance(value, int | float) else value

    headroom = values.maximum(values.setting(PEAK) / REFERENCE_WHITE, 1)
    symbols = Settings(
        {name: live(name, value) for name, value in settings.items()}, settings.display
    )
    return operator.graph(colour, headroom, symbols)
