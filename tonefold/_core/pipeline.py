"""One frame's way through an operator: prepare, analyse, apply, finish."""

import dataclasses
import math
from typing import Any

import numpy as np

from tonefold import taichi_kernels as kernels

from . import colour, registry
from .errors import SettingsError, unknown
from .frame import Frame
from .image import Image, as_float32
from .plugin import AdaptiveOperator, CurveOperator, Tones, exposed, for_method
from .preset import Preset, PresetLike, as_preset
from .statistics import Statistics

# Light above this percentile of the solid pixels, in a faint pixel, is taken for glow.
SURFACE_RANK = 99


class Pipeline:
    """A preset at work on one image. Use it within `backend.with_kernels`."""

    def __init__(
        self, image: Image, preset: Preset, display: colour.Display, scene: Statistics | None = None
    ) -> None:
        self.preset, self.settings = preset, preset.settings
        self.operator = preset.methods[-1]
        self.alpha = None if image.alpha is None else _clean_alpha(image.alpha)
        self.frame = self._prepare(image, display)
        self.statistics = scene or dataclasses.replace(
            self.frame.measure(self.settings["statistics"] == "exact"),
            white_luminance=image.white_luminance,
            glow=self.frame.measure_glow(),
        )
        self._divisor = self._unpremultiply()
        if scene is None:
            self._analyse()

    def _prepare(self, image: Image, display: colour.Display) -> Frame:
        matrix = colour.conversion(colour.REC709, display.primaries)

        def prepare(rgb: np.ndarray) -> Any:
            pixels = kernels.arrays.upload(kernels.prepare.repaired(as_float32(rgb)))
            return pixels if matrix is None else kernels.prepare.transformed(pixels, matrix)

        opaque = self.alpha is None or self.alpha.min() == 1
        self._needing_only_repair = image.rgb if opaque and matrix is None else None
        alpha = None if opaque else kernels.arrays.upload(self.alpha)
        return Frame(
            np.asarray(image.rgb),
            colour.to_xyz(display.primaries),
            weights(self.preset, display),
            alpha,
            is_premultiplied=True,
            prepare=prepare,
        )

    def _unpremultiply(self) -> Any:
        frame = self.frame
        if frame.alpha is None:
            return None
        surface = self.statistics.percentile(SURFACE_RANK)
        # A plain curve may not look at a pixel's neighbours, so it has one glow for the picture.
        glow = np.full((1, 1), self.statistics.glow)
        if self.statistics.glow and not is_plain(self.preset):
            glow = kernels.alpha.glow_nearby(frame.plane, frame.alpha)
        straight, divisor = kernels.alpha.unpremultiplied(
            frame.pixels, frame.alpha, frame.weights, surface, glow
        )
        self.frame = Frame(straight, frame.to_xyz, frame.weights, frame.alpha)
        return divisor

    def _analyse(self) -> None:
        for method in self.preset.methods:
            with registry.blaming(method):
                found = method.analyse(self.frame, self.statistics, self.settings)
                extras = {n: tuple(np.ravel(v).astype(float).tolist()) for n, v in found.items()}
            if extras:
                extras = {**self.statistics.extras, **extras}
                self.statistics = dataclasses.replace(self.statistics, extras=extras)

    def picture(self) -> np.ndarray:
        """Display-linear RGB, or premultiplied RGBA."""
        plain = is_plain(self.preset)
        if plain:
            nodes = kernels.tables.luminances()
            result = curve_at(nodes, self.preset, self.statistics)
        else:
            with registry.blaming(self.operator):
                result = self.operator.apply(self.frame, self.statistics, self.settings)
                result = _received(self.operator, result, self.frame.shape)
        recipe = finish_recipe(result, self.frame.weights, self.preset)
        if isinstance(result, Tones):
            rgb = self._coloured(result, recipe, plain)
        else:
            rgb = kernels.finish.unit_colour(result, recipe)
        if self._divisor is not None:
            kernels.alpha.premultiply(rgb, self._divisor)
        shown: np.ndarray = kernels.arrays.download(rgb)
        return shown if self.alpha is None else _with_alpha(shown, self.alpha)

    def _coloured(self, tones: Tones, recipe: Any, plain: bool) -> Any:
        def coloured(rgb: Any) -> Any:
            return kernels.finish.colour(rgb, tones.luminance, tones.chroma, recipe, is_table=plain)

        # The kernel notices a bad value in passing, which spares most pictures a search for one.
        given, rgb = self._needing_only_repair, None
        if plain and given is not None and kernels.lanes.suit(math.prod(self.frame.shape)):
            rgb = coloured(as_float32(given))
        return coloured(self.frame.pixels) if rgb is None else rgb

    def estimate(self) -> np.ndarray:
        """The estimator's map, before an operator tempers it."""
        local = registry.estimate(self.frame, self.statistics, self.settings)
        return np.array(kernels.arrays.download(local))

    def output(self, name: str) -> np.ndarray:
        """One of `output_names`."""
        check_output(self.preset, name)
        if name == "picture":
            return self.picture()
        arguments = (self.frame, self.statistics, self.settings)
        if name == "adaptation":
            return np.array(kernels.arrays.download(self.operator.adaptation(*arguments)))
        method = next(method for method in self.preset.methods if name in method.outputs)
        with registry.blaming(method):
            result = method.output(name, *arguments)
            shapes = (self.frame.shape, (*self.frame.shape, 3))
            return np.array(kernels.arrays.download(registry.received(method, result, *shapes)))


def output_names(preset: PresetLike) -> tuple[str, ...]:
    """What `tonemap` can return for these settings, the picture first."""
    preset = as_preset(preset)
    adaptive = isinstance(preset.methods[-1], AdaptiveOperator)
    further = (name for method in preset.methods for name in method.outputs)
    return ("picture", *(("adaptation",) if adaptive else ()), *further)


def check_output(preset: Preset, name: str) -> None:
    if name not in output_names(preset):
        raise SettingsError(unknown(f"{preset.operator} output", name, output_names(preset)))


def is_plain(preset: PresetLike) -> bool:
    """Whether these settings make a plain curve once the statistics are fixed."""
    preset = as_preset(preset)
    operator = preset.methods[-1]
    return isinstance(operator, CurveOperator) and operator.is_plain(preset.settings)


def weights(preset: Preset, display: colour.Display) -> tuple[float, ...]:
    own = preset.methods[-1].luminance_weights(preset.settings)
    return tuple(own or colour.to_xyz(display.primaries)[1].tolist())


def curve_at(luminance: np.ndarray, preset: Preset, statistics: Statistics) -> Tones:
    """A plain operator's curve at a 2D array of scene luminances."""
    operator, settings = preset.methods[-1], preset.settings
    values = for_method(operator, exposed(kernels.arrays.upload(luminance), settings))
    # The table spans all of float32, far beyond where a NumPy curve stays free of warnings.
    with registry.blaming(operator), np.errstate(all="ignore"):
        result = operator.curve(values, statistics, settings)
        tones = result if isinstance(result, Tones) else Tones(result)
        return _received_tones(operator, tones, luminance.shape)


def finish_recipe(result: Any, luminance_weights: tuple[float, ...], preset: Preset) -> Any:
    settings = preset.settings
    soft = settings["highlights"] == "soft"
    device, levels = (result.device, result.levels) if isinstance(result, Tones) else (False, 0)
    return kernels.finish.Recipe(luminance_weights, settings["saturation"], soft, device, levels)


def _received(operator: Any, result: Any, shape: tuple[int, ...]) -> Any:
    if isinstance(result, Tones):
        return _received_tones(operator, result, shape)
    array = registry.received(operator, result, shape, (*shape, 3))
    return array if kernels.arrays.is_picture(array) else Tones(array)


def _received_tones(operator: Any, tones: Tones, shape: tuple[int, ...]) -> Tones:
    chroma = None if tones.chroma is None else registry.received(operator, tones.chroma, shape)
    luminance = registry.received(operator, tones.luminance, shape)
    return dataclasses.replace(tones, luminance=luminance, chroma=chroma)


def _with_alpha(rgb: np.ndarray, alpha: np.ndarray) -> np.ndarray:
    rgba = np.empty((*alpha.shape, 4), np.float32)
    for channel, plane in enumerate((*np.moveaxis(rgb, 2, 0), alpha)):
        rgba[..., channel] = plane
    return rgba


def _clean_alpha(alpha: np.ndarray) -> np.ndarray:
    return np.asarray(np.clip(kernels.prepare.repaired(as_float32(alpha)), 0, 1))
