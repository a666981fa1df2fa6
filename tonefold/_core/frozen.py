"""A plain operator with its statistics fixed, in a form that hosts can rebuild from stock nodes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tonefold import taichi_kernels as kernels
from tonefold.taichi_kernels.transfer import SRGB

from .backend import with_kernels
from .errors import SettingsError
from .look import Look
from .pipeline import SURFACE_RANK
from .preset import PresetLike
from .statistics import Statistics

# The error allowed between knots: about 0.15 of an 8-bit code on grey.
_ROOT_TOLERANCE = 5e-4
_CHROMA_TOLERANCE = 1e-3
_BLACK_ROOT = 0.008  # black even in the blue channel of pure blue
_FADING_ROOT = 0.3  # where the most vivid colours start to fade towards white
_WHITE_ROOT = 1.02  # a little past white, so that the corner there is not cut
_CLIPPED_ROOT = 16.0  # white even in a channel 4096 times weaker than the luminance
# The largest and the smallest of `rgb / L - 1` in vivid colours: from pale yellow to pure red.
_VIVID_TINTS = ((0.02, -0.25), (0.04, -0.5), *((0.075 * 1.1**n, -1) for n in range(42)))
_VIVID_CODES = 0.5


@dataclass(frozen=True)
class FrozenCurve:
    """For linear Rec.709 pixels, the operator is these steps:

    1. `rgb = max(rgb, 0)`, and `L = max(weights . rgb, 1e-30)`.
    2. With alpha `a`: `uncovered = max(1 - a * surface / L, 0) * max(1 - 2 a, 0)`, and `rgb` and
       `L` are divided by `d = a + (1 - a) * max(uncovered, min(glow / L, 1) ** 2)`.
    3. `root` and `chroma` are interpolated linearly between the knots at `log2(L)` in `stops`, and
       held beyond them. `tone = root ** 3`, at most 1 if `soft` or `device`.
    4. `offset = tone * chroma * (rgb / L - 1)`.
    5. If `soft`, with `room = 1 - tone`, the offset is multiplied by
       `room / sqrt(room ** 2 + sum(max(offset, 0) ** 2) + 1e-20)`, the sum being over the channels.
    6. `out = clip(tone + offset, 0, 1)`. If `device`, that is decoded as sRGB. Quantising to
       `levels`, unless it is 0, comes first: `min(floor(levels out), levels - 1) / (levels - 1)`.
    7. With alpha, `out` is multiplied by `d`.

    `device` says that the tones are a *signal*, and `levels` is its number of *steps*.
    """

    weights: tuple[float, ...]
    surface: float
    glow: float
    stops: tuple[float, ...]
    roots: tuple[float, ...]
    chromas: tuple[float, ...]
    soft: bool
    device: bool
    levels: int


def require_plain(look: Look) -> None:
    if not look.is_plain:
        raise SettingsError(
            f"'{look.operator.name}' with these settings is spatial: a pixel's result depends on "
            "its neighbours, which no curve or LUT can hold. Use a global operator, or turn off "
            "what is local in this one"
        )


def freeze(preset: PresetLike, scene: Statistics) -> FrozenCurve:
    """The curve that `tonemap` applies with the *statistics* `scene`, sampled from its kernel."""
    require_plain(look := Look.of(preset))
    recipe, stops, roots, chromas = with_kernels(lambda: _sampled(look, scene))
    roots = roots.clip(max=_WHITE_ROOT if recipe.soft or recipe.is_signal else _CLIPPED_ROOT)
    roots[roots < _BLACK_ROOT] = 0
    kept = _knots(stops, roots, chromas, recipe.soft)
    return FrozenCurve(
        recipe.weights,
        scene.percentile(SURFACE_RANK),
        scene.glow,
        tuple(stops[kept].tolist()),
        tuple(roots[kept].tolist()),
        tuple(chromas[kept].tolist()),
        recipe.soft,
        recipe.is_signal,
        recipe.steps,
    )


def _sampled(look: Look, statistics: Statistics) -> tuple[Any, np.ndarray, np.ndarray, np.ndarray]:
    nodes = kernels.tables.luminances()
    tones = look.curve_at(nodes, statistics)
    recipe = look.finish(tones)
    stops, first = np.unique(np.log2(nodes.astype(np.float64)), return_index=True)
    roots = np.cbrt(kernels.arrays.download(tones.luminance).ravel()[first].clip(0), dtype=float)
    chromas = np.full(len(stops), recipe.saturation)
    if tones.chroma is not None:
        chromas *= kernels.arrays.download(tones.chroma).ravel()[first]
    return recipe, stops, roots, chromas


def _knots(stops: np.ndarray, roots: np.ndarray, chromas: np.ndarray, soft: bool) -> list[int]:
    """Splits the worst segment at its worst point until all are within the tolerances."""
    kept = [0, len(stops) - 1]
    # An error matters in proportion to the brightness that it is seen at.
    root_slack = np.where(roots < 4 * _BLACK_ROOT, _BLACK_ROOT, _ROOT_TOLERANCE * roots.clip(min=1))
    if soft:
        near = (roots > _FADING_ROOT) & (roots < _WHITE_ROOT)
        root_slack[near] /= _magnification(roots[near], chromas[near]).clip(min=1)
    chroma_slack = _CHROMA_TOLERANCE / roots.clip(1e-9, 1)
    while True:
        errors = np.maximum(
            abs(np.interp(stops, stops[kept], roots[kept]) - roots) / root_slack,
            abs(np.interp(stops, stops[kept], chromas[kept]) - chromas) / chroma_slack,
        )
        if errors.max() <= 1:
            return kept
        kept = sorted([*kept, int(errors.argmax())])


def _magnification(roots: np.ndarray, chromas: np.ndarray) -> np.ndarray:
    """How many times too coarse the tolerance is where vivid colours fade towards white."""
    steps = np.array([-1, 0, 1])[:, None, None] * _ROOT_TOLERANCE
    tone = np.minimum((roots + steps) ** 3, 1)
    reach, dip = (tone * chromas * tint[:, None] for tint in np.transpose(_VIVID_TINTS))
    weakest = (tone + dip * (1 - tone) / np.hypot(1 - tone, reach + 1e-10)).clip(0, 1)
    codes = 255 * SRGB.signal(weakest)
    return np.asarray(abs(np.diff(codes, axis=0)).max(axis=(0, 1)) / _VIVID_CODES)
