"""Builds a frozen curve from stock nodes, by the steps that `tonefold.FrozenCurve` documents."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from . import group
from .formula import Formula, Operand, Term

Curve = dict[str, Any]

_DARKEST, _UNLIMITED = 1e-30, 1e30
_NEVER_ZERO = 1e-20
# IEC 61966-2-1
_SRGB_KNEE, _SRGB_TOE_SLOPE, _SRGB_OFFSET, _SRGB_EXPONENT = 0.04045, 12.92, 0.055, 2.4


def build(tree: Any, frames: Sequence[int], curves: list[Curve]) -> None:
    """Fills the group with one curve for each frame."""
    formula, rgba = group.begin(tree, frames)

    def field(name: str) -> list[Any]:
        return [curve[name] for curve in curves]

    rgb, alpha = _transformed(rgba[:3], curves[0]["to_linear"]), rgba[3].at_least(0).at_most(1)
    rgb = [channel.at_least(0) for channel in rgb]
    luminance = _dot(rgb, _by_position(field("weights"))).at_least(_DARKEST)
    uncovered = (1 - alpha * field("surface") / luminance).at_least(0) * (1 - alpha * 2).at_least(0)
    glowing = (luminance**-1 * field("glow")).at_most(1) ** 2
    divisor = uncovered.at_least(glowing).times_plus(1 - alpha, alpha)

    stops = (luminance / divisor).log2()
    tone = _interpolated(formula, stops, field("stops"), field("roots")) ** 3
    tone = tone.at_most([1 if c["soft"] or c["device"] else _UNLIMITED for c in curves])
    strength = tone * _interpolated(formula, stops, field("stops"), field("chromas"))
    offsets = [strength * (channel / luminance - 1) for channel in rgb]
    fade = _where(field("soft"), _fade(offsets, tone), 1) if any(field("soft")) else 1

    result = [offset.times_plus(fade, tone).at_least(0).at_most(1) for offset in offsets]
    if any(field("levels")):
        result = [_where(field("levels"), _quantised(c, field("levels")), c) for c in result]
    if any(field("device")):
        result = [_where(field("device"), _srgb_decoded(c), c) for c in result]
    result = _transformed([channel * divisor for channel in result], curves[0]["from_linear"])
    group.finish(formula, rgba, result, field("anchor"))


def _by_position(rows: list[list[float]]) -> list[list[float]]:
    """From a list of numbers for each frame, to a list of frames for each number."""
    return [list(column) for column in zip(*rows, strict=True)]


def _dot(rgb: list[Term], weights: Sequence[Any]) -> Term:
    return rgb[0].times_plus(weights[0], rgb[1].times_plus(weights[1], rgb[2] * weights[2]))


def _transformed(rgb: list[Term], matrix: list[list[float]]) -> list[Term]:
    return rgb if np.allclose(matrix, np.eye(3)) else [_dot(rgb, row) for row in matrix]


def _interpolated(formula: Formula, x: Term, xs: list[list[float]], ys: list[list[float]]) -> Any:
    """A chain of ramps, each taking the value on from the knot before it to the next.

    Blender's curve and ramp nodes are sampled into tables that are too coarse for this.
    """
    count = max(map(len, xs))
    knots = _by_position([row + [row[-1] + n + 1 for n in range(count - len(row))] for row in xs])
    heights = _by_position([row + row[-1:] * (count - len(row)) for row in ys])
    value: Any = Term(formula, formula.node("ShaderNodeMath", heights[0], 0).outputs[0])
    for index in range(1, count):
        if heights[index] != heights[index - 1]:
            value = formula.ramp(x, knots[index - 1 : index + 1], (value, heights[index]))
    return value


def _fade(offsets: list[Term], tone: Term) -> Term:
    """How much of its colour a highlight keeps."""
    room, excess = 1 - tone, [offset.at_least(0) for offset in offsets]
    return room / (room.times_plus(room, _dot(excess, excess)) + _NEVER_ZERO) ** 0.5


def _quantised(value: Term, levels: list[int]) -> Term:
    top = [count - 1 for count in levels]
    return (value * levels).floor().at_most(top) / top


def _srgb_decoded(value: Term) -> Term:
    toe = value / _SRGB_TOE_SLOPE
    power = ((value + _SRGB_OFFSET) / (1 + _SRGB_OFFSET)) ** _SRGB_EXPONENT
    return (value > _SRGB_KNEE).times_plus(power - toe, toe)


def _where(flags: list[Any], chosen: Term, other: Operand) -> Term:
    """`chosen` on the frames whose flag is set."""
    if all(flags):
        return chosen
    difference: Term = chosen - other
    return difference.times_plus([float(bool(flag)) for flag in flags], other)
