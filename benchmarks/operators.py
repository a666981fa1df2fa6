"""Times `tonefold.tonemap` with defaults, array in to array out, beside OpenCV and a copy."""

import functools
import multiprocessing
import os
import sys
from collections.abc import Callable

import cv2
from common import HD, TEN_TIMES_HD, UHD, best_times, frame, table

import tonefold

PEERS = {
    "Drago": cv2.createTonemapDrago,
    "Reinhard": cv2.createTonemapReinhard,
    "Mantiuk": cv2.createTonemapMantiuk,
}
ACES = "OpenColorIO's ACES 2.0"
# The peer and how many times as fast. Any other global curve has Drago and 3.
TARGETS = {
    "studio": ("Drago", 1.5),
    "schlick": ("Drago", 4),
    "reinhard": ("Drago", 4),
    "icam": ("Reinhard", 1),
    "yee": ("Mantiuk", 1),
    "retinex": ("Mantiuk", 1.5),
    "natural": ("Mantiuk", 1),
    "lcis": ("Mantiuk", None),
    "lightfield": ("Reinhard", None),
}
BESIDE_PFSTMO = ("mantiuk08",)  # in peers.py
SIZES = {"1080p": (HD, 15), "4K": (UHD, 3), "ten times 1080p": (TEN_TIMES_HD, 2)}
# OpenCV makes many temporaries, and is far faster where glibc is told to keep freed frames.
RECYCLING = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**31)}


def timed(name: str, size: str) -> float:
    """Runs in a process of its own, so that no job inherits another's heap."""
    rgb, rounds = frame(SIZES[size][0]), SIZES[size][1]
    job: Callable[[], object] = rgb.copy
    if name in PEERS:
        job = functools.partial(PEERS[name]().process, rgb)
    elif name == ACES:
        job = functools.partial(tonefold.view, rgb)
    elif name in tonefold.operators():
        tonefold.use_backend("cpu")
        job = functools.partial(tonefold.tonemap, rgb, name)
    return best_times({name: job}, 1 if name in ("Mantiuk", "lcis", ACES) else rounds)[name]


def isolated(names: list[str], size: str, passes: int = 1) -> dict[str, float]:
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        runs = [{name: pool.apply(timed, (name, size)) for name in names} for _ in range(passes)]
    return {name: min(run[name] for run in runs) for name in names}


def main(names: list[str]) -> None:
    every = ["memory copy", *PEERS, ACES, *names]
    hd, uhd = isolated(every, "1080p", 2), isolated(every, "4K")
    large = isolated(names, "ten times 1080p")
    os.environ.update(RECYCLING)
    recycled = isolated(every, "1080p")
    rows: list[list[object]] = []
    for name in every:
        peer, target = TARGETS.get(name, ("Drago", 3))
        row: list[object] = [f"OpenCV {name}" if name in PEERS else name]
        row += [f"{times[name] * 1000:.1f}" for times in (hd, uhd)]
        if name in names:
            row += [peer, target or "", *(f"{t[peer] / t[name]:.1f}" for t in (hd, uhd, recycled))]
            row.append(f"{large[name] / hd[name] / 10:.2f}")
        rows.append(row + [""] * (9 - len(row)))
    header = ["", "1080p, ms", "4K, ms", "Peer", "Target", "Ratio, 1080p", "4K", "1080p, recycled"]
    table("Operators", [*header, "Scaling"], rows)


if __name__ == "__main__":
    main(
        sys.argv[1:]
        or [
            *TARGETS,
            *(
                n
                for n in tonefold.operators()
                if n not in (*TARGETS, *BESIDE_PFSTMO) and tonefold.is_plain(tonefold.Preset(n))
            ),
        ]
    )
