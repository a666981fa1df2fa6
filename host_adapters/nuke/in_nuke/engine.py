"""The one worker of this Nuke session."""

from __future__ import annotations

import atexit
import functools
import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, Callable

import nuke

from . import project
from .errors import Cancelled, Error

if TYPE_CHECKING:
    from tonefold.host_adapters.worker import client
else:
    from . import client  # copied here by the build

_SERVICE = "tonefold.host_adapters.nuke.service"
_workers: dict[tuple[str, str | None], client.Worker] = {}
# Trouble that the worker survived, until `ui` has shown it.
warnings: list[str] = []


@functools.lru_cache(maxsize=1)
def installed() -> dict[str, Any]:
    """What the build recorded: the interpreter, the gizmos, their groups and the presets."""
    return dict(json.loads(Path(__file__).with_name("installed.json").read_bytes()))


def request(name: str, cancelled: Callable[[], bool] | None = None, **arguments: Any) -> Any:
    python = os.environ.get("TONEFOLD_PYTHON") or installed()["python"]
    worker = _worker(python, project.ocio_config())
    try:
        return worker.request(name, cancelled, **arguments)
    except client.Cancelled:
        raise Cancelled("cancelled") from None
    except client.WorkerError as error:
        hint = f"\n\nTONEFOLD_PYTHON chooses the interpreter that has Tonefold. It is now {python}"
        raise Error(str(error) + ("" if worker.pid else hint)) from None


@atexit.register
def stop() -> None:
    while _workers:
        _workers.popitem()[1].stop()


def _warn(message: str) -> None:
    nuke.warning(f"Tonefold: {message}")
    warnings.append(message)


def _worker(python: str, config: str | None) -> client.Worker:
    if (python, config) not in _workers:
        stop()
        _workers[python, config] = client.Worker(
            python,
            backend=os.environ.get("TONEFOLD_BACKEND", "auto"),
            environment={"OCIO": config or ""},
            service=_SERVICE,
            warn=_warn,
        )
    return _workers[python, config]
