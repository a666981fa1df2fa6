"""Times the operators that other programs have too, beside those. docs/peers.md has the method."""

import functools
import tempfile
import tracemalloc
from pathlib import Path

import numpy as np
import peer_programs as peers
from common import HD, TEN_TIMES_HD, Job, best_timings, frame, table, write_half_exr

import tonefold

ROUNDS = 3


def peer_jobs(rgb: np.ndarray, folder: Path) -> dict[str, tuple[Job, Job]]:
    """Each peer's work, and what it takes only to start, and to read and write a picture."""
    stream, exposures = peers.pfs_stream(rgb), peers.bracket(rgb)
    source = write_half_exr(folder / "in.exr", rgb)

    def pfs(program: str) -> Job:
        return functools.partial(peers.piped, [program], stream)

    def luminance_hdr(name: str) -> Job:
        return functools.partial(peers.run_luminance_hdr, name, source)

    return {
        **{name: (pfs(f"pfstmo_{them}"), pfs("pfstag")) for name, them in peers.PFSTMO.items()},
        "ashikhmin": (luminance_hdr("ashikhmin"), luminance_hdr("drago")),
        "fusion": (lambda: peers.mertens(exposures), lambda: None),
        "laplacian": (lambda: None, lambda: None),
    }


def frames_of_memory(rgb: np.ndarray, name: str) -> float:
    """The input included. On the CPU every array is NumPy's, which Python traces."""
    tracemalloc.start()
    tonefold.tonemap(rgb, name)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return 1 + peak / rgb.nbytes


def main(folder: Path) -> None:
    tonefold.use_backend("cpu")
    hd, large, rows = frame(HD), frame(TEN_TIMES_HD), []
    for name, (work, idle) in peer_jobs(hd, folder).items():
        memory = [frames_of_memory(hd, name) for _ in range(2)][-1]  # the first one compiles
        jobs = {"ours": functools.partial(tonefold.tonemap, hd, name), "work": work, "idle": idle}
        best = best_timings(jobs, ROUNDS)
        scaled = best_timings({"large": functools.partial(tonefold.tonemap, large, name)}, 1)
        row = [f"`{name}`"]
        for ours, theirs in zip(best["ours"], np.subtract(best["work"], best["idle"]), strict=True):
            peer = (
                ["", ""]
                if name == "laplacian"
                else [f"{1000 * theirs:.0f}", f"{theirs / ours:.1f}"]
            )
            row += [f"{1000 * ours:.0f}", *peer]
        scaling = scaled["large"].processor / best["ours"].processor / 10
        rows.append([*row, f"{scaling:.2f}", f"{memory:.1f}"])
    clocks = ["Clock, ms", "Peer", "Ratio", "Processor, ms", "Peer", "Ratio"]
    table("Speed and memory", ["", *clocks, "Scaling", "Frames"], rows)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
