"""Gradients of a small copy, and the picture that fits changed ones best.

The solver is direct, so that a result moves smoothly with its input.
"""

import functools
from collections.abc import Sequence

import numpy as np

from .pyramid import BINOMIAL

Field = Sequence[np.ndarray]  # a value between each two neighbours: down, and across

_STEPS, _NEGLIGIBLE = 16, 1e-9


def gradient(plane: np.ndarray) -> Field:
    return np.diff(plane, axis=0), np.diff(plane, axis=1)


def divergence(field: Field, weights: Field) -> np.ndarray:
    """Of the field times its weights. Nothing flows through the border."""
    down, across = field[0] * weights[0], field[1] * weights[1]
    out = np.zeros((across.shape[0], down.shape[1]), down.dtype)
    out[:-1] += down
    out[1:] -= down
    out[:, :-1] += across
    out[:, 1:] -= across
    return out


def between(plane: np.ndarray) -> Field:
    return (plane[1:] + plane[:-1]) / 2, (plane[:, 1:] + plane[:, :-1]) / 2


def steepness(plane: np.ndarray) -> np.ndarray:
    """The length of the gradient at each pixel, by central differences."""
    padded = np.pad(plane, 1, "edge")
    down, across = padded[2:, 1:-1] - padded[:-2, 1:-1], padded[1:-1, 2:] - padded[1:-1, :-2]
    return np.asarray(np.sqrt(down * down + across * across) / 2)


def _cosines_of_rows(plane: np.ndarray, inverse: bool) -> np.ndarray:
    """The cosine transform, by way of a Fourier transform of the same length (Makhoul 1980)."""
    length = plane.shape[1]
    half = length // 2 + 1
    order = np.r_[0:length:2, length - 1 - length % 2 : 0 : -2]
    turn = np.exp(-0.5j * np.pi * np.arange(half) / length).astype(np.complex64)
    if inverse:
        mirrored = np.pad(plane[:, :-half:-1], ((0, 0), (1, 0)))
        spectrum = (plane[:, :half] - 1j * mirrored) / turn
        return np.fft.irfft(spectrum, length).take(np.argsort(order), axis=1)
    spectrum = np.fft.rfft(plane.take(order, axis=1)) * turn
    return np.hstack([spectrum.real, -spectrum.imag[:, length - half : 0 : -1]])


def solved(laplacian: np.ndarray) -> np.ndarray:
    """The plane of mean 0 whose gradient has this divergence."""
    spectrum = _cosines_of_rows(_cosines_of_rows(laplacian, False).T, False)
    across, down = (2 * np.cos(np.pi * np.arange(side) / side) - 2 for side in spectrum.shape)
    factors = np.add.outer(across, down).astype(np.float32)
    factors[0, 0] = np.inf
    plane = _cosines_of_rows(_cosines_of_rows(spectrum / factors, True).T, True)
    return plane.astype(np.float32)


@functools.lru_cache(maxsize=32)
def _reduction(side: int) -> np.ndarray:
    """A pyramid's step along one axis, as a matrix. The solver also needs its transpose."""
    padded = np.pad(np.eye(side, dtype=np.float32), ((2, 2), (0, 0)), "reflect")
    return np.asarray(sum(share * padded[tap:][:side:2] for tap, share in enumerate(BINOMIAL)))


def levels_of(plane: np.ndarray) -> list[np.ndarray]:
    """Its Gaussian pyramid, for as long as both sides are wide enough to mirror the filter."""
    levels = [plane]
    while min(levels[-1].shape) > 2:
        down, across = map(_reduction, levels[-1].shape)
        levels.append(down @ levels[-1] @ across.T)
    return levels


def _pull(fields: Sequence[Field], weights: Sequence[Field]) -> np.ndarray:
    """The weighted divergence of each level, taken to the finest by the reduction's transpose."""
    *finer, total = map(divergence, fields, weights)
    for level in reversed(finer):
        down, across = map(_reduction, level.shape)
        total = level + down.T @ (total @ across)
    return total


def fitted(wanted: Sequence[Field], weights: Sequence[Field]) -> np.ndarray:
    """The plane of mean 0 whose `levels_of` have gradients nearest to those wanted.

    This is weighted least squares, by conjugate gradients with `solved` as the preconditioner.
    """
    residual = _pull(wanted, weights)
    plane, direction, before = np.zeros_like(residual), np.zeros_like(residual), 1.0
    for _ in range(_STEPS):
        guess = solved(residual)
        error = np.sum(guess * residual)
        if abs(error) < _NEGLIGIBLE:
            break
        direction, before = guess + error / before * direction, error
        effect = _pull([*map(gradient, levels_of(direction))], weights)
        length = error / np.sum(direction * effect)
        plane, residual = plane + length * direction, residual - length * effect
    return plane
