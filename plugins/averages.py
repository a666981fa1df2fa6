"""The adaptation estimators that average log luminance around each pixel."""

from tonefold import Array, Estimator, Frame, Parameter, Settings, Statistics, hookimpl
from tonefold import taichi_kernels as kernels

from ._shared import limits

# The automatic window is Yee and Pattanaik's 33 pixels in a picture of 768.
_WINDOW_SHARE = 33 / 768
_BILATERAL_SCALE = {"side": 320, "samples": 2.5, "blur": 0.35, "window": 2.7}


class Box(Estimator):
    name = "box"
    summary = "The mean of log luminance in a square window: the baseline, with halos."
    on_device = True
    parameters = (
        Parameter(
            "window",
            int,
            "auto",
            "The window's side, rounded up to an odd number. Auto is 33 per 768 of the picture.",
            range=(1, 4095),
            unit="pixels",
        ),
    )

    def estimate(self, frame: Frame, statistics: Statistics, settings: Settings) -> Array:
        window = settings["window"]
        radius = (round(_WINDOW_SHARE * max(frame.shape)) if window == "auto" else window) // 2
        return kernels.box.log_mean(frame.device_luminance, radius, statistics.mean)


class Gaussian(Estimator):
    name = "gaussian"
    summary = "A Gaussian mean of log luminance: smooth, with soft halos."
    on_device = True
    parameters = (
        Parameter(
            "blur",
            float,
            0.1,
            "Sigma in exp(-r^2 / sigma^2), as a fraction of the longer side.",
            range=(0.001, 2),
        ),
    )

    def estimate(self, frame: Frame, statistics: Statistics, settings: Settings) -> Array:
        span = (statistics.mean, statistics.percentile(100))
        return kernels.filters.local_mean(
            frame.device_luminance, settings["blur"], *span, geometric=True
        )


class Bilateral(Estimator):
    name = "bilateral"
    summary = "A mean of the nearby pixels of similar luminance: no halos, and steady in motion."
    on_device = True
    parameters = (
        Parameter(
            "reach",
            float,
            0.15,
            "The radius of the mean, as a fraction of the longer side.",
            range=(0.01, 0.5),
        ),
        Parameter(
            "edge",
            float,
            1.0,
            "The difference that counts as an edge.",
            range=(0.1, 8),
            unit="stops",
        ),
    )

    def estimate(self, frame: Frame, statistics: Statistics, settings: Settings) -> Array:
        scale = kernels.guided.Scale(**_BILATERAL_SCALE)
        small = kernels.guided.small_copy(frame.device_luminance, scale, limits(statistics))
        mean = kernels.guided.bilateral(small.stops, settings["reach"], settings["edge"])
        return kernels.guided.enlarged(mean, small)


@hookimpl
def tonefold_estimators() -> list[Estimator]:
    return [Box(), Gaussian(), Bilateral()]
