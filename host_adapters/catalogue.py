"""Everything installed, as plain data: for `tonefold list --json`, and for hosts to build from."""

from typing import Any

import tonefold

_FIELDS = ("name", "default", "help", "range", "choices", "unit", "auto", "when")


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
                "citation": operator.citation,
                "origin": tonefold.plugin_origin(operator),
                "parameters": list(map(_described, tonefold.parameters(name))),
                "outputs": tonefold.output_names(tonefold.Preset(name)),
                "plain": tonefold.is_plain(tonefold.Preset(name)),
                "curve": isinstance(operator, tonefold.CurveOperator),
            }
            for name, operator in sorted(tonefold.operators().items())
        ],
        "estimators": [
            {"name": name, "summary": e.summary, "parameters": list(map(_described, e.parameters))}
            for name, e in tonefold.estimators().items()
        ],
        "presets": list(tonefold.preset_names()),
        "hosts": list(tonefold.hosts()),
        "failures": dict(tonefold.plugin_failures()),
    }
