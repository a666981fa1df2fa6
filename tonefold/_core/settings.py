"""What a plugin is told of the user's wishes."""

from collections.abc import Mapping
from typing import Any

from .display import SRGB, Display
from .parameters import AUTO


class Settings(dict[str, Any]):
    """Every parameter's value by name, and the `display` that the picture is for."""

    def __init__(self, values: Mapping[str, Any], display: Display = SRGB) -> None:
        super().__init__(values)
        self.display = display
        self._choices: dict[str, float] = {}


def chosen(settings: Mapping[str, Any], name: str, automatic: float) -> float:
    """A parameter's number, or else `automatic`, which hosts then show as the one chosen."""
    if settings.get(name, AUTO) != AUTO:
        return float(settings[name])
    if isinstance(settings, Settings):
        settings._choices[name] = float(automatic)
    return float(automatic)
