"""Blur and Reformat. Foundry gives neither filter exactly, so tests replace these guesses."""

import math
from dataclasses import replace

import numpy as np


def gaussian(distance):
    """By the distance over the size, which the Blur page calls a radius."""
    return np.exp(-0.5 * (2.4 * distance) ** 2) * (distance <= 1)


def cubic(distance):
    """By the distance in pixels of the coarser side. The default filter does not sharpen."""
    return np.where(distance < 1, 1 - distance**2 * (3 - 2 * distance), 0)


def blurred(picture, sizes, names):
    """`sizes` are in pixels, across and down. The box grows by them."""
    across, down = (math.ceil(size) for size in sizes)
    x, y, width, height = picture.box
    grown = picture.extended((x - across, y - down, width + 2 * across, height + 2 * down))
    places = [np.arange(length) for length in grown.box[2:]]
    weights = [
        _weights(each, 0, len(each), gaussian, max(size, 1e-3))
        for each, size in zip(places, sizes, strict=True)
    ]
    return replace(grown, channels={**grown.channels, **_through(grown, weights, names)})


def resized(picture, size, aspect):
    """From format to format. The box becomes the new format."""
    weights = []
    for axis, (old, new) in enumerate(zip(picture.format, size, strict=True)):
        places = (np.arange(new) + 0.5) * old / new - 0.5
        start, length = picture.box[axis], picture.box[2 + axis]
        weights.append(_weights(places, start, length, cubic, max(old / new, 1)))
    planes = _through(picture, weights, picture.channels)
    return replace(picture, channels=planes, box=(0, 0, *size), format=size, aspect=aspect)


def _weights(places, start, length, kernel, width):
    reach = math.ceil(2 * width)
    taps = np.floor(places).astype(int)[:, None] + np.arange(-reach, reach + 2)
    shares = kernel(abs(taps - places[:, None]) / width)
    matrix, rows = np.zeros((len(places), length), np.float32), np.arange(len(places))[:, None]
    shares = (shares / shares.sum(axis=1, keepdims=True)).astype(np.float32)
    np.add.at(matrix, (rows, (taps - start).clip(0, length - 1)), shares)
    return matrix


def _through(picture, weights, names):
    across, down = weights
    with np.errstate(all="ignore"):
        return {name: down @ np.float32(picture.plane(name)) @ across.T for name in names}
