"""Measuring and rendering on a Dask cluster whose workers see the same files."""

import contextlib
import logging
import queue
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError
from typing import Any

from tonefold._core.backend import use_backend
from tonefold._core.errors import TonefoldError, reason
from tonefold._core.preset import Preset

from .job import Job, Outcome
from .measure import Measurement
from .render import render
from .source import Source
from .survey import measure_files

_CONNECT_SECONDS = 10
_REPLY_SECONDS = 30
_FIRST_WORKER_SECONDS = 120
_REPLACEMENT_WORKER_SECONDS = 30
_POLL_SECONDS = 1
_HOW_TO_GO_ON = "the files written so far are complete, and --resume makes the rest"

_log = logging.getLogger(__name__)


class Cluster:
    """A connection to a Dask scheduler, as a context manager. Paths must be absolute.

    The scheduler runs a lost worker's frames again elsewhere. Losing the scheduler, or every
    worker for good, raises `TonefoldError`.
    """

    def __init__(self, address: str, backend: str | None = None) -> None:
        try:
            import distributed
        except ImportError:
            raise TonefoldError("a scheduler needs Dask: install Tonefold's 'farm' extra") from None
        # Dask would log, with tracebacks, the failures that are raised here.
        for name in ("distributed", "distributed.client"):
            logging.getLogger(name).setLevel(logging.CRITICAL)
        self._address, self._backend = address, backend
        try:
            self._client: Any = distributed.Client(
                address, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError) as error:
            raise TonefoldError(
                f"no Dask scheduler answers at {address}: {reason(error)}"
            ) from None
        try:
            self._wait_for_worker(_FIRST_WORKER_SECONDS)
        except BaseException:
            self.__exit__()
            raise

    def __enter__(self) -> "Cluster":
        return self

    def __exit__(self, *_: object) -> None:
        with contextlib.suppress(OSError, *_timeouts()):
            self._client.close(timeout=_CONNECT_SECONDS)

    def measure_files(
        self, frames: Mapping[int, Sequence[Source]], preset: Preset, display: str = "sRGB"
    ) -> Iterator[tuple[int, Measurement | str]]:
        """As `shots.measure_files`, in the order that frames finish."""
        tasks = [({number: views}, preset, display) for number, views in frames.items()]
        for _, result in self._run(measure_files, tasks):
            if isinstance(result, BaseException):
                raise TonefoldError(f"the cluster could not measure a frame: {reason(result)}")
            yield result

    def render(self, jobs: Iterable[Job]) -> Iterator[Outcome]:
        """As `shots.render`, in the order that frames finish."""
        for ((job,),), result in self._run(render, [([job],) for job in jobs]):
            failed = isinstance(result, BaseException)
            yield Outcome(job, f"{job.source.path}: {reason(result)}") if failed else result

    def _run(self, work: Callable[..., Any], tasks: list[Any]) -> Iterator[tuple[Any, Any]]:
        """Each task with its result, or with what it raised."""
        pending: dict[Any, Any] = {}
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        for task in tasks:
            with self._needing_scheduler():
                future = self._client.submit(_Task(work, task, self._backend), pure=False)
                future.add_done_callback(finished.put)
            pending[future] = task
        while pending:
            try:
                future = finished.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                self._wait_for_worker(_REPLACEMENT_WORKER_SECONDS)
                continue
            try:
                with self._needing_scheduler():
                    result = self._fetch(future)
            except _ResultLost:
                self._wait_for_worker(_REPLACEMENT_WORKER_SECONDS)
                future.add_done_callback(finished.put)
                continue
            future.release()  # or the scheduler would run it again when its worker dies
            yield pending.pop(future), result

    def _fetch(self, future: Any) -> Any:
        try:
            return future.result(timeout=_REPLY_SECONDS)
        except Exception as error:
            if future.status == "error":  # the task raised it, or killed its workers
                return error
            if isinstance(error, _timeouts()):
                raise _ResultLost from None
            raise

    def _wait_for_worker(self, seconds: float) -> None:
        if self._has_worker():
            return
        problem = f"the Dask scheduler at {self._address} has no workers"
        _log.warning("warning: %s; waiting %g s for one", problem, seconds)
        deadline = time.monotonic() + seconds
        while not self._has_worker():
            if time.monotonic() > deadline:
                raise TonefoldError(f"{problem}; {_HOW_TO_GO_ON}")
            time.sleep(_POLL_SECONDS)

    def _has_worker(self) -> bool:
        with self._needing_scheduler():
            return bool(self._client.nthreads(callback_timeout=_REPLY_SECONDS))

    @contextlib.contextmanager
    def _needing_scheduler(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            # A client that is no longer running raises errors of many kinds.
            is_lost = isinstance(error, (OSError, CancelledError, *_timeouts()))
            if self._client.status == "running" and not is_lost:
                raise
            lost = f"lost the Dask scheduler at {self._address}"
            raise TonefoldError(f"{lost}; {_HOW_TO_GO_ON}") from None


def _timeouts() -> tuple[type[Exception], ...]:
    """Before Python 3.11 asyncio has one of its own."""
    import asyncio  # which is slow to load, and only a cluster needs

    return TimeoutError, asyncio.TimeoutError


class _ResultLost(Exception):
    """A task finished, but its worker did not hand the result over."""


class _Task:
    """Keeps the arguments away from Dask, which would take dataclasses and tuples apart."""

    def __init__(self, work: Callable[..., Any], arguments: Any, backend: str | None) -> None:
        self.work, self.arguments, self.backend = work, arguments, backend

    def __call__(self) -> Any:
        if self.backend:
            use_backend(self.backend)
        (result,) = self.work(*self.arguments)
        return result
