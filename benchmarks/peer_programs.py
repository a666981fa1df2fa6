"""Other programs' versions of the operators. Each gives a picture as an sRGB signal."""

import os
import subprocess
import tempfile
from collections.abc import Sequence
from importlib import resources
from pathlib import Path

import cv2
import numpy as np

import tonefold

PFSTMO = {
    "durand": "durand02",
    "fattal": "fattal02",
    "mantiuk06": "mantiuk06",
    "mantiuk08": "mantiuk08",
    "reinhard05": "reinhard05",
}
_REC709 = "0.64 0.33 0.3 0.6 0.15 0.06 0.3127 0.329"
_RADIANCE_LUMENS = 179  # per watt


def piped(command: Sequence[object], stream: bytes = b"") -> bytes:
    words = list(map(str, command))
    return subprocess.run(words, input=stream, capture_output=True, check=True).stdout


def signal(light: np.ndarray) -> np.ndarray:
    return np.asarray(tonefold.encode(np.nan_to_num(light)) / np.float32(255))


def pfs_stream(rgb: np.ndarray) -> bytes:
    pfm = b"PF\n%d %d\n-1.0\n" % rgb.shape[1::-1] + rgb[::-1].tobytes()
    return piped(["pfsinpfm", "/dev/stdin"], pfm)


def pfstmo_values(command: str, rgb: np.ndarray) -> np.ndarray:
    """Before any encoding."""
    pfm = piped(["pfsoutpfm", "/dev/stdout"], piped(f"pfstmo_{command}".split(), pfs_stream(rgb)))
    return np.frombuffer(pfm[-rgb.nbytes :], "<f4").reshape(rgb.shape)[::-1]


def pfstmo(command: str, rgb: np.ndarray) -> np.ndarray:
    shown = pfstmo_values(command, rgb)
    return shown.clip(0, 1) if command == "mantiuk08" else signal(shown)  # that one is encoded


def run_luminance_hdr(name: str, source: Path) -> Path:
    target = source.with_suffix(".png")
    command = ["luminance-hdr-cli", "-l", str(source), "--tmo", name, "-o", str(target)]
    places = {"QT_QPA_PLATFORM": "offscreen", "HOME": str(source.parent)}
    subprocess.run(command, env=os.environ | places, capture_output=True, check=True)
    return target


def luminance_hdr(name: str, rgb: np.ndarray) -> np.ndarray:
    with tempfile.TemporaryDirectory() as folder:
        tonefold.write(source := Path(folder, "in.exr"), rgb)
        return np.asarray(cv2.imread(str(run_luminance_hdr(name, source))))[..., ::-1] / np.float32(
            255
        )


def bracket(rgb: np.ndarray) -> list[np.ndarray]:
    """About the five exposures that `fusion` takes, as 8-bit pictures."""
    statistics = tonefold.analyse(rgb, "reinhard")
    gains = 0.18 * np.geomspace(2**1.5 / statistics.percentile(99.9), 4 / statistics.anchor, 5)
    return [tonefold.encode(rgb * np.float32(gain)) for gain in gains]


def mertens(exposures: list[np.ndarray]) -> np.ndarray:
    """By well-exposedness, as in `fusion`."""
    return np.asarray(cv2.createMergeMertens(0, 0, 1).process(exposures)).clip(0, 1)


def pcond(candelas: np.ndarray, histogram: np.ndarray | None = None) -> np.ndarray:
    """For a display of 1 to 100 cd/m2. `histogram` has rows of log10 luminance and a count."""
    half_sides = np.tan(np.radians(63 / 2)) * np.array(candelas.shape[1::-1]) / max(candelas.shape)
    across, down = np.degrees(2 * np.arctan(half_sides))
    header = f"PRIMARIES= {_REC709}\nVIEW= -vtv -vh {across} -vv {down}\nFORMAT".encode()
    stored = cv2.imencode(".hdr", candelas[..., ::-1] / np.float32(_RADIANCE_LUMENS))[1].tobytes()
    command = [resources.files("pyradiance") / "bin/pcond", *f"-u 100 -d 100 -p {_REC709}".split()]
    rows = "" if histogram is None else "".join(f"{level} {count}\n" for level, count in histogram)
    with tempfile.TemporaryDirectory() as folder:
        (source := Path(folder, "in.hdr")).write_bytes(stored.replace(b"FORMAT", header, 1))
        shown = piped([*command, *(["-I"] if rows else []), source], rows.encode())
    light = cv2.imdecode(np.frombuffer(shown, np.uint8), cv2.IMREAD_UNCHANGED)
    return signal(np.asarray(light)[..., ::-1])
