"""Fattal, Lischinski and Werman 2002, solved at full size as sparse least squares."""

import numpy as np
from scipy import ndimage
from scipy.sparse.linalg import spsolve

from .in_stops import differences, steepness


def fattal(stops, beta=0.9, alpha=40, noise=0.1):
    """Gradients are in stops per longer side. The pyramid's levels keep the picture's size."""
    phi, side = np.ones(stops.shape), max(stops.shape)
    for deviation in side / np.array([512, 256, 128, 64]):
        size = ndimage.gaussian_filter(
            steepness(ndimage.gaussian_filter(stops, deviation)), deviation
        )
        phi *= (size * side / alpha + noise) ** (beta - 1)
    gradient = differences(stops.shape)
    wanted = (gradient @ stops.ravel()) * (abs(gradient) @ phi.ravel() / 2)
    free = gradient[:, 1:]  # the first pixel is held at 0
    return np.r_[0, spsolve((free.T @ free).tocsc(), free.T @ wanted)].reshape(stops.shape)
