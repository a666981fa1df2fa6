"""Mantiuk, Myszkowski and Seidel 2006, as sparse least squares over the whole pyramid."""

import numpy as np
from scipy import integrate, sparse
from scipy.sparse.linalg import LinearOperator, cg, splu

from .in_stops import differences, reduction, steepness

_G = np.linspace(0, 10, 100001)
_VISIBLE = np.maximum(_G, 0.0043)
_T = integrate.cumulative_trapezoid(
    1 / (0.0405 * _VISIBLE**0.6628 + 0.00042435 * _VISIBLE**-0.38072), _G, initial=0
)


def mapping(factor):
    return lambda g: np.interp(factor * np.interp(g, _G, _T), _T, _G)


def equalisation(logs):
    contrasts = np.sort(steepness(logs).ravel())
    return lambda g: 0.1 * np.maximum(np.searchsorted(contrasts, g) / logs.size, 1 / 32)


def mantiuk06(logs, change, by_pixel=False):
    """log10 luminance with each contrast changed, and scaled so that one of 0.1 stays."""
    level, to_level, rows, wanted = logs, sparse.eye(logs.size), [], []
    while min(level.shape) > 1:
        gradient = differences(level.shape)
        g = gradient @ level.ravel()
        size = np.maximum(
            abs(gradient) @ steepness(level).ravel() / 2 if by_pixel else abs(g), 1e-9
        )
        changed = np.minimum(change(size), 4 * size * change(0.1) / 0.1)
        root_of_weight = (0.038737 * np.maximum(changed, 0.001) ** 0.537756) ** -0.5
        rows.append(sparse.diags(root_of_weight) @ gradient @ to_level)
        wanted.append(root_of_weight * g * changed / size)
        down, across = map(reduction, level.shape)
        level, to_level = (
            down @ level @ across.T,
            sparse.kron(*map(sparse.csr_matrix, (down, across))) @ to_level,
        )
    matrix, finest, shape = sparse.vstack(rows).tocsr()[:, 1:], rows[0][:, 1:], (logs.size - 1,) * 2
    normal = LinearOperator(shape, lambda x: matrix.T @ (matrix @ x))
    nearly = LinearOperator(shape, splu((finest.T @ finest).tocsc()).solve)
    solved, _ = cg(normal, matrix.T @ np.concatenate(wanted), M=nearly)
    return np.r_[0, solved].reshape(logs.shape) * 0.1 / change(0.1)
