"""The experiment of Doronin and Barsi's section 7, on our own versions of their two scenes."""

from dataclasses import dataclass

import numpy as np

from tonefold import taichi_kernels as kernels
from tonefold._core import api
from tonefold._core.backend import with_kernels
from tonefold._core.errors import SettingsError, unknown
from tonefold._files.writing import encode

from .display import LightFieldDisplay
from .display_file import load_display
from .estimate import ObserverCurve, estimate, view
from .mapping import tonemap

SCENES = ("sphere", "pillars")
METHODS = ("all", "brute-force", "accumulative")
REFERENCES = ("GroundTruth", "OnResult")


@dataclass(frozen=True, eq=False)
class Experiment:
    """One scene on the HoloVizio preset: its images, and what each method makes of them."""

    scene: str
    display: LightFieldDisplay
    images: list[np.ndarray]
    curves: dict[str, ObserverCurve]
    mapped: dict[str, list[np.ndarray]]

    @classmethod
    def run(cls, scene: str, width: int = 320) -> "Experiment":
        if scene not in SCENES:
            raise SettingsError(unknown("scene", scene, SCENES))
        display = load_display("holovizio-80wlt")
        shape = (round(width * display.screen_height / display.screen_width), width)
        images = [
            _render(scene, display, display.rays(index, shape)[0], shape[0])
            for index in range(display.image_count)
        ]
        curves = {method: estimate(display, images, method) for method in METHODS}
        mapped = {m: list(tonemap(c, images, highlights="clip")) for m, c in curves.items()}
        return cls(scene, display, images, curves, mapped)

    def views(self, x: float) -> dict[str, np.ndarray]:
        """The display-linear picture at `x`, for the two references and the three methods."""
        height, width = self.images[0].shape[:2]
        pinhole = _render(self.scene, self.display, np.full((1, width), x), height)
        references = zip(REFERENCES, (pinhole, view(self.display, self.images, x)), strict=True)
        return {
            **{name: api.tonemap(hdr, preset="paper-reinhard") for name, hdr in references},
            **{method: view(self.display, images, x) for method, images in self.mapped.items()},
        }

    def psnr(self, x: float) -> dict[tuple[str, str], float]:
        """In dB on 8-bit sRGB codes, by reference and method."""
        codes = {name: encode(picture).astype(float) for name, picture in self.views(x).items()}
        errors = {(r, m): np.mean((codes[r] - codes[m]) ** 2) for r in REFERENCES for m in METHODS}
        return {pair: float(10 * np.log10(255**2 / max(e, 1e-6))) for pair, e in errors.items()}


def _render(scene: str, display: LightFieldDisplay, eyes: np.ndarray, height: int) -> np.ndarray:
    screen = (display.screen_width, display.screen_height)
    distance = display.observer_distance
    return with_kernels(
        lambda: np.asarray(kernels.raytracer.render(scene, eyes, height, screen, distance))
    )
