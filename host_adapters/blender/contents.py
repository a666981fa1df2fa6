"""What the extension knows of Tonefold without starting the worker."""

from collections.abc import Iterator
from pathlib import Path

import tonefold
from tonefold import graph
from tonefold.host_adapters.worker.service import Values

from .service import BlenderService


def catalogue() -> Values:
    """What `extension/catalogue.py` reads."""
    service = BlenderService()
    return {
        **service.catalogue(),
        "presets": service.presets(),
        "graphs": {
            name: {"steps": service.graph(name, {}), "choices": _choices(service, name)}
            for name, operator in tonefold.operators().items()
            if isinstance(operator, tonefold.GraphOperator)
        },
        "frozen_curve": graph.of_frozen_curve(converting=True),
        "small_side": graph.SMALL_SIDE,
    }


def _choices(service: BlenderService, operator: str) -> Values:
    """The defaults of the parameters that can change the graph's steps, and so are no sockets."""
    usual = service.graph(operator, {})

    def matters(parameter: tonefold.Parameter) -> bool:
        if not parameter.choices:
            return parameter.auto or parameter.type not in (bool, int, float)
        others = (service.graph(operator, {parameter.name: c}) for c in parameter.choices)
        return any(other != usual for other in others)

    return {p.name: p.default for p in tonefold.parameters(operator) if matters(p)}


def plugin_files() -> Iterator[tuple[str, Path]]:
    """The modules and packages from `TONEFOLD_PLUGIN_PATH`, by their names in the zip.

    Each folder of the path stays a folder, since two may hold modules of the same name.
    """
    plugins = (*tonefold.operators().values(), *tonefold.estimators().values())
    origins = (Path(tonefold.plugin_origin(plugin)) for plugin in plugins)
    modules = [origin for origin in dict.fromkeys(origins) if origin.is_absolute()]
    folders = list(dict.fromkeys(module.parent for module in modules))
    for module in modules:
        for path in (module, *sorted(module.rglob("*"))):
            if path.is_file() and "__pycache__" not in path.parts:
                inside = path.relative_to(module.parent).as_posix()
                yield f"plugins/{folders.index(module.parent):02}/{inside}", path
