"""The stock nodes inside a gizmo. `in_nuke` finds some by name, so no name here ever changes."""

from collections.abc import Callable, Iterator

from .in_nuke import stored
from .tcl import Formula, Kind, Knob, Node, Value

_COLOURS = ("rgba.red", "rgba.green", "rgba.blue")
# These keep logarithms, products and quotients finite in float32.
_DARKEST, _BRIGHTEST, _SMALLEST_DIVISOR = "1e-30", "1e30", "6e-8"
_LUMINANCE = f"max(Frozen.weight0*r + Frozen.weight1*g + Frozen.weight2*b, {_DARKEST})"


def nodes(can_be_live: bool) -> Iterator[Node]:
    yield Node("Input", "Input", [], (0, 0))
    yield Node("Input", "mask", [], (-1, 0), {"number": 1})
    yield from _baked()
    if can_be_live:
        yield from _live()
        mode = {"which": Formula("parent.mode")}
        yield Node("Switch", "Mode", ["IsAnalysed", "IsBaked"], (1, 9), mode)
    yield from _blended("Mode" if can_be_live else "IsBaked")


def _baked() -> Iterator[Node]:
    capture: dict[str, Value] = {
        "channels": "rgba",
        "raw": True,
        "file_type": "exr",
        "datatype": "32 bit float",
        "compression": "Zip (1 scanline)",
        "autocrop": False,
        "disable": True,  # or a farm submitter would render it
    }
    yield Node("Write", "Capture", ["Input"], (3, 1), capture)
    yield Node("Read", "Result", [], (3, 6), {"raw": True, "on_error": "error", "disable": True})
    check: dict[str, Value] = {
        "expression": Formula("!Result.disable"),
        "message": "Not baked yet: press Bake frame or Bake range",
    }
    yield Node("Assert", "IsBaked", ["Result"], (3, 8), check)


def _live() -> Iterator[Node]:
    """The steps of `tonefold.FrozenCurve`. Alpha is scratch space here; only colour is kept."""
    numbers = [Knob(Kind.NUMBER, name, name) for name in ("ready", *stored.CURVE_NUMBERS)]
    yield Node("NoOp", "Frozen", [], (2, 1), {}, [Knob(Kind.TAB, "curve_tab", "Curve"), *numbers])
    yield _expression(
        ("ToLinear", "Input", 1),
        {f"clean_{c}": f"isnan({c}) ? 0 : clamp({c}, -{_BRIGHTEST}, {_BRIGHTEST})" for c in "rgb"},
        lambda c: f"max({_matrix_row('to_linear', c, 'clean_')}, 0)",
        alpha="parent.premultiplied && !isnan(a) ? clamp(a) : 1",
    )
    yield _expression(
        ("Straight", "ToLinear", 2),
        {
            "lum": _LUMINANCE,
            "uncovered": "max(1 - a*Frozen.surface/lum, 0) * max(1 - 2*a, 0)",
            "divisor": "a + (1 - a)*max(uncovered, pow(min(Frozen.glow/lum, 1), 2))",
        },
        lambda c: f"min({c}/max(divisor, {_SMALLEST_DIVISOR}), {_BRIGHTEST})",
        alpha="divisor",
    )
    # Analyse writes the curve into the last two temporaries, as expressions of `stop`.
    yield _expression(
        ("Lookup", "Straight", 3),
        {"lum": _LUMINANCE, "stop": "log(lum)/log(2)", "tone": "0", "chroma": "0"},
        lambda c: f"tone*chroma*({c}/lum - 1)",
        alpha="tone",
    )
    yield _expression(
        ("Gamut", "Lookup", 4),
        {
            "reach": " + ".join(f"max({c}, 0)*{c}" for c in "rgb"),
            "room": "1 - a",
            "kept": "Frozen.soft ? room/sqrt(room*room + reach + 1e-20) : 1",
        },
        lambda c: f"clamp(a + {c}*kept)",
    )
    yield _expression(
        ("Decode", "Gamut", 5),
        {
            f"code_{c}": "Frozen.levels > 0 ? "
            f"min(floor(Frozen.levels*{c})/(Frozen.levels - 1), 1) : {c}"
            for c in "rgb"
        },
        lambda c: (
            f"Frozen.device ? (code_{c} > 0.04045 ? "
            f"pow((code_{c} + 0.055)/1.055, 2.4) : code_{c}/12.92) : code_{c}"
        ),
    )
    alpha = {"from0": "rgba.alpha", "to0": "rgba.alpha"}
    yield Node("Copy", "WithDivisor", ["Decode", "Straight"], (2, 6), alpha)
    yield _expression(
        ("FromLinear", "WithDivisor", 7), {}, lambda c: f"a*({_matrix_row('from_linear', c)})"
    )
    check: dict[str, Value] = {
        "expression": Formula("Frozen.ready"),
        "message": "Not analysed yet: press Analyse frame or Analyse range",
    }
    yield Node("Assert", "IsAnalysed", ["FromLinear"], (1, 8), check)


def _blended(mapped: str) -> Iterator[Node]:
    """Only colour is taken from `mapped`. All else comes from the input, as input B."""
    colour: dict[str, Value] = {"bbox": "B", "mix": Formula("parent.mix")}
    for index, channel in enumerate(_COLOURS):
        colour |= {f"from{index}": channel, f"to{index}": channel}
    yield Node("Copy", "Mixed", ["Input", mapped], (0, 9), colour)
    keymix = {"channels": "rgb", "bbox": "B"}
    yield Node("Keymix", "Masked", ["Input", "Mixed", "mask"], (-1, 10), keymix)
    has_mask = {"which": Formula("[exists parent.input1]")}
    yield Node("Switch", "HasMask", ["Mixed", "Masked"], (0, 11), has_mask)
    yield Node("Output", "Output", ["HasMask"], (0, 12))


def _expression(
    place: tuple[str, str, int],
    temporaries: dict[str, str],
    colour: Callable[[str], str],
    alpha: str = "a",
) -> Node:
    name, source, row = place
    knobs: dict[str, Value] = {}
    for index, (temporary, formula) in enumerate(temporaries.items()):
        knobs |= {f"temp_name{index}": temporary, f"temp_expr{index}": formula}
    knobs |= {f"expr{index}": colour(channel) for index, channel in enumerate("rgb")}
    knobs |= {"channel3": "alpha", "expr3": alpha}
    return Node("Expression", name, [source], (1, row), knobs)


def _matrix_row(matrix: str, channel: str, prefix: str = "") -> str:
    start = 3 * "rgb".index(channel)
    return " + ".join(f"Frozen.{matrix}{start + i}*{prefix}{c}" for i, c in enumerate("rgb"))
