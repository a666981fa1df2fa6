"""The artist's keyframes and drivers on a node."""

import contextlib
from collections.abc import Iterator
from typing import Any

from . import settings


def _curves(node: Any, prefix: str) -> list[Any]:
    animation = node.id_data.animation_data
    if not animation:
        return []
    curves = list(animation.drivers)
    for user in (animation, *(strip for track in animation.nla_tracks for strip in track.strips)):
        if user.action and user.action_slot:
            strips = (strip for layer in user.action.layers for strip in layer.strips)
            for bag in filter(None, (strip.channelbag(user.action_slot) for strip in strips)):
                curves += bag.fcurves
    return [curve for curve in dict.fromkeys(curves) if curve.data_path.startswith(prefix)]


def on_settings(node: Any) -> list[Any]:
    return _curves(node, f"{node.path_from_id()}.{settings.PREFIX}")


def on_socket(socket: Any) -> list[Any]:
    return _curves(socket.node, socket.path_from_id("default_value"))


def are_indirect(node: Any) -> bool:
    """Whether drivers or NLA strips take part, so that keyframes alone do not tell the values."""
    curves = on_settings(node)
    return bool(curves) and bool(
        node.id_data.animation_data.nla_tracks or any(c.driver or c.modifiers for c in curves)
    )


def described(curve: Any) -> list[Any]:
    """Plain data that changes when the curve is edited."""
    points = [
        (*point.co, *point.handle_left, *point.handle_right, point.interpolation, point.easing)
        for point in curve.keyframe_points
    ]
    return [curve.mute, curve.extrapolation, curve.driver and curve.driver.expression, points]


@contextlib.contextmanager
def kept(node: Any) -> Iterator[None]:
    """Hides the node's curves while it is replaced, since Blender deletes them with it."""
    paths = {curve: curve.data_path for curve in _curves(node, node.path_from_id() + ".")}
    try:
        for curve, path in paths.items():
            curve.data_path = f"kept.{path}"
        yield
    finally:
        for curve, path in paths.items():
            curve.data_path = path
