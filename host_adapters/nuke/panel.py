"""A gizmo's knobs. Scripts store them by name, so no name here ever changes."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import tonefold
from tonefold import shots

from . import spaces
from .in_nuke import stored
from .tcl import Kind, Knob

_KINDS = {
    float: Kind.NUMBER,
    int: Kind.INTEGER,
    bool: Kind.CHECKBOX,
    str: Kind.STRING,
    Path: Kind.FILE,
}
_LONGEST_SLIDER = 1000
_SHORTEST_CUT_SLIDER = 100
_SLIDER_END_OVER_DEFAULT = 10
_STANDARD_PEAK = 203  # cd/m2
_PANORAMA_HELP = "When on, spatial work wraps from the left edge to the right, for a lat-long map."


def knobs(operator: tonefold.Operator, presets: list[str]) -> Iterator[Knob]:
    is_graph = isinstance(operator, tonefold.GraphOperator)
    can_be_live = isinstance(operator, tonefold.CurveOperator)
    on_panel = parameters(operator.name)
    yield Knob(Kind.TAB, "tonefold_tab", "Tonefold")
    yield from _metering() if is_graph else _actions(operator.name, can_be_live)
    yield Knob(Kind.TEXT, "advice", content=" ")
    yield Knob(Kind.TEXT, "presets_divider")
    yield from _presets(operator.name, presets)
    for parameter in on_panel:
        if parameter.auto:
            yield from _automatic(parameter)
        yield _parameter(parameter, kind(parameter, is_graph))
    if is_graph:
        yield from _colour()
    yield Knob(Kind.TEXT, "mask_divider")
    yield from _mask_and_mix()

    declared = [
        {
            "name": p.name,
            "type": "switch" if is_graph and _is_panorama(p) else kind(p, is_graph).name.lower(),
            "when": p.when if p.when and p.when[0] in [each.name for each in on_panel] else None,
            "first_number": first_number(p) if p.auto else None,
        }
        for p in on_panel
    ]
    declaration = {"operator": operator.name, "parameters": declared, "is_graph": is_graph}
    if not is_graph:
        yield Knob(Kind.TAB, "shot_tab", "Shot")
        yield from _shot()
        yield Knob(Kind.CHECKBOX, "tonefold_stale", invisible=True)
        for record in ("bake", "live", "analysis") if can_be_live else ("bake",):
            yield Knob(Kind.STRING, f"tonefold_{record}", invisible=True)
    yield Knob(Kind.INTEGER, "tonefold_version", value=stored.VERSION, invisible=True)
    yield Knob(
        Kind.STRING, "tonefold_declaration", value=stored.packed(declaration), invisible=True
    )


def parameters(operator: str) -> list[tonefold.Parameter]:
    """Those with a knob. No expression can follow text, and Meter stands for `metering`."""
    every = list(tonefold.parameters(operator))
    if not isinstance(tonefold.operators()[operator], tonefold.GraphOperator):
        return every
    numbers = (p for p in every if kind(p, True) not in (Kind.STRING, Kind.FILE))
    return [p for p in numbers if (p.name, p.choices) != (stored.METERING, ("auto", "off"))]


def kind(parameter: tonefold.Parameter, is_graph: bool) -> Kind:
    if is_graph and _is_panorama(parameter):
        return Kind.CHECKBOX
    return Kind.MENU if parameter.choices else _KINDS[parameter.type]


def first_number(parameter: tonefold.Parameter) -> float:
    """Where a parameter starts when it is no longer automatic, if the choice is not known."""
    low, high = parameter.range or (1, 1)
    return min(max(1, low), high) if parameter.default == "auto" else parameter.default


def _is_panorama(parameter: tonefold.Parameter) -> bool:
    return (parameter.name, parameter.choices) == ("panorama", ("auto", "on", "off"))


def _automatic(parameter: tonefold.Parameter) -> Iterator[Knob]:
    """A view of the number's knob, in which 0 stands for auto."""
    name, is_auto = parameter.name, parameter.default == "auto"
    label = f"auto {name.replace('_', ' ')}"
    yield Knob(Kind.CHECKBOX, stored.AUTO_PREFIX + name, label, parameter.help, value=is_auto)
    yield Knob(Kind.TEXT, stored.CHOSEN_PREFIX + name, content=" ", starts_line=False)


def _parameter(parameter: tonefold.Parameter, kind: Kind) -> Knob:
    value, span, accepts = parameter.default, parameter.range, parameter.accepts
    if _is_panorama(parameter):
        parameter = replace(parameter, help=_PANORAMA_HELP)
        value = False if kind is Kind.CHECKBOX else value
    if parameter.auto:
        value = 0 if value == "auto" else value
        accepts = accepts.removesuffix("auto") + "0 for auto"
    if span and span[1] - span[0] > _LONGEST_SLIDER:
        # A number beyond the slider's end can still be typed.
        end = max(_SLIDER_END_OVER_DEFAULT * value, span[0] + _SHORTEST_CUT_SLIDER)
        span = (span[0], min(end, span[0] + _LONGEST_SLIDER))
    is_number = kind in (Kind.NUMBER, Kind.INTEGER)
    return Knob(
        kind,
        stored.PARAMETER_PREFIX + parameter.name,
        parameter.name.replace("_", " "),
        f"{parameter.help}\n\n{accepts}" if is_number else parameter.help,
        value=stored.escaped(value) if kind in (Kind.STRING, Kind.FILE) else value,
        choices=parameter.choices if kind is Kind.MENU else (),
        range=span if kind is Kind.NUMBER else None,  # an integer knob has no slider
    )


def _button(name: str, label: str, tooltip: str, starts_line: bool = False) -> Knob:
    script = f"import tonefold_nuke.ui; tonefold_nuke.ui.press({name!r})"
    return Knob(Kind.BUTTON, name, label, tooltip, content=script, starts_line=starts_line)


def _actions(operator: str, can_be_live: bool) -> Iterator[Knob]:
    is_live = tonefold.is_plain(tonefold.Preset(operator))
    if can_be_live:
        yield Knob(
            Kind.MENU,
            "mode",
            "mode",
            "Live applies a curve with Nuke's own nodes. Baked reads the engine's frames from "
            "disk, which spatial settings need. Analyse and Bake each switch to their mode.",
            choices=("Live", "Baked"),
            value="Live" if is_live else "Baked",
        )
    yield Knob(
        Kind.STRING,
        "frame_range",
        "range",
        "Frames such as 1001-1100 or 1-99x2. Empty means the project's range.",
    )
    if can_be_live:
        yield _button(
            "analyse_frame", "Analyse frame", "Take this frame's statistics for all frames.", True
        )
        yield _button("analyse_range", "Analyse range", "Take statistics that follow the shot.")
        yield _button("update_curve", "Update", "Remake the Live curve from the same statistics.")
    yield _button(
        "bake_frame", "Bake frame", "Add this frame to the bake, or replace a stale bake.", True
    )
    yield _button("bake_range", "Bake range", "Measure the range and bake all its frames.")
    status = stored.NOT_ANALYSED if is_live else stored.NOT_BAKED
    yield Knob(Kind.TEXT, "status", "status", content=status)


def _metering() -> Iterator[Knob]:
    tooltip = "Expose this frame if it is in other units, such as cd/m2, and hold that exposure."
    yield _button("meter", "Meter", tooltip, True)
    tooltip = "The stops that Meter chose. They add to exposure."
    yield Knob(Kind.NUMBER, "metered", "metered", tooltip, range=(-16, 16))
    yield Knob(Kind.TEXT, "status", "status", content=stored.LIVE)


def _colour() -> Iterator[Knob]:
    yield Knob(
        Kind.NUMBER,
        "display_peak",
        "display peak",
        f"In cd/m2. A standard display has {_STANDARD_PEAK}, which is 1 in the result.",
        value=_STANDARD_PEAK,
        range=(_STANDARD_PEAK, 4000),
    )
    yield Knob(
        Kind.MENU,
        "primaries",
        "working space",
        "The linear space of the input and the result.",
        choices=("project", *spaces.SPACES),
    )


def _presets(operator: str, names: list[str]) -> Iterator[Knob]:
    if names:
        defaults = dict(tonefold.Preset(operator).settings)
        in_use = (name for name in names if dict(tonefold.Preset.load(name).settings) == defaults)
        yield Knob(
            Kind.MENU,
            "preset",
            "preset",
            "The preset that the parameters match. Choose one to set them all.",
            choices=[*names, stored.NO_PRESET],
            value=next(in_use, stored.NO_PRESET),
        )
        yield _button("apply_preset", "Apply", "Set every parameter from the chosen preset.")
    yield _button("load_preset", "Load...", "Set every parameter from a preset file.", not names)
    yield _button("save_preset", "Save...", "Save this frame's parameters as a preset file.")


def _mask_and_mix() -> Iterator[Knob]:
    yield Knob(Kind.LINK, "mask_channel", "mask", content="Masked.maskChannel")
    yield Knob(Kind.LINK, "invert_mask", "invert", content="Masked.invertMask", starts_line=False)
    yield Knob(
        Kind.CHECKBOX,
        "premultiplied",
        "premultiplied",
        "Divide by alpha before mapping and multiply after. Turn off where alpha is only a matte.",
        value=True,
    )
    yield Knob(
        Kind.NUMBER, "mix", "mix", "From the input at 0 to the result at 1.", value=1, range=(0, 1)
    )


def _shot() -> Iterator[Knob]:
    timing = shots.Timing()
    yield Knob(
        Kind.MENU,
        "temporal",
        "temporal",
        "Statistics over the range: smoothed within cuts, per frame, locked to their average, or "
        "lagging as the eye does.",
        # Nuke does not save a menu that is at its first item, so this order never changes.
        choices=("smooth", "frame", "lock", "adapt"),
        value=timing.mode,
    )
    yield Knob(
        Kind.NUMBER,
        "smoothing",
        "smoothing frames",
        "How many frames each way to smooth over.",
        value=timing.smoothing,
        range=(1, 100),
    )
    yield Knob(
        Kind.FILE,
        "statistics_file",
        "statistics file",
        "A file from tonefold analyse, used with its own timing instead of measuring the input.",
    )
    yield Knob(
        Kind.STRING,
        "working_space",
        "working space",
        "The OpenColorIO name of the input's linear space. Empty means the project's.",
    )
    yield Knob(
        Kind.FILE,
        "bake_folder",
        "bake folder",
        "Each bake gets a new folder in this one. A relative path starts at the script's folder.",
        value=stored.DEFAULT_BAKE_FOLDER,
    )
    yield Knob(Kind.LINK, "baked_files", "baked files", content="Result.file")
    yield _button(
        "remove_unused",
        "Remove unused bakes...",
        "Delete this node's earlier bakes. It asks first.",
        True,
    )
    yield Knob(
        Kind.CHECKBOX,
        "stale_is_error",
        "stale is an error",
        "Fail, in renders and in the Viewer, instead of showing a stale result.",
    )
