"""What is known about each node in this session. None of it is saved."""

import contextlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass
class Status:
    source: Path | None = None  # the captured input
    source_key: str = ""  # what that was captured from; empty if a capture is due
    result_key: str = ""  # what the result or the error is for
    error: str = ""
    note: str = ""  # why the result is not up to date
    remeasure: bool = False  # asked of a Live node by Refresh

    def keep_source(self, path: Path | None, key: str) -> None:
        if self.source:
            with contextlib.suppress(OSError):
                self.source.unlink()
        self.source, self.source_key = path, key


_by_group: dict[int, Status] = {}
# Counts renders, since each one changes what Render Layers nodes give.
renders = 0
# The last trouble that the worker survived, until the artist dismisses it.
warning = ""


def of(node: Any) -> Status:
    return of_group(node.node_tree.session_uid)


def of_group(group_id: int) -> Status:
    return _by_group.setdefault(group_id, Status())


def count_render() -> None:
    global renders
    renders += 1


def forget_results() -> None:
    for status in _by_group.values():
        status.result_key = status.error = ""


def forget_all() -> None:
    for status in _by_group.values():
        status.keep_source(None, "")
    _by_group.clear()
