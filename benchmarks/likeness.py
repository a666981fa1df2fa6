"""How like other programs' pictures the operators' are, and why not. docs/peers.md has the method.

python benchmarks/likeness.py PHOTOGRAPHS_FOLDER
"""

import functools
import re
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np
import peer_programs as peers
from common import table

import tonefold
from tonefold import taichi_kernels as kernels
from tonefold.plugins.ashikhmin import capacity

Peer = Callable[[np.ndarray], np.ndarray]
PEERS: dict[str, Peer | None] = {
    **{name: functools.partial(peers.pfstmo, command) for name, command in peers.PFSTMO.items()},
    "ashikhmin": functools.partial(peers.luminance_hdr, "ashikhmin"),
    "fusion": lambda rgb: peers.mertens(peers.bracket(rgb)),
    "laplacian": None,
}
EQUALISATION = tonefold.Preset("mantiuk06", {"contrasts": "equalisation"})
# Where an operator has them, these turn off what its paper lacks, and take pfstmo's edge: 0.4 in
# natural logarithms. A stop less keeps the highlights from clipping.
ALIKE = {"shadow_lift": 20, "shadow_fade": 0, "rolloff": 0, "sigma_range": 0.17, "exposure": -1}
LUMA = np.float32([0.2126, 0.7152, 0.0722])
SMALL_COPY, DETAIL_PIXELS = 512, 8
STRIPE_CONTRASTS, STRIPE_PIXELS, STRIPES = np.geomspace(0.01, 1, 5), 8, 16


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


def grey(luminance: np.ndarray) -> np.ndarray:
    return np.repeat(luminance[..., None], 3, axis=2).astype(np.float32)


def ashikhmin_as_the_peer(rgb: np.ndarray) -> list[float]:
    """Our adaptation and curve, with the file's values as cd/m2 and the result as a signal."""
    light = rgb @ LUMA
    settings = tonefold.Preset("ashikhmin").settings
    surround = settings["surround"], settings["contrast_threshold"]
    adapted = np.exp2(kernels.ashikhmin.adaptation(np.log2(light), *surround))
    theirs = peers.luminance_hdr("ashikhmin", grey(light)) @ LUMA
    return [after_one_curve(each, theirs) for each in (light / adapted * capacity(adapted), light)]


def mantiuk06_logs(light: np.ndarray) -> list[np.ndarray]:
    """Ours and pfstmo's, whose factor is 0.1 whatever its manual says."""
    unclipped = {"shadow_lift": 20, "shadow_fade": 0, "rolloff": 0, "exposure": -9}
    ours = tonefold.tonemap(light, "mantiuk06", factor=0.1, **unclipped)
    theirs = peers.pfstmo_values("mantiuk06", grey(light))
    return [np.log10(each[..., 1].clip(1e-30)) for each in (ours, theirs)]


def unexplained(values: np.ndarray, wanted: np.ndarray) -> float:
    """The share of the deviation of `wanted` that no multiple of `values` accounts for."""
    return float(np.sqrt(1 - np.corrcoef(values.ravel(), wanted.ravel())[0, 1] ** 2))


def mantiuk06_by_scale(rgb: np.ndarray) -> list[float]:
    scale = SMALL_COPY / max(rgb.shape)
    rgb = cv2.resize(rgb, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    logs = np.stack([*mantiuk06_logs(rgb @ LUMA), np.log10(rgb @ LUMA)])
    broad = np.stack([cv2.GaussianBlur(each, (0, 0), DETAIL_PIXELS) for each in logs])
    shares = [unexplained(part[n], part[1]) for part in (logs - broad, broad) for n in (0, 2)]
    said = subprocess.run("pfstmo_mantiuk06", input=peers.pfs_stream(rgb), capture_output=True)
    residual = re.search(rb"Not converged.*error = ([\d.]+)", said.stderr)
    upright, turned = (
        peers.pfstmo("mantiuk06 -e 0.5", rgb[::step, ::step])[::step, ::step] @ LUMA
        for step in (1, -1)
    )
    return [*shares, float(residual[1]) if residual else 0, after_one_curve(turned, upright)]


def mantiuk06_gains() -> list[np.ndarray]:
    """What each program makes of stripes of several contrasts, against those of 0.1."""
    signs = np.tile(np.repeat([-0.5, 0.5], STRIPE_PIXELS), STRIPES // 2)
    row = np.outer(STRIPE_CONTRASTS, signs).ravel()
    gains = []
    for logs in mantiuk06_logs(10 ** np.tile(row, (len(signs) // 2, 1))):
        stripes = logs[len(logs) // 2].reshape(len(STRIPE_CONTRASTS), STRIPES, -1).mean(axis=2)
        gain = abs(stripes[:, STRIPES // 2] - stripes[:, STRIPES // 2 + 1]) / STRIPE_CONTRASTS
        gains.append(gain / np.interp(0.1, STRIPE_CONTRASTS, gain))
    return gains


def main(folder: Path) -> None:
    tonefold.use_backend("cpu")
    # Some of the peers fail on black.
    photographs = {p.stem: tonefold.read(p).rgb.clip(1e-6) for p in sorted(folder.glob("*.exr"))}
    pictures(photographs)
    by_scale = ["Detail", "The scene's", "Shading", "The scene's", "Residual", "Turned"]
    for title, measure, header in (
        ("`ward` and pcond", against_pcond, ["Defaults", "As published", "With one histogram"]),
        ("`ashikhmin` as the peer", ashikhmin_as_the_peer, ["After one curve", "The scene's"]),
        ("`mantiuk06` by scale", mantiuk06_by_scale, by_scale),
    ):
        found = {name: measure(rgb) for name, rgb in photographs.items()}
        found["Mean"] = np.mean(list(found.values()), axis=0).tolist()
        table(title, ["", *header], [[n, *(f"{v:.2f}" for v in row)] for n, row in found.items()])
    gains = zip(("Tonefold", "pfstmo"), mantiuk06_gains(), strict=True)
    rows = [[name, *(f"{gain:.2f}" for gain in row)] for name, row in gains]
    table("`mantiuk06` on stripes", ["", *(f"{g:.2f}" for g in STRIPE_CONTRASTS)], rows)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
