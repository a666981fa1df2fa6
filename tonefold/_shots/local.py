"""Measuring and rendering on this machine, with no frame decoded twice."""

import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from tonefold._core.image import Image
from tonefold._core.preset import Preset

from .job import Job, Outcome
from .locking import SAMPLED_FRAMES
from .measure import Measurement
from .render import render_with
from .source import Source, as_stored, state_of
from .survey import measure_with

_MOST_KEPT_BYTES = 1 << 29


class _Kept(NamedTuple):
    image: Image
    state: object  # of its file, before that was read


class Local:
    """`measure_files` and `render` as a `Cluster` has them, for one run on this machine.

    The frames that a locked shot is measured on stay in memory until they are rendered, up to
    512 MB. A longer measurement keeps none.
    """

    def __init__(self) -> None:
        self._kept: dict[Source, _Kept] = {}
        self._lock = threading.Lock()

    def measure_files(
        self, frames: Mapping[int, Sequence[Source]], preset: Preset, display: str = "sRGB"
    ) -> Iterator[tuple[int, Measurement | str]]:
        if len(frames) > SAMPLED_FRAMES:
            return measure_with(as_stored, frames, preset, display)
        return measure_with(self._read_and_keep, frames, preset, display, SAMPLED_FRAMES)

    def render(self, jobs: Iterable[Job]) -> Iterator[Outcome]:
        jobs = list(jobs)
        self._kept = {job.source: kept for job in jobs if (kept := self._kept.get(job.source))}
        return render_with(self._take_or_read, jobs)

    def _read_and_keep(self, source: Source) -> Image:
        state, image = state_of(source.path), as_stored(source)
        with self._lock:
            images = [image, *(kept.image for kept in self._kept.values())]
            if sum(map(_size_of, images)) <= _MOST_KEPT_BYTES:
                self._kept[source] = _Kept(image, state)
        return image

    def _take_or_read(self, source: Source) -> Image:
        kept = self._kept.pop(source, None)
        return kept.image if kept and kept.state == state_of(source.path) else as_stored(source)


def _size_of(image: Image) -> int:
    return image.rgb.nbytes + (0 if image.alpha is None else image.alpha.nbytes)
