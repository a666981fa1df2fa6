# mypy: allow-subclassing-any, disable-error-code="valid-type"
"""The buttons' actions. Those for one node act on `context.node`."""

from typing import Any

import bpy
from bpy import props

from . import compat, editing, graph, group, job, measuring, status, stock, view, worker
from . import node as nodes
from .catalogue import OPERATORS, PRESETS, SCRIPTS_DEFAULT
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

    # A file browser or a question returns to another context, so the node is remembered.
    tree_uid: props.IntProperty(options={"HIDDEN", "SKIP_SAVE"})
    node_name: props.StringProperty(options={"HIDDEN", "SKIP_SAVE"})

    serves = staticmethod(nodes.has_sidebar)

    def node(self, context: Any) -> Any:
        nodes.repair_groups()
        trees = (tree for tree in compat.all_trees() if tree.session_uid == self.tree_uid)
        remembered = next((tree.nodes.get(self.node_name) for tree in trees), None)
        found = remembered or getattr(context, "node", None)
        if not nodes.has_sidebar(found):
            raise NodeError("there is no Tonefold node in the context")
        if not self.serves(found):
            raise NodeError(f"this kind of Tonefold node has no {self.bl_label}")
        return found

    def remember(self, node: Any) -> None:
        self.tree_uid, self.node_name = node.id_data.session_uid, node.name


class _FileAction(_NodeAction):
    filepath: props.StringProperty(subtype="FILE_PATH", options={"SKIP_SAVE"})
    filter_glob: props.StringProperty(default="*.toml", options={"HIDDEN"})

    def invoke(self, context: Any, event: Any) -> set[str]:
        self.remember(node := self.node(context))
        self.filepath = self.filepath or f"{nodes.preset_of(node)['operator']}.toml"
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}


class Insert(_Action):
    """Put a Tonefold node before the scene's output"""

    bl_idname = "tonefold.insert"
    bl_label = "Insert Before Output"

    preset: props.StringProperty(
        name="Preset", description="A bundled preset's name, or a TOML file", default="default"
    )
    live: props.BoolProperty(
        name="Live",
        description="Add a group of stock nodes, which renders without the extension",
        options={"SKIP_SAVE"},
    )

    def act(self, context: Any) -> None:
        is_scripts_default = self.preset == "default" and not self.live
        preset = SCRIPTS_DEFAULT if is_scripts_default else _preset(self.preset)
        if self.live:
            stock.group_for(preset)  # so that a refusal leaves the scene as it was
        output = compat.ensure_output(context.scene)
        tree = output.id_data
        source = output.links[0].from_socket if output.links else _render_layers(output)
        node = nodes.add(tree, preset, self.live)
        node.location = output.node.location_absolute
        output.node.location.x += node.width + _NODE_SPACING
        tree.links.new(source, node.inputs["Image"])
        tree.links.new(node.outputs["Image"], output)
        context.scene.render.use_compositing = True
        if (name := view.second_tone_mapping(context.scene)) and not nodes.leaves_the_view(node):
            self.report({"WARNING"}, f"{name} will tone-map again; the node offers a fix")


class AddStock(_Action):
    bl_idname = "tonefold.add_stock"
    bl_label = "Add Tonefold Node"
    bl_options = {"UNDO", "INTERNAL"}

    operator: props.StringProperty(name="Operator")

    @classmethod
    def poll(cls, context: Any) -> bool:
        tree = getattr(context.space_data, "edit_tree", None)
        return bool(tree and tree.type == "COMPOSITING" and tree.is_editable)

    @classmethod
    def description(cls, context: Any, properties: Any) -> str:
        return str(OPERATORS.get(properties.operator, {}).get("summary", "")).removesuffix(".")

    def invoke(self, context: Any, event: Any) -> set[str]:
        if context.region.type == "WINDOW":
            place = event.mouse_region_x, event.mouse_region_y
            context.space_data.cursor_location_from_region(*place)
        if (outcome := self.execute(context)) == {"FINISHED"}:
            bpy.ops.node.translate_attach_remove_on_cancel("INVOKE_DEFAULT")
        return outcome

    def act(self, context: Any) -> None:
        editor, preset = context.space_data, {"operator": self.operator, "parameters": {}}
        nodes.add(editor.edit_tree, preset, as_stock=True).location = editor.cursor_location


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
    serves = staticmethod(nodes.is_tonefold)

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


class Meter(_NodeAction):
    """Expose a picture that is in other units, such as cd/m2. A plausible one is left alone"""

    bl_idname = "tonefold.meter"
    bl_label = "Meter"
    serves = staticmethod(stock.is_stock)

    def act(self, context: Any) -> None:
        stops = measuring.meter(context.scene, self.node(context))
        nothing = "The exposure is plausible, so metering adds nothing"
        self.report({"INFO"}, f"Metering adds {stops:+.2f} stops" if stops else nothing)


class Choose(_NodeAction):
    """Build the node's group again with this choice"""

    bl_idname = "tonefold.choose"
    bl_label = "Choose"
    serves = staticmethod(stock.is_stock)

    parameter: props.StringProperty(name="Parameter")
    choice: props.StringProperty(name="Choice")

    def act(self, context: Any) -> None:
        preset = stock.preset_of(node := self.node(context))
        preset["parameters"][self.parameter] = self.choice
        node.node_tree = stock.group_for(preset)


class LockToFrame(_NodeAction):
    """Measure the picture that reaches the node now, and give every frame those statistics"""

    bl_idname = "tonefold.lock_to_frame"
    bl_label = "Lock to This Frame"
    serves = staticmethod(nodes.is_tonefold)

    def act(self, context: Any) -> None:
        measuring.lock_to_frame(context.scene, self.node(context))


class AnalyseShot(_NodeAction):
    """Render a few frames of the scene's range, and give every frame their usual statistics"""

    bl_idname = "tonefold.analyse_shot"
    bl_label = "Analyse Shot"
    serves = staticmethod(nodes.is_tonefold)

    def invoke(self, context: Any, event: Any) -> set[str]:
        self.remember(self.node(context))
        message = "Blender will be busy while it renders a few frames of the shot."
        return set(context.window_manager.invoke_confirm(self, event, message=message))

    def act(self, context: Any) -> None:
        measuring.analyse_shot(context.scene, self.node(context))


class Unlock(_NodeAction):
    """Forget the locked statistics"""

    bl_idname = "tonefold.unlock"
    bl_label = "Unlock"
    serves = staticmethod(nodes.is_tonefold)

    def act(self, context: Any) -> None:
        self.node(context).tonefold_lock = ""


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
        path = bpy.path.abspath(self.filepath)
        worker.connect().request("save_preset", path=path, **nodes.preset_of(self.node(context)))
        self.report({"INFO"}, f"Saved {path}")


class FixView(_Action):
    """Set the view transform to Standard with no look, so that the picture is tone-mapped once"""

    bl_idname = "tonefold.fix_view"
    bl_label = "Use Standard View"

    def act(self, context: Any) -> None:
        view.make_plain(context.scene)


class DismissWarning(bpy.types.Operator):
    """Hide this warning"""

    bl_idname = "tonefold.dismiss_warning"
    bl_label = "Dismiss"
    bl_options = {"INTERNAL"}

    def execute(self, context: Any) -> set[str]:
        status.warning = ""
        return {"FINISHED"}


CLASSES = (
    *(Insert, AddStock, Refresh, ToggleLive, Choose, FixView, DismissWarning),
    *(Meter, LockToFrame, AnalyseShot, Unlock),
    *(ApplyPreset, OpenPreset, SavePreset),
)
