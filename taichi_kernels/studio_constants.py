"""The numbers of `studio`, for its graph and its kernels. This module does not load Taichi.

Stops are counted from mid-grey.
"""

import numpy as np

GREY = 0.18
# Red and blue count for more than in luminance, as a strong colour looks brighter than it measures.
WEIGHTS = (0.26, 0.62, 0.12)
DARKEST, BRIGHTEST = GREY * 2.0**-24, GREY * 2.0**24
LEAST_RATIO = -64.0  # of a negative channel to the luminance

# Each pixel is compared with the nearby pixels of its own and the two neighbouring slices of light.
SLICES, LOWEST_SLICE, SLICE_STOPS = 12, -5.6, 1.15
# A pixel whose slices fill much less of its surroundings than this share has no detail.
RARE = 0.1
# Detail levels off at so many stops, which bounds a halo. In shadows, where a stop shows less, the
# limit grows by the second number for each stop.
DETAIL_LIMIT, SHADOW_DETAIL = 0.265, 0.12

# Adaptation is two logistic steps: their middles in stops, and their steepness.
HIGHLIGHT_STOPS, SHADOW_STOPS, STEEPNESS = 4.6, -4.0, 0.75
HIGHLIGHT_KNEE, SHADOW_KNEE = 2 ** (STEEPNESS * HIGHLIGHT_STOPS), 2 ** (STEEPNESS * SHADOW_STOPS)

# The tone is drive / (1 + drive): the drive of mid-grey, its slope in stops, and its limit.
GREY_DRIVE, SLOPE, MOST_DRIVE_STOPS = 0.181, 1.56, 18.0

# Colour at a `saturation` of 1. Shadows get more, as from a film's toe, half of it at this drive.
SATURATION, SHADOW_SATURATION, SHADOW_DRIVE = 1.02, 0.2, 0.08
GAMUT_KNEE = 0.06  # the width of the bend at the edge of the gamut
# How fast the drive fades any colour to white, and how much faster for a dominant channel.
FADE, DOMINANT_FADE = 0.36, 0.45

# Ottosson's Oklab, from linear Rec.709. A line to grey among the cones' cube roots keeps its hue.
TO_CONES = (
    (0.4122214708, 0.5363325363, 0.0514459929),
    (0.2119034982, 0.6806995451, 0.1073969566),
    (0.0883024619, 0.2817188376, 0.6299787005),
)
FROM_CONES = tuple(map(tuple, np.linalg.inv(TO_CONES).tolist()))
LIGHTNESS = (0.2104542553, 0.7936177850, -0.0040720468)
WEAKEST_CONE = 1e-3
