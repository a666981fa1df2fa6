"""A job's way from its source to the picture that is to be written."""

import functools
from collections.abc import Iterable, Iterator
from concurrent.futures import Future
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tonefold._core.backend import with_kernels
from tonefold._core.errors import ImageError
from tonefold._core.image import BadValues, Image
from tonefold._core.look import Look
from tonefold._core.rendering import rendered
from tonefold._files.writing import Picture, alpha_notes, dressed, is_empty, quantised, window_notes

from .job import Job, Outcome
from .source import Reader
from .threads import ahead

# x / (x + 4 m) is 0.2, about mid-grey, at the median m.
_MEDIANS_TO_HALF_WHITE = 4


class Decoded(NamedTuple):
    image: Image
    bad_values: BadValues
    stamp: str


def decoded(read: Reader, jobs: Iterable[Job]) -> Iterator[tuple[Job, "Future[Decoded]"]]:
    def decode(job: Job) -> Decoded:
        # Stamped first, so that an input which changes meanwhile does not count as done.
        stamp, image = job.stamp(), read(job.source)
        return Decoded(image, image.bad_values(), stamp)

    return ahead(decode, jobs)


def mapped(job: Job, decoding: "Future[Decoded]") -> tuple[Picture, Outcome, str]:
    """The picture, the outcome once that is written, and the stamp to write with it."""
    with_kernels(lambda: None)  # starts the back end while the first file is being read
    image, bad_values, stamp = decoding.result()
    target = job._written
    look = Look.of(job.preset, target.display)
    # Where nothing is left to do to the light, it becomes codes before it leaves the device.
    is_direct = job.output == "picture" and target.takes_codes(image) and not look.wraps(image)
    finish = functools.partial(quantised, target=target) if is_direct else None
    outputs, statistics = rendered(image, look, [job.output], job.scene, finish)
    pixels, hdr = outputs[job.output], None
    if job.output == "adaptation" and not target.is_float:
        # Scene luminance does not fit an integer format: its median becomes mid-grey.
        pixels = pixels / (pixels + _MEDIANS_TO_HALF_WHITE * np.median(pixels))
    if target.gain_map_to:
        hdr = rendered(image, Look.of(job.preset, target.gain_map_to), ["picture"], statistics)
    if (job.over_black or target.is_movie) and image.alpha is not None:
        pixels, image = np.atleast_3d(pixels)[..., :3], replace(image, alpha=None)
    notes = (
        image.notes + alpha_notes(job.target, job.depth, pixels) + window_notes(job.target, image)
    )
    notes += _headroom_notes(job, look)
    empty = is_empty(job.target, pixels, image)
    outcome = Outcome(job, None, bad_values, notes, look.metering(statistics), empty)
    if is_direct:
        return Picture(replace(image, rgb=pixels), is_codes=True), outcome, stamp
    return Picture(dressed(pixels, image), hdr and hdr.outputs["picture"]), outcome, stamp


def _headroom_notes(job: Job, look: Look) -> tuple[str, ...]:
    target, name = job._written, look.operator.name
    if (target.gain_map_to or target.display.is_hdr) and not look.operator.uses_headroom:
        return (f"{name} ends at reference white, and leaves the display's headroom unused",)
    return ()


def naming(path: Path, error: BaseException) -> str:
    if isinstance(error, ImageError) and str(error).startswith(str(path)):
        return str(error)
    return f"{path}: {'not enough memory' if isinstance(error, MemoryError) else error}"
