"""A light field as one tiled picture, so that it can be a node like any other."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from tonefold import (
    Array,
    Estimator,
    Frame,
    Parameter,
    Settings,
    SettingsError,
    Statistics,
    hookimpl,
    lightfield,
)

from . import _groups
from ._any_curve import AnyCurve

_CITATION = "O. Doronin and A. Barsi, Estimation of Global Luminance for HoloVizio 3D Display, 2018"


class Observer(Estimator):
    name = "observer"
    summary = "For a light field: the luminance seen from where each pixel's ray arrives."
    citation = _CITATION
    analysed_with = ("display_file", "atlas_columns", *(p.name for p in lightfield.PARAMETERS))
    parameters = (
        Parameter(
            "display_file",
            Path,
            "",
            "A display file, or a bundled display such as holovizio-80wlt. Without one, the "
            "picture is a single view.",
        ),
        Parameter(
            "atlas_columns",
            int,
            "auto",
            "How many images lie side by side. Auto gives tiles of the screen's shape.",
            range=(1, 4096),
        ),
        *lightfield.PARAMETERS,
    )

    def analyse(
        self, frame: Frame, statistics: Statistics, settings: Settings
    ) -> dict[str, ArrayLike]:
        if not settings["display_file"]:
            return {}
        display = lightfield.load_display(settings["display_file"])
        options = {p.name: settings[p.name] for p in lightfield.PARAMETERS}
        curve = lightfield.estimate(display, _tiles(display, frame.rgb, settings), **options)
        return {"observer": np.log2(curve.luminance) - statistics.level}

    def estimate(self, frame: Frame, statistics: Statistics, settings: Settings) -> Array:
        out = np.full(frame.shape, statistics.anchor, np.float32)
        if not settings["display_file"]:
            return out
        display, stops = (
            lightfield.load_display(settings["display_file"]),
            statistics.extra("observer"),
        )
        if len(stops) != display.samples * display.vertical_samples:
            raise SettingsError("the statistics are for another display: analyse again")
        luminance = np.exp2(stops + statistics.level).reshape(-1, display.samples)
        curve = lightfield.ObserverCurve(display, luminance)
        for index, tile in enumerate(_tiles(display, out, settings)):
            tile[:] = curve.per_pixel(index, tile.shape)
        return out


def _tiles(
    display: lightfield.LightFieldDisplay, atlas: np.ndarray, settings: Settings
) -> list[np.ndarray]:
    columns = settings["atlas_columns"]
    return lightfield.tiles(display, atlas, None if columns == "auto" else columns)


class LightField(AnyCurve):
    name = "lightfield"
    group = _groups.DISPLAYS
    summary = (
        "Exposes every viewing position of a light-field display, from an atlas of its images."
    )
    citation = _CITATION
    defaults = {
        "adaptation": "observer",
        "locality": 1,
        "curve": "reinhard",
        "white": 1e9,
        "shadow_fade": 0,
        # Without it, the curve's ripple shows as stripes in the picture.
        "spreading": True,
    }


@hookimpl
def tonefold_estimators() -> list[Estimator]:
    return [Observer()]


@hookimpl
def tonefold_operators() -> list[LightField]:
    return [LightField()]
