"""Baked mode: the input goes through the worker, and the inner Read shows the result."""

from __future__ import annotations

import os
import shutil
from pathlib import Path
from typing import Any, NamedTuple, Sequence

import nuke

from . import bake_folder, project, stored, version1
from .bake_folder import pattern, picture
from .capture import Capture, measure
from .errors import Error
from .frames import describe
from .input_state import InputState, input_state
from .node import ToneNode, text_of
from .recipe import Recipe, changed, digest
from .task import Task


class Bake(NamedTuple):
    """A finished bake.

    `measured` are the frames of the statistics file in its folder, and `files` are those of the
    `InputState` that it was made from.
    """

    folder: Path
    frames: list[int]
    measured: list[int]
    fingerprints: dict[str, str]
    files: Sequence[str] = ()
    version: int = stored.RECORD_VERSION

    def missing(self, frames: Sequence[int]) -> list[int]:
        """Those of `frames` that lack a file in some view."""
        views = nuke.views()
        return [f for f in frames if not all(picture(self.folder, v, f).is_file() for v in views)]


def last_bake(node: ToneNode) -> Bake | None:
    record = node.result("bake")
    if record is None:
        return None
    # Only the Read has the path, so that a pipeline that moves a project can rewrite it there.
    knob: Any = node.inner("Result")["file"]
    path = knob.evaluate() if stored.has_substitutions(knob.getText()) else text_of(knob)
    return Bake(Path(project.from_project_directory(path)).parent, **record)


def why_stale(node: ToneNode, bake: Bake) -> str | None:
    if not project.on_disk(bake.folder).is_dir():
        return "the baked files are gone"
    state = input_state(node.group, bake.frames)
    now = _fingerprints(node, Recipe(node, bake.frames), state)
    if state is None or "input" not in bake.fingerprints:  # in Nuke Non-commercial, or from it
        return changed(bake.fingerprints, now)
    if bake.version == 1:
        now["input"] = version1.input_fingerprint(node.group)
        unchecked = "the input's variables were not recorded" if state.uses_variables else None
        return changed(bake.fingerprints, now) or unchecked
    if not state.reads(bake.files):
        now["input"] = "other files"
    return changed(bake.fingerprints, now)


def bake_range(node: ToneNode, frames: Sequence[int], task: Task) -> None:
    """Replaces the bake."""
    _bake(node, frames, None, task)


def bake_frame(node: ToneNode, frame: int, task: Task) -> None:
    """Adds to a bake that is current. A stale one is replaced, so that two looks never mix."""
    earlier = last_bake(node)
    _bake(node, [frame], None if earlier and why_stale(node, earlier) else earlier, task)


def _bake(node: ToneNode, frames: Sequence[int], earlier: Bake | None, task: Task) -> None:
    kept = sorted(set(earlier.frames) - set(earlier.missing(earlier.frames))) if earlier else []
    recipe = Recipe(node, sorted({*frames, *kept}))
    state = input_state(node.group, list(recipe.values))
    fingerprints = _fingerprints(node, recipe, state)
    recipe.is_plain(task)  # raises for a bad value
    if recipe.statistics_file:
        _check_statistics(node, recipe.statistics_file, frames, task)

    with bake_folder.new(node) as folder, bake_folder.scratch(folder) as scratch:
        capture, measured = Capture(node, scratch), []
        if earlier:
            _carry_over(earlier.folder, folder, [frame for frame in kept if frame not in frames])
            measured = earlier.measured if bake_folder.statistics(folder).is_file() else []
        shot = recipe.statistics_file or bake_folder.statistics(folder)
        if not recipe.statistics_file and not set(frames) <= set(measured):
            if measured:  # an added frame is measured alone, and the range's statistics stay
                shot = bake_folder.statistics(scratch)
            else:
                measured = list(frames)
            measure(capture, frames, recipe, task, shot, keep=True)
        for frame in task.over(frames, "Baking"):
            sources = capture.pictures(frame)
            how = dict(recipe.look(frame), working_space=recipe.working_space)
            how.update(shot=str(shot), frame=frame)
            if recipe.statistics_file:
                task.request("check_frame", views=[{"path": str(s)} for s in sources], **how)
            for source in sources:
                target = {"path": str(project.on_disk(folder) / source.name)}
                task.request("bake", source={"path": str(source)}, target=target, **how)
            capture.discard(frame)
    files = state.files if state else []
    _show(node, Bake(folder, list(recipe.values), measured, fingerprints, files))


def _fingerprints(node: ToneNode, recipe: Recipe, state: InputState | None) -> dict[str, str]:
    return {
        **recipe.fingerprints(),
        "views": digest(nuke.views()),
        "alpha": digest(node["premultiplied"].value()),
        **({"input": state.fingerprint} if state else {}),
    }


def _check_statistics(node: ToneNode, shot: Path, frames: Sequence[int], task: Task) -> None:
    known = [frame for frame, _ in task.request("scenes", shot=str(shot))]
    absent = set(frames) - set(known)
    if absent:
        raise Error(f"{shot} has {describe(known)}, and lacks {describe(absent)}")
    task.request("check_shot", shot=str(shot), **Recipe(node, known[:1]).look(known[0]))


def _carry_over(source: Path, target: Path, frames: Sequence[int]) -> None:
    paths = [picture(source, view, frame) for frame in frames for view in nuke.views()]
    for path in filter(Path.is_file, [*paths, bake_folder.statistics(source)]):
        copy = project.on_disk(target) / path.name
        try:
            os.link(path, copy)
        except OSError:  # a file system without hard links
            shutil.copyfile(path, copy)


def _show(node: ToneNode, bake: Bake) -> None:
    read = node.inner("Result")
    read["file"].setValue(pattern(bake.folder))
    # A Read repeats its first and last frames for ever. With no file there, it fails instead.
    for name in ("first", "origfirst"):
        read[name].setValue(bake.frames[0] - 1)
    for name in ("last", "origlast"):
        read[name].setValue(bake.frames[-1] + 1)
    read["disable"].setValue(False)
    record = bake._asdict()
    del record["folder"]
    node.keep_result("bake", **record)
    if node.can_be_live:
        node["mode"].setValue("Baked")
