"""Mertens, Kautz and Van Reeth 2007, for grey exposures and by well-exposedness."""

import numpy as np

from .in_stops import collapsed, gaussian_pyramid, laplacian_pyramid


def fusion(signals, sigma=0.2):
    weights = np.exp(-((signals - 0.5) ** 2) / (2 * sigma**2))
    weighted = [
        [
            w * band
            for w, band in zip(gaussian_pyramid(weight), laplacian_pyramid(signal), strict=True)
        ]
        for weight, signal in zip(weights / weights.sum(axis=0), signals, strict=True)
    ]
    return collapsed([sum(bands) for bands in zip(*weighted, strict=True)])
