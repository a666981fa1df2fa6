"""The Meter button of a graph's node."""

from __future__ import annotations

import tempfile
from pathlib import Path

import nuke

from . import stored
from .capture import Capture
from .errors import Error
from .node import ToneNode
from .task import Task


def has_space(node: ToneNode) -> bool:
    return bool(node.inner("Space")["index"].value())


def meter(node: ToneNode, frame: int, task: Task) -> float:
    """It replaces an earlier reading, and leaves the artist's exposure and its keys alone."""
    if not node.is_graph:
        raise Error(f"{node.name} sets its own exposure, and has no Meter")
    if not has_space(node):
        raise Error(stored.UNKNOWN_SPACE)
    space = node.inner("Space")
    (values,) = node.values([frame], nuke.views()[:1]).values()
    with tempfile.TemporaryDirectory(prefix="tonefold-") as scratch:
        stops: float = task.request(
            "meter",
            views=[{"path": str(path)} for path in Capture(node, Path(scratch)).pictures(frame)],
            to_linear=[space[f"to_linear{index}"].value() for index in range(9)],
            operator=node.operator,
            parameters=values,
        )
    node["metered"].clearAnimated()
    node["metered"].setValue(stops)
    return stops
