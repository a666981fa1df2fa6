"""The commands that report: `list` and `info`."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click
import numpy as np

import tonefold
from tonefold.host_adapters.catalogue import catalogue
from tonefold.shots import FrameSequence, format_frames

from . import options, terminal


def _explained(parameter: tonefold.Parameter) -> tuple[str, str]:
    default = str(parameter.default).lower() if parameter.type is bool else parameter.default
    name, values = parameter.when or ("", ())
    condition = f"; with {name} = {' or '.join(str(v).lower() for v in values)}" if name else ""
    return f"{parameter.name} = {default}", f"{parameter.help} [{parameter.accepts}{condition}]"


@click.command("list")
@click.argument("operator", required=False)
@options.assignments
@click.option("--all", "everything", is_flag=True, help="Also the parameters that have no effect.")
@click.option("--json", "as_json", is_flag=True, help="Print everything, for programs.")
def list_(
    operator: str | None, assignments: tuple[str, ...], everything: bool, as_json: bool
) -> None:
    """List operators and presets, or the parameters that apply to one operator."""
    preset = tonefold.Preset(operator, options.parse_assignments(assignments)) if operator else None
    if as_json:
        terminal.say(json.dumps(catalogue(), indent=1))
    elif preset:
        _list_parameters(preset, everything)
    else:
        terminal.table("Operators", _summaries(tonefold.operators()))
        terminal.table("Estimators", _summaries(tonefold.estimators()))
        names = tonefold.preset_names()
        terminal.table("Presets", ((n, tonefold.Preset.load(n).description) for n in names))
        terminal.say("`tonefold list OPERATOR` shows an operator's parameters.")


def _summaries(plugins: Mapping[str, Any]) -> list[tuple[str, str]]:
    return [
        (name, f"{p.summary} [{tonefold.plugin_origin(p)}]") for name, p in sorted(plugins.items())
    ]


def _list_parameters(preset: tonefold.Preset, everything: bool) -> None:
    operator, declared = tonefold.operators()[preset.operator], tonefold.parameters(preset.operator)
    shown = [p for p in declared if everything or p.applies(preset.settings)]
    about = (f"{operator.name}: {operator.summary}", operator.citation)
    terminal.say("\n".join([*filter(None, about), f"From: {tonefold.plugin_origin(operator)}\n"]))
    terminal.table("Parameters, for --set", map(_explained, shown))
    if switches := dict.fromkeys(p.when[0] for p in declared if p.when and p not in shown):
        terminal.say(
            f"{len(declared) - len(shown)} more depend on {' or '.join(switches)}: "
            "give --set to see them, or --all."
        )


def bad_values_text(counts: tuple[int, int, int]) -> str:
    kinds = zip(counts, ("NaN", "infinite", "negative"), strict=True)
    return ", ".join(f"{number} {kind}" for number, kind in kinds if number)


def _window_text(window: Any) -> str:
    return f"{window.width} x {window.height} at ({window.x}, {window.y})"


def _facts(image: tonefold.Image) -> list[tuple[str, str]]:
    facts = [
        ("layers", ", ".join(image.layers) or "one"),
        ("reading", (image.layer or "rgb") + (", with alpha" if image.alpha is not None else "")),
        ("colour space", image.declared_space or "linear Rec.709"),
        ("data window", _window_text(image.data_window)),
        ("display window", _window_text(image.display_window)),
    ]
    if np.any(image.rgb > 0):
        measured = tonefold.analyse(image, "reinhard", statistics="exact")
        low, high = measured.percentile(0.1), measured.percentile(99.9)
        extremes = f"{measured.percentile(0):.3g} to {measured.percentile(100):.3g}"
        facts.append(("luminance", f"{extremes}, log-average {measured.mean:.3g}"))
        facts.append(("range", f"{math.log2(high / low):.1f} stops between 0.1 % and 99.9 %"))
    else:
        facts.append(("luminance", "all black"))
    if image.white_luminance:
        facts.append(("white luminance", f"{image.white_luminance:g} cd/m2"))
    return [*facts, ("bad values", bad_values_text(image.bad_values()) or "none")]


@click.command()
@click.argument("inputs", metavar="IN...", nargs=-1, required=True, type=options.PATH)
@options.reading
@options.backend
def info(inputs: tuple[Path, ...], layer: str | None, input_space: str | None) -> None:
    """Show a file's layers, windows, range and bad pixels."""
    failed = False
    for name in inputs:
        try:
            sequence, path, extent = FrameSequence.parse(name), name, []
            if sequence and not name.exists():
                frames = sequence.frames()
                path, extent = sequence.path(frames[0]), [("frames", format_frames(frames))]
            image = tonefold.read(path, layer, colour_space=input_space)
            terminal.table(str(path), extent + _facts(image))
        except tonefold.ImageError as error:
            terminal.error(str(error))
            failed = True
    raise click.exceptions.Exit(failed)
