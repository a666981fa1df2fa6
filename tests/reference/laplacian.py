"""Paris, Hasinoff and Kautz 2011: the whole picture is remapped for every coefficient."""

import numpy as np

from .in_stops import collapsed, expansion, gaussian_pyramid, reduction


def local_laplacian(stops, sigma, beta, detail=1):
    levels, bands = gaussian_pyramid(stops), []
    down, across = map(np.eye, stops.shape)  # from the picture to the level
    for level in levels[:-1]:
        to_next = [reduction(len(each)) @ each for each in (down, across)]
        low_down, low_across = (
            expansion(side) @ each for side, each in zip(level.shape, to_next, strict=True)
        )
        bands.append(np.zeros(level.shape))
        for (y, x), g in np.ndenumerate(level):
            d = abs(stops - g)
            r = g + np.sign(stops - g) * np.where(
                d <= sigma, detail * d, detail * sigma + beta * (d - sigma)
            )
            bands[-1][y, x] = down[y] @ r @ across[x] - low_down[y] @ r @ low_across[x]
        down, across = to_next
    return collapsed([*bands, levels[-1]])
