"""One frame's way through an operator: prepare, analyse, apply, finish."""

import dataclasses
from collections.abc import Callable

import numpy as np

from tonefold import taichi_kernels as kernels
from tonefold._graph import alpha as graph_alpha

from . import colour
from .calling import blaming, received, received_tones
from .frame import Estimate, Frame
from .image import Array, Image, as_float32
from .look import Look
from .plugin import AdaptiveOperator, Tones
from .statistics import Statistics

# Light above this percentile of the solid pixels, in a faint pixel, is taken for glow.
SURFACE_RANK = 99


class Pipeline:
    """A look at work on one image. Use it within `backend.with_kernels`.

    `statistics` and `estimate` replace the frame's own, where they come from more than this frame.
    """

    def __init__(
        self,
        image: Image,
        look: Look,
        statistics: Statistics | None = None,
        estimate: Estimate | None = None,
    ) -> None:
        self.image, self.look = image, look
        self.alpha = None if image.alpha is None else _clean_alpha(image.alpha)
        self.frame = self._prepare(image, estimate or look.estimate)
        self.statistics = statistics or dataclasses.replace(
            self.frame.measure(look.settings["statistics"] == "exact"),
            white_luminance=image.white_luminance,
            glow=self.frame.measure_glow(),
        )
        self._divisor = self._unpremultiply()
        if statistics is None:
            self._analyse()

    def _prepare(self, image: Image, estimate: Estimate) -> Frame:
        display = self.look.settings.display
        matrix = display.from_rec709

        def prepare(rgb: np.ndarray) -> Array:
            pixels = kernels.arrays.upload(kernels.prepare.repaired(as_float32(rgb)))
            return pixels if matrix is None else kernels.prepare.transformed(pixels, matrix)

        opaque = self.alpha is None or self.alpha.min() == 1
        alpha = None if opaque else kernels.arrays.upload(self.alpha)
        return Frame(
            np.asarray(image.rgb),
            colour.to_xyz(display.primaries),
            self.look.weights,
            estimate,
            alpha,
            is_premultiplied=True,
            is_panorama=self.look.wraps(image),
            prepare=prepare,
            needs_only_repair=opaque and matrix is None,
        )

    def _unpremultiply(self) -> Array | None:
        frame = self.frame
        if frame.alpha is None:
            return None
        surface, glow = self._surface_and_glow(frame.alpha)
        straight, divisor = kernels.alpha.unpremultiplied(
            frame.device_rgb, frame.alpha, frame.weights, surface, glow
        )
        self.frame = frame.with_colour(straight)
        return divisor

    def _surface_and_glow(self, alpha: Array) -> tuple[float, np.ndarray]:
        frame, statistics = self.frame, self.statistics
        if operator := self.look.graph_operator:
            gain = operator.gain(statistics, self.look.settings)
            return graph_alpha.SURFACE / gain, graph_alpha.glow_map(frame, gain) / gain
        # A plain curve may not look at a pixel's neighbours, so it has one glow for the picture.
        glow = np.full((1, 1), statistics.glow)
        if statistics.glow and not self.look.is_plain:
            glow = kernels.alpha.glow_nearby(frame.device_luminance, alpha)
        return statistics.percentile(SURFACE_RANK), glow

    def _analyse(self) -> None:
        for method, settings in self.look.methods():
            with blaming(method):
                found = method.analyse(self.frame, self.statistics, settings)
                extras = {n: tuple(np.ravel(v).astype(float).tolist()) for n, v in found.items()}
            if extras:
                extras = {**self.statistics.extras, **extras}
                self.statistics = dataclasses.replace(self.statistics, extras=extras)

    def picture(self, finish: Callable[[Array], Array] | None = None) -> Array:
        """Display-linear RGB, or premultiplied RGBA."""
        rgb = self._through_curve() if self.look.is_plain else self._applied()
        if self._divisor is not None:
            kernels.alpha.premultiply(rgb, self._divisor)
        shown: Array = (finish or kernels.arrays.download)(rgb)
        return shown if self.alpha is None else _with_alpha(shown, self.alpha)

    def _through_curve(self) -> Array:
        tones = self.look.curve_at(kernels.tables.luminances(), self.statistics)
        return self.frame.through(lambda rgb: self._coloured(rgb, tones, is_table=True))

    def _applied(self) -> Array:
        operator, settings, frame = self.look.operator, self.look.settings, self.frame
        if operator.wants_exposure and settings["exposure"]:
            gain = np.eye(3) * 2.0 ** settings["exposure"]
            frame = frame.with_colour(kernels.prepare.transformed(frame.device_rgb, gain))
        with blaming(operator):
            result = operator.apply(frame, self.statistics, settings)
            if isinstance(result, Tones):
                tones = received_tones(operator, result, frame.shape)
            elif self.look.graph_operator:
                return received(operator, result, (*frame.shape, 3))
            else:
                result = received(operator, result, frame.shape, (*frame.shape, 3))
                if kernels.arrays.is_picture(result):
                    return kernels.finish.saturated(result, self.look.finish())
                tones = Tones(result)
        return self.frame.through(lambda rgb: self._coloured(rgb, tones, is_table=False))

    def _coloured(self, rgb: Array, tones: Tones, *, is_table: bool) -> Array:
        recipe = self.look.finish(tones)
        return kernels.finish.colour(rgb, tones.luminance, tones.chroma, recipe, is_table=is_table)

    def output(self, name: str, finish: Callable[[Array], Array] | None = None) -> Array:
        """One of `output_names`."""
        self.look.check_output(name)
        if name == "picture":
            return self.picture(finish)
        operator, shape = self.look.operator, self.frame.shape
        if name == "adaptation" and isinstance(operator, AdaptiveOperator):
            result = operator.adaptation(self.frame, self.statistics, self.look.settings)
            return np.array(kernels.arrays.download(result))
        method, settings = next(each for each in self.look.methods() if name in each[0].outputs)
        with blaming(method):
            result = method.output(name, self.frame, self.statistics, settings)
            return np.array(kernels.arrays.download(received(method, result, shape, (*shape, 3))))


def _with_alpha(rgb: Array, alpha: Array) -> Array:
    rgba = np.empty((*alpha.shape, 4), np.float32)
    for channel, plane in enumerate((*np.moveaxis(rgb, 2, 0), alpha)):
        rgba[..., channel] = plane
    return rgba


def _clean_alpha(alpha: np.ndarray) -> Array:
    return np.asarray(np.clip(kernels.prepare.repaired(as_float32(alpha)), 0, 1))
