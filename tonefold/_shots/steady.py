"""Finds cuts, and steadies statistics between them.

Statistics may only move as fast as the picture as a whole does. A fade moves every cell of the
grid, and is followed. A blinking lamp moves one or two, and so barely moves anything.
"""

import warnings

import numpy as np

from tonefold._core.statistics import RANKS

# A cut changes the typical cell by this many stops, and by several times more than nearby frames.
_CUT_STOPS = 0.5
_CUT_PROMINENCE = 3
# Stops per frame that a statistic may drift in a take where nothing moves.
_DRIFT = 0.002
# Stops per frame. A faster fade, such as the end of a fade to black, shows as one.
_FASTEST_FADE = 0.2
_MOTION_FRAMES = 6
_BULK = slice(2 + RANKS.index(10), 2 + RANKS.index(90))


def _over_cells(differences: np.ndarray, rank: float, no_light: float) -> np.ndarray:
    """A percentile of each row, over the cells that are lit in both frames."""
    if len(differences) == 0:
        return np.zeros(0)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        return np.asarray(np.nan_to_num(np.nanpercentile(differences, rank, axis=1), nan=no_light))


def _changes(grids: np.ndarray, rows: np.ndarray, lag: int) -> np.ndarray:
    bulk = rows[:, :1] + rows[:, _BULK]
    in_place = _over_cells(abs(grids[lag:] - grids[:-lag]), 50, no_light=0.0)
    return np.asarray(np.maximum(in_place, abs(bulk[lag:] - bulk[:-lag]).mean(axis=1)))


def _jumps(changes: np.ndarray) -> np.ndarray:
    jumps = changes > _CUT_STOPS
    for index in np.flatnonzero(jumps):
        nearby = np.r_[changes[max(index - 3, 0) : index], changes[index + 1 : index + 4]]
        usual = np.percentile(nearby, 50, method="lower") if len(nearby) else 0
        jumps[index] = changes[index] > _CUT_PROMINENCE * usual
    return jumps


def flashes(grids: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Marks single frames that stand out between two alike, as lightning does."""
    jumps = _jumps(_changes(grids, rows, 1))
    marks = np.zeros(len(grids), bool)
    marks[1:-1] = jumps[:-1] & jumps[1:] & (_changes(grids, rows, 2) < _CUT_STOPS)
    return marks


def cuts(grids: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """The index of each frame that starts a new take."""
    return np.flatnonzero(_jumps(_changes(grids, rows, 1))) + 1


def steadied(times: np.ndarray, grids: np.ndarray, rows: np.ndarray, width: float) -> np.ndarray:
    """One take's flattened statistics, in stops, smoothed over about `width` frames."""
    if len(times) == 1:
        return rows
    light = _overall_light(grids)
    relative = rows.copy()
    relative[:, 0] -= light
    allowed = (_DRIFT + 2 * _motion(times, grids - light[:, None])) * np.diff(times)
    smooth = _gaussian(times, relative, width, keep_slope=False)
    smooth[:, :1] = _gaussian(times, relative[:, :1], width, keep_slope=True)
    out = (_bound_above(smooth, allowed) - _bound_above(-smooth, allowed)) / 2
    # Never below the true light: a fade may dim the picture, but never brighten it.
    out[:, :1] += _bound_above(light[:, None], _FASTEST_FADE * np.diff(times))
    return np.asarray(out)


def _overall_light(grids: np.ndarray) -> np.ndarray:
    """In stops from the first frame: the part of each change that all cells share."""
    differences = np.diff(grids, axis=0)
    shared = _over_cells(differences, 50, no_light=0.0)
    scatter = _over_cells(abs(differences - shared[:, None]), 50, no_light=0.0)
    return np.asarray(np.r_[0, np.cumsum(shared**3 / (shared**2 + (2 * scatter) ** 2 + 1e-18))])


def _motion(times: np.ndarray, grids: np.ndarray) -> np.ndarray:
    """Stops per frame by which the busier cells change, over a span that averages noise out."""
    steps = np.arange(len(times) - 1)
    before = np.maximum(steps + 1 - _MOTION_FRAMES, 0)
    after = np.minimum(steps + _MOTION_FRAMES, len(times) - 1)
    change = _over_cells(abs(grids[after] - grids[before]), 75, no_light=1.0)
    return np.asarray(change / (times[after] - times[before]))


def _gaussian(times: np.ndarray, rows: np.ndarray, width: float, *, keep_slope: bool) -> np.ndarray:
    """With `keep_slope` it fits a line at each frame, so that a pan does not lag at the ends."""
    out = np.empty_like(rows)
    for index, time in enumerate(times):
        near = slice(*np.searchsorted(times, [time - 4 * width, time + 4 * width + 1]))
        offsets = times[near] - time
        weights = np.exp(-0.5 * (offsets / width) ** 2)
        weights /= weights.sum()
        if keep_slope:
            centre = weights @ offsets
            spread = weights @ (offsets - centre) ** 2
            weights = weights * (1 - centre * (offsets - centre) / max(spread, 1e-9))
        out[index] = weights @ rows[near]
    return out


def _bound_above(rows: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    """The lowest track that is nowhere below `rows`, and moves by at most `allowed` per step."""
    distance = np.r_[0, np.cumsum(allowed)][:, None]
    from_before = np.maximum.accumulate(rows + distance) - distance
    from_after = np.maximum.accumulate((rows - distance)[::-1])[::-1] + distance
    return np.asarray(np.maximum(from_before, from_after))
