"""Finds and changes nodes in both forms: our own type, and Live, which is a stock group node."""

from collections.abc import Iterator
from typing import Any

from . import compat, group, keyframes, references, scaffold, settings, stock
from .catalogue import OPERATORS, title

ID_NAME = "TonefoldNode"
_LAYOUT = ("parent", "location", "width", "hide", "mute", "select", "use_custom_color", "color")


def is_live(node: Any) -> bool:
    return bool(node.bl_idname == "CompositorNodeGroup" and group.is_ours(node.node_tree))


def is_tonefold(node: Any) -> bool:
    return node is not None and (node.bl_idname == ID_NAME or is_live(node))


def has_sidebar(node: Any) -> bool:
    return is_tonefold(node) or stock.is_stock(node)


def every_node() -> Iterator[Any]:
    """The artist's nodes, without the copies in a capture, which share their groups."""
    for tree in compat.all_trees():
        if not (group.is_ours(tree) or scaffold.is_helper(tree)):
            yield from filter(is_tonefold, tree.nodes)


def with_group(session_uid: int) -> Any:
    """Finds a node again. A reference to one does not survive an undo."""
    found = (n for n in every_node() if n.node_tree and n.node_tree.session_uid == session_uid)
    return next(found, None)


def preset_of(node: Any) -> dict[str, Any]:
    if stock.is_stock(node):
        return stock.preset_of(node)
    return {"operator": node.tonefold_operator, "parameters": settings.parameters(node)}


def local_only(node: Any) -> tuple[Any, str] | None:
    """The owner and the name of the switch that leaves the tones to the view, if there is one."""
    if stock.is_stock(node):
        return (entry := stock.socket(node, "local_only")) and (entry, "default_value")
    name = settings.identifier(node.tonefold_operator, "local_only")
    return (node, name) if name in settings.PROPERTIES else None


def leaves_the_view(node: Any) -> bool:
    switch = local_only(node)
    return bool(switch and getattr(*switch))


def add(tree: Any, preset: dict[str, Any], as_stock: bool) -> Any:
    """The new node is the selected and active one."""
    built = stock.group_for(preset) if as_stock else None
    for other in tree.nodes:
        other.select = False
    node = tree.nodes.active = tree.nodes.new("CompositorNodeGroup" if built else ID_NAME)
    if built:
        node.node_tree, node.name = built, "Tonefold"
    load(node, preset)
    return node


def load(node: Any, preset: dict[str, Any]) -> None:
    """Gives the node a preset's operator and values."""
    if stock.is_stock(node):
        stock.load(node, preset)
        return
    labelled = node.label == _live_label(node)
    settings.store(node, preset["operator"], preset["parameters"])
    _offer_outputs(node)
    if labelled:
        node.label = _live_label(node)


def _offer_outputs(node: Any) -> None:
    declared = OPERATORS.get(node.tonefold_operator, {}).get("outputs", ())
    in_use = "Adaptation" in node.outputs and node.outputs["Adaptation"].is_linked
    group.offer_adaptation(node.node_tree, "adaptation" in declared or in_use)


def repair_groups() -> None:
    """Gives every node a whole group of its own, after a duplication or a deletion.

    `Node.copy` cannot do this: Live nodes have none, and copies of a tree call it too.
    """
    seen = set()
    for node in list(every_node()):
        if node.node_tree is None:
            node.node_tree = group.new()
            _offer_outputs(node)
        elif node.node_tree in seen and not node.id_data.library:
            node.node_tree = group.duplicate(node.node_tree)
        if not is_live(node) and not all(group.images(node.node_tree)):
            group.hold_images(node.node_tree)
        seen.add(node.node_tree)


def switch_form(old: Any) -> Any:
    """Replaces a node by its other form, with the same name, settings, links and keyframes."""
    tree, name, was_active = old.id_data, old.name, old.id_data.nodes.active == old
    new = tree.nodes.new(ID_NAME if is_live(old) else "CompositorNodeGroup")
    new.node_tree = old.node_tree
    for attribute, value in settings.stored(old).items():
        setattr(new, attribute, value)
    for attribute in _LAYOUT:
        setattr(new, attribute, getattr(old, attribute))
    if is_live(old):
        new.label = "" if old.label == _live_label(old) else old.label
    else:
        new.label, new.show_options = old.label or _live_label(old), False
    for before, after in zip(old.inputs, new.inputs, strict=True):
        after.default_value = before.default_value
        for link in before.links:
            _relink(link, link.from_socket, after)
    for before, after in zip(old.outputs, new.outputs, strict=True):
        for link in before.links:
            _relink(link, after, link.to_socket)
    with keyframes.kept(old):
        references.remove_node(old)
        new.name = name
    if was_active:
        tree.nodes.active = new
    group.remove_orphans()
    return new


def _relink(link: Any, source: Any, target: Any) -> None:
    muted = link.is_muted
    source.id_data.links.new(source, target).is_muted = muted


def _live_label(node: Any) -> str:
    return f"{title(node.tonefold_operator)} (Live)"
