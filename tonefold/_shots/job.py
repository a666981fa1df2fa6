"""One frame to make, and how that ended."""

import contextlib
import hashlib
import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import tonefold
from tonefold._core.api import convert
from tonefold._core.errors import ImageError, SettingsError
from tonefold._core.image import BadValues
from tonefold._core.look import Look
from tonefold._core.preset import Preset, files_of
from tonefold._core.statistics import Statistics
from tonefold._files.target import Target

from .measure import flattened
from .source import Source

_STAMP_SEARCH_BYTES = 1 << 20
_STAMP_DIGITS = 32
_STAMP_DECIMALS = 5


@dataclass(frozen=True)
class Job:
    """One file, or one frame of a movie, to make.

    The fields after `target` are those of `tonemap` and `write`.
    An EXR made from an EXR keeps the other passes and parts, unless `drop_passes` is set.
    Jobs in a row whose target is one movie are its frames. Its `fps` is by default the input's.
    """

    source: Source
    target: Path
    preset: Preset
    scene: Statistics | None = None
    output: str = "picture"
    display: str = "sRGB"
    depth: int | None = None
    dither: bool = False
    over_black: bool = False
    desqueeze: bool = False
    drop_passes: bool = False
    peak: float | None = None
    gain_map: bool = False
    fps: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "target", Path(self.target))
        preset = Preset.choose(None, self.preset, {}, scene=self.scene, outputs=[self.output])
        object.__setattr__(self, "preset", preset)
        Look.of(self.preset, self._written.display).check_output(self.output)
        if self.gain_map and self.output != "picture":
            raise SettingsError(f"a gain map is for the picture, not for '{self.output}'")
        if self.source.colour_space:
            convert(np.zeros((1, 1, 3)), self.source.colour_space)
        with contextlib.suppress(OSError):
            if self.target.samefile(self.source.path):
                raise SettingsError(f"{self.target}: an input is never overwritten")

    @property
    def _written(self) -> Target:
        how = (self.depth, self.dither, self.desqueeze, self.gain_map)
        return Target.of(self.target, self.display, self.peak, *how)

    def stamp(self) -> str:
        """A digest of all that decides the pixels, which is written into the file."""
        settings = self.preset.settings
        files = [self.source.path, *files_of(self.preset).values()]
        states = [(f.stat().st_size, f.stat().st_mtime_ns) for f in files if f.is_file()]
        # Rounded, since a frame added to the shot disturbs the last bits of all statistics.
        statistics: object = self.scene and (
            (flattened(self.scene).round(_STAMP_DECIMALS) + 0).tolist(),
            self.scene.white_luminance,
            self.scene.glow,
        )
        if self.scene and (metering := Look.of(self.preset).metering(self.scene)) is not None:
            statistics = round(metering, _STAMP_DECIMALS)
        facts = (
            (tonefold.__version__, self.preset.operator, sorted(settings.items()), statistics),
            (states, self.source.layer, self.source.view, self.source.colour_space),
            (self.output, self.display, self.depth, self.dither, self.over_black),
            (self.desqueeze, self.drop_passes, os.environ.get("OCIO")),
            (self.source.frame, self.peak, self.gain_map),
        )
        return f"Tonefold {hashlib.sha256(repr(facts).encode()).hexdigest()[:_STAMP_DIGITS]}"

    def is_done(self) -> bool:
        """Whether the target exists, and was made from this input with these settings."""
        if self._written.is_movie:
            return False
        try:
            if self.target.suffix.lower() == ".exr":  # whose header may hold a long manifest
                from tonefold._files.exr_file import read_headers

                return read_headers(self.target)[0].get("tonefold") == self.stamp()
            with self.target.open("rb") as file:
                return self.stamp().encode() in file.read(_STAMP_SEARCH_BYTES)
        except (OSError, ImageError):
            return False


@dataclass(frozen=True)
class Outcome:
    """How a job ended. `error` is one line that names the file, or None."""

    job: Job
    error: str | None = None
    bad_values: BadValues = BadValues(0, 0, 0)  # noqa: RUF009
    notes: tuple[str, ...] = ()
    metering: float | None = None  # the stops that it added, where the operator has metering
    is_empty: bool = False  # the file shows neither light nor coverage
