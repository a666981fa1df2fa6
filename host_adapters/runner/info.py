"""`tonefold info`."""

import math
from pathlib import Path
from typing import Any

import click
import numpy as np

import tonefold
from tonefold.shots import FrameSequence, format_frames

from . import options, terminal
from .inputs import expanded

_RANGE_PERCENTILES = (0.1, 99.9)


def bad_values_text(counts: tuple[int, int, int]) -> str:
    kinds = zip(counts, ("NaN", "infinite", "negative"), strict=True)
    return ", ".join(f"{number} {kind}" for number, kind in kinds if number)


def _window_text(window: Any) -> str:
    return f"{window.width} x {window.height} at ({window.x}, {window.y})"


def _facts(image: tonefold.Image) -> list[tuple[str, str]]:
    facts = [
        ("layers", ", ".join(image.layers) or "one"),
        ("reading", (image.layer or "rgb") + (", with alpha" if image.alpha is not None else "")),
        ("colour space", f"{image.source_space}: {image.source_space_reason}"),
        ("data window", _window_text(image.data_window)),
        ("display window", _window_text(image.display_window)),
    ]
    if image.pixel_aspect != 1:
        facts.append(("pixel aspect", f"{image.pixel_aspect:.4g}"))
    if image.is_panorama:
        facts.append(("projection", "latitude-longitude panorama"))
    if np.any(image.rgb > 0):
        measured = tonefold.analyse(image, "reinhard", statistics="exact")
        low, high = map(measured.percentile, _RANGE_PERCENTILES)
        extremes = f"{measured.percentile(0):.3g} to {measured.percentile(100):.3g}"
        facts.append(("luminance", f"{extremes}, log-average {measured.mean:.3g}"))
        between = " and ".join(f"{percent} %" for percent in _RANGE_PERCENTILES)
        facts.append(("range", f"{math.log2(high / low):.1f} stops between {between}"))
    else:
        facts.append(("luminance", "all black"))
    if image.white_luminance:
        facts.append(("white luminance", f"{image.white_luminance:g} cd/m2"))
    return [*facts, ("bad values", bad_values_text(image.bad_values()) or "none")]


@click.command()
@click.argument("inputs", metavar="IN...", nargs=-1, required=True, type=options.PATH)
@options.reading
@options.backend
def info(inputs: tuple[Path, ...], layer: str | None, input_space: str | None) -> None:
    """Show a file's layers, colour space, windows, range and bad pixels."""
    failed = False
    for name in expanded(inputs):
        try:
            sequence, path, extent = FrameSequence.parse(name), name, []
            if sequence and not name.exists():
                frames = sequence.frames()
                path, extent = sequence.path(frames[0]), [("frames", format_frames(frames))]
            image = tonefold.read(path, layer, colour_space=input_space)
            terminal.table(str(path), extent + _facts(image))
            for note in image.notes:
                terminal.warn(f"{path}: {note}")
        except tonefold.ImageError as error:
            terminal.error(str(error))
            failed = True
    raise click.exceptions.Exit(failed)
