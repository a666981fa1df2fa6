"""A third party's plugin, written against the first release. It is never changed."""

import numpy as np

import tonefold
from tonefold import Parameter


class Soft(tonefold.CurveOperator):
    name = "outside-curve"
    parameters = (
        Parameter("slope", float, 0.8, "Contrast.", range=(0.2, 2)),
        Parameter("peak", float, 0.9, "The brightest tone.", range=(0.1, 1)),
    )

    def curve(self, luminance, statistics, settings):
        tones = settings["peak"] / (1 + (4 * statistics.anchor / luminance) ** settings["slope"])
        return tonefold.Tones(tones, 1 - tones / 2)


class Stepped(tonefold.CurveOperator):
    name = "outside-steps"

    def luminance_weights(self, settings):
        return 0.3, 0.6, 0.1

    def curve(self, luminance, statistics, settings):
        return tonefold.Tones(np.sqrt(luminance / statistics.percentile(99)), None, True, 4096)


class Adapted(tonefold.AdaptiveOperator):
    name = "outside-adaptive"
    defaults = {"adaptation": "outside-rows", "saturation": 0.8}

    def respond(self, luminance, adaptation, statistics, settings):
        return luminance / (luminance + adaptation * statistics.candelas(settings) ** 0.1)

    def apply(self, frame, statistics, settings):
        return super().apply(frame, statistics, {**settings, "locality": 0.7})


class Whole(tonefold.Operator):
    name = "outside-whole"
    parameters = (Parameter("panorama", float, 1.0, "A gain.", range=(0, 2)),)
    analysed_with = ()
    held = ("top",)
    outputs = ("mask",)

    def analyse(self, frame, statistics, settings):
        return {"top": np.log2(np.percentile(frame.luminance, 90)) - statistics.level}

    def apply(self, frame, statistics, settings):
        top = statistics.mean * 2 ** statistics.extra("top")[0]
        return frame.rgb * settings["panorama"] * 2 ** settings["exposure"] / top

    def output(self, name, frame, statistics, settings):
        return frame.luminance > statistics.mean


class Rows(tonefold.Estimator):
    name = "outside-rows"
    parameters = (Parameter("row_gain", float, 2.0, "A gain.", range=(0.1, 10)),)

    def estimate(self, frame, statistics, settings):
        rows = np.median(frame.luminance, axis=1, keepdims=True) * settings["row_gain"]
        return np.broadcast_to(rows, frame.shape)


@tonefold.hookimpl
def tonefold_operators():
    return [Soft(), Stepped(), Adapted(), Whole()]


@tonefold.hookimpl
def tonefold_estimators():
    return [Rows()]
