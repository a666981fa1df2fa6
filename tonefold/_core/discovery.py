"""Finds plugin modules: those with an entry point, and those on `TONEFOLD_PLUGIN_PATH`."""

import functools
import importlib.util
import os
import sys
from collections.abc import Callable, Iterator
from importlib import metadata
from pathlib import Path
from typing import NamedTuple

PATH_VARIABLE = "TONEFOLD_PLUGIN_PATH"
BUILT_IN = "built in"


class Module(NamedTuple):
    name: str
    origin: str
    load: Callable[[], object]


def built_in() -> list[Module]:
    return [Module(p.name, BUILT_IN, p.load) for p in _entry_points() if _is_ours(p)]


def outside() -> list[Module]:
    installed = (p for p in _entry_points() if not _is_ours(p))
    return [*(Module(p.name, _distribution(p), p.load) for p in installed), *_on_the_path()]


@functools.cache
def _entry_points() -> list[metadata.EntryPoint]:
    return sorted(metadata.entry_points(group="tonefold"), key=lambda point: point.name)


def _is_ours(point: metadata.EntryPoint) -> bool:
    return point.module.startswith("tonefold.")


def _distribution(point: metadata.EntryPoint) -> str:
    return f"{point.dist.name} {point.dist.version}" if point.dist else point.module


def _on_the_path() -> Iterator[Module]:
    named = filter(None, os.environ.get(PATH_VARIABLE, "").split(os.pathsep))
    for folder in dict.fromkeys(Path(os.path.abspath(os.path.expanduser(n))) for n in named):
        try:
            entries = sorted(folder.iterdir())
        except OSError:  # reading it again, as the plugin's loading, reports why
            yield Module(str(folder), PATH_VARIABLE, functools.partial(os.listdir, folder))
            continue
        for entry in entries:
            source = entry if entry.suffix == ".py" else entry / "__init__.py"
            if not entry.name.startswith(("_", ".")) and os.path.isfile(source):
                yield Module(entry.stem, str(entry), functools.partial(_imported, entry, source))


def _imported(entry: Path, source: Path) -> object:
    """Under a name of its own, so that a plugin called `colorsys.py` hides nothing."""
    name = f"tonefold_plugin_{entry.stem}"
    while name in sys.modules:
        name += "_"
    spec = importlib.util.spec_from_file_location(name, source)
    if spec is None or spec.loader is None:
        raise ImportError(f"{source} is not a Python module")
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
