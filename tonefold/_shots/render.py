"""Files in, files out, with decoding and encoding overlapping the kernels."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from dataclasses import replace
from typing import TYPE_CHECKING

from tonefold._core.errors import BackendError, TonefoldError
from tonefold._core.image import Image
from tonefold._files.writing import encoded

from .job import Job, Outcome
from .mapping import Decoded, decoded, mapped, naming
from .source import Reader, as_stored
from .threads import ahead

if TYPE_CHECKING:
    from tonefold._files.passes import Passes


def render(jobs: Iterable[Job]) -> Iterator[Outcome]:
    """Makes each job's file, and yields the outcomes in order.

    A bad file stops only itself. A bad frame of a movie raises, and leaves no movie.
    """
    return render_with(as_stored, jobs)


def render_with(read: Reader, jobs: Iterable[Job]) -> Iterator[Outcome]:
    for movie, run in itertools.groupby(jobs, lambda job: job._written.is_movie and job.target):
        if movie:
            from .movie import render_movie

            yield from render_movie(read, list(run))
            continue
        savers = (_saver(job, decoding) for job, decoding in decoded(read, run))
        for _, saving in ahead(lambda save: save(), savers):
            yield saving.result()


def _saver(job: Job, decoding: "Future[Decoded]") -> Callable[[], Outcome]:
    """Does the kernels' part of a job, on the caller's thread. What it returns does the rest."""
    try:
        picture, outcome, stamp = mapped(job, decoding)
        passes, notes = _passes(job, picture.image)
        save = encoded(job._written, picture, stamp, passes)
    except BackendError:
        raise
    except (TonefoldError, MemoryError) as error:
        failure = Outcome(job, naming(job.source.path, error))
        return lambda: failure

    def finish() -> Outcome:
        try:
            save()
        except TonefoldError as error:
            return Outcome(job, str(error), outcome.bad_values)
        return replace(outcome, notes=outcome.notes + notes)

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
