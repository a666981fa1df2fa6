"""An operator with its settings, and the TOML file that stores them."""

import contextlib
import os
import textwrap
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from importlib import resources
from pathlib import Path
from typing import Any

from tonefold._files.atomic import atomic_write
from tonefold._files.documents import parse_toml, read_text, take_version

from . import registry
from .errors import SettingsError, reason, unknown
from .plugin import AdaptiveOperator
from .settings import Settings
from .statistics import Statistics

FORMAT_VERSION = 1
DEFAULT, FIRST_DEFAULT = "default", "photograph"
_KEYS = ("version", "description", "operator", "parameters")


@dataclass(frozen=True)
class Preset:
    """An operator and the parameters that differ from its defaults, validated when made.

    >>> Preset("reinhard", {"key": 0.36}).settings["key"]
    0.36
    """

    operator: str
    parameters: Mapping[str, Any] = field(default_factory=dict)
    description: str = ""

    def __post_init__(self) -> None:
        if isinstance(self.operator, str):
            object.__setattr__(self, "operator", self.operator.strip().lower())
        declared = {parameter.name: parameter for parameter in registry.parameters(self.operator)}
        checked = {}
        for name, value in self.parameters.items():
            if name not in declared:
                raise SettingsError(unknown(f"{self.operator} parameter", name, declared))
            checked[name] = declared[name].check(value)
        object.__setattr__(self, "parameters", checked)
        *estimators, operator = self.methods
        for estimator in estimators:
            estimator.check(Settings(registry.estimator_values(estimator, operator, self.settings)))
        operator.check(self.settings)

    @property
    def settings(self) -> Settings:
        """Every parameter's value."""
        defaults = {p.name: p.default for p in registry.parameters(self.operator)}
        return Settings({**defaults, **self.parameters})

    @property
    def methods(self) -> tuple[Any, ...]:
        """The estimator in use, if there is one, and the operator."""
        operator = registry.find("operator", self.operator)
        if isinstance(operator, AdaptiveOperator):
            return registry.find("estimator", self.settings["adaptation"]), operator
        return (operator,)

    def changed(self, /, **parameters: Any) -> "Preset":
        """A copy with other values for some parameters.

        The default preset becomes `photograph`, the first release's, for values only that takes.
        """
        try:
            return Preset(self.operator, {**self.parameters, **parameters}, self.description)
        except SettingsError:
            if self == Preset.load(DEFAULT):
                with contextlib.suppress(SettingsError):
                    return Preset.load(FIRST_DEFAULT).changed(**parameters)
            raise

    def anchored(self) -> "Preset":
        """A copy whose files are named by absolute paths, for use from another folder."""
        return self.changed(**{name: os.path.abspath(v) for name, v in files_of(self).items()})

    @classmethod
    def choose(
        cls,
        operator: str | None,
        preset: "PresetLike | None",
        parameters: Mapping[str, Any],
        *,
        scene: Statistics | None = None,
        outputs: Iterable[str] = (),
        for_analysis: bool = False,
    ) -> "Preset":
        """What `tonemap` makes of these arguments. With neither name, it is the default preset.

        What only the first release's default could serve gets `photograph`: its operator, its
        further `outputs`, and *statistics* that it stored. So does an analysis, which then serves
        both presets.
        """
        if preset is None and operator is not None:
            return cls(operator, parameters)
        chosen = as_preset(DEFAULT if preset is None else preset)
        is_stored = scene is not None and scene.version == 1
        if operator or is_stored or for_analysis or set(outputs) - {"picture"}:
            first = cls.load(FIRST_DEFAULT)
            extras = {extra.name for extra in first.methods[-1].extras}
            is_its_own = not scene or extras <= scene.extras.keys()
            if chosen == cls.load(DEFAULT) and operator in (None, first.operator) and is_its_own:
                with contextlib.suppress(SettingsError):
                    return first.changed(**parameters)
        if operator not in (None, chosen.operator):
            raise SettingsError(f"the preset is for '{chosen.operator}', not for '{operator}'")
        return chosen.changed(**parameters) if parameters else chosen

    @classmethod
    def load(cls, source: "str | os.PathLike[str]") -> "Preset":
        """A bundled preset by name, or a TOML file."""
        path = _bundled().get(source) if isinstance(source, str) else None
        path = path or Path(source)
        if not path.suffix and len(path.parts) <= 1 and not path.is_file():
            raise SettingsError(unknown("preset", source, _bundled()))
        try:
            return cls._parse(read_text(path), path.parent)
        except SettingsError as error:
            raise SettingsError(f"{path}: {error}") from None

    @classmethod
    def _parse(cls, text: str, folder: Path) -> "Preset":
        document = parse_toml(text)
        take_version(document, FORMAT_VERSION)
        operator, values = document.get("operator"), document.get("parameters", {})
        for key in document:
            if key not in _KEYS:
                raise SettingsError(_misplaced(key, operator))
        if not isinstance(operator, str):
            raise SettingsError('it names no operator; add a line that says operator = "NAME"')
        operator = operator.strip().lower()
        if not isinstance(values, dict):
            raise SettingsError("'parameters' must be a table, opened by the line [parameters]")
        for parameter in registry.parameters(operator):
            value = values.get(parameter.name)
            # A file beside the preset moves with it.
            if parameter.type is Path and isinstance(value, str) and (folder / value).is_file():
                values[parameter.name] = str((folder / value).absolute())
        return cls(operator, values, str(document.get("description", "")))

    def to_toml(self) -> str:
        """The text of a preset file: each setting in effect, under a comment that explains it."""
        import tomlkit

        document, table, settings = tomlkit.document(), tomlkit.table(), self.anchored().settings
        document.add(tomlkit.comment("A Tonefold preset: tonefold run IN -o OUT --preset FILE"))
        document["version"] = FORMAT_VERSION
        if self.description:
            document["description"] = self.description
        document["operator"] = self.operator
        for parameter in registry.parameters(self.operator):
            value = settings[parameter.name]
            if parameter.applies(settings) or value != parameter.default:
                for line in textwrap.wrap(f"{parameter.help} [{parameter.accepts}]", 96):
                    table.add(tomlkit.comment(line))
                table[parameter.name] = value
        document["parameters"] = table
        return tomlkit.dumps(document)

    def save(self, path: "str | os.PathLike[str]") -> None:
        try:
            with atomic_write(path) as temporary:
                temporary.write_text(self.to_toml(), encoding="utf-8")
        except UnicodeError as error:
            raise SettingsError(f"{path}: {reason(error)}") from None


def files_of(preset: Preset) -> dict[str, Path]:
    """The files that a preset names and that exist, by parameter."""
    names = (p.name for p in registry.parameters(preset.operator) if p.type is Path)
    settings = preset.settings
    return {name: Path(settings[name]) for name in names if os.path.isfile(settings[name])}


def _misplaced(key: str, operator: object) -> str:
    known = isinstance(operator, str) and operator in registry.operators()
    if known and any(key == p.name for p in registry.parameters(str(operator))):
        return f"'{key}' belongs below a line that says [parameters]"
    return unknown("key", key, _KEYS)


def _bundled() -> dict[str, Path]:
    folder = Path(str(resources.files("tonefold.presets")))
    return {path.stem: path for path in sorted(folder.glob("*.toml"))}


def preset_names() -> tuple[str, ...]:
    """The names of the bundled presets."""
    return tuple(_bundled())


PresetLike = Preset | str | os.PathLike[str]


def as_preset(preset: PresetLike) -> Preset:
    return preset if isinstance(preset, Preset) else Preset.load(preset)
