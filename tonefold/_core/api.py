"""The functions that take pixels."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from . import colour, registry
from .backend import with_kernels
from .errors import SettingsError, unknown
from .image import as_image
from .pipeline import Pipeline
from .preset import Preset, PresetLike
from .statistics import Statistics


def tonemap(
    pixels: Any,
    operator: str | None = None,
    *,
    preset: PresetLike | None = None,
    scene: Statistics | None = None,
    display: str = "sRGB",
    output: str = "picture",
    **parameters: Any,
) -> np.ndarray:
    """Tone-maps linear Rec.709 pixels to a new float32 array of display-linear values in [0, 1].

    `pixels` is an `Image`, or an array that is (H, W), (H, W, 3) or premultiplied (H, W, 4). The
    result is (H, W, 3), or (H, W, 4) where there is alpha, in the primaries of `display`.
    `scene` replaces the frame's own statistics, and `output` picks one of `output_names`.

    >>> tonemap(np.full((2, 2, 3), 5000.0), "reinhard", key=0.18).shape
    (2, 2, 3)
    """
    chosen = Preset.choose(operator, preset, parameters)
    return outputs(pixels, [output], preset=chosen, scene=scene, display=display)[output]


def outputs(
    pixels: Any,
    names: Iterable[str],
    *,
    preset: PresetLike | None = None,
    scene: Statistics | None = None,
    display: str = "sRGB",
) -> dict[str, np.ndarray]:
    """Several of `output_names` at once, doing the work that they share only once."""
    chosen, image = Preset.choose(None, preset, {}), as_image(pixels)
    if not isinstance(scene, Statistics | None):
        raise SettingsError(f"scene must be a Statistics, not {type(scene).__name__}")
    names = list(names)

    def work() -> dict[str, np.ndarray]:
        pipeline = Pipeline(image, chosen, colour.display_named(display), scene)
        return {name: pipeline.output(name) for name in names}

    return with_kernels(work)


def analyse(
    pixels: Any,
    operator: str | None = None,
    *,
    preset: PresetLike | None = None,
    display: str = "sRGB",
    **parameters: Any,
) -> Statistics:
    """The statistics that `tonemap` would measure, to pass as its `scene` for other frames."""
    chosen, image = Preset.choose(operator, preset, parameters), as_image(pixels)
    return with_kernels(lambda: Pipeline(image, chosen, colour.display_named(display)).statistics)


def adaptation(pixels: Any, estimator: str = "global", **parameters: Any) -> np.ndarray:
    """The (H, W) luminance that each pixel is adapted to, in the input's units.

    Unlike an operator, it takes exact statistics unless given `statistics="robust"`.
    """
    known = [p.name for p in registry.find("estimator", estimator).parameters] + ["statistics"]
    for name in parameters:
        if name not in known:
            raise SettingsError(unknown(f"{estimator} parameter", name, known))
    settings = {"adaptation": estimator, "statistics": "exact", **parameters}
    # Any adaptive operator would do to carry the estimator's settings.
    chosen, image = Preset("reinhard", settings), as_image(pixels)
    return with_kernels(lambda: Pipeline(image, chosen, colour.SRGB).estimate())


def convert(rgb: np.ndarray, source: str | None = None, target: str | None = None) -> np.ndarray:
    """(H, W, 3) pixels taken between OpenColorIO colour spaces. None is linear Rec.709."""
    if source is None and target is None:
        return rgb
    from . import ocio

    linear = rgb if source is None else ocio.converted(rgb, source, to_linear=True)
    return linear if target is None else ocio.converted(linear, target, to_linear=False)
