# mypy: allow-subclassing-any
"""All drawing: the node's body, its sidebar panel and the menus."""

import textwrap
from typing import Any

import bpy

from . import node as nodes
from . import settings, status, stock, view
from .catalogue import GRAPHS, OPERATORS, PRESETS, title
from .errors import NodeError

# Widths are in pixels at an interface scale of 1.
_LETTER_WIDTH = 6.5
_POP_UP_WIDTH = 600
_SIDEBAR_MARGINS = 40
_ICON_LETTERS = 6  # the room that an alert's icon and border take
_SHORTEST_LINE_LETTERS = 12
_LABEL_SHARE = 0.42


def draw_node(layout: Any, context: Any, node: Any, width: float) -> None:
    layout.context_pointer_set("node", node)
    try:
        (_draw_stock if stock.is_stock(node) else _draw_computed)(layout, context, node, width)
    except NodeError as error:
        _draw_alert(layout, str(error), width)
        return
    # Messages come last, so that they do not move a slider that is being dragged.
    if (name := view.second_tone_mapping(context.scene)) and not nodes.leaves_the_view(node):
        box = _draw_alert(layout, f"{name} tone-maps this a second time.", width)
        box.operator("tonefold.fix_view")
        if switch := nodes.local_only(node):
            box.prop(*switch, text=f"Keep {name}: Local Only", toggle=True)
    if status.warning:
        _draw_alert(layout, status.warning, width).operator("tonefold.dismiss_warning")


def _draw_stock(layout: Any, context: Any, node: Any, width: float) -> None:
    """Its numbers and switches are sockets, which Blender draws."""
    preset = stock.preset_of(node)
    row = layout.row(align=True)
    row.menu(PresetMenu.bl_idname, icon="PRESET")
    row.operator("tonefold.meter")
    for parameter in OPERATORS[preset["operator"]]["parameters"]:
        if parameter["choices"] and parameter["name"] in GRAPHS[preset["operator"]]["choices"]:
            row = layout.row(align=True)
            row.label(text=title(parameter["name"]))
            for choice in parameter["choices"]:
                is_chosen = choice == preset["parameters"].get(parameter["name"])
                button = row.operator("tonefold.choose", text=title(choice), depress=is_chosen)
                button.parameter, button.choice = parameter["name"], choice


def _draw_computed(layout: Any, context: Any, node: Any, width: float) -> None:
    declared = settings.declared(node)
    row = layout.row(align=True)
    row.menu(PresetMenu.bl_idname, icon="PRESET")
    if OPERATORS[node.tonefold_operator]["curve"] or nodes.is_live(node):
        row.operator("tonefold.toggle_live", depress=nodes.is_live(node))
    row.operator("tonefold.refresh", text="", icon="FILE_REFRESH")
    _draw_parameters(layout.column(), node, declared)
    _draw_statistics(layout.column(align=True), node)

    known = status.of(node) if node.node_tree else status.Status()
    if known.error:
        _draw_alert(layout, known.error, width)
    if context.scene.render.use_single_layer and not nodes.is_live(node):
        box = _draw_alert(layout, "Rendering a single layer skips this node.", width)
        box.prop(context.scene.render, "use_single_layer")
    if known.note:
        layout.label(text=known.note, icon="TIME")


def _draw_statistics(layout: Any, node: Any) -> None:
    row = layout.row(align=True)
    row.operator("tonefold.lock_to_frame")
    row.operator("tonefold.analyse_shot")
    if lock := settings.lock(node):
        row = layout.row(align=True)
        row.label(text=f"Locked to {lock['label']}", icon="LOCKED")
        row.operator("tonefold.unlock", text="", icon="X")
    else:
        layout.prop(node, "tonefold_shot", text="", placeholder="Shot statistics")


def _draw_parameters(layout: Any, node: Any, declared: dict[str, Any]) -> None:
    for name, parameter in declared.items():
        if parameter["when"]:
            other, values = parameter["when"]
            if getattr(node, settings.identifier(node.tonefold_operator, other)) not in values:
                continue
        label = title(parameter["name"])
        if parameter["type"] in ("str", "path"):
            row = layout.split(factor=_LABEL_SHARE)
            row.label(text=label)
            row.prop(node, name, text="")
        else:
            is_automatic = parameter["auto"] and getattr(node, name) == 0
            layout.prop(node, name, text=f"{label} (auto)" if is_automatic else label)


def _draw_alert(layout: Any, message: str, width: float) -> Any:
    box = layout.box()
    column = box.column(align=True)
    column.alert = True
    letters = max(int(width / _LETTER_WIDTH) - _ICON_LETTERS, _SHORTEST_LINE_LETTERS)
    lines = textwrap.wrap(message[:1].upper() + message[1:], letters)
    for number, line in enumerate(lines):
        column.label(text=line, icon="BLANK1" if number else "ERROR", translate=False)
    return box


def pop_up(message: str) -> None:
    def draw(menu: Any, context: Any) -> None:
        _draw_alert(menu.layout, message, _POP_UP_WIDTH)

    bpy.context.window_manager.popup_menu(draw, title="The render failed")


class PresetMenu(bpy.types.Menu):
    bl_idname = "TONEFOLD_MT_presets"
    bl_label = "Presets"

    def draw(self, context: Any) -> None:
        needs_graph = stock.is_stock(getattr(context, "node", None))
        for name in sorted(PRESETS, key=lambda name: name != "default"):
            if PRESETS[name]["operator"] in GRAPHS or not needs_graph:
                self.layout.operator("tonefold.apply_preset", text=title(name)).preset = name
        self.layout.separator()
        self.layout.operator_context = "INVOKE_DEFAULT"
        self.layout.operator("tonefold.open_preset", text="Open…", icon="FILE_FOLDER")
        self.layout.operator("tonefold.save_preset", text="Save As…", icon="FILE_TICK")


class AddMenu(bpy.types.Menu):
    bl_idname = "TONEFOLD_MT_add"
    bl_label = "Tonefold"

    def draw(self, context: Any) -> None:
        self.layout.operator_context = "INVOKE_REGION_WIN"
        default = PRESETS["default"]["operator"]
        self._draw_item(default)
        self.layout.operator("tonefold.insert").live = True
        groups: dict[str, list[str]] = {}
        for name in (name for name in OPERATORS if name != default):
            groups.setdefault(OPERATORS[name].get("group", ""), []).append(name)
        for heading, names in groups.items():
            self.layout.separator()
            if heading:
                self.layout.label(text=heading)
            for name in names:
                self._draw_item(name)

    def _draw_item(self, name: str) -> None:
        if name in GRAPHS:
            self.layout.operator("tonefold.add_stock", text=title(name)).operator = name
            return
        add = self.layout.operator("node.add_node", text=title(name))
        add.type, add.use_transform = nodes.ID_NAME, True
        setting = add.settings.add()
        setting.name, setting.value = "operator", repr(name)


class Sidebar(bpy.types.Panel):
    bl_idname = "TONEFOLD_PT_node"
    bl_label = "Tonefold"
    bl_space_type = "NODE_EDITOR"
    bl_region_type = "UI"
    bl_category = "Node"

    @classmethod
    def poll(cls, context: Any) -> bool:
        return nodes.has_sidebar(context.active_node)

    def draw(self, context: Any) -> None:
        width = context.region.width / (context.preferences.system.ui_scale or 1) - _SIDEBAR_MARGINS
        draw_node(self.layout, context, context.active_node, width)


def extend_add_menu(menu: Any, context: Any) -> None:
    if context.space_data.tree_type == "CompositorNodeTree":
        menu.layout.separator()
        menu.layout.menu(AddMenu.bl_idname)


CLASSES = (PresetMenu, AddMenu, Sidebar)
