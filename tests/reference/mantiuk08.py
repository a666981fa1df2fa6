"""Mantiuk, Daly and Kerofsky 2008, with each quadratic programme left to SciPy. In log10 units."""

import collections

import numpy as np
from scipy import ndimage, optimize


def _csf(rho, adaptation):
    a, b = 0.801 * (1 + 0.7 / adaptation) ** -0.2, 0.3 * (1 + 100 / adaptation) ** 0.15
    rho = np.array([rho, rho / (0.856 * 0.5**0.14)])
    rise = ((3.23 * (rho**2) ** -0.3) ** 5 + 1) ** -0.2 * a * 0.9 * rho
    return 250 * (rise * np.exp(-b * 0.9 * rho) * np.sqrt(1 + 0.06 * np.exp(b * 0.9 * rho))).min(
        axis=0
    )


def _transducer(g, sensitivity):
    sw = sensitivity * (10**g - 1)
    return 3.291 * ((1 + sw**3) ** (1 / 3) - 1) / (0.2599 * (3.433 + sw) ** 0.8)


def _density(logs, nodes):
    levels = [
        (ndimage.gaussian_filter(logs, max(logs.shape) / n) - nodes[0]) / 0.1
        for n in (512, 256, 128, 64)
    ]
    counts, last = collections.Counter(), len(nodes) - 1
    for band, rho in enumerate((3.75, 1.875, 0.9375)):
        for fine, coarse in zip(levels[band].flat, levels[band + 1].flat, strict=True):
            i = min(max(round(coarse), 0), last)
            place = min(max(i + fine - coarse, 0), last)
            for j in (int(place), int(place) + 1):
                if 0 < abs(j - i) <= 7 and j <= last:
                    counts[i, j, rho] += (1 - abs(place - j)) / logs.size
    return *np.array(list(counts)).T, np.array(list(counts.values()))


def mantiuk08(logs, nodes, white, black, enhancement=1):
    """Tones from 0 to 1, on a display whose white and black are in cd/m2."""
    i, j, rho, c = _density(logs, nodes)
    segments, available = np.arange(len(nodes) - 1), np.log10(white / black)
    spans = (np.minimum(i, j)[:, None] <= segments) & (segments < np.maximum(i, j)[:, None])
    wanted = _transducer(enhancement * 0.1 * abs(i - j), _csf(rho, 1000))
    d = np.full(len(segments), available / len(segments))
    for _ in range(15):
        display = white * 10 ** (np.r_[0, d.cumsum()] - d.sum())
        k = _transducer(spans @ d, _csf(rho, display[i.astype(int)])) / (spans @ d)
        # Rows for the contrasts, and for a faint pull towards a slope of 1.
        matrix = np.vstack([(np.sqrt(c) * k)[:, None] * spans, np.eye(len(d)) / 3])
        target = np.r_[np.sqrt(c) * wanted, np.full(len(d), enhancement * 0.1 / 3)]
        d = optimize.minimize(
            lambda x, m, t: (((m @ x - t) ** 2).sum() / 2, m.T @ (m @ x - t)),
            d,
            (matrix, target),
            "SLSQP",
            jac=True,
            bounds=[(0.015, None)] * len(d),
            constraints=optimize.LinearConstraint(np.ones(len(d)), ub=available),
        ).x
    beyond = logs - logs.clip(nodes[0], nodes[-1])
    shown = white * 10 ** (np.interp(logs, nodes, np.r_[0, d.cumsum()] - d.sum()) + beyond)
    return (shown - black) / (white - black)
