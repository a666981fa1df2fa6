"""Reads a shot's analysis for a host, and refuses one made for other settings or other lighting."""

import functools
import os

import numpy as np

import tonefold
from tonefold import shots

LIGHTING_TOLERANCE_STOPS = 0.5
# Render noise and resolution move the darkest and the very brightest pixels most.
_COMPARED_RANKS = range(30, 96, 5)
# The lighting has changed once this share of the grid has. Edges alone move fewer cells.
_CHANGED_SHARE = 0.25
# Half floats keep their precision between these.
_HALF_FLOAT_STOPS = (-20, 15)
_SAME_STATISTIC = 1e-4


def load(path: str) -> shots.Shot:
    state = (os.path.getmtime(path), os.path.getsize(path)) if os.path.exists(path) else None
    return _cached(path, state)


@functools.lru_cache(maxsize=4)
def _cached(path: str, state: object) -> shots.Shot:
    return shots.Shot.load(path)


def check(
    path: str,
    frame: int,
    preset: tonefold.Preset,
    views: list[tonefold.Image],
    check_lighting: bool = True,
) -> None:
    """Raises unless the analysis serves `preset` and that frame, given as all its views."""
    shot = load(path)
    shot.scene(frame)  # raises if the frame is missing
    stored = shot.frames[frame]
    measured = functools.cache(lambda: shots.measure(views, preset))
    try:
        shot.check(preset)
    except tonefold.SettingsError as error:
        # A host measures each frame with its animated settings, but a file names the first frame's.
        if not _are_same(stored.statistics, measured().statistics):
            raise tonefold.SettingsError(f"{path}: {error}") from None
    if (
        check_lighting
        and (change := lighting_change(stored, measured())) > LIGHTING_TOLERANCE_STOPS
    ):
        raise tonefold.SettingsError(
            f"{path}: frame {frame} was analysed with other lighting ({change:.1f} stops from "
            "this picture's); analyse the shot again"
        )


def lighting_change(before: shots.Measurement, now: shots.Measurement) -> float:
    """How far the brightness of a picture, or of a good part of it, has moved, in stops."""
    overall = np.abs(_percentile_stops(before) - _percentile_stops(now)).mean()
    grids = np.clip(np.array([before.grid, now.grid], float), *_HALF_FLOAT_STOPS)
    cells = np.abs(grids[0] - grids[1])
    lit_in_both = cells[np.isfinite(cells)]
    local = np.quantile(lit_in_both, 1 - _CHANGED_SHARE) if lit_in_both.size else 0
    return float(max(overall, local))


def _percentile_stops(measurement: shots.Measurement) -> np.ndarray:
    if not measurement.is_lit:
        return np.array(_HALF_FLOAT_STOPS[0])
    stops = np.log2([measurement.statistics.percentile(rank) for rank in _COMPARED_RANKS])
    return np.asarray(np.clip(stops, *_HALF_FLOAT_STOPS))


def _are_same(one: tonefold.Statistics, other: tonefold.Statistics) -> bool:
    rows = [
        np.concatenate([[s.level], s.quantiles, *(s.extras[name] for name in sorted(s.extras))])
        for s in (one, other)
    ]
    return len(rows[0]) == len(rows[1]) and np.allclose(rows[0], rows[1], 0, _SAME_STATISTIC)
