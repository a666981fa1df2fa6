# mypy: allow-subclassing-any, disable-error-code="valid-type"
"""The buttons' actions. Those for one node act on `context.node`."""

from typing import Any

import bpy
from bpy import props

from . import compat, editing, graph, group, job, settings, status, view, worker
from . import node as nodes
from .catalogue import PRESETS
from .client import WorkerError
from .errors import NodeError

_NODE_SPACING = 60


def _preset(source: str) -> Any:
    if source in PRESETS:
        return PRESETS[source]
    return worker.connect().request("load_preset", source=bpy.path.abspath(source))


class _Action(bpy.types.Operator):
    bl_options = {"REGISTER", "UNDO"}

    def execute(self, context: Any) -> set[str]:
        try:
            if bpy.app.is_job_running("RENDER"):
                raise NodeError("wait for the render to end")
            self.act(context)
        except (NodeError, WorkerError) as error:
            self.report({"ERROR"}, f"Tonefold: {error}")
            return {"CANCELLED"}
        editing.wake()
        return {"FINISHED"}

    def act(self, context: Any) -> None:
        raise NotImplementedError


class _NodeAction(_Action):
    bl_options = {"UNDO", "INTERNAL"}

    # A file browser returns to another context, so the node is remembered.
    group_uid: props.IntProperty(options={"HIDDEN", "SKIP_SAVE"})

    def node(self, context: Any) -> Any:
        nodes.repair_groups()
        found = nodes.with_group(self.group_uid) or getattr(context, "node", None)
        if not nodes.is_tonefold(found):
            raise NodeError("there is no Tonefold node in the context")
        return found


class _FileAction(_NodeAction):
    filepath: props.StringProperty(subtype="FILE_PATH", options={"SKIP_SAVE"})
    filter_glob: props.StringProperty(default="*.toml", options={"HIDDEN"})

    def invoke(self, context: Any, event: Any) -> set[str]:
        node = self.node(context)
        self.group_uid = node.node_tree.session_uid
        self.filepath = self.filepath or f"{node.tonefold_operator}.toml"
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}


class Insert(_Action):
    """Put a Tonefold node before the scene's output"""

    bl_idname = "tonefold.insert"
    bl_label = "Insert Before Output"

    preset: props.StringProperty(
        name="Preset", description="A bundled preset's name, or a TOML file", default="default"
    )

    def act(self, context: Any) -> None:
        preset = _preset(self.preset)
        output = compat.ensure_output(context.scene)
        tree = output.id_data
        source = output.links[0].from_socket if output.links else _render_layers(output)
        for other in tree.nodes:
            other.select = False
        node = tree.nodes.active = tree.nodes.new(nodes.ID_NAME)
        nodes.load(node, preset)
        node.location = output.node.location_absolute
        output.node.location.x += node.width + _NODE_SPACING
        tree.links.new(source, node.inputs["Image"])
        tree.links.new(node.outputs["Image"], output)
        context.scene.render.use_compositing = True
        if name := view.second_tone_mapping(context.scene):
            self.report({"WARNING"}, f"{name} will tone-map again; the node offers a fix")


def _render_layers(output: Any) -> Any:
    tree = output.id_data
    layers = next((node for node in tree.nodes if node.type == "R_LAYERS"), None)
    if layers is None:
        layers = tree.nodes.new("CompositorNodeRLayers")
        layers.location = (
            output.node.location.x - layers.width - _NODE_SPACING,
            output.node.location.y,
        )
    return layers.outputs["Image"]


class Refresh(_Action):
    """Take the input again and tone-map it, without a new 3D render. Live measures it anew"""

    bl_idname = "tonefold.refresh"
    bl_label = "Refresh"
    bl_options: set[str] = set()

    def act(self, context: Any) -> None:
        nodes.repair_groups()
        for site in graph.survey(context.scene):
            known = status.of(site.node)
            known.source_key = known.result_key = ""
            if nodes.is_live(site.node) and site.node == getattr(context, "node", None):
                known.remeasure = True
        if bpy.app.background:  # where no timer runs
            for done in editing.settle(context.scene):
                if done.error:
                    raise NodeError(f"node '{done.name}': {done.error}")


class ToggleLive(_NodeAction):
    """Freeze the curve into stock nodes, which update at once and render without Tonefold"""

    bl_idname = "tonefold.toggle_live"
    bl_label = "Live"

    def act(self, context: Any) -> None:
        node = self.node(context)
        if nodes.is_live(node):
            group.hold_images(nodes.switch_form(node).node_tree)
            return
        editing.settle(context.scene)
        site = next((site for site in graph.survey(context.scene) if site.node == node), None)
        if site is None:
            raise NodeError("the node is not in this scene's compositor")
        bake = job.LiveJob(context.scene, site)
        bake.status.remeasure = True
        bake.prepare()
        bake.run()
        bake.status.remeasure = False
        if bake.error:
            raise NodeError(bake.error)
        nodes.switch_form(node)
        bake.finish()


class ApplyPreset(_NodeAction):
    bl_idname = "tonefold.apply_preset"
    bl_label = "Apply Preset"

    preset: props.StringProperty(name="Preset")

    @classmethod
    def description(cls, context: Any, properties: Any) -> str:
        return str(PRESETS.get(properties.preset, {}).get("description", "")).removesuffix(".")

    def act(self, context: Any) -> None:
        nodes.load(self.node(context), _preset(self.preset))


class OpenPreset(_FileAction):
    """Take the operator and its settings from a TOML file"""

    bl_idname = "tonefold.open_preset"
    bl_label = "Open Preset"

    def act(self, context: Any) -> None:
        nodes.load(self.node(context), _preset(self.filepath))


class SavePreset(_FileAction):
    """Save these settings as a TOML file, which 'tonefold run --preset' reads too"""

    bl_idname = "tonefold.save_preset"
    bl_label = "Save Preset"
    bl_options = {"INTERNAL"}

    check_existing: props.BoolProperty(default=True, options={"HIDDEN"})

    def check(self, context: Any) -> bool:
        """The file browser calls this, so that its warning about overwriting sees the real name."""
        before, self.filepath = self.filepath, bpy.path.ensure_ext(self.filepath, ".toml")
        return bool(before != self.filepath)

    def act(self, context: Any) -> None:
        node = self.node(context)
        path = bpy.path.abspath(self.filepath)
        worker.connect().request(
            "save_preset",
            path=path,
            operator=node.tonefold_operator,
            parameters=settings.parameters(node),
        )
        self.report({"INFO"}, f"Saved {path}")


class FixView(_Action):
    """Set the view transform to Standard with no look, so that the picture is tone-mapped once"""

    bl_idname = "tonefold.fix_view"
    bl_label = "Use Standard View"

    def act(self, context: Any) -> None:
        view.make_plain(context.scene)


CLASSES = (Insert, Refresh, ToggleLive, ApplyPreset, OpenPreset, SavePreset, FixView)
