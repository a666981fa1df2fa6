"""The steps in the documentation of `FrozenCurve`."""

import numpy as np

from .common import decode


def apply(curve, rgb, alpha=1.0):
    rgb, alpha = np.maximum(rgb.astype(float), 0), np.asarray(alpha, float)[..., None]
    luminance = np.maximum(rgb @ curve.weights, 1e-30)[..., None]
    uncovered = np.maximum(1 - alpha * curve.surface / luminance, 0) * np.maximum(1 - 2 * alpha, 0)
    glowing = np.minimum(curve.glow / luminance, 1) ** 2
    divisor = alpha + (1 - alpha) * np.maximum(uncovered, glowing)
    stops = np.log2(luminance / divisor)
    tone = np.interp(stops, curve.stops, curve.roots) ** 3
    if curve.soft or curve.device:
        tone = np.minimum(tone, 1)
    offset = tone * np.interp(stops, curve.stops, curve.chromas) * (rgb / luminance - 1)
    if curve.soft:
        reach = (np.maximum(offset, 0) ** 2).sum(axis=-1, keepdims=True)
        offset *= (1 - tone) / np.sqrt((1 - tone) ** 2 + reach + 1e-20)
    out = np.clip(tone + offset, 0, 1)
    if curve.levels:
        out = np.minimum(np.floor(curve.levels * out), curve.levels - 1) / (curve.levels - 1)
    return (decode(out) if curve.device else out) * divisor
