"""A preset bound to its plugins and to a display."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tonefold import taichi_kernels as kernels
from tonefold._graph.operator import GraphOperator

from . import registry
from .calling import blaming, received, received_tones
from .display import DisplayLike, as_display
from .errors import SettingsError, unknown
from .frame import Frame
from .image import Array, Image
from .parameters import AUTO, PANORAMA
from .plugin import CurveOperator, Estimator, Method, Operator, Tones, exposed, for_method
from .preset import PresetLike, as_preset
from .settings import Settings
from .statistics import Statistics


@dataclass(frozen=True)
class Look:
    operator: Operator
    estimator: Estimator | None
    settings: Settings

    @classmethod
    def of(
        cls, preset: PresetLike, display: DisplayLike = "sRGB", peak: float | None = None
    ) -> "Look":
        preset = as_preset(preset)
        *estimator, operator = preset.methods
        settings = Settings(preset.settings, as_display(display, peak))
        return cls(operator, estimator[0] if estimator else None, settings)

    def methods(self) -> Iterator[tuple[Method, Settings]]:
        """The estimator, if there is one, and the operator, each with the settings that it sees."""
        if self.estimator:
            yield self.estimator, self._for_estimator(self.estimator, self.settings)
        yield self.operator, self.settings

    def _for_estimator(self, estimator: Estimator, settings: Settings) -> Settings:
        values = registry.estimator_values(estimator, self.operator, settings)
        own = Settings(values, self.settings.display)
        own._choices = self.settings._choices
        return own

    @property
    def is_plain(self) -> bool:
        return isinstance(self.operator, CurveOperator) and self.operator.is_plain(self.settings)

    @property
    def graph_operator(self) -> GraphOperator | None:
        """The operator, if it is one that takes its input as exposed."""
        return self.operator if isinstance(self.operator, GraphOperator) else None

    def metering(self, statistics: Statistics) -> float | None:
        """The stops that metering adds, or None for an operator that sets its own exposure."""
        operator = self.graph_operator
        return operator.metering(statistics, self.settings) if operator else None

    def wraps(self, image: Image) -> bool:
        if any(p.name == PANORAMA.name for method, _ in self.methods() for p in method.parameters):
            return False
        choice = self.settings[PANORAMA.name]
        return image.is_panorama if choice == AUTO else choice == "on"

    @property
    def weights(self) -> tuple[float, ...]:
        own = self.operator.luminance_weights(self.settings)
        return tuple(own or self.settings.display.luminance_weights)

    @property
    def white(self) -> float:
        """The brightest display-linear value that the picture may have."""
        return self.settings.display.headroom if self.operator.uses_headroom else 1.0

    @property
    def output_names(self) -> tuple[str, ...]:
        further = (name for method, _ in self.methods() for name in method.outputs)
        return ("picture", *(["adaptation"] if self.estimator else []), *further)

    def check_output(self, name: str) -> None:
        if name not in self.output_names:
            raise SettingsError(unknown(f"{self.operator.name} output", name, self.output_names))

    def estimate(self, frame: Frame, statistics: Statistics, settings: Settings) -> Array:
        """The map of the estimator that `settings` choose, which an operator may have changed."""
        estimator = registry.find("estimator", settings["adaptation"])
        with blaming(estimator):
            local = estimator.estimate(frame, statistics, self._for_estimator(estimator, settings))
            return received(estimator, local, frame.shape)

    def curve_at(self, luminance: np.ndarray, statistics: Statistics) -> Tones:
        """A plain operator's curve at a 2D array of scene luminances."""
        operator = self.operator
        assert isinstance(operator, CurveOperator)
        values = for_method(operator, exposed(kernels.arrays.upload(luminance), self.settings))
        # The table spans all of float32, far beyond where a NumPy curve stays free of warnings.
        with blaming(operator), np.errstate(all="ignore"):
            result = operator.curve(values, statistics, self.settings)
            return received_tones(operator, result, luminance.shape)

    def finish(self, tones: Tones | None = None) -> "kernels.finish.Recipe":
        soft = self.settings["highlights"] == "soft"
        is_signal, steps = (tones.device, tones.levels) if tones else (False, 0)
        saturation = self.settings["saturation"]
        white = 1.0 if is_signal else self.white  # a signal ends at reference white
        return kernels.finish.Recipe(self.weights, saturation, soft, is_signal, steps, white)


def output_names(preset: PresetLike) -> tuple[str, ...]:
    """What `tonemap` can return for these settings, the picture first."""
    return Look.of(preset).output_names


def is_plain(preset: PresetLike) -> bool:
    """Whether these settings make a plain curve once the statistics are fixed."""
    return Look.of(preset).is_plain
