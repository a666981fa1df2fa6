"""Primaries, and the matrices between them."""

import functools

import numpy as np

from .image import as_float32

# x and y of red, green, blue and white, as in an EXR header.
Primaries = tuple[float, ...]
REC709: Primaries = (0.64, 0.33, 0.30, 0.60, 0.15, 0.06, 0.3127, 0.3290)
P3: Primaries = (0.68, 0.32, 0.265, 0.69, 0.15, 0.06, 0.3127, 0.3290)
REC2020: Primaries = (0.708, 0.292, 0.17, 0.797, 0.131, 0.046, 0.3127, 0.3290)
XYZ: Primaries = (1, 0, 0, 1, 0, 0, 1 / 3, 1 / 3)

_SAME_CHROMATICITY = 1e-4
_BRADFORD = np.array(
    [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]]
)


@functools.cache
def to_xyz(primaries: Primaries) -> np.ndarray:
    x, y = np.array(primaries, np.float64).reshape(4, 2).T
    corners = np.stack([x, y, 1 - x - y])
    return np.asarray(corners[:, :3] * np.linalg.solve(corners[:, :3], corners[:, 3] / y[3]))


def is_valid(primaries: Primaries) -> bool:
    """Whether they span a colour space."""
    try:
        with np.errstate(all="raise"):
            return bool(np.isfinite(np.linalg.inv(to_xyz(primaries))).all())
    except (np.linalg.LinAlgError, FloatingPointError):
        return False


def conversion(source: Primaries, target: Primaries) -> np.ndarray | None:
    """The matrix between two sets of primaries, white going to white; None if they are alike."""
    if source == target or np.allclose(source, target, atol=_SAME_CHROMATICITY):
        return None
    forward, back = to_xyz(source), to_xyz(target)
    # CIE XYZ is a measurement: its nominal white was never adapted to.
    if not np.allclose(source, XYZ, atol=_SAME_CHROMATICITY):
        gains = (_BRADFORD @ back.sum(axis=1)) / (_BRADFORD @ forward.sum(axis=1))
        forward = np.linalg.solve(_BRADFORD, gains[:, None] * _BRADFORD) @ forward
    return np.asarray(np.linalg.solve(back, forward))


def described(primaries: Primaries) -> str:
    """Empty for Rec.709."""
    numbers = " ".join(f"{value:.4g}" for value in primaries)
    return "" if conversion(primaries, REC709) is None else f"linear, with chromaticities {numbers}"


def converted(rgb: np.ndarray, source: Primaries) -> np.ndarray:
    """Pixels in Rec.709. Readers call this from any thread, so it does not use the kernels."""
    matrix = conversion(source, REC709)
    if matrix is None:
        return rgb
    with np.errstate(all="ignore"):
        return np.asarray(as_float32(rgb) @ matrix.T.astype(np.float32))
