"""The pictures, the clock and the tables that the benchmarks share."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

import numpy as np

import tonefold

HD, UHD, TEN_TIMES_HD = (1920, 1080), (3840, 2160), (6072, 3415)
_GOLDEN_GATE = Path(__file__).parents[2] / "shared/images/photos/GoldenGate.exr"
PHOTOGRAPH = Path(os.environ.get("TONEFOLD_PHOTOGRAPH") or _GOLDEN_GATE)
TONEFOLD = (sys.executable, "-m", "tonefold")


def frame(size: tuple[int, int]) -> np.ndarray:
    """A real photograph, mirrored to fill the size, so that codecs meet real grain."""
    if not PHOTOGRAPH.is_file():
        sys.exit(f"{PHOTOGRAPH} is missing; TONEFOLD_PHOTOGRAPH names another HDR photograph")
    rgb, (width, height) = tonefold.read(PHOTOGRAPH).rgb.clip(1e-5), size
    rgb = rgb[:height, :width]
    return np.pad(rgb, ((0, height - len(rgb)), (0, width - rgb.shape[1]), (0, 0)), "symmetric")


def best_times(jobs: Mapping[str, Callable[[], object]], rounds: int) -> dict[str, float]:
    """Each job's shortest time in seconds. They take turns, so that all meet the same machine."""
    best = dict.fromkeys(jobs, float("inf"))
    for _ in range(rounds):
        for name, job in jobs.items():
            for _ in range(2):
                started = time.perf_counter()
                job()
                best[name] = min(best[name], time.perf_counter() - started)
    return best


def run(*command: object) -> None:
    subprocess.run(list(map(str, command)), check=True, capture_output=True)


def peak_megabytes(*command: object) -> float:
    """The largest resident memory of a command, on Linux."""
    # A child's peak starts from its parent's size, so a small process goes in between.
    measure = (
        "import resource, subprocess, sys; subprocess.run(sys.argv[1:], check=True, stdout=-3); "
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    return int(subprocess.check_output([sys.executable, "-c", measure, *map(str, command)])) / 1024


def write_half_exr(path: Path, rgb: np.ndarray) -> Path:
    tonefold.write(path, rgb, depth=16)
    return path


def table(title: str, header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    names = list(header)
    print(f"\n### {title}\n")
    for row in (names, ["---"] * len(names), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
