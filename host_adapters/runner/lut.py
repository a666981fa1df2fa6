"""`tonefold lut`."""

from pathlib import Path
from typing import Any

import click
import numpy as np

import tonefold
from tonefold.shots import Source, Timing

from . import analysis, options, plan, terminal

_FITTED_PIXELS = 2_000_000


@click.command()
@click.argument("name", metavar="IN", type=options.PATH)
@click.option("-o", "--out", type=options.PATH, required=True, help="A .cube or .clf file.")
@options.look
@options.reading
@options.display
@options.peak
@click.option(
    "--frame", type=int, help="Freeze this frame of a sequence, not the shot's usual light."
)
@click.option(
    "--size", type=int, help="Nodes along a side of the cube. By default, as many as needed."
)
@options.backend
def lut(
    name: Path, out: Path, display: str, frame: int | None, size: int | None, **given: Any
) -> None:
    """Freeze a global operator on a frame or shot as a LUT.

    The default operator here is reinhard, since the default preset is spatial. The LUT takes linear
    Rec.709, or --input-space, to the display's signal.
    """
    if not given["preset"]:
        given["operator"] = given["operator"] or "reinhard"
    preset, space = options.take_preset(given), given["input_space"]
    # A spatial operator is refused before a whole shot is measured in vain.
    tonefold.freeze(preset, tonefold.analyse([[1]], preset=preset))
    clip = plan.find_clip(Source(name, given["layer"], None, space))
    options.protect_inputs([out], clip.paths)
    shot, failures = analysis.measured_shot(
        clip.frames, preset, display, Timing("lock", lock_frame=frame)
    )
    if failures or not shot:
        raise tonefold.ImageError(next(iter(failures.values())))
    numbers = sorted(shot.frames) if frame is None else [frame]
    pixels = _sampled([clip.frames[number][0] for number in numbers])
    how: dict[str, Any] = {
        "scene": shot.scene(numbers[0]),
        "colour_space": space,
        "display": display,
        "peak": given["peak"],
        "size": size,
    }
    with terminal.busy("Fitting the LUT"):
        error = tonefold.write_lut(out, pixels, preset, **how)
    terminal.say(f"Wrote {out}: within {error:.2f} of an 8-bit code on 99.9 % of the pixels")


def _sampled(sources: list[Source]) -> np.ndarray:
    """An equal share of pixels from every frame, as a picture of one column."""
    random, share, parts = np.random.default_rng(0), _FITTED_PIXELS // len(sources) + 1, []
    for source in terminal.progress(sources, len(sources), "Sampling"):
        pixels = source.read().rgb.reshape(-1, 1, 3)
        parts.append(pixels if len(pixels) <= share else random.choice(pixels, share))
    return np.vstack(parts)
