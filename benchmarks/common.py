"""The pictures, the clock and the tables that the benchmarks share."""

import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

import tonefold

HD, UHD, TEN_TIMES_HD = (1920, 1080), (3840, 2160), (6072, 3415)
_GOLDEN_GATE = Path(__file__).parents[2] / "shared/images/photos/GoldenGate.exr"
PHOTOGRAPH = Path(os.environ.get("TONEFOLD_PHOTOGRAPH") or _GOLDEN_GATE)
TONEFOLD = (sys.executable, "-m", "tonefold")
_QUICK_SECONDS = 2

Job = Callable[[], object]


def frame(size: tuple[int, int]) -> np.ndarray:
    """A real photograph, mirrored to fill the size, so that codecs meet real grain."""
    if not PHOTOGRAPH.is_file():
        sys.exit(f"{PHOTOGRAPH} is missing; TONEFOLD_PHOTOGRAPH names another HDR photograph")
    rgb, (width, height) = tonefold.read(PHOTOGRAPH).rgb.clip(1e-5), size
    rgb = rgb[:height, :width]
    return np.pad(rgb, ((0, height - len(rgb)), (0, width - rgb.shape[1]), (0, 0)), "symmetric")


class Timing(NamedTuple):
    """In seconds."""

    clock: float
    processor: float  # of child processes too


def timed(job: Job) -> Timing:
    def now() -> np.ndarray:
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        used = time.process_time() + children.ru_utime + children.ru_stime
        return np.array([time.perf_counter(), used])

    started = now()
    job()
    return Timing(*(now() - started))


def best_timings(jobs: Mapping[str, Job], rounds: int) -> dict[str, Timing]:
    """Each job's shortest run. They take turns, so that all meet the same machine."""
    runs: dict[str, list[Timing]] = {name: [] for name in jobs}
    for _ in range(rounds):
        for name, job in jobs.items():
            runs[name].append(timed(job))
            if runs[name][-1].clock < _QUICK_SECONDS:  # again, as another job ran before it
                runs[name].append(timed(job))
    return {name: min(timings) for name, timings in runs.items()}


def best_times(jobs: Mapping[str, Job], rounds: int) -> dict[str, float]:
    return {name: timing.clock for name, timing in best_timings(jobs, rounds).items()}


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
