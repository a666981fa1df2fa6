"""Stops a render that a Tonefold node would make wrong."""

from __future__ import annotations

import nuke

from . import live, status, upstream
from .errors import Error
from .node import ToneNode, is_always_off, is_tonefold


def check() -> None:
    """A Write's beforeRender callback. Nuke gives up the render when it raises."""
    if nuke.env["nc"]:  # which lets Python see only ten nodes
        return
    for node, _ in upstream.walk(nuke.thisNode().input(0)):
        reason = _refusal(node) if is_tonefold(node) and not is_always_off(node) else None
        if reason:
            raise RuntimeError(f"{node.fullName()}: {reason}")


def _refusal(group: nuke.Node) -> str | None:
    is_strict = group.knob("stale_is_error") is not None and group["stale_is_error"].value()
    try:
        node = ToneNode(group)
        if not (is_strict or (node.is_live and live.may_be_wrong(node))):
            return None
        text, is_current = status.status_of(node)
    except Error as error:  # a later release's node renders with its own stock nodes
        return str(error) if is_strict else None
    status.mark(node, is_current)
    return None if is_current else text
