"""Tries a GPU in a child process, where a driver's crash does no harm, and keeps the answer."""

import contextlib
import hashlib
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import tonefold
from tonefold import taichi_kernels as kernels

from .errors import reason

_CHILD = (
    "import sys; name, *sys.path[:] = sys.argv[1:]; "
    "from tonefold._core.trial_child import main; main(name)"
)
VERDICT = "verdict: "  # starts the child's answer, among whatever a driver prints
PASSED = "passed"
_TIMEOUT_SECONDS = 120
# A GPU may have failed only because another program had filled its memory.
_FAILURE_KEPT_SECONDS = 24 * 60 * 60
_DEVICE_CHOICES = ("CUDA_VISIBLE_DEVICES", "TI_VISIBLE_DEVICE")


def remembered(name: str) -> bool | None:
    """Whether this back end passed on this device with these versions. None if it is not known."""
    with contextlib.suppress(OSError):
        if record := _record(name):
            if record.read_bytes() == PASSED.encode():
                return True
            written = record.stat()
            if written.st_size and time.time() - written.st_mtime < _FAILURE_KEPT_SECONDS:
                return False
    return None


def run(name: str) -> str | None:
    """Holds a trial, and returns what went wrong, or None."""
    verdict = _verdict(name)
    with contextlib.suppress(OSError):
        if record := _record(name):
            record.write_text(verdict, "utf-8")
    return None if verdict == PASSED else verdict


def _record(name: str) -> Path | None:
    facts = (
        kernels.backend.device(name),
        [os.environ.get(variable) for variable in _DEVICE_CHOICES],
        tonefold.__version__,
        kernels.language.ti.__version__,
    )
    digest = hashlib.sha256(repr(facts).encode()).hexdigest()[:16]
    folder: Path | None = kernels.cache.folder()
    return folder and folder / f"trial-{name}-{digest}.txt"


def _verdict(name: str) -> str:
    if not sys.executable or getattr(sys, "frozen", False):
        return "this program has no Python to run a trial with"
    try:
        child = subprocess.run(
            [sys.executable, "-c", _CHILD, name, *map(str, sys.path)],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_TIMEOUT_SECONDS,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except subprocess.TimeoutExpired:
        return f"it gave no answer in {_TIMEOUT_SECONDS} s"
    except OSError as error:
        return f"the trial did not start: {reason(error)}"
    _, answered, verdict = child.stdout.decode(errors="replace").rpartition(VERDICT)
    verdict = verdict.partition("\n")[0].strip()
    if answered and (verdict != PASSED or child.returncode == 0):
        return verdict
    code = child.returncode
    return f"it crashed ({signal.strsignal(-code) if code < 0 else f'exit code {code}'})"
