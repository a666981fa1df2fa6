"""Files in, files out, with decoding and encoding overlapping the kernels."""

import collections
import contextlib
import hashlib
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import numpy as np

import tonefold
from tonefold._core.api import convert
from tonefold._core.backend import with_kernels
from tonefold._core.errors import BackendError, ImageError, SettingsError, TonefoldError
from tonefold._core.image import BadValues, Image
from tonefold._core.look import Look
from tonefold._core.preset import Preset, files_of
from tonefold._core.rendering import rendered
from tonefold._core.statistics import Statistics
from tonefold._files.reading import read, views_of
from tonefold._files.writing import alpha_notes, check_format, encoded, is_empty, window_notes

from .measure import flattened

if TYPE_CHECKING:
    from tonefold._files.passes import Passes

T = TypeVar("T")
R = TypeVar("R")
# Frames being read, and frames being written: enough to keep the cores busy, and a bound on memory.
_IN_FLIGHT = min(os.cpu_count() or 1, 6)
_STAMP_SEARCH_BYTES = _HASHED_BLOCK_BYTES = 1 << 20
_MIDDLE_BYTES = 1 << 16
_FINGERPRINT_DIGITS = 16
_STAMP_DIGITS = 32
_STAMP_DECIMALS = 5
# x / (x + 4 m) is 0.2, about mid-grey, at the median m.
_MEDIANS_TO_HALF_WHITE = 4


@dataclass(frozen=True)
class Source:
    """A picture on disk, as the arguments of `tonefold.read`."""

    path: Path
    layer: str | None = None
    view: str | None = None
    colour_space: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "path", Path(self.path))

    def read(self) -> Image:
        return read(self.path, self.layer, view=self.view, colour_space=self.colour_space)

    def fingerprint(self) -> str:
        """A digest of the file's contents and of how it is read; not of its name.

        It starts with all that version 1 of the analysis records: a digest of the file's middle.
        """
        middle = hashlib.sha256(repr((self.layer, self.view, self.colour_space)).encode())
        whole = hashlib.sha256()
        with contextlib.suppress(OSError), open(self.path, "rb") as file:
            while block := file.read(_HASHED_BLOCK_BYTES):
                whole.update(block)
            middle.update(b"%d" % file.seek(file.tell() // 2))
            middle.update(file.read(_MIDDLE_BYTES))
        return "-".join(part.hexdigest()[:_FINGERPRINT_DIGITS] for part in (middle, whole))

    def views(self) -> list["Source"]:
        """This picture in each view that the file holds, its own first. Empty for a bad file."""
        try:
            named = views_of(self.path, self.layer, self.view)
        except (OSError, ImageError):
            return []
        return [replace(self, layer=layer, view=view) for layer, view in named] or [self]


@dataclass(frozen=True)
class Job:
    """One file to make. The fields after `target` are those of `tonemap` and `write`.

    An EXR made from an EXR keeps the other passes and parts, unless `drop_passes` is set.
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

    def __post_init__(self) -> None:
        object.__setattr__(self, "target", Path(self.target))
        preset = Preset.choose(None, self.preset, {}, scene=self.scene, outputs=[self.output])
        object.__setattr__(self, "preset", preset)
        check_format(self.target, self.depth)
        Look.of(self.preset, self.display).check_output(self.output)
        if self.source.colour_space:
            convert(np.zeros((1, 1, 3)), self.source.colour_space)
        with contextlib.suppress(OSError):
            if self.target.samefile(self.source.path):
                raise SettingsError(f"{self.target}: an input is never overwritten")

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
        )
        return f"Tonefold {hashlib.sha256(repr(facts).encode()).hexdigest()[:_STAMP_DIGITS]}"

    def is_done(self) -> bool:
        """Whether the target exists, and was made from this input with these settings."""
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


def ahead(work: Callable[[T], R], items: Iterable[T]) -> Iterator[tuple[T, "Future[R]"]]:
    """Each item with its result to come, started a few items early on other threads."""
    with ThreadPoolExecutor(_IN_FLIGHT) as pool:
        started: collections.deque[tuple[T, Future[R]]] = collections.deque()
        for item in items:
            started.append((item, pool.submit(work, item)))
            if len(started) > _IN_FLIGHT:
                yield started.popleft()
        while started:
            yield started.popleft()


def render(jobs: Iterable[Job]) -> Iterator[Outcome]:
    """Makes each job's file, and yields the outcomes in order. A bad file stops only itself."""
    mapped = (_map(job, decoding) for job, decoding in ahead(_decode, jobs))
    for _, saving in ahead(lambda save: save(), mapped):
        yield saving.result()


def _decode(job: Job) -> tuple[Image, BadValues, str]:
    # Stamped first, so that an input which changes meanwhile does not count as done.
    stamp, image = job.stamp(), job.source.read()
    return image, image.bad_values(), stamp


def _map(job: Job, decoding: "Future[tuple[Image, BadValues, str]]") -> Callable[[], Outcome]:
    """The kernels' part of a job, which stays on the caller's thread."""
    try:
        with_kernels(lambda: None)  # starts the back end while the first file is being read
        image, bad_values, stamp = decoding.result()
        (pixels, metering), notes = _pixels(job, image), image.notes
        if job.over_black and image.alpha is not None:
            pixels, image = np.atleast_3d(pixels)[..., :3], replace(image, alpha=None)
        notes += alpha_notes(job.target, job.depth, pixels) + window_notes(job.target, image)
        passes, about_passes = _passes(job, image)
        empty = is_empty(job.target, pixels, image)
        how = (job.display, job.depth, job.dither, stamp)
        save = encoded(job.target, pixels, image, *how, desqueeze=job.desqueeze, passes=passes)
    except BackendError:
        raise
    except (TonefoldError, MemoryError) as error:
        failure = Outcome(job, _naming(job.source.path, error))
        return lambda: failure

    def finish() -> Outcome:
        try:
            save()
        except TonefoldError as error:
            return Outcome(job, str(error), bad_values)
        return Outcome(job, None, bad_values, notes + about_passes, metering, empty)

    return finish


def _passes(job: Job, image: Image) -> tuple["Passes | None", tuple[str, ...]]:
    """What the output takes over from the input, and notes about it."""
    if job.drop_passes or job.target.suffix.lower() != ".exr" or len(image.layers) < 2:
        return None, ()
    if job.desqueeze and image.pixel_aspect != 1:
        return None, ("the other passes are left out, since --desqueeze would change them",)
    from tonefold._files.passes import Passes

    passes = Passes.beside(job.source.path, job.source.layer, job.source.view)
    return passes, passes.notes(image)


def _pixels(job: Job, image: Image) -> tuple[np.ndarray, float | None]:
    """The output, and the stops that metering added."""
    look = Look.of(job.preset, job.display)
    outputs, statistics = rendered(image, look, [job.output], job.scene)
    pixels = outputs[job.output]
    is_float = job.target.suffix.lower() == ".exr" or job.depth == 32
    if job.output == "adaptation" and not is_float:
        # Scene luminance does not fit an integer format: its median becomes mid-grey.
        pixels = pixels / (pixels + _MEDIANS_TO_HALF_WHITE * np.median(pixels))
    return pixels, look.metering(statistics)


def _naming(path: Path, error: BaseException) -> str:
    if isinstance(error, ImageError) and str(error).startswith(str(path)):
        return str(error)
    return f"{path}: {'not enough memory' if isinstance(error, MemoryError) else error}"
