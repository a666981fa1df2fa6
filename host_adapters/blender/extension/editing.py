"""Keeps the nodes up to date while the artist works, without making Blender wait for the worker."""

import threading
from collections.abc import Callable
from typing import Any

import bpy

from . import (
    group,
    job,
    main_thread,
    node,
    pending,
    placeholder,
    preferences,
    render,
    scaffold,
    settings,
    status,
)
from .errors import explain

# Blender announces few of the edits that matter, so the tree is looked at this often.
_IDLE_SECONDS = 0.2
_BUSY_SECONDS = 0.005

_last_seen_input = ""


def start() -> None:
    settings.listeners.append(wake)
    bpy.app.timers.register(tick, persistent=True)


def stop() -> None:
    settings.listeners.remove(wake)
    if bpy.app.timers.is_registered(tick):
        bpy.app.timers.unregister(tick)
    pending.drop()
    status.forget_all()


def wake() -> None:
    """Runs the timer at once, so that a change does not wait for its next turn."""
    if threading.current_thread() is threading.main_thread() and bpy.app.timers.is_registered(tick):
        bpy.app.timers.unregister(tick)
        bpy.app.timers.register(tick, persistent=True)


def tick() -> float:
    """Does the next small step, and returns the seconds until the one after it."""
    try:
        main_thread.serve()
        if bpy.app.is_job_running("RENDER"):
            return _BUSY_SECONDS
        render.close()
        placeholder.remove()  # of a scene that was appended, or opened before we were enabled
        if done := pending.collect():
            if finished := done.finish():
                group.recomposite(finished.node_tree)
            _redraw()
        if not pending.exists() and (work := _next_job(bpy.context.scene)):
            work.prepare()
            pending.start(work)
    except Exception as error:  # Blender would drop the timer, and renders need it
        explain(error)
    return _BUSY_SECONDS if pending.exists() else _IDLE_SECONDS


def settle(scene: Any) -> list[job.Job]:
    """Brings every node up to date before it returns, and returns the jobs that this took."""
    pending.drop()
    node.repair_groups()
    due = [work for work in job.jobs(scene) if work.is_due]
    for work in due:
        job.complete(work)
        group.recomposite(work.site.node.node_tree)
    _redraw()
    return due


def _next_job(scene: Any) -> job.Job | None:
    global _last_seen_input
    node.repair_groups()
    jobs = job.jobs(scene)
    for each in jobs:
        if not each.is_due:
            _note(each, "")
    work = next((work for work in jobs if work.is_due), None)
    if work is None:
        return None
    if work.needs_input and work.status.source_key and not work.status.remeasure:
        # A capture blocks Blender, so it waits until the input has stopped changing.
        is_steady, _last_seen_input = work.source_key == _last_seen_input, work.source_key
        if not (is_steady and preferences.current().follow_input) or _is_playing():
            _note(work, "The input has changed")
            return None
    _note(work, "Working…")
    return work


def _note(work: job.Job, note: str) -> None:
    if work.status.note != note:
        work.status.note = note
        _redraw()


def _is_playing() -> bool:
    return any(window.screen.is_animation_playing for window in bpy.context.window_manager.windows)


def _redraw() -> None:
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            if area.type == "NODE_EDITOR":
                area.tag_redraw()


def _on_load(*_: Any) -> None:
    pending.drop()
    render.close()
    status.forget_all()
    scaffold.remove_all()
    placeholder.remove()
    for each in node.every_node():
        if each.node_tree and all(group.images(each.node_tree)):
            group.pass_through(each.node_tree)


def _on_undo(*_: Any) -> None:
    status.forget_results()
    if not render.is_running():
        scaffold.remove_all()


def _on_save(*_: Any) -> None:
    if render.is_running():
        return
    render.close()
    placeholder.remove()
    node.repair_groups()
    for scene in list(bpy.data.scenes):
        job.bake_live_nodes(scene)
    for each in list(node.every_node()):
        # Blender offers to pack changed images, and ours would swell the file.
        if any(image and image.packed_file for image in group.images(each.node_tree)):
            group.hold_images(each.node_tree)
    group.remove_orphans()
    placeholder.add()


def _after_save(*_: Any) -> None:
    placeholder.remove()


HANDLERS: dict[str, Callable[..., None]] = {
    "load_post": _on_load,
    "undo_post": _on_undo,
    "redo_post": _on_undo,
    "save_pre": _on_save,
    "save_post": _after_save,
    "save_post_fail": _after_save,
}
