"""A parameter's declaration, from which validation, help, host knobs and docs all derive."""

import math
import numbers
import os
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .errors import SettingsError, unknown

AUTO = "auto"

_TRUTHS = dict.fromkeys(("true", "yes", "on", "1"), True)
_TRUTHS |= dict.fromkeys(("false", "no", "off", "0"), False)


@dataclass(frozen=True)
class Parameter:
    """One setting of an operator or an estimator.

    `type` is `float`, `int`, `bool`, `str` or `pathlib.Path`. A number with `auto=True`, or with
    the default "auto", also accepts "auto"; its range starts above 0, which hosts show for it.
    `when` names another parameter and the values at which this one has an effect.

    >>> Parameter("key", float, 0.18, "Where the average lands.", range=(0.01, 1)).check("0.36")
    0.36
    """

    name: str
    type: type
    default: Any
    help: str
    _: KW_ONLY
    range: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()
    unit: str = ""
    auto: bool = False
    when: tuple[str, tuple[Any, ...]] | None = None

    def __post_init__(self) -> None:
        if not (self.name.isidentifier() and self.name.isascii()):
            raise SettingsError(f"parameter name '{self.name}' is not an ASCII identifier")
        if self.type not in (float, int, bool, str, Path):
            raise SettingsError(f"{self.name}: the type must be float, int, bool, str or Path")
        if self.type in (float, int) and self.default == AUTO:
            object.__setattr__(self, "auto", True)
        if self.auto and (self.range is None or self.range[0] <= 0):
            raise SettingsError(f"{self.name}: an automatic parameter needs a range above 0")
        object.__setattr__(self, "default", self.check(self.default))

    @property
    def accepts(self) -> str:
        """The valid values, in words."""
        if self.choices:
            return ", ".join(self.choices)
        if self.type not in (float, int):
            return {bool: "true or false", str: "text", Path: "a file"}[self.type]
        span = "{:g} to {:g}".format(*self.range) if self.range else "any number"
        return f"{span} {self.unit}".strip() + (", or auto" if self.auto else "")

    def applies(self, settings: Mapping[str, Any]) -> bool:
        """Whether this parameter has an effect under `settings`."""
        return self.when is None or settings[self.when[0]] in self.when[1]

    def check(self, value: object) -> Any:
        """`value` as this parameter's type. Text is parsed, as it comes from a command line."""
        if self.type is bool:
            truth = _TRUTHS.get(str(value).strip().lower())
            if truth is None:
                raise self._refusal(value)
            return truth
        if self.type in (float, int):
            return self._check_number(value)
        if not isinstance(value, (str, os.PathLike)):
            raise self._refusal(value)
        text = os.fspath(value)
        if not self.choices:
            return text
        for choice in self.choices:
            if choice.lower() == text.strip().lower():
                return choice
        raise SettingsError(unknown(self.name, text, self.choices))

    def _check_number(self, value: object) -> float | str:
        if self.auto and isinstance(value, str) and value.strip().lower() == AUTO:
            return AUTO
        if isinstance(value, (bool, np.bool_)) or not isinstance(value, (str, numbers.Real)):
            raise self._refusal(value)
        try:
            number = float(value)
        except (ValueError, OverflowError):
            raise self._refusal(value) from None
        low, high = self.range or (-math.inf, math.inf)
        # Hosts keep numbers as float32, which can round a limit to just beyond itself.
        slack = 1e-7 * abs(number)
        if not math.isfinite(number) or not low - slack <= number <= high + slack:
            raise self._refusal(value)
        if self.type is int and not number.is_integer():
            raise SettingsError(f"{self.name} must be a whole number, not {value}")
        return int(number) if self.type is int else float(min(max(number, low), high))

    def _refusal(self, value: object) -> SettingsError:
        shown = repr(value) if isinstance(value, str) else value
        return SettingsError(f"{self.name} must be {self.accepts}, not {shown}")


COMMON = (
    Parameter(
        "exposure",
        float,
        0.0,
        "Brightens or darkens the scene after it has been measured.",
        range=(-16, 16),
        unit="stops",
    ),
    Parameter("saturation", float, 1.0, "Strength of colour; 0 gives grey.", range=(0, 2)),
    Parameter(
        "highlights",
        str,
        "soft",
        "Colours too bright for the display fade towards white and keep their hue (soft), "
        "or are clipped per channel (clip).",
        choices=("soft", "clip"),
    ),
    Parameter(
        "statistics",
        str,
        "robust",
        "Measure the scene so that stray pixels do not count (robust), or take the true extremes "
        "and log-average of every lit pixel (exact).",
        choices=("robust", "exact"),
    ),
)
# Shared too, unless a plugin has a parameter of this name, as one for the first release may.
PANORAMA = Parameter(
    "panorama",
    str,
    AUTO,
    "Spatial work wraps from the left edge to the right. Auto follows an EXR's envmap attribute.",
    choices=(AUTO, "on", "off"),
)

# For a method that needs cd/m2: declare these, and call `Statistics.candelas`.
LUMINANCE_SCALE = Parameter(
    "luminance_scale",
    float,
    AUTO,
    "cd/m2 per unit of input. Auto takes the file's whiteLuminance, or else `mean_luminance`.",
    range=(1e-9, 1e9),
)
MEAN_LUMINANCE = Parameter(
    "mean_luminance",
    float,
    50.0,
    "The average assumed for an uncalibrated scene. Low values give night vision.",
    range=(1e-4, 1e5),
    unit="cd/m2",
)
CALIBRATION = (LUMINANCE_SCALE, MEAN_LUMINANCE)
