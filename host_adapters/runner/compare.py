"""`tonefold compare`: every operator, or one parameter's sweep, side by side."""

import base64
import io
import math
import shlex
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click
import numpy as np

import tonefold
from tonefold.host_adapters.catalogue import in_order

from . import options, terminal
from .pages import write_page

_PAGE_SIDE, _SHEET_SIDE, _CAPTION = 1280, 480, 44
_SWEEP_STEPS = 6
_ACES = "ACES 2.0"


@dataclass(frozen=True)
class _Candidate:
    label: str
    preset: tonefold.Preset
    arguments: list[str]  # of `tonefold run`
    group: str = ""


@dataclass(frozen=True)
class _Tile:
    label: str
    picture: Any
    figures: str
    candidate: _Candidate | None = None  # a reference view has none


def plain_exposure(image: tonefold.Image) -> np.ndarray:
    """What a camera would show: exposed for the average, and clipped."""
    return tonefold.tonemap(image, "clamp", p=6 * tonefold.analyse(image, "clamp").mean)


def _flags(**values: Any) -> list[str]:
    pairs = ((f"--{name.replace('_', '-')}", value) for name, value in values.items() if value)
    return [word for pair in pairs for word in pair]


def _every_operator(assignments: tuple[str, ...]) -> list[_Candidate]:
    """Each takes those of the assignments that it has a parameter for."""
    values = options.parse_assignments(assignments)
    candidates, unused = [], set(values)
    for name, operator in in_order().items():
        own = {p.name: values[p.name] for p in tonefold.parameters(name) if p.name in values}
        changes = [word for key, value in own.items() for word in _flags(set=f"{key}={value}")]
        arguments = _flags(operator=name) + changes
        candidates.append(_Candidate(name, tonefold.Preset(name, own), arguments, operator.group))
        unused -= own.keys()
    if unused:
        raise tonefold.SettingsError(f"no operator has a parameter '{min(unused)}'")
    return candidates


def _sweep_values(parameter: tonefold.Parameter, text: str) -> list[Any]:
    if ":" in text and parameter.type in (int, float):
        low, high, *more = text.split(":")
        count = tonefold.Parameter("steps", int, 2, "", range=(2, 64)).check(
            ":".join(more) or _SWEEP_STEPS
        )
        ends = [parameter.check(end) for end in (low, high)]
        if "auto" in ends:
            raise tonefold.SettingsError(f"the ends of a sweep must be numbers, not '{text}'")
        spaced = np.geomspace if 0 < 20 * min(ends) <= max(ends) else np.linspace
        steps = (
            f"{v:.0f}" if parameter.type is int else f"{v:.4g}"
            for v in spaced(ends[0], ends[1], count)
        )
        return list(dict.fromkeys(steps))
    if text:
        return text.split(",")
    if parameter.choices or parameter.type is bool:
        return list(parameter.choices or ("false", "true"))
    raise tonefold.SettingsError(f"--sweep {parameter.name} needs =A,B,C or =LOW:HIGH")


def _swept(sweep: str, given: dict[str, Any]) -> list[_Candidate]:
    arguments = _flags(preset=given["preset"], operator=given["operator"])
    arguments += [word for assignment in given["assignments"] for word in _flags(set=assignment)]
    is_nameless = not (given["preset"] or given["operator"])
    base = options.take_preset(given)
    ((key, text),) = options.parse_assignments([sweep if "=" in sweep else f"{sweep}="]).items()
    if is_nameless and key not in base.settings:  # as a parameter of `photograph` chooses that
        base = tonefold.Preset.load("photograph").changed(**base.parameters)
    declared = {parameter.name: parameter for parameter in tonefold.parameters(base.operator)}
    if key not in declared:
        base.changed(**{key: text})  # raises, with a suggestion
    return [
        _Candidate(
            f"{key} = {value}",
            base.changed(**{key: value}),
            [*arguments, "--set", f"{key}={value}"],
        )
        for value in _sweep_values(declared[key], text)
    ]


def _preview(pixels: np.ndarray, side: int) -> Any:
    from PIL import Image

    picture = Image.fromarray(tonefold.encode(pixels))
    picture.thumbnail((side, side))
    return picture


def _tile(image: tonefold.Image, candidate: _Candidate, side: int) -> _Tile:
    tonefold.tonemap(image, preset=candidate.preset)  # so that compiling is not timed
    started = time.perf_counter()
    pixels = tonefold.tonemap(image, preset=candidate.preset)
    milliseconds = (time.perf_counter() - started) * 1000
    return _Tile(candidate.label, _preview(pixels, side), f"{milliseconds:.0f} ms", candidate)


def _reference(image: tonefold.Image, view: str, side: int) -> _Tile:
    return _Tile(view, _preview(tonefold.view(image, view), side), "reference view")


def _address(picture: Any) -> str:
    picture.save(file := io.BytesIO(), "JPEG", quality=90, subsampling=0)
    return "data:image/jpeg;base64," + base64.b64encode(file.getvalue()).decode()


def _write_sheet(path: Path, tiles: list[_Tile]) -> None:
    from PIL import Image, ImageDraw

    columns = math.ceil(math.sqrt(len(tiles)))
    width, height = max(tiles[0].picture.width, 240) + 8, tiles[0].picture.height + _CAPTION + 8
    sheet = Image.new(
        "RGB", (columns * width + 8, math.ceil(len(tiles) / columns) * height + 8), "#161616"
    )
    for index, tile in enumerate(tiles):
        x, y = 8 + index % columns * width, 8 + index // columns * height
        sheet.paste(tile.picture, (x, y))
        caption = f"{tile.label}\n{tile.figures}  {tile.candidate.group if tile.candidate else ''}"
        ImageDraw.Draw(sheet).text((x, y + tile.picture.height + 3), caption, "#ddd", font_size=16)
    with tonefold.atomic_write(path) as temporary:
        sheet.save(temporary, "PNG")


@click.command()
@click.argument("name", metavar="IN", type=options.PATH)
@click.option("-o", "--out", type=options.PATH, required=True, help="An .html or .png file.")
@click.option(
    "--sweep",
    metavar="KEY=VALUES",
    help="Vary one parameter: KEY=A,B,C or KEY=LOW:HIGH[:STEPS], or just KEY for all its choices.",
)
@click.option(
    "--view",
    "views",
    metavar="NAME",
    multiple=True,
    help="Add a view of $OCIO, such as AgX, beside ACES 2.0; may be repeated.",
)
@options.look
@options.reading
@options.backend
def compare(name: Path, out: Path, sweep: str | None, views: tuple[str, ...], **given: Any) -> None:
    """Show every operator, or a sweep, beside ACES 2.0.

    \b
      tonefold compare desk.exr -o sheet.html
      tonefold compare desk.exr -o sheet.png --operator yee --sweep locality=0.2:1:5
    """
    options.require_suffix(out, ".html", ".htm", ".png")
    is_page = out.suffix.lower() != ".png"
    if not sweep and (given["preset"] or given["operator"]):
        raise tonefold.SettingsError("--preset and --operator say what to --sweep; give that too")
    options.protect_inputs([out], [name])
    candidates = _swept(sweep, given) if sweep else _every_operator(given["assignments"])
    image = tonefold.read(name, given["layer"], colour_space=given["input_space"])
    tiles, side = [], _PAGE_SIDE if is_page else _SHEET_SIDE
    references = [_reference(image, view, side) for view in dict.fromkeys((_ACES, *views))]
    for candidate in terminal.progress(candidates, len(candidates), "Comparing"):
        try:
            tiles.append(_tile(image, candidate, side))
        except tonefold.TonefoldError as error:
            terminal.warn(f"{candidate.label} is left out: {error}")
    if not tiles:
        raise tonefold.TonefoldError(f"{name}: nothing to show")
    place = len(tiles) if sweep else 1  # after the sweep, or beside the default
    tiles[place:place] = references
    if is_page:
        source = f"./{name}" if str(name).startswith("-") else str(name)
        reading = _flags(layer=given["layer"], input_space=given["input_space"])
        _write_page(
            out, name.name, image, tiles, ["tonefold", "run", source, "-o", "out/", *reading]
        )
    else:
        _write_sheet(out, tiles)
    terminal.say(f"Wrote {out}")


def _write_page(
    path: Path, name: str, image: tonefold.Image, tiles: list[_Tile], run: list[str]
) -> None:
    shown = [
        {
            "label": tile.label,
            "group": tile.candidate.group if tile.candidate else "",
            "figures": tile.figures,
            "picture": _address(tile.picture),
            "command": shlex.join(run + tile.candidate.arguments) if tile.candidate else "",
            "preset": tile.candidate.preset.to_toml() if tile.candidate else "",
        }
        for tile in tiles
    ]
    before = _address(_preview(plain_exposure(image), _PAGE_SIDE))
    write_page(path, "compare.html", {"name": name, "before": before, "tiles": shown})
