"""A shot's measurements, the statistics that each frame gets from them, and their file."""

import bisect
import dataclasses
import functools
import itertools
import json
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from tonefold._core import registry
from tonefold._core.errors import SettingsError, reason, unknown
from tonefold._core.look import Look
from tonefold._core.preset import Preset
from tonefold._core.statistics import Extra, Statistics
from tonefold._files.atomic import atomic_write
from tonefold._files.documents import read_text, take_version

from . import locking, steady
from .measure import GRID, Measurement, flattened, unflattened, units

FORMAT_VERSION = 2
MODES = ("smooth", "frame", "lock", "adapt")
_SMOOTHING = 12.0
_NEVER_MEASURED = ("exposure", "saturation", "highlights")


@dataclass(frozen=True)
class Timing:
    """How statistics move over a shot.

    "lock" gives all frames those of `lock_frame`, or else those of the shot's usual light. "smooth"
    steadies them over about `smoothing` frames each way, within cuts. "frame" leaves each frame its
    own. "adapt" lags as the eye does, at `fps`. The default is "lock", or "smooth" where
    `smoothing` is changed.
    """

    mode: str = ""
    smoothing: float = _SMOOTHING
    lock_frame: int | None = None
    fps: float = 24.0

    def __post_init__(self) -> None:
        if not self.mode:
            object.__setattr__(self, "mode", "lock" if self.smoothing == _SMOOTHING else "smooth")
        if self.mode not in MODES:
            raise SettingsError(unknown("temporal mode", self.mode, MODES))
        for name in ("smoothing", "fps"):
            if not 0.1 <= getattr(self, name) <= 10000:
                raise SettingsError(f"{name} must be 0.1 to 10000, not {getattr(self, name)}")

    def needs(self, frames: Iterable[int], preset: Preset) -> list[int]:
        """Those of a shot's frames that its statistics depend on. If not all, all get the same."""
        if not self._locks(preset):
            return sorted(frames)
        return locking.sample(frames) if self.lock_frame is None else [self.lock_frame]

    def _locks(self, preset: Preset) -> bool:
        """Metering is decided once, whatever the mode."""
        return self.mode == "lock" or Look.of(preset).graph_operator is not None


@dataclass(frozen=True)
class Shot:
    """The measurements of a shot by frame number, and the settings that they were taken with."""

    frames: Mapping[int, Measurement]
    preset: Preset
    timing: Timing = field(default_factory=Timing)
    # By frame, any text that tells what was measured, so that a mix-up can be caught later.
    origins: Mapping[int, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not self.frames:
            raise SettingsError("a shot needs at least one frame")
        if len({len(flattened(m.statistics)) for m in self.frames.values()}) > 1:
            raise SettingsError("the frames were measured with different settings")
        if self.timing.lock_frame not in (None, *self.frames):
            raise SettingsError(f"cannot lock to frame {self.timing.lock_frame}: not in the shot")

    def scene(self, frame: int) -> Statistics:
        """That frame's *statistics*, to pass to `tonemap` as its `scene`."""
        if frame not in self.frames:
            span = f"{min(self.frames)} to {max(self.frames)}"
            raise SettingsError(f"frame {frame} is not in the analysis, which has frames {span}")
        return self._statistics[frame]

    @property
    def cuts(self) -> list[int]:
        """The first frame of each take after the first."""
        numbers, grids, rows = self._usable
        return [int(numbers[index]) for index in steady.cuts(grids, rows)]

    def check(self, preset: Preset) -> None:
        """Raises `SettingsError` if these measurements do not serve `preset`."""
        then, now = Look.of(self.preset), Look.of(preset)
        old, new = ({"operator": look.operator.name, **look.settings} for look in (then, now))
        for name in _analysis_reads(now):
            if name in old.keys() & new and old[name] != new[name]:
                raise SettingsError(
                    f"the analysis was made with {name} = {old[name]}, not {new[name]}; "
                    "analyse the shot again"
                )
        if then.weights != now.weights:
            raise SettingsError(
                "the analysis was made with other luminance weights; analyse the shot again"
            )

    @functools.cached_property
    def _usable(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Numbers, grids and flattened statistics of the frames that are not black or a flash."""
        numbers = sorted(n for n, m in self.frames.items() if m.is_lit) or sorted(self.frames)
        grids = np.array([self.frames[n].grid for n in numbers], float)
        rows = np.array([flattened(self.frames[n].statistics) for n in numbers])
        kept = ~steady.flashes(grids, rows)
        return np.array(numbers)[kept], grids[kept], rows[kept]

    @functools.cached_property
    def _statistics(self) -> dict[int, Statistics]:
        own = {number: self.frames[number].statistics for number in sorted(self.frames)}
        # The first release locked to the average of all frames, and its analyses still do.
        is_current = all(statistics.version > 1 for statistics in own.values())
        if self.timing._locks(self.preset) and (is_current or self.timing.lock_frame is not None):
            needed = [self.frames[number] for number in self.timing.needs(own, self.preset)]
            return dict.fromkeys(own, locking.usual(needed, Look.of(self.preset)))
        if self.timing.mode == "frame":
            return own
        numbers, grids, rows = self._usable
        glowing = max(own.values(), key=lambda statistics: statistics.glow)
        average = unflattened(rows.mean(axis=0), glowing)
        if self.timing.mode == "lock":
            return dict.fromkeys(own, average)
        if self.timing.mode == "smooth":
            parts = np.split(np.arange(len(numbers)), steady.cuts(grids, rows))
            width, unit = self.timing.smoothing, units(average, self._extras)
            takes = (steady.steadied(numbers[p], grids[p], rows[p] / unit, width) for p in parts)
            rows = np.vstack(list(takes)) * unit
        nearest = np.rint(np.interp(list(own), numbers, np.arange(len(numbers)))).astype(int)
        steadied = [
            unflattened(rows[i], like) for i, like in zip(nearest, own.values(), strict=True)
        ]
        steadied = self._held(dict(zip(own, steadied, strict=True)))
        if self.timing.mode == "adapt":
            seconds = [number / self.timing.fps for number in own]
            candelas = average.candelas(self.preset.settings)
            steadied = list(Look.of(self.preset).operator.lagging(seconds, steadied, candelas))
        return dict(zip(own, steadied, strict=True))

    @property
    def _extras(self) -> list[Extra]:
        methods = self.preset.methods
        held = [Extra(name, "verdict") for method in methods for name in method.held]
        return [*held, *(extra for method in methods for extra in method.extras)]

    def _held(self, steadied: Mapping[int, Statistics]) -> list[Statistics]:
        """All frames of a take get its brightest glow, and its median verdicts."""
        names = {extra.name for extra in self._extras if extra.kind == "verdict"}
        cuts = self.cuts
        result: list[Statistics] = []
        for _, group in itertools.groupby(steadied, lambda number: bisect.bisect(cuts, number)):
            take = list(group)
            measured = [self.frames[number] for number in take]
            lit = [m.statistics for m in measured if m.is_lit] or [measured[0].statistics]
            held = {
                name: tuple(np.median([each.extras[name] for each in lit], axis=0).tolist())
                for name in names & lit[0].extras.keys()
            }
            glow = max(m.statistics.glow for m in measured)
            result += (
                dataclasses.replace(steadied[n], glow=glow, extras={**steadied[n].extras, **held})
                for n in take
            )
        return result

    def save(self, path: str | os.PathLike[str]) -> None:
        document = {
            "format": "tonefold-shot",
            "version": FORMAT_VERSION,
            "operator": self.preset.operator,
            "parameters": dict(self.preset.settings),
            "timing": dataclasses.asdict(self.timing),
            "origins": dict(self.origins),
            "frames": {
                str(number): {**measurement.statistics.to_dict(), "grid": measurement.grid}
                for number, measurement in sorted(self.frames.items())
            },
        }
        with atomic_write(path) as temporary:
            temporary.write_text(json.dumps(document) + "\n", encoding="utf-8")

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Shot":
        try:
            document = json.loads(read_text(Path(path)))
            if not isinstance(document, dict) or document.get("format") != "tonefold-shot":
                raise SettingsError("not a Tonefold shot analysis")
            take_version(document, FORMAT_VERSION)
            frames = {
                int(number): _measurement(data) for number, data in document["frames"].items()
            }
            origins = {
                int(number): str(text) for number, text in document.get("origins", {}).items()
            }
            preset = Preset(document["operator"], document["parameters"])
            return cls(frames, preset, Timing(**document["timing"]), origins)
        except SettingsError as error:
            raise SettingsError(f"{path}: {error}") from None
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise SettingsError(f"{path}: the analysis is damaged: {reason(error)}") from None


def _analysis_reads(look: Look) -> list[str]:
    """The settings that a look's measurements depend on, and "operator" if it may be any."""
    names = ["statistics"]
    for method, settings in look.methods():
        reads = list(method.analysis_reads(settings))
        if set(reads) >= set(settings):
            names.append("operator")
        renamed = registry.setting_names(method, look.operator) if method is look.estimator else {}
        names += (renamed.get(name, name) for name in reads)
    if look.estimator and "adaptation" in names:
        names += registry.setting_names(look.estimator, look.operator).values()
    return [name for name in names if name not in _NEVER_MEASURED]


def _measurement(data: Mapping[str, Any]) -> Measurement:
    grid = tuple(None if cell is None else float(cell) for cell in data["grid"])
    if len(grid) != GRID**2:
        raise ValueError(f"a grid has {len(grid)} cells")
    return Measurement(Statistics.from_dict(data), grid)
