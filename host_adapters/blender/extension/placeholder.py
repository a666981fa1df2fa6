"""Makes a saved file render magenta in a Blender that lacks the extension.

Such a Blender does not know our node type. Version 4.5 then skips the whole compositor, and writes
a plausible frame or crashes. A strip in the sequencer takes the compositor's place, so a file has
one from just before it is saved until the extension next sees it.
"""

from typing import Any

import bpy

from . import compat, graph, group, node

_NAME = "Magenta until the Tonefold extension is enabled"
_BEFORE = "tonefold_placeholder"
_TOP_CHANNEL = 128


def add() -> None:
    for scene in [s for s in bpy.data.scenes if not s.library and _needs_extension(s, set())]:
        had_editor, used_it = scene.sequence_editor is not None, scene.render.use_sequencer
        strips = scene.sequence_editor_create().strips
        length = scene.frame_end - scene.frame_start + 1
        strip = compat.new_colour_strip(strips, _NAME, _TOP_CHANNEL, scene.frame_start, length)
        strip.color, strip.select = group.MAGENTA[:3], False
        scene[_BEFORE] = {"strip": strip.name, "had_editor": had_editor, "used_it": used_it}
        scene.render.use_sequencer = True


def remove() -> None:
    for scene in [scene for scene in bpy.data.scenes if _BEFORE in scene]:
        before, editor = scene[_BEFORE].to_dict(), scene.sequence_editor
        del scene[_BEFORE]
        scene.render.use_sequencer = bool(before["used_it"])
        if editor and before["strip"] in editor.strips:
            editor.strips.remove(editor.strips[before["strip"]])
        if editor and not (before["had_editor"] or editor.strips):
            scene.sequence_editor_clear()


def _needs_extension(scene: Any, seen: set[Any]) -> bool:
    """An edit needs it for the scenes in its strips, whose own sequencers do not run."""
    if scene is None or scene in seen:
        return False
    editor = scene.render.use_sequencer and scene.sequence_editor
    shown = [s.scene for s in editor.strips_all if s.type == "SCENE"] if editor else []
    seen.add(scene)
    sites = graph.survey(scene) if scene.render.use_compositing else []
    return any(not node.is_live(site.node) for site in sites) or any(
        _needs_extension(other, seen) for other in shown
    )
