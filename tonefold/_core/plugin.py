"""The classes that plugins derive from, and the hooks that register them."""

import abc
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pluggy

from tonefold import taichi_kernels as kernels

from .frame import Frame
from .image import Array
from .parameters import Parameter
from .settings import Settings, chosen
from .statistics import Extra, Statistics, lagging

hookimpl = pluggy.HookimplMarker("tonefold")
_hookspec = pluggy.HookspecMarker("tonefold")

Measured = Mapping[str, Any]  # a number, or several, by name
# Automatic locality leaves the scene about this many stops, within limits that still look natural.
_KEPT_STOPS, _LEAST_LOCALITY, _MOST_LOCALITY = 4.2, 0.25, 0.58


@dataclass(frozen=True)
class Tones:
    """Display luminance, 1 being reference white, from which the engine makes the colour.

    `chroma` scales each value's saturation. With `device`, the tones are an sRGB *signal* and the
    colour's channel ratios hold in that; `levels` is then the number of *steps* to quantise it to.
    """

    luminance: Array
    chroma: Array | None = None
    device: bool = False
    levels: int = 0


class Plugin:
    """What the three kinds of plugin share."""

    name: str
    summary: str = ""
    parameters: Sequence[Parameter] = ()
    # For a built-in that is newer than the first release: an outside plugin may have its name.
    _gives_way: bool = False


class Method(Plugin):
    """A plugin that works on pixels."""

    citation: str = ""
    # Whether it takes and gives arrays where the kernels run, perhaps on a GPU, instead of NumPy's.
    on_device: bool = False
    # The parameters that `analyse` reads, if not all: a saved analysis serves any value of others.
    analysed_with: Sequence[str] | None = None
    # The kind of each result of `analyse` that is not in stops.
    extras: Sequence[Extra] = ()
    # Short for an `Extra(name, "verdict")` of each name.
    held: Sequence[str] = ()
    # Names of further outputs, for `output`.
    outputs: Sequence[str] = ()

    def check(self, settings: Settings) -> None:
        """Raises `SettingsError` where values that are valid alone do not fit together."""

    def analyse(self, frame: Frame, statistics: Statistics, settings: Settings) -> Measured:
        """Further statistics by name, which must not change with the scene's level.

        A shot steadies them, and `Statistics.extra` gives them back.
        """
        return {}

    def analysis_reads(self, settings: Settings) -> Iterable[str]:
        """`analysed_with`, for a method whose analysis reads more under some settings."""
        if type(self).analyse is Method.analyse:
            return ()
        return settings if self.analysed_with is None else self.analysed_with

    def output(self, name: str, frame: Frame, statistics: Statistics, settings: Settings) -> Array:
        """One of `outputs`, as an (H, W) or (H, W, 3) array."""
        raise NotImplementedError


class Operator(Method, abc.ABC):
    """A tone mapping operator."""

    # The heading that menus and lists show it under.
    group: str = "Ungrouped"
    # Defaults of its own for parameters that it does not declare, such as `saturation`.
    defaults: Mapping[str, Any] = {}
    # Whether `apply` gets its frame with `exposure` applied. Statistics are always from before.
    wants_exposure: bool = False
    # Whether its results reach `settings.display.headroom`. Otherwise they end at 1.
    uses_headroom: bool = False

    @abc.abstractmethod
    def apply(self, frame: Frame, statistics: Statistics, settings: Settings) -> Tones | Array:
        """`Tones`, an (H, W) display luminance, or a finished (H, W, 3) display-linear picture."""

    def luminance_weights(self, settings: Settings) -> tuple[float, float, float] | None:
        """Weights to use instead of those of the display's primaries."""
        return None

    def lagging(
        self, seconds: Sequence[float], settled: Sequence[Statistics], candelas: float
    ) -> Iterable[Statistics]:
        """A shot's statistics as an eye has them that is slow to adapt. `candelas` is per unit."""
        return lagging(seconds, settled, candelas)


class CurveOperator(Operator):
    """An operator that is a curve of luminance. It can run live in hosts and become a LUT."""

    @abc.abstractmethod
    def curve(self, luminance: Array, statistics: Statistics, settings: Settings) -> Tones | Array:
        """`Tones`, or display luminance, for each value of a 2D array of exposed luminance."""

    def is_plain(self, settings: Settings) -> bool:
        """False where `settings` make it spatial, so that `apply` runs instead of `curve`."""
        return True

    def apply(self, frame: Frame, statistics: Statistics, settings: Settings) -> Tones | Array:
        return self.curve(_exposed_luminance(self, frame, settings), statistics, settings)


class Estimator(Method, abc.ABC):
    """Gives each pixel a luminance to adapt to."""

    @abc.abstractmethod
    def estimate(self, frame: Frame, statistics: Statistics, settings: Settings) -> Array:
        """An (H, W) array of luminance in the input's units."""


class WholePicture(Estimator):
    """The engine's own estimator, with which an adaptive operator is a plain curve."""

    name = "global"
    summary = "One log-average for the whole picture."
    on_device = True

    def estimate(self, frame: Frame, statistics: Statistics, settings: Settings) -> Array:
        return kernels.planes.constant(frame.shape, statistics.mean)


class AdaptiveOperator(CurveOperator):
    """A curve that takes an adaptation luminance, and so works with every estimator."""

    @abc.abstractmethod
    def respond(
        self, luminance: Array, adaptation: Array, statistics: Statistics, settings: Settings
    ) -> Tones | Array:
        """`Tones`, or display luminance, for two 2D arrays in the input's units."""

    def is_plain(self, settings: Settings) -> bool:
        return bool(settings["adaptation"] == WholePicture.name)

    def curve(self, luminance: Array, statistics: Statistics, settings: Settings) -> Tones | Array:
        adaptation = kernels.planes.constant(luminance.shape, statistics.anchor)
        return self.respond(luminance, for_method(self, adaptation), statistics, settings)

    def apply(self, frame: Frame, statistics: Statistics, settings: Settings) -> Tones | Array:
        luminance = _exposed_luminance(self, frame, settings)
        adaptation = for_method(self, self.adaptation(frame, statistics, settings))
        return self.respond(luminance, adaptation, statistics, settings)

    def adaptation(self, frame: Frame, statistics: Statistics, settings: Settings) -> Array:
        """The chosen estimator's map, drawn towards the scene's anchor by `locality`."""
        wanted = min(
            max(1 - _KEPT_STOPS / max(statistics.stops, 1), _LEAST_LOCALITY), _MOST_LOCALITY
        )
        is_local = settings["adaptation"] != WholePicture.name
        locality = chosen(settings, "locality", wanted) if is_local else 0

        def tempered() -> Array:
            local = frame.estimate(frame, statistics, settings)
            return kernels.planes.towards_level(local, math.log2(statistics.anchor), locality)

        return frame.remember("adaptation", tempered)


class HostAdapter(Plugin, abc.ABC):
    """Builds the files that put every operator into a host: `tonefold build NAME`."""

    @abc.abstractmethod
    def build(self, folder: Path, settings: Settings) -> Path:
        """Writes into `folder`, and returns what the user installs."""

    def status(self) -> str:
        """One line for `tonefold doctor`: whether the host is on this machine."""
        return "unknown"


class Hooks:
    """Implement these with `hookimpl`, in a module on the plugin path or with an entry point."""

    @_hookspec
    def tonefold_operators(self) -> Iterable[Operator]:
        raise NotImplementedError

    @_hookspec
    def tonefold_estimators(self) -> Iterable[Estimator]:
        raise NotImplementedError

    @_hookspec
    def tonefold_hosts(self) -> Iterable[HostAdapter]:
        raise NotImplementedError


def exposed(values: Array, settings: Settings) -> Array:
    return kernels.planes.scaled(values, 2.0 ** settings["exposure"])


def _exposed_luminance(operator: Operator, frame: Frame, settings: Settings) -> Array:
    luminance = frame.device_luminance
    return for_method(
        operator, luminance if operator.wants_exposure else exposed(luminance, settings)
    )


def for_method(method: Method, array: Array) -> Array:
    """An array in the form that `method` takes. NumPy code gets a copy that it may change."""
    return array if method.on_device else np.array(kernels.arrays.download(array))
