"""How far distant areas move between frames while a lamp on 1 % of a still scene blinks 4000:1."""

import numpy as np
from common import frame, table

import tonefold
from tonefold.shots import Shot, Timing, measure

BLINKS = ([0, 1] * 6, ([0] * 8 + [1] * 8) * 2, [0] * 6 + [1] * 6, [0] * 5 + [1] + [0] * 4)


def largest_step(preset: tonefold.Preset, mode: str) -> float:
    """Of the mean 8-bit code of the half of the picture that is away from the lamp."""
    off, on = frame((480, 270)), frame((480, 270))
    off[20:56, 20:56] = tonefold.analyse(off, "reinhard").mean
    on[20:56, 20:56] = 4000 * off[20, 20]
    measured, steps = [measure([rgb], preset) for rgb in (off, on)], []
    for blinks in BLINKS:
        shot = Shot({n: measured[lit] for n, lit in enumerate(blinks)}, preset, Timing(mode))
        shown = (
            tonefold.tonemap((off, on)[lit], preset=preset, scene=shot.scene(n))
            for n, lit in enumerate(blinks)
        )
        steps.append(
            abs(np.diff([tonefold.encode(picture[:, 240:]).mean() for picture in shown])).max()
        )
    return float(max(steps))


if __name__ == "__main__":
    rows = [
        (
            f"`{name}`",
            *(f"{largest_step(tonefold.Preset(name), m):.2f}" for m in ("frame", "smooth")),
        )
        for name in sorted(tonefold.operators())
    ]
    table("Flicker, in 8-bit codes", ["", "Frame by frame", "`smooth`"], rows)
