"""How far each global operator's LUTs, applied by OpenColorIO, are from its picture.

python benchmarks/luts.py PHOTOS
"""

import sys
import tempfile
from pathlib import Path

import imagecodecs
import numpy as np
import PyOpenColorIO as OCIO
from common import table

import tonefold

OPERATORS = ("clamp", "drago", "exponentiation", "ferwerda", "linear", "logarithmic", "pattanaik")
OPERATORS += ("reinhard", "schlick", "tumblin", "ward")
PRESETS = ("paper-reinhard", "product")
RANK = 99.9


def errors(rgb: np.ndarray, preset: tonefold.Preset, folder: Path) -> str:
    """In 8-bit codes, for a .cube and for a CLF."""
    tonefold.write(picture := folder / "a.png", tonefold.tonemap(rgb, preset=preset), depth=16)
    wanted, found = imagecodecs.png_decode(picture.read_bytes()) / 65535, []
    for path in (folder / "a.cube", folder / "a.clf"):
        tonefold.write_lut(path, rgb, preset)
        OCIO.ClearAllCaches()
        processor = OCIO.Config.CreateRaw().getProcessor(OCIO.FileTransform(str(path)))
        processor.getDefaultCPUProcessor().applyRGB(shown := rgb.copy())
        found.append(np.percentile(255 * abs(shown - wanted).max(axis=2), RANK))
    return " / ".join(f"{codes:.2f}" for codes in found)


def main(photos: Path, folder: Path) -> None:
    pictures = {path.stem: tonefold.read(path).rgb for path in sorted(photos.glob("*.exr"))}
    presets = {f"`{name}`": tonefold.Preset(name) for name in OPERATORS}
    presets |= {f"preset `{name}`": tonefold.Preset.load(name) for name in PRESETS}
    rows = [
        [label, *(errors(rgb, preset, folder) for rgb in pictures.values())]
        for label, preset in presets.items()
    ]
    table("LUTs", ["", *pictures], rows)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(sys.argv[1]), Path(scratch))
