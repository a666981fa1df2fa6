"""Peak memory in float32 frames, the input included, as the growth from a tiny picture."""

import sys
import tempfile
from pathlib import Path

import numpy as np
from common import TEN_TIMES_HD, TONEFOLD, UHD, frame, peak_megabytes, table, write_half_exr

CALL = "import sys, numpy, tonefold; tonefold.tonemap(numpy.load(sys.argv[1]), {})"
CASES = (
    '"studio"',
    '"schlick"',
    '"reinhard"',
    '"natural"',
    '"yee"',
    '"retinex"',
    '"icam"',
    '"lcis"',
    'preset="paper-yee", layers=2',
    'preset="paper-yee", layers=16',
    'preset="paper-yee-garage", layers=2',
    'preset="paper-icam"',
)


def main(folder: Path) -> None:
    sizes, rows = {"tiny": frame((320, 180)), "4K": frame(UHD), "large": frame(TEN_TIMES_HD)}, []
    for name, rgb in sizes.items():
        np.save(folder / name, rgb)
        write_half_exr(folder / f"{name}.exr", rgb)
    commands = {f"`{case}`": (sys.executable, "-c", CALL.format(case), ".npy") for case in CASES}
    for operator in ("studio", "reinhard", "natural"):
        words = ("run", "--operator", operator, "-o", folder / "out.png", ".exr")
        commands[f"`tonefold run`, {operator}"] = (*TONEFOLD, *words)
    for label, (*command, suffix) in commands.items():
        names = ["4K", "large"] if "studio" in label else ["4K"]
        # The first run compiles, which takes memory of its own.
        _, fixed, *peaks = (
            peak_megabytes(*command, folder / f"{n}{suffix}") for n in ("tiny", "tiny", *names)
        )
        frames = [
            f"{(peak - fixed) * 2**20 / sizes[n].nbytes:.1f}"
            for n, peak in zip(names, peaks, strict=True)
        ]
        rows.append((label, f"{fixed:.0f}", *frames, "")[:4])
    table("Memory", ["", "Fixed, MB", "Frames at 4K", "At ten times 1080p"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
