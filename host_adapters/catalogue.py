"""Everything installed, as plain data: for `tonefold list --json`, and for hosts to build from."""

from collections import defaultdict
from typing import Any

import tonefold

_FIELDS = ("name", "default", "help", "range", "choices", "unit", "auto", "when")


def grouped() -> dict[str, list[tonefold.Operator]]:
    """The operators under their headings: the default first, and the rest by the alphabet."""
    default, groups = tonefold.Preset.load("default").operator, defaultdict(list)
    for name in sorted(tonefold.operators(), key=lambda name: (name != default, name)):
        groups[tonefold.operators()[name].group].append(tonefold.operators()[name])
    first, *rest = groups.items()
    return dict([first, *sorted(rest, key=lambda group: group[0])])


def in_order() -> dict[str, tonefold.Operator]:
    return {operator.name: operator for group in grouped().values() for operator in group}


def _described(parameter: tonefold.Parameter) -> dict[str, Any]:
    fields = {name: getattr(parameter, name) for name in _FIELDS}
    return {**fields, "type": parameter.type.__name__.lower()}


def catalogue() -> dict[str, Any]:
    """`outputs` and `plain` are for an operator's defaults; `curve` says it can be plain at all."""
    return {
        "version": tonefold.__version__,
        "operators": [
            {
                "name": name,
                "summary": operator.summary,
                "group": operator.group,
                "citation": operator.citation,
                "origin": tonefold.plugin_origin(operator),
                "parameters": list(map(_described, tonefold.parameters(name))),
                "outputs": tonefold.output_names(tonefold.Preset(name)),
                "plain": tonefold.is_plain(tonefold.Preset(name)),
                "curve": isinstance(operator, tonefold.CurveOperator),
            }
            for name, operator in in_order().items()
        ],
        "estimators": [
            {"name": name, "summary": e.summary, "parameters": list(map(_described, e.parameters))}
            for name, e in tonefold.estimators().items()
        ],
        "presets": list(tonefold.preset_names()),
        "hosts": list(tonefold.hosts()),
        "failures": dict(tonefold.plugin_failures()),
    }
