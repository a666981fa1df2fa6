"""Makes a script's Tonefold nodes ready for a render farm, and saves it.

Baked nodes are baked again. Live nodes keep their statistics, and get a new curve if they need one.
"""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

import nuke

from . import api, frames


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="nuke -ti tonefold_bake.py", description=__doc__)
    parser.add_argument("script", type=Path)
    parser.add_argument("--frames", help="as in --frames=1001-1100; by default each node's range")
    parser.add_argument("--node", action="append", help="only this node; may be repeated")
    parser.add_argument("--out", type=Path, help="save the script under this name instead")
    parser.add_argument("--check", action="store_true", help="only report; exit 1 if not ready")
    options = parser.parse_args(arguments)
    try:
        wanted = None if options.frames is None else frames.parse(options.frames)
        nodes = _open(options.script, options.node)
        if options.check:
            return _check(nodes, wanted)
        for node in nodes:
            _prepare(node, wanted)
        if nodes:
            nuke.scriptSaveAs((options.out or options.script).absolute().as_posix(), 1)
    except (api.Error, RuntimeError) as error:  # Nuke's own errors are RuntimeErrors
        print(f"Tonefold: {error}", file=sys.stderr)
        return 1
    return 0


def _open(script: Path, names: list[str] | None) -> list[nuke.Node]:
    if not script.is_file():
        raise api.Error(f"there is no script {script}")
    nuke.scriptOpen(script.absolute().as_posix())
    nodes = {node.fullName(): node for node in api.nodes()}
    for name in names or ():
        if name not in nodes:
            raise api.Error(f"no Tonefold node {name}; the script has {', '.join(nodes) or 'none'}")
    if not nodes:
        print(f"{script} has no enabled Tonefold nodes")
    return [node for name, node in nodes.items() if not names or name in names]


def _check(nodes: list[nuke.Node], wanted: list[int] | None) -> int:
    problems = {node.fullName(): api.problem(node, wanted) for node in nodes}
    for name, problem in problems.items():
        print(f"{name}: {problem or 'ready'}")
    return int(any(problems.values()))


def _prepare(node: nuke.Node, wanted: list[int] | None) -> None:
    try:
        api.prepare(node, wanted)
    except api.Error as error:
        raise api.Error(f"{node.fullName()}: {error}; the script is unchanged") from None
    print(f"{node.fullName()}: {node['status'].value()}")
