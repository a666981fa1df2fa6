"""Pyramids as matrices, and the way from reworked stops to tones."""

import itertools

import numpy as np
from scipy import sparse

GREY = 0.18


def reduction(length):
    """Burt and Adelson's, mirrored about the end pixels."""
    mirrored = np.pad(np.eye(length), ((2, 2), (0, 0)), "reflect")
    return sum(w / 16 * mirrored[n : n + length : 2] for n, w in enumerate((1, 4, 6, 4, 1)))


def expansion(length):
    spaced = np.pad(np.eye(length)[:, ::2], ((2, 2), (0, 0)), "reflect")
    taps = sum(w * spaced[n : n + length] for n, w in enumerate((1, 4, 6, 4, 1)))
    return taps / taps.sum(axis=1, keepdims=True)


def expanded(plane, shape):
    return expansion(shape[0]) @ plane @ expansion(shape[1]).T


def gaussian_pyramid(plane):
    if plane.size == 1:
        return [plane]
    rows, columns = map(reduction, plane.shape)
    return [plane, *gaussian_pyramid(rows @ plane @ columns.T)]


def laplacian_pyramid(plane):
    levels = gaussian_pyramid(plane)
    bands = [a - expanded(b, a.shape) for a, b in itertools.pairwise(levels)]
    return [*bands, levels[-1]]


def collapsed(levels):
    return levels[0] + (expanded(collapsed(levels[1:]), levels[0].shape) if levels[1:] else 0)


def differences(shape):
    """The matrix that takes a flat picture to the differences between its neighbours."""
    down, across = (sparse.csr_matrix(np.diff(np.eye(side), axis=0)) for side in shape)
    return sparse.vstack(
        [sparse.kron(down, sparse.eye(shape[1])), sparse.kron(sparse.eye(shape[0]), across)]
    ).tocsr()


def steepness(plane):
    return np.hypot(*np.gradient(np.pad(plane, 1, "edge")))[1:-1, 1:-1]


def fitted_to_display(stops, display_stops=7.5):
    """The papers leave this step open."""
    stops_lit = np.maximum(stops, np.percentile(stops, 10.5) - 1)
    slope = min(display_stops / np.ptp(np.percentile(stops_lit, [0.5, 99.5])), 1)
    middle = max(slope * stops_lit.mean(), slope * np.percentile(stops, 98.5) - 2.5)
    return GREY * np.exp2(slope * stops - middle)
