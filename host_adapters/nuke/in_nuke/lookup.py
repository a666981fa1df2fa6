"""Turns frozen curves, one for each frame where the curve changes, into Nuke expressions."""

from __future__ import annotations

import math
from typing import Any, Dict, Sequence

from . import stored

Curve = Dict[str, Any]

_TEMPORARIES = 4  # of an Expression node
# So many keep an expression under 1,000 characters, even when all their numbers are knobs.
_SEGMENTS_IN_A_TEMPORARY = 8


class Lookup:
    """`knobs` are scripts for the node Frozen, and `stops`, `roots` and `chromas` are the knots.

    A number that is the same on all frames is written out. One that moves is an animated knob.
    """

    def __init__(self, curves: dict[int, Curve]) -> None:
        self._frames = list(curves)
        rows = zip(*map(_numbers, curves.values()))
        self.knobs = {name: self._script(row) for name, row in zip(stored.CURVE_NUMBERS, rows)}

        count = max(len(curve["stops"]) for curve in curves.values())
        padded = [_padded(curve, count) for curve in curves.values()]
        self.stops = self._terms("stop", [curve["stops"] for curve in padded])
        self.roots = self._terms("root", [curve["roots"] for curve in padded])
        if all(len(set(curve["chromas"])) == 1 for curve in padded):
            self.chromas = self._terms("chroma", [curve["chromas"][:1] for curve in padded]) * count
        else:
            self.chromas = self._terms("chroma", [curve["chromas"] for curve in padded])

    def stages(self, values: list[str], count: int) -> list[dict[str, str]]:
        """The knobs of at most `count` Expression nodes in a row, which look red up into green."""
        if len(set(values)) == 1:
            return [{"expr0": "r", "expr1": values[0]}]
        segments = len(values) - 1
        length = max(_SEGMENTS_IN_A_TEMPORARY, math.ceil(segments / (count * _TEMPORARIES)))
        stages: list[dict[str, str]] = []
        for part, first in enumerate(range(0, segments, length)):
            index, knots = part % _TEMPORARIES, slice(first, first + length + 1)
            if index == 0:
                stages.append({"expr0": "r", "expr1": "g"})
            stage = stages[-1]
            stage[f"temp_name{index}"] = name = f"part{index}"
            stage[f"temp_expr{index}"] = interpolation("r", self.stops[knots], values[knots])
            stage["expr1"] = f"(r<{self.stops[first]}?{stage['expr1']}:{name})" if part else name
        return stages

    def _terms(self, field: str, by_frame: list[list[float]]) -> list[str]:
        terms = []
        for index, values in enumerate(zip(*by_frame)):
            script = self._script(values)
            if script.startswith("{"):
                self.knobs[f"{field}{index}"] = script
                terms.append(f"Frozen.{field}{index}")
            else:
                terms.append(f"({script})" if script.startswith("-") else script)
        return terms

    def _script(self, values: Sequence[float]) -> str:
        """Keys are constant (K): the nth knots of two frames need not lie near each other."""
        texts = [stored.number_text(value) for value in values]
        if len(set(texts)) == 1:
            return texts[0]
        # Every key names its frame. Nuke would guess a missing one from the two keys before.
        keys = (f"x{frame} {text}" for frame, text in zip(self._frames, texts))
        return f"{{curve K {' '.join(keys)}}}"


def _numbers(curve: Curve) -> list[float]:
    """In the order of `stored.CURVE_NUMBERS`."""
    matrices = [value for row in curve["to_linear"] + curve["from_linear"] for value in row]
    scalars = [curve[name] for name in ("surface", "glow", "soft", "device", "levels")]
    return [float(value) for value in scalars + curve["weights"] + matrices]


def _padded(curve: Curve, count: int) -> Curve:
    """The same curve with `count` knots. The added ones continue it, level, beyond its end."""
    added = range(1, count - len(curve["stops"]) + 1)
    return {
        "stops": curve["stops"] + [curve["stops"][-1] + step for step in added],
        "roots": curve["roots"] + curve["roots"][-1:] * len(added),
        "chromas": curve["chromas"] + curve["chromas"][-1:] * len(added),
    }


def interpolation(at: str, stops: list[str], values: list[str]) -> str:
    """A binary search for the segment, as nested conditions."""
    if len(set(values)) == 1:
        return values[0]
    if len(stops) == 2:
        return f"lerp({values[0]},{values[1]},clamp(({at}-{stops[0]})/({stops[1]}-{stops[0]})))"
    middle = len(stops) // 2
    below = interpolation(at, stops[: middle + 1], values[: middle + 1])
    above = interpolation(at, stops[middle:], values[middle:])
    return f"({at}<{stops[middle]}?{below}:{above})"
