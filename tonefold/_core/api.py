"""The functions that take pixels."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from tonefold.taichi_kernels.transfer import SRGB

from . import registry
from .errors import SettingsError, unknown
from .frame import Frame
from .image import Array, as_image
from .look import Look
from .plugin import AdaptiveOperator, WholePicture
from .preset import Preset, PresetLike
from .rendering import rendered
from .settings import Settings
from .statistics import Statistics

_LARGEST_HALF = 65504.0


def tonemap(
    pixels: Any,
    operator: str | None = None,
    *,
    preset: PresetLike | None = None,
    scene: Statistics | None = None,
    display: str = "sRGB",
    peak: float | None = None,
    output: str = "picture",
    **parameters: Any,
) -> np.ndarray:
    """Tone-maps linear Rec.709 pixels to a new float32 array of display-linear values.

    `pixels` is an `Image`, or an array that is (H, W), (H, W, 3) or premultiplied (H, W, 4). The
    result is (H, W, 3), or (H, W, 4) where there is alpha, in the primaries of `display`.
    Its values end at 1, or on an HDR display at `peak` / 203, where `peak` is in cd/m2.
    `scene` takes *statistics* to use instead of the frame's own.
    `output` picks one of `output_names`.

    >>> tonemap(np.full((2, 2, 3), 5000.0), "reinhard", key=0.18).shape
    (2, 2, 3)
    """
    chosen = Preset.choose(operator, preset, parameters, scene=_checked(scene), outputs=[output])
    return rendered(as_image(pixels), _look(chosen, display, peak), [output], scene).outputs[output]


def outputs(
    pixels: Any,
    names: Iterable[str],
    *,
    preset: PresetLike | None = None,
    scene: Statistics | None = None,
    display: str = "sRGB",
    peak: float | None = None,
) -> dict[str, np.ndarray]:
    """Several of `output_names` at once, doing the work that they share only once."""
    names = list(names)
    chosen = Preset.choose(None, preset, {}, scene=_checked(scene), outputs=names)
    return rendered(as_image(pixels), Look.of(chosen, display, peak), names, scene).outputs


def _look(preset: Preset, display: str, peak: Any) -> Look:
    if peak is not None and "peak" in preset.settings:  # a plugin had the name first
        return Look.of(preset.changed(peak=peak), display)
    return Look.of(preset, display, peak)


def _checked(statistics: object) -> Statistics | None:
    if not isinstance(statistics, Statistics | None):
        raise SettingsError(f"scene must be a Statistics, not {type(statistics).__name__}")
    return statistics


def analyse(
    pixels: Any,
    operator: str | None = None,
    *,
    preset: PresetLike | None = None,
    display: str = "sRGB",
    peak: float | None = None,
    **parameters: Any,
) -> Statistics:
    """The statistics that `tonemap` would measure, to pass as its `scene` for other frames."""
    chosen = Preset.choose(operator, preset, parameters, for_analysis=True)
    look, image = _look(chosen, display, peak), as_image(pixels)
    return rendered(image, look, []).statistics


def choices(preset: PresetLike, scene: Statistics) -> dict[str, float]:
    """The numbers that a preset's automatic parameters take with the *statistics* `scene`.

    It has those that the methods report through `chosen`, and so no size in pixels.
    """
    look = Look.of(preset)
    rendered(as_image(np.full((2, 2), scene.anchor)), look, ["picture"], scene)
    return {name: value for name, value in look.settings._choices.items() if name in look.settings}


class _AdaptationOnly(AdaptiveOperator):
    """Carries an estimator through the pipeline."""

    name = "adaptation"
    defaults = {"statistics": "exact"}

    def respond(
        self, luminance: Array, adaptation: Array, statistics: Statistics, settings: Settings
    ) -> Array:
        return adaptation

    def adaptation(self, frame: Frame, statistics: Statistics, settings: Settings) -> Array:
        return frame.estimate(frame, statistics, settings)


def adaptation(pixels: Any, estimator: str = WholePicture.name, **parameters: Any) -> np.ndarray:
    """The (H, W) luminance that each pixel is adapted to, in the input's units.

    Unlike an operator, it takes exact statistics unless given `statistics="robust"`.
    """
    chosen, carrier = registry.find("estimator", estimator), _AdaptationOnly()
    declared = {p.name: p for p in registry.accepted_by(carrier, registry.estimators())}
    values = {name: p.default for name, p in declared.items()} | {"adaptation": estimator}
    known = [*(p.name for p in chosen.parameters), "statistics", "panorama"]
    for name, value in parameters.items():
        if name not in known:
            raise SettingsError(unknown(f"{estimator} parameter", name, known))
        values[name] = declared[name].check(value)
    chosen.check(settings := Settings(values))
    look, image = Look(carrier, chosen, settings), as_image(pixels)
    return rendered(image, look, ["adaptation"]).outputs["adaptation"]


def convert(rgb: np.ndarray, source: str | None = None, target: str | None = None) -> np.ndarray:
    """(H, W, 3) pixels taken between OpenColorIO colour spaces. None is linear Rec.709."""
    if source is None and target is None:
        return rgb
    from . import ocio

    linear = rgb if source is None else ocio.converted(rgb, source, to_linear=True)
    return linear if target is None else ocio.converted(linear, target, to_linear=False)


def view(pixels: Any, name: str = "ACES 2.0", *, config: str | None = None) -> np.ndarray:
    """Linear Rec.709 pixels through an OpenColorIO view, as display-linear sRGB, to compare with.

    `name` may be the start of one. It is sought in `config` or `$OCIO`, and then in ACES's config.
    """
    from . import ocio

    signal = ocio.through_view(
        np.nan_to_num(as_image(pixels).rgb, posinf=_LARGEST_HALF), name, config
    )
    return SRGB.light(np.nan_to_num(signal).clip(0, 1))
