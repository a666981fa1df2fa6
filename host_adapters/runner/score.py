"""`tonefold tmqi`."""

from pathlib import Path
from typing import Any

import click
import numpy as np

import tonefold

from . import options, terminal


def _load(path: Path) -> Any:
    """sRGB codes of a display file, or the light of a float or a tagged 16-bit one."""
    try:
        return tonefold.read(path).rgb
    except tonefold.ImageError as not_float:
        from PIL import Image

        try:
            with Image.open(path) as file:
                if file.mode.startswith("I"):  # 16-bit grey, which a conversion would clip
                    return (np.asarray(file) >> 8).astype(np.uint8)
                over_black = Image.new("RGBA", file.size, "black")
                return np.asarray(Image.alpha_composite(over_black, file.convert("RGBA")))[..., :3]
        except OSError:
            raise not_float from None


@click.command()
@click.argument("scene", metavar="HDR", type=options.PATH)
@click.argument("pictures", metavar="[PICTURE]...", nargs=-1, type=options.PATH)
@options.look
@options.reading
@options.backend
def tmqi(scene: Path, pictures: tuple[Path, ...], **given: Any) -> None:
    """Score tone-mapped pictures against their HDR scene.

    The score is Yeganeh and Wang's TMQI, from 0 to 1. With no PICTURE, it is of Tonefold's own.
    It rewards a mid-grey picture with much fine contrast, so it cannot judge a lit frame.
    """
    preset = options.take_preset(given)
    image = tonefold.read(scene, given["layer"], colour_space=given["input_space"])
    for path in pictures or (None,):
        picture = _load(path) if path else tonefold.tonemap(image, preset=preset)
        try:
            score, fidelity, naturalness = tonefold.tmqi(image, picture)
        except tonefold.ImageError as error:
            raise tonefold.ImageError(f"{path or scene}: {error}") from None
        parts = f"fidelity {fidelity:.4f}, naturalness {naturalness:.4f}"
        terminal.say(f"{score:.4f}  {path or preset.operator} ({parts})")
