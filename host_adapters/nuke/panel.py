"""A gizmo's knobs. Scripts store them by name, so no name here ever changes."""

from collections.abc import Iterator
from pathlib import Path

import tonefold
from tonefold import shots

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


def knobs(operator: str, presets: list[str], can_be_live: bool) -> Iterator[Knob]:
    parameters = tonefold.parameters(operator)
    yield Knob(Kind.TAB, "tonefold_tab", "Tonefold")
    yield from _actions(operator, can_be_live)
    yield Knob(Kind.TEXT, "presets_divider")
    yield from _presets(presets)
    yield from map(_parameter, parameters)
    yield Knob(Kind.TEXT, "mask_divider")
    yield from _mask_and_mix()
    yield Knob(Kind.TAB, "shot_tab", "Shot")
    yield from _shot()

    declared = [{"name": p.name, "type": _kind(p).name.lower(), "when": p.when} for p in parameters]
    declaration = stored.packed({"operator": operator, "parameters": declared})
    yield Knob(Kind.INTEGER, "tonefold_version", value=stored.VERSION, invisible=True)
    yield Knob(Kind.STRING, "tonefold_declaration", value=declaration, invisible=True)
    for record in ("bake", "live", "analysis") if can_be_live else ("bake",):
        yield Knob(Kind.STRING, f"tonefold_{record}", invisible=True)


def _kind(parameter: tonefold.Parameter) -> Kind:
    return Kind.MENU if parameter.choices else _KINDS[parameter.type]


def _parameter(parameter: tonefold.Parameter) -> Knob:
    kind, value, span = _kind(parameter), parameter.default, parameter.range
    accepts = parameter.accepts
    if parameter.auto and span:
        value, span = 0 if value == "auto" else value, (0, span[1])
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
        choices=parameter.choices,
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
    yield Knob(Kind.TEXT, "advice", content=" ")


def _presets(names: list[str]) -> Iterator[Knob]:
    if names:
        yield Knob(Kind.MENU, "preset", "preset", "This operator's presets.", choices=names)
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
