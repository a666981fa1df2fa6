"""The classes that plugins derive from, and the hooks that register them."""

import abc
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pluggy

from tonefold import taichi_kernels as kernels

from .frame import Frame
from .parameters import Parameter, Settings
from .statistics import Statistics

hookimpl = pluggy.HookimplMarker("tonefold")
_hookspec = pluggy.HookspecMarker("tonefold")

Extras = Mapping[str, Any]


@dataclass(frozen=True)
class Tones:
    """Display luminance, 1 being white, from which the engine makes the colour.

    `chroma` scales each value's saturation. With `device`, the tones are sRGB device values and
    the colour's channel ratios hold among those; `levels` then quantises them.
    """

    luminance: Any
    chroma: Any = None
    device: bool = False
    levels: int = 0


class Plugin:
    """What the three kinds of plugin share."""

    name: str
    summary: str = ""
    parameters: Sequence[Parameter] = ()


class Method(Plugin):
    """A plugin that works on pixels."""

    citation: str = ""
    # Built-in kernels take arrays that may live on a GPU. Others get NumPy's.
    on_device: bool = False
    # The parameters that `analyse` reads, if not all: a saved analysis serves any value of others.
    analysed_with: Sequence[str] | None = None
    # Names from `analyse` that judge the kind of scene. A shot holds their median between cuts.
    held: Sequence[str] = ()

    def check(self, settings: Settings) -> None:
        """Raises `SettingsError` where values that are valid alone do not fit together."""

    def analyse(self, frame: Frame, statistics: Statistics, settings: Settings) -> Extras:
        """Further statistics by name: numbers in stops that do not change with the scene's level.

        A shot smooths them, and `Statistics.extra` gives them back.
        """
        return {}


class Operator(Method, abc.ABC):
    """A tone mapping operator."""

    # Defaults of its own for parameters that it does not declare, such as `saturation`.
    defaults: Mapping[str, Any] = {}
    # Names of further outputs, for `output`.
    outputs: Sequence[str] = ()

    @abc.abstractmethod
    def apply(self, frame: Frame, statistics: Statistics, settings: Settings) -> Any:
        """`Tones`, an (H, W) display luminance, or a finished (H, W, 3) display-linear picture."""

    def output(self, name: str, frame: Frame, statistics: Statistics, settings: Settings) -> Any:
        """One of `outputs`, as an (H, W) or (H, W, 3) array."""
        raise NotImplementedError

    def luminance_weights(self, settings: Settings) -> tuple[float, float, float] | None:
        """Weights to use instead of those of the display's primaries."""
        return None


class CurveOperator(Operator):
    """An operator that is a curve of luminance. It can run live in hosts and become a LUT."""

    @abc.abstractmethod
    def curve(self, luminance: Any, statistics: Statistics, settings: Settings) -> Any:
        """`Tones`, or display luminance, for each value of a 2D array of scene luminance."""

    def is_plain(self, settings: Settings) -> bool:
        """False where `settings` make it spatial, so that `apply` runs instead of `curve`."""
        return True

    def apply(self, frame: Frame, statistics: Statistics, settings: Settings) -> Any:
        return self.curve(for_method(self, exposed(frame.plane, settings)), statistics, settings)


class AdaptiveOperator(CurveOperator):
    """A curve that takes an adaptation luminance, and so works with every estimator."""

    @abc.abstractmethod
    def respond(
        self, luminance: Any, adaptation: Any, statistics: Statistics, settings: Settings
    ) -> Any:
        """`Tones`, or display luminance, for two 2D arrays in the input's units."""

    def is_plain(self, settings: Settings) -> bool:
        return bool(settings["adaptation"] == "global")

    def curve(self, luminance: Any, statistics: Statistics, settings: Settings) -> Any:
        adaptation = kernels.planes.constant(luminance.shape, statistics.anchor)
        return self.respond(luminance, for_method(self, adaptation), statistics, settings)

    def apply(self, frame: Frame, statistics: Statistics, settings: Settings) -> Any:
        luminance = for_method(self, exposed(frame.plane, settings))
        adaptation = for_method(self, self.adaptation(frame, statistics, settings))
        return self.respond(luminance, adaptation, statistics, settings)

    def adaptation(self, frame: Frame, statistics: Statistics, settings: Settings) -> Any:
        """The chosen estimator's map, drawn towards the scene's anchor by `locality`."""
        from .registry import estimate

        locality = 0 if settings["adaptation"] == "global" else settings["locality"]
        if locality == "auto":
            locality = min(max(1 - 4.2 / max(statistics.stops, 1), 0.25), 0.58)

        def tempered() -> Any:
            local = (
                estimate(frame, statistics, settings) if frame.estimate is None else frame.estimate
            )
            return kernels.planes.towards_level(local, math.log2(statistics.anchor), locality)

        return frame.remember("adaptation", tempered)


class Estimator(Method, abc.ABC):
    """Gives each pixel a luminance to adapt to."""

    outputs: Sequence[str] = ()

    @abc.abstractmethod
    def estimate(self, frame: Frame, statistics: Statistics, settings: Settings) -> Any:
        """An (H, W) array of luminance in the input's units."""

    def output(self, name: str, frame: Frame, statistics: Statistics, settings: Settings) -> Any:
        """One of `outputs`, as an (H, W) or (H, W, 3) array."""
        raise NotImplementedError


class HostAdapter(Plugin, abc.ABC):
    """Builds the files that put every operator into a host: `tonefold build NAME`."""

    @abc.abstractmethod
    def build(self, folder: Path, settings: Settings) -> Path:
        """Writes into `folder`, and returns what the user installs."""

    def status(self) -> str:
        """One line for `tonefold doctor`: whether the host is on this machine."""
        return "unknown"


class Hooks:
    """Implement these with `hookimpl`, in a module named by a `tonefold` entry point."""

    @_hookspec
    def tonefold_operators(self) -> Iterable[Operator]:
        raise NotImplementedError

    @_hookspec
    def tonefold_estimators(self) -> Iterable[Estimator]:
        raise NotImplementedError

    @_hookspec
    def tonefold_hosts(self) -> Iterable[HostAdapter]:
        raise NotImplementedError


def exposed(luminance: Any, settings: Settings) -> Any:
    return kernels.planes.scaled(luminance, 2.0 ** settings["exposure"])


def for_method(method: Method, array: Any) -> Any:
    """An array in the form that `method` takes. NumPy code gets a copy that it may change."""
    return array if method.on_device else kernels.arrays.download(array).copy()
