"""TMQI of every operator with no settings, beside OpenCV's and pfstmo's.

python benchmarks/quality.py PHOTOGRAPHS_FOLDER PANORAMAS_FOLDER
"""

import functools
import shutil
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import peer_programs
from common import table

import tonefold

OPENCV = {
    "Drago": cv2.createTonemapDrago,
    "Reinhard": cv2.createTonemapReinhard,
    "Mantiuk": cv2.createTonemapMantiuk,
}
PFSTMO = ("reinhard02", "drago03", "durand02", "fattal02", "mantiuk06", "mantiuk08")


def codes(signal: np.ndarray) -> np.ndarray:
    return np.rint(np.nan_to_num(signal).clip(0, 1) * 255).astype(np.uint8)


def opencv(make: Callable[[float], Any], rgb: np.ndarray) -> np.ndarray:
    return codes(make(2.2).process(rgb.clip(1e-9)))


def pfstmo(name: str, rgb: np.ndarray) -> np.ndarray:
    return codes(peer_programs.pfstmo(name, rgb.clip(0)))


def main(folders: list[Path]) -> None:
    sets = [
        [tonefold.read(path).rgb for path in sorted(folder.glob("*.exr"))] for folder in folders
    ]
    mappers: dict[str, Callable[[np.ndarray], np.ndarray]] = {
        f"`{name}`": functools.partial(tonefold.tonemap, operator=name)
        for name in tonefold.operators()
    }
    mappers |= {f"OpenCV {name}": functools.partial(opencv, make) for name, make in OPENCV.items()}
    mappers |= {
        f"pfstmo {n}": functools.partial(pfstmo, n) for n in PFSTMO if shutil.which(f"pfstmo_{n}")
    }
    rows = []
    for name, mapper in mappers.items():
        scores = [[tonefold.tmqi(rgb, mapper(rgb)).score for rgb in pictures] for pictures in sets]
        every = np.concatenate(scores)
        rows.append(
            [name, *(f"{v:.3f}" for v in (every.mean(), every.min(), *map(np.mean, scores)))]
        )
    rows.sort(key=lambda row: row[1], reverse=True)
    table("TMQI", ["", "Mean", "Lowest", *(folder.name for folder in folders)], rows)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main([Path(argument) for argument in sys.argv[1:]])
