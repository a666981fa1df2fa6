"""Renders a node's input to files, and has the worker measure them."""

from __future__ import annotations

import contextlib
from pathlib import Path
from typing import Iterator, Sequence

import nuke

from .bake_folder import pattern, picture
from .errors import Cancelled, Error
from .node import ToneNode
from .recipe import Recipe
from .task import Task


class Capture:
    """Each view of the input, at full size and as raw floats, in `folder`."""

    def __init__(self, node: ToneNode, folder: Path) -> None:
        source = node.group.input(0)
        if source is None:
            raise Error(f"{node.name} has no input")
        # Asked for an alpha that is not there, a Write makes the picture transparent.
        has_alpha = node["premultiplied"].value() and "rgba.alpha" in source.channels()
        self._write = node.inner("Capture")
        self._knobs = {"file": pattern(folder), "channels": "rgba" if has_alpha else "rgb"}
        self._folder = folder
        self.views = nuke.views()

    def pictures(self, frame: int) -> list[Path]:
        """A file for each view. The frame is rendered unless it is there already."""
        paths = [picture(self._folder, view, frame) for view in self.views]
        if not all(path.is_file() for path in paths):
            self._render(frame)
        for path in paths:
            if not path.is_file():
                raise Error(f"Nuke did not write {path}")
        return paths

    def discard(self, frame: int) -> None:
        for view in self.views:
            picture(self._folder, view, frame).unlink()

    def _render(self, frame: int) -> None:
        with contextlib.ExitStack() as restore:
            restore.enter_context(_set_temporarily(nuke.root()["proxy"], False))
            for name, value in {**self._knobs, "disable": False}.items():
                restore.enter_context(_set_temporarily(self._write[name], value))
            try:
                nuke.execute(self._write, frame, frame, 1, self.views)
            except (RuntimeError, nuke.CancelledError) as error:
                if isinstance(error, nuke.CancelledError) or str(error).lower() == "cancelled":
                    raise Cancelled("cancelled") from None
                raise Error(f"frame {frame} of the input does not render: {error}") from None


def measure(
    capture: Capture, frames: Sequence[int], recipe: Recipe, task: Task, shot: Path, keep: bool
) -> None:
    """Saves the statistics of those frames, which all views share, as the file `shot`."""
    for frame in task.over(frames, "Measuring"):
        task.request(
            "measure",
            views=[{"path": str(path)} for path in capture.pictures(frame)],
            frame=frame,
            first=frame == frames[0],
            working_space=recipe.working_space,
            **recipe.look(frame),
        )
        if not keep:
            capture.discard(frame)
    look = recipe.look(frames[0])
    task.request("save_shot", path=str(shot), frames=len(frames), timing=recipe.timing, **look)


@contextlib.contextmanager
def _set_temporarily(knob: nuke.Knob, value: object) -> Iterator[None]:
    before = knob.value()
    knob.setValue(value)
    try:
        yield
    finally:
        knob.setValue(before)
