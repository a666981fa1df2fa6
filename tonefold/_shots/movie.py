"""Renders the jobs that are the frames of one movie."""

import contextlib
import itertools
from collections.abc import Iterator, Sequence
from concurrent.futures import Future
from dataclasses import replace
from fractions import Fraction
from typing import Any

from tonefold._core.errors import BackendError, ImageError, TonefoldError
from tonefold._core.parameters import Parameter
from tonefold._files import aspect, movie_reading
from tonefold._files.hdr10 import LightLevels
from tonefold._files.movie_writing import Clock, frame_shape, writing
from tonefold._files.sound import Sound
from tonefold._files.writing import Picture, samples_of

from .job import Job, Outcome
from .mapping import Decoded, decoded, mapped, naming
from .source import Reader

_FPS = Parameter("fps", float, 24, "Frames per second.", range=(0.1, 10000))
# 23.976 and its kin stand for a whole rate slowed by this.
_NTSC, _NTSC_ROUNDING = Fraction(1000, 1001), 0.005
_LARGEST_DENOMINATOR = 1001


def render_movie(read: Reader, jobs: Sequence[Job]) -> Iterator[Outcome]:
    """The last outcome comes when the movie is complete."""
    first, target = jobs[0], jobs[0]._written
    later = (_picture(job, decoding) for job, decoding in decoded(read, jobs))
    picture, outcome = next(later)
    clock, times, sound = _timing(jobs, picture)
    height, width = samples_shape = samples_of(target, picture).shape[:2]
    if (padded := frame_shape(target.path, target.display, samples_shape)) != samples_shape:
        note = f"{width} x {height} is padded to {padded[1]} x {padded[0]}, as the codec needs"
        outcome = replace(outcome, notes=(*outcome.notes, note))
    if first.source.frame is not None and not sound:
        note = "any sound is left out, as the frames no longer keep their times"
        outcome = replace(outcome, notes=(*outcome.notes, note))
    frames = itertools.chain([(picture, outcome)], later)
    with contextlib.ExitStack() as stack:
        if sound:
            stack.callback(sound.close)
        writer = stack.enter_context(writing(target.path, target.display, clock, sound))
        for time, (picture, outcome) in zip(times, frames, strict=True):
            levels = LightLevels.of(picture.image.rgb) if target.display.is_hdr else LightLevels()
            ratio = Fraction(1) if target.desqueeze else aspect.as_ratio(picture.image)
            try:
                writer.add(samples_of(target, picture), time, ratio, levels)
            except ImageError as error:
                raise _not_written(outcome.job, error) from None
            if time != times[-1]:
                yield outcome
    yield outcome


def _picture(job: Job, decoding: "Future[Decoded]") -> tuple[Picture, Outcome]:
    try:
        picture, outcome, _ = mapped(job, decoding)
    except BackendError:
        raise
    except (TonefoldError, MemoryError) as error:
        raise _not_written(job, error) from None
    return picture, outcome


def _not_written(job: Job, error: BaseException) -> ImageError:
    return ImageError(f"{job.target} was not written: {naming(job.source.path, error)}")


def _timing(jobs: Sequence[Job], first: Picture) -> tuple[Clock, list[int], Sound | None]:
    """An unbroken run of a movie's frames keeps their times, which may be uneven, and its sound."""
    source, fps = jobs[0].source, jobs[0].fps
    rate = _rate(fps or first.image.metadata.get("framesPerSecond") or _FPS.default)
    if source.frame is not None:
        movie = movie_reading.opened(source.path)
        unbroken = [replace(source, frame=source.frame + step) for step in range(len(jobs))]
        if [job.source for job in jobs] == unbroken and rate == _rate(movie.rate):
            times = movie.times[source.frame - 1 :][: len(jobs)]
            start, end = times[0] * movie.time_base, times[-1] * movie.time_base + 1 / rate
            sound = Sound(source.path, start, end)
            return Clock(rate, movie.time_base), [time - times[0] for time in times], sound
    return Clock(rate, 1 / rate), list(range(len(jobs))), None


def _rate(given: Any) -> Fraction:
    fps = _FPS.check(given)
    slowed = round(fps) * _NTSC
    if fps != round(fps) and abs(fps - slowed) < _NTSC_ROUNDING:
        return Fraction(slowed)
    return Fraction(fps).limit_denominator(_LARGEST_DENOMINATOR)
