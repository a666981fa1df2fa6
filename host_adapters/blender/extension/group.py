"""The node group that each node has to itself, and the images in it that hold its results."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from . import compat
from .formula import Formula, Operand
from .steps import HUGE

# The worker's name for each output, and the socket's.
OUTPUTS = {"picture": "Image", "adaptation": "Adaptation"}
# Blender's colour for missing data, which nobody takes for a result.
MAGENTA = (1.0, 0.0, 1.0, 1.0)

Sources = dict[str, Operand]

_OWNED = "tonefold_owned"
_NAME = ".Tonefold"  # the dot hides it from Blender's lists


def is_ours(data: Any) -> bool:
    return data is not None and _OWNED in data


def new() -> Any:
    tree = empty(_NAME)
    tree[_OWNED] = True
    hold_images(tree)
    return tree


def empty(name: str) -> Any:
    """A group with the sockets that every Tonefold node has."""
    tree = bpy.data.node_groups.new(name, "CompositorNodeTree")
    tree.color_tag = "COLOR"
    tree.interface.new_socket("Image", in_out="OUTPUT", socket_type="NodeSocketColor")
    image = tree.interface.new_socket("Image", socket_type="NodeSocketColor")
    image.default_value, image.description = (1, 1, 1, 1), "Scene-linear light"
    mix = tree.interface.new_socket("Mix", socket_type="NodeSocketFloat")
    mix.subtype, mix.default_value, mix.min_value, mix.max_value = "FACTOR", 1, 0, 1
    mix.description = "How much of the result replaces the input"
    return tree


def duplicate(tree: Any) -> Any:
    copy = tree.copy()
    if "picture" in copy.nodes:
        hold_images(copy)
    return copy


def offer_adaptation(tree: Any, offered: bool) -> None:
    socket = tree.interface.items_tree.get("Adaptation")
    if offered and not socket:
        socket = tree.interface.new_socket(
            "Adaptation", in_out="OUTPUT", socket_type="NodeSocketFloat"
        )
        socket.description = "The luminance that each pixel is adapted to"
        if "adaptation map" in tree.nodes:
            source = tree.nodes["adaptation map"].outputs[0]
            tree.links.new(source, tree.nodes["output"].inputs["Adaptation"])
    elif socket and not offered:
        tree.interface.remove(socket)


def begin(tree: Any, frames: Sequence[int] = ()) -> tuple[Formula, Operand]:
    """Empties the group. Returns a formula to fill it with, and the input."""
    used = [node.image for node in tree.nodes if node.type == "IMAGE" and is_ours(node.image)]
    used.append(tree.animation_data and tree.animation_data.action)
    tree.animation_data_clear()
    tree.nodes.clear()
    _remove_unused(used)
    formula = Formula(tree, frames)
    entry = formula.node("NodeGroupInput", name="input").outputs["Image"]
    # This only resamples a scaled or rotated input, so that its size is that of the result.
    return formula, formula.node("CompositorNodePixelate", entry, 1).outputs[0]


def parts(formula: Formula, image: Operand) -> Sources:
    alpha = finite(formula.math, formula.channels(image)[3])
    return {"colour": finite(formula.vector_math, image), "alpha": alpha}


def finite(math: Callable[..., Operand], value: Operand, zero: Operand = 0) -> Operand:
    """NaN becomes 0, because a limit that goes first is Blender's answer for it."""
    positive = math("MINIMUM", math("MAXIMUM", zero, value), HUGE)
    return math("ADD", positive, math("MAXIMUM", math("MINIMUM", zero, value), -HUGE))


def finish(formula: Formula, given: Sources, result: Operand, adaptation: Operand = None) -> None:
    """Mixes the result with the input, and connects the outputs."""
    mixed = formula.mixed(given["colour"], result, formula.tree.nodes["input"].outputs["Mix"])
    colour = formula.node("CompositorNodeSetAlpha", mixed, given["alpha"], name="mixed")
    compat.choose(colour, "Type", "Replace Alpha")
    output = formula.node("NodeGroupOutput", colour.outputs[0], name="output")
    if adaptation is not None:
        named = formula.node("ShaderNodeMath", adaptation, 0, name="adaptation map")
        if "Adaptation" in output.inputs:
            formula.feed(output.inputs["Adaptation"], named.outputs[0])


def hold_images(tree: Any) -> None:
    """Makes the group show two images. Until they are filled, it passes its input on."""
    formula, image = begin(tree)
    given = parts(formula, image)
    # Sampling at the input's coordinates gives the result the input's size and place.
    place = formula.node("CompositorNodeImageCoordinates", image).outputs["Normalized"]
    uv = formula.vector_math("ADD", place, (0, 0, 1))
    placed = {}
    for name in OUTPUTS:
        held = formula.node("CompositorNodeImage", name=name, image=_new_image())
        sampler = formula.node("CompositorNodeMapUV", held.outputs[0], uv)
        compat.choose(sampler, "Interpolation", "Nearest")
        placed[name] = sampler.outputs[0]
    finish(formula, given, placed["picture"], formula.channels(placed["adaptation"])[0])
    pass_through(tree)


def _new_image() -> Any:
    image = bpy.data.images.new(_NAME, 1, 1, alpha=True, float_buffer=True, is_data=True)
    image[_OWNED], image.alpha_mode, image.generated_color = True, "PREMUL", MAGENTA
    return image


def images(tree: Any) -> list[Any]:
    """None stands for one that has been deleted."""
    return [getattr(tree.nodes.get(name), "image", None) for name in OUTPUTS]


def pass_through(tree: Any) -> None:
    _output_from(tree, "input")


def show(tree: Any, name: str, path: Path, width: int, height: int) -> None:
    """Shows a result that the worker wrote."""
    _fill(tree, name, np.memmap(path, np.float32, "r", shape=width * height * 4), width, height)


def show_failure(tree: Any) -> None:
    if all(images(tree)):
        for name in OUTPUTS:
            _fill(tree, name, MAGENTA, 1, 1)
    else:
        formula, image = begin(tree)
        finish(formula, parts(formula, image), MAGENTA[:3], 0)


def recomposite(tree: Any) -> None:
    """New pixels alone do not make the editor run the compositor."""
    if node := tree.nodes.get("picture"):
        node.image = node.image


def _fill(tree: Any, name: str, pixels: Any, width: int, height: int) -> None:
    image = tree.nodes[name].image
    if tuple(image.size) != (width, height):
        image.scale(width, height)
    image.pixels.foreach_set(pixels)
    image.update()
    image.update_tag()
    _output_from(tree, "mixed")


def _output_from(tree: Any, name: str) -> None:
    socket = tree.nodes["output"].inputs["Image"]
    if [link.from_node.name for link in socket.links] != [name]:
        tree.links.new(tree.nodes[name].outputs[0], socket)


def remove_orphans() -> None:
    """Removes what deleted nodes have left. Blender 5 miscounts the users of a custom group."""
    held = {getattr(node, "node_tree", None) for tree in compat.all_trees() for node in tree.nodes}
    for tree in [tree for tree in bpy.data.node_groups if is_ours(tree) and tree not in held]:
        used = [*filter(is_ours, images(tree)), tree.animation_data and tree.animation_data.action]
        bpy.data.node_groups.remove(tree)
        _remove_unused(used)


def _remove_unused(data: list[Any]) -> None:
    if unused := [block for block in data if block and not block.users]:
        bpy.data.batch_remove(unused)
