"""The operators that other programs have too, beside those programs. docs/peers.md has the method.

python benchmarks/peers.py [speed] [PHOTOGRAPHS_FOLDER]
"""

import functools
import resource
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np
import peer_programs as peers
from common import HD, TEN_TIMES_HD, frame, table, write_half_exr

import tonefold

PFSTMO = {
    "durand": "durand02",
    "fattal": "fattal02",
    "mantiuk06": "mantiuk06",
    "mantiuk08": "mantiuk08",
    "reinhard05": "reinhard05",
}
Peer = Callable[[np.ndarray], np.ndarray]
PEERS: dict[str, Peer | None] = {
    **{name: functools.partial(peers.pfstmo, command) for name, command in PFSTMO.items()},
    "ashikhmin": functools.partial(peers.luminance_hdr, "ashikhmin"),
    "fusion": lambda rgb: peers.mertens(peers.bracket(rgb)),
    "laplacian": None,
}
EQUALISATION = tonefold.Preset("mantiuk06", {"contrasts": "equalisation"})
# Where an operator has them, these turn off what its paper lacks, and take pfstmo's edge: 0.4 in
# natural logarithms. A stop less keeps the highlights from clipping.
ALIKE = {"shadow_lift": 20, "shadow_fade": 0, "rolloff": 0, "sigma_range": 0.17, "exposure": -1}
LUMA = np.float32([0.2126, 0.7152, 0.0722])
_LONG_SECONDS = 2  # a job that takes longer is timed once


def timed(job: Callable[[], object], rounds: int = 3) -> np.ndarray:
    """The shortest seconds by the clock, and of processor time, children's included."""

    def now() -> np.ndarray:
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        used = time.process_time() + children.ru_utime + children.ru_stime
        return np.array([time.perf_counter(), used])

    best = np.full(2, np.inf)
    for _ in range(rounds):
        started = now()
        job()
        best = np.minimum(best, now() - started)
        if best[0] > _LONG_SECONDS:
            break
    return best


def peer_times(rgb: np.ndarray) -> dict[str, np.ndarray]:
    """Less the time that each program takes to start, and to read and write a picture."""
    stream, exposures = peers.pfs_stream(rgb), peers.bracket(rgb)
    idle = timed(functools.partial(peers.piped, ["pfstag"], stream))
    times = {
        name: timed(functools.partial(peers.piped, [f"pfstmo_{command}"], stream)) - idle
        for name, command in PFSTMO.items()
    }
    with tempfile.TemporaryDirectory() as folder:
        source = write_half_exr(Path(folder, "in.exr"), rgb)
        slow, quick = (
            timed(functools.partial(peers.run_luminance_hdr, name, source))
            for name in ("ashikhmin", "drago")
        )
    return times | {"ashikhmin": slow - quick, "fusion": timed(lambda: peers.mertens(exposures))}


def frames_of_memory(rgb: np.ndarray, name: str) -> float:
    """The input included. On the CPU every array is NumPy's, which Python traces."""
    tracemalloc.start()
    tonefold.tonemap(rgb, name)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return 1 + peak / rgb.nbytes


def speed() -> None:
    hd, large, rows = frame(HD), frame(TEN_TIMES_HD), []
    theirs = peer_times(hd)
    for name in PEERS:
        memory = [frames_of_memory(hd, name) for _ in range(2)][-1]  # the first one compiles
        ours = timed(functools.partial(tonefold.tonemap, hd, name), 7)
        scaling = timed(functools.partial(tonefold.tonemap, large, name), 2) / ours / 10
        row = [f"`{name}`"]
        for clock in range(2):
            peer = theirs[name][clock] if name in theirs else 0
            row += [
                f"{1000 * ours[clock]:.0f}",
                f"{1000 * peer:.0f}" if peer else "",
                f"{peer / ours[clock]:.1f}" if peer else "",
            ]
        rows.append([*row, f"{scaling[1]:.2f}", f"{memory:.1f}"])
    header = [
        "",
        "Clock, ms",
        "Peer",
        "Ratio",
        "Processor, ms",
        "Peer",
        "Ratio",
        "Scaling",
        "Frames",
    ]
    table("Speed and memory", header, rows)


def difference(first: np.ndarray, second: np.ndarray) -> float:
    return float(255 * abs(first - second).mean())


def after_one_curve(values: np.ndarray, wanted: np.ndarray) -> float:
    """The difference that is left once a curve has given `values` the histogram of `wanted`."""
    return difference(np.sort(wanted, axis=None), wanted.ravel()[np.argsort(values, axis=None)])


def compared(rgb: np.ndarray, preset: tonefold.Preset, peer: Peer | None) -> list[float]:
    def score(shown: np.ndarray) -> float:
        return tonefold.tmqi(rgb, np.rint(255 * shown).astype(np.uint8)).score

    def shrunk(pixels: np.ndarray) -> np.ndarray:
        return np.asarray(cv2.resize(pixels, None, fx=0.6, fy=0.6, interpolation=cv2.INTER_AREA))

    light = tonefold.tonemap(rgb, preset=preset)
    ours, small = peers.signal(light), peers.signal(tonefold.tonemap(shrunk(rgb), preset=preset))
    row = [difference(small, peers.signal(shrunk(light))), score(ours)]
    if peer is None:
        return row
    theirs = peer(rgb)
    tints = [each - (each @ LUMA)[..., None] for each in (ours, theirs)]
    row += [score(theirs), difference(ours, theirs), difference(*tints)]
    alike = preset.changed(**{name: ALIKE[name] for name in ALIKE.keys() & preset.settings.keys()})
    plain = peers.signal(tonefold.tonemap(rgb, preset=alike))
    return row + [after_one_curve(each @ LUMA, theirs @ LUMA) for each in (plain, rgb)]


def pictures(photographs: dict[str, np.ndarray]) -> None:
    cases = {f"`{name}`": (tonefold.Preset(name), peer) for name, peer in PEERS.items()}
    cases["`mantiuk06`, equalisation"] = (
        EQUALISATION,
        functools.partial(peers.pfstmo, "mantiuk06 -e 0.5"),
    )
    rows = []
    for label, case in cases.items():
        size, *rest = np.mean([compared(rgb, *case) for rgb in photographs.values()], axis=0)
        cells = [f"{value:.3f}" for value in rest[:2]] + [f"{value:.1f}" for value in rest[2:]]
        rows.append([label, *cells, *[""] * (6 - len(cells)), f"{size:.1f}"])
    header = [
        "",
        "TMQI",
        "Peer's",
        "Difference",
        "In tint",
        "After one curve",
        "The scene's",
        "At 60 % size",
    ]
    table("Pictures", header, rows)


def against_pcond(rgb: np.ndarray) -> list[float]:
    candelas = rgb * np.float32(50 / tonefold.analyse(rgb, "ward").mean)
    paper = tonefold.Preset("ward", {"rolloff": 0, "highlights": "clip", "statistics": "exact"})
    statistics = tonefold.analyse(candelas, preset=paper)
    fovea = (statistics.extra("fovea") + statistics.level) * np.log10(2)
    edges = np.linspace(fovea[0], fovea[-1], 101)
    counts = np.diff(np.interp(edges, fovea, np.linspace(0, 1e4, len(fovea))))
    own, given = (
        peers.pcond(candelas),
        peers.pcond(candelas, np.c_[(edges[1:] + edges[:-1]) / 2, counts]),
    )
    default, plain = (
        peers.signal(tonefold.tonemap(candelas, preset=p)) for p in (tonefold.Preset("ward"), paper)
    )
    return [difference(default, own), difference(plain, own), difference(plain, given)]


def main(arguments: list[str]) -> None:
    tonefold.use_backend("cpu")
    for argument in arguments:
        if argument == "speed":
            speed()
            continue
        # Some of the peers fail on black.
        photographs = {
            p.stem: tonefold.read(p).rgb.astype(np.float32).clip(1e-6)
            for p in sorted(Path(argument).glob("*.exr"))
        }
        pictures(photographs)
        rows = [
            [name, *(f"{v:.1f}" for v in against_pcond(rgb))] for name, rgb in photographs.items()
        ]
        table("`ward` and pcond", ["", "Defaults", "As published", "With one histogram"], rows)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(sys.argv[1:])
