"""Builds frozen curves from stock nodes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from . import emitter, group
from .catalogue import FROZEN_CURVE

_MATRIX_DECIMALS = 7  # so that a matrix that changes nothing is seen to


def build(tree: Any, frames: Sequence[int], curves: list[dict[str, Any]]) -> None:
    """Fills the group with one curve for each frame."""
    known = {name: [curve[name] for curve in curves] for name in curves[0]}
    for name in ("roots", "chromas"):
        known[name] = list(zip(known["stops"], known[name], strict=True))
    for name in ("to_linear", "from_linear"):
        for index, row in enumerate(np.round(curves[0][name], _MATRIX_DECIMALS)):
            known[f"{name}_{index}"] = [row]
    formula, image = group.begin(tree, frames)
    parts, result = emitter.emit(formula, FROZEN_CURVE, {"image": image}, known)
    group.finish(formula, parts, result, known["anchor"])
