"""Writes the folder that goes on NUKE_PATH."""

import json
from pathlib import Path

import tonefold
from tonefold.host_adapters.catalogue import catalogue
from tonefold.host_adapters.worker import client
from tonefold.host_adapters.worker.service import Service

from . import graph, panel, tcl

_IN_NUKE = Path(__file__).with_name("in_nuke")
_PACKAGE = Path("python", "tonefold_nuke")
# How each of Tonefold's startup files begins, in every release.
_SIGNATURE = b'"""Tonefold'
_COLOUR_NODE_TILE = "0x7aa9ffff"


def write_folder(folder: Path, python: str) -> None:
    _protect_startup_files(folder)
    operators, presets = catalogue()["operators"], Service().presets()
    classes = {operator["name"]: f"Tonefold_{operator['name']}" for operator in operators}
    installed = {
        "python": python,
        "gizmos": classes,
        "groups": {operator["name"]: operator.get("group", "") for operator in operators},
        "presets": presets,
    }

    files = {Path(path.name): path.read_bytes() for path in _IN_NUKE.glob("top/*.py")}
    for module in (*_IN_NUKE.glob("*.py"), Path(client.__file__)):
        files[_PACKAGE / module.name] = module.read_bytes()
    files[_PACKAGE / "installed.json"] = json.dumps(installed, indent=2).encode()
    for name, node_class in classes.items():
        own_presets = [preset for preset in presets if presets[preset]["operator"] == name]
        files[Path(f"{node_class}.gizmo")] = gizmo(name, node_class, own_presets).encode()

    for path, content in files.items():
        with tonefold.atomic_write(folder / path) as temporary:
            temporary.write_bytes(content)


def gizmo(name: str, node_class: str, presets: list[str]) -> str:
    """A Group, which Nuke saves whole, so that a script renders where Tonefold is not installed."""
    operator = tonefold.operators()[name]
    knobs = {
        "name": f"{node_class.replace('-', '_')}1",
        "help": f"{operator.summary}\n\n{operator.citation}".strip(),
        "tile_color": _COLOUR_NODE_TILE,
        "label": "[value status]",
    }
    return tcl.group(knobs, panel.knobs(operator, presets), graph.nodes(operator))


def _protect_startup_files(folder: Path) -> None:
    for path in (folder / "init.py", folder / "menu.py"):
        if path.is_file() and not path.read_bytes().startswith(_SIGNATURE):
            raise tonefold.SettingsError(
                f"{path} is not Tonefold's and would be replaced; build into a folder of its own"
            )
