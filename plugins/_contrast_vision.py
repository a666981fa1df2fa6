"""How visible a contrast is: Daly's sensitivity, and Wilson's transducer."""

import numpy as np

_PEAK_SENSITIVITY, _EPSILON = 250, 0.9
_ACCOMMODATION = 0.856 * 0.5**0.14  # at half a metre


def sensitivity(frequency: np.ndarray, luminance: np.ndarray | float) -> np.ndarray:
    """1 over the least visible contrast, at cycles per degree and an adaptation in cd/m2."""
    a, b = 0.801 * (1 + 0.7 / luminance) ** -0.2, 0.3 * (1 + 100 / luminance) ** 0.15

    def at(rho: np.ndarray) -> np.ndarray:
        low_cut = ((3.23 * rho**-0.6) ** 5 + 1) ** -0.2  # for a patch of one square degree
        decay = np.exp(-b * _EPSILON * rho)
        return np.asarray(low_cut * a * _EPSILON * rho * np.sqrt(decay * (decay + 0.06)))

    return np.asarray(_PEAK_SENSITIVITY * np.minimum(at(frequency), at(frequency / _ACCOMMODATION)))


def response(contrast: np.ndarray, sensitive: np.ndarray) -> np.ndarray:
    """In just noticeable differences, to a contrast in stops."""
    thresholds = sensitive * (np.exp2(contrast) - 1)
    return np.asarray(
        3.291 * (np.cbrt(1 + thresholds**3) - 1) / (0.2599 * (3.433 + thresholds) ** 0.8)
    )
