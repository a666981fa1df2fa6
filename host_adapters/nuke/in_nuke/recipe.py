"""What a result is made from, and how to tell later that it has changed."""

from __future__ import annotations

import hashlib
import json
import os
from typing import Any, Sequence

import nuke

from . import project
from .errors import Error
from .node import ToneNode, Values, text_of
from .task import Task

# Stored fingerprints depend on both of these.
_DECIMALS = 4
_DIGEST_LENGTH = 16


class Recipe:
    """A node's settings over some frames, read once, so that edits during a task do not mix in."""

    def __init__(self, node: ToneNode, frames: Sequence[int]) -> None:
        self.operator = node.operator
        self.values = node.values(frames)
        self.working_space = text_of(node["working_space"]).strip() or project.working_space()
        statistics_file = node.path("statistics_file")
        self.statistics_file = project.on_disk(statistics_file) if statistics_file else None
        self.timing: Values = {"mode": node["temporal"].value()}
        if self.timing["mode"] == "smooth":
            self.timing["smoothing"] = round(node["smoothing"].getValueAt(frames[0]), _DECIMALS)
        elif self.timing["mode"] == "adapt":
            self.timing["fps"] = round(nuke.root()["fps"].value(), _DECIMALS)
        self._files = [p["name"] for p in node.parameters if p["type"] == "file"]

    def look(self, frame: int) -> Values:
        """The arguments that the worker's requests share."""
        return {"operator": self.operator, "parameters": self.values[frame]}

    def changes(self) -> list[int]:
        """The first frame, and each whose values differ from those of the one before."""
        frames = list(self.values)
        pairs = zip(frames, frames[1:])
        return [frames[0], *(now for was, now in pairs if self.values[was] != self.values[now])]

    def is_plain(self, task: Task) -> bool:
        """Whether it can run Live. This also finds a bad value before anything is rendered."""
        changes, verdicts = self.changes(), []
        for frame in changes:
            try:
                verdicts.append(task.request("is_plain", **self.look(frame)))
            except Error as error:
                raise (type(error)(f"frame {frame}: {error}") if changes[1:] else error) from None
        return all(verdicts)

    def fingerprints(self) -> dict[str, str]:
        """A digest for each thing that can change, under the name that the artist is told."""
        changes = self.changes()
        first, shot = self.values[changes[0]], self.statistics_file
        # Folders are left out, as they differ between the machines that open one script.
        looks = [{**self.values[frame], **dict.fromkeys(self._files)} for frame in changes]
        files = [(os.path.basename(first[n]), _size_and_time(first[n])) for n in self._files]
        config_size = _size_and_time(project.ocio_config())[:1]
        return {
            "settings": digest([changes[1:], looks, files]),
            "statistics": digest(_size_and_time(str(shot)) if shot else self.timing),
            "working space": digest([self.working_space, config_size]),
        }


def digest(data: Any) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:_DIGEST_LENGTH]


def changed(then: dict[str, str], now: dict[str, str]) -> str | None:
    """Words that name the fingerprints that differ, if any do."""
    names = [name for name in now if then.get(name, now[name]) != now[name]]
    return f"{', '.join(names)} changed" if names else None


def _size_and_time(path: str | None) -> list[int]:
    """A file's size and the time of its last change."""
    if not (path and os.path.isfile(path)):
        return []
    return [os.path.getsize(path), int(os.path.getmtime(path))]
