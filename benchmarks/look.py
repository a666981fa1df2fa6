"""The default beside ACES 2.0 and AgX, on frames that their makers exposed.

python benchmarks/look.py AGX_CONFIG FOLDER... [--pictures OUT]

AGX_CONFIG is Blender's datafiles/colormanagement/config.ocio. OUT gets the three side by side.
"""

import argparse
import functools
import itertools
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from common import table

import tonefold
from tonefold.taichi_kernels.studio_constants import LIGHTNESS, TO_CONES
from tonefold.taichi_kernels.transfer import SRGB

View = Callable[[np.ndarray], np.ndarray]
GREY, GRAIN, PAN = 0.18, 0.05, 37
BLACK = 1e-3  # the end of a fade has nothing to measure
LUMINANCE = np.array([0.2126, 0.7152, 0.0722])
OKLAB = (LIGHTNESS, (1.9779985, -2.4285922, 0.4505937), (0.025904, 0.7827718, -0.8086758))
PURE = [c for c in itertools.product((0, 0.3, 1), repeat=3) if max(c) == 1 and min(c) == 0]
COLOURS = [np.maximum(colour, floor) for colour in PURE for floor in (0, 0.05)]


def codes(view: View, rgb: np.ndarray) -> np.ndarray:
    return 255 * SRGB.signal(view(rgb.astype(np.float32)).clip(0))


def measures(view: View, rgb: np.ndarray) -> tuple[float, float, float]:
    """The mean code, TMQI's structural fidelity, and the codes of noise that grain adds."""
    shown = codes(view, rgb)
    noise = np.random.default_rng(0).standard_normal((*rgb.shape[:2], 1))
    grain = (codes(view, rgb * (1 + GRAIN * noise)) - shown).std()
    return shown.mean(), tonefold.tmqi(rgb, np.rint(shown).astype(np.uint8)).fidelity, grain


def halo(view: View) -> float:
    worst = 0.0
    for start, step in itertools.product(np.arange(-4, 3.1, 0.25), (0.5, 1, 1.5, 2, 3, 4, 6, 8)):
        edge = GREY * 2 ** (start + step * (np.arange(640) > 320)) * np.ones((4, 1))
        row = codes(view, edge)[2, :, 1]
        worst = max(worst, np.ptp(row[:321]), np.ptp(row[321:]))
    return worst


def hue_drift(view: View, colour: np.ndarray) -> float:
    ramp = GREY * np.exp2(np.linspace(-5, 9, 281))[None, :, None] * colour / (colour @ LUMINANCE)
    both = np.vstack([colour, view(ramp.astype(np.float32))[0]])
    lightness, a, b = (np.cbrt(both @ np.transpose(TO_CONES)) @ np.transpose(OKLAB)).T
    drift = np.angle((a + 1j * b) / (a[0] + 1j * b[0]), deg=True)
    return float(abs(drift[(np.hypot(a, b) > 0.03) & (lightness > 0.25)]).max())


def swim(view: View, rgb: np.ndarray) -> float:
    change = codes(view, rgb[:, :-PAN])[:, PAN:] - codes(view, rgb[:, PAN:])[:, :-PAN]
    border = rgb.shape[1] // 8
    return float(np.percentile(abs(change[:, border:-border]), 99.9))


def pumping(view: View, rgb: np.ndarray) -> float:
    """A dark figure crosses the lower two thirds, and the top right corner is watched."""
    height, width = rgb.shape[:2]
    means = []
    for left in np.linspace(-0.2, 0.6, 3):
        crossed = rgb.copy()
        crossed[height // 3 :, max(int(left * width), 0) : int((left + 0.2) * width)] *= 0.02
        means.append(codes(view, crossed)[: height // 5, -width // 5 :].mean())
    return float(np.ptp(means))


def report(title: str, views: Sequence[View], frames: dict[str, np.ndarray]) -> None:
    found = np.array([[measures(view, rgb) for view in views] for rgb in frames.values()])
    means, fidelities, grains = found.transpose(2, 1, 0)
    beyond = np.maximum(means[0] - means[1:].max(axis=0), means[1:].min(axis=0) - means[0]).clip(0)
    ours = [max(measure(views[0], rgb) for rgb in frames.values()) for measure in (swim, pumping)]
    table(
        f"{title}: {len(frames)} frames",
        ["", "Default", "ACES 2.0", "AgX"],
        [
            ["Mean code", *(f"{mean:.0f}" for mean in means.mean(axis=1))],
            ["Most codes outside the peers' span", f"{beyond.max():.1f}", "", ""],
            ["Fidelity", *(f"{fidelity:.3f}" for fidelity in fidelities.mean(axis=1))],
            [
                "Most grain, over the larger peer's",
                f"{(grains[0] / grains[1:].max(axis=0)).max():.2f}",
                "",
                "",
            ],
            *(
                [name, f"{value:.2f}", "", ""]
                for name, value in zip(("Swim", "Pumping"), ours, strict=True)
            ),
        ],
    )


def main() -> None:
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("agx_config")
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--pictures", type=Path)
    given = parser.parse_args()
    agx = functools.partial(tonefold.view, name="AgX", config=given.agx_config)
    views: list[View] = [tonefold.tonemap, tonefold.view, agx]
    for folder in given.folders:
        read = {path.stem: tonefold.read(path).rgb for path in sorted(folder.glob("*.exr"))}
        frames = {name: rgb for name, rgb in read.items() if rgb.max() > BLACK}
        report(folder.name, views, frames)
        for name, rgb in frames.items() if given.pictures else ():
            tonefold.write(given.pictures / f"{name}.png", np.hstack([view(rgb) for view in views]))
    # Ramps and steps are no pictures, and must not be metered.
    views[0] = functools.partial(tonefold.tonemap, metering="off")
    drifts = np.array([[hue_drift(view, colour) for colour in COLOURS] for view in views])
    table(
        "Steps and ramps",
        ["", "Default", "ACES 2.0", "AgX"],
        [
            ["Halo", f"{halo(views[0]):.1f}", "", ""],
            ["Most hue drift", *(f"{drift:.1f}" for drift in drifts.max(axis=1))],
            [
                "Most hue drift beyond ACES's",
                *(f"{d:.1f}" for d in (drifts - drifts[1]).max(axis=1)),
            ],
        ],
    )


if __name__ == "__main__":
    main()
