"""What a plugin is told of the user's wishes."""

from collections.abc import Mapping
from typing import Any

from .display import SRGB, Display


class Settings(dict[str, Any]):
    """Every parameter's value by name, and the `display` that the picture is for."""

    def __init__(self, values: Mapping[str, Any], display: Display = SRGB) -> None:
        super().__init__(values)
        self.display = display
