"""The installed plugins, and the parameters of each operator. A broken plugin costs only itself."""

import contextlib
import dataclasses
import functools
import re
from collections.abc import Iterator, Mapping
from types import MappingProxyType
from typing import Any

import pluggy

from . import discovery
from .errors import PluginError, SettingsError, reason, unknown
from .parameters import AUTO, COMMON, PANORAMA, Parameter
from .plugin import AdaptiveOperator, Estimator, Hooks, HostAdapter, Operator, Plugin, WholePicture

_KINDS: dict[str, type[Plugin]] = {
    "estimators": Estimator,
    "operators": Operator,
    "hosts": HostAdapter,
}
# The keywords of `tonemap`, and what the engine declares for adaptive operators.
_RESERVED = {"pixels", "operator", "preset", "scene", "colour_space", "display", "output"}
_RESERVED |= {"adaptation", "locality", *(parameter.name for parameter in COMMON)}


class _Registry:
    def __init__(self) -> None:
        self.found: dict[str, dict[str, Any]] = {kind: {} for kind in _KINDS}
        self.origins: dict[int, str] = {}  # by a plugin's id, since it need not be hashable
        self.failures: dict[str, str] = {}
        self._add("estimators", WholePicture(), discovery.BUILT_IN)
        # All built-ins load first, so that an outside plugin takes a name only where one gives way.
        self._load(discovery.built_in())
        self._load(discovery.outside())

    def _load(self, modules: list[discovery.Module]) -> None:
        manager = pluggy.PluginManager("tonefold")
        manager.add_hookspecs(Hooks)
        for index, module in enumerate(modules):
            with self._isolated(module.name):
                manager.register(module.load(), name=str(index))
        for kind in _KINDS:
            for hook in getattr(manager.hook, f"tonefold_{kind}").get_hookimpls():
                module = modules[int(hook.plugin_name)]
                with self._isolated(module.name):
                    for plugin in hook.function():
                        self._add(kind, plugin, module.origin)

    @contextlib.contextmanager
    def _isolated(self, name: str) -> Iterator[None]:
        try:
            yield
        except (Exception, SystemExit) as error:
            self.failures[name] = f"{type(error).__name__}: {reason(error)}"

    def _add(self, kind: str, plugin: Any, origin: str) -> None:
        if not isinstance(plugin, _KINDS[kind]):
            raise PluginError(f"{plugin!r} is not an instance of tonefold.{_KINDS[kind].__name__}")
        if not re.fullmatch(r"[a-z][a-z0-9_-]*", plugin.name):
            raise PluginError(f"the name '{plugin.name}' is not lower-case letters and digits")
        holder = self.found[kind].get(plugin.name)
        if holder and not (holder._gives_way and self.origins[id(holder)] == discovery.BUILT_IN):
            raise PluginError(f"the name '{plugin.name}' is taken ({self.origins[id(holder)]})")
        taken = set(_RESERVED)
        if isinstance(plugin, Estimator):
            taken |= {p.name for e in self.found["estimators"].values() for p in e.parameters}
        for parameter in plugin.parameters:
            if parameter.name in taken:
                raise PluginError(f"{plugin.name}: the parameter '{parameter.name}' is taken")
            taken.add(parameter.name)
        if isinstance(plugin, Operator):
            accepted_by(plugin, self.found["estimators"])  # refuses a bad value in `defaults`
        self.found[kind][plugin.name], self.origins[id(plugin)] = plugin, origin


@functools.cache
def _registry() -> _Registry:
    return _Registry()


def operators() -> Mapping[str, Operator]:
    """Every installed operator, by name."""
    return MappingProxyType(_registry().found["operators"])


def estimators() -> Mapping[str, Estimator]:
    """Every installed adaptation estimator, by name."""
    return MappingProxyType(_registry().found["estimators"])


def hosts() -> Mapping[str, HostAdapter]:
    """Every installed host adapter, by name."""
    return MappingProxyType(_registry().found["hosts"])


def plugin_origin(plugin: Plugin) -> str:
    """Where an installed plugin came from: "built in", a distribution, or a path."""
    return _registry().origins[id(plugin)]


def plugin_failures() -> Mapping[str, str]:
    """Why each plugin that did not load failed, by its entry point's or its file's name."""
    return MappingProxyType(_registry().failures)


def find(kind: str, name: str) -> Any:
    """The operator or estimator of that name."""
    known = _registry().found[f"{kind}s"]
    if isinstance(name, str) and name in known:
        return known[name]
    broken = "".join(f" (plugin '{n}' did not load: {why})" for n, why in plugin_failures().items())
    raise SettingsError(unknown(kind, name, known) + broken)


@functools.cache
def parameters(operator: str) -> tuple[Parameter, ...]:
    """All that an operator accepts: its own parameters, its estimators', and the common ones.

    An estimator's parameter that shares a name with the operator's is called `ESTIMATOR_NAME`.
    """
    return accepted_by(find("operator", operator), estimators())


def setting_names(estimator: Plugin, operator: Operator) -> dict[str, str]:
    """What each of an estimator's parameters is called among the operator's settings."""
    own = {parameter.name for parameter in operator.parameters}
    prefix = estimator.name.replace("-", "_")
    return {p.name: f"{prefix}_{p.name}" if p.name in own else p.name for p in estimator.parameters}


def estimator_values(
    estimator: Estimator, operator: Operator, settings: Mapping[str, Any]
) -> dict[str, Any]:
    """An operator's settings, with the estimator's parameters under their own names."""
    names = setting_names(estimator, operator)
    return {**settings, **{own: settings[name] for own, name in names.items()}}


def accepted_by(operator: Operator, available: Mapping[str, Estimator]) -> tuple[Parameter, ...]:
    """`parameters`, for an operator that need not be installed."""
    declared = list(operator.parameters)
    if isinstance(operator, AdaptiveOperator):
        declared += _adaptation_parameters(operator, available)
    declared += COMMON
    if all(parameter.name != PANORAMA.name for parameter in declared):
        declared.append(PANORAMA)
    return tuple(
        dataclasses.replace(parameter, default=operator.defaults[parameter.name])
        if parameter.name in operator.defaults
        else parameter
        for parameter in declared
    )


def _adaptation_parameters(
    operator: Operator, available: Mapping[str, Estimator]
) -> Iterator[Parameter]:
    yield Parameter(
        "adaptation",
        str,
        WholePicture.name,
        "The estimator of the luminance that each pixel is adapted to.",
        choices=tuple(available),
    )
    yield Parameter(
        "locality",
        float,
        AUTO,
        "How far adaptation follows the estimator (1) rather than the scene's average. Auto is "
        "higher for a scene of greater range.",
        range=(0.01, 1),
        when=("adaptation", tuple(name for name in available if name != WholePicture.name)),
    )
    for estimator in available.values():
        names = setting_names(estimator, operator)
        for p in estimator.parameters:
            yield dataclasses.replace(p, name=names[p.name], when=("adaptation", (estimator.name,)))
