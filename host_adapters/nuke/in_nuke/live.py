"""Live mode: the operator's curve, frozen on a shot's statistics, goes into stock nodes."""

from __future__ import annotations

import bisect
import contextlib
import itertools
import tempfile
from pathlib import Path
from typing import Iterator, Sequence

import nuke

from . import bake_folder, stored, version1
from .capture import Capture, measure
from .errors import Error
from .lookup import Curve, Lookup
from .node import ToneNode, Values
from .recipe import Recipe, changed
from .task import Task

_SPATIAL = "these settings are spatial, which no curve can be; press Bake frame or Bake range"
_STAGE_KNOBS = ["expr0", "expr1", *(f"temp_{k}{n}" for k in ("name", "expr") for n in range(4))]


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
    if not node.can_be_live:
        raise Error(_SPATIAL)
    with _analysis(node) as (shot, timing):
        _make_curve(node, shot, timing, task, limit)


@contextlib.contextmanager
def _analysis(node: ToneNode) -> Iterator[tuple[Path, Values | None]]:
    """The file of the node's statistics, and the timing that replaces the file's own."""
    recipe = Recipe(node, [nuke.frame()])
    if recipe.statistics_file:
        yield recipe.statistics_file, None
        return
    analysis = node.record("analysis")
    if analysis is None:
        raise Error("there are no statistics yet; press Analyse frame or Analyse range")
    with tempfile.TemporaryDirectory(prefix="tonefold-") as scratch:
        shot = bake_folder.statistics(Path(scratch))
        shot.write_text(analysis, encoding="utf-8")
        yield shot, recipe.timing


def scenes(node: ToneNode, task: Task) -> dict[int, Values]:
    """The statistics of each frame that was analysed."""
    with _analysis(node) as (shot, timing):
        return dict(task.request("scenes", shot=str(shot), timing=timing))


def held(scenes: dict[int, Values], frame: int) -> Values:
    """A frame that was not analysed has the statistics of the last one before it, or the first."""
    analysed = list(scenes)
    return scenes[analysed[max(bisect.bisect(analysed, frame) - 1, 0)]]


def analysed_frames(node: ToneNode) -> list[int]:
    """The frames whose statistics the curve was made from; none if there is no curve."""
    record = node.result("live")
    return record["frames"] if record else []


def why_stale(node: ToneNode) -> str | None:
    """A changed input is no reason: its statistics are held on purpose."""
    if may_be_wrong(node):
        return "keys may be on the wrong frames; press Update"
    record = node.result("live")
    return changed(record["fingerprints"], _recipe(node, record["frames"]).fingerprints())


def may_be_wrong(node: ToneNode) -> bool:
    """Whether the curve is one that the first release may have keyed on the wrong frames."""
    record = node.result("live")
    return bool(record) and record["version"] == 1 and version1.keys_may_be_misplaced(node)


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
    at = {frame: held(scenes, frame) for frame in recipe.values}
    frames = list(at)
    moves = {now for was, now in zip(frames, frames[1:]) if at[was] != at[now]}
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
            statistics=at[frame],
            working_space=recipe.working_space,
            **recipe.look(frame),
        )
    _install(node, Lookup(curves))
    node.keep_result("live", frames=analysed, fingerprints=fingerprints)


def _install(node: ToneNode, lookup: Lookup) -> None:
    frozen = node.inner("Frozen")
    # Knobs of an earlier curve are emptied and not removed, which Undo could not take back.
    knots = (name for name in frozen.knobs() if name.startswith(("stop", "root", "chroma")))
    for name, script in {**dict.fromkeys(knots, "0"), **lookup.knobs, "ready": "1"}.items():
        if frozen.knob(name) is None:
            frozen.addKnob(nuke.Double_Knob(name))
        frozen[name].clearAnimated()
        frozen[name].fromScript(script)
    if node.version == 1:
        version1.write_curve(node, lookup)
        return
    for curve, values in (("roots", lookup.roots), ("chromas", lookup.chromas)):
        names = stored.curve_stages(curve)
        for name, knobs in itertools.zip_longest(names, lookup.stages(values, len(names))):
            stage = node.inner(name)
            stage["disable"].setValue(not knobs)
            for knob in _STAGE_KNOBS:
                stage[knob].setValue(knobs.get(knob, "") if knobs else "")
