"""The drawing code, on a pop-up menu: the one real layout that Blender has with no window."""

from types import SimpleNamespace

import bpy
import pytest
import stage
from stage import act, insert


def drawn(draw):
    """Each button that `draw` makes, as Blender describes it."""
    layout = bpy.context.window_manager.popmenu_begin__internal("").layout
    draw(layout)
    items = layout.introspect()
    for item in items:
        items.extend(item.get("items", ()))
    return [item for item in items if "draw_string" in item]


def body(node):
    return drawn(lambda layout: node.draw_buttons(bpy.context, layout))


def text(buttons):
    return " ".join(button["draw_string"] for button in buttons)


def calls(buttons):
    return [button["operator"] for button in buttons if "operator" in button]


def test_every_operator_shows_the_parameters_that_have_an_effect():
    node = insert()
    for name, operator in stage.part("catalogue").OPERATORS.items():
        node.operator = name
        values = stage.values_of(node)
        wanted = [
            stage.property_of(node, p["name"])
            for p in operator["parameters"]
            if not p["when"] or values[p["when"][0]] in p["when"][1]
        ]
        buttons = body(node)
        shown = {b["rna"].split(".")[1].split("[")[0] for b in buttons if "rna" in b}
        assert shown == {*wanted, "tonefold_shot"}
        assert "bpy.ops.tonefold.refresh()" in calls(buttons)
        assert ("bpy.ops.tonefold.toggle_live()" in calls(buttons)) == operator["curve"]


def test_auto_is_named():
    assert "White (auto)" in text(body(insert()))
    assert "White (auto)" not in text(body(insert(white=4)))


@pytest.mark.parametrize(
    ("view", "look"), [("AgX", "None"), ("Filmic", "None"), ("Standard", "High Contrast")]
)
def test_a_second_tone_mapping_is_warned_of_and_fixed(scene, view, look):
    node = insert()
    scene.view_settings.view_transform, scene.view_settings.look = view, look
    assert "a second time" in text(body(node))
    assert "bpy.ops.tonefold.fix_view()" in calls(body(node))
    bpy.ops.tonefold.fix_view()
    assert (scene.view_settings.view_transform, scene.view_settings.look) == ("Standard", "None")
    assert "second time" not in text(body(node))


def test_render_single_layer_is_warned_of(scene):
    node = insert()
    assert "skips this node" not in text(body(node))
    scene.render.use_single_layer = True
    assert "skips this node" in text(body(node))


def test_the_node_shows_why_it_failed():
    node = insert("trouble", kind="raise")
    with pytest.raises(RuntimeError):
        act("refresh", node)
    assert "ValueError: asked to fail" in text(body(node))


def test_the_node_shows_what_it_cannot_open():
    node = insert()
    node.tonefold_operator = "gone"
    assert "'gone' is not in this build" in text(body(node))
    node.tonefold_version = 3
    assert "newer Tonefold" in text(body(node))


def test_the_menus_offer_every_operator_and_preset():
    catalogue = stage.part("catalogue")
    add = calls(drawn(lambda layout: layout.menu_contents("TONEFOLD_MT_add")))
    assert add[:2] == [
        'bpy.ops.tonefold.add_stock(operator="studio")',
        "bpy.ops.tonefold.insert(live=True)",
    ]
    assert 'bpy.ops.tonefold.add_stock(operator="dodge")' in add
    assert len(add) == len(catalogue.OPERATORS) + 1
    presets = calls(drawn(lambda layout: layout.menu_contents("TONEFOLD_MT_presets")))
    assert all(f'bpy.ops.tonefold.apply_preset(preset="{n}")' in presets for n in catalogue.PRESETS)


def test_the_add_menu_is_grouped_in_the_catalogues_order(monkeypatch):
    groups = {"studio": "", "yee": "Local", "drago": "Global", "icam": "Local"}
    operators = {name: {"group": group} for name, group in groups.items()}
    monkeypatch.setattr(stage.part("ui"), "OPERATORS", operators)
    words = text(drawn(lambda layout: layout.menu_contents("TONEFOLD_MT_add"))).split()
    assert words[-5:] == ["Local", "Yee", "iCAM", "Global", "Drago"]


def test_a_lock_and_a_warning_are_shown(monkeypatch):
    node = insert()
    stage.render()
    monkeypatch.setattr(stage.part("status"), "warning", "the GPU failed")
    shown = text(body(act("lock_to_frame", node)))
    assert "Locked to frame 1" in shown
    assert "The GPU failed" in shown


@pytest.fixture
def editor():
    tree = stage.output().id_data
    area = bpy.context.screen.areas[0]
    area.ui_type = "CompositorNodeTree"
    area.spaces.active.pin, area.spaces.active.node_tree = True, tree
    with bpy.context.temp_override(area=area, region=area.regions[-1]):
        yield tree


def test_add_tonefold_yee(editor):
    assert "Tonefold" in text(drawn(lambda layout: layout.menu_contents("NODE_MT_add")))
    settings = [{"name": "operator", "value": "'yee'"}]
    bpy.ops.node.add_node(type="TonefoldNode", settings=settings)
    node = editor.nodes.active
    assert (node.draw_label(), node.outputs.keys()) == ("Yee", ["Image", "Adaptation"])


def test_the_sidebar_serves_a_live_node(editor):
    node = insert()
    stage.render()
    act("toggle_live", node)
    panel = bpy.types.TONEFOLD_PT_node
    assert panel.poll(bpy.context)
    assert "Key" in text(drawn(lambda x: panel.draw(SimpleNamespace(layout=x), bpy.context)))


def test_the_sidebar_serves_a_stock_node_and_offers_to_keep_agx(scene, editor):
    bpy.ops.tonefold.add_stock(operator="studio")
    scene.view_settings.view_transform = "AgX"
    panel = bpy.types.TONEFOLD_PT_node
    assert panel.poll(bpy.context)

    def shown():
        return text(drawn(lambda x: panel.draw(SimpleNamespace(layout=x), bpy.context)))

    for label in ("Meter", "Clip", "Use Standard View", "Keep AgX: Local Only"):
        assert label in shown()
    editor.nodes.active.inputs["Local Only"].default_value = True
    assert "AgX" not in shown()


def test_preferences():
    draw = stage.part("preferences").Preferences.draw
    preferences = stage.part("preferences").current()

    def on(layout):
        preferences.layout = layout
        draw(preferences, bpy.context)

    assert any("backend" in button.get("rna", "") for button in drawn(on))
