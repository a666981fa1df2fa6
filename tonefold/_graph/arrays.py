"""The NumPy emitter: runs a graph's steps on arrays. It defines what each step means."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from .values import SMALL_SIDE

_BLUR_REACH = 3.5  # deviations
_NARROWEST_BLUR = 0.1  # pixels

# A value is an array of (height, width, channels), and an axis of length 1 broadcasts.
_PER_PIXEL: dict[str, Callable[..., np.ndarray]] = {
    "add": np.add,
    "subtract": np.subtract,
    "multiply": np.multiply,
    "divide": np.divide,
    "power": np.power,
    "minimum": np.minimum,
    "maximum": np.maximum,
    "abs": np.abs,
    "sqrt": np.sqrt,
    "log2": np.log2,
    "floor": np.floor,
    "above": lambda number, limit: (number > limit).astype(np.float32),
    "dot": lambda a, b: np.einsum("...c,...c", a, b)[..., None],
    "triple": lambda *numbers: np.dstack(np.broadcast_arrays(*numbers)),
}


def evaluate(
    steps: Sequence[Mapping[str, Any]],
    rgb: np.ndarray,
    alpha: np.ndarray | None,
    settings: Mapping[str, Any],
) -> np.ndarray:
    """The (H, W, 3) result. `settings` holds each setting's value, and each curve's x and y."""
    shape = rgb.shape[:2]
    last_use = {operand: index for index, step in enumerate(steps) for operand in step["of"]}
    sources: dict[str, Callable[..., Any]] = {
        "colour": lambda _: rgb,
        "alpha": lambda _: np.ones((*shape, 1)) if alpha is None else alpha[..., None],
        "constant": lambda data: np.reshape(data, (1, 1, -1)),
        "setting": lambda name: np.reshape(settings[name], (1, 1, -1)),
        "channel": lambda index, triple: triple[..., index : index + 1],
        "curve": lambda name, number: np.interp(number, *settings[name]),
        "shrink": lambda _, value: shrunk(value),
        "enlarge": lambda _, value: _along_both(_interpolation, value, shape),
        "pick": lambda _, place, size, *triples: _picked(np.dstack(triples), place),
        "blur": lambda _, value, size, wraps: blurred(
            value, size.item(), bool(wraps.item()), shape
        ),
    }
    values: dict[int, np.ndarray] = {}
    for index, step in enumerate(steps):
        op, operands = step["op"], [values[operand] for operand in step["of"]]
        value = (
            _PER_PIXEL[op](*operands) if op in _PER_PIXEL else sources[op](step["data"], *operands)
        )
        values = {place: kept for place, kept in values.items() if last_use[place] > index}
        values[index] = np.asarray(value, np.float32)
    return np.array(np.broadcast_to(values[len(steps) - 1], (*shape, 3)))


def shrunk(value: np.ndarray) -> np.ndarray:
    scale = min(SMALL_SIDE / max(value.shape[:2]), 1)
    return _along_both(
        _area_means, value, [max(round(side * scale), 1) for side in value.shape[:2]]
    )


def _picked(layers: np.ndarray, place: np.ndarray) -> np.ndarray:
    shares = (1 - abs(place - np.arange(layers.shape[2]))).clip(0)
    enlarged = _along_both(_interpolation, layers, place.shape)
    return np.asarray((enlarged * shares).sum(axis=2, keepdims=True))


def _through(down: np.ndarray, across: np.ndarray, value: np.ndarray) -> np.ndarray:
    planes = (
        down.astype(np.float32)
        @ np.ascontiguousarray(np.moveaxis(value, 2, 0), np.float32)
        @ across.T.astype(np.float32)
    )
    return np.moveaxis(planes, 0, 2)


def _along_both(
    weights: Callable[[int, int], np.ndarray], value: np.ndarray, shape: Sequence[int]
) -> np.ndarray:
    return _through(weights(value.shape[0], shape[0]), weights(value.shape[1], shape[1]), value)


def _area_means(old: int, new: int) -> np.ndarray:
    covered = (np.linspace(0, old, new + 1)[:, None] - np.arange(old)).clip(0, 1)
    return np.diff(covered, axis=0) * new / old


def _interpolation(old: int, new: int) -> np.ndarray:
    places = ((np.arange(new) + 0.5) * old / new - 0.5).clip(0, old - 1)
    return np.asarray((1 - abs(places[:, None] - np.arange(old))).clip(0))


def blurred(value: np.ndarray, size: float, wraps: bool, shape: Sequence[int]) -> np.ndarray:
    def weights(axis: int, wraps: bool) -> np.ndarray:
        cells = value.shape[axis]
        deviation = max(size * max(shape) * cells / shape[axis], _NARROWEST_BLUR)
        radius = math.ceil(_BLUR_REACH * deviation)
        offsets, rows = np.arange(-radius, radius + 1), np.arange(cells)[:, None]
        taps, matrix = np.exp(-0.5 * (offsets / deviation) ** 2), np.zeros((cells, cells))
        taken = (rows + offsets) % cells if wraps else (rows + offsets).clip(0, cells - 1)
        np.add.at(matrix, (rows, taken), taps / taps.sum())
        return matrix

    return _through(weights(0, False), weights(1, wraps), value)
