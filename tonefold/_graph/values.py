"""The values that a graph is written with, and the steps that they compile to."""

import functools
import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from tonefold._core.errors import PluginError

Domain = Literal["uniform", "full", "small"]
Operand: TypeAlias = "Value | float | Sequence[float]"
# The longer side of the copy that `shrink` makes, unless the picture is smaller.
SMALL_SIDE = 384  # on a coarser copy, thin lights would crawl in a pan
_MOST_PICKED = 8  # triples, which a host may lay side by side and address in half precision


@dataclass(frozen=True, eq=False, repr=False)
class Value:
    """A number or a triple: one for the picture, for each pixel, or for each of a small copy.

    It takes + - * / and `abs`, and a number takes ** too. `triple[0]` is a channel.
    """

    op: str
    of: tuple["Value", ...] = ()
    data: Any = None
    is_triple: bool = False
    domain: Domain = "uniform"
    __array_ufunc__ = None  # so that a NumPy number leaves the arithmetic to this class

    def __add__(self, other: Operand) -> "Value":
        return _step("add", self, other)

    def __sub__(self, other: Operand) -> "Value":
        return _step("subtract", self, other)

    def __rsub__(self, other: Operand) -> "Value":
        return _step("subtract", other, self)

    def __mul__(self, other: Operand) -> "Value":
        return _step("multiply", self, other)

    def __truediv__(self, other: Operand) -> "Value":
        return _step("divide", self, other)

    def __rtruediv__(self, other: Operand) -> "Value":
        return _step("divide", other, self)

    def __pow__(self, other: Operand) -> "Value":
        return _of_numbers("power", self, other)

    def __rpow__(self, other: Operand) -> "Value":
        return _of_numbers("power", other, self)

    def __neg__(self) -> "Value":
        return self * -1

    def __abs__(self) -> "Value":
        return _step("abs", self)

    def __getitem__(self, index: int) -> "Value":
        if not self.is_triple or index not in range(3):
            raise IndexError("only a triple has channels, which are 0, 1 and 2")
        return (
            self.of[index]
            if self.op == "triple"
            else Value("channel", (self,), index, False, self.domain)
        )

    def __bool__(self) -> bool:
        raise PluginError("a graph cannot branch on a value; use `mix` or `above`")

    __radd__, __rmul__ = __add__, __mul__


def _value(operand: Operand) -> Value:
    if isinstance(operand, Value):
        return operand
    numbers = np.asarray(operand, float)
    if numbers.shape not in ((), (3,)) or not np.isfinite(numbers).all():
        raise PluginError(f"a graph's constant is one or three finite numbers, not {operand}")
    data = tuple(numbers.tolist()) if numbers.ndim else float(numbers)
    return Value("constant", data=data, is_triple=bool(numbers.ndim))


def _step(op: str, *operands: Operand, is_triple: bool | None = None, data: Any = None) -> Value:
    values = tuple(map(_value, operands))
    domains = {value.domain for value in values} - {"uniform"}
    if len(domains) > 1:
        raise PluginError("a value of the small copy must be enlarged to meet one of the picture")
    is_triple = any(value.is_triple for value in values) if is_triple is None else is_triple
    return Value(op, values, data, is_triple, domains.pop() if domains else "uniform")


def _of_numbers(op: str, *operands: Operand, data: Any = None) -> Value:
    if (value := _step(op, *operands, data=data)).is_triple:
        raise PluginError(f"a graph's {op} takes numbers; apply it to each channel of a triple")
    return value


def setting(name: str, *, is_triple: bool = False) -> Value:
    return Value("setting", data=name, is_triple=is_triple)


def minimum(a: Operand, b: Operand) -> Value:
    return _step("minimum", a, b)


def maximum(a: Operand, b: Operand) -> Value:
    return _step("maximum", a, b)


def clamp(value: Operand, low: Operand, high: Operand) -> Value:
    return minimum(maximum(value, low), high)


def mix(a: Operand, b: Operand, share: Operand) -> Value:
    """`a` where `share` is 0, and exactly `b` where it is 1."""
    return _value(a) * (1 - _value(share)) + _value(b) * share


def above(number: Operand, limit: Operand) -> Value:
    """1 where the number is greater than the limit, and else 0."""
    return _of_numbers("above", number, limit)


def sqrt(number: Operand) -> Value:
    return _of_numbers("sqrt", number)


def log2(number: Operand) -> Value:
    return _of_numbers("log2", number)


def floor(value: Operand) -> Value:
    return _step("floor", value)


def triple(first: Operand, second: Operand, third: Operand) -> Value:
    numbers = _of_numbers("triple", first, second, third)
    return Value("triple", numbers.of, None, True, numbers.domain)


def dot(a: Operand, b: Operand) -> Value:
    if not (_value(a).is_triple and _value(b).is_triple):
        raise PluginError("a graph's dot takes two triples")
    return _step("dot", a, b, is_triple=False)


def transform(rows: Iterable[Operand], colour: Value) -> Value:
    """A 3 x 3 matrix times a triple."""
    return triple(*(dot(colour, row) for row in rows))


def curve(name: str, number: Value) -> Value:
    """A piecewise linear function that the host holds under `name`."""
    return _of_numbers("curve", number, data=name)


def _resized(op: str, value: Value, source: Domain, target: Domain, *more: Value) -> Value:
    if value.domain != source:
        raise PluginError(f"a graph's {op} takes a {source} value, not a {value.domain} one")
    return Value(op, (value, *more), None, value.is_triple, target)


def shrink(value: Value) -> Value:
    """The area means of a value of the picture, on a copy about `SMALL_SIDE` pixels long."""
    return _resized("shrink", value, "full", "small")


def blur(value: Value, size: Operand, *, rough: bool = False) -> Value:
    """Blurs a small value by a Gaussian whose deviation is `size` times the longer side.

    The edge pixels continue outwards, except that a panorama wraps from left to right.
    A `rough` blur lets a host use a faster filter, which may ring a little below 0.
    """
    if (size := _value(size)).domain != "uniform" or size.is_triple:
        raise PluginError("a blur's size must be one number for the whole picture")
    blurred = _resized("blur", value, "small", "small", size, setting("panorama"))
    return replace(blurred, data="rough") if rough else blurred


def enlarge(value: Value) -> Value:
    """A small value at the picture's size, interpolated linearly."""
    return _resized("enlarge", value, "small", "full")


def pick(triples: Sequence[Value], place: Value, size: Operand) -> Value:
    """Enlarges small layers, and interpolates between them at each pixel's `place`.

    The layers are the channels of `triples`, and `place` runs from 0 to that of the last. They must
    be as smooth as a blur of `size` leaves them, so that a host may skip some of their pixels.
    """
    if place.is_triple or place.domain != "full":
        raise PluginError("a graph's pick takes a number of the picture as its place")
    if not (0 < len(triples) <= _MOST_PICKED and all(each.is_triple for each in triples)):
        raise PluginError(f"a graph's pick takes from 1 to {_MOST_PICKED} triples")
    heights = [each[channel] for each in triples for channel in range(3)]
    middle = (len(heights) - 1) / 2
    # The sum of `bend * max(x, corner)` joins the heights by straight lines, in few steps. The last
    # corner's term is a constant, which gives the line its height there.
    slopes = [after - before for before, after in itertools.pairwise(heights)]
    turns = (after - before for before, after in itertools.pairwise(slopes))
    bends = [slopes[0], *turns, heights[-1] / middle - slopes[-1]]
    corners = [corner - middle for corner in range(len(heights))]
    parts = (
        dot(maximum(place - middle, corners[n : n + 3]), enlarge(triple(*bends[n : n + 3])))
        for n in range(0, len(bends), 3)
    )
    at_once = Value("pick", (place, _value(size), *triples), domain="full")
    return with_shortcut(functools.reduce(Value.__add__, parts), at_once)


def with_shortcut(plain: Value, shortcut: Value) -> Value:
    """Two ways to one value. A host takes the second only if it asks for shortcuts."""
    return Value("either", (plain, shortcut), None, plain.is_triple, plain.domain)


def compiled(result: Value, shortcuts: bool = False) -> list[dict[str, Any]]:
    """Plain data for JSON: each distinct step once, after those that it takes; the result last."""
    places: dict[int, int] = {}
    steps: dict[tuple[Any, ...], int] = {}
    waiting = [result]
    while waiting:
        value = waiting[-1]
        taken = [value.of[shortcuts]] if value.op == "either" else value.of
        if missing := [operand for operand in taken if id(operand) not in places]:
            waiting += reversed(missing)
            continue
        operands = tuple(places[id(operand)] for operand in taken)
        key = (value.op, operands, value.data, value.is_triple, value.domain)
        place = operands[0] if value.op == "either" else steps.setdefault(key, len(steps))
        places[id(waiting.pop())] = place
    return [
        dict(zip(("op", "of", "data", "is_triple", "domain"), key, strict=True)) for key in steps
    ]
