# SPDX-License-Identifier: GPL-3.0-or-later
"""Tonefold's operators as compositor nodes. This package runs in Blender, without Tonefold.

An operator with a graph becomes a `stock` node group, which the `emitter` builds.

Blender has no per-pixel Python node, so any other node is a `group` around an image. A `job` fills
that image: `capture` saves the node's input, and the `worker` process tone-maps it. `render` and
its `session` run the jobs between the 3D render and compositing, and `editing` after an edit.
In `live` mode the group holds the curve itself. The build adds `client.py` and `catalogue.json`.
"""

import bpy

from . import editing, handlers, node_type, operators, preferences, render, settings, ui, worker

_CLASSES = (
    node_type.TonefoldNode,
    preferences.Preferences,
    render.HookEngine,
    *operators.CLASSES,
    *ui.CLASSES,
)
_HANDLERS = {**render.HANDLERS, **editing.HANDLERS, **handlers.GUARDS}


def register() -> None:
    for cls in _CLASSES:
        bpy.utils.register_class(cls)
    for name, definition in settings.PROPERTIES.items():
        setattr(node_type.TonefoldNode, name, definition)
        setattr(bpy.types.CompositorNodeGroup, name, definition)  # for Live nodes
    bpy.types.NODE_MT_add.append(ui.extend_add_menu)
    for event, handler in _HANDLERS.items():
        getattr(bpy.app.handlers, event).append(bpy.app.handlers.persistent(handler))
    editing.start()


def unregister() -> None:
    editing.stop()
    render.close()
    worker.shut_down()
    for event, handler in _HANDLERS.items():
        getattr(bpy.app.handlers, event).remove(handler)
    bpy.types.NODE_MT_add.remove(ui.extend_add_menu)
    for name in settings.PROPERTIES:
        delattr(node_type.TonefoldNode, name)
        delattr(bpy.types.CompositorNodeGroup, name)
    for cls in reversed(_CLASSES):
        bpy.utils.unregister_class(cls)
