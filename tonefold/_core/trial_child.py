"""The process that `trials` starts: one picture on the CPU and on a GPU, and how they compare."""

import sys

import numpy as np

import tonefold

from .errors import reason
from .trials import PASSED, VERDICT

_SHAPE = (90, 130)  # neither a square nor whole groups of threads
_STOPS = 14
_TOLERANCE = 1  # in 8-bit codes


def _scene() -> np.ndarray:
    """A ramp with coloured noise, an edge, and the bad values that renders have."""
    ramp = np.exp2(np.linspace(-_STOPS / 2, _STOPS / 2, _SHAPE[1]))[:, None]
    rgb = ramp * np.random.default_rng(0).uniform(0.5, 1, (*_SHAPE, 3))
    rgb[: _SHAPE[0] // 2] *= 8
    rgb[1, 1], rgb[2, 2], rgb[3, 3] = np.nan, np.inf, -1
    return rgb.astype(np.float32)


def _codes(backend: str) -> np.ndarray:
    tonefold.use_backend(backend)
    return tonefold.encode(tonefold.tonemap(_scene())).astype(int)


def _verdict(backend: str) -> str:
    try:
        difference = np.abs(_codes("cpu") - _codes(backend)).max()
    except Exception as error:
        return reason(error)
    return PASSED if difference <= _TOLERANCE else f"it is {difference} codes off the CPU's picture"


def main(backend: str) -> None:
    sys.stdout.buffer.write(f"{VERDICT}{_verdict(backend)}\n".encode())
    sys.stdout.buffer.flush()
