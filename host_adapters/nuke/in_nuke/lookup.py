"""Turns frozen curves, one for each frame where the curve changes, into Nuke expressions."""

from __future__ import annotations

from typing import Any, Dict, Sequence

from . import stored

Curve = Dict[str, Any]


class Lookup:
    """`tone` and `chroma` are expressions of `stop`, and `knobs` are scripts for the node Frozen.

    A number that is the same on all frames is written out. One that moves is an animated knob.
    """

    def __init__(self, curves: dict[int, Curve]) -> None:
        self._frames = list(curves)
        rows = zip(*map(_numbers, curves.values()))
        self.knobs = {name: self._script(row) for name, row in zip(stored.CURVE_NUMBERS, rows)}

        count = max(len(curve["stops"]) for curve in curves.values())
        padded = [_padded(curve, count) for curve in curves.values()]
        stops = self._terms("stop", [curve["stops"] for curve in padded])
        roots = self._terms("root", [curve["roots"] for curve in padded])
        limit = "Frozen.soft || Frozen.device ? 1 : 1e9"
        self.tone = f"min(pow({_interpolation(stops, roots)}, 3), {limit})"
        if all(len(set(curve["chromas"])) == 1 for curve in padded):
            (self.chroma,) = self._terms("chroma", [curve["chromas"][:1] for curve in padded])
        else:
            chromas = self._terms("chroma", [curve["chromas"] for curve in padded])
            self.chroma = _interpolation(stops, chromas)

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


def _interpolation(stops: list[str], values: list[str]) -> str:
    """A binary search for the segment, as nested conditions."""
    if len(set(values)) == 1:
        return values[0]
    if len(stops) == 2:
        return f"lerp({values[0]},{values[1]},clamp((stop-{stops[0]})/({stops[1]}-{stops[0]})))"
    middle = len(stops) // 2
    below = _interpolation(stops[: middle + 1], values[: middle + 1])
    above = _interpolation(stops[middle:], values[middle:])
    return f"(stop<{stops[middle]}?{below}:{above})"
