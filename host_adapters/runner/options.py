"""Options that several commands share."""

import itertools
import os
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import click

import tonefold

from . import terminal

F = TypeVar("F", bound=Callable[..., Any])
PATH = click.Path(path_type=Path, readable=False)
BACKENDS = click.Choice(["auto", "cpu", "cuda", "vulkan", "metal"])
BACKEND_HELP = "Where the kernels run. Auto, the default, takes a real GPU if there is one."


def group(*options: Callable[[F], F]) -> Callable[[F], F]:
    def decorate(command: F) -> F:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def _start_backend(context: click.Context, option: click.Parameter, name: str | None) -> None:
    if name:
        tonefold.use_backend(name)


backend = click.option(
    "--backend",
    type=BACKENDS,
    callback=_start_backend,
    expose_value=False,
    help=BACKEND_HELP,
)
assignments = click.option(
    "--set",
    "assignments",
    metavar="KEY=VALUE",
    multiple=True,
    help="Change one parameter; may be repeated. `tonefold list OPERATOR` explains them.",
)
look = group(
    click.option("--preset", metavar="NAME|FILE", help="A bundled preset, or a TOML file."),
    click.option("--operator", metavar="NAME", help="An operator with its defaults."),
    assignments,
)
reading = group(
    click.option("--layer", metavar="NAME", help="The EXR layer, pass or view to read."),
    click.option(
        "--input-space",
        metavar="NAME",
        help="The input's OpenColorIO colour space. By default, what the file declares.",
    ),
)
display = click.option(
    "--display",
    "--output-space",
    metavar="NAME",
    default="sRGB",
    help="sRGB (the default), Rec.1886, 'Display P3', Rec.2100-PQ, Rec.2100-HLG, linear, or an "
    "OpenColorIO colour space.",
)
peak = click.option("--peak", type=float, metavar="NITS", help="An HDR display's peak; 1000.")
file_format = group(
    click.option(
        "--format",
        "extension",
        type=click.Choice(["png", "jpg", "avif", "tif", "exr"], case_sensitive=False),
        help="The format, where OUT is a folder. The default is png, or jpg with a gain map.",
    ),
    click.option("--depth", type=int, metavar="8|16|32", help="Bits per channel."),
    click.option("--dither", is_flag=True, help="Add fine noise that hides banding."),
)
writing = group(
    display,
    peak,
    click.option("--gain-map", is_flag=True, help="Give a JPEG the HDR picture too."),
    file_format,
    click.option("--no-alpha", "over_black", is_flag=True, help="Write the picture over black."),
    click.option("--desqueeze", is_flag=True, help="Resample anamorphic pixels to square ones."),
    click.option(
        "--no-passes",
        "drop_passes",
        is_flag=True,
        help="Leave an EXR's other passes and parts out.",
    ),
)


def declared(parameter: tonefold.Parameter) -> Callable[[F], F]:
    """The option for a parameter, whose value reaches the command checked and typed."""
    flag = parameter.name.replace("_", "-")
    is_switch = parameter.type is bool
    return click.option(
        f"--{flag}/--no-{flag}" if is_switch else f"--{flag}",
        default=parameter.default if is_switch else str(parameter.default),
        metavar=None if is_switch else "|".join(parameter.choices) or "VALUE",
        callback=lambda context, option, value: parameter.check(value),
        help=parameter.help,
    )


def parse_assignments(given: Iterable[str]) -> dict[str, str]:
    values = {}
    for assignment in given:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise tonefold.SettingsError(f"--set takes KEY=VALUE, not '{assignment}'")
        values[key.strip().replace("-", "_")] = value
    return values


def take_preset(arguments: dict[str, Any], **purpose: Any) -> tonefold.Preset:
    """Removes the options of `look` from a command's arguments, and returns what they choose.

    `purpose` holds the keywords of `Preset.choose`.
    """
    values = parse_assignments(arguments.pop("assignments"))
    preset = tonefold.Preset.choose(
        arguments.pop("operator"), arguments.pop("preset"), values, **purpose
    )
    for p in tonefold.parameters(preset.operator):
        if p.name in values and p.when and not p.applies(preset.settings):
            needed = " or ".join(str(value).lower() for value in p.when[1])
            terminal.warn(f"{p.name} has no effect without {p.when[0]} = {needed}")
    return preset


def require_suffix(path: Path | None, *suffixes: str) -> None:
    """Keeps a forgotten argument from putting, say, a preset's text over a picture."""
    if path and path.suffix.lower() not in suffixes:
        raise tonefold.SettingsError(f"{path}: the name must end in {' or '.join(suffixes)}")


def _identity(path: Path) -> object:
    """Equal for all the names of one file."""
    try:
        state = path.stat()
    except OSError:
        return os.path.normcase(os.path.realpath(path))
    return state.st_dev, state.st_ino


def protect_inputs(
    targets: Iterable[Path], inputs: Iterable[Path], made_from: Sequence[Path] = ()
) -> None:
    """Refuses a target that is one of the inputs under any name, or that is named twice.

    `made_from` holds the input of each of the first targets, for the message.
    """
    sources, seen = set(map(_identity, inputs)), dict[object, Path | None]()
    for target, source in itertools.zip_longest(targets, made_from):
        identity = _identity(target)
        if identity in sources:
            raise tonefold.SettingsError(f"{target}: an input is never overwritten")
        if identity in seen:
            both = f": {seen[identity]} and {source}; give each its own -o" if source else ""
            raise tonefold.SettingsError(
                f"{target}: two inputs would be written to this one name{both}"
            )
        seen[identity] = source
