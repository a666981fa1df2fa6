"""Live mode: the operator's curve, frozen on a shot's statistics, goes into stock nodes."""

from __future__ import annotations

import bisect
import tempfile
from pathlib import Path
from typing import Sequence

import nuke

from . import bake_folder, version1
from .capture import Capture, measure
from .errors import Error
from .lookup import Curve, Lookup
from .node import ToneNode, Values
from .recipe import Recipe, changed
from .task import Task

_SPATIAL = "these settings are spatial, which no curve can be; press Bake frame or Bake range"


def analyse(node: ToneNode, frames: Sequence[int], task: Task) -> None:
    """Measures the input, unless there is a statistics file, and makes the curve."""
    recipe = Recipe(node, frames)
    if not (node.can_be_live and recipe.is_plain(task)):
        raise Error(_SPATIAL)
    if recipe.statistics_file:
        update(node, task)
    else:
        with tempfile.TemporaryDirectory(prefix="tonefold-") as scratch:
            shot = bake_folder.statistics(Path(scratch))
            measure(Capture(node, Path(scratch)), frames, recipe, task, shot, keep=False)
            _make_curve(node, shot, recipe.timing, task)
            node.keep("analysis", shot.read_text(encoding="utf-8"))
    node["mode"].setValue("Live")


def update(node: ToneNode, task: Task, limit: int | None = None) -> None:
    """Remakes the curve without rendering. It refuses to make more than `limit` curves."""
    recipe = Recipe(node, [nuke.frame()])
    if not node.can_be_live:
        raise Error(_SPATIAL)
    if recipe.statistics_file:
        _make_curve(node, recipe.statistics_file, None, task, limit)
        return
    analysis = node.record("analysis")
    if analysis is None:
        raise Error("there are no statistics yet; press Analyse frame or Analyse range")
    with tempfile.TemporaryDirectory(prefix="tonefold-") as scratch:
        shot = bake_folder.statistics(Path(scratch))
        shot.write_text(analysis, encoding="utf-8")
        _make_curve(node, shot, recipe.timing, task, limit)


def analysed_frames(node: ToneNode) -> list[int]:
    """The frames whose statistics the curve was made from; none if there is no curve."""
    record = node.result("live")
    return record["frames"] if record else []


def why_stale(node: ToneNode) -> str | None:
    """A changed input is no reason: its statistics are held on purpose."""
    record = node.result("live")
    if record["version"] == 1 and version1.keys_may_be_misplaced(node):
        return "keys may be on the wrong frames; press Update"
    return changed(record["fingerprints"], _recipe(node, record["frames"]).fingerprints())


def _recipe(node: ToneNode, analysed: Sequence[int]) -> Recipe:
    """Animation is followed over the whole range, however few frames were analysed."""
    return Recipe(node, sorted({*analysed, *node.frame_range()}))


def _make_curve(
    node: ToneNode, shot: Path, timing: Values | None, task: Task, limit: int | None = None
) -> None:
    scenes = dict(task.request("scenes", shot=str(shot), timing=timing))
    analysed = list(scenes)
    recipe = _recipe(node, analysed)
    fingerprints = recipe.fingerprints()
    # A frame that was not analysed has the statistics of the last one before it, or of the first.
    held = {f: scenes[analysed[max(bisect.bisect(analysed, f) - 1, 0)]] for f in recipe.values}
    frames = list(held)
    moves = {now for was, now in zip(frames, frames[1:]) if held[was] != held[now]}
    keyed = sorted(moves.union(recipe.changes()))
    if limit is not None and len(keyed) > limit:
        raise Error(f"the curve differs on {len(keyed)} frames; press Update to remake them all")
    if not recipe.is_plain(task):
        raise Error(_SPATIAL)
    task.request("check_shot", shot=str(shot), **recipe.look(analysed[0]))

    curves: dict[int, Curve] = {}
    for frame in task.over(keyed, "Making the curve of"):
        curves[frame] = task.request(
            "freeze",
            statistics=held[frame],
            working_space=recipe.working_space,
            **recipe.look(frame),
        )
    _install(node, Lookup(curves))
    node.keep_result("live", frames=analysed, fingerprints=fingerprints)


def _install(node: ToneNode, lookup: Lookup) -> None:
    frozen, expression = node.inner("Frozen"), node.inner("Lookup")
    # Knobs of an earlier curve are emptied and not removed, which Undo could not take back.
    knots = (name for name in frozen.knobs() if name.startswith(("stop", "root", "chroma")))
    for name, script in {**dict.fromkeys(knots, "0"), **lookup.knobs, "ready": "1"}.items():
        if frozen.knob(name) is None:
            frozen.addKnob(nuke.Double_Knob(name))
        frozen[name].clearAnimated()
        frozen[name].fromScript(script)
    expression["temp_expr2"].setValue(lookup.tone)
    expression["temp_expr3"].setValue(lookup.chroma)
