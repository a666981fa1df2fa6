"""Times whole processes: start-up, one frame, and a shot beside luminance-hdr-cli."""

import compileall
import functools
import mmap
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from common import (
    HD,
    TONEFOLD,
    best_times,
    best_timings,
    frame,
    run,
    table,
    write_half_exr,
)
from peer_programs import run_luminance_hdr

import tonefold

FRAMES, ROUNDS = 48, 3
LONG_SHOT = 192  # an encoder takes some 130 frames to fill its queues
SAMPLE_SECONDS = 0.01
PEER = "a loop over `luminance-hdr-cli --tmo drago`"
TARGETS = {"studio": 3.5, "reinhard": 4, "natural": 2}


def start_up(folder: Path) -> None:
    one = ("run", write_half_exr(folder / "one.exr", frame(HD)), "-o", folder / "one.png")
    commands = {
        "`--help`": ("--help",),
        "`list`": ("list",),
        "1080p EXR to PNG, default preset": one,
        "1080p EXR to PNG, `reinhard`": (*one, "--operator", "reinhard"),
    }
    jobs = {name: functools.partial(run, *TONEFOLD, *words) for name, words in commands.items()}
    jobs["Python importing and starting Taichi"] = functools.partial(
        run, sys.executable, "-c", "from tonefold import use_backend; use_backend('cpu')"
    )
    table(
        "Whole processes",
        ["", "Seconds"],
        [(n, f"{t:.2f}") for n, t in best_times(jobs, 4).items()],
    )


def shot(folder: Path) -> None:
    rgb = frame(HD)
    for number in range(FRAMES):
        write_half_exr(folder / f"shot.{number:04d}.exr", np.roll(rgb, 4 * number, axis=1))
    ours = (*TONEFOLD, "run", folder / "shot.####.exr", "-o", f"{folder}/out/")

    def theirs() -> None:
        for path in sorted(folder.glob("shot.*.exr")):
            run_luminance_hdr("drago", path)

    jobs = {f"`{name}`": functools.partial(run, *ours, "--operator", name) for name in TARGETS}
    best = best_timings(jobs | {PEER: theirs}, ROUNDS)
    rows = [
        (name, f"{clock:.1f}", f"{best[PEER].clock / clock:.1f}", target, f"{used / clock:.1f}")
        for (name, (clock, used)), target in zip(best.items(), [*TARGETS.values(), ""], strict=True)
    ]
    header = ["", "Seconds", "Times as fast", "Target", "Cores busy"]
    table(f"{FRAMES} frames of 1080p, EXR to PNG", header, rows)
    for number in range(FRAMES, LONG_SHOT):
        os.link(folder / f"shot.{number % FRAMES:04d}.exr", folder / f"shot.{number:04d}.exr")
    movie = (*ours[:-1], folder / "shot.mp4")
    rows = [("PNG", *memory_by_thirds(*ours)), ("H.264", *memory_by_thirds(*movie))]
    table(f"Memory over {LONG_SHOT} frames, in MB", ["", "First third", "Second", "Last"], rows)


def memory_by_thirds(*command: object) -> list[str]:
    """The largest resident memory in each third of a command's time, on Linux."""
    samples = []
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.DEVNULL) as running:
        while running.poll() is None:
            samples.append(int(Path(f"/proc/{running.pid}/statm").read_text().split()[1]))
            time.sleep(SAMPLE_SECONDS)
    return [f"{part.max() * mmap.PAGESIZE / 2**20:.0f}" for part in np.array_split(samples, 3)]


if __name__ == "__main__":
    # As pip does for an ordinary install, but not for an editable one.
    for package in ("tonefold", "taichi_kernels", "plugins", "host_adapters"):
        compileall.compile_dir(Path(tonefold.__file__).parents[1] / package, quiet=2)
    with tempfile.TemporaryDirectory() as scratch:
        for part in sys.argv[1:] or ("start_up", "shot"):
            {"start_up": start_up, "shot": shot}[part](Path(scratch))
