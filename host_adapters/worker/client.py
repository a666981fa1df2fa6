"""Starts the Tonefold worker and talks to it. Standard library only, for Python 3.7 and later.

Taichi must stay out of a host's process, so hosts get a copy of this file. Requests and replies
are lines of JSON on the worker's pipes; pixels go through files. `service.py` lists the requests.
"""

from __future__ import annotations

import contextlib
import json
import os
import queue
import re
import signal
import subprocess
import sys
import tempfile
import threading
from typing import IO, Any, Callable, Sequence

PROTOCOL = 1
SERVICE = "tonefold.host_adapters.worker.service"
_BOOT = (
    "import runpy, sys; sys.path[:0] = sys.argv[2:]; "
    "runpy.run_module(sys.argv[1], run_name='__main__')"
)
# A host points these at its own libraries, which break another interpreter.
_HOST_VARIABLES = ("PYTHONHOME", "PYTHONPATH", "LD_LIBRARY_PATH", "LD_PRELOAD", "DYLD_LIBRARY_PATH")
_POLL_SECONDS = 0.05
_EXIT_SECONDS = 0.5  # an idle worker leaves at once, and saves its compiled kernels
_LAST_LINES = 2  # a library's own message, and the name of the crash
_BACKEND_WARNING = re.compile(r"BackendWarning: (.*\S)")
# What faulthandler adds to a crash, after the line that names it.
_CRASH_REPORT = re.compile(r"^(Current thread|Thread|Stack|Extension modules|  ).*", re.MULTILINE)


class WorkerError(Exception):
    """A request failed. The message is for the artist."""


class Cancelled(WorkerError):
    """The caller gave up on a request."""


class _Died(WorkerError):
    def __init__(self, code: int, log: str) -> None:
        # Nothing in the process raises SIGKILL or SIGTERM: those come from outside.
        self.crashed = -code not in (signal.SIGTERM, getattr(signal, "SIGKILL", None))
        last_words = [line.strip() for line in _CRASH_REPORT.sub("", log).splitlines()]
        how = f"killed by signal {-code}" if code < 0 else f"exit code {code}"
        said = ", ".join([how, *list(filter(None, last_words))[-_LAST_LINES:]])
        super().__init__(f"the Tonefold worker stopped: {said}")


def _print_warning(message: str) -> None:
    print(f"Tonefold: {message}", file=sys.stderr, flush=True)


class Worker:
    """One worker process, started on first use, kept warm, and restarted if it dies.

    `paths` go first on its `sys.path`. It ends by itself when the host does. `warn` is told
    of trouble that a request survived, such as a crash or a GPU that failed.
    """

    def __init__(
        self,
        python: str,
        paths: Sequence[str] = (),
        backend: str = "auto",
        environment: dict[str, str] | None = None,
        service: str = SERVICE,
        warn: Callable[[str], None] = _print_warning,
    ) -> None:
        self._command = [python, "-I", "-X", "faulthandler", "-c", _BOOT, service, *paths]
        self._environment = {"TONEFOLD_BACKEND": backend, **(environment or {})}
        self._warn = warn
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def pid(self) -> int | None:
        """The running worker's process id."""
        process = self._process
        return process.pid if process and process.poll() is None else None

    def request(
        self, name: str, cancelled: Callable[[], bool] | None = None, **arguments: Any
    ) -> Any:
        """Sends one request and waits for its result. Any thread may call this.

        `cancelled` is asked while waiting; when it says yes, the worker is stopped.
        """
        line = json.dumps({"protocol": PROTOCOL, "request": name, "arguments": arguments})
        with self._lock:
            try:
                reply = self._exchange(line, cancelled)
            except _Died as death:
                self._prepare_retry(death)
                reply = self._exchange(line, cancelled)
        if "error" in reply:
            raise WorkerError(reply["error"])
        return reply["result"]

    def stop(self) -> None:
        """Ends the process. A later request starts another."""
        process, self._process = self._process, None
        if process is None or process.stdin is None:
            return
        with contextlib.suppress(OSError):
            process.stdin.close()
        try:
            process.wait(_EXIT_SECONDS)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
        self._log.close()

    def _prepare_retry(self, death: _Died) -> None:
        """A GPU's driver is the likeliest cause of a crash, so "auto" gives the GPU up."""
        gives_up = self._environment["TONEFOLD_BACKEND"] == "auto" and death.crashed
        if gives_up:
            self._environment["TONEFOLD_BACKEND"] = "cpu"
        self._warn(f"{death}; starting it again{' on the CPU' if gives_up else ''}")

    def _start(self) -> subprocess.Popen[bytes]:
        self.stop()
        environment = {k: v for k, v in os.environ.items() if k not in _HOST_VARIABLES}
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self._log_read = 0
        try:
            process = subprocess.Popen(
                self._command,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._log,
                env={**environment, **self._environment},
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            self._log.close()
            raise WorkerError(f"cannot start {self._command[0]}: {error.strerror}") from None
        self._replies: queue.Queue[bytes] = queue.Queue()
        threading.Thread(target=_relay, args=(process.stdout, self._replies), daemon=True).start()
        self._process = process
        return process

    def _exchange(self, line: str, cancelled: Callable[[], bool] | None) -> dict[str, Any]:
        process = self._process if self._process and self.pid else self._start()
        try:
            with contextlib.suppress(OSError, ValueError):  # a death shows in the reply
                process.stdin.write(line.encode() + b"\n")  # type: ignore[union-attr]
                process.stdin.flush()  # type: ignore[union-attr]
            answer = self._wait(cancelled)
            if self._process is not process:
                raise Cancelled("the worker was stopped")
            if not answer:
                raise _Died(process.wait(), self._new_log())
            for warning in _BACKEND_WARNING.findall(self._new_log()):
                self._warn(warning)
        except BaseException:
            self.stop()  # its reply, if one comes, must not answer the next request
            raise
        reply: dict[str, Any] = json.loads(answer)
        return reply

    def _wait(self, cancelled: Callable[[], bool] | None) -> bytes:
        while not (cancelled and cancelled()):
            with contextlib.suppress(queue.Empty):
                return self._replies.get(timeout=_POLL_SECONDS)
        raise Cancelled("cancelled")

    def _new_log(self) -> str:
        """What the worker has printed since this was last asked."""
        try:
            self._log.seek(self._log_read)
            printed = self._log.read()
        except ValueError:  # another thread has stopped the worker
            return ""
        self._log_read += len(printed)
        return printed.decode(errors="replace")


def _relay(pipe: IO[bytes], replies: queue.Queue[bytes]) -> None:
    """Passes replies on, and then an empty line. Whatever else a wrapper prints is dropped."""
    with pipe:
        for line in pipe:
            if line.startswith((b'{"result"', b'{"error"')):
                replies.put(line)
    replies.put(b"")
