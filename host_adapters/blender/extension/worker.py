"""The worker process, and the bundled wheels that it alone imports."""

import contextlib
import functools
import json
import os
import shutil
import sys
import tempfile
import threading
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import bpy

from . import client, compat, preferences, status
from .errors import NodeError

_PYTHON = "{}.{}".format(*sys.version_info)
_SERVICE = "tonefold.host_adapters.blender.service"
_WHEELS, _PLUGINS = Path(__file__).with_name("wheels"), Path(__file__).with_name("plugins")
# A folder is ours to delete only if it holds this file.
_RUNTIME_MARK = ".unpacked-by-tonefold"


class Connection:
    """Made on the main thread, and then of use on any."""

    def __init__(self, backend: str, ocio_config: str, runtime: Path) -> None:
        self.choices = (backend, ocio_config, runtime)
        self._runtime = runtime
        self._unpacking = threading.Lock()
        # Only the plugins that the extension was built with have properties and menu items.
        plugins = os.pathsep.join(sorted(map(str, _PLUGINS.glob("*"))))
        environment = {"OCIO": ocio_config, "TONEFOLD_PLUGIN_PATH": plugins}
        self.worker = client.Worker(
            sys.executable, [str(self._runtime)], backend, environment, _SERVICE, warn=_warn
        )

    def request(self, name: str, cancelled: Callable[[], bool] | None = None, **given: Any) -> Any:
        with self._unpacking:
            if not self._runtime.is_dir():
                self._unpack()
        return self.worker.request(name, cancelled, **given)

    def _unpack(self) -> None:
        """All or nothing, because several Blenders on a farm may share the folder."""
        home = self._runtime.parent
        try:
            with tempfile.TemporaryDirectory(dir=home) as temporary:
                partial = Path(temporary, "runtime")
                partial.mkdir()
                for wheel in _bundle()["wheels"]:
                    with zipfile.ZipFile(_WHEELS / wheel) as archive:
                        archive.extractall(partial)
                (partial / _RUNTIME_MARK).touch()
                partial.rename(self._runtime)
        except (OSError, zipfile.BadZipFile) as error:
            if not self._runtime.is_dir():
                raise NodeError(f"cannot unpack the bundled wheels into {home}: {error}") from None
        for older in set(home.glob(f"{_PYTHON}-*")) - {self._runtime}:
            if os.path.isfile(older / _RUNTIME_MARK):
                shutil.rmtree(older, ignore_errors=True)


def _warn(message: str) -> None:
    """Runs on any thread, so it leaves the message for the nodes to draw."""
    status.warning = message
    print(f"Tonefold: {message}", file=sys.stderr, flush=True)


@functools.cache
def _bundle() -> Any:
    """The digest and the names of the wheels for this Blender's Python."""
    bundles = json.loads((_WHEELS / "index.json").read_text())
    if _PYTHON not in bundles:
        raise NodeError(
            f"this Blender has Python {_PYTHON}, and the extension was built for "
            f"{' and '.join(bundles)}; run 'tonefold build blender --python {_PYTHON}'"
        )
    return bundles[_PYTHON]


def _runtime_folder() -> Path:
    """In the extension's own folder, or among the temporary files if that is read-only."""
    name = f"{_PYTHON}-{_bundle()['digest']}"
    # Without `create`, Blender gives the path whether or not it can be made.
    home = Path(bpy.utils.extension_path_user(__package__, path="runtime"))
    with contextlib.suppress(OSError):
        if home.is_absolute():
            if not (home / name).is_dir():
                home.mkdir(parents=True, exist_ok=True)
                os.rmdir(tempfile.mkdtemp(dir=home))  # `os.access` is unreliable on shares
            return home / name
    return scratch() / name


_connection: Connection | None = None
_scratch: Path | None = None


def connect() -> Connection:
    """The connection for the present preferences. Its process starts on the first request."""
    global _connection
    choices = (preferences.current().backend, compat.ocio_config(), _runtime_folder())
    if _connection is None or _connection.choices != choices:
        _disconnect()
        _connection = Connection(*choices)
    return _connection


def scratch() -> Path:
    """A new folder of our own, for frames on their way to the worker and back."""
    global _scratch
    if _scratch is None or not _scratch.is_dir():
        parent = bpy.app.tempdir if os.path.isdir(bpy.app.tempdir) else None
        _scratch = Path(tempfile.mkdtemp(prefix="tonefold-", dir=parent))
    return _scratch


def shut_down() -> None:
    _disconnect()
    if _scratch:
        shutil.rmtree(_scratch, ignore_errors=True)


def _disconnect() -> None:
    global _connection
    if _connection:
        _connection.worker.stop()
    _connection = None
