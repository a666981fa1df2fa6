"""What lies around the picture and is not part of it: overscan, and letterbox or pillarbox bars."""

import dataclasses

import numpy as np

from .image import Image, Window

_PROBES = 48  # pixels that are read along each row or column
# A line's level is this percentile of them, which timecode and subtitles do not reach.
_LEVEL_RANK = 75
# Over a bar's level: how much its lines vary, how far its noise reaches, and where the picture is.
_VARIATION, _NOISE, _PICTURE = 3, 10, 24
_THINNEST, _THICKEST = 0.01, 0.4  # of the side
_SOFT_EDGE = 2  # lines


def without_overscan(image: Image) -> Image:
    """The pixels within the display window; all of them, if that has none."""
    data, shown = image.data_window, image.display_window
    if data is None or shown is None:
        return image
    left, top = max(data.x, shown.x), max(data.y, shown.y)
    width = min(data.x + data.width, shown.x + shown.width) - left
    height = min(data.y + data.height, shown.y + shown.height) - top
    if min(width, height) < 1 or (window := Window(left, top, width, height)) == data:
        return image
    part = np.s_[top - data.y : top - data.y + height, left - data.x : left - data.x + width]
    alpha = None if image.alpha is None else image.alpha[part]
    return dataclasses.replace(image, rgb=image.rgb[part], alpha=alpha, data_window=window)


def with_black_bars(image: Image) -> Image:
    """Bars that are nearly black made exactly so, as statistics and estimators leave black out."""
    shown = without_overscan(image)
    rgb = np.asarray(shown.rgb)
    found = [_bars(rgb), _bars(rgb.swapaxes(0, 1))]
    if not any(found):
        return image
    cleaned = dataclasses.replace(image, rgb=np.array(image.rgb))
    rgb = without_overscan(cleaned).rgb
    for lines, bars in zip((rgb, rgb.swapaxes(0, 1)), found, strict=True):
        if bars:
            thickness, ceiling = bars
            for bar in (lines[:thickness], lines[-thickness:]):
                bar[bar.max(axis=2) < ceiling] = 0
    return cleaned


def _bars(lines: np.ndarray) -> tuple[int, float] | None:
    """The thickness of a pair of bars that start and end `lines`, and the top of their noise."""
    count = len(lines)
    probes = lines[:, :: max(lines.shape[1] // _PROBES, 1)]
    first, middle, last = _levels(probes[[0, count // 2, -1]])
    level = max(first, last)
    if not 0 < level * _PICTURE < middle:
        return None
    levels = _levels(probes)
    thickness = min(int(np.argmax(each > _VARIATION * level)) for each in (levels, levels[::-1]))
    if not _THINNEST * count <= thickness <= _THICKEST * count:
        return None
    # A dark sky fades into the picture, and a bar ends along a line.
    inside = min(thickness + _SOFT_EDGE, count // 2)
    edges = np.median(abs(probes[[inside, -1 - inside]].astype(np.float32)).max(axis=2), axis=1)
    return (thickness + 1, _NOISE * level) if edges.max() > _NOISE * level else None


def _levels(probes: np.ndarray) -> np.ndarray:
    strongest = np.sort(np.nan_to_num(abs(probes.astype(np.float32))).max(axis=2), axis=1)
    return strongest[:, (strongest.shape[1] - 1) * _LEVEL_RANK // 100].astype(float)
