"""Measures swim: how much a picture changes, beyond moving, when the camera pans."""

import numpy as np

import tonefold
from tests.support import codes, scene

STEP = 2  # pixels, down and to the right


def lamps():
    """A dim scene of an odd size, with small lights and thin bars."""
    rgb = scene(401, 1103, stops=1)
    rgb[:, 30::97] /= 30
    for y, x in np.random.default_rng(0).integers(0, rgb.shape[:2], (60, 2)):
        rgb[y : y + 9, x : x + 5] = 300
    return rgb


def swim(rgb, **options):
    """The 99.9th percentile of the change in codes, with fixed statistics, away from the border."""
    frames = rgb[:-STEP, :-STEP], rgb[STEP:, STEP:]
    statistics = tonefold.analyse(frames[0], **options)
    before, after = (codes(tonefold.tonemap(each, scene=statistics, **options)) for each in frames)
    change = abs(before[STEP:, STEP:] - after[:-STEP, :-STEP])
    rows, columns = (side // 10 for side in change.shape[:2])
    return np.percentile(change[rows:-rows, columns:-columns].max(axis=2), 99.9)
