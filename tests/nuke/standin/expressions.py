"""Nuke's expression language, in float32. It has only functions that Foundry documents.

learn.foundry.com/nuke/content/comp_environment/expressions/adding_math_functions.html
"""

import functools
import re

import numpy as np

from . import Refused, tclsh

_TOKEN = re.compile(r"\d+\.?\d*(?:e[-+]?\d+)?|[A-Za-z_][\w.]*|&&|\|\||[<>=!]=|\S")
_FUNCTIONS = {
    "min": lambda *values: functools.reduce(np.minimum, values),
    "max": lambda *values: functools.reduce(np.maximum, values),
    "clamp": lambda x, low=0, high=1: np.clip(x, low, high),
    "lerp": lambda a, b, x: a + (b - a) * x,
    "pow": np.power,
    "log": np.log,
    "sqrt": np.sqrt,
    "abs": np.abs,
    "rint": np.rint,
    "floor": np.floor,
    "isnan": np.isnan,
}
# From the loosest to the tightest, as in C.
_OPERATORS = (
    {"||": np.logical_or},
    {"&&": np.logical_and},
    {"==": np.equal, "!=": np.not_equal},
    {"<": np.less, ">": np.greater, "<=": np.less_equal, ">=": np.greater_equal},
    {"+": np.add, "-": np.subtract},
    {"*": np.multiply, "/": np.divide},
)


def evaluate(text, node, frame, view=None, variables=None):
    """`variables` are a pixel's channels and temporaries. Other names are knobs."""

    def exists(found):
        return str(int(node.parent().input(int(found[1])) is not None))

    def value_of(tree):
        if isinstance(tree, float):
            return np.float32(tree)
        if isinstance(tree, str):
            if tree not in known:
                known[tree] = _named(node, tree, frame, view)
            return np.float32(known[tree])
        function, *arguments = tree
        return np.float32(function(*map(value_of, arguments)))

    known = {"frame": frame, **(variables or {})}
    with np.errstate(all="ignore"):
        text = re.sub(r"\[exists parent\.input(\d)\]", exists, text)
        return value_of(_parsed(tclsh.substituted(text, frame, node.session.root)))


def _named(node, path, frame, view):
    owner, name = path.split(".") if "." in path else (node.name(), path)
    found = node.parent() if owner == "parent" else node.parent().node(owner)
    if found is None:
        raise Refused(f"nothing is named {path}")
    if name in ("width", "height", "pixel_aspect"):  # at full size, in proxy mode too
        picture = node.session.renderer.render(found, frame, view or "main", at_full_size=True)
        return {"width": picture.format[0], "height": picture.format[1]}.get(name, picture.aspect)
    return found[name].getValueAt(frame, 0, view)


@functools.lru_cache(maxsize=4096)
def _parsed(text):
    tokens = ["", *reversed(_TOKEN.findall(text))]

    def take(expected):
        if tokens.pop() != expected:
            raise Refused(f"expected {expected!r} in {text}")

    def conditional():
        condition = binary(0)
        if tokens[-1] != "?":
            return condition
        take("?")
        then = conditional()
        take(":")
        return (np.where, condition, then, conditional())

    def binary(level):
        if level == len(_OPERATORS):
            return operand()
        tree = binary(level + 1)
        while tokens[-1] in _OPERATORS[level]:
            tree = (_OPERATORS[level][tokens.pop()], tree, binary(level + 1))
        return tree

    def operand():
        token = tokens.pop()
        if token in ("-", "!"):
            return (np.negative if token == "-" else np.logical_not, operand())
        if token[:1].isdigit():
            return float(token)
        if token == "(":
            tree = conditional()
        elif tokens[-1] == "(" and token in _FUNCTIONS:
            take("(")
            tree = (_FUNCTIONS[token], conditional())
            while tokens[-1] == ",":
                take(",")
                tree += (conditional(),)
        elif token[:1].isalpha():
            return token
        else:
            raise Refused(f"unexpected {token!r} in {text}")
        take(")")
        return tree

    tree = conditional()
    take("")
    return tree
