"""Whether a node's picture is up to date, and the words on the node that say so."""

from __future__ import annotations

import html
import re
from typing import NamedTuple

from . import baked, live, metering, stored
from .errors import Error
from .frames import describe
from .node import ToneNode


class Status(NamedTuple):
    text: str
    is_current: bool


def status_of(node: ToneNode) -> Status:
    if node.is_graph:
        has_space = metering.has_space(node)
        return Status(stored.LIVE if has_space else stored.UNKNOWN_SPACE, has_space)
    if node.is_live:
        frames = live.analysed_frames(node)
        if not frames:
            return Status(stored.NOT_ANALYSED, False)
        text, reason = f"Live from {describe(frames)}", live.why_stale(node)
    else:
        bake = baked.last_bake(node)
        if bake is None:
            return Status(stored.NOT_BAKED, False)
        text, reason = f"Baked {describe(bake.frames)}", baked.why_stale(node, bake)
    return Status(f"STALE: {reason}" if reason else text, not reason)


def show(node: ToneNode) -> None:
    try:
        status = status_of(node)
    except Error as error:
        status = Status("STALE: see the panel", False)
        advise(node, str(error))
    _set_text(node, "status", status.text)
    mark(node, status.is_current)
    if status.is_current:
        advise(node, "")


def mark(node: ToneNode, is_current: bool) -> None:
    """Sets the knob that `stale is an error` acts on, on a farm without Tonefold too."""
    knob = node.group.knob("tonefold_stale")
    if knob is not None and knob.value() == is_current:
        knob.setValue(not is_current)


def advise(node: ToneNode, message: str) -> None:
    """Puts a message under the status, as HTML in which Tcl finds nothing to evaluate."""
    inert = re.sub(r"[\\\[$]", lambda found: f"&#{ord(found[0])};", html.escape(message))
    # A text knob with no text at all is drawn as a divider.
    _set_text(node, "advice", f"<font color=orange>{inert}</font>" if message else " ")


def _set_text(node: ToneNode, knob: str, text: str) -> None:
    if node[knob].value() != text:  # setting a knob makes Nuke call updateUI again
        node[knob].setValue(text)
