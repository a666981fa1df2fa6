"""The TOML file that describes a display."""

import dataclasses
import os
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np

from tonefold._core.errors import ImageError, SettingsError, unknown
from tonefold._core.parameters import Parameter
from tonefold._files.documents import parse_toml, read_text, take_version
from tonefold._shots.sequence import FrameSequence

from .display import Calibrated, Lenticular, LightFieldDisplay, MultiView, Projectors
from .images import numbered_files

FORMAT_VERSION = 1
_KINDS: dict[str, type[LightFieldDisplay]] = {
    "projectors": Projectors,
    "full-parallax": Projectors,
    "multi-view": MultiView,
    "lenticular": Lenticular,
}
_LENGTH = (float, 1e-4, 1e4, "m")
_NUMBERS: dict[str, tuple[type, float, float, str]] = {
    "screen_width": _LENGTH,
    "screen_height": _LENGTH,
    "observer_distance": _LENGTH,
    "observer_range": _LENGTH,
    "vertical_range": _LENGTH,
    "projector_distance": _LENGTH,
    "samples": (int, 1, 100_000, ""),
    "vertical_samples": (int, 2, 1000, ""),
    "diffuser_spread": (float, 0.01, 170, "degrees"),
    "image_width": (int, 1, 65536, "pixels"),
    "image_height": (int, 1, 65536, "pixels"),
    "lens_pitch": (float, 1.5, 1000, "pixels"),
    "lens_slant": (float, -100, 100, "pixels"),
    "lens_offset": (float, -1000, 1000, "pixels"),
    "projector_x": (float, -1e4, 1e4, "m"),
    "projector_y": (float, -1e4, 1e4, "m"),
}
_VERTICAL = ("vertical_range", "vertical_samples", "projector_y")
_MOST_SAMPLES = 250_000


def _bundled() -> dict[str, Path]:
    folder = Path(str(resources.files("tonefold.presets")), "displays")
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def display_names() -> tuple[str, ...]:
    """The names of the bundled displays."""
    return tuple(_bundled())


def load_display(source: str | os.PathLike[str]) -> LightFieldDisplay:
    """A bundled display by name, or a display file."""
    path = Path(source)
    if not path.is_file() and not path.suffix:
        # Hosts make a file knob absolute, so only the last part can be a bundled name.
        if path.name not in _bundled():
            raise SettingsError(unknown("display", path.name, _bundled()))
        path = _bundled()[path.name]
    try:
        return _parse(parse_toml(read_text(path)), path.parent)
    except (SettingsError, ImageError) as error:
        raise SettingsError(f"{path}: {error}") from None


def _parse(document: dict[str, Any], folder: Path) -> LightFieldDisplay:
    take_version(document, FORMAT_VERSION)
    document.pop("description", None)
    kind = Parameter("kind", str, "projectors", "", choices=tuple(_KINDS)).check(
        document.pop("kind", "projectors")
    )
    form = _KINDS[kind]
    if "ray_map" in document:  # which replaces the geometry
        form = Calibrated
        document = {k: v for k, v in document.items() if not k.startswith(("projector_", "lens_"))}
    fields = {f.name: f for f in dataclasses.fields(form)}
    allowed = [name for name in fields if kind == "full-parallax" or name not in _VERTICAL]
    for key in document:
        if key not in allowed:
            other = key in _NUMBERS
            raise SettingsError(
                f'{key} is not for kind = "{kind}"' if other else unknown("key", key, allowed)
            )
    for name in allowed:
        if name not in document and (
            fields[name].default is dataclasses.MISSING or name in _VERTICAL
        ):
            raise SettingsError(f"{name} is missing")
    display = form(**{key: _value(key, value, folder) for key, value in document.items()})
    _check_geometry(display)
    return display


def _value(key: str, value: Any, folder: Path) -> Any:
    if key == "ray_map":
        name = folder / str(value)
        sequence = None if name.exists() else FrameSequence.parse(name)
        return tuple(numbered_files(sequence)) if sequence else (name,)
    kind, low, high, unit = _NUMBERS[key]
    check = Parameter(key, kind, high, "", range=(low, high), unit=unit).check
    if key not in ("projector_x", "projector_y"):
        return check(value)
    if isinstance(value, dict) and set(value) == {"first", "last", "count"}:
        count = Parameter("count", int, 1, "", range=(1, 10000)).check(value["count"])
        value = np.linspace(check(value["first"]), check(value["last"]), count).tolist()
    if not isinstance(value, list) or not value:
        raise SettingsError(f"{key} must be a list of positions, or {{ first, last, count }}")
    places = tuple(map(check, value))
    if len(set(places)) < len(places):
        raise SettingsError(f"{key} has two projectors in one place")
    return places


def _check_geometry(display: LightFieldDisplay) -> None:
    if display.samples * display.vertical_samples > _MOST_SAMPLES:
        raise SettingsError(f"samples times vertical_samples must be at most {_MOST_SAMPLES}")
    if (display.image_width is None) != (display.image_height is None):
        raise SettingsError("give both image_width and image_height, or neither")
    if not isinstance(display, Projectors):
        return
    rays = (display.rays(index, (1, 256))[0] for index in range(len(display.projector_x)))
    if not any(x.min() <= display.observer_range / 2 >= -x.max() for x in rays):
        raise SettingsError(
            "no projector's rays reach the observer range; is projector_x in metres?"
        )
