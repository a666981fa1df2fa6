"""`tonefold list`."""

import json
from collections.abc import Iterable
from typing import Any

import click

import tonefold
from tonefold.host_adapters.catalogue import catalogue, grouped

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
        for heading, operators in grouped().items():
            terminal.table(heading, _summaries(operators))
        terminal.table("Estimators", _summaries(tonefold.estimators().values()))
        names = tonefold.preset_names()
        terminal.table("Presets", ((n, tonefold.Preset.load(n).description) for n in names))
        terminal.say("`tonefold list OPERATOR` shows an operator's parameters.")


def _summaries(plugins: Iterable[Any]) -> list[tuple[str, str]]:
    return [(p.name, f"{p.summary} [{tonefold.plugin_origin(p)}]") for p in plugins]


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
